"""What `-o` may name: any file of `rscnet.save`, or a report."""

from pathlib import Path

import xarray as xr

from rscnet import io
from rscnet.io.files import replacing

PAGE_SUFFIXES = (".html", ".htm")


def is_page(path: Path) -> bool:
    return path.suffix.lower() in PAGE_SUFFIXES


def require(path: Path, dataset: xr.Dataset | None = None) -> None:
    io.require_output(path, dataset, also=PAGE_SUFFIXES)


def save(dataset: xr.Dataset, path: Path) -> None:
    if not is_page(path):
        return io.save(dataset, path)
    from rscnet.analysis.report import page

    text = page(dataset)
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8")
    return None
