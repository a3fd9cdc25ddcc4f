"""A Ctrl-C that lands in a finalizer, where Python drops it, still stops the work."""

import signal
import sys
import weakref

import pytest
import typer

import rscnet
from rscnet.cli.exits import reporting_errors
from rscnet.support.ctrl_c import repeating_dropped_ctrl_c
from tests.inputs.instances import small
from tests.study.waiting import eventually


class Garbage:
    def __init__(self, last_words):
        self.last_words = last_words

    def __del__(self):
        self.last_words()


def press():
    signal.raise_signal(signal.SIGINT)


def press_in_a_finalizer():
    Garbage(press)


def press_in_a_weak_reference():
    weakref.finalize(set(), press)


def work_for_ever():
    eventually(lambda: False)


@pytest.mark.parametrize("drop", [press_in_a_finalizer, press_in_a_weak_reference])
@pytest.mark.parametrize("go_on", [work_for_ever, lambda: None], ids=["long", "short"])
def test_it_comes_again_before_the_block_ends(drop, go_on):
    earlier_hook = sys.unraisablehook
    with pytest.raises(KeyboardInterrupt), repeating_dropped_ctrl_c():
        drop()
        go_on()
    assert sys.unraisablehook is earlier_hook


def test_any_other_error_in_a_finalizer_is_reported_as_before(monkeypatch):
    reported = []
    monkeypatch.setattr(sys, "unraisablehook", lambda dropped: reported.append(dropped.exc_type))
    with repeating_dropped_ctrl_c():
        Garbage(lambda: 1 / 0)
    assert reported == [ZeroDivisionError]


def test_it_ends_any_command(capsys):
    with pytest.raises(typer.Exit) as raised:
        reporting_errors(press_in_a_finalizer)()
    assert raised.value.exit_code == 130
    assert capsys.readouterr().err == "error: interrupted\n"


def test_it_ends_a_study_with_the_runs_that_ended():
    def progress(line):
        if line.startswith("["):
            press_in_a_finalizer()
            work_for_ever()

    with pytest.raises(rscnet.Interrupted) as raised:
        rscnet.compare(small(), formulations=["tight", "proposed"], progress=progress)
    assert raised.value.solution.status.values.ravel().tolist() == ["optimal", "no_solution"]
