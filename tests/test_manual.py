"""The examples run, and so does what the README and the docs tell a user to type."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import rscnet
from rscnet.engines.gap_tracker import GapTracker
from tests.cli.running import run

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("examples/*/README.md")]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def table(page, first_heading):
    """The cells of the page's table that has this first heading, with the heading's row first."""
    text = (ROOT / page).read_text("utf-8")
    lines = re.search(rf"^\| {first_heading} \|.*\n(\|.*\n)+", text, re.MULTILINE)[0].splitlines()
    return [line.strip("| ").split(" | ") for line in lines if "---" not in line]


def without_gap(text):
    """Drop the proven gap, as two threads prove a little more or less from run to run."""
    return re.sub(r" by more than [\d.]+%", "", text)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("analysis", "Half as much again"),
        ("own_constraint", "our rows: optimal"),
        ("study", "growth"),
    ],
)
def test_an_example_runs(script, words, capsys):
    runpy.run_path(str(ROOT / f"examples/{script}.py"), run_name="__main__")
    assert words in capsys.readouterr().out


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        *(
            f"docs/planners/{name}.md"
            for name in ("walk-through", "chains", "investments", "relog")
        ),
    ],
)
def test_a_pages_commands_run_and_give_the_output_that_it_shows(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples/take_back", tmp_path / "examples/take_back")
    monkeypatch.chdir(tmp_path)
    text = (ROOT / page).read_text("utf-8")
    (folder := tmp_path / ("growth" if "investments" in page else "packs")).mkdir()
    for name, rows in re.findall(r"^`(\w+\.csv)` .*\n\n```csv\n([^`]*)```", text, re.MULTILINE):
        (folder / name).write_text(rows)
    for name, study in re.findall(r"^`(\w+\.json)` .*\n\n```json\n([^`]*)```", text, re.MULTILINE):
        (tmp_path / name).write_text(study)
    steps = re.findall(r"```sh\n([^`]*)```\s*```text\n([^`]*)```", text, re.DOTALL)
    assert len(steps) == len(blocks(page, "text")) > 1
    for commands, shown in steps:
        typed = re.findall(r"(?:^|&& )rscnet (.*)", commands, re.MULTILINE)
        results = [run(*shlex.split(command)) for command in typed]
        assert [ran.code for ran in results] == [0] * len(typed)
        for passage in shown.split("…\n"):
            assert without_gap(passage) in without_gap(results[-1].out)


@pytest.mark.slow
@pytest.mark.parametrize("example", ["battery_recycling", "closed_loop"])
def test_an_example_of_a_chain_makes_a_profit_and_takes_its_what_ifs(example):
    page = (ROOT / "examples" / example / "README.md").read_text("utf-8")
    chain = rscnet.load(ROOT / "examples" / example)
    free = rscnet.solve(chain)
    changed = rscnet.solve(rscnet.what_if(chain, re.findall(r"--set '(.*)'", page)))
    assert free.status == changed.status == "optimal"
    assert max(free.objective, changed.objective) < 0
    assert not free.plant_open.equals(changed.plant_open)


@pytest.mark.slow
def test_the_python_pages_example_of_why_and_sweep_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(blocks("docs/python/interface.md", "python")[1], names := {})
    assert names["figure"].data[0].x == (0.8, 1, 1.2)
    assert (tmp_path / "growth.xlsx").exists()


@pytest.mark.slow
def test_the_python_pages_example_of_progress_runs(capsys):
    exec(blocks("docs/python/interface.md", "python")[2], names := {})
    assert f"and {names['solution'].objective:,.0f}\n" in capsys.readouterr().out


@pytest.mark.slow
def test_the_python_pages_first_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(blocks("docs/python/interface.md", "python")[0], {})
    assert run("check", "answer.nc").code == 0


@pytest.mark.parametrize(("row", "handling", "surcharge"), [(1, 0, 0), (2, 40, 0), (3, 0, 1000)])
def test_the_example_of_plain_hauls_is_proven_as_closely_as_it_says(
    row, handling, surcharge, monkeypatch
):
    (_, *sites), *lanes = table("docs/python/model.md", "Per unit")
    costs = np.array([cells[1:] for cells in lanes], float) + surcharge
    figures = table("docs/python/model.md", "Variant")[row][1:]
    objective, routes, stake, within = (float(cell.replace(",", "")) for cell in figures)
    instance = xr.Dataset(
        {"supply": ("J", [10, 10]), "collection_cost": (("J", "K"), costs)}, {"K": sites}
    ).assign(site_fixed_cost=100, site_capacity=np.inf, site_handling_cost=handling)
    # So small an instance is solved exactly, so its answer does not show what was asked.
    asked, verdict = [], GapTracker.verdict

    def noting_what_was_asked(tracker):
        asked.append(tracker.task.allowed(tracker.cost))
        return verdict(tracker)

    monkeypatch.setattr(GapTracker, "verdict", noting_what_was_asked)
    solution = rscnet.solve(instance, gap=0.01, solver="highs")
    assert solution.site_open.to_series().to_dict() == {"alder": 0, "birch": 1}
    assert solution.objective == pytest.approx(objective)
    assert routes == 10 * (costs.min(axis=1) + handling).sum()
    assert asked[-1] == pytest.approx(within) == 0.01 * stake


@pytest.fixture
def keyed_tables(tmp_path):
    """The tables of the example of keys, with the least that makes them a network."""
    periods, sources = blocks("docs/planners/plans.md", "csv")
    tables = {
        "periods": periods,
        "sources": sources,
        "products": "id\npacks\nmodules\n",
        "sites": "id,fixed_cost,capacity\nalder,1,\n",
        "collection_lanes": "source,site,cost\nnorth,alder,1\n",
    }
    for name, text in tables.items():
        (tmp_path / f"{name}.csv").write_text(text)
    return tmp_path


def test_the_example_of_keys_gives_the_supply_that_it_shows(keyed_tables):
    (_, *products, _), *rows = table("docs/planners/plans.md", "Period")
    supply = rscnet.load(keyed_tables).supply.sel(J="north", P=products).transpose("T", "P")
    assert [str(period) for period in supply["T"].values] == [cells[0] for cells in rows]
    assert supply.values.tolist() == [[*map(float, cells[1:-1])] for cells in rows]


def test_the_example_of_keys_is_refused_with_its_other_last_row(keyed_tables):
    page = (ROOT / "docs/planners/plans.md").read_text("utf-8")
    other = re.search(r"put `(.*?)` in place of the last row", page)[1]
    sources = keyed_tables / "sources.csv"
    sources.write_text("\n".join([*sources.read_text().splitlines()[:-1], other]))
    ran = run("check", keyed_tables)
    assert ran.code == 2
    assert "for period 2030, product packs" in ran.err
    assert "add a row with the keys of both" in ran.err


def test_the_readme_lists_every_page():
    listed = set(re.findall(r"\]\((docs/[^)#]*\.md)\)", (ROOT / "README.md").read_text("utf-8")))
    assert listed == {page.relative_to(ROOT).as_posix() for page in ROOT.glob("docs/**/*.md")}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
