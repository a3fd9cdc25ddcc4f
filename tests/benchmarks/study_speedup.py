"""Time a study of similar cells on one worker and on two, as whole commands.

Run it as `python -m tests.benchmarks.study_speedup [CELLS]` on two idle cores. It exits with 1 if
the objectives differ or the target is missed.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

LEAST_SPEEDUP = 1.5
STUDY = """
formulations = ["tight"]

[[instances]]
kind = "geographic"
sources = 120
sites = 25
plants = 6
seeds = {seeds}
"""


def timed(study: Path, workers: int) -> tuple[float, list[float]]:
    command = [sys.executable, "-m", "rscnet", "compare", study, f"--workers={workers}", "--json"]
    started = time.perf_counter()
    output = subprocess.run(command, capture_output=True, check=True).stdout
    return time.perf_counter() - started, [c["objective"] for c in json.loads(output)["cells"]]


def main() -> int:
    cells = int(sys.argv[1]) if sys.argv[1:] else 24
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder) / "study.toml"
        study.write_text(STUDY.format(seeds=list(range(cells))))
        (one, objectives), (two, again) = timed(study, 1), timed(study, 2)
    same = objectives == again and None not in objectives
    print(
        f"{cells} cells: {one:.1f} s on one worker, {two:.1f} s on two, {one / two:.2f} times as "
        f"fast, with {'the same' if same else 'different'} objectives"
    )
    return 0 if same and one / two >= LEAST_SPEEDUP else 1


if __name__ == "__main__":
    sys.exit(main())
