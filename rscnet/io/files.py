"""Whether a path can be read or written, and the drafts that are written in its place."""

import os
import platform
import re
import secrets
import shutil
import sys
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from rscnet.errors import InputError
from rscnet.support.text import printable, suggestion

LOCKED = "it is locked, most likely as it is open in another program"
LONG, LONGEST_PLAIN_PATH = "\\\\?\\", 150  # which leaves room for a draft's name
STALE_SECONDS = 3600
_BEFORE_TEXT = b" \t\r\n\0\xef\xbb\xbf\xfe\xff"  # white space and byte-order marks, in any Unicode
_DRAFT = re.compile(
    r"\.rscnet-((?P<machine>[0-9a-f]{8})-(?P<process>[0-9a-f]{1,7})-)?[0-9a-f]{6,}(\.\w+)?"
)


@contextmanager
def naming_faults(path: Path) -> Iterator[None]:
    """Put the file's name before each fault raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(*(f"{printable(path)}: {fault}" for fault in error.faults)) from None
    except OSError as error:
        raise InputError(f"{printable(path)}: {error.strerror or error}") from None


def require_readable(path: Path) -> None:
    """Refuse a path that is missing, forbidden or empty."""
    with naming_faults(path):
        if not path.exists():
            beside = [p.name for p in path.parent.iterdir()] if path.parent.is_dir() else []
            remedy = suggestion(path.name, beside, "check the path")
            raise InputError(f"there is no such file or folder; {remedy}")
        if not os.access(path, os.R_OK):
            raise InputError("you may not read it; change its permissions")
        if path.is_file() and path.stat().st_size == 0:
            raise InputError("the file is empty; save or copy it again")


def is_json(path: Path) -> bool:
    """Whether a file starts as a JSON object does, or is named .json and holds no bare numbers."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(1000).lstrip(_BEFORE_TEXT)[:1]
    is_named = path.name.lower().endswith((".json", ".json.gz"))
    return start == b"{" or (is_named and not start.isdigit())


def require_writable(path: Path) -> None:
    """Refuse a path at which no file can be made, by making a draft there."""
    with naming_faults(path):
        if path.is_dir():
            raise InputError("that is a folder; give the name of a file")
        if not path.resolve().parent.is_dir():
            raise InputError(f"there is no folder {printable(path.parent)}; make it first")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError("the file is read-only; choose another name")
        probe = draft_for(absolute(path))
        try:
            probe.touch(exist_ok=False)
        except OSError as error:
            raise InputError(f"cannot write there ({error.strerror}); choose another") from None
        probe.unlink()


def require_unlocked(path: Path) -> None:
    """Refuse a file that another program holds, as Excel does; `os.access` does not see that."""
    with naming_faults(path):
        if not path.is_file():
            return
        try:
            path.open("rb+").close()
            path.replace(path)  # changes nothing, but needs the right that saving will need
        except PermissionError:
            raise InputError(f"{LOCKED}; close it there, or choose another name") from None


def absolute(path: Path) -> Path:
    """A path with its links followed.

    On Windows a long one gets the prefix that lifts the limit of 260 characters.
    """
    name = str(path.resolve())
    if sys.platform == "win32" and len(name) > LONGEST_PLAIN_PATH and not name.startswith(LONG):
        name = LONG + (f"UNC{name[1:]}" if name.startswith("\\\\") else name)
    return Path(name)


def draft_for(path: Path) -> Path:
    """A new name under which to write a file's successor.

    It is beside the target, since a rename is atomic only within one file system.
    """
    _clear_stale_drafts(path.parent)
    name = f".rscnet-{_machine()}-{os.getpid():x}-{secrets.token_hex(4)}{path.suffix.lower()}"
    return path.with_name(name)


def is_abandoned(draft: Path) -> bool:
    """Whether a killed run left a draft.

    On a shared drive, another machine's is told by its age.
    """
    owner = _DRAFT.match(draft.name)
    if owner and owner["machine"] == _machine():
        return not psutil.pid_exists(int(owner["process"], 16))
    return time.time() - draft.stat().st_mtime > STALE_SECONDS


def _machine() -> str:
    return f"{zlib.crc32(platform.node().encode()):08x}"


def _clear_stale_drafts(folder: Path) -> None:
    with suppress(OSError):
        for path in folder.glob(".rscnet-*"):
            with suppress(OSError):
                if _DRAFT.fullmatch(path.name) and is_abandoned(path):
                    shutil.rmtree(path) if path.is_dir() else path.unlink()
