"""A solution in a planner's words, the same in the terminal, the workbook and the report."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from rscnet.data.optional_rules import OPTIONAL_RULES
from rscnet.data.schema import filled
from rscnet.data.solution import NO_FORMULATION, Status, has_design, open_ids, rule_results
from rscnet.data.stages import tiers_of
from rscnet.data.words import counted, listing, printable

COST_WORDS = {
    "site_fixed": "site fixed costs",
    "plant_fixed": "plant fixed costs",
    "collection": "collection transport",
    "delivery": "delivery transport",
    "path": "transport",
    "site_handling": "handling at sites",
    "plant_handling": "handling at plants",
    "disposal": "disposal",
    "uncollected": "uncollected supply",
    **{kind: kind.replace("_", " ") for rule in OPTIONAL_RULES for kind in rule.charges},
}

MOST_NAMED = 30

Attrs = Mapping[Any, Any]


def decision(solution: xr.Dataset) -> str:
    """The answer in a headline."""
    attrs = solution.attrs
    if not has_design(solution):
        is_infeasible = attrs["status"] == Status.INFEASIBLE
        return "This network cannot work as it stands" if is_infeasible else "No design was found"
    verb = "Keep" if attrs.get("design_fixed") else "Open"
    verb = "The relaxation uses" if attrs.get("relaxed") else verb
    return f"{verb} {listing([counted(len(open_ids(solution, t)), t) for t in tiers_of(solution)])}"


def facts(solution: xr.Dataset) -> dict[str, str]:
    """The question, the cost and the choice, each under its title."""
    attrs = solution.attrs
    asked = {"What if": printable(attrs["what_if"])} if attrs.get("what_if") else {}
    if not has_design(solution):
        return asked
    supply, left = float(solution.supply.sum()), float(solution.uncollected.sum())
    of_all = f"of {amount(supply, '')}" if left else "all there is"
    total = "Total cost, net of revenue" if (solution.cost < 0).any() else "Total cost"
    return asked | {
        total: amount(attrs["objective"], per_period(attrs, "currency")),
        "Collected": f"{amount(supply - left, per_period(attrs, 'unit'))}, {of_all}",
        **_emitted(solution),
        **{
            f"{tier.title()}s": listing(open_ids(solution, tier), MOST_NAMED) or "none"
            for tier in tiers_of(solution)
        },
    }


def _emitted(solution: xr.Dataset) -> dict[str, str]:
    if "emitted" not in rule_results(solution):
        return {}
    unit = per_period(solution.attrs, "emission_unit")
    return {"Emissions": amount(float(solution.emitted.sum()), unit)}


def choices(solution: xr.Dataset, tier: str) -> np.ndarray:
    """What was decided for each site or plant."""
    share, status = solution[f"{tier}_open"].values, filled(solution, f"{tier}_status").values
    return np.select(
        [status == "open", status == "closed", share > 0],
        ["stays open", "barred", [f"{part:.1%} open" if part < 1 else "open" for part in share]],
        "not opened",
    )


def destinations(solution: xr.Dataset) -> list[str]:
    """The sites that each source sends to."""
    sites = solution.indexes["K"].to_numpy()
    return [
        listing(sites[row > 0].tolist())
        for row in solution.collection_flow.transpose("J", "K").values
    ]


def cost_to_serve(remainder: float) -> str:
    note = "The cost to serve includes a share of fixed costs, by throughput."
    rest = f" No source bears the {amount(remainder, '')} of what is open but empty."
    return note + rest if remainder else note


def amount(value: float, unit: str) -> str:
    return f"{value:z{number_format(value)}} {unit}".strip()


def verdict(attrs: Attrs) -> str:
    """The status, and how sure it is."""
    status = attrs["status"]
    stopped_by = "Ctrl-C" if attrs.get("interrupted") else "a limit"
    if status == Status.INFEASIBLE:
        return "Infeasible: no design keeps every rule."
    if status == Status.NO_SOLUTION:
        wanted = "the relaxation was solved" if attrs.get("relaxed") else "any design was found"
        return f"No solution: stopped by {stopped_by} before {wanted}. Allow more time."
    if attrs.get("relaxed"):
        return "LP relaxation: a lower bound on the cost, with sites and plants partly open."
    if status == Status.OPTIMAL:
        saving = f" by more than {_percent(attrs['gap'])}" if attrs["gap"] > 1e-9 else ""
        if attrs.get("design_fixed"):
            return f"Optimal: no other flows through the kept design are cheaper{saving}."
        among = " that keeps your own rows" if attrs.get("own_rows") else ""
        return f"Optimal: no design{among} is cheaper{saving}."
    if "gap" in attrs:
        best = "flows through the kept design" if attrs.get("design_fixed") else "design"
        return (
            f"Feasible: stopped by {stopped_by}. The best {best} may be up to "
            f"{_percent(attrs['gap'])} cheaper, at {attrs['bound']:z,.2f}."
        )
    return "Feasible: the solver gave no bound, so a cheaper design may exist."


def method(attrs: Attrs) -> str:
    formulation = attrs.get("formulation", NO_FORMULATION)
    model = "" if formulation == NO_FORMULATION else f"{formulation} formulation, "
    return printable(f"{model}{attrs['solver']}, {attrs.get('solve_seconds', 0):.1f} s")


def per_period(attrs: Attrs, name: str) -> str:
    """`EUR per year` for the name `currency`, or as much of that as is known."""
    period = f"per {attrs['period']}" if attrs.get("period") else ""
    return printable(f"{attrs.get(name, '')} {period}".strip())


def with_unit(title: str, unit: str) -> str:
    return f"{title} ({unit})" if unit else title


def uncollected(solution: xr.Dataset) -> str:
    left = solution.uncollected
    if not left.any():
        return ""
    ids = solution.indexes["J"][left.values > 0].tolist()
    total, supply = float(left.sum()), float(solution.supply.sum())
    return (
        f"Uncollected: {total:,.{decimals(total)}f} ({total / supply:.1%} of supply) at "
        f"{counted(len(ids), 'source')}: {listing(ids)}"
    )


def decimals(size: float, *, whole: bool = False) -> int:
    """Two, or enough for four digits of a small number."""
    if size >= 10 or size == 0:
        return 0 if whole else 2
    return 0 if whole and size >= 1 else 3 - int(np.floor(np.log10(size)))


def number_format(values: Any) -> str:
    """One format for a column, with no decimals where they would tell a planner nothing."""
    sizes = abs(np.asarray(values, float))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    largest = float(sizes.max(initial=0))

    def exact_with(places: int) -> bool:
        return bool(np.allclose(sizes, sizes.round(places), 0, 1e-6 * min(largest, 1)))

    if exact_with(0) or (largest >= 1000 and sizes.min() >= 10):
        return ",.0f"
    most = min(decimals(largest), 12) if largest < 1 else 2
    return f",.{next(filter(exact_with, range(2, most)), most)}f"


def _percent(gap: float) -> str:
    """Rounded up, since it is a promise."""
    places = max(1 - int(np.floor(np.log10(100 * gap))), 0)
    return f"{np.ceil(100 * gap * 10**places) / 10**places:.{places}f}%"
