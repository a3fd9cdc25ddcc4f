"""A solution for a planner to read, or as JSON for a program."""

import json
from typing import Any

import numpy as np
import xarray as xr

from rscnet.cli.terminal import aligned
from rscnet.data import limits, wording
from rscnet.data.schema import filled
from rscnet.data.solution import PHASES, Status, has_design, inflow, open_ids, rule_results
from rscnet.data.stages import tiers_of
from rscnet.data.variables import TIERS
from rscnet.data.words import printable

MOST_ROWS = 60


def as_json(solution: xr.Dataset) -> dict[str, Any]:
    attrs = solution.attrs
    names = ("status", "objective", "bound", "gap", "formulation", "solver")
    result = {name: attrs.get(name) for name in names}
    result |= {name: bool(attrs[name]) for name in ("relaxed", "design_fixed", "interrupted")}
    result |= {f"open_{tier}s": open_ids(solution, tier) for tier in TIERS}
    result["costs"] = solution.cost.to_series().to_dict() if has_design(solution) else {}
    for name in rule_results(solution):
        if (values := solution[name]).ndim < 2:
            result[name] = values.to_series().to_dict() if values.ndim else float(values)
    result["seconds"] = {phase: attrs[f"{phase}_seconds"] for phase in PHASES}
    if "explanation" in attrs:
        result |= {"explanation": attrs["explanation"], "changes": json.loads(attrs["changes"])}
    return result


def show(solution: xr.Dataset) -> None:
    blocks = [_status(solution.attrs)]
    if what_if := solution.attrs.get("what_if"):
        blocks.append(f"What if: {printable(what_if)}")
    if has_design(solution):
        blocks += [
            _costs(solution),
            _emissions(solution),
            *(_open(solution, tier) for tier in tiers_of(solution)),
            _limits(solution),
            wording.uncollected(solution),
        ]
    print("\n\n".join(filter(None, blocks)), flush=True)


def _status(attrs: dict[Any, Any]) -> str:
    if attrs["status"] == Status.INFEASIBLE:
        return f"{wording.verdict(attrs)}\n\n{attrs['explanation']}"
    return f"{wording.verdict(attrs)}\n({wording.method(attrs)})"


def _costs(solution: xr.Dataset) -> str:
    costs, attrs = solution.cost.to_series(), solution.attrs
    decimals = wording.decimals(abs(costs).sum())
    rows = [
        (wording.with_unit("Total cost", wording.per_period(attrs, "currency")), attrs["objective"])
    ]
    rows += [(f"  {wording.COST_WORDS[str(kind)]}", cost) for kind, cost in costs.items() if cost]
    return _table([[name, f"{cost:z,.{decimals}f}"] for name, cost in rows])


def _emissions(solution: xr.Dataset) -> str:
    emitted = limits.emissions(solution)
    decimals = wording.decimals(sum(map(abs, emitted.values())))
    rows = enumerate(emitted.items())
    return _table([["  " * (at > 0) + name, f"{v:z,.{decimals}f}"] for at, (name, v) in rows])


def _limits(solution: xr.Dataset) -> str:
    if not (columns := limits.table(solution)):
        return ""
    cells = list(zip(*columns.values(), strict=True))
    rows = [["Limits", *map(str.lower, list(columns)[1:])]]
    rows += [[f"  {title}", *rest] for title, *rest in cells[:MOST_ROWS]]
    return _table(rows) + _more(len(cells), "-o gives all")


def _more(count: int, remedy: str) -> str:
    return f"\n  and {count - MOST_ROWS:,} more; {remedy}" if count > MOST_ROWS else ""


def _open(solution: xr.Dataset, tier: str) -> str:
    dim = TIERS[tier]
    flow = inflow(solution, tier)
    opened, capacity = solution[f"{tier}_open"].values, solution[f"{tier}_capacity"].values
    status = filled(solution, f"{tier}_status").values
    chosen = np.flatnonzero(opened > 0)
    if not len(chosen):
        return f"Open {tier}s: none of {len(opened):,}"
    decimals = wording.decimals(
        float(flow.max()), whole=bool(np.allclose(flow, flow.round(), 0, 1e-6))
    )
    rows = [[f"Open {tier}s: {len(chosen):,} of {len(opened):,}", "inflow", "capacity", "use", ""]]
    for at in chosen[:MOST_ROWS]:
        arriving, limited = flow.values[at], 0 < capacity[at] < np.inf
        note = "must be open" if status[at] == "open" else ""
        rows.append(
            [
                f"  {printable(solution.indexes[dim][at])}",
                f"{arriving:z,.{decimals}f}",
                f"{capacity[at]:,.{decimals}f}" if capacity[at] < np.inf else "no limit",
                f"{arriving / capacity[at]:.0%}" if limited else "-",
                f"{opened[at]:.1%} open" if solution.attrs["relaxed"] else note,
            ]
        )
    return _table(rows) + _more(len(chosen), "-o or --json gives all")


def _table(rows: list[list[str]]) -> str:
    return "\n".join(aligned(rows, to_left=[0]))
