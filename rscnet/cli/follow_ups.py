"""What `solve` adds to its answer: the baseline, and the alternatives."""

from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

from rscnet.cli import questions
from rscnet.cli.inputs import Read
from rscnet.cli.progress import showing_progress
from rscnet.cli.terminal import keeping_stdout_clean
from rscnet.data.decisions.records import Decision, attached, decisions_in
from rscnet.data.existing import marked_tiers
from rscnet.data.idle import notify
from rscnet.data.solution import Status
from rscnet.engines.options import Options
from rscnet.errors import InputError, RscnetError
from rscnet.study.decisions import ranking, today
from rscnet.study.decisions.inquiry import Inquiry
from rscnet.study.decisions.variant import record_from
from rscnet.study.running import Runner
from rscnet.watch import Watch


def require(count: int, *, is_free: bool) -> None:
    ranking.require_count(count)
    if not is_free:
        raise InputError("--alternatives looks among all designs; leave out --relax and --design")


def _knows_today(instance: xr.Dataset) -> bool:
    """Only one that marks some place is told why it has no baseline."""
    if not marked_tiers(instance):
        return False
    if lack := today.lacks(instance):
        notify(lack)
    return not lack


class FollowUps:
    """Each is printed as it ends if it `is_shown`. Whatever stops one, the answer is kept."""

    def __init__(self, solution: xr.Dataset, watch: Watch, *, is_shown: bool) -> None:
        self.solution, self.watch, self.is_shown = solution, watch, is_shown
        self.failures: list[str] = []

    def ask(
        self,
        read: Read,
        count: int | None,
        options: Options,
        formulation: str | None,
        paths: list[Path],
    ) -> None:
        attrs, watch = self.solution.attrs, self.watch
        may_have = not attrs["relaxed"] and attrs["status"] != Status.INFEASIBLE
        has_baseline = may_have and _knows_today(read.unforced)
        if watch.stopped or not (has_baseline or count):
            return
        answer = record_from(self.solution)
        try:
            watch.release_ctrl_c()
            if has_baseline:
                with keeping_stdout_clean(), showing_progress(Watch(), "Costing today's network"):
                    inquiry = Inquiry(read.unforced, options, formulation, Runner())
                    kept = attrs["design_fixed"]
                    baseline = today.of_existing(inquiry, answer, read.instance, design_fixed=kept)
                self._add(baseline)
            if count and not watch.stopped:
                ranked = partial(ranking.of_designs, count=count, answer=answer)
                self._add(questions.asked(read.instance, ranked, options, formulation, paths))
        except KeyboardInterrupt:
            watch.stop()
        except RscnetError as error:
            self.failures += error.faults
        finally:
            watch.hold_ctrl_c()

    def as_json(self) -> dict[str, Any]:
        found = [decision.as_json() for decision in decisions_in(self.solution)]
        stopped = {"interrupted": True} if self.watch.stopped else {}
        return {name: value for each in found for name, value in each.items()} | stopped

    def _add(self, decision: Decision) -> None:
        self.solution = attached(self.solution, decision)
        self.failures += questions.failures(decision)
        if decision.about["interrupted"]:
            self.watch.stop()
        if self.is_shown and decision.records:
            print()
            questions.show(decision)
