"""Fix what is open in each period, at which size and how expanded, as in an earlier solution."""

import numpy as np
import xarray as xr

from rscnet.engines.solution_values import Arrays
from rscnet.errors import InputError
from rscnet.network.expansion import Expansion
from rscnet.network.transitions import Transitions
from rscnet.schema.defaults import unlabelled
from rscnet.schema.dimensions import EXPANSION, TIERS
from rscnet.schema.existing import with_initial_state
from rscnet.schema.investment_rules import BUILDING
from rscnet.schema.shape import expanding_tiers, has_plants, tiers_of
from rscnet.schema.sizes import (
    STANDARD,
    fixed_cost_of_only,
    offered,
    size_names,
    sized_names,
    usual_size,
)
from rscnet.schema.solution import has_design
from rscnet.schema.switches import is_on, slices_of
from rscnet.solving.design_matching import CLOSED, UNNAMED, expansions_kept, sizes_kept
from rscnet.support.arrays import over
from rscnet.support.text import listing

ANY_EXPANSION = "any_expansion"  # the attribute of a design whose expansions are chosen afresh
ROUNDING_ERROR = 1e-9
FORBIDDEN = {
    "stay_open": "closes {}, which stay_open forbids; turn that off, or solve afresh",
    "never_shrink": "shrinks {}, which never_shrink forbids; turn that off, or solve afresh",
    "opening_cost": "opens {}, where opening_cost is inf; give a cost, or solve afresh",
}


def with_statuses(instance: xr.Dataset, is_open: dict[str, xr.DataArray]) -> xr.Dataset:
    """The instance with no choice of what is open in those tiers."""
    for tier in (tier for tier in tiers_of(instance) if tier in is_open):
        words = np.where(is_open[tier], "open", "closed").astype(object)
        instance = with_initial_state(instance, tier).assign(
            {f"{tier}_status": (is_open[tier].dims, words)}
        )
    return instance


def with_earlier_design(instance: xr.Dataset, earlier: xr.Dataset) -> xr.Dataset:
    """Open what the earlier solution opened, matching ids as text, and close all else."""
    if not isinstance(earlier, xr.Dataset):
        raise InputError(
            "the design to keep must be a solution; read a file with rscnet.load(path)"
        )
    if not has_design(earlier):
        raise InputError("the design to keep must be a solution in which a design was found")
    if has_plants(instance) != ("plant_open" in earlier):
        has, lacks = ("instance", "design") if has_plants(instance) else ("design", "instance")
        raise InputError(f"the {has} has plants, but the {lacks} has none; solve afresh")
    is_open, settled, faults = {}, {}, []
    for tier in tiers_of(instance):
        sizes, unknown = sizes_kept(instance, earlier, tier)
        is_open[tier] = opened = sizes != CLOSED
        design = {f"{tier}_open": opened}
        if sized_names(instance, tier):
            is_named = sizes == xr.DataArray(size_names(instance), dims="Z")
            chosen = is_named | ((sizes == UNNAMED) & usual_size(instance, tier))
            design[f"{tier}_size_open"] = chosen
            settled[f"{tier}_fixed_cost"] = fixed_cost_of_only(instance, tier, chosen | ~opened)
            is_offered = (offered(instance, tier) & chosen).any("Z")
        else:
            is_offered = offered(instance, tier) & sizes.isin([UNNAMED, STANDARD])
        conflicts = _conflicts(instance, tier, design)
        if not earlier.attrs.get(ANY_EXPANSION):
            held, of_expansion = _expansion_kept(instance, earlier, tier, opened)
            conflicts |= of_expansion
            settled |= {EXPANSION[tier]: held.variable} if tier in expanding_tiers(instance) else {}
        conflicts["opens {} at a size that this instance does not offer; solve afresh"] = (
            opened & ~is_offered
        )
        faults += [
            f"the design opens {tier} {listing(unknown)}, which this instance lacks; add it, or "
            "solve afresh"
        ] * bool(unknown)
        faults += [
            f"the design {words.format(_named(instance, tier, where))}"
            for words, where in conflicts.items()
            if where.any()
        ]
    if faults:
        raise InputError(*faults)
    return with_statuses(instance, is_open).assign(settled)


def _conflicts(instance: xr.Dataset, tier: str, design: Arrays) -> Arrays:
    """Where a design breaks the instance's rules on it, by the words that say so."""
    opened = design[f"{tier}_open"]
    status, remedy = unlabelled(instance, f"{tier}_status"), "make it a candidate, or solve afresh"
    conflicts = {
        f"opens {{}}, whose status is closed; {remedy}": opened & (status == "closed"),
        f"does not open {{}}, whose status is open; {remedy}": ~opened & (status == "open"),
    }
    if is_on(instance, BUILDING):
        moves = Transitions.of(instance, tier).forbidden(_in_each_period(instance, design))
        conflicts |= {
            FORBIDDEN[name.removeprefix(f"{tier}_")]: where for name, where in moves.items()
        }
    return conflicts


def _in_each_period(instance: xr.Dataset, design: Arrays) -> Arrays:
    periods = slices_of(instance, "T")
    return {
        n: xr.DataArray(v.variable.set_dims(dict(v.sizes) | periods)) for n, v in design.items()
    }


def _expansion_kept(
    instance: xr.Dataset, earlier: xr.Dataset, tier: str, opened: xr.DataArray
) -> tuple[xr.DataArray, Arrays]:
    """Each place's expansion, and the conflicts with the instance, as `_conflicts` has them.

    A design that says nothing of expansion adds none, and keeps what exists until it closes.
    """
    expansion = Expansion.of(instance.drop_vars(EXPANSION[tier], errors="ignore"), tier)
    opened = _in_each_period(instance, {tier: opened})[tier]
    if (stated := expansions_kept(instance, earlier, tier)) is None:
        stated = expansion.current * (opened.cumprod("T") if "T" in opened.dims else 1)
    held = stated * opened
    change, slack = expansion.change(held), ROUNDING_ERROR * held
    is_over, is_barred = held - slack > expansion.most, (change > slack) & ~expansion.may_add
    falls = (change < -slack) & opened
    return held.transpose(TIERS[tier], ...), {
        "expands {} by more than max_expansion; raise that, or solve afresh": is_over,
        "has less expansion at {} than before; lower current_expansion, or solve afresh": falls,
        "expands {}, where expansion_cost is inf; give a cost, or solve afresh": is_barred,
    }


def _named(instance: xr.Dataset, tier: str, where: xr.DataArray) -> str:
    dim = TIERS[tier]
    where = over(where, "Z", np.any)
    ids = listing(instance.indexes[dim][over(where, "T", np.any).values].tolist())
    periods = instance.indexes["T"][where.any(dim).values].tolist() if "T" in where.dims else []
    return f"{tier} {ids}" + (f" in {listing(periods)}" if periods else "")
