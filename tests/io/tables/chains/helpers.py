"""Small chains as a planner would save them, each a case with a table or two changed."""

from rscnet import io
from tests.io.tables.helpers import CASES, folder_with


def text_of(case, table):
    return (CASES / "chains" / case / f"{table}.csv").read_text()


def chain(tmp_path, case="fractions", without=(), **tables):
    """A copy of a case. A table is given as its text, or as what to replace and by what."""
    texts = {
        table: text if isinstance(text, str) else text_of(case, table).replace(*text)
        for table, text in tables.items()
    }
    folder = folder_with(tmp_path, f"chains/{case}", **texts)
    for table in without:
        (folder / f"{table}.csv").unlink()
    return folder


def with_rows(case, table, *rows):
    return text_of(case, table) + "".join(f"{row}\n" for row in rows)


def read(path, **options):
    """The instance, and the notes of reading it as one text."""
    found = io.read(path, io.ReadOptions(**options))
    return found.dataset, "\n".join(found.log.notes)
