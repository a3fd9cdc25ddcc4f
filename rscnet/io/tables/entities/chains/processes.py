"""The column `process` of sites and plants, held against the recipes."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from rscnet.io.tables.cells.grid import EXACT
from rscnet.io.tables.layout.context import Context
from rscnet.io.tables.layout.ids import UNKNOWN, IdTable
from rscnet.schema.chain_rules import PROCESSES
from rscnet.schema.dimensions import SLICES, TIERS
from rscnet.support.arrays import over
from rscnet.support.text import printable, suggestion


def match_processes(places: Mapping[str, IdTable], processes: IdTable, context: Context) -> None:
    """Spell each place's process as the recipes do, and refuse one that they lack."""
    tiers = {name: places[TIERS[tier]] for tier, name in PROCESSES.items() if TIERS[tier] in places}
    for name, each in tiers.items():
        if name in each.variables:
            each.variables[name] = _matched(each, each.variables[name].values, processes, context)
    if "K" not in places or any(name in each.variables for name, each in tiers.items()):
        return
    if context.version is None and not context.faults:
        context.faults.append(
            f"no site or plant names a process of {processes.body.label}; add the column process, "
            "or say which it is with --column sites.process=HEADING"
        )
    places["K"].variables[PROCESSES["site"]] = xr.Variable(
        "K", np.full(len(places["K"].ids), "", object)
    )


def _matched(
    places: IdTable, typed: np.ndarray, processes: IdTable, context: Context
) -> xr.Variable:
    """One tier's processes, as the recipes spell them."""
    found = np.array([processes.find(processes.body, EXACT + text) for text in typed])
    has_one, label = typed != "", processes.body.label

    def fault(at: int) -> str:
        remedy = suggestion(typed[at], processes.ids, "add its recipe there, or correct it")
        return f"the process {printable(typed[at])} is not in {label}; {remedy}"

    context.refuse(places, has_one & (found == UNKNOWN), fault)
    spelt = np.where(found == UNKNOWN, typed, np.array([*processes.ids, ""], object)[found])
    for at in np.flatnonzero(spelt != typed)[:1]:
        context.note(
            f"{places.locate(at)}: the process {printable(typed[at])} is taken to be "
            f"{printable(spelt[at])}, as {label} spells it"
        )
    for column in ("yield", "disposal_cost"):
        if (values := places.column(column)) is not None:
            context.refuse(
                places,
                has_one & over(values.notnull(), SLICES, np.any).values,
                f"{column} is given beside a process; leave it empty, as {label} says what the "
                "process makes, and a fee is a negative sale_price",
            )
    return xr.Variable(places.dim, spelt)
