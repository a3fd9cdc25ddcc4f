"""Small planners' inputs with their right answers."""

import csv

import pytest

from tests.cli.running import run
from tests.instances import CASES

with (CASES / "expected.csv").open(encoding="utf-8") as file:
    EXPECTED = list(csv.DictReader(file))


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
