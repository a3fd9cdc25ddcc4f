"""What each place is worth: the best design with its decision reversed."""

from rscnet.presentation.decisions.amounts import MOST_ROWS, Phrases, beats, sentence, table
from rscnet.presentation.decisions.designs import place_of
from rscnet.presentation.document import Blocks, Note, Sentence
from rscnet.presentation.media import FILES, PAGE, TERMINAL
from rscnet.presentation.tables import texts
from rscnet.results.decision_records import Record
from rscnet.support.text import listing

MOST_IN_TITLE = 4


def blocks(say: Phrases) -> Blocks:
    """A row for each reversal, which the terminal prints as a sentence."""
    records, designs = closest_first(say.records), say.designs
    moves, outcomes, sentences = [], [], []
    for record in records:
        place = place_of(record)
        name = designs.named(place, designs.of(record).get(place, ""))
        verb = "Closing" if record["was_open"] else "Opening"
        rule = record["forced_by"]
        against = "its status" if rule == "status" else say.variable(rule)
        moves.append(f"{verb} {name}" + f" against {against}" * bool(rule))
        if record["objective"] is None:
            outcomes.append(sentence(f"it {say.lacking(record)}"))
            sentences.append(f"{moves[-1]} {say.lacking(record)}")
            continue
        changes = designs.differences(say.answer, record, but=place)
        remark = " That beats the answer." * beats(record)
        outcomes.append(sentence(changes or "nothing else changes") + remark)
        rest = f", and {changes}" * bool(changes)
        sentences.append(f"{moves[-1]} {say.extra(record)}{rest}.{remark}")
    yield Sentence(
        f"The answer's {say.total(say.answer['objective'])}. Each line "
        "reverses one decision, and chooses all else afresh. The closest calls come first."
    )
    names = texts("Reversal", moves)
    extra = say.extras(records, unit=say.unit())
    ranges = say.ranges("extra_cost", records)
    yield table(names, extra, ranges, texts("What else changes", outcomes), media=FILES)
    yield table(texts("", sentences), media=TERMINAL)
    yield from say.charts(names, extra)
    if len(records) > MOST_ROWS:
        yield Note(f"The chart has the {MOST_ROWS} closest calls.", PAGE)
    if any(beats(record) and not record["forced_by"] for record in records):
        yield Note(say.beaten())
    yield say.precision("extra_cost", records)


def title(say: Phrases) -> str:
    """The question, with the places that it was asked of."""
    names = [say.designs.name(place_of(record)) for record in say.records]
    if not 0 < len(names) <= MOST_IN_TITLE:
        return f"What each of {len(names):,} places is worth"
    return f"What {listing(names)} {'are' if names[1:] else 'is'} worth"


def closest_first(records: list[Record]) -> list[Record]:
    """The records by their extra cost; those with none come last."""
    return sorted(records, key=lambda r: (r["extra_cost"] is None, r["extra_cost"] or 0))
