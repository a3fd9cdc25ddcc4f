"""A solution's numbers beside its instance's, and the way that faults are worded."""

from collections import defaultdict
from collections.abc import Iterator
from copy import copy

import numpy as np
import xarray as xr

from rscnet.schema.defaults import values_of
from rscnet.schema.dimensions import EXPANSION, NOUNS, PROCESSED, SALES, STOCK, TIERS
from rscnet.schema.horizon import lengths
from rscnet.schema.shape import expanding_tiers, has_plants, has_recipes, legs_of, stocking_tiers
from rscnet.schema.sizes import sized_names
from rscnet.schema.solution import cost_kinds, result_dims
from rscnet.schema.switches import rules_on, slices_of
from rscnet.support.arrays import over, positions_where, renamed
from rscnet.support.text import number, printable

EXAMPLES_SHOWN = 5
NOTHING = xr.Variable((), 0.0)


def per_year(amounts: xr.Variable) -> xr.Variable:
    """The total in each period and future."""
    return over(amounts, set(amounts.dims) - set("TS"))


def shape_faults(instance: xr.Dataset, solution: xr.Dataset) -> Iterator[str]:
    """The faults of a solution whose variables are missing, misshapen or not finite."""
    has_paths = "path_cost" in instance or "path_flow" in solution
    kinds = cost_kinds(instance)
    tallies = [name for rule in rules_on(instance) for name in rule.results if name in solution]
    tallies = [name for name in tallies if not name.endswith("_price")]
    by_size = [f"{tier}_size_open" for tier in TIERS if sized_names(instance, tier)]
    flows = [leg.flow for leg in legs_of(instance)]
    always = [*(f"{tier}_open" for tier in TIERS), *flows, "uncollected", "cost"]
    always += [*SALES.values()] * has_recipes(instance)
    always += [EXPANSION[tier] for tier in expanding_tiers(instance)]
    always += [names[tier] for tier in stocking_tiers(instance) for names in (STOCK, PROCESSED)]
    for name in dict.fromkeys([*always, *["path_flow"] * has_paths, *by_size, *tallies]):
        dims = result_dims(instance, name)
        if "L" in dims and not has_plants(instance):
            continue
        if name not in solution:
            yield f"{name}: it is missing"
        elif set(solution[name].dims) != set(dims):
            yield f"{name}: it must be over ({', '.join(dims)})"
        elif (
            solution[name].dtype.kind not in "biuf" or not np.isfinite(solution[name].values).all()
        ):
            yield f"{name}: it holds something that is not a finite number"
        elif name == "cost" and sorted(solution[name].kind.values.tolist()) != sorted(kinds):
            yield f"cost: its kinds must be {', '.join(kinds)}"


class Figures:
    """A solution's and its instance's figures, with the tolerances for comparing them."""

    def __init__(self, instance: xr.Dataset, solution: xr.Dataset) -> None:
        self.instance = instance
        self.solution = solution
        self.relaxed = bool(solution.attrs.get("relaxed"))
        # A relaxation comes straight from a solver; a design's flows are solved again, tightly.
        self.tolerance = 1e-5 if self.relaxed else 1e-8
        self.legs = legs_of(instance)
        self.slices = slices_of(instance)
        supply = self.given("supply")
        self.supply = supply.set_dims(dict(supply.sizes) | self.slices)
        most = float(over(self.supply, "JP").max())
        self.negligible = most * (1e-8 if self.relaxed else 1e-13)
        self.years = xr.Variable("T", lengths(instance)) if "T" in self.slices else NOTHING + 1
        self.arrivals: dict[str, xr.Variable] = defaultdict(lambda: NOTHING)
        self.outflow: dict[str, xr.Variable] = defaultdict(lambda: NOTHING)
        for leg in self.legs:
            flow, (start, end) = self.found(leg.flow), leg.dims
            arriving = renamed(over(flow, [start]), end, leg.ends[1])
            self.arrivals[leg.destination] = self.arrivals[leg.destination] + arriving
            self.outflow[leg.origin] = self.outflow[leg.origin] + over(flow, [end])
        self.inflow = copy(self.arrivals)
        self.inflow |= {tier: self.found(PROCESSED[tier]) for tier in stocking_tiers(instance)}

    def given(self, name: str) -> xr.Variable:
        return values_of(self.instance, name)

    def found(self, name: str) -> xr.Variable:
        values = self.solution.variables[name]
        return values if values.dtype == float else values.astype(float)

    def when_open(self, tier: str, values: xr.Variable) -> xr.Variable:
        """Each place's value at its size, and 0 where it is closed."""
        opened = self.found(f"{tier}_size_open" if "Z" in values.dims else f"{tier}_open")
        return over(opened * values.where(opened > 0, 0), "Z")

    def exceeds(self, amount: xr.Variable, limit: xr.Variable) -> xr.Variable:
        return amount > limit + abs(limit) * self.tolerance + self.negligible

    def differs(self, first: xr.Variable, second: xr.Variable) -> xr.Variable:
        return self.exceeds(first, second) | self.exceeds(second, first)

    def misstated(self, name: str, true: xr.Variable, slack: xr.Variable | float) -> list[str]:
        """The faults of a tally that differs from its true value. A solution need not have it."""
        if name not in self.solution:
            return []
        stated = self.found(name)
        return self.report(name, abs(stated - true) > slack, "it is {}, not {}", true, stated)

    def report(
        self, rule: str, broken: xr.Variable, words: str, *amounts: xr.Variable
    ) -> list[str]:
        """A fault in `words` for each place where a rule is broken, with `amounts` for its {}."""
        positions = positions_where(broken)
        faults = []
        for at in positions[:EXAMPLES_SHOWN]:
            ids = [f"{NOUNS[dim]} {printable(self.instance.indexes[dim][at[dim]])}" for dim in at]
            values = [number(a.isel(at, missing_dims="ignore").values.item()) for a in amounts]
            place = f" ({', '.join(ids)})" if ids else ""
            faults.append(f"{rule}{place}: {words.format(*values)}")
        if len(positions) > EXAMPLES_SHOWN:
            faults.append(f"{rule}: and in {len(positions) - EXAMPLES_SHOWN:,} more places")
        return faults
