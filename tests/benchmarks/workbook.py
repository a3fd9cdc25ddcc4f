"""Time a solve of 400,000 lanes with and without its workbook.

Run it as `python -m tests.benchmarks.workbook`.
"""

import tempfile
from pathlib import Path

import rscnet
from tests.benchmarks.measuring import RSCNET, measured

REPEATS = 3


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        source, book = Path(name, "large.nc"), Path(name, "answer.xlsx")
        rscnet.save(rscnet.generate(sources=2000, sites=200, plants=30, kind="geographic"), source)
        solve = (*RSCNET, "solve", source, "--time-limit", 5)
        rest, whole = (
            min(measured(*solve, *output).seconds for _ in range(REPEATS))
            for output in ((), ("-o", book))
        )
        print(
            f"the workbook {whole - rest:.1f} s for {book.stat().st_size / 1e6:.1f} MB, "
            f"the rest {rest:.1f} s, ratio {(whole - rest) / rest:.2f}"
        )


if __name__ == "__main__":
    main()
