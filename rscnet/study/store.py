"""Finished cells on disk: one small JSON file each, in a folder beside the study's output."""

import json
from pathlib import Path

from rscnet.io.files import naming_faults, replacing, require_writable
from rscnet.study.cell import FAILED, Cell, Record


def folder_for(output: Path) -> Path:
    return output.with_suffix(".cells")


class Store:
    def __init__(self, output: Path) -> None:
        self.folder = folder_for(output)
        with naming_faults(self.folder):
            self.folder.mkdir(exist_ok=True)
        require_writable(self.folder / "cell.json")

    def finished(self, cell: Cell) -> Record | None:
        """None where the cell has yet to run, or failed, or its file is damaged."""
        try:
            record = json.loads(self._path(cell).read_bytes())["record"]
            return None if record["status"] == FAILED else record
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def keep(self, cell: Cell, record: Record) -> None:
        with replacing(self._path(cell)) as draft:
            draft.write_text(json.dumps({"cell": cell.place._asdict(), "record": record}))

    def _path(self, cell: Cell) -> Path:
        return self.folder / f"{cell.key}.json"
