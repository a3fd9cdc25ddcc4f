"""The files of a folder as grids of cells."""

import re
from pathlib import Path

from rscnet.data.words import printable
from rscnet.errors import InputError
from rscnet.io.tables.cells.grid import Grid
from rscnet.io.tables.cells.names import table_named
from rscnet.io.tables.reading.csv_file import csv_grid
from rscnet.io.tables.reading.decoding import Decoder
from rscnet.io.tables.reading.record import Reading
from rscnet.io.tables.reading.shelf import GLIMPSED_ROWS, Shelf
from rscnet.io.tables.reading.toml_file import toml_grid

SUFFIXES = (".csv", ".tsv", ".txt", ".toml")
GLIMPSED_BYTES = 4000


def visible_files(folder: Path) -> list[Path]:
    """Without hidden files, and the locks that spreadsheets leave."""
    paths = sorted(folder.iterdir())
    return [path for path in paths if not path.is_dir() and not path.name.startswith((".", "~$"))]


def stem(path: Path) -> str:
    """Windows hides suffixes, so that people save sites.csv.csv and settings.toml.txt."""
    inner = Path(path.stem)
    return inner.stem if inner.suffix.lower() in SUFFIXES else path.stem


class Folder(Shelf):
    """Reads each table when asked, since the settings may name the others' encoding."""

    def __init__(self, folder: Path) -> None:
        self.paths = {printable(path.name): path for path in visible_files(folder)}
        super().__init__({})
        for label, path in self.paths.items():
            (self.names if path.suffix.lower() in SUFFIXES else self.foreign)[label] = stem(path)
        tables = [self.paths[label] for label, name in self.names.items() if table_named(name)]
        self.decoder = Decoder(tables)

    def glimpse(self, label: str) -> list[list[str]]:
        try:
            with self.paths[label].open("rb") as file:
                raw = file.read(GLIMPSED_BYTES).replace(b"\0", b"")
        except OSError:
            return [[label]]
        lines = raw.decode("utf-8-sig", errors="ignore").replace('"', "").splitlines()
        rows = [[*filter(None, map(str.strip, re.split("[,;\t|]", line)))] for line in lines]
        return [row for row in rows if row][:GLIMPSED_ROWS]

    def grid(self, label: str, reading: Reading) -> Grid:
        grid = super().grid(label, reading)
        if self.decoder.note:
            reading.note(self.decoder.note)
        return grid

    def _read(self, label: str, reading: Reading) -> Grid:
        path = self.paths[label]
        self.decoder.code_page = reading.encoding or self.decoder.code_page
        try:
            text = self.decoder.text(path)
        except OSError as error:
            raise InputError(f"{label}: {error.strerror}; check that you can open it") from None
        is_toml = ".toml" in map(str.lower, path.suffixes)
        return toml_grid(label, text) if is_toml else csv_grid(label, text)
