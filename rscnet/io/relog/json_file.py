"""A file's JSON, if it is whole and is an input of RELOG's released format."""

import gzip
import json
import zlib
from collections import Counter
from pathlib import Path
from typing import Any

from rscnet.errors import InputError
from rscnet.support.text import listing, printable

SECTIONS = ("parameters", "products", "plants")
LARGEST_BYTES = 500_000_000
NOT_RELOG = f"the only JSON that rscnet reads is RELOG's input, with {listing(SECTIONS)}"


class JsonObject(dict[str, Any]):
    """An object, with the keys that stood in it twice, of which a dict keeps only the last."""

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        counts = Counter(key for key, _ in pairs) if len(self) < len(pairs) else {}
        self.repeated = [key for key, count in counts.items() if count > 1]


def read(path: Path) -> JsonObject:
    """The file's outermost object. All its numbers are floats."""
    text = _text(_bytes(path))
    try:
        document = json.loads(text, object_pairs_hook=JsonObject, parse_int=float)
    except json.JSONDecodeError as error:
        raise InputError(_syntax_fault(error)) from None
    except RecursionError:
        raise InputError(f"its brackets are nested too deeply; {NOT_RELOG}") from None
    _require_input(document)
    return document


def _bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        is_packed = file.peek(2).startswith(b"\x1f\x8b")
        try:
            raw = (gzip.GzipFile(fileobj=file) if is_packed else file).read(LARGEST_BYTES + 1)
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise InputError("its gzip data is damaged or cut short; copy it again") from None
    if len(raw) > LARGEST_BYTES:
        raise InputError(f"it holds over {LARGEST_BYTES / 1e6:,.0f} MB; list fewer places")
    return raw


def _text(raw: bytes) -> str:
    if raw.startswith((b"PK\x03\x04", b"\x89HDF", b"CDF")):
        raise InputError(
            "it is a zip archive, a workbook or a NetCDF file, and not JSON; unpack it, or give it "
            "its own suffix and no --format"
        )
    try:
        text = raw.decode(encoding := json.detect_encoding(raw))
    except UnicodeDecodeError as error:
        line = raw[: error.start].decode(encoding, errors="replace").count("\n") + 1
        raise InputError(
            f"line {line} has the byte {error.object[error.start]:#x}, which is not Unicode, as "
            "JSON must be; open the file in an editor, and save it as UTF-8"
        ) from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _syntax_fault(error: json.JSONDecodeError) -> str:
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos :]
    if not before and not rest.startswith(("/", "#")):
        return f"it is not JSON, as it does not start with {{; {NOT_RELOG}"
    if not rest.strip() or error.msg.startswith("Unterminated"):
        words = "the file ends before its brackets close; check that it is whole"
    elif rest.startswith(("//", "/*", "#")):
        words = "JSON has no comments; remove this one"
    elif "trailing comma" in error.msg or (before.endswith(",") and rest[0] in "]}"):
        words = "JSON has no comma before a closing bracket; remove it"
    elif rest[0] in "'“”„‘":
        words = 'JSON takes only straight double quotes; write "'
    elif error.msg == "Extra data":
        words = "more follows the outermost object; remove it, or the } that comes too early"
    else:
        found = printable(rest[:20].partition("\n")[0])
        words = f"'{found}' is not valid JSON here; check the commas, quotes and brackets before it"
    return f"line {error.lineno}, column {error.colno}: {words}"


def _require_input(document: Any) -> None:
    """Refuse other JSON, by name where it may be taken for an input."""
    keys = set(document) if isinstance(document, dict) else set()
    if "centers" in keys:
        raise InputError(
            "centers belongs to RELOG's unreleased format, and rscnet reads only the released one, "
            "0.7; give each product its initial amounts and each plant its locations, or type the "
            "study into the tables of `rscnet template --chain`"
        )
    if {"Plants", "Costs"} <= keys:
        raise InputError("it is a solution of RELOG's; give the input file that RELOG solved")
    if "status" in keys and "parameters" not in keys:
        raise InputError(
            "it looks like what rscnet prints with --json, which holds no network; give the input, "
            "or an answer that was saved with -o answer.xlsx or -o answer.nc"
        )
    if {key.strip().casefold() for key in keys}.isdisjoint(SECTIONS):
        raise InputError(f"it has none of RELOG's sections; {NOT_RELOG}")
