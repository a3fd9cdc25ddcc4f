"""Small seeded chains as a planner's tables, which mix every leg, rule and dimension."""

import csv
import random
from collections import defaultdict
from itertools import count, product
from math import inf

from tests.chains.oracle import KEYS, LEGS, Network, Place, lane_columns

# "plain" has new legs and no recipes, and "two legs" has nothing of a chain.
KINDS = {"recipes": 0.76, "plain": 0.21, "two legs": 0.03}
PROCESSES = {"site": ("sort", "strip", "shred"), "plant": ("refine", "remake")}
MATERIALS = ("module", "cell", "foil", "steel", "slag", "salt", "glass", "resin", "ash", "wire")
NOT_BY_PRODUCT = ("period", "future")


def random_chain(seed, kind=None):
    """Valid tables, of which about three in four are feasible."""
    rng = random.Random(seed)
    kind = kind or rng.choices(list(KINDS), list(KINDS.values()))[0]
    while True:
        tables = Draft(rng, kind).tables()
        network = Network(tables)
        if not has_loop(network) and is_connected(network):
            return tables


def write_tables(tables, folder):
    """Saves tables as a new folder of CSV files, and returns it."""
    folder.mkdir(parents=True)
    for name, rows in tables.items():
        with (folder / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
            writer.writeheader()
            writer.writerows(rows)
    return folder


def read_tables(folder):
    """The tables in a folder of tidy CSV files."""
    return {
        path.stem: list(csv.DictReader(path.read_text("utf-8").splitlines()))
        for path in folder.glob("*.csv")
    }


def all_arcs(network):
    """The arcs of every period and future, however long they are."""
    return [
        arc
        for period, future in product(network.periods, network.futures)
        for arc in network.priced_arcs(period=period, future=future)
    ]


def has_loop(network):
    """Whether anything that enters a place could come back to it, in any form."""
    ends = defaultdict(set)
    for arc in all_arcs(network):
        if arc.end.tier == "site":
            ends[arc.start, arc.product].add(arc.end)
    for home in network.tier("site"):
        seen, waiting = set(), [(home, item) for item in network.products]
        while waiting:
            place, item = waiting.pop()
            outputs = network.yields(place, item)
            reached = {(end, output) for output in outputs for end in ends[place, output]}
            waiting += reached - seen
            seen |= reached
        if any(place == home for place, _ in seen):
            return True
    return False


def is_connected(network):
    """Whether a lane reaches each tier, and leaves each tier that has something to send."""
    arcs = all_arcs(network)
    tiers = {place.tier for place in network.places}
    if {arc.end.tier for arc in arcs} != tiers - {"source"}:
        return False
    return not network.tier("plant") or any(arc.leg == "delivery" for arc in arcs)


class Draft:
    """One draw of the tables. It may have a loop."""

    def __init__(self, rng, kind):
        self.rng, self.kind = rng, kind
        self.rows = defaultdict(dict)
        self.ids = {key: [] for key in KEYS}
        self.processes = {"site": [], "plant": []}
        self.volume = {}  # roughly how much there is of each product, by which limits are set
        self.worth = defaultdict(lambda: 10)  # and what a unit may fetch
        self.made, self.inputs = [], defaultdict(list)
        self.positions = self.chance(0.55)
        self.emits = self.chance(0.36)
        self.serves = self.chance(0.15)

        self.add_periods_and_futures()
        self.add_products()
        if kind == "recipes":
            self.add_recipes()
        self.add_sources()
        self.add_facilities()
        if kind != "two legs" and self.chance(0.7 if kind == "recipes" else 0.55):
            self.add_markets()
        self.add_lanes()
        self.add_prices()
        self.add_counts_and_groups()
        self.add_targets()
        if self.emits:
            self.add_emissions()

    def tables(self):
        return {name: list(map(dict, rows.values())) for name, rows in self.rows.items() if rows}

    # Drawing and writing cells

    def chance(self, probability):
        return self.rng.random() < probability

    def between(self, low, high):
        return round(self.rng.uniform(low, high), 2)

    def some(self, choices, least, most):
        choices = list(choices)
        return self.rng.sample(choices, min(self.rng.randint(least, most), len(choices)))

    def put(self, table, ids, **cells):
        """Fills cells of the row that has these ids and keys."""
        self.rows[table].setdefault(frozenset(ids.items()), dict(ids)).update(cells)

    def some_keys(self, keys, products=None):
        """One or two of the keys that are in use, each with one of its ids."""
        ids = self.ids | ({"product": products} if products and self.ids["product"] else {})
        used = [key for key in keys if ids[key]]
        return {key: self.rng.choice(ids[key]) for key in self.some(used, 1, 2)}

    def vary(self, table, ids, column, low, high, keys=KEYS, products=None):
        """Fills a cell, and sometimes overrides it on a row with more keys."""
        self.put(table, ids, **{column: self.between(low, high)})
        if self.chance(0.25):
            more = self.some_keys([key for key in keys if key not in ids], products)
            self.put(table, ids | more, **{column: self.between(low, high)})

    def set(self, name, value, **keys):
        self.put("settings", {"name": name, **keys}, value=value)

    def unset(self, name):
        rows = self.rows["settings"]
        self.rows["settings"] = {ids: row for ids, row in rows.items() if row["name"] != name}

    def vary_setting(self, name, low, high, keys=KEYS):
        self.vary("settings", {"name": name}, "value", low, high, keys)

    def locate(self, table, ids):
        if self.positions:
            self.put(table, ids, lat=self.between(50, 51.2), lon=self.between(8, 10))

    def names(self, table):
        return list(dict.fromkeys(row["id"] for row in self.rows[table].values()))

    # Dimensions and recipes

    def add_periods_and_futures(self):
        if self.chance(0.35):
            self.ids["period"] = ["2027", "2029", "2032"][: self.rng.choice((1, 2, 2, 2, 3))]
            with_lengths = self.chance(0.6)
            for period in self.ids["period"]:
                self.put("periods", {"id": period}, supply_factor=self.between(0.4, 1.3))
                if with_lengths:
                    self.put("periods", {"id": period}, length=self.rng.choice((0.5, 1, 2, 3)))
            if self.chance(0.6):
                self.set("discount_rate", self.between(0.02, 0.2))
            if self.chance(0.3):
                self.set("stay_open", "true")
        if self.chance(0.3):
            self.ids["future"] = ["slump", "boom"]
            odds = self.between(0.1, 0.9)
            for future, probability in (("slump", odds), ("boom", round(1 - odds, 2))):
                cells = {"probability": probability, "supply_factor": self.between(0.6, 1.3)}
                self.put("futures", {"id": future}, **cells)

    def add_products(self):
        self.sources = ["north", "east", "south", "west"][: self.rng.randint(2, 4)]
        self.returned = ["pack", "tool"][: self.rng.choice((1, 1, 2))]
        if self.kind != "recipes" and self.chance(0.45):
            self.returned = [None]
        for item in self.returned:
            self.volume[item] = 35 * len(self.sources)
            if item:
                self.ids["product"].append(item)
                if self.kind != "recipes" or self.chance(0.3):
                    self.put("products", {"id": item}, supply_factor=self.between(0.5, 1.2))

    def add_recipes(self):
        """Each process takes what no earlier one does, or competes with one for its input."""
        self.processes["site"] = PROCESSES["site"][: self.rng.choice((0, 1, 1, 2, 2, 2, 3, 3))]
        least = 0 if self.processes["site"] else 1
        self.processes["plant"] = PROCESSES["plant"][: max(least, self.rng.choice((0, 0, 1, 1, 2)))]
        unused = iter([*MATERIALS, *(f"fraction {letter}" for letter in "abcdefghijklmnopqrst")])
        waiting, available = list(self.returned), list(self.returned)
        for tier, processes in self.processes.items():
            for process in processes:
                inputs = waiting[:1] or self.some(available, 1, 1)
                if self.chance(0.5):
                    others = waiting[1:] if waiting[1:] and self.chance(0.7) else available
                    inputs = list(dict.fromkeys(inputs + self.some(others, 1, 2)))
                self.inputs[process] = inputs
                waiting = [item for item in waiting if item not in inputs]
                for item in inputs:
                    for output in self.add_recipe(tier, process, item, unused):
                        if tier == "site":
                            waiting += [output] * (output not in waiting)
                            available += [output] * (output not in available)
        for item in self.returned:
            if not any(item in inputs for inputs in self.inputs.values()):
                self.inputs[process].append(item)
                self.add_recipe(tier, process, item, unused)

    def add_recipe(self, tier, process, item, unused):
        """The rows of one input, whose outputs it returns."""
        ids = {"process": process, "input": item}
        if self.chance(0.08):
            self.put("recipes", ids, output="")
            return []
        taken = {one for inputs in self.inputs.values() for one in inputs}
        outputs = []
        for _ in range(self.rng.choice((1, 1, 2, 2, 3))):
            mergers = [one for one in self.made if one not in taken or self.chance(0.15)]
            if self.chance(0.12):
                outputs.append(item)
            elif tier == "plant" and self.chance(0.06):
                outputs.append(self.returned[0])
            elif mergers and self.chance(0.5):
                outputs.append(self.rng.choice(mergers))
            else:
                outputs.append(next(unused))
        outputs = list(dict.fromkeys(outputs))
        for output in outputs:
            row = ids | {"output": output}
            low, high = (1.1, 3) if self.chance(0.2) else (0.3 / len(outputs), 1.2 / len(outputs))
            if self.chance(0.1):
                self.put("recipes", row)
                low = high = 1
            else:
                self.vary("recipes", row, "yield", low, high, NOT_BY_PRODUCT)
            if self.ids["period"] and self.ids["future"] and self.chance(0.15):
                keys = {key: self.rng.choice(self.ids[key]) for key in NOT_BY_PRODUCT}
                self.put("recipes", row | keys, **{"yield": 0})
            if output not in self.volume:
                self.ids["product"].append(output)
                self.worth[output] = self.worth[item] * 2.2 / max(1, low)
            if output != item:
                self.volume[output] = self.volume.get(output, 0) + self.volume[item] * high * 0.8
            self.made += [output] * (output not in self.made)
        return outputs

    # Places

    def add_sources(self):
        remade = any(
            row.get("output") == self.returned[0] != row["input"]
            for row in self.rows["recipes"].values()
        )
        by_name = remade or (self.ids["product"] and self.chance(0.3))
        may_leave = self.rng.choice((0, 0.7, 1, 1, 1, 1))
        for source in self.sources:
            ids = {"id": source}
            self.put("sources", ids)
            self.locate("sources", ids)
            for keys in [{"product": item} for item in self.returned] if by_name else [{}]:
                self.vary("sources", ids | keys, "supply", 10, 60, products=self.returned)
            if self.chance(may_leave):
                self.vary("sources", ids, "uncollected_cost", 5, 60, products=self.returned)
            if self.kind != "two legs" and self.chance(0.2):
                self.vary("sources", ids, "acquisition_cost", 0, 6, products=self.returned)
        taken = {one for inputs in self.inputs.values() for one in inputs}
        parts = [item for item in self.made if item in taken and item not in self.returned]
        if parts and self.chance(0.4):
            ids = {"id": self.rng.choice(["supplier", self.sources[0]])}
            self.locate("sources", ids)
            ids["product"] = self.rng.choice(parts)
            self.put("sources", ids, supply=self.between(10, 80))
            costs = {"uncollected_cost": self.rng.choice((0, 0, 30))}
            costs["acquisition_cost"] = self.between(0, 12)
            # A cost for a period or future and one for a product need a row with the keys of both.
            for keys, row in list(self.rows["sources"].items()):
                if row["id"] == ids["id"] and "product" not in row and row.keys() & costs:
                    self.put("sources", dict(keys) | ids, **costs)
            self.put("sources", ids, **costs)

    def add_facilities(self):
        plain = {"site": self.rng.randint(2, 4), "plant": self.rng.choice((0, 1, 1, 2, 2, 2))}
        if self.kind == "recipes":
            plain = {"site": self.rng.choice((0, 0, 0, 1, 2)), "plant": int(self.chance(0.2))}
            plain["site"] = max(plain["site"], not self.processes["site"])
        for tier, processes in self.processes.items():
            with_sizes, numbers = self.chance(0.2), count(1)
            places = [process for process in processes for _ in range(self.rng.choice((1, 2, 2)))]
            for process in places + [None] * plain[tier]:
                name = f"{process or ('yard' if tier == 'site' else 'mill')} {next(numbers)}"
                self.add_facility(tier, name, process, with_sizes)

    def add_facility(self, tier, name, process, with_sizes):
        table, ids = f"{tier}s", {"id": name}
        inputs = self.inputs[process] if process else list(self.volume)
        load = sum(self.volume[item] for item in (inputs if process else self.returned))
        self.put(table, ids, **({"process": process} if process else {"capacity": ""}))
        self.locate(table, ids)
        sizes = ["standard"]
        if with_sizes:
            sizes = self.add_sizes(tier, name, load)
        if "standard" in sizes:
            self.vary(table, ids, "fixed_cost", -20 if self.chance(0.1) else 40, 400, ["period"])
        if self.chance(0.5):
            self.vary(table, ids, "capacity", 0.55 * load, 1.5 * load, ["period"])
        if self.ids["future"] and self.chance(0.12):
            keys = {key: self.rng.choice(self.ids[key]) for key in NOT_BY_PRODUCT if self.ids[key]}
            self.put(table, ids | keys, capacity=self.between(0, 0.55 * load))
        if self.chance(0.3):
            self.vary(table, ids, "handling_cost", -2, 5, products=inputs)
        if self.chance(0.15):
            self.vary(table, ids, "min_throughput", 0.1 * load, 0.5 * load, NOT_BY_PRODUCT)
        if self.ids["product"] and self.chance(0.12):
            item = self.rng.choice(inputs)
            most = self.rng.choice((0, 0.5, 0.8)) * self.volume[item]
            row = ids | {"product": item}
            self.vary(table, row, "product_capacity", 0.7 * most, most)
        if tier == "site" and not process and self.chance(0.4):
            self.vary(table, ids, "yield", 0.4, 1)
            if self.chance(0.1):
                self.put(table, ids, **{"yield": 0})
            if self.chance(0.7):
                self.vary(table, ids, "disposal_cost", 0, 12)
        self.add_history(table, ids, sizes)

    def add_sizes(self, tier, name, load):
        """Gives a place the sizes of its tier, or its own, and returns their names."""
        sizes = self.rng.choice(
            (["standard"], ["standard", "large"], ["small", "large"], ["basic", "grand"])
        )
        for size in sizes[sizes[0] == "standard" :]:
            table, scale = f"{tier}_sizes", 1 if size in ("small", "basic") else 2.5
            ids = {"size": size} | ({} if "basic" in sizes else {tier: name})
            if frozenset(ids.items()) in self.rows[table]:
                continue
            self.put(table, ids, fixed_cost=self.between(50 * scale, 150 * scale), capacity="")
            if self.chance(0.8):
                least, most = 0.3 * scale * load, 0.7 * scale * load
                self.vary(table, ids, "capacity", least, most, NOT_BY_PRODUCT)
            if self.chance(0.4):
                self.vary(table, ids, "handling_cost", 0, 4 / scale)
            if self.chance(0.2):
                self.put(table, ids, min_throughput=self.between(0, 0.2 * scale * load))
            if self.ids["period"] and self.chance(0.6):
                self.vary(table, ids, "opening_cost", 30 * scale, 200 * scale, ["period"])
            if self.ids["period"][1:] and scale > 1 and self.chance(0.2):
                self.put(table, ids | self.some_keys(["period"]), fixed_cost="not offered")
        return sizes

    def add_history(self, table, ids, sizes):
        """A place's status, whether it exists, and what it costs to open and close."""
        statuses = [None]
        if self.chance(0.15):
            statuses = [self.rng.choice(("open", "open", "closed", "existing", "candidate"))]
            self.put(table, ids, status=statuses[0])
        if not self.ids["period"]:
            return
        if self.chance(0.1) and statuses != ["existing"]:
            period = self.rng.choice(self.ids["period"])
            status = self.rng.choice(("open", "closed"))
            self.put(table, ids | {"period": period}, status=status)
            if period == self.ids["period"][0]:
                statuses = [status]
        exists = statuses[0] in ("open", "existing")
        if statuses != ["existing"] and self.chance(0.25):
            exists = self.chance(0.8)
            self.put(table, ids, existing="yes" if exists else "no")
        if exists and sizes[1:] and (sizes[0] != "standard" or self.chance(0.5)):
            self.put(table, ids, current_size=self.rng.choice(sizes))
        if self.chance(0.5):
            self.vary(table, ids, "opening_cost", 0, 400, ["period"])
        if self.chance(0.4):
            self.vary(table, ids, "closing_cost", 0, 200, ["period"])

    def add_markets(self):
        """One market may share a source's id, as a city that both returns and buys does."""
        goods = self.made or self.returned
        for name in self.some(["smelter", "tip", "dealer", self.sources[0]], 1, 3):
            items = self.some(goods, 1, 3)
            row = {"id": name}
            if len(items) == 1 and items[0] and self.chance(0.3):
                self.add_offer(row | {"product": items[0]}, items[0], keys=())
                row["product"] = items[0]
            elif self.chance(0.1):
                self.vary("markets", row, "price", -12, 4)
            else:
                self.put("markets", row)
                for item in items:
                    self.add_offer(row | ({"product": item} if item else {}), item, KEYS)
            self.locate("markets", row)
            if self.chance(0.25):
                load = sum(self.volume[item] for item in items)
                keys = () if "product" in row else NOT_BY_PRODUCT
                self.vary("markets", row, "capacity", 0.2 * load, load, keys)

    def add_offer(self, row, item, keys):
        """A market's price or demand for a product, which may hold in just one period or future."""
        if keys and self.chance(0.12):
            row = row | self.some_keys(NOT_BY_PRODUCT)
        with_demand, volume, worth = self.chance(0.55), self.volume[item], self.worth[item]
        if not with_demand or self.chance(0.7):
            low, high = (-10, 0) if self.chance(0.3) else (0.3 * worth, 1.5 * worth)
            self.vary("markets", row, "price", low, high, keys)
        if with_demand:
            shortfall = self.rng.choice((None, 0, "finite", "finite", inf, "required"))
            most = 0.2 * volume if shortfall in (inf, "required") else volume
            self.vary("markets", row, "demand", 0.2 * most, most, keys)
            if shortfall == "finite":
                self.vary("markets", row, "shortfall_cost", 1, 2 * worth, keys)
            elif shortfall is not None:
                self.put("markets", row, shortfall_cost=shortfall)

    # Lanes

    def add_lanes(self):
        general = self.kind != "two legs" and self.chance(0.65 if self.positions else 0.35)
        if general:
            self.add_transport_rates("transport_rate", 0.01, 0.08)
        only_listed = self.positions and self.chance(0.12)
        if only_listed:
            self.set("only_listed_lanes", "true")
        if self.positions and self.chance(0.3):
            self.set("detour_factor", self.between(1.1, 1.5))
        network = Network(self.tables())
        self.legs = [leg for leg in LEGS if self.has_leg(network, leg)]
        in_one_table = self.chance(0.25)
        for leg in self.legs:
            own_rate = self.chance(0.2 if general else 0.5)
            if own_rate:
                self.vary_setting(f"{leg}_rate", 0.01, 0.08)
            network = Network(self.tables())
            with_rate = general or own_rate
            with_distances = self.emits or self.serves or self.chance(0.4)
            limited = self.chance(0.4 if leg in ("direct", "distribution") else 0.15)
            if limited and (self.positions or with_distances):
                self.set(f"max_{leg}_distance", self.between(70, 150))
            for start, end, items in self.useful_pairs(network, leg):
                table, ids = self.lane_row(leg, start, end, in_one_table)
                is_computed = self.positions and with_rate and not only_listed
                if is_computed and network.coordinates_make_lanes(leg, end):
                    self.edit_computed_lane(table, ids, items)
                elif self.chance(0.5 if leg == "direct" else 0.92):
                    self.list_lane(table, ids, items, with_rate, with_distances)
            if (only_listed or not self.positions) and not Network(self.tables()).lanes[leg]:
                self.unset(f"{leg}_rate")  # a rate with no lane to price is an error

    def has_leg(self, network, leg):
        if self.kind == "two legs" and leg not in ("collection", "delivery"):
            return False
        if leg == "transfer" and not (network.sells or network.tier("plant")):
            return False
        wanted = {"direct": 0.65, "transfer": 0.95 if self.kind == "recipes" else 0.65}.get(leg, 1)
        return bool(list(self.useful_pairs(network, leg))) and self.chance(wanted)

    def useful_pairs(self, network, leg):
        """The pairs with the products that they could carry, in a direction that has no loop."""
        sites = network.tier("site")
        rank = {site: (bool(network.process(site)), n) for n, site in enumerate(sites)}
        if len(sites) > 2 and not network.process(sites[-1]) and not self.positions:
            rank[sites[-1]] = (True, 1.5)  # a plain site between two processes
        for start, end in network.pairs(leg):
            items = [item for item in network.outputs(start) if network.takes(end, item)]
            if start.tier == "source":
                rows = network.places[start].rows
                named = [row.get("product") for row in rows if "supply" in row]
                items = [item for item in items if item in self.returned or item in named]
            if items and (leg != "transfer" or rank[start] < rank[end]):
                yield start, end, items

    def lane_row(self, leg, start, end, in_one_table):
        if not in_one_table:
            return f"{leg}_lanes", dict(zip(lane_columns(leg), (start.id, end.id), strict=True))
        return "lanes", {"from": start.id, "to": end.id}

    def list_lane(self, table, ids, items, with_rate, with_distance):
        by_distance = with_rate and self.chance(0.6)
        if by_distance or (with_distance and not self.positions):
            self.put(table, ids, distance=self.between(10, 130))
        if not by_distance and items[1:] and not with_distance and self.chance(0.1):
            self.put(table, ids | {"product": self.rng.choice(items)}, cost=self.between(0.5, 8))
        elif not by_distance:
            self.vary(table, ids, "cost", 0.5, 8, products=items)
        if self.chance(0.08) and frozenset(ids.items()) in self.rows[table]:
            self.limit_lane(table, ids, items)

    def edit_computed_lane(self, table, ids, items):
        draw = self.rng.random()
        if draw < 0.04:
            self.put(table, ids, cost="no lane")
        elif draw < 0.08:
            self.vary(table, ids, "cost", 0.5, 8, products=items)
        elif draw < 0.12:
            self.put(table, ids, distance=self.between(10, 130))
        elif draw < 0.19:
            self.limit_lane(table, ids, items)

    def limit_lane(self, table, ids, items):
        load = 50 if ids.get("source", ids.get("from")) in self.sources else self.volume[items[0]]
        self.vary(table, ids, "max_flow", 0.1 * load, 0.7 * load, NOT_BY_PRODUCT)

    def add_transport_rates(self, name, low, high):
        """A general rate: as a setting, as a column of `products`, or as both."""
        as_setting = not self.ids["product"] or self.chance(0.5)
        if as_setting:
            self.vary_setting(name, low, high, NOT_BY_PRODUCT)
        for item in self.ids["product"]:
            if not as_setting or self.chance(0.3):
                self.vary("products", {"id": item}, name, low, high, NOT_BY_PRODUCT)

    # Selling, and rules on the whole network

    def add_prices(self):
        """Spot prices, for certain where an output has no lane to leave by, and limits on sales."""
        network = Network(self.tables())
        arcs = all_arcs(network)
        for item in self.made:
            ids, worth, volume = {"id": item}, self.worth[item], self.volume[item]
            makers = [
                place
                for place in network.facilities
                if network.process(place) and item in network.outputs(place)
            ]
            leaving = {arc.start for arc in arcs if arc.product == item}
            stuck = {network.process(place) for place in makers} - {
                network.process(place) for place in leaving
            }
            if stuck or self.chance(0.35):
                low, high = (-15, 0) if self.chance(0.4) else (0, worth)
                self.vary("products", ids, "sale_price", low, high, NOT_BY_PRODUCT)
                if self.positions and item not in self.returned and self.chance(0.2):
                    self.drop_transport_rate(item)
            for place in makers:
                row = {"id": place.id, "product": item}
                if self.chance(0.12):
                    self.vary(f"{place.tier}s", row, "sale_price", -5, 1.5 * worth)
                    if self.chance(0.5):
                        self.vary(f"{place.tier}s", row, "max_sales", 0.1 * volume, 0.8 * volume)
                elif self.chance(0.05):
                    self.vary(f"{place.tier}s", row, "max_sales", 0.2 * volume, volume)
        network = Network(self.tables())
        for item in self.ids["product"] if network.sells else ():
            ids, volume = {"id": item}, self.volume[item]
            on_the_spot = item in self.made and network.products[item].row("sale_price")
            if on_the_spot or any(network.takes(one, item) for one in network.tier("market")):
                if self.chance(0.08):
                    self.vary("products", ids, "min_sales", 0, 0.3 * volume, NOT_BY_PRODUCT)
                if self.chance(0.08):
                    self.vary("products", ids, "max_sales", 0.3 * volume, volume, NOT_BY_PRODUCT)

    def drop_transport_rate(self, item):
        if any(row.get("product") == item for row in self.rows["sources"].values()):
            return  # what a source supplies must have a rate
        for row in self.rows["products"].values():
            if row["id"] == item:
                row.pop("transport_rate", None)

    def add_counts_and_groups(self):
        places = [Place(tier, name) for tier in self.processes for name in self.names(f"{tier}s")]
        for tier in self.processes:
            number = len(self.names(f"{tier}s"))
            if number > 1 and self.chance(0.15):
                self.set(f"max_{tier}s", number - 1, **self.maybe_a_period())
            elif number and self.chance(0.18):
                self.set(f"min_{tier}s", self.rng.randint(1, number), **self.maybe_a_period())
        if self.chance(0.18):
            groups = defaultdict(list)
            for group in self.some(["coast", "hills"], 1, 2):
                members = self.some(places, 2, 3)
                for place in members:
                    groups[place].append(group)
                limit = self.rng.choice(({"min_open": 2}, {"max_open": len(members) - 1}))
                self.put("groups", {"id": group})
                self.put("groups", {"id": group} | self.maybe_a_period(), **limit)
            for place, names in groups.items():
                self.put(f"{place.tier}s", {"id": place.id}, group=", ".join(names))

    def maybe_a_period(self):
        return self.some_keys(["period"]) if self.chance(0.3) else {}

    def add_targets(self):
        if self.chance(0.15):
            self.set("single_source", "true")
        if self.chance(0.2):
            self.vary_setting("min_collected_share", 0.3, 0.95)
        if self.serves:
            self.set("service_distance", self.between(60, 120))
            self.vary_setting("min_service_share", 0.15, 0.7)

    def add_emissions(self):
        general = self.kind != "two legs" and self.chance(0.6)
        if general:
            self.add_transport_rates("transport_emission_rate", 0.01, 0.04)
        for leg in self.legs:
            if self.chance(0.4 if general else 0.8):
                self.vary_setting(f"{leg}_emission_rate", 0.01, 0.04)
        for table in ("sources", "sites", "plants", "markets"):
            column = "uncollected_emissions" if table == "sources" else "emissions"
            for name in self.names(table):
                if self.chance(0.4):
                    self.vary(table, {"id": name}, column, -1, 4)
                    if table == "markets":
                        self.move_capacity_to_the_bare_row(name)
        capped = self.chance(0.5)
        if capped:
            load = sum(self.volume[item] for item in self.returned)
            self.vary_setting("max_emissions", 2 * load, 6 * load, NOT_BY_PRODUCT)
        if not capped or self.chance(0.5):
            self.vary_setting("carbon_price", 0.1, 2, NOT_BY_PRODUCT)

    def move_capacity_to_the_bare_row(self, market):
        """Beside a row with no product, a capacity in a product's row is refused as ambiguous."""
        for row in list(self.rows["markets"].values()):
            if row["id"] == market and row.keys() >= {"product", "capacity"}:
                self.put("markets", {"id": market}, capacity=row.pop("capacity"))
