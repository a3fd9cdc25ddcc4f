"""The files of a folder as grids of cells."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from rscnet.data.words import printable
from rscnet.errors import InputError
from rscnet.io.tables.cells import names
from rscnet.io.tables.cells.grid import Grid, Reading
from rscnet.io.tables.reading.csv_file import csv_grid
from rscnet.io.tables.reading.decoding import Decoder
from rscnet.io.tables.reading.settings import toml_grid

SUFFIXES = (".csv", ".tsv", ".txt", ".toml")


def visible_files(folder: Path) -> list[Path]:
    """Without hidden files, and the locks that spreadsheets leave."""
    paths = sorted(folder.iterdir())
    return [path for path in paths if not path.is_dir() and not path.name.startswith((".", "~$"))]


def stem(path: Path) -> str:
    """Windows hides suffixes, so that people save sites.csv.csv and settings.toml.txt."""
    inner = Path(path.stem)
    return inner.stem if inner.suffix.lower() in SUFFIXES else path.stem


class FolderGrids(Mapping[str, Grid]):
    """Reads each table when asked, since the settings may name the others' encoding."""

    def __init__(self, folder: Path, reading: Reading) -> None:
        files = visible_files(folder)
        stems = {path.name: stem(path) for path in files if path.suffix.lower() in SUFFIXES}
        chosen = names.chosen_tables(stems, reading)
        self.paths = {table: folder / name for table, name in chosen.items()}
        self.decoder = Decoder(list(self.paths.values()))
        self.reading = reading
        reading.faults += [
            f"{printable(path.name)} is of a kind that is not read in a folder; save it as "
            f"{table}.csv, or put all the tables in one workbook"
            for path in files
            if (table := names.table_named(path.stem)) and table not in chosen
        ]

    def __getitem__(self, table: str) -> Grid:
        path = self.paths[table]
        label = printable(path.name)
        self.decoder.code_page = self.reading.encoding or self.decoder.code_page
        try:
            text = self.decoder.text(path)
        except OSError as error:
            raise InputError(f"{label}: {error.strerror}; check that you can open it") from None
        is_toml = ".toml" in map(str.lower, path.suffixes)
        return toml_grid(label, text) if is_toml else csv_grid(label, text)

    def __contains__(self, table: object) -> bool:
        return table in self.paths

    def __iter__(self) -> Iterator[str]:
        return iter(self.paths)

    def __len__(self) -> int:
        return len(self.paths)
