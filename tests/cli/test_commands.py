"""What each command prints, saves and refuses."""

import subprocess
import sys

import highspy
import pytest

import rscnet
from tests.cli.running import run
from tests.inputs.instances import CASES, SMALL_OPTIMUM, small


@pytest.fixture
def instance_file(tmp_path):
    rscnet.save(small().assign_attrs(currency="EUR", period="year"), tmp_path / "small.nc")
    return tmp_path / "small.nc"


def test_the_summary_gives_the_decision_in_words(instance_file):
    lines = [" ".join(line.split()) for line in run("solve", instance_file).out.splitlines()]
    assert lines[0] == "Optimal: no design is cheaper."
    assert {
        "Total cost (EUR per year) 790.00",
        "site fixed costs 220.00",
        "birch 35 50 70%",
        "mill 65 80 81%",
    } <= set(lines)


@pytest.mark.slow
def test_json_is_all_that_a_real_process_prints_even_when_the_solver_talks(instance_file):
    command = [sys.executable, "-m", "rscnet", "solve", instance_file, "--json"]
    command += ["--solver-option", "output_flag=true"]
    process = subprocess.run(command, capture_output=True, text=True, check=True)
    (line,) = process.stdout.splitlines()
    assert '"open_sites": ["alder", "birch"], "open_plants": ["mill"]' in line
    assert all(f'"{phase}": ' in line for phase in ("startup", "read", "build", "solve", "price"))
    assert "Solving report" in process.stderr


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_a_limit_with_no_design_exits_4_with_nulls(solver, tmp_path):
    if solver == "scip":
        pytest.importorskip("pyscipopt")
    rscnet.save(rscnet.generate(paper=1), tmp_path / "p.nc")
    ran = run("solve", tmp_path / "p.nc", "--time-limit", 1e-9, "--solver", solver, "--json")
    assert (ran.code, ran.json["status"]) == (4, "no_solution")
    assert [ran.json[name] for name in ("objective", "bound", "gap")] == [None] * 3


def test_a_what_ifs_design_can_be_kept_under_another(instance_file, tmp_path):
    forge = tmp_path / "forge.nc"
    ran = run("solve", instance_file, "--close", "mill", "--set", "max_sites=2", "-o", forge)
    assert "forge" in ran.out
    ran = run("solve", instance_file, "--design", forge, "--scale", "supply=0", "--json")
    assert (ran.json["objective"], ran.json["design_fixed"]) == (100 + 120 + 500, True)


def test_check_accepts_what_is_sound_and_names_what_is_not(instance_file, solution, tmp_path):
    assert "a valid instance (2 sources, 2 sites and 2 plants)" in run("check", instance_file).out
    rscnet.save(solution, tmp_path / "sound.nc")
    assert run("check", tmp_path / "sound.nc", "--json").json["status"] == "sound"
    rscnet.save(solution.assign(max_sites=1), tmp_path / "broken.nc")
    ran = run("check", tmp_path / "broken.nc")
    assert (ran.code, "max_sites: 2 are open" in ran.out) == (1, True)


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_an_exported_model_has_the_same_optimum_whatever_the_ids(suffix, tmp_path):
    ids = ["x >= 1\nend", "\\ é: + 3"]
    rscnet.save(small().assign_coords(K=ids), tmp_path / "i.nc")
    assert run("convert", tmp_path / "i.nc", "-o", tmp_path / f"m.{suffix}").code == 0
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / f"m.{suffix}"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(SMALL_OPTIMUM)


def test_ids_stay_text_in_the_terminal(tmp_path):
    rscnet.save(small().assign_coords(K=["[bold]a[/]", "\x1b[31m:smile:"]), tmp_path / "i.nc")
    out = run("solve", tmp_path / "i.nc").out
    assert "[bold]a[/]" in out
    assert "\\x1b[31m:smile:" in out


@pytest.mark.parametrize("command", ["solve", "check", "compare"])
@pytest.mark.parametrize(
    ("content", "words"),
    [
        (None, "no such file"),
        (lambda whole: b"", "the file is empty"),
        (lambda whole: whole[: len(whole) // 2], "not a whole NetCDF file"),
        (lambda whole: b"%PDF-1.7 \xff\xfe", "not a whole NetCDF file"),
    ],
    ids=["missing", "empty", "truncated", "foreign"],
)
def test_a_bad_file_exits_2_with_a_message(command, content, words, instance_file):
    whole = instance_file.read_bytes()
    instance_file.write_bytes(content(whole)) if content else instance_file.unlink()
    ran = run(command, instance_file)
    assert (ran.code, ran.out) == (2, "")
    assert "small.nc" in ran.err
    assert words in ran.err


def test_another_programs_netcdf_file_is_named_as_such(tmp_path):
    small().rename(J="time", K="lat", L="lon").to_netcdf(tmp_path / "weather.nc")
    ran = run("solve", tmp_path / "weather.nc")
    assert (ran.code, "not an rscnet instance" in ran.err) == (2, True)


@pytest.mark.parametrize(
    ("output", "words"),
    [("absent/out.nc", "there is no folder"), ("out.txt", "must end in"), (CASES / "base", "lost")],
)
def test_an_output_that_cannot_be_written_is_refused_before_the_solve(
    output, words, tmp_path, monkeypatch
):
    monkeypatch.setattr("rscnet.solving.steps.solved", pytest.fail)
    ran = run("solve", CASES / "base", "-o", tmp_path / output)
    assert (ran.code, words in ran.err) == (2, True)


def test_help_and_import_load_nothing_heavy():
    script = "import sys, rscnet.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numpy", "pandas", "xarray", "linopy", "dask"} & set(loaded)


def test_every_file_is_saved_though_no_one_reads_the_messages(tmp_path, monkeypatch):
    def to_a_closed_pipe(*_, **__):
        raise BrokenPipeError

    monkeypatch.setattr("rscnet.cli.terminal.print", to_a_closed_pipe, raising=False)
    run("solve", CASES / "base", "-o", tmp_path / "first.nc", "-o", tmp_path / "second.xlsx")
    assert {path.name for path in tmp_path.iterdir()} == {"first.nc", "second.xlsx"}
