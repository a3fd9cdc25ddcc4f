"""How a solve ended: the verdict, the key facts, and why a network is infeasible."""

import json
from collections import defaultdict
from typing import Any

import numpy as np
import xarray as xr

from rscnet.presentation.chains import products
from rscnet.presentation.costs import net_name
from rscnet.presentation.document import (
    AsTyped,
    Blocks,
    Fact,
    Footer,
    Heading,
    Note,
    Sentence,
    Subtitle,
)
from rscnet.presentation.facilities import design_histories
from rscnet.presentation.media import FILES, PAGE, TERMINAL, WORKBOOK
from rscnet.presentation.names import plain_explanation, plain_what_if, without_process
from rscnet.presentation.numbers import amount
from rscnet.presentation.tables import Table, texts
from rscnet.presentation.units import (
    Attrs,
    expected,
    gain_noun,
    over_years,
    scope,
    total_unit,
    with_unit,
)
from rscnet.results.design_records import design_record, period_ids
from rscnet.results.product_totals import processes
from rscnet.results.totals import grand_total, revenue_of, whole_supply
from rscnet.schema.dimensions import TIERS
from rscnet.schema.shape import nouns_of, tiers_of
from rscnet.schema.solution import NO_FORMULATION, Status, has_design, open_ids, rule_results
from rscnet.schema.switches import plan_dims
from rscnet.support.text import counted, listing, number, printable

MOST_NAMED = 30
CLOSED = " Closed: "  # ends a cause of infeasibility, before the places
KEPT_DESIGN_FAILS = "The design that was kept does not fit these data, though a new one may."


def verdict(solution: xr.Dataset) -> Blocks:
    """The answer in a headline, how sure it is, and how it was found."""
    attrs = solution.attrs
    yield Heading(_headline(solution), FILES)
    yield Sentence(_how_sure(attrs, gain_noun(solution)))
    formulation = attrs.get("formulation", NO_FORMULATION)
    model = "" if formulation == NO_FORMULATION else f"{formulation} formulation, "
    seconds = f"{attrs.get('solve_seconds', 0):.1f} s"
    if attrs["status"] != Status.INFEASIBLE:
        yield Sentence(printable(f"({model}{attrs['solver']}, {seconds})"), TERMINAL)
    sizes = [
        counted(solution.sizes[dim], f"candidate {noun}" if noun in tiers_of(solution) else noun)
        for dim, noun in nouns_of(solution).items()
    ]
    yield Footer(f"Solved for {listing(sizes)} in {seconds}.")


def what_was_asked(solution: xr.Dataset) -> Blocks:
    """What was asked: any what-if, and the periods, products and futures."""
    yield from what_if(solution.attrs.get("what_if", ""))
    yield Fact("Planned for", scope(solution), FILES)


def what_if(changes: str) -> Blocks:
    """A what-if: as it was typed, and on a page in plain words under the title."""
    if changes:
        yield Fact("What if", printable(changes), TERMINAL | WORKBOOK)
        yield Subtitle(f"What if: {plain_what_if(changes)}")
        yield AsTyped(printable(changes) * (plain_what_if(changes) != printable(changes)), PAGE)


def planned_for(solution: xr.Dataset) -> Blocks:
    """The periods, products and futures, as a sentence."""
    if dimensions := scope(solution):
        yield Sentence(f"Planned for {dimensions}.")


def key_facts(solution: xr.Dataset) -> Blocks:
    """The cost, what is collected and emitted, and the open places."""
    (name, sign), total = net_name(solution), solution.attrs["objective"]
    words = amount(sign * total, total_unit(solution, "currency"))
    if revenue := float(revenue_of(solution.cost)):
        parts = f"revenue of {amount(revenue)}", f"costs of {amount(total + revenue)}"
        words = with_unit(words, ", less ".join(parts[::-sign]))
    yield Fact(name, words)
    yield from (
        products.key_facts(solution) if products.has_trade(solution) else _collected(solution)
    )
    if "emitted" in rule_results(solution):
        emitted = float(grand_total(solution, solution.emitted))
        name = expected(solution, "emissions").capitalize()
        yield Fact(name, amount(emitted, total_unit(solution, "emission_unit")))
    design = design_record(solution) | {"periods": period_ids(solution)}
    for tier in tiers_of(solution):
        process = dict(zip(solution.indexes[TIERS[tier]], processes(solution, tier), strict=True))
        named = defaultdict(list)
        for label, history in design_histories(design, tier).items():
            name = without_process(label, process[label])
            named[printable(process[label])].append(with_unit(name, history))
        has_commas = any("," in str(label) for label in design[f"open_{tier}s"])
        for does, places in (named or {"": ["none"]}).items():
            words = listing(places, MOST_NAMED, separator="; " if has_commas else ", ")
            yield Fact(with_unit(f"{tier.title()}s", does), words)


def _collected(solution: xr.Dataset) -> Blocks:
    supply = float(grand_total(solution, whole_supply(solution)))
    left = float(grand_total(solution, solution.uncollected))
    name = "Expected to be collected" if "S" in plan_dims(solution) else "Collected"
    of_all = f"of {amount(supply)}" if left else "all there is"
    yield Fact(name, f"{amount(supply - left, total_unit(solution, 'unit'))}, {of_all}")


def infeasibility(solution: xr.Dataset) -> Blocks:
    """Why there is no design, and the changes that would give one."""
    if "explanation" not in solution.attrs:
        return
    explanation = str(solution.attrs["explanation"])
    causes, lead, remedies = explanation_parts(explanation)
    yield Heading("Why", FILES)
    yield from (Sentence(printable(line), TERMINAL | WORKBOOK) for line in explanation.splitlines())
    for cause in causes:
        yield Sentence(words := plain_explanation(cause), PAGE)
        yield AsTyped(printable(cause) * (words != printable(cause)), PAGE)
    if changes := json.loads(solution.attrs.get("changes", "[]")):
        yield Heading("What would mend it", PAGE)
        yield Note(lead, PAGE)
        yield from (Sentence(plain_explanation(remedy), PAGE) for remedy in remedies)
        columns = [
            texts("Name in the input", (change["variable"] for change in changes)),
            texts("At", (", ".join(map(str, change["labels"].values())) for change in changes)),
            *(texts(end.title(), (_value(c[end]) for c in changes)) for end in ("from", "to")),
        ]
        yield Table(columns, PAGE)


def explanation_parts(explanation: str) -> tuple[list[str], str, list[str]]:
    """An explanation's causes, the line that leads to its remedies, and those."""
    lines = explanation.splitlines()
    remedies = [line.removeprefix("- ") for line in lines if line.startswith("- ")]
    if not remedies:
        return lines, "", []
    return lines[: -len(remedies) - 1], lines[-len(remedies) - 1], remedies


def _headline(solution: xr.Dataset) -> str:
    attrs = solution.attrs
    if not has_design(solution):
        is_infeasible = attrs["status"] == Status.INFEASIBLE
        return "This network cannot work as it stands" if is_infeasible else "No design was found"
    years = over_years(solution)
    verb = "Keep" if attrs.get("design_fixed") else "Use" if years else "Open"
    verb = "The relaxation uses" if attrs.get("relaxed") else verb
    counts = [counted(len(open_ids(solution, tier)), tier) for tier in tiers_of(solution)]
    return f"{verb} {listing(counts)} {years}".strip()


def _how_sure(attrs: Attrs, gain: str) -> str:
    status = attrs["status"]
    stopped_by = "Ctrl-C" if attrs.get("interrupted") else "a limit"
    stopped_by = "request" if attrs.get("stop_requested") else stopped_by
    if status == Status.INFEASIBLE:
        return "Infeasible: no design keeps every rule."
    if status == Status.NO_SOLUTION:
        wanted = "the relaxation was solved" if attrs.get("relaxed") else "any design was found"
        return f"No solution: stopped by {stopped_by} before {wanted}. Allow more time."
    if attrs.get("relaxed"):
        bound = (
            f"an upper bound on {gain}" if attrs["objective"] < 0 else "a lower bound on the cost"
        )
        return f"LP relaxation: {bound}, with sites and plants partly open."
    better = "more profitable" if attrs["objective"] < 0 else "cheaper"
    if status == Status.OPTIMAL:
        saving = f" by more than {_percent(attrs['gap'])}" if attrs["gap"] > 1e-9 else ""
        if attrs.get("design_fixed"):
            return f"Optimal: no other flows through the kept design are {better}{saving}."
        among = " that keeps your own rows" if attrs.get("own_rows") else ""
        return f"Optimal: no design{among} is {better}{saving}."
    if "gap" in attrs:
        best = "flows through the kept design" if attrs.get("design_fixed") else "design"
        revenue = f"a {gain} of " * bool(attrs["bound"] < 0)
        return (
            f"Feasible: stopped by {stopped_by}. The best {best} may be up to "
            f"{_percent(attrs['gap'])} {better}, at {revenue}{abs(attrs['bound']):,.2f}."
        )
    return f"Feasible: the solver gave no bound, so a {better} design may exist."


def _percent(gap: float) -> str:
    """A gap in per cent, rounded up since it is a promise."""
    places = max(1 - int(np.floor(np.log10(100 * gap))), 0)
    return f"{np.ceil(100 * gap * 10**places) / 10**places:.{places}f}%"


def _value(value: Any) -> str:
    return number(value) if isinstance(value, int | float) else "none" if value is None else value
