"""Each decision in a planner's words, the same in the terminal, the workbook and the page."""

from dataclasses import replace

from rscnet.data.decisions.differences import blur, difference
from rscnet.data.decisions.phrases import Chart, Phrases, Told, beats, sentence, table
from rscnet.data.decisions.records import QUESTIONS, Decision, Record
from rscnet.data.decisions.sweeps import of_sweep
from rscnet.data.solution import Status
from rscnet.data.words import counted, listing, printable


def told(decision: Decision) -> Told:
    say = Phrases(decision)
    account = _TELLERS[decision.question](decision, say)
    title, notes = QUESTIONS[decision.question].title, [*account.notes, *say.interrupted()]
    styles = {t: say.style for t, values in account.columns.items() if values.dtype != object}
    return replace(account, title=title, notes=notes, styles=styles | account.styles)


def closest_first(records: list[Record]) -> list[Record]:
    return sorted(records, key=lambda r: (r["extra_cost"] is None, r["extra_cost"] or 0))


def _of_places(decision: Decision, say: Phrases) -> Told:
    records, designs = closest_first(decision.records), say.designs
    moves, outcomes, sentences = [], [], []
    for record in records:
        place = record["tier"], record["id"]
        name = designs.named(place, designs.of(record).get(place, ""))
        moves.append(f"{'Closing' if record['was_open'] else 'Opening'} {name}")
        barred = " against its status" * record["was_forced"]
        if record["objective"] is None:
            outcomes.append(sentence(f"it {say.lacking(record)}"))
            sentences.append(f"{moves[-1]}{barred} {say.lacking(record)}")
            continue
        changes = designs.changes(say.answer, record, but=place)
        remark = " That beats the answer." * beats(record)
        outcomes.append(sentence(changes or "nothing else changes") + remark)
        rest = f", and {changes}" * bool(changes)
        sentences.append(f"{moves[-1]}{barred} {say.extra(record)}{rest}.{remark}")
    cost = say.money(say.answer["objective"])
    lead = [
        f"The answer's {say.about['cost_name']} is {cost}. Each line reverses one decision, and "
        "chooses all else afresh. The closest calls come first."
    ]
    notes = [say.beaten()] * any(beats(r) and not r["was_forced"] for r in records)
    columns = {
        "Reversal": [
            move + " against its status" * r["was_forced"]
            for move, r in zip(moves, records, strict=True)
        ],
        (extra := say.titled("Extra cost")): [r["extra_cost"] for r in records],
        "Not proven": [say.range("extra_cost", r) for r in records],
        "What else changes": outcomes,
    }
    notes += say.precision("extra_cost", records)
    chart = Chart("Reversal", extra)
    return Told(lead, table(columns), notes, sentences, chart)


def _of_futures(decision: Decision, say: Phrases) -> Told:
    records, mean, lead = decision.records, decision.for_mean, []
    if mean:
        changes = say.designs.changes(say.answer, mean)
        has_design = mean["objective"] is not None or mean["open_sites"] or mean["open_plants"]
        if not has_design:
            lead.append(f"Planning for the mean future {say.lacking(mean)}")
        elif not changes:
            lead.append("Planning for the mean future gives the answer's own design.")
        else:
            cost = say.lacking(mean) if mean["objective"] is None else say.extra(mean)
            lead.append(f"Beside the answer, the design for the mean future {changes}.")
            lead.append(sentence(f"over all futures it {cost}"))
            lead += [f"That beats the answer. {say.beaten()}"] * beats(mean)
    if not say.about["interrupted"] and all(r["regret"] is not None for r in records):
        worth = {
            name: None
            if any(r[name] is None for r in records)
            else sum(r["probability"] * r[name] for r in records)
            for name in ("regret", "regret_low", "regret_high", "objective")
        }
        is_proven = all(r["status"] == Status.OPTIMAL for r in records)
        worth |= {"status": Status.OPTIMAL if is_proven else Status.FEASIBLE}  # type: ignore[dict-item]
        saving = say.figure(worth["regret"] or 0.0) + say.when + say.in_range("regret", worth)
        lead.append(f"Knowing which future comes would save {saving}, on average.")
    columns = {
        "Future": [printable(r["id"]) for r in records],
        "Chance": [f"{r['probability']:.1%}" for r in records],
        say.titled("This design"): [r["cost"] for r in records],
        "Best for it alone": [r["best"] for r in records],
        "Difference": [r["regret"] for r in records],
        "Not proven": [say.range("regret", r) for r in records],
        "The best for it alone": [
            say.lacking(r)
            if r["objective"] is None
            else say.designs.changes(say.answer, r) or "is this design"
            for r in records
        ],
    }
    notes = say.precision("regret", records)
    chart = Chart("Future", "Difference")
    return Told(lead, table(columns), notes, chart=chart)


def _of_alternatives(decision: Decision, say: Phrases) -> Told:
    records, ending = decision.records, decision.about["ending"]
    if not records:
        return Told([sentence(f"the instance {say.lacking(say.answer)}")] if say.answer else [])
    best, designs = records[0], say.designs
    lead = [designs.in_common(records, f"{len(records):,} designs")] * (len(records) > 1)
    if ending == Status.INFEASIBLE:
        lead.append(
            f"There {'are' if records[1:] else 'is'} only {counted(len(records), 'design')}."
        )
    elif ending:
        unfound = {"status": ending, "explanation": decision.about.get("explanation")}
        lead.append(sentence(f"the search for another {say.lacking(unfound)}"))
    if beats(best):
        lead.append(f"Design 1 beats the answer: it {say.extra(best)}. {say.beaten()}")
    changes = [designs.changes(say.answer, record) for record in records]
    columns = {
        "Design": [str(r["rank"]) for r in records],
        say.titled(say.about["cost_name"].capitalize()): [r["objective"] for r in records],
        "Extra cost": [r["extra_cost"] for r in records],
        "Not proven": [
            say.range("extra_cost", r) * bool(words)
            for r, words in zip(records, changes, strict=True)
        ],
        "Beside the answer": [words or "is the answer" for words in changes],
    }
    others = [r for r, words in zip(records, changes, strict=True) if words]
    notes = say.precision("extra_cost", others)
    return Told(lead, table(columns), notes, chart=Chart("Design", "Extra cost"))


def _of_baseline(decision: Decision, say: Phrases) -> Told:
    if not decision.records:
        return Told([])
    (today,), answer = decision.records, say.answer
    keeping = f"Keeping exactly the existing {listing(decision.about['kept'].split())}"
    if today["objective"] is None:
        return Told([f"{keeping} {say.lacking(today)}"])
    lead = [f"{keeping} costs {say.money(today['objective'])}."]
    notes = say.precision("saving", [today])
    changes = say.designs.changes(today, answer)
    if answer.get("objective") is None:
        return Told(lead)
    saving, doubted = today["saving"], say.in_range("saving", today)
    if beats(today, "saving"):
        extra = say.extra(today | difference("extra_cost", today, answer))
        lead.append(f"That beats the answer: it {extra}.")
        is_barred = decision.about["breaks_status"]
        lead.append(
            "It breaks a status that the answer had to keep." if is_barred else say.beaten()
        )
    elif not changes:
        lead.append(f"The answer is today's network{doubted}.")
    else:
        share = f" ({saving / today['objective']:.1%})" if today["objective"] > 0 else ""
        amount = "nothing" if saving <= blur(today) else say.figure(saving) + say.when + share
        lead.append(f"The answer saves {amount}{doubted}: it {changes}.")
    cost = say.titled(say.about["cost_name"].capitalize())
    columns = {
        "Network": ["Today's", "The answer"],
        cost: [today["objective"], answer["objective"]],
    }
    return Told(lead, table(columns), notes, chart=Chart("Network", cost))


_TELLERS = {
    "why": _of_places,
    "why_futures": _of_futures,
    "sweep": of_sweep,
    "alternatives": _of_alternatives,
    "baseline": _of_baseline,
}
