"""The least cost of a planner's tables, from a MILP over explicit arcs.

It follows the docs and shares no code with rscnet. Tables are a mapping from a table's name to its
rows, whose cells are numbers or the text of a tidy CSV file. They are taken to be valid.

`Network` says what the tables mean, `Program` holds the MILP, and `Statement` has a method for each
rule.
"""

from collections import defaultdict
from itertools import pairwise, product
from math import asin, cos, inf, isclose, prod, radians, sin, sqrt
from typing import NamedTuple

import highspy

EARTH_RADIUS_KM = 6371.0088
KEYS = ("period", "product", "future")
LEGS = {
    "collection": ("source", "site"),
    "direct": ("source", "plant"),
    "transfer": ("site", "site"),
    "delivery": ("site", "plant"),
    "outlet": ("site", "market"),
    "distribution": ("plant", "market"),
}
WORDS = {
    **dict.fromkeys(("no lane", "not offered", "required"), inf),
    **dict.fromkeys(("true", "yes"), 1),
    **dict.fromkeys(("false", "no"), 0),
}


def least_cost(tables):
    """The optimal cost, or None if no design keeps every rule."""
    return Statement(Network(tables)).program.minimum()


def lane_columns(leg):
    """The two id columns of a leg's own table."""
    return ("from", "to") if leg == "transfer" else LEGS[leg]


class Place(NamedTuple):
    tier: str
    id: str


class Arc(NamedTuple):
    """A lane, as one product uses it in one period and future."""

    leg: str
    start: Place
    end: Place
    product: str | None
    cost: float
    distance: float | None


class Size(NamedTuple):
    """One size of a place, with its rows in the table of sizes. `standard` has none."""

    name: str
    rows: "Rows"


class Rows:
    """The rows that describe one thing, told apart by their keys."""

    def __init__(self, rows=()):
        self.rows = list(rows)

    def applying(self, **at):
        """The rows that apply. A key not in `at` is ignored."""
        return [r for r in self.rows if all(str(r.get(key, at[key])) == str(at[key]) for key in at)]

    def row(self, column, **at):
        """The most specific row that applies and fills a column."""
        filled = [row for row in self.applying(**at) if column in row]
        return max(filled, key=lambda row: sum(key in row for key in at), default={})

    def text(self, column, default=None, **at):
        return self.row(column, **at).get(column, default)

    def number(self, column, default=None, **at):
        cell = self.text(column, **at)
        return default if cell is None else float(WORDS.get(cell, cell))


def by_id(rows, *columns):
    """A table's rows, grouped by what they hold in the id columns."""
    groups = defaultdict(Rows)
    for row in rows:
        ids = tuple(str(row[column]) if column in row else None for column in columns)
        groups[ids if len(ids) > 1 else ids[0]].rows.append(row)
    return dict(groups)


def first(*values):
    """The first value that is given."""
    return next((value for value in values if value is not None), None)


class Network:
    """What the tables say: places, products, recipes, sizes, supply and arcs."""

    def __init__(self, tables):
        self.tables = defaultdict(list)
        for name, rows in tables.items():
            self.tables[name] = [
                {column: cell for column, cell in row.items() if cell not in (None, "")}
                for row in rows
            ]
        self.settings = Rows(
            row | {row["name"]: row["value"]} for row in self.tables["settings"] if "value" in row
        )
        self.places = {
            Place(tier, name): rows
            for tier in ("source", "site", "plant", "market")
            for name, rows in by_id(self.tables[f"{tier}s"], "id").items()
        }
        self.facilities = self.tier("site") + self.tier("plant")
        self.periods = by_id(self.tables["periods"], "id") or {None: Rows()}
        self.futures = by_id(self.tables["futures"], "id") or {None: Rows()}
        self.has_periods = None not in self.periods
        self.recipes = by_id(self.tables["recipes"], "process", "input", "output")
        named = {name: Rows() for _, *names in self.recipes for name in names if name}
        self.products = named | by_id(self.tables["products"], "id") or {None: Rows()}
        self.lanes = {leg: self.listed_lanes(leg) for leg in LEGS}
        self.sells = bool(self.recipes or self.tier("market"))
        self.one_stage = not (self.sells or self.tier("plant") or self.lanes["transfer"])

    def tier(self, tier):
        return [place for place in self.places if place.tier == tier]

    # Time and chance

    def length(self, period):
        """A period's years: as given, or until the next year that is an id, or 1."""
        ids, steps = list(self.periods), [1]
        if len(ids) > 1 and all(name.isdigit() for name in ids):
            steps = [int(later) - int(earlier) for earlier, later in pairwise(ids)]
        return self.periods[period].number("length", steps[min(ids.index(period), len(steps) - 1)])

    def annuity(self, years):
        """The worth of 1 paid as each of so many years starts."""
        rate = self.settings.number("discount_rate", 0) if self.has_periods else 0
        return (1 - (1 + rate) ** -years) / (1 - 1 / (1 + rate)) if rate else years

    def once(self, period):
        """The worth of 1 paid as a period starts."""
        ids = list(self.periods)
        years_before = sum(self.length(earlier) for earlier in ids[: ids.index(period)])
        return (1 + self.settings.number("discount_rate", 0)) ** -years_before

    def yearly(self, period):
        """The worth of 1 a year through a period."""
        return self.once(period) * self.annuity(self.length(period))

    def probability(self, future):
        odds = {name: rows.number("probability", 1) for name, rows in self.futures.items()}
        return odds[future] / sum(odds.values())

    # Products

    def process(self, place):
        return self.places[place].text("process") if place in self.facilities else None

    def takes(self, place, item, **at):
        """Whether a site, plant or market takes a product."""
        if place.tier == "market":
            rows = self.places[place]
            return any(rows.row(column, product=item, **at) for column in ("price", "demand"))
        process = self.process(place)
        return not process or any(recipe[:2] == (process, item) for recipe in self.recipes)

    def yields(self, place, item, **at):
        """What one unit of a product becomes at a site or plant, by output."""
        if process := self.process(place):
            return {
                output: rows.number("yield", 1, **at)
                for (name, taken, output), rows in self.recipes.items()
                if (name, taken) == (process, item) and output
            }
        if place.tier == "plant":
            return {}
        return {item: self.places[place].number("yield", 1, product=item, **at)}

    def outputs(self, place):
        """The products that may leave a place."""
        if place.tier == "source":
            return list(self.products)
        made = (output for item in self.products for output in self.yields(place, item))
        return list(dict.fromkeys(made))

    def is_returned(self, item):
        """Whether supply that names no product is of this one."""
        made = any(output == item != taken for _, taken, output in self.recipes)
        return not made and any(
            self.takes(place, item) for place in self.places if place.tier != "source"
        )

    def supply(self, source, item, period, future):
        at = {"period": period, "product": item, "future": future}
        rows = [
            row for row in self.places[source].rows if "product" in row or self.is_returned(item)
        ]
        if not (row := Rows(rows).row("supply", **at)):
            return 0
        tables = {"period": self.periods, "product": self.products, "future": self.futures}
        factors = [tables[key][at[key]].number("supply_factor", 1) for key in at if key not in row]
        return float(row["supply"]) * prod(factors)

    def sale_price(self, place, item, **at):
        """What a place earns for a unit that it sells on the spot, or None if it may not."""
        if not self.process(place):
            return None
        own = self.places[place].number("sale_price", product=item, **at)
        return first(own, self.products[item].number("sale_price", **at))

    # Sizes

    def sizes(self, place):
        listed = by_id(self.tables[f"{place.tier}_sizes"], place.tier, "size")
        own = [Size(size, rows) for (name, size), rows in listed.items() if name == place.id]
        if self.places[place].row("fixed_cost"):
            return [Size("standard", Rows()), *own]
        return own or [Size(size, rows) for (name, size), rows in listed.items() if name is None]

    def of_size(self, place, size, column, **at):
        """A size's figure, or else its place's, or else 0."""
        return size.rows.number(column, self.places[place].number(column, 0, **at), **at)

    def capacity(self, place, size, **at):
        """A size's capacity, under the ceiling that its place may set."""
        rows = self.places[place]
        binds = (
            size.name == "standard"
            or not rows.row("fixed_cost")
            or "future" in rows.row("capacity", **at)
        )
        ceiling = rows.number("capacity", inf, **at) if binds else inf
        return min(size.rows.number("capacity", inf, **at), ceiling)

    def current_size(self, place):
        """The name of the size that is open before the first period, or None."""
        rows = self.places[place]
        status = rows.text("status", period=next(iter(self.periods)))
        if self.has_periods and rows.number("existing", status in ("open", "existing")):
            return rows.text("current_size", self.sizes(place)[0].name)
        return None

    # Lanes

    def listed_lanes(self, leg):
        """A leg's rows by their two ids, from its own table or from `lanes`."""
        if own := self.tables[f"{leg}_lanes"]:
            return by_id(own, *lane_columns(leg))
        start, end = LEGS[leg]
        fitting = [
            row
            for row in self.tables["lanes"]
            if row.get("leg", leg) == leg
            and Place(start, row["from"]) in self.places
            and Place(end, row["to"]) in self.places
        ]
        return by_id(fitting, "from", "to")

    def rate(self, leg, kind, item, **at):
        """A leg's `rate` or `emission_rate`: its own, or the product's, or the general one."""
        return first(
            self.settings.number(f"{leg}_{kind}", product=item, **at),
            self.products[item].number(f"transport_{kind}", **at),
            self.settings.number(f"transport_{kind}", product=item, **at),
        )

    def road_distance(self, start, end):
        """The great circle times the detour factor, or None if an end has no position."""
        degrees = [self.places[one].number(axis) for one in (start, end) for axis in ("lat", "lon")]
        if None in degrees:
            return None
        lat1, lon1, lat2, lon2 = map(radians, degrees)
        half = sin((lat2 - lat1) / 2) ** 2 + cos(lat1) * cos(lat2) * sin((lon2 - lon1) / 2) ** 2
        return 2 * EARTH_RADIUS_KM * asin(sqrt(half)) * self.settings.number("detour_factor", 1)

    def coordinates_make_lanes(self, leg, end):
        if self.settings.number("only_listed_lanes"):
            return False
        if leg == "direct" and self.settings.row("direct_rate"):
            return True
        return leg not in ("transfer", "direct") or bool(self.process(end))

    def pairs(self, leg):
        """The pairs of places that a lane of a leg may join."""
        for start, end in product(*map(self.tier, LEGS[leg])):
            alike = self.process(start) and self.process(start) == self.process(end)
            if start != end and not (leg == "transfer" and alike):
                yield start, end

    def priced_arcs(self, **at):
        """The arcs of one period and future, however long they are."""
        for leg in LEGS:
            for start, end in self.pairs(leg):
                listed = self.lanes[leg].get((start.id, end.id), Rows())
                is_made = self.coordinates_make_lanes(leg, end)
                distance = listed.number("distance", self.road_distance(start, end))
                for item in self.outputs(start) if is_made or listed.rows else ():
                    if not (is_made or listed.applying(product=item, **at)):
                        continue  # a lane that is listed for some keys is none for the others
                    rate = self.rate(leg, "rate", item, **at)
                    computed = inf if None in (rate, distance) else rate * distance
                    cost = listed.number("cost", computed, product=item, **at)
                    if cost < inf and self.takes(end, item, **at):
                        yield Arc(leg, start, end, item, cost, distance)

    def arcs(self, **at):
        """The arcs of one period and future."""
        for arc in self.priced_arcs(**at):
            longest = self.settings.number(f"max_{arc.leg}_distance")
            if longest is None or arc.distance <= longest:
                yield arc

    def big_m(self, **at):
        """More than any place can take in: all supply, grown by every place in turn."""
        supply = sum(
            self.supply(source, item, **at)
            for source in self.tier("source")
            for item in self.products
        )
        growth = prod(
            max(1, *(sum(self.yields(place, item, **at).values()) for item in self.products))
            for place in self.facilities
        )
        return 1 + supply * growth


class Program:
    """A MILP. A sum is a list of (coefficient, variable) pairs, and no variable is negative."""

    def __init__(self):
        self.costs, self.uppers, self.binaries, self.rows = [], [], [], []

    def variable(self, cost=0, upper=inf):
        self.costs.append(cost)
        self.uppers.append(upper)
        return len(self.costs) - 1

    def binary(self, cost=0):
        self.binaries.append(self.variable(cost, upper=1))
        return self.binaries[-1]

    def require(self, terms, least=-inf, most=inf):
        row = defaultdict(float)
        for coefficient, variable in terms:
            row[variable] += coefficient
        self.rows.append((least, most, row))

    def equate(self, terms, value=0):
        self.require(terms, value, value)

    def minimum(self):
        """The optimum, or None. The rounded design must cost the same, so that nothing leaks."""
        bound, values = self.solve({})
        if bound is None:
            return None
        cost, _ = self.solve({variable: round(values[variable]) for variable in self.binaries})
        if cost is None or not isclose(cost, bound, rel_tol=1e-8, abs_tol=1e-5):
            raise ArithmeticError(f"the MILP gives {bound}, but its rounded design {cost}")
        return cost

    def solve(self, fixed):
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("mip_rel_gap", 0.0)
        highs.setOptionValue("mip_abs_gap", 0.0)
        highs.setOptionValue("mip_feasibility_tolerance", 1e-8)
        for variable, (cost, upper) in enumerate(zip(self.costs, self.uppers, strict=True)):
            highs.addCol(cost, fixed.get(variable, 0), fixed.get(variable, upper), 0, [], [])
        for variable in set(self.binaries) - set(fixed):
            highs.changeColIntegrality(variable, highspy.HighsVarType.kInteger)
        for least, most, row in self.rows:
            highs.addRow(least, most, len(row), list(row), list(row.values()))
        highs.run()
        status = highs.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
            return None, None
        if status != highspy.HighsModelStatus.kOptimal:
            raise ArithmeticError(f"HiGHS ends with {status}")
        return highs.getObjectiveValue(), highs.getSolution().col_value


def total(variables, coefficient=1):
    return [(coefficient, variable) for variable in variables]


class Statement:
    """The whole MILP: one design, and its operations in each period and future."""

    def __init__(self, network):
        self.network, self.program = network, Program()
        self.size_open = {}
        for period in network.periods:
            for place in network.facilities:
                self.choose_size(place, period)
            self.count_places(period)
        if network.has_periods:
            for place in network.facilities:
                self.open_and_close(place)
        self.operations = {
            (period, future): Operations(self, period=period, future=future)
            for period, future in product(network.periods, network.futures)
        }

    def is_open(self, place, period, coefficient=1):
        return total(self.size_open[place, period].values(), coefficient)

    def choose_size(self, place, period):
        """At most one size is open, as the status allows, and pays its fixed cost."""
        network, chosen = self.network, {}
        for size in network.sizes(place):
            cost = network.of_size(place, size, "fixed_cost", period=period)
            if cost < inf:
                chosen[size.name] = self.program.binary(network.yearly(period) * cost)
        self.size_open[place, period] = chosen
        status = network.places[place].text("status", period=period)
        self.program.require(
            self.is_open(place, period), int(status == "open"), int(status != "closed")
        )

    def count_places(self, period):
        """The number that is open, of each tier and each group, is within its limits."""
        network = self.network

        def limit(places, rows, least, most):
            self.program.require(
                [term for place in places for term in self.is_open(place, period)],
                rows.number(least, 0, period=period),
                rows.number(most, inf, period=period),
            )

        def groups(place):
            return [name.strip() for name in network.places[place].text("group", "").split(",")]

        for tier in ("site", "plant"):
            limit(network.tier(tier), network.settings, f"min_{tier}s", f"max_{tier}s")
        for group, rows in by_id(network.tables["groups"], "id").items():
            members = [place for place in network.facilities if group in groups(place)]
            limit(members, rows, "min_open", "max_open")

    def open_and_close(self, place):
        """A rise in the open size's opening cost is paid, and so is closing, if it is allowed."""
        network, program, rows = self.network, self.program, self.network.places[place]
        before = {}
        if current := network.current_size(place):
            before[current] = program.variable()
            program.equate(total(before.values()), 1)
        for period in network.periods:
            now, once = self.size_open[place, period], network.once(period)
            price = {
                size.name: network.of_size(place, size, "opening_cost", period=period)
                for size in network.sizes(place)
            }
            rise = [(price[size], variable) for size, variable in now.items()]
            rise += [(-price[size], variable) for size, variable in before.items()]
            program.require([*rise, (-1, program.variable(once))], most=0)

            stays = network.settings.number("stay_open")
            may_close = not stays or rows.text("status", period=period) == "closed"
            cost = once * rows.number("closing_cost", 0, period=period)
            closes = program.variable(cost, upper=int(may_close))
            program.require(total(before.values()) + total([*now.values(), closes], -1), most=0)
            before = now


class Operations:
    """The flows of one period and future, and the rules on them."""

    def __init__(self, design, **at):
        self.design, self.network, self.program, self.at = (
            design,
            design.network,
            design.program,
            at,
        )
        network = self.network
        self.weight = network.yearly(at["period"]) * network.probability(at["future"])
        self.big_m = network.big_m(**at)
        self.emitted = []
        self.sold = defaultdict(list)
        self.throughput = {}
        self.flow = {arc: self.amount(arc.cost) for arc in network.arcs(**at)}
        self.carry()
        for item in network.products:
            self.collect(item)
        for place in network.facilities:
            self.handle(place)
            self.convert(place)
        for market in network.tier("market"):
            self.buy(market)
        self.limit_sales()
        self.limit_emissions()

    def amount(self, unit_cost=0, upper=inf):
        """A new variable, in units a year."""
        return self.program.variable(self.weight * unit_cost, upper)

    def figure(self, place, column, item, default=None):
        return self.network.places[place].number(column, default, product=item, **self.at)

    def arriving(self, place, item):
        return [x for arc, x in self.flow.items() if (arc.end, arc.product) == (place, item)]

    def leaving(self, place, item):
        return [x for arc, x in self.flow.items() if (arc.start, arc.product) == (place, item)]

    def carry(self):
        """A lane emits by its length, and all products share its `max_flow`."""
        lanes = defaultdict(list)
        for arc, flow in self.flow.items():
            lanes[arc.leg, (arc.start.id, arc.end.id)].append(flow)
            if rate := self.network.rate(arc.leg, "emission_rate", arc.product, **self.at):
                self.emitted.append((rate * arc.distance, flow))
        for (leg, ends), flows in lanes.items():
            most = self.network.lanes[leg].get(ends, Rows()).number("max_flow", inf, **self.at)
            self.program.require(total(flows), most=most)

    def collect(self, item):
        """Supply is collected or left, and enough of it is collected, and collected nearby."""
        network, program = self.network, self.program
        all_supply, all_collected = 0, []
        for source in network.tier("source"):
            supply = network.supply(source, item, **self.at)
            price = self.figure(source, "acquisition_cost", item, 0) if network.sells else 0
            collected, flows = self.amount(price), self.leaving(source, item)
            program.equate([*total(flows), (-1, collected)])
            left = []
            if (penalty := self.figure(source, "uncollected_cost", item, inf)) < inf:
                left.append(self.amount(penalty))
                self.emitted += total(left, self.figure(source, "uncollected_emissions", item, 0))
            program.equate(total([collected, *left]), supply)
            if supply and network.settings.number("single_source"):
                for flow in flows:
                    program.equate([(1, flow), (-supply, program.binary())])
            all_supply += supply
            all_collected.append(collected)

        def share(name):
            return network.settings.number(name, 0, product=item, **self.at)

        program.require(total(all_collected), least=share("min_collected_share") * all_supply)
        if (reach := network.settings.number("service_distance")) is not None:
            near = [
                flow
                for arc, flow in self.flow.items()
                if (arc.start.tier, arc.product) == ("source", item) and arc.distance <= reach
            ]
            program.require(total(near), least=share("min_service_share") * all_supply)

    def handle(self, place):
        """What arrives is handled at the size that is open, within that size's limits."""
        network, program, at = self.network, self.program, self.at
        offered = self.design.size_open[place, at["period"]]
        handled = {item: [] for item in network.products}
        for size in network.sizes(place):
            if size.name not in offered:
                continue
            for item, amounts in handled.items():
                cost = network.of_size(place, size, "handling_cost", product=item, **at)
                amounts.append(self.amount(cost))
            inflow = total(amounts[-1] for amounts in handled.values())
            most = min(network.capacity(place, size, **at), self.big_m)
            least = network.of_size(place, size, "min_throughput", **at)
            program.require([*inflow, (-most, offered[size.name])], most=0)
            program.require([*inflow, (-least, offered[size.name])], least=0)
        for item, amounts in handled.items():
            most = self.figure(place, "product_capacity", item, inf) if item else inf
            throughput = self.throughput[place, item] = self.amount(upper=most)
            program.equate([*total(amounts), (-1, throughput)])
            program.equate([*total(self.arriving(place, item)), (-1, throughput)])
            self.emitted.append((self.figure(place, "emissions", item, 0), throughput))

    def convert(self, place):
        """All that is made is sent on or sold. A plain site pays for what it does not pass on."""
        network, made = self.network, defaultdict(list)
        for item in network.products:
            throughput = self.throughput[place, item]
            for output, share in network.yields(place, item, **self.at).items():
                made[output].append((share, throughput))
                if not network.process(place):
                    lost = self.amount(self.figure(place, "disposal_cost", item, 0))
                    self.program.equate([(1 - share, throughput), (-1, lost)])
        if network.one_stage:
            return
        for output, terms in made.items():
            gone = self.leaving(place, output)
            if (price := network.sale_price(place, output, **self.at)) is not None:
                gone.append(self.amount(-price, self.figure(place, "max_sales", output, inf)))
                self.sold[output].append(gone[-1])
            self.program.equate(terms + total(gone, -1))

    def buy(self, market):
        """A market pays for what it takes, up to its demand and capacity; a shortfall costs."""
        all_taken = []
        for item in self.network.products:
            taken = self.amount(-self.figure(market, "price", item, 0))
            self.program.equate([*total(self.arriving(market, item)), (-1, taken)])
            if (demand := self.figure(market, "demand", item, inf)) < inf:
                penalty = self.figure(market, "shortfall_cost", item, 0)
                short = [self.amount(penalty)] if penalty < inf else []
                self.program.equate(total([taken, *short]), demand)
            self.emitted.append((self.figure(market, "emissions", item, 0), taken))
            self.sold[item].append(taken)
            all_taken.append(taken)
        capacity = self.network.places[market].number("capacity", inf, **self.at)
        self.program.require(total(all_taken), most=capacity)

    def limit_sales(self):
        """All that is sold of a product, on the spot or to markets, is within its limits."""
        for item, rows in self.network.products.items() if self.network.sells else ():
            least = rows.number("min_sales", 0, **self.at)
            self.program.require(total(self.sold[item]), least=least)
            most = rows.number("max_sales", inf, **self.at)
            self.program.require(total(self.sold[item]), most=most)

    def limit_emissions(self):
        """Emissions pay the carbon price, and stay under the cap."""
        settings = self.network.settings
        price = settings.number("carbon_price", 0, **self.at)
        for factor, variable in self.emitted:
            self.program.costs[variable] += self.weight * price * factor
        self.program.require(self.emitted, most=settings.number("max_emissions", inf, **self.at))
