"""A decision's costs and their differences, in words and as columns, with how sure they are."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from rscnet.presentation.decisions.designs import Designs
from rscnet.presentation.document import Blocks, Chart, Note
from rscnet.presentation.media import ALL, PAGE, TERMINAL, WORKBOOK, Medium
from rscnet.presentation.names import plain_explanation, plain_name
from rscnet.presentation.numbers import decimals
from rscnet.presentation.status import CLOSED, KEPT_DESIGN_FAILS, explanation_parts
from rscnet.presentation.tables import Column, Table, figures, not_empty, texts
from rscnet.presentation.units import NET_REVENUE, signed, unit_over, with_unit
from rscnet.results.cost_differences import doubt, needs_range, span, tolerance
from rscnet.results.decision_records import Decision, Record
from rscnet.schema.horizon import means_a_year
from rscnet.schema.solution import Status
from rscnet.support.text import printable

UNPROVEN = "Not proven"  # the heading of ranges
MOST_ROWS = 60  # of a chart


class Phrases:
    """How one medium says a decision's costs, all of which get the same decimals."""

    def __init__(self, decision: Decision, medium: Medium = PAGE) -> None:
        self.decision, self.records, self.medium = decision, decision.records, medium
        self.about = about = decision.about
        self.answer: Record = about.get("answer") or {}
        self.designs = Designs(about)
        costs = [each.get("objective") for each in (self.answer, *decision.records)]
        largest = max((abs(cost) for cost in costs if cost is not None), default=0.0)
        is_whole = largest >= 1e5 or all(abs(c - round(c)) < 1e-9 * largest for c in costs if c)
        self.decimals = 0 if is_whole else min(decimals(largest), 12)
        self.style = f",.{self.decimals}f"
        # Each future has totals of its own, which stand in place of the answer's.
        if decision.question == "why_futures":
            costs = [record.get(name) for record in self.records for name in ("cost", "best")]
        self.gain = about.get("gain", NET_REVENUE)
        self.total_name, self.sign = signed(about["cost_name"], costs, self.gain)
        self.cost_noun = "cost" if self.sign > 0 else self.gain
        self.earns = (self.answer.get("objective") or 0) < 0
        self.extra_name = f"{self.gain} lost" if self.earns else "extra cost"

    def figure(self, value: float) -> str:
        """An amount of money, with more decimals where it would otherwise read as 0."""
        is_tiny = 0 < abs(value) < 0.5 * 10**-self.decimals
        return f"{value:z{'.2g' if is_tiny else self.style}}"

    def unit(self, name: str = "currency") -> str:
        """The unit of a total: `EUR per year`, or `EUR over 10 years`."""
        return unit_over(self.about["over_years"], self.about, name)

    def money(self, value: float) -> str:
        return f"{self.figure(value)} {self.unit()}".strip()

    def total(self, cost: float) -> str:
        """A total with its name: `total cost is 790`, or `net revenue is 1,322`."""
        name, sign = signed(self.about["cost_name"], cost, self.gain)
        return f"{name} is {self.money(sign * cost)}"

    def variable(self, name: str) -> str:
        """A variable or a what-if's target: as it is typed, but on a page in plain words."""
        return plain_name(name) if self.medium is PAGE else printable(name)

    def titled(self, title: str) -> str:
        return with_unit(title, self.unit())

    @property
    def when(self) -> str:
        """The time that a total is for: ` a year`, ` over 10 years`, or nothing."""
        period = str(self.about.get("period", ""))
        yearly = "a year" if means_a_year(period) else f"per {period}" * bool(period)
        return printable(f" {self.about['over_years'] or yearly}".rstrip())

    def extra(self, record: Record) -> str:
        """A variant beside the answer: `costs 13,499 more a year`, with any range."""
        name, value = "extra_cost", record["extra_cost"]
        if abs(value) <= tolerance(record):
            return f"{'earns' if self.earns else 'costs'} the same{self.in_range(name, record)}"
        return self.change(value) + self.in_range(name, record, math.copysign(1, value))

    def change(self, cost: float) -> str:
        """A change in cost: `saves 80 a year`, or with a profit `earns 80 more a year`."""
        worse, better = (
            ("earns {} less", "earns {} more") if self.earns else ("costs {} more", "saves {}")
        )
        return (worse if cost > 0 else better).format(self.figure(abs(cost))) + self.when

    def in_range(self, name: str, record: Record, sign: float = 1) -> str:
        words = self.range(name, record, sign)
        return f" (not proven: {words})" if words else ""

    def range(self, name: str, record: Record, sign: float = 1) -> str:
        """The range of a figure that needs one, rounded outward since it is a promise."""
        if not needs_range(name, record, self.answer or record):
            return ""
        (low, high), scale = sorted(sign * end for end in span(name, record)), 10**self.decimals
        ends = np.floor(low * scale + 1e-6) / scale, np.ceil(high * scale - 1e-6) / scale
        least, most = map(self.figure, ends)
        if math.isinf(low):
            return "no bound is known" if math.isinf(high) else f"at most {most}"
        return f"at least {least}" if math.isinf(high) else f"{least} to {most}"

    def precision(self, name: str, records: Sequence[Record]) -> Note:
        """The note on the figures that are shown with no range; empty if they are exact."""
        known, scale = [r for r in records if r.get(name) is not None], 10**self.decimals
        doubts = [doubt(name, record) for record in known if not self.range(name, record)]
        if (most := max(doubts, default=0.0)) < 0.5 / scale:
            return Note("")
        which = self.cost_noun if name == "objective" else "difference"
        which += " with no range" * (len(doubts) < len(known))
        within = self.figure(math.ceil(most * scale) / scale)
        swaps = ", and designs that close may swap places" * (name == "objective")
        hint = "; --gap 0 makes it exact" * (self.medium is TERMINAL)
        return Note(f"Each {which} is proven to within {within}{swaps}{hint}.")

    def column(self, heading: str, costs: Sequence[Any], **more: Any) -> Column:
        return figures(heading, costs, self.style, **more)

    def totals(self, costs: Sequence[Any], heading: str = "") -> Column:
        """A column of objective values; of net revenues, if all in the decision are negative."""
        shown = self.sign * np.asarray(costs, float)
        return self.column(heading or self.total_name.capitalize(), shown, unit=self.unit())

    def extras(self, records: Sequence[Record], unit: str = "") -> Column:
        """A column of what each variant costs above the answer."""
        costs = [record["extra_cost"] for record in records]
        return self.column(self.extra_name.capitalize(), costs, unit=unit)

    def ranges(self, name: str, records: Sequence[Record]) -> Column:
        sign = self.sign if name == "objective" else 1
        return texts(UNPROVEN, (self.range(name, record, sign) for record in records))

    def charts(self, along: Column, heights: Column) -> Blocks:
        """The question's own chart for a page, and one of two columns for a workbook."""
        if has_chart(self.decision):
            yield Chart("decision", (self.decision,))
        yield Chart("columns", (along.title, heights.title), WORKBOOK)

    def lacking(self, record: Record) -> str:
        """Why a solve has no design, as the end of a sentence."""
        explanation = str(record.get("explanation") or "")
        if record["status"] == Status.INFEASIBLE:
            causes, _, _ = explanation_parts(explanation)
            # What is closed there is this question's doing, and would pass for the user's.
            causes = [c.partition(CLOSED)[0] for c in causes if c != KEPT_DESIGN_FAILS]
            hint = "; --json gives all" * (self.medium is TERMINAL)
            more = [f"There are more causes{hint}."] * bool(causes[1:])
            causes = [*map(plain_explanation, causes)] if self.medium is PAGE else causes
            return printable(" ".join(["is infeasible.", *causes[:1], *more]))
        if record["status"] == Status.NO_SOLUTION:
            return "reached its limit with no design; allow more time."
        return "failed." if self.medium is PAGE else f"failed: {printable(explanation)}"

    def beaten(self) -> str:
        """Why a cheaper design was there to be found."""
        if self.about.get("design_fixed"):
            return "The answer kept an earlier design; solve without that to get the cheapest."
        return "The answer was not proven that closely; solve it with a smaller gap, or more time."


def has_chart(decision: Decision) -> bool:
    """Whether any of its solves has a design, and so has the answer that they are set beside."""
    has_costs = any(record["objective"] is not None for record in decision.records)
    return has_costs and decision.about.get("answer", {}).get("objective", 0) is not None


def beats(record: Record, name: str = "extra_cost") -> bool:
    """Whether a variant is cheaper than the answer."""
    return record.get(name) is not None and record[name] < -tolerance(record)


def sentence(words: str) -> str:
    """The words with a capital and a full stop."""
    return words[:1].upper() + words[1:] + "." * (not words.endswith("."))


def table(*columns: Column, media: Medium = ALL) -> Table:
    """A decision's table, without the columns that are empty throughout."""
    return Table(not_empty(*columns), media, layout="apart", all_by="-o or --json")
