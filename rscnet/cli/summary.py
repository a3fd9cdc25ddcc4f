"""A solution for a planner to read, or as JSON for a program."""

import json
from typing import Any

import numpy as np
import xarray as xr
from rich.cells import cell_len

from rscnet.data.schema import TIERS, filled
from rscnet.data.solution import PHASES, Status, has_design, open_ids
from rscnet.data.words import counted, listing, printable

MOST_ROWS = 60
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
}


def as_json(solution: xr.Dataset) -> dict[str, Any]:
    attrs = solution.attrs
    names = ("status", "objective", "bound", "gap", "formulation", "solver")
    result = {name: attrs.get(name) for name in names}
    result |= {name: bool(attrs[name]) for name in ("relaxed", "design_fixed", "interrupted")}
    result |= {f"open_{tier}s": open_ids(solution, tier) for tier in TIERS}
    result["costs"] = solution.cost.to_series().to_dict() if has_design(solution) else {}
    result["seconds"] = {phase: attrs[f"{phase}_seconds"] for phase in PHASES}
    if "explanation" in attrs:
        result |= {"explanation": attrs["explanation"], "changes": json.loads(attrs["changes"])}
    return result


def show(solution: xr.Dataset) -> None:
    blocks = [_status(solution.attrs)]
    if has_design(solution):
        blocks += [_costs(solution), *(_open(solution, tier) for tier in TIERS), _left(solution)]
    print("\n\n".join(filter(None, blocks)), flush=True)


def _status(attrs: dict[Any, Any]) -> str:
    status = attrs["status"]
    stopped_by = "Ctrl-C" if attrs["interrupted"] else "a limit"
    how = f"{attrs['formulation']} formulation, {attrs['solver']}, {attrs['solve_seconds']:.1f} s"
    if status == Status.INFEASIBLE:
        return f"Infeasible: no design keeps every rule.\n\n{attrs['explanation']}"
    if status == Status.NO_SOLUTION:
        wanted = "the relaxation was solved" if attrs["relaxed"] else "any design was found"
        return f"No solution: stopped by {stopped_by} before {wanted}. Allow more time.\n({how})"
    if attrs["relaxed"]:
        words = "LP relaxation: a lower bound on the cost, with sites and plants partly open."
    elif status == Status.OPTIMAL:
        rival = "other flows through the kept design" if attrs["design_fixed"] else "design"
        saving = f" by more than {_percent(attrs['gap'])}" if attrs["gap"] > 1e-9 else ""
        verb = "are" if attrs["design_fixed"] else "is"
        words = f"Optimal: no {rival} {verb} cheaper{saving}."
    elif "gap" in attrs:
        words = (
            f"Feasible: stopped by {stopped_by}. The best design may be up to "
            f"{_percent(attrs['gap'])} cheaper, at {attrs['bound']:z,.2f}."
        )
    else:
        words = "Feasible: the solver gave no bound, so a cheaper design may exist."
    return f"{words}\n({how})"


def _percent(gap: float) -> str:
    """Rounded up, since it is a promise."""
    decimals = max(1 - int(np.floor(np.log10(100 * gap))), 0)
    return f"{np.ceil(100 * gap * 10**decimals) / 10**decimals:.{decimals}f}%"


def _costs(solution: xr.Dataset) -> str:
    costs = solution.cost.to_series()
    attrs = solution.attrs
    unit = " per ".join(printable(attrs[name]) for name in ("currency", "period") if name in attrs)
    unit = f"per {unit}" if unit and "currency" not in attrs else unit
    decimals = _decimals(abs(costs).sum())
    rows = [(f"Total cost{f' ({unit})' if unit else ''}", attrs["objective"])]
    rows += [(f"  {COST_WORDS[str(kind)]}", cost) for kind, cost in costs.items() if cost]
    return _table([[name, f"{cost:z,.{decimals}f}"] for name, cost in rows])


def _open(solution: xr.Dataset, tier: str) -> str:
    dim = TIERS[tier]
    flow = solution.collection_flow.sum("J") if tier == "site" else solution.delivery_flow.sum("K")
    opened, capacity = solution[f"{tier}_open"].values, solution[f"{tier}_capacity"].values
    status = filled(solution, f"{tier}_status").values
    chosen = np.flatnonzero(opened > 0)
    if not len(chosen):
        return f"Open {tier}s: none of {len(opened):,}"
    decimals = _decimals(float(flow.max()), whole=bool(np.allclose(flow, flow.round(), 0, 1e-6)))
    rows = [[f"Open {tier}s: {len(chosen):,} of {len(opened):,}", "inflow", "capacity", "use", ""]]
    for at in chosen[:MOST_ROWS]:
        inflow, limited = flow.values[at], 0 < capacity[at] < np.inf
        note = "must be open" if status[at] == "open" else ""
        rows.append(
            [
                f"  {printable(solution.indexes[dim][at])}",
                f"{inflow:z,.{decimals}f}",
                f"{capacity[at]:,.{decimals}f}" if capacity[at] < np.inf else "no limit",
                f"{inflow / capacity[at]:.0%}" if limited else "-",
                f"{opened[at]:.1%} open" if solution.attrs["relaxed"] else note,
            ]
        )
    more = len(chosen) - MOST_ROWS
    return _table(rows) + (f"\n  and {more:,} more; -o or --json gives all" if more > 0 else "")


def _left(solution: xr.Dataset) -> str:
    left = solution.uncollected
    if not left.any():
        return ""
    ids = solution.indexes["J"][left.values > 0].tolist()
    total, supply = float(left.sum()), float(solution.supply.sum())
    return (
        f"Uncollected: {total:,.{_decimals(total)}f} ({total / supply:.1%} of supply) at "
        f"{counted(len(ids), 'source')}: {listing(ids)}"
    )


def _decimals(size: float, *, whole: bool = False) -> int:
    """Two, or enough for four digits of a small number."""
    if size >= 10 or size == 0:
        return 0 if whole else 2
    return 0 if whole and size >= 1 else 3 - int(np.floor(np.log10(size)))


def _table(rows: list[list[str]]) -> str:
    """The first column to the left and the rest to the right. No line is ever cut."""
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for name, *values in rows:
        cells = [value.rjust(width) for value, width in zip(values, widths[1:], strict=True)]
        lines.append("  ".join([name + " " * (widths[0] - cell_len(name)), *cells]).rstrip())
    return "\n".join(lines)
