"""What `-o` may name: any file of `rscnet.save`, or a report."""

from pathlib import Path

import xarray as xr

from rscnet import io
from rscnet.errors import InputError
from rscnet.io.files import replacing, require_writable


def is_page(path: Path) -> bool:
    return path.suffix.lower() in (".html", ".htm")


def require(path: Path, dataset: xr.Dataset | None = None) -> None:
    if is_page(path):
        return require_writable(path)
    try:
        return io.require_output(path, dataset)
    except InputError as error:
        hint = ", or end in .html for a report" if "must end in" in str(error) else ""
        raise InputError(*(fault + hint for fault in error.faults)) from None


def save(dataset: xr.Dataset, path: Path) -> None:
    if not is_page(path):
        return io.save(dataset, path)
    from rscnet.analysis.report import page

    text = page(dataset)
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8")
    return None
