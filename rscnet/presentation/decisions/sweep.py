"""A sweep in a planner's words: where the design changes, and what emissions cost to avoid."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

from rscnet.presentation.decisions.amounts import Phrases, sentence, table
from rscnet.presentation.document import Blocks, Chart, Heading, Note, Sentence
from rscnet.presentation.facilities import first_to_last
from rscnet.presentation.media import FILES, PAGE, TERMINAL
from rscnet.presentation.numbers import number_format
from rscnet.presentation.tables import MOST_TERMINAL_ROWS, figures, texts
from rscnet.presentation.units import with_unit
from rscnet.results.decision_records import Record
from rscnet.schema.solution import SMALLEST_GAP, Status
from rscnet.support.text import listing, number, printable

CARBON_LEVERS = ("max_emissions", "carbon_price")
SAME = "same"
MOST_TURNS = 3


class Step(NamedTuple):
    """A point; and if it has a design, the last point before it with one, and how they differ."""

    record: Record
    before: Record | None = None
    changes: str = ""

    @property
    def has_design(self) -> bool:
        return self.record["objective"] is not None


# What a value of inf means, where that is not "no limit".
ENDLESS = {"shortfall_cost": "required", "opening_cost": "never", "expansion_cost": "never"}


def value_words(say: Phrases, value: Any) -> str:
    if isinstance(value, bool | str):
        return str(value).lower() if isinstance(value, bool) else printable(value)
    if value == math.inf:
        return next((w for name, w in ENDLESS.items() if name in say.about["name"]), "no limit")
    return "none" if math.isnan(value) else number(value)


def swept_name(say: Phrases) -> str:
    return say.variable(say.about["name"]) + " factor" * say.about["scale"]


def title(say: Phrases) -> str:
    """The question, with what was swept and between which values."""
    ends = first_to_last([value_words(say, record["value"]) for record in say.records])
    return f"How the answer changes with {swept_name(say)}: {ends}"


def is_numeric(say: Phrases) -> bool:
    values = [record["value"] for record in say.records]
    return all(type(value) in (int, float) and math.isfinite(value) for value in values)


def steps_of(say: Phrases) -> list[Step]:
    """A step for each of the sweep's values."""
    steps: list[Step] = []
    before: Record | None = None
    for record in say.records:
        if record["objective"] is None:
            steps.append(Step(record))
            continue
        steps.append(Step(record, before, say.designs.changes(before, record) if before else ""))
        before = record
    return steps


def is_frontier(say: Phrases) -> bool:
    is_lever = say.about["variable"] in CARBON_LEVERS
    return is_lever and any(record.get("emitted") is not None for record in say.records)


def before_carbon(record: Record) -> float:
    """What a design costs apart from any price on its emissions; NaN if there is no design."""
    if record["objective"] is None:
        return math.nan
    return float(record["objective"] - (record.get("carbon_cost") or 0.0))


def frontier_titles(say: Phrases) -> tuple[str, str]:
    """The titles of emissions, and of `before_carbon`."""
    is_priced = any(record.get("carbon_cost") for record in say.records)
    cost = f"{say.cost_noun} before carbon" if is_priced else say.total_name
    return with_unit("Emissions", say.unit("emission_unit")), say.titled(cost.capitalize())


def blocks(say: Phrases) -> Blocks:
    """Where the design changes, and a row for each value."""
    records, name, steps = say.records, swept_name(say), steps_of(say)
    yield from _findings([step for step in steps if step.has_design], say)
    designs = [_design(step, say) for step in steps]
    values = [record["value"] for record in records]
    name = name[0].upper() + name[1:] if say.medium is PAGE else name
    along = texts(name, (value_words(say, value) for value in values))
    if is_numeric(say):
        along = figures(name, values, _exact_style(values))
    heights = say.totals([record["objective"] for record in records])
    columns, notes = [along, heights, say.ranges("objective", records)], []
    if is_frontier(say):
        (emissions, cost), unit = frontier_titles(say), _emission_unit(say)
        columns.append(along := figures(emissions, [record.get("emitted") for record in records]))
        if cost != heights.title:
            heights = say.column(cost, [say.sign * before_carbon(record) for record in records])
            columns.append(heights)
        avoiding = [*map(_cost_of_avoiding, steps)]
        columns.append(figures(f"Per {unit} avoided", avoiding))
        if any(avoiding):
            other = "the one above it" if say.medium is TERMINAL else "the value that it names"
            notes.append(f"The cost per {unit} avoided is between a line and {other}.")
    # A reader can sort a file's rows, so there none may lean on the one above it.
    columns += [
        texts("Design", designs, media=TERMINAL),
        texts("Design", (_design(Step(record), say) for record in records), media=FILES),
        texts("Change", (_change(step, say) for step in steps), media=FILES),
    ]
    if say.medium is TERMINAL and len(records) > MOST_TERMINAL_ROWS:
        differs = [design != SAME for design in designs] + [True]
        if not all(kept := [*map(any, pairwise(differs))]):
            columns = [replace(column, values=column.values[kept]) for column in columns]
            notes.insert(0, "Lines inside a run of one design are left out.")
    yield table(*columns)
    yield from say.charts(along, heights)
    yield from map(Note, notes)
    yield say.precision("objective", records)
    if is_frontier(say):
        yield from (Heading("Cost and carbon", PAGE), Chart("frontier", (say.decision,)))


def _exact_style(values: list[float]) -> str:
    places = (n for n in range(12) if all(math.isclose(round(v, n), v) for v in values))
    return f",.{next(places, 12)}f"


def _findings(steps: list[Step], say: Phrases) -> Blocks:
    """What the `steps` that have a design show, and which values have none."""
    turns = [
        f"from {value_words(say, step.before['value'])} to {value_words(say, step.record['value'])}"
        for step in steps
        if step.before and step.changes
    ]
    if turns:
        name, often = swept_name(say), f"{len(turns):,} of the {len(steps) - 1:,} steps"
        when = f"at {often}" if turns[MOST_TURNS:] else f"as {name} goes {listing(turns)}"
        yield Sentence(f"The design changes {when}.")
        yield Sentence(say.designs.in_common([step.record for step in steps], "designs"))
    elif steps[1:]:
        is_sure = not any(say.range("objective", step.record) for step in steps)
        same = "The design is the same" if is_sure else "The same design was found"
        which = " that has one" * (len(steps) < len(say.records))
        yield Sentence(f"{same} at every value{which}.")
    if is_frontier(say) and (costs := [*filter(None, map(_cost_of_avoiding, steps))]):
        ends = dict.fromkeys(f"{cost:z{number_format(costs)}}" for cost in (min(costs), max(costs)))
        price = printable(f"{' to '.join(ends)} {say.about.get('currency', '')}".strip())
        yield Sentence(f"Between these designs, each {_emission_unit(say)} avoided costs {price}.")
    none = [value_words(say, r["value"]) for r in say.records if r["status"] == Status.INFEASIBLE]
    if none:
        yield Sentence(f"There is no design at {listing(none, joiner='or')}.")


def _emission_unit(say: Phrases) -> str:
    return printable(say.about.get("emission_unit") or "unit")


def _design(step: Step, say: Phrases) -> str:
    """A point's open places; or if it is a step from another, only what changes."""
    if not step.has_design:
        return sentence(f"it {say.lacking(step.record)}")
    if step.before is None:
        return say.designs.listed(say.designs.of(step.record).items())
    return step.changes or SAME


def _change(step: Step, say: Phrases) -> str:
    """What a step changes, with the value that it starts from."""
    if step.before is None:
        return ""
    start = value_words(say, step.before["value"])
    return f"beside {start}, it {step.changes}" if step.changes else f"as at {start}"


def _cost_of_avoiding(step: Step) -> float | None:
    """The cost of each unit that a step avoids; None if emissions are the same, or unknown."""
    if step.before is None or None in (step.before.get("emitted"), step.record.get("emitted")):
        return None
    avoided = step.before["emitted"] - step.record["emitted"]
    if abs(avoided) <= SMALLEST_GAP * abs(step.record["emitted"]):
        return None
    return float((before_carbon(step.record) - before_carbon(step.before)) / avoided)
