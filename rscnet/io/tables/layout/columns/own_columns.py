"""The columns that no rule uses: kept, and named in a note with the rule that each resembles."""

import re
from collections.abc import Container, Mapping

import numpy as np
import pandas as pd

from rscnet.instances.validation.structure import AS_IN_THE_FILE
from rscnet.io.read_result import ColumnRead
from rscnet.io.tables.cells import names
from rscnet.io.tables.cells.grid import EXACT, FLAW, Grid
from rscnet.io.tables.layout.columns.header import Table
from rscnet.io.tables.layout.columns.headings import Columns
from rscnet.io.tables.layout.columns.word_columns import holds_words
from rscnet.io.tables.layout.context import Context
from rscnet.schema.chain_rules import RECIPES
from rscnet.schema.defaults import known_with, lookalike_of, misspelling_of
from rscnet.schema.dimensions import SLICES, own_prefix
from rscnet.schema.inputs import CHAIN_INPUTS, INVESTMENT_INPUTS, SETTINGS
from rscnet.schema.investment_rules import BUILDING, INVESTMENT_RULES
from rscnet.schema.optional_rules import PERIODS, PRODUCTS
from rscnet.schema.solution import is_solution_variable
from rscnet.schema.switches import SWITCHES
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
    "opening_cost": r"capex|invest|set ?up|(build|construct|opening|capital).*cost|one.?(off|time)",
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
    "fixed_cost": r"fixed|\brent\b|\blease|overhead|subsid|grant",
    "handling_cost": r"\bfees?\b|handling|processing$|variable|opex|revenue|price|cost|tariff",
    "supply": r"suppl|demand|volume|quantit|\bqty|amount|tonn|\btons?\b|returns|weight",
    "lat and lon": r"^[xy]$|coord|easting|northing|\bgps|\blat|\blon",
    "distance": r"\bdist(?!ri)|\bkm\b|miles?\b|length",
    "cost": r"cost|price|tariff|\brate\b|freight|toll|\bfees?\b|charge|loading",
}
# These bind at once, so they are tried first, and also where no investment is given.
LIKE_INVESTMENTS = {
    "current_expansion": r"(current|exist|initial|present).*(expan|exten[ds])",
    "expansion_fixed_cost": r"(expan|exten[ds]).*(fixed|opex)|(fixed|opex).*(expan|exten[ds])",
    "expansion_cost": r"(expan|exten[ds]).*(cost|capex|price)|(cost|capex).*(expan|exten[ds])",
    "max_expansion": r"expan[ds]|extension|(extra|addition|added).*capac",
    "stock_cost": r"(\bsto[cr]|inventor|holding|warehous).*(cost|fee)",
    "stock_capacity": r"\bstock|storage|inventor|buffer",
    "horizon_capacity": r"(horizon|life|remain|cumul|void).*(capac|space|volume)|airspace",
    "depreciation_years": r"deprec|amorti[sz]|\blife|abschreib|nutzungsdauer",
}
LIKE_A_BUDGET = re.compile(r"(?i)(emi[st]|co[2₂]|carbon|ghg).*budget")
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
        is_taken |= name in INVESTMENT_INPUTS and name in SWITCHES and not context.predates_chains
        if (
            objection
            or is_lookalike
            or is_taken
            or misspelling_of(name, context.rules) not in (None, name)
        ):
            name += AS_IN_THE_FILE
        while name in variables:
            name += "_2"
        variables[name] = heading, _own_values(table.body, at)
    rules = {
        heading: None if _is_declared_own(table, heading) else resembled(table, heading)
        for heading, _ in variables.values()
    }
    told = _note_investments(table, rules, context)
    note_unused(label, rules, context, told)
    return variables


def _note_investments(table: Table, rules: Mapping[str, str | None], context: Context) -> list[str]:
    """Say how to make a one-off cost count, or a column of investments in an earlier format.

    Returns the headings that it speaks of.
    """
    label, columns = table.body.label, Columns.of(table.columns.table, INVESTMENT_RULES)
    unread = [title for title in rules if columns.means_one_of(title, INVESTMENT_INPUTS)]
    if told := unread * context.predates_chains:
        context.note(
            f"{label}: nothing comes of {listing(unread)}, as {names.IN_AN_EARLIER_FORMAT}"
        )
    paid_once = [t for t, like in rules.items() if like == "opening_cost" or _is_opening_cost(t)]
    is_possible = (
        "opening_cost" in names.columns_of(table.columns.table).keys() - table.columns.mapped
    )
    if paid_once and is_possible and BUILDING not in context.rules:
        renamed = "head it opening_cost, and " * (not any(map(_is_opening_cost, paid_once)))
        context.note(
            f"{label}: {listing(paid_once)} is left out, as one-off costs are not counted in a "
            f"single year; to count it, {renamed}give each place its depreciation_years, which "
            "makes it a yearly sum, or add the table periods"
        )
        told += filter(_is_opening_cost, paid_once)
    return told


def _is_opening_cost(heading: str) -> bool:
    return names.folded(heading) == "openingcost"


def note_unused(
    label: str, rules: dict[str, str | None], context: Context, told: Container[str] = ()
) -> None:
    """Log a table's unused columns, and note any not `told` of yet.

    `rules` has each heading, with what it resembles.
    """
    context.log.columns += [ColumnRead(label, heading, None) for heading in rules]
    rules = {heading: rule for heading, rule in rules.items() if heading not in told}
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
    name = table.columns.table
    words, of_tiers = heading.casefold().replace("_", " "), names.investment_columns("sites")
    with_rules_off = {v.column for rule in (BUILDING, PERIODS, PRODUCTS) for v in rule.others}
    if names.slug(heading) in with_rules_off or _is_opening_cost(heading):
        return None  # another note says how to switch it on
    if LIKE_A_BUDGET.search(heading):
        return "the setting emissions_budget"
    bare = names.slug(names.BRACKETED.sub("", heading))
    if bare in of_tiers and bare not in names.columns_of(name):
        return "a column that only sites and plants have"
    cells = table.body.column(table.own[heading]).drop_nulls()
    has_numbers = not len(cells) or 2 * cells.str.contains(_STARTS_AS_NUMBER).sum() > len(cells)
    variables = {**table.columns.variables, **names.investment_columns(name)}
    variables |= {c: v for c, v in names.columns_of(name).items() if c == "opening_cost"}
    fitting = (
        rule
        for rule, pattern in (LIKE_INVESTMENTS | RESEMBLANCES).items()
        if (variable := variables.get(rule.split()[0])) and re.search(pattern, words)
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
    rules = context.rules - {*INVESTMENT_RULES} if context.predates_chains else context.rules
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
    if dims[-1] == "Z" and _is_of_the_place(heading, of_places, context):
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


def _is_of_the_place(heading: str, of_places: str, context: Context) -> bool:
    """Whether a heading in a table of sizes is one of the table of its places."""
    spellings = context.columns(of_places).spellings.keys() - {"id", *SLICES.values()}
    binds = context.columns(of_places, *INVESTMENT_RULES).means_one_of(heading, SWITCHES)
    return binds or names.folded(heading) in spellings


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
