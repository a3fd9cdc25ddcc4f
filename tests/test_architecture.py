"""Imports go one way, and what is public stays as it is."""

import ast
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import rscnet
from rscnet.analysis.accessor import Accessor
from rscnet.analysis.plot_accessor import Plots
from rscnet.cli import app
from rscnet.workflow.questions import How

PACKAGE = Path(rscnet.__file__).parent
# Each part may import those before it, unless `ONLY` says less.
PARTS = [
    "errors",
    "support",
    "schema",
    "instances",
    "network",
    "rules",
    "verification",
    "results",
    "presentation",
    "io",
    "analysis",
    "model",
    "lagrange",
    "engines",
    "solving",
    "study",
    "decisions",
    "workflow",
    "cli",
]
ONLY = {
    "lagrange": {"errors", "support"},
    "verification": {"errors", "support", "schema", "instances"},
    "analysis": set(PARTS) - {"io", "rules", "verification"},
    **{part: set(PARTS) - {"io", "analysis"} for part in ("model", "engines", "solving")},
}
FUNCTIONS = {
    "load": "path format columns tables",
    "save": "dataset path",
    "build": "instance formulation",
    "verify": "solution",
    "check": "path format columns tables set",
    "what_if": "instance set scale open close",
    "solve": "instance formulation solver time_limit gap relax threads seed solver_options design "
    "progress stop",
    "generate": "paper sources sites plants kind seed supply site_fixed_cost plant_fixed_cost "
    "site_capacity plant_capacity min_cost max_cost periods products futures",
    "compare": "instances scenarios formulations solvers time_limit lp_time_limit gap threads seed "
    "solver_options format columns tables workers scheduler output progress stop",
    "why": "solution places futures how",
    "sweep": "instance name values scale how",
    "alternatives": "instance n how",
    "baseline": "instance how",
}
HOW = (
    "formulation solver time_limit gap threads seed solver_options "
    "workers scheduler output progress stop"
)
SOLVER_FLAGS = "--formulation --solver --time-limit --gap --threads --seed --solver-option"
WHAT_IFS = "--set --scale --open --close"
COMMANDS = {
    "solve": f"{SOLVER_FLAGS} --relax --format --table --column {WHAT_IFS} --design --alternatives "
    "--output -o",
    "why": f"{SOLVER_FLAGS} --futures --workers --scheduler --table --column --output -o",
    "sweep": f"{SOLVER_FLAGS} --scale --workers --scheduler --format --table --column "
    "--set --open --close "
    "--output -o",
    "compare": "--formulation --solver --time-limit --gap --threads --format --workers --scheduler "
    "--table --column --output -o",
    "generate": "--paper --sources --sites --plants --kind --seed --supply --site-fixed-cost "
    "--plant-fixed-cost --site-capacity --plant-capacity --min-cost --max-cost --periods "
    "--products --futures --output -o",
    "check": "--format --table --column --set",
    "convert": f"--formulation --relax --format --table --column {WHAT_IFS} --output -o",
    "report": "--table --column --output -o",
    "template": "--output -o --plan --chain",
}


def imported_parts(source):
    for node in ast.walk(ast.parse(source.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), f"{source} has a relative import"
            start = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            names = [(start + alias.name).split(".") for alias in node.names]
            yield from (name[1] for name in names if name[0] == "rscnet" and name[1:])


@pytest.mark.parametrize("part", sorted(p.parent.name for p in PACKAGE.glob("*/__init__.py")))
def test_imports_go_one_way(part):
    allowed = {name for name in PARTS[: PARTS.index(part)] if name in ONLY.get(part, PARTS)}
    for source in (PACKAGE / part).rglob("*.py"):
        assert set(imported_parts(source)) & set(PARTS) <= allowed | {part}, source


def test_the_public_functions_and_their_arguments():
    errors = ["InputError", "Interrupted", "RscnetError", "SolverError"]
    assert rscnet.__all__ == [*errors, *sorted(FUNCTIONS)]
    for name, arguments in FUNCTIONS.items():
        assert list(inspect.signature(getattr(rscnet, name)).parameters) == arguments.split()
    assert list(How.__annotations__) == HOW.split()


def test_the_workflow_prints_nothing_and_knows_no_terminal():
    for source in (PACKAGE / "workflow").glob("*.py"):
        assert not re.search(r"\bprint\(|\b(typer|rich)\b", source.read_text("utf-8")), source


def test_the_accessors_methods():
    def public(kind):
        return " ".join(name for name in dir(kind) if not name.startswith("_"))

    assert public(Accessor) == (
        "bottlenecks capacity_use cost_by_future cost_by_kind cost_by_plant cost_by_site "
        "cost_to_serve difference distances events flows plot products recovery report trace worth"
    )
    assert public(Plots) == (
        "bounds capacity cash_flow costs decision flows frontier futures map openings over_time "
        "plan times"
    )


def test_the_commands_and_their_flags():
    commands = typer.main.get_command(app).commands
    assert set(commands) == set(COMMANDS)
    for name, flags in COMMANDS.items():
        found = {flag for one in commands[name].params for flag in one.opts if flag[0] == "-"}
        assert found == {"--json", *flags.split()}


def test_a_function_registers_the_accessor_and_importing_loads_nothing_heavy():
    script = (
        "import sys, rscnet.cli; assert 'numpy' not in sys.modules; rscnet.load; "
        "import xarray; assert xarray.Dataset.rsc; assert 'plotly' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_nothing_private_of_another_object_is_used_where_linopy_is():
    public = {"_replace", "_asdict", "_fields", "_exit"}  # of named tuples, and of os
    for source in PACKAGE.rglob("*.py"):
        text = source.read_text(encoding="utf-8")
        for node in ast.walk(ast.parse(text)) if "linopy" in text else ():
            if isinstance(node, ast.Attribute) and re.match("_[^_]", node.attr):
                assert ast.unparse(node.value) == "self" or node.attr in public, source
