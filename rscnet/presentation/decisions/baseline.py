"""The answer beside today's network."""

from rscnet.presentation.costs import side_by_side
from rscnet.presentation.decisions.amounts import Phrases, beats, table
from rscnet.presentation.decisions.designs import are_comparable, map_of_changes
from rscnet.presentation.document import Blocks, Heading, Sentence
from rscnet.presentation.media import PAGE, WORKBOOK
from rscnet.presentation.tables import texts
from rscnet.results.cost_differences import difference, tolerance
from rscnet.results.decision_records import Record
from rscnet.schema.solution import Status
from rscnet.support.text import listing

TITLES = ("Today's network", "The answer")


def blocks(say: Phrases) -> Blocks:
    """What today's network costs, what the answer saves, on what, and where."""
    if not say.records:
        return
    (today,), answer = say.records, say.answer
    keeping = f"Keeping exactly the existing {listing(say.about['kept'].split())}"
    if any("expansion" in entry for entry in answer.get("plan") or []):
        keeping += ", with no capacity added,"
    if today["status"] == Status.INFEASIBLE:
        yield Sentence("Today's network cannot cope.")
    if today["objective"] is None:
        yield Sentence(f"{keeping} {say.lacking(today)}")
        return
    verb = f"earns a {say.gain} of" if today["objective"] < 0 else "costs"
    yield Sentence(f"{keeping} {verb} {say.money(abs(today['objective']))}.")
    if answer.get("objective") is None:
        return
    yield from _saving(today, say)
    names = texts("Network", ["Today's", "The answer"])
    totals = say.totals([today["objective"], answer["objective"]])
    yield table(names, totals, media=WORKBOOK)
    yield from say.charts(names, totals)
    yield say.precision("saving", [today])
    if are_comparable(today, answer):
        before, after = (each | {"periods": say.about["periods"]} for each in (today, answer))
        yield Heading("Costs by kind", WORKBOOK)
        yield side_by_side(before, after, TITLES, say.unit())
        yield Heading("Before and after", PAGE)
        yield from map_of_changes(before, after, TITLES)


def _saving(today: Record, say: Phrases) -> Blocks:
    doubted = say.in_range("saving", today)
    if beats(today, "saving"):
        extra = say.extra(today | difference("extra_cost", today, say.answer))
        yield Sentence(f"That beats the answer: it {extra}.")
        barred = "It breaks a status that the answer had to keep."
        yield Sentence(barred if say.about["breaks_status"] else say.beaten())
    elif changes := say.designs.differences(today, say.answer):
        saving, before = today["saving"], today["objective"]
        # A share of a cost that turns into a revenue would mean nothing.
        share = f" ({saving / abs(before):.1%})" if before * say.answer["objective"] > 0 else ""
        words = "saves nothing" if saving <= tolerance(today) else say.change(-saving) + share
        yield Sentence(f"The answer {words}{doubted}: it {changes}.")
    else:
        yield Sentence(f"The answer is today's network{doubted}.")
