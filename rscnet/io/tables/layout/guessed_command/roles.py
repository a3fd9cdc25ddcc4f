"""Which candidate is which table, from names, headings and the ids that lanes share with places."""

import re
from dataclasses import dataclass, field
from itertools import permutations, product
from typing import NamedTuple

from rscnet.io.tables.cells import names
from rscnet.io.tables.layout.catalogue import PLANT_WORDS, Catalogue
from rscnet.io.tables.layout.guessed_command.candidates import Candidate, words_of
from rscnet.io.tables.layout.guessed_command.chains import ChainRoles, chain_roles
from rscnet.schema.dimensions import COLLECTION, LEGS, OPTIONAL_LEGS, Leg
from rscnet.schema.period_ids import is_a_time

ACROSS = -1  # in place of a column: a matrix's headings
PLACE_WORDS = {
    "J": r"source|suppl|store|shop|customer|client|demand|return|origin|town|cit(y|ies)|munici"
    r"|count(y|ies)|district|zone|region|farm|field|retail|household|generat|produc[et]r|point"
    r"|kunde|filiale|quelle",
    "K": r"\bsite|depot|hub|\bdcs?\b|warehouse|cent(er|re)|facilit|candidate|station|transfer"
    r"|sorting|standort|lager",
    "L": f"{PLANT_WORDS.pattern}|recycler|processor|manufactur",
}
# What a heading of the user's own suggests, the surest words first.
HEADINGS = {
    "supply": (
        "suppl|return|arising",
        r"demand|volume|quantit|\bqty|amount|tonn|\btons?\b|waste|menge",
    ),
    "fixed_cost": (r"fixed|\bfix", r"\brent\b|\blease|overhead", "invest|capex|set ?up|opening"),
    "capacity": (r"capac|kapaz|\bcap\b", r"\bmax|limit|throughput"),
    "handling_cost": (r"handling|\bvar(iable)?\b|(processing|unit|treatment) cost|gate fee",),
}
_SETTINGS = re.compile(r"setting|param|config|assumption|option")
_LEG_WORDS = {"collection": r"collect|first", "delivery": r"deliver|second|onward"}


class Place(NamedTuple):
    """A candidate as a table of places, with the column of its ids."""

    candidate: Candidate
    column: int

    @property
    def ids(self) -> set[str]:
        return self.candidate.ids[self.column]


class Link(NamedTuple):
    """A candidate as a leg's lanes, with the columns of its two ends."""

    candidate: Candidate
    start: int
    end: int


@dataclass
class Roles:
    """The candidates that are taken for each table.

    The first of a dimension's `places` is the main part.
    """

    places: dict[str, list[Place]] = field(default_factory=dict)
    links: dict[Leg, Link] = field(default_factory=dict)
    settings: Candidate | None = None
    chain: ChainRoles = field(default_factory=ChainRoles)


def roles_of(found: list[Candidate], tables: Catalogue) -> Roles:
    """The likeliest roles. The first leg's two ends are chosen together, and then leg by leg."""
    roles, first = Roles(chain=chain_roles(found)), COLLECTION
    if "settings" not in (*tables.parts, *tables.named):
        roles.settings = next(filter(_is_settings, found), None)
    found = [
        c for c in found if c not in (roles.settings, *roles.chain.taken) and c.table != "settings"
    ]
    options = {
        dim: [Place(c, at) for c in _fitting(table, found, tables) for at in c.id_columns[:3]]
        for dim, table in names.PLACE_TABLES.items()
    }

    def link(leg: Leg, start: Place, end: Place) -> tuple[float, Link | None]:
        """The best lanes between two tables. One that serves another leg counts for less."""
        used, ends = {w.candidate for w in roles.links.values()}, (start.candidate, end.candidate)
        free = [c for c in _fitting(leg.table, found, tables) if c not in ends]
        free = [
            c for c in free if not (leg.optional and c in used) and _leg_called(c) in (None, leg)
        ]
        ways = (way for c in free for way in _possible_links(c))
        scored = ((_overlap(leg, w, start, end) - 0.2 * (w.candidate in used), w) for w in ways)
        overlap, way = max(scored, key=lambda each: each[0], default=(0.0, None))
        return (overlap, way) if overlap > 0.3 else (0.0, None)

    scores = {
        pair: sum(map(_score, first.dims, pair)) + 4 * link(first, *pair)[0]
        for pair in product(*(options[dim] for dim in first.dims))
        if pair[0].candidate is not pair[1].candidate
    }
    if not scores or max(scores.values()) <= 0:
        return roles
    chosen = dict(zip(first.dims, max(scores, key=scores.__getitem__), strict=True))

    def taken() -> set[Candidate]:
        return {p.candidate for p in chosen.values()} | {w.candidate for w in roles.links.values()}

    for leg in (leg for leg in LEGS if not leg.optional):
        start, dim = chosen.get(leg.dims[0]), leg.dims[1]
        if start and dim not in chosen:
            free = [end for end in options[dim] if end.candidate not in taken()]
            free = [end for end in free if end.ids != start.ids or _name_score(dim, end)]
            overlaps = {end: link(leg, start, end)[0] for end in free}
            if likely := [end for end in free if overlaps[end] or _name_score(dim, end)]:
                chosen[dim] = max(likely, key=lambda end: _score(dim, end) + 4 * overlaps[end])
        if start and dim in chosen and (way := link(leg, start, chosen[dim])[1]):
            roles.links[leg] = way
    ends = dict(chosen)
    if markets := roles.chain.tables.get(names.MARKET_TABLE):
        ends["M"] = Place(markets[0], markets[1]["id"])
    for leg in (leg for leg in OPTIONAL_LEGS if ends.keys() >= set(leg.ends)):
        way = link(leg, ends[leg.ends[0]], ends[leg.ends[1]])[1]
        # Beside two legs, a table that fits another is likelier the user's own.
        if way and (roles.chain.tables or leg.name in words_of(way.candidate.name)):
            roles.links[leg] = way
    used = taken()
    for dim, main in chosen.items():
        roles.places[dim] = [main, *_other_parts(dim, main, found, used)]
    return roles


def _leg_called(candidate: Candidate) -> Leg | None:
    """The optional leg whose table a candidate is named after, if any."""
    return next((g for g in OPTIONAL_LEGS if names.table_named(candidate.name, [g.table])), None)


def heading_for(column: str, candidate: Candidate, but: list[int]) -> int | None:
    """The position of the column of numbers whose heading most suggests that one."""
    free = [at for at in candidate.numeric if at not in but]
    words = {at: words_of(candidate.headings[at]) for at in free}
    return next((at for p in HEADINGS[column] for at in free if re.search(p, words[at])), None)


def _suggested(place: Place) -> set[str]:
    """Those of rscnet's columns that some heading of a table of places suggests."""
    return {c for c in HEADINGS if heading_for(c, place.candidate, [place.column]) is not None}


def _is_settings(candidate: Candidate) -> bool:
    """Whether a candidate's first column has the names of settings."""
    first = {names.folded(row[0]) for row in candidate.header.grid.preview() if len(row) > 1}
    least = 1 if _SETTINGS.search(words_of(candidate.name)) else 2
    return candidate.table is None and len(first & names.SETTING_SPELLINGS.keys()) >= least


def _fitting(table: str, found: list[Candidate], tables: Catalogue) -> list[Candidate]:
    """The candidates that are a table already, or if none is, those that are no table yet."""
    wanted = table if table in (*tables.parts, *tables.named) else None
    return [candidate for candidate in found if candidate.table == wanted]


def _name_score(dim: str, place: Place) -> float:
    """How strongly a table's name and its ids' heading say that it is of these places.

    A plant's words outweigh a site's.
    """
    candidate = place.candidate
    texts = map(words_of, (candidate.name, candidate.headings[place.column]))
    says = [
        bool(re.search(PLACE_WORDS[dim], text))
        and not (dim == "K" and re.search(PLACE_WORDS["L"], text))
        for text in texts
    ]
    return 3 * says[0] + 1.5 * says[1] + 10 * (candidate.table is not None)


def _score(dim: str, place: Place) -> float:
    """How much a candidate looks like a table of these places, by its names and its columns."""
    candidate = place.candidate
    has = _suggested(place)
    if any(is_a_time(candidate.headings[at]) for at in candidate.numeric):
        has.add("supply")
    costs = len(has - {"supply"})
    score = 2 * ("supply" in has) - costs if dim == "J" else min(costs, 2) - (has == {"supply"})
    is_id = re.search(r"\b(id|name|code)\b", words_of(candidate.headings[place.column]))
    is_lone = len(place.ids) == 1 and dim == "J"
    return _name_score(dim, place) + score + 0.3 * bool(is_id) - 0.1 * place.column - is_lone


def _possible_links(candidate: Candidate) -> list[Link]:
    """The ways to read a candidate as lanes: a list with any two ends, or a matrix."""
    lists = [Link(candidate, *ends) for ends in permutations(candidate.ids, 2)]
    down = [at for at in candidate.ids if at < 2]
    return lists + [Link(candidate, *ends) for at in down for ends in permutations((at, ACROSS))]


def _overlap(leg: Leg, way: Link, start: Place, end: Place) -> float:
    """How well a link's ids fit two tables: about 1 if it names just their places, and 0 if few."""
    candidate, overlap = way.candidate, 1.0
    across = {names.loose_id(text) for text in candidate.headings if text}
    for column, place in ((way.start, start), (way.end, end)):
        named = across if column == ACROSS else candidate.ids[column]
        shared = len(named & place.ids)
        if 2 * shared < min(len(place.ids), len(named)):
            return 0.0
        covered = max(shared / len(place.ids), 0.6 * shared / len(named))
        overlap *= 0.75 * covered + 0.25 * shared / len(named)
    words = words_of(f"{candidate.name} {candidate.headings[0]}")
    hints = [
        re.search(_LEG_WORDS.get(leg.name, leg.name), words),
        names.speaks_of("cost", words),
        way.start != ACROSS,
        way.start < way.end,
    ]
    return overlap + 0.02 * sum(map(bool, hints))


def _other_parts(
    dim: str, main: Place, found: list[Candidate], taken: set[Candidate]
) -> list[Place]:
    """The candidates with the ids of `main` that bring a column which the table lacks so far."""
    wanted = {column for column in HEADINGS if (column == "supply") == (dim == "J")}

    def columns(place: Place) -> set[str]:
        return (wanted & _suggested(place)) | ({"lat"} & place.candidate.header.named.keys())

    parts, known = list[Place](), columns(main)
    free = (c for c in found if c not in taken and c.table in (None, main.candidate.table))
    for candidate in free:
        for part in (Place(candidate, at) for at in candidate.id_columns):
            is_others = _name_score(dim, part) < max(_name_score(d, part) for d in PLACE_WORDS)
            is_same = len(part.ids & main.ids) >= 0.8 * len(part.ids | main.ids)
            if candidate.table or (is_same and not is_others and columns(part) - known):
                parts, known = [*parts, part], known | columns(part)
                taken.add(candidate)
                break
    return parts
