"""The next best designs, each beside the answer."""

from rscnet.presentation.decisions.amounts import UNPROVEN, Phrases, beats, sentence, table
from rscnet.presentation.document import Blocks, Note, Sentence
from rscnet.presentation.media import PAGE
from rscnet.presentation.tables import texts
from rscnet.schema.solution import Status
from rscnet.support.text import counted

MOST_DESIGNS = 20  # in the chart


def blocks(say: Phrases) -> Blocks:
    """What the designs share, why there are no more, and a row for each."""
    records, ending, designs = say.records, say.about["ending"], say.designs
    if not records:
        yield Sentence(sentence(f"the instance {say.lacking(say.answer)}") if say.answer else "")
        return
    if records[1:]:
        yield Sentence(designs.in_common(records, f"{len(records):,} designs"))
    if ending == Status.INFEASIBLE:
        verb = "are" if records[1:] else "is"
        yield Sentence(f"There {verb} only {counted(len(records), 'design')}.")
    elif ending:
        unfound = {"status": ending, "explanation": say.about.get("explanation")}
        yield Sentence(sentence(f"the search for another {say.lacking(unfound)}"))
    if beats(records[0]):
        yield Sentence(f"Design 1 beats the answer: it {say.extra(records[0])}. {say.beaten()}")
    changes = [designs.changes(say.answer, record) for record in records]
    others = [record for record, words in zip(records, changes, strict=True) if words]
    in_full = (designs.differences(say.answer, r) if r in others else "" for r in records)
    names = texts("Design", (record["rank"] for record in records))
    extra = say.extras(records)
    yield table(
        names,
        say.totals([record["objective"] for record in records]),
        extra,
        texts(UNPROVEN, (say.range("extra_cost", r) if r in others else "" for r in records)),
        texts("Beside the answer", (words or "is the answer" for words in in_full)),
    )
    yield from say.charts(names, extra)
    if designs.shared(records):
        yield Note("The places on the band are in every design.", PAGE)
    if any(e["period"] is not None or e["size"] for r in records for e in r.get("plan") or []):
        yield Note(
            "A hollow marker is a place whose size or periods differ from the answer's.", PAGE
        )
    if len(records) > MOST_DESIGNS:
        yield Note(f"The chart has the first {MOST_DESIGNS}.", PAGE)
    yield say.precision("extra_cost", others)
