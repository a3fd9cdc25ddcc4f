"""The columns that no rule uses: kept, and named in a note with the rule that each resembles."""

import re

import numpy as np
import pandas as pd

from rscnet.instances.validation.structure import AS_IN_THE_FILE
from rscnet.io.read_result import ColumnRead
from rscnet.io.tables.cells import names
from rscnet.io.tables.cells.grid import EXACT, FLAW, Grid
from rscnet.io.tables.layout.columns.header import Table
from rscnet.io.tables.layout.columns.word_columns import holds_words
from rscnet.io.tables.layout.context import Context
from rscnet.schema.chain_rules import RECIPES
from rscnet.schema.defaults import known_with, lookalike_of, misspelling_of
from rscnet.schema.dimensions import SLICES, own_prefix
from rscnet.schema.inputs import CHAIN_INPUTS, INVESTMENT_INPUTS, SETTINGS
from rscnet.schema.optional_rules import PERIODS, PRODUCTS
from rscnet.schema.solution import is_solution_variable
from rscnet.support.text import listing, nearest, printable

MOST_NAMED = 40
# The first of these that a table has, and whose pattern a heading fits, is what it resembles.
RESEMBLANCES = {
    "shortfall_cost": r"short|unmet|penalt|lost",
    "acquisition_cost": r"acqui|purchas|buy",
    "min_sales": r"\bmin.*(sale|sold|sell)|target|quota",
    "max_sales": r"(\bmax|limit|cap).*(sale|sold|sell)|(sale|sell).*(\bmax|limit|cap)|demand",
    "sale_price": r"price|revenue|value|\bsale|\bsell",
    "transport_rate": r"transport|freight|haul|\brate\b",
    "price": r"price|revenue|value|\bfees?\b|cost|tariff",
    "demand": r"demand|requir|\bneed|\borders|volume|quantit|amount",
    "process": r"proce[sd]+(es|o|us)?\b|prozess|recipe|technolog|activity|\btype\b",
    "opening_cost": r"capex|invest|set ?up|(build|construct|opening).*cost",
    "closing_cost": r"closing|closure|shut|exit|decommis",
    "existing": r"exist|built|in operation",
    "supply_factor": r"factor\b|growth|share|scale|multipl|index|%",
    "probability": r"prob|chance|odds",
    "length": r"\blen|span|years|months",
    "status": r"must|^(is )?(open|closed?|current)\W*$|exist|status"
    r"|\bforc|mandat|\bactive|includ|exclu|allowed",
    "emissions": r"emi[st]|co[2₂]|carbon|\bghg",
    "uncollected_emissions": r"emi[st]|co[2₂]|carbon|\bghg",
    "group": r"group|region|state|zone|cluster",
    "min_open": r"\bmin|least|fewest",
    "max_open": r"\bmax|most|limit",
    "max_flow": r"\bcap\b|capac|\bmax|limit|upper",
    "uncollected_cost": r"penalt|uncollect|landfill|fine\b|cost",
    "disposal_cost": r"dispos|landfill|residu|scrap|waste",
    "yield": r"yield|recover|efficien|recycl|conversion|loss|reject|%",
    "min_throughput or capacity": r"demand|requir|\bneed|\borders|intake",
    "min_throughput": r"\bmin(imum)?\b|least|lower",
    "capacity": r"\bcap\b|capac|\bmax|limit|throughput|size|upper",
    "fixed_cost": r"fixed|\brent\b|\blease|capex|invest|overhead|set ?up|subsid|grant",
    "handling_cost": r"\bfees?\b|handling|processing$|variable|opex|revenue|price|cost|tariff",
    "supply": r"suppl|demand|volume|quantit|\bqty|amount|tonn|\btons?\b|returns|weight",
    "lat and lon": r"^[xy]$|coord|easting|northing|\bgps|\blat|\blon",
    "distance": r"\bdist(?!ri)|\bkm\b|miles?\b|length",
    "cost": r"cost|price|tariff|\brate\b|freight|toll|\bfees?\b|charge|loading",
}
LIKE_KEYS = {
    "period": r"period|^year|jahr|phase|stage",
    "product": r"produ[ck]t|material|commodit|stream",
    "future": r"future|s[cz]enari|case",
}
_STARTS_AS_NUMBER = r"^\W*([A-Z]{3} ?)?\d"
_PLAIN_NUMBER = re.compile(r"0|-?[1-9]\d{0,14}")


def own_variables(table: Table, context: Context) -> dict[str, tuple[str, np.ndarray]]:
    """The user's own columns, as (heading, values) by variable name."""
    prefix, label = own_prefix(table.columns.ids), table.body.label
    variables: dict[str, tuple[str, np.ndarray]] = {}
    for heading, at in table.own.items():
        name = prefix + (names.slug(heading).removeprefix(prefix) or f"column_{at + 1}")
        is_declared = _is_declared_own(table, heading)
        objection = _why_refused(table, heading, name, context)
        if objection and not is_declared:
            context.faults.append(f"{label}: the column {printable(heading)} {objection}")
            continue
        is_lookalike = lookalike_of(name, table.columns.variables.values())
        is_taken = (context.is_chain or context.has_investments) and name in names.VERSION_3_RESULTS
        is_taken |= name in INVESTMENT_INPUTS and not context.predates_chains
        if objection or is_lookalike or is_taken or misspelling_of(name, context.rules):
            name += AS_IN_THE_FILE
        while name in variables:
            name += "_2"
        variables[name] = heading, _own_values(table.body, at)
    rules = {
        heading: None if _is_declared_own(table, heading) else resembled(table, heading)
        for heading, _ in variables.values()
    }
    note_unused(label, rules, context)
    return variables


def note_unused(label: str, rules: dict[str, str | None], context: Context) -> None:
    """Log and note a table's unused columns. `rules` has each heading, with what it resembles."""
    context.log.columns += [ColumnRead(label, heading, None) for heading in rules]
    like = sorted(rules, key=lambda heading: not rules[heading])
    if named := [f"{title} (like {rules[title]})" if rules[title] else title for title in like]:
        remedy = "; to use one, rename it or give --column" if any(rules.values()) else ""
        context.note(f"{label}: no rule uses {listing(named, MOST_NAMED)}{remedy}")


def _is_declared_own(table: Table, heading: str) -> bool:
    """Whether `--column TABLE.NAME=`, with no heading, names a heading or one very like it."""
    disowned = [column for column, wanted in table.columns.mapped.items() if not wanted]
    return nearest(names.slug(names.BRACKETED.sub("", heading)), disowned, cutoff=0.9) is not None


def resembled(table: Table, heading: str) -> str | None:
    """The column of rscnet's that one of the user's own may be meant as, if any."""
    if spelt := table.columns.spelt(heading):
        return spelt.column
    if noun := names.key_spellings(SLICES).get(names.folded(heading)):
        return f"a key, which counts once the table {noun}s lists its ids"
    if names.slug(heading) in {v.column for v in (*PERIODS.others, *PRODUCTS.others)}:
        return None  # another note says how to switch it on
    words = heading.casefold().replace("_", " ")
    cells = table.body.column(table.own[heading]).drop_nulls()
    has_numbers = not len(cells) or 2 * cells.str.contains(_STARTS_AS_NUMBER).sum() > len(cells)
    fitting = (
        rule
        for rule, pattern in RESEMBLANCES.items()
        if (variable := table.columns.variables.get(rule.split()[0])) and re.search(pattern, words)
        if has_numbers or holds_words(variable) or rule == "lat and lon"
    )
    return next(fitting, None) or key_resembled(table, heading)


def keys_resembled(heading: str) -> list[str]:
    """Those of period, product and future that a heading has a word for."""
    return [key for key, pattern in LIKE_KEYS.items() if re.search(pattern, heading.casefold())]


def key_resembled(table: Table, heading: str) -> str | None:
    """The key that a heading has a word for, if this table may have it."""
    return next((key for key in keys_resembled(heading) if key in table.columns.spellings), None)


def _why_refused(table: Table, heading: str, name: str, context: Context) -> str | None:
    """The fault of a user's own column that is too like a result, a setting or one of ours."""
    folded, spellings, dims = names.folded(heading), table.columns.spellings, [*table.columns.ids]
    flag, of_places = f"--column {table.columns.table}.", names.ID_TABLES.get(dims[0], "")
    rules = context.rules
    settings = known_with(rules).keys() & SETTINGS
    if not context.is_chain or table.columns.table == "products":
        settings -= CHAIN_INPUTS
    if not context.has_investments:
        settings -= INVESTMENT_INPUTS

    def if_own(column: str) -> str:
        remedy = "give it a name less like that one"
        return f"If it is your own, {remedy}, or give {flag}{column}= with no heading"

    rename = if_own(names.slug(names.BRACKETED.sub("", heading)))
    if is_solution_variable(name):
        return f"is a result, not a rule; use status to force a choice. {rename}"
    if setting := nearest(names.slug(heading), settings, cutoff=0.9):
        return f"looks like the setting {setting}; move it to the settings. {if_own(setting)}"
    if dims[-1] == "Z" and folded in names.spellings_of(of_places, rules).keys() - {"id"}:
        return f"cannot differ by size; move it to the table {of_places}. {rename}"
    if dims == ["L"] and folded in ("yield", "disposalcost"):
        remedy = "give what a process makes in recipes" if RECIPES in rules else "move it there"
        return f"is a rule for sites only; {remedy}. {rename}"
    # The prefix that ours may carry would make `site name` look like `site lat`.
    bare = [word for word in spellings if word == names.folded(spellings[word]) and word != "id"]
    is_lane = table.columns.table in (*names.LEG_OF, names.ALL_LANES)
    close = nearest(folded, bare, cutoff=0.75 if is_lane else 0.78)
    if is_lane and close and spellings[close] not in ("cost", "distance", *SLICES.values()):
        close = None
    meant = spellings[close] if close else misspelling_of(name, rules) or ""
    meant = meant.removeprefix(own_prefix(dims))
    is_disowned = heading == f"own {meant}"  # as rscnet writes one
    if not meant or meant in table.ours or meant in table.columns.mapped or is_disowned:
        return None
    return (
        f"is not one that rscnet knows; did you mean {meant}? Rename it, or say so with "
        f"{flag}{meant}=HEADING; if it is your own, give {flag}{meant}= with no heading"
    )


def _own_values(body: Grid, at: int) -> np.ndarray:
    """A column as numbers if that changes no cell's meaning, and otherwise as text."""
    codes, cells = pd.factorize(body.column(at).fill_null("").to_numpy())
    cells = ["" if cell.startswith(FLAW) else cell for cell in cells]
    if all(_is_plain_number(cell, body.separator) for cell in cells if cell):
        return np.array([float(cell.removeprefix(EXACT) or "nan") for cell in cells])[codes]
    return np.array(body.texts(cells), dtype=object)[codes]


def _is_plain_number(cell: str, separator: str | None) -> bool:
    """Whether a cell's text would be written back the same from its number."""
    if cell.startswith(EXACT) or _PLAIN_NUMBER.fullmatch(cell):
        return True
    try:
        return separator == "," and cell != "nan" and repr(float(cell)) == cell
    except ValueError:
        return False
