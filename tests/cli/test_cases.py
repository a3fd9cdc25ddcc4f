"""Small planners' inputs with their right answers."""

import csv
import shlex

import pytest

from tests.cli.running import run
from tests.inputs.instances import CASES

with (CASES / "expected.csv").open(encoding="utf-8") as file:
    EXPECTED = list(csv.DictReader(file))
WITH_FLAGS = [
    pytest.param(f"{folder}/{case['case']}", case, id=f"{folder}/{case['case']}")
    for folder in ("reading", "layouts", "rules", "dimensions", "chains", "investments")
    for case in csv.DictReader((CASES / folder / "expected.csv").read_text("utf-8").splitlines())
]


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


@pytest.mark.parametrize(("name", "case"), WITH_FLAGS)
def test_a_file_as_planners_make_it_is_read_rightly_or_refused_in_words(name, case, caplog):
    ran = run("solve", CASES / name, *shlex.split(case["flags"]), "--json")
    assert ran.code == int(case["exit_code"])
    if case["objective"]:
        assert ran.json["objective"] == pytest.approx(float(case["objective"]), rel=1e-6)
    said = ran.json["explanation"] if ran.code == 3 else ran.err + caplog.text
    if ran.code == 0 and ran.json["objective"] < 0:  # only the summary words it as a profit
        said += run("solve", CASES / name, *shlex.split(case["flags"])).out
    said = said.replace(str(CASES / name), "").lower()
    assert [word for word in case["message_names"].lower().split("|") if word not in said] == []
