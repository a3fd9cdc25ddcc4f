"""Run the search's benchmarks as whole commands, and print a row for each instance.

    python -m tests.benchmarks.search OUT_FOLDER [--only SET]... [--without-highs]

It resumes from OUT_FOLDER if stopped. The public files are found through RSCNET_BENCHMARKS. This
process imports nothing heavy, as its children would inherit its peak memory.
"""

import argparse
import json
import signal
import subprocess
import sys
import time
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from tests.benchmarks.measuring import RSCNET, measured
from tests.benchmarks.public_files import FILES, published

WHOLE = "--set single_source=true"
GUJARAT = "--column sources.id=Index --column sources.supply=2017 --set uncollected_cost=0"
SAVED = "-o {folder}/answer.nc"
SECONDS_TO_CTRL_C = 20
NO_DESIGN = 4  # the exit code


class Set(NamedTuple):
    """`inputs` matches what `search_inputs` writes, or else public files with their `values`."""

    inputs: str
    flags: str = ""
    values: str = ""
    seconds: int = 60
    beside_highs: bool = False


SETS = {
    "rules": Set("rule-*", beside_highs=True),
    "paper": Set("paper-*", "--solver lagrange", beside_highs=True),
    "yang": Set("yang/*", f"--format holmberg {WHOLE}", "yang"),
    "capa-single": Set("orlib/capa*", WHOLE, "orlib_single"),
    "holmberg": Set("holmberg/*", f"--format holmberg {WHOLE}", "holmberg"),
    "covering": Set("covering-*", seconds=10),
    "sparse": Set("sparse", SAVED),
    "gujarat": Set("gujarat", f"{GUJARAT} {SAVED}", seconds=300),
    "capa": Set("orlib/capa*", values="orlib"),
    "avella": Set("avella/*", values="avella"),
    "tscflp": Set("tscflp/*", values="tscflp"),
    "largest": Set("plain-10000.nc"),
    "mauri": Set("mauri/*", f"--format mptscflp {SAVED}", "mauri"),
    "few-futures": Set("futures-few-*", SAVED, seconds=10, beside_highs=True),
    "many-futures": Set("futures-many-*", SAVED, seconds=120),
    "growing-100": Set("growing-100-*", SAVED, beside_highs=True),
    "growing-500": Set("growing-500-*", SAVED, seconds=120),
    "all-dimensions": Set("all-dimensions.nc", SAVED, seconds=120),
}


def solve(path: Path, flags: str, folder: Path) -> list[str]:
    own = [flag.format(folder=folder) for flag in flags.split()]
    return [*RSCNET, "solve", str(path), "--threads", "2", "--json", *own]


def result(command: list[str], kept: Path) -> dict:
    if not kept.exists():
        whole, megabytes, output = measured(*command, allowed=NO_DESIGN)
        found = json.loads(output) | {"megabytes": megabytes, "whole": whole}
        kept.write_text(json.dumps(found), "utf-8")
    return json.loads(kept.read_text("utf-8"))


def ending(found: dict) -> str:
    if found["status"] == "optimal":
        return f"{found['seconds']['solve']:.3g} s"
    if found["objective"] is None:
        return "no design"
    return "no bound" if found["gap"] is None else f"gap {found['gap']:.2%}"


def run_set(name: str, folder: Path, with_highs: bool) -> None:
    """A solver that did not finish counts as having taken the time limit."""
    own, proven, ratios = SETS[name], 0, []
    paths = sorted((FILES if own.values else folder).glob(own.inputs))
    for path in paths:
        command = solve(path, f"{own.flags} --time-limit {own.seconds}", folder)
        ours = result(command, folder / f"result-{name}-{path.stem}.json")
        cells = [path.stem, ours["solver"], ending(ours), f"{ours['megabytes']:.0f} MB"]
        cells.append(f"all else {ours['whole'] - ours['seconds']['solve']:.1f} s")
        cells.append(f"cost {ours['objective']}, bound {ours['bound']}")
        if own.values:
            cells.append(f"{ours['objective'] / published()[own.values, path.stem] - 1:+z.3%}")
        if own.beside_highs and with_highs:
            highs = result([*command, "--solver", "highs"], folder / f"highs-{path.stem}.json")
            if ours["bound"] > (1 + 1e-7) * (highs["objective"] or float("inf")):
                sys.exit("a bound exceeds a known design's cost")
            seconds = [min(each["seconds"]["solve"], own.seconds) for each in (highs, ours)]
            ratios.append(seconds[0] / seconds[1])
            cells.append(f"highs: {ending(highs)}")
        proven += ours["status"] == "optimal"
        print(" | ".join(cells), flush=True)
    faster = f"; {geometric_mean(ratios):.0f} times as fast as highs" if ratios else ""
    print(f"{name}: {proven} of {len(paths)} proven{faster}\n", flush=True)


def press_ctrl_c(folder: Path) -> None:
    command = solve(folder / "gujarat", GUJARAT, folder)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job passes on "ignore"
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        time.sleep(SECONDS_TO_CTRL_C)
        process.send_signal(signal.SIGINT)
        pressed, cost = time.perf_counter(), json.loads(process.stdout.read())["objective"]
    print(f"Ctrl-C at {SECONDS_TO_CTRL_C} s: cost {cost}, {time.perf_counter() - pressed:.1f} s on")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", action="append", choices=SETS)
    parser.add_argument("--without-highs", action="store_true")
    arguments = parser.parse_args()
    if not (folder := arguments.folder).exists():
        folder.mkdir()
        measured(sys.executable, "-m", "tests.benchmarks.search_inputs", folder)
    for name in arguments.only or SETS:
        if name == "gujarat":
            press_ctrl_c(folder)
        run_set(name, folder, not arguments.without_highs)


if __name__ == "__main__":
    main()
