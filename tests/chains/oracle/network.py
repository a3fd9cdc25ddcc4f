"""What a planner's tables mean."""

from collections import defaultdict
from functools import cached_property
from itertools import pairwise, product
from math import asin, cos, inf, prod, radians, sin, sqrt
from typing import NamedTuple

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
BUILDING_COLUMNS = (
    "depreciation_years",
    "max_expansion",
    "expansion_cost",
    "expansion_fixed_cost",
    "current_expansion",
)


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
        rate = self.settings.number("discount_rate", 0)
        return (1 - (1 + rate) ** -years) / (1 - 1 / (1 + rate)) if rate else years

    def once(self, period):
        """The worth of 1 paid as a period starts."""
        ids = list(self.periods)
        years_before = sum(self.length(earlier) for earlier in ids[: ids.index(period)])
        return (1 + self.settings.number("discount_rate", 0)) ** -years_before

    def yearly(self, period):
        """The worth of 1 a year through a period."""
        return self.once(period) * self.annuity(self.length(period))

    def charge(self, place, period):
        """What counts of 1 that is spent on building as a period starts."""
        life = self.places[place].number("depreciation_years", period=period)
        if life is None:
            return self.once(period) if self.has_periods else 0
        ids = list(self.periods)
        years_left = sum(map(self.length, ids[ids.index(period) :]))
        return self.once(period) * min(1, self.annuity(years_left) / self.annuity(life))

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

    def ceiling(self, place, **at):
        """A place's own capacity, where that is a ceiling on every size."""
        rows = self.places[place]
        binds = not rows.row("fixed_cost") or "future" in rows.row("capacity", **at)
        return rows.number("capacity", inf, **at) if binds else inf

    def capacity(self, place, size, **at):
        """A size's capacity, under the ceiling that its place may set."""
        rows = self.places[place] if size.name == "standard" else size.rows
        return min(rows.number("capacity", inf, **at), self.ceiling(place, **at))

    @cached_property
    def counts_building(self):
        """Whether opening costs, and what exists, are read at all."""
        columns = product(self.facilities, BUILDING_COLUMNS)
        given = any(self.places[place].row(column) for place, column in columns)
        return bool(self.has_periods or given or self.settings.row("never_shrink"))

    def current_size(self, place):
        """The name of the size that is open before the first period, or None."""
        rows = self.places[place]
        status = rows.text("status", period=next(iter(self.periods)))
        if rows.number("existing", status in ("open", "existing")):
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

    # Bounds

    @cached_property
    def most_ever(self):
        """More than a place can take in over all the years: all supply, grown by every place."""
        moments = [
            {"period": period, "future": future}
            for period, future in product(self.periods, self.futures)
        ]
        supply = sum(
            self.length(at["period"]) * self.supply(source, item, **at)
            for at, source, item in product(moments, self.tier("source"), self.products)
        )
        growth = prod(
            max(
                1,
                *(
                    sum(self.yields(place, item, **at).values())
                    for item in self.products
                    for at in moments
                ),
            )
            for place in self.facilities
        )
        return 1 + supply * growth

    def most_a_year(self, period):
        """More than a place can handle in a year, were all of it held back for this period."""
        return self.most_ever / self.length(period)
