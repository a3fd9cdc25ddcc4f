"""Small seeded networks with investments, which mix them with every leg, rule and dimension."""

import random
from math import inf

from tests.chains.oracle import Network, least_cost
from tests.chains.random_chains import NOT_BY_PRODUCT, Draft, all_arcs, has_loop, is_connected

KINDS = {"recipes": 0.45, "plain": 0.15, "two legs": 0.25, "one stage": 0.15}
MOST_FACILITIES = 6
INFEASIBLE_KEPT = 0.25  # nearly half of the draws are infeasible


def random_investments(seed, kind=None):
    """Valid tables, of which about four in five are feasible."""
    rng = random.Random(seed)
    kind = kind or rng.choices(list(KINDS), list(KINDS.values()))[0]
    while True:
        tables = InvestmentDraft(rng, kind).tables()
        network = Network(tables)
        fits = len(network.facilities) <= MOST_FACILITIES and kind_of(network) == kind
        is_valid = fits and not has_loop(network) and is_connected(network)
        if is_valid and (rng.random() < INFEASIBLE_KEPT or least_cost(tables) is not None):
            return tables


def kind_of(network):
    if network.recipes:
        return "recipes"
    legs = {arc.leg for arc in all_arcs(network)}
    if not legs <= {"collection", "delivery"}:
        return "plain"
    return "one stage" if network.one_stage else "two legs"


def without(tables, *names, only=None):
    """The tables with no columns or settings of these names, in all of them or `only` in one."""

    def cut(rows):
        kept = (row for row in rows if row.get("name") not in names)
        return [{column: row[column] for column in row if column not in names} for row in kept]

    tables = {name: cut(rows) if only in (None, name) else rows for name, rows in tables.items()}
    return {name: rows for name, rows in tables.items() if rows}


class InvestmentDraft(Draft):
    """One draw of a network whose supply swings and whose places are small, so investments pay."""

    def __init__(self, rng, kind):
        self.one_stage = kind == "one stage"
        self.never_shrinks = rng.random() < 0.3
        self.load = {}  # roughly what a place would take in a year, were it the only one
        super().__init__(rng, "two legs" if self.one_stage else kind)

        self.network = network = Network(self.tables())
        self.years = sum(
            network.length(period) * rows.number("supply_factor", 1)
            for period, rows in network.periods.items()
        )
        for add, probability in (
            (self.add_expansion, 0.6),
            (self.add_depreciation, 0.5),
            (self.bar_opening, 0.3),
            (self.add_stock, 0.65 if self.ids["period"][1:] else 0.1),
            (self.add_horizon_capacity, 0.4),
        ):
            if self.chance(probability):
                for place in self.some(network.facilities, 2, 5):
                    add(f"{place.tier}s", {"id": place.id}, place)
        if self.chance(0.45):
            self.fill_up_markets()
        if self.chance(0.6 if self.emits else 0.2):
            self.add_budget()
        if self.never_shrinks:
            self.set("never_shrink", "true")

    # The older rules, drawn so that investments matter

    def add_periods_and_futures(self):
        number = self.rng.choice((0, 0, 0, 0, 1, *[2] * 6, *[3] * 7, 4, 4))
        self.ids["period"] = ["2027", "2029", "2032", "2033"][:number]
        with_lengths = self.chance(0.7)
        idle = self.rng.choice(self.ids["period"]) if number > 1 and self.chance(0.2) else None
        busy = self.chance(0.65)
        for period in self.ids["period"]:
            factor = self.between(0.9, 1.5) if busy else self.between(0.2, 0.7)
            busy ^= self.chance(0.75)
            self.put("periods", {"id": period}, supply_factor=0 if period == idle else factor)
            if with_lengths:
                length = self.rng.choice((0.25, 0.5, 1, 1, 1.5, 2, 3, 5))
                self.put("periods", {"id": period}, length=length)
        if self.chance(0.6):
            self.set("discount_rate", self.between(0.02, 0.2))
        if number and self.chance(0.25):
            self.set("stay_open", "true")
        if number < 4 and self.chance(0.35):
            self.ids["future"] = ["slump", "boom"]
            odds = self.between(0.1, 0.9)
            for future, probability in (("slump", odds), ("boom", round(1 - odds, 2))):
                cells = {"probability": probability, "supply_factor": self.between(0.6, 1.3)}
                self.put("futures", {"id": future}, **cells)

    def add_facility(self, tier, name, process, with_sizes):
        if self.one_stage and tier == "plant":
            return
        inputs = self.inputs[process] if process else self.returned
        self.load[name] = sum(self.volume[item] for item in inputs)
        super().add_facility(tier, name, process, with_sizes or self.never_shrinks)

    def add_history(self, table, ids, sizes):
        """With no periods too, a place may exist, and may cost something to open."""
        super().add_history(table, ids, sizes)
        row = self.rows[table][frozenset(ids.items())]
        if "existing" not in row and row.get("status") != "existing" and self.chance(0.25):
            row["existing"] = "yes"
        exists = row.get("existing") == "yes" or row.get("status") in ("open", "existing")
        if exists and row.get("existing") != "no" and sizes[1:]:
            row.setdefault("current_size", self.rng.choice([*sizes, sizes[-1]]))
        if not self.ids["period"] and self.chance(0.7):
            row["opening_cost"] = self.between(0, 1500)

    # Investments

    def own_sizes(self, place):
        """The table and the ids of each size of a place, but for `standard`."""
        return [
            (f"{place.tier}_sizes", {key: row[key] for key in (place.tier, "size") if key in row})
            for size in self.network.sizes(place)
            for row in size.rows.rows[:1]
        ]

    def make_small(self, table, ids, place):
        """Cuts the capacity of a place's first size, sometimes to 0."""
        capacity = 0 if self.chance(0.1) else self.between(0.15, 0.6) * self.load[place.id]
        if not self.network.places[place].row("fixed_cost"):
            table, ids = self.own_sizes(place)[0]
        self.put(table, ids, capacity=round(capacity, 2))

    def sometimes(self, probability, table, ids, keys, **cells):
        """May fill cells on a row with one or two of these keys."""
        if self.chance(probability):
            self.put(table, ids | self.some_keys(keys), **cells)

    def add_expansion(self, table, ids, place):
        load = self.load[place.id]
        if self.chance(0.85):
            self.make_small(table, ids, place)
        exists = self.network.current_size(place)
        current = self.between(0, 0.5 * load) if self.chance(0.6 if exists else 0.05) else 0
        if current:
            self.put(table, ids, current_expansion=current)
        self.vary(
            table, ids, "max_expansion", current + 0.05 * load, current + 0.9 * load, ["period"]
        )
        self.sometimes(0.2, table, ids, ["period"] * self.chance(0.3), max_expansion=inf)
        self.sometimes(0.08, table, ids, ["period"], max_expansion=current)
        if self.chance(0.8):
            self.vary(table, ids, "expansion_cost", 0, 8, ["period"])
        self.sometimes(0.15, table, ids, ["period"], expansion_cost=inf)
        if self.chance(0.65):
            self.vary(table, ids, "expansion_fixed_cost", 0, 2.5, ["period"])
        if self.chance(0.2):
            self.vary(table, ids, "capacity_ceiling", 0.3 * load, 0.9 * load, NOT_BY_PRODUCT)
        if self.ids["future"] and self.chance(0.2):
            keys = {key: self.rng.choice(self.ids[key]) for key in NOT_BY_PRODUCT if self.ids[key]}
            self.put(table, ids | keys, capacity=self.between(0, 0.7 * load))

    def add_depreciation(self, table, ids, place):
        self.vary(table, ids, "depreciation_years", 0.5, self.rng.choice((4, 25)), ["period"])
        if self.chance(0.7):
            self.put(table, ids, opening_cost=self.between(100, 1500))
        for sizes, size in self.own_sizes(place):
            if not self.ids["period"] and self.chance(0.6):
                self.put(sizes, size, opening_cost=self.between(100, 1500))

    def bar_opening(self, table, ids, place):
        """A place, or one of its sizes, cannot be opened in some periods or in any."""
        table, ids = self.rng.choice([(table, ids), *self.own_sizes(place)])
        if self.ids["period"][1:] and self.chance(0.85):
            for period in self.some(self.ids["period"], 1, len(self.ids["period"]) - 1):
                self.put(table, ids | {"period": period}, opening_cost=inf)
        elif self.chance(0.5):
            self.put(table, ids, opening_cost=inf)

    def add_stock(self, table, ids, place):
        load = self.load[place.id]
        if self.chance(0.5):
            self.make_small(table, ids, place)
        self.vary(table, ids, "stock_capacity", 0.05 * load, load, NOT_BY_PRODUCT)
        self.sometimes(0.2, table, ids, (), stock_capacity=inf)
        if self.chance(0.7):
            self.vary(table, ids, "stock_cost", 0, 2)

    def add_horizon_capacity(self, table, ids, place):
        most = self.load[place.id] * self.years
        self.vary(table, ids, "horizon_capacity", 0.15 * most, 0.8 * most, ["future"])
        self.sometimes(0.1, table, ids, ["future"], horizon_capacity=self.rng.choice((0, inf)))

    def fill_up_markets(self):
        network = self.network
        for market in network.tier("market"):
            taken = [item for item in network.products if network.takes(market, item)]
            most = self.years * sum(self.volume[item] for item in taken)
            self.vary(
                "markets",
                {"id": market.id},
                "horizon_capacity",
                0.05 * most,
                0.5 * most,
                ["future"],
            )
            self.move_capacity_to_the_bare_row(market.id)

    def add_budget(self):
        """Where nothing else counts emissions, the budget switches them on."""
        most = self.years * sum(self.volume[item] for item in self.returned)
        if self.emits:
            self.vary_setting("emissions_budget", 1.5 * most, 4.5 * most, ["future"])
            return
        for place in self.network.facilities:
            self.vary(f"{place.tier}s", {"id": place.id}, "emissions", -0.5, 4)
        self.vary_setting("emissions_budget", most, 3 * most, ["future"])
