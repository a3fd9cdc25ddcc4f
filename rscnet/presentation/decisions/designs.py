"""The designs of a decision's solves, and how they differ, in words."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import groupby

from rscnet.presentation.document import Blocks, Chart
from rscnet.presentation.facilities import design_histories, first_to_last
from rscnet.presentation.numbers import amount
from rscnet.presentation.units import with_unit
from rscnet.results.decision_records import Record
from rscnet.schema.dimensions import TIERS
from rscnet.support.text import listing, printable

Place = tuple[str, str]  # its tier and id
MOST_NAMED = 10


def place_of(record: Record) -> Place:
    return record["tier"], str(record["id"])


def are_comparable(*records: Record) -> bool:
    """Whether each record has a design with its `comparison_record`, which older files lack."""
    return all(record.get("costs") for record in records)


def map_of_changes(before: Record, after: Record, titles: Sequence[str]) -> Blocks:
    """The chart of what stays, opens and closes, unless neither design opens a site."""
    if before["open_sites"] or after["open_sites"]:
        yield Chart("before_and_after", (before, after, titles))


def _most_added(record: Record) -> dict[Place, float]:
    """The largest expansion that each open place ever holds."""
    most: dict[Place, float] = {}
    for entry in record.get("plan") or []:
        most[place_of(entry)] = max(most.get(place_of(entry), 0.0), entry.get("expansion", 0.0))
    return most


class Designs:
    """How one decision names its places, with the tier where two share an id."""

    def __init__(self, about: Record) -> None:
        self.periods, self.shared_ids = about["periods"], about["shared_ids"]

    def name(self, place: Place) -> str:
        tier, label = place
        return printable(f"{tier} {label}" if label in self.shared_ids else label)

    def of(self, record: Record) -> dict[Place, str]:
        """Each open place, with its sizes and when it is open, if that is to be said."""
        return {
            (tier, str(label)): history
            for tier in TIERS
            for label, history in design_histories(record | {"periods": self.periods}, tier).items()
        }

    def named(self, place: Place, history: str) -> str:
        return with_unit(self.name(place), history)

    def listed(self, places: Iterable[tuple[Place, str]], most: int = 30) -> str:
        return listing([self.named(*each) for each in places], most) or "nothing"

    def changes(self, before: Record, after: Record, but: Place | None = None) -> str:
        """How a design differs from another: `opens A and B; closes C`; empty if it does not."""
        old, new, by_verb = self.of(before), self.of(after), defaultdict(list)
        for place in (place for place in new | old if place != but):
            if place not in old:
                by_verb["opens"].append((place, new[place]))
            elif place not in new:
                by_verb["closes"].append((place, ""))
            elif old[place] != new[place]:
                by_verb["changes"].append((place, self._changed(place, before, after)))
        verbs = (verb for verb in ("opens", "closes", "changes") if verb in by_verb)
        return "; ".join(f"{verb} {self.listed(by_verb[verb], MOST_NAMED)}" for verb in verbs)

    def expansions(self, before: Record, after: Record) -> str:
        """How the expansions differ at places that both open: `changes the expansion of …`."""
        old, new = map(_most_added, (before, after))
        words = [
            (place, f"{amount(old[place])} → {amount(new[place])}")
            for place in new
            if place in old and not math.isclose(old[place], new[place], rel_tol=1e-6, abs_tol=1e-9)
        ]
        return f"changes the expansion of {self.listed(words, MOST_NAMED)}" * bool(words)

    def differences(self, before: Record, after: Record, but: Place | None = None) -> str:
        """The `changes` and the `expansions` together."""
        parts = self.changes(before, after, but), self.expansions(before, after)
        return "; ".join(filter(None, parts))

    def _changed(self, place: Place, *records: Record) -> str:
        """How a place differs in each run of periods: `2031 to 2035: medium → small`."""
        old, new = (
            {e["period"]: e["size"] or "open" for e in r["plan"] if place_of(e) == place}
            for r in records
        )
        runs = groupby(
            self.periods or [None], lambda t: (old.get(t, "closed"), new.get(t, "closed"))
        )
        words = []
        for (was, now), run in runs:
            when = first_to_last([str(period) for period in run if period is not None])
            words += [f"{when}: " * bool(when) + f"{was} → {now}"] * (was != now)
        return printable(", ".join(words))

    def shared(self, records: list[Record]) -> list[Place]:
        """The places that all of them open."""
        first, *others = map(self.of, records)
        return [place for place in first if all(place in other for other in others)]

    def in_common(self, records: list[Record], all_of_them: str) -> str:
        if shared := self.shared(records):
            return f"All {all_of_them} open {self.listed((place, '') for place in shared)}."
        return f"No place is open in all {all_of_them}."
