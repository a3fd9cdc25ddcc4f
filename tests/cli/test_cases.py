"""Small planners' inputs with their right answers."""

import csv
import shlex

import pytest

from tests.cli.running import run
from tests.instances import CASES

with (CASES / "expected.csv").open(encoding="utf-8") as file:
    EXPECTED = list(csv.DictReader(file))
with (CASES / "reading/expected.csv").open(encoding="utf-8") as file:
    READING = list(csv.DictReader(file))


@pytest.mark.parametrize("case", EXPECTED, ids=[case["case"] for case in EXPECTED])
def test_a_case_gives_its_exit_code_objective_and_words(case):
    ran = run("solve", CASES / case["case"], "--json")
    assert ran.code == int(case["exit_code"])
    result = ran.json
    if case["objective"]:
        assert result["objective"] == pytest.approx(float(case["objective"]), rel=1e-8)
        assert sum(result["costs"].values()) == pytest.approx(result["objective"])
    else:
        message = result["explanation"] if ran.code == 3 else ran.err
        assert [word for word in case["message_names"].split("|") if word not in message] == []
        assert ran.code == 2 or result["changes"]


@pytest.mark.parametrize("case", READING, ids=[case["case"] for case in READING])
def test_a_file_as_planners_make_it_is_read_rightly_or_refused_in_words(case, caplog):
    ran = run("solve", CASES / "reading" / case["case"], *shlex.split(case["flags"]), "--json")
    assert ran.code == int(case["exit_code"])
    if case["objective"]:
        assert ran.json["objective"] == pytest.approx(float(case["objective"]), rel=1e-6)
    said = (ran.err + caplog.text).replace(str(CASES / "reading" / case["case"]), "").lower()
    assert [word for word in case["message_names"].lower().split("|") if word not in said] == []
