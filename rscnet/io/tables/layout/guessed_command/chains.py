"""Which candidates are a chain's recipes, products and markets, and which column is `process`."""

import re
from dataclasses import dataclass, field

from rscnet.io.tables.cells import names
from rscnet.io.tables.cells.names import MARKET_TABLE, RECIPE_TABLE
from rscnet.io.tables.layout.guessed_command.candidates import Candidate, words_of

# What each table's headings suggest, by column.
HEADINGS = {
    RECIPE_TABLE: {
        "process": r"process|recipe|technolog|\bstep|activity|operation|prozess|verfahren",
        "input": r"input|\bin\b|\bfeed|consum|takes|eingang|einsatz",
        "output": r"output|\bout\b|produce[sd]|makes|fraction$|ausgang",
        "yield": r"yield|share|ratio|recover|%|ausbeute|anteil",
    },
    MARKET_TABLE: {
        "price": r"price|\bfees?\b|preis",
        "demand": r"demand|bedarf",
        "product": r"produ[ck]t|material|commodit",
    },
    "products": {
        "transport_rate": r"transport|freight|haul",
        "sale_price": r"price|preis",
    },
}
_MARKETS = re.compile(r"market|buyer|outlet|landfill|off ?take|abnehmer")


@dataclass
class ChainRoles:
    """The candidate for each of a chain's tables, with the position of each of its columns."""

    tables: dict[str, tuple[Candidate, dict[str, int]]] = field(default_factory=dict)

    @property
    def taken(self) -> list[Candidate]:
        return [candidate for candidate, _ in self.tables.values()]

    def named_in_recipes(self, *columns: str) -> set[str]:
        """The ids in some columns of the recipes, as `loose_id` has them."""
        if RECIPE_TABLE not in self.tables:
            return set()
        candidate, at = self.tables[RECIPE_TABLE]
        return candidate.body.loose_ids(*(candidate.body.column(at[name]) for name in columns))

    def process_column(self, candidate: Candidate) -> int | None:
        """The first column of a table of places that holds only processes."""
        known, body = self.named_in_recipes("process"), candidate.body
        held = (body.loose_ids(cells) for cells in body.cells) if known else ()
        return next((at for at, ids in enumerate(held) if ids and ids <= known), None)


def chain_roles(found: list[Candidate]) -> ChainRoles:
    """The likeliest roles. Products are looked for only beside recipes."""
    roles = ChainRoles()
    for candidate in (each for each in found if each.table in (None, RECIPE_TABLE)):
        if (columns := _columns(candidate, RECIPE_TABLE)).keys() >= {"process", "input", "output"}:
            roles.tables.setdefault(RECIPE_TABLE, (candidate, columns))
    products = roles.named_in_recipes("input", "output")
    for candidate in (each for each in found if each not in roles.taken and each.ids):
        first, columns = min(candidate.ids), _columns(candidate, MARKET_TABLE)
        # Two legs often have their sources in a table of markets with a demand.
        is_selling = "price" in columns or (products and "demand" in columns)
        if (
            candidate.table in (None, MARKET_TABLE)
            and is_selling
            and _MARKETS.search(words_of(candidate.name))
        ):
            roles.tables.setdefault(MARKET_TABLE, (candidate, columns | {"id": first}))
        elif not candidate.table and 2 * len(candidate.ids[first] & products) > len(
            candidate.ids[first]
        ):
            columns = _columns(candidate, "products") | {"id": first}
            roles.tables.setdefault("products", (candidate, columns))
    return roles


def _columns(candidate: Candidate, table: str) -> dict[str, int]:
    """The position of the heading that is spelt as each of a table's columns, or suggests it."""
    spellings, found = names.spellings_of(table), dict[str, int]()
    for at, heading in enumerate(candidate.headings):
        if (column := spellings.get(names.folded(heading))) is not None:
            found.setdefault(column, at)
    for column, pattern in HEADINGS[table].items():
        free = [at for at in range(len(candidate.headings)) if at not in found.values()]
        for at in (at for at in free if re.search(pattern, words_of(candidate.headings[at]))):
            found.setdefault(column, at)
    return found
