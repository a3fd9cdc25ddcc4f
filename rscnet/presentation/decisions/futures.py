"""One design in each future, beside the best for that future and the design for the mean."""

from dataclasses import replace

from rscnet.presentation.decisions.amounts import MOST_ROWS, Phrases, beats, sentence, table
from rscnet.presentation.document import Blocks, Note, Sentence
from rscnet.presentation.media import PAGE
from rscnet.presentation.tables import texts
from rscnet.results.cost_differences import needs_range, tolerance
from rscnet.results.decision_records import Record
from rscnet.schema.solution import DEFAULT_GAP, Status


def blocks(say: Phrases) -> Blocks:
    """What planning for the mean would cost and foresight would save; a row for each future."""
    records = say.records
    if say.decision.for_mean:
        yield from _for_the_mean(say.decision.for_mean, say)
    if not say.about["interrupted"] and all(r["regret"] is not None for r in records):
        yield Sentence(f"Knowing which future comes would {_mean_regret(records, say)}.")
    yield table(
        names := texts("Future", (record["id"] for record in records)),
        texts("Chance", (f"{record['probability']:.1%}" for record in records)),
        say.totals([record["cost"] for record in records], "This design"),
        replace(say.totals([record["best"] for record in records], "Best for it alone"), unit=""),
        regret := say.column("Difference", [record["regret"] for record in records]),
        say.ranges("regret", records),
        texts("The best for it alone", (_best_alone(record, say) for record in records)),
    )
    if say.total_name != say.about["cost_name"]:
        yield Note(f"Each total is the {say.total_name.removeprefix('expected ')}.")
    yield from say.charts(names, regret)
    if len(records) > MOST_ROWS:
        yield Note(f"The chart has the {MOST_ROWS} largest differences.", PAGE)
    yield say.precision("regret", records)


def _for_the_mean(mean: Record, say: Phrases) -> Blocks:
    if (gap := mean.get("design_gap")) is None:
        yield Sentence(f"Planning for the mean future {say.lacking(mean)}")
        return
    if changes := say.designs.differences(say.answer, mean):
        cost = say.lacking(mean) if mean["objective"] is None else say.extra(mean)
        yield Sentence(f"Beside the answer, the design for the mean future {changes}.")
        yield Sentence(sentence(f"over all futures it {cost}"))
        if beats(mean):
            yield Sentence(f"That beats the answer. {say.beaten()}")
    else:
        verb = "found no better than" if gap > DEFAULT_GAP else "gives"
        yield Sentence(f"Planning for the mean future {verb} the answer's own design.")
    if gap > DEFAULT_GAP:
        yield Sentence("That design is not proven the best for the mean, which may give another.")


def _mean_regret(records: list[Record], say: Phrases) -> str:
    is_proven = all(record["status"] == Status.OPTIMAL for record in records)
    mean: Record = {"status": Status.OPTIMAL if is_proven else Status.FEASIBLE}
    for name in ("regret", "regret_low", "regret_high", "objective"):
        if all(record[name] is not None for record in records):
            mean[name] = sum(record["probability"] * record[name] for record in records)
    saving = mean["regret"] if mean["regret"] > tolerance(mean) else 0.0
    words = f"earn {say.figure(saving)} more" if say.earns else f"save {say.figure(saving)}"
    return f"{words}{say.when}{say.in_range('regret', mean)}, on average"


def _best_alone(record: Record, say: Phrases) -> str:
    if record["objective"] is None:
        return say.lacking(record)
    is_unsure = needs_range("regret", record, say.answer)
    same = "none better was found" if is_unsure else "is this design"
    return say.designs.differences(say.answer, record) or same
