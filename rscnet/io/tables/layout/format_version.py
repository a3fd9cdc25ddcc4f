"""The format version of saved tables. In those from before chains, a chain's names are the user's.

Tables that use a chain have the setting `format_version`, and an answer's summary has that entry.
"""

import tomllib
import zipfile
from contextlib import suppress
from pathlib import Path

import tomli_w

from rscnet.io.tables.cells import names
from rscnet.io.tables.layout.table_source import TableSource
from rscnet.schema.dimensions import COLLECTION

NO_SETTINGS = "# No settings.\n"


def predates_chains(source: TableSource) -> bool:
    """Whether tables with no setting `format_version` were saved before there were chains.

    An instance's have no mark, so they are known by being just as they were written.
    """
    if label := source.summary:
        return names.FORMAT_SETTING not in source.grid(label).column(0)
    if any(names.table_named(name, names.CHAIN_TABLES) for name in source.names.values()):
        return False
    with suppress(OSError, ValueError, zipfile.BadZipFile):
        if source.path.is_dir():
            return _is_as_written(source.path)
        with zipfile.ZipFile(source.path) as archive:
            return archive.comment == names.UNTOUCHED
    return False


def _is_as_written(folder: Path) -> bool:
    """Whether a folder's settings and lanes are as they were written before chains."""
    settings = (folder / "settings.toml").read_text(encoding="utf-8")
    with (folder / f"{COLLECTION.table}.csv").open(encoding="utf-8-sig", newline="") as file:
        header = file.readline().replace('"', "")
    is_ours = header.startswith("source,site,") and ",cost" in header and header.endswith("\r\n")
    return is_ours and settings == (tomli_w.dumps(tomllib.loads(settings)) or NO_SETTINGS)
