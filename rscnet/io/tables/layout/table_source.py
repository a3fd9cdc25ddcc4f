"""The files, sheets and ranges of one input that may hold tables."""

import re
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from rscnet.errors import InputError
from rscnet.io.folder_update import finish_update
from rscnet.io.read_result import TEXT_SUFFIXES, WORKBOOK_SUFFIXES
from rscnet.io.tables.cells import names
from rscnet.io.tables.cells.grid import PREVIEW_ROWS, Grid
from rscnet.io.tables.cells.ranges import Range, range_in
from rscnet.io.tables.formats.csv_file import csv_grid, csv_preview
from rscnet.io.tables.formats.decoding import Decoder
from rscnet.io.tables.formats.parquet import parquet_grid
from rscnet.io.tables.formats.spreadsheet import open_workbook
from rscnet.io.tables.formats.toml_file import toml_grid
from rscnet.support.text import listing, printable, suggestion

PARQUET_SUFFIXES = (".parquet", ".pq")
SUFFIXES = (*TEXT_SUFFIXES, *PARQUET_SUFFIXES, *WORKBOOK_SUFFIXES)


@dataclass(frozen=True)
class Entry:
    """One file, sheet or range. `name` may be a table's, and `--table` finds it by `addresses`.

    A range has the label of its `sheet`. `book` names the workbook of a sheet in a folder.
    """

    name: str
    addresses: list[str]
    read: Callable[[], Grid]
    preview: Callable[[], list[list[str]]] | None = None
    is_text: bool = False
    book: str = ""
    sheet: str = ""
    cells: Range | None = None
    is_table: bool = False  # one of a spreadsheet's own


class TableSource(ExitStack):
    """An open folder or workbook.

    Its `entries` are by the labels that messages use, and each is read when it is first asked for.
    """

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.path = path
        self.entries: dict[str, Entry] = {}
        self.foreign: dict[str, str] = {}  # the names of files that are not read, by label
        self.decoder = Decoder([])
        self._grids: dict[str, Grid] = {}
        if path.is_dir():
            finish_update(path)
            self._add_folder(path)
        else:
            self._add_workbook(path, "")

    @property
    def names(self) -> dict[str, str]:
        """The names of the whole files and sheets, by label."""
        return {label: entry.name for label, entry in self.entries.items() if not entry.sheet}

    def preview(self, label: str) -> list[list[str]]:
        """The cells that are not empty in an entry's first rows. It raises no fault."""
        try:
            quickly = self.entries[label].preview
            return (quickly() if quickly else self.grid(label).preview())[:PREVIEW_ROWS]
        except InputError:
            return [[label]]

    def is_output(self, label: str) -> bool:
        """Whether an entry is a table of results or prose, as rscnet writes them."""
        name = names.slug(self.entries[label].name)
        starts = (*names.FIRST_CELLS.get(name, ()), *names.FIRST_WORDS.get(name, ()))
        return bool(starts) and "\n".join(map(",".join, self.preview(label))).startswith(starts)

    @property
    def summary(self) -> str | None:
        """The label of an answer's summary. A workbook in a folder holds another answer's."""
        labels = (label for label, name in self.own_names.items() if names.slug(name) == "summary")
        return next(filter(self.is_output, labels), None)

    @property
    def own_names(self) -> dict[str, str]:
        """As `names`, without the sheets of the workbooks in a folder."""
        return {label: name for label, name in self.names.items() if not self.entries[label].book}

    def find(self, address: str) -> str:
        """The label of what a user names: a file, a sheet or a named range, with any `!A2:D40`."""
        if found := self._called(address):
            return found
        whole, mark, block = address.rpartition("!")
        if mark and (cells := range_in(block)) and (found := self._called(whole)):
            if not self.entries[found].sheet:
                return self.add_range(found, cells)
        elif mark and self._called(whole):
            raise InputError(f"{printable(block)} is no range; write it as in A2:D40")
        known = [self.address(label) for label in self.entries if not self.is_output(label)]
        unknown = whole if mark and range_in(block) else address
        raise InputError(
            f"there is no file, sheet or named table {printable(unknown)}; "
            f"{suggestion(unknown, known) if known else 'add it'}"
        )

    def address(self, label: str) -> str:
        """The shortest text by which `find` gives a label."""
        addresses = self.entries[label].addresses
        return next((one for one in addresses if self._all_called(one) == [label]), addresses[-1])

    def add_range(self, sheet: str, cells: Range) -> str:
        """Add an entry for a range of a sheet, and give its label."""
        label, address = f"{sheet}!{cells}", f"{self.address(sheet)}!{cells}"
        self.entries.setdefault(label, self._range(label, sheet, cells, "", [address]))
        return label

    def _called(self, address: str) -> str | None:
        """The label of the one entry with an address, if any. Several are refused."""
        found = self._all_called(address) or self._all_called(re.sub(r"^'(.*)'$", r"\1", address))
        if len(found) > 1:
            choices = listing([self.address(label) for label in found], joiner="or")
            raise InputError(f"{printable(address)} could be {choices}; say which")
        return next(iter(found), None)

    def _all_called(self, address: str) -> list[str]:
        """The labels of the entries with an address.

        A whole file or sheet comes before a range of the same name.
        """
        for alike in (str, names.address_key):
            entries, key = self.entries.items(), alike(address)
            if found := [label for label, entry in entries if key in map(alike, entry.addresses)]:
                return [label for label in found if not self.entries[label].sheet] or found
        return []

    def grid(self, label: str) -> Grid:
        """An entry's cells."""
        if label not in self._grids:
            try:
                self._grids[label] = self.entries[label].read()
            except OSError as error:
                raise InputError(f"{label}: {error.strerror}; check that you can open it") from None
            except InputError as error:
                book = self.entries[label].book
                named = (f if f.startswith(book) else f"{book}: {f}" for f in error.faults)
                raise InputError(*named) from None
        return self._grids[label]

    def _range(
        self, label: str, sheet: str, cells: Range, name: str, addresses: list[str]
    ) -> Entry:
        def read() -> Grid:
            return self.grid(sheet).within(cells, label)

        return Entry(name, addresses, read, book=self.entries[sheet].book, sheet=sheet, cells=cells)

    def _add_workbook(self, path: Path, file: str) -> None:
        """Add a workbook's sheets and named ranges.

        `file` is its name in a folder, where one with a single sheet stands for that sheet.
        """
        book = self.enter_context(closing(open_workbook(path)))
        labels, start = {}, f"{printable(file)}, " * bool(file)
        filled = [title for title in book.titles if not file or book.preview(title)]
        for title in filled:
            label = f"{start}sheet {printable(title)}"
            name, addresses = title, [title, *[f"{file}!{title}"] * bool(file)]
            if file and len(filled) == 1:
                label, addresses = printable(file), [stem(Path(file)), file, *addresses]
                name = max(addresses[0], title, key=_rank)
            read, preview = partial(book.grid, title, label), partial(book.preview, title)
            self.entries[label] = Entry(name, addresses, read, preview, book=printable(file))
            labels[title] = label
        for name, (title, cells, is_table) in book.named.items():
            if title in labels and not name.startswith("_"):
                label = f"{start}{'table' if is_table else 'range'} {printable(name)}"
                addresses = [name, f"{file or title}!{name}"]
                entry = self._range(label, labels[title], cells, name, addresses)
                self.entries[label] = replace(entry, is_table=is_table)

    def _add_folder(self, folder: Path) -> None:
        texts = {}
        for path in visible_files(folder):
            label, name, suffix = printable(path.name), stem(path), path.suffix.lower()
            addresses = [name, path.name]
            if suffix in TEXT_SUFFIXES:
                read, preview = partial(self._text_grid, label, path), partial(csv_preview, path)
                self.entries[label] = Entry(name, addresses, read, preview, is_text=True)
                texts[path] = names.table_named(name)
            elif suffix in PARQUET_SUFFIXES:
                self.entries[label] = Entry(name, addresses, partial(parquet_grid, label, path))
            elif suffix not in WORKBOOK_SUFFIXES:
                self.foreign[label] = name
            else:
                try:
                    self._add_workbook(path, path.name)
                except (InputError, OSError) as error:  # a fault only if it is needed
                    failing = partial(_raise, error)
                    self.entries[label] = Entry(name, addresses, failing, book=label)
        is_named = {"sources", "sites"} <= set(texts.values())
        self.decoder.paths = [path for path, table in texts.items() if table or not is_named]

    def _text_grid(self, label: str, path: Path) -> Grid:
        self.decoder.paths += [path] * (path not in self.decoder.paths)
        text, is_toml = self.decoder.text(path), ".toml" in map(str.lower, path.suffixes)
        return toml_grid(label, text) if is_toml else csv_grid(label, text)


def visible_files(folder: Path) -> list[Path]:
    """A folder's files, without hidden ones and the locks that spreadsheets leave."""
    paths = sorted(folder.iterdir())
    return [path for path in paths if not path.is_dir() and not path.name.startswith((".", "~$"))]


def stem(path: Path) -> str:
    """A file's name without up to two suffixes.

    Windows hides them, so people save sites.csv.csv and settings.toml.txt.
    """
    inner = Path(path.stem)
    return inner.stem if inner.suffix.lower() in SUFFIXES else path.stem


def _rank(name: str) -> int:
    """How surely a name is a table's. That of a chain's table is often the user's own."""
    table = names.table_named(name, names.ALL_TABLES)
    return 0 if table is None else 1 if table in names.CHAIN_TABLES else 2


def _raise(error: Exception) -> Grid:
    raise error
