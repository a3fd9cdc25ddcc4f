"""Paths that can be read, and files that are replaced whole or not at all."""

import itertools
import os
import platform
import re
import secrets
import shutil
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from rscnet.data.words import printable, suggestion
from rscnet.errors import InputError
from rscnet.io.loaded import notify

STALE_SECONDS = 3600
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
    with naming_faults(path):
        if not path.exists():
            beside = [p.name for p in path.parent.iterdir()] if path.parent.is_dir() else []
            remedy = suggestion(path.name, beside)
            remedy = remedy if remedy.endswith("?") else "check the path"
            raise InputError(f"there is no such file or folder; {remedy}")
        if not os.access(path, os.R_OK):
            raise InputError("you may not read it; change its permissions")
        if path.is_file() and path.stat().st_size == 0:
            raise InputError("the file is empty; save or copy it again")


def require_writable(path: Path) -> None:
    with naming_faults(path):
        if path.is_dir():
            raise InputError("that is a folder; give the name of a file")
        if not path.resolve().parent.is_dir():
            raise InputError(f"there is no folder {printable(path.parent)}; make it first")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError("the file is read-only; choose another name")
        probe = draft_for(path.resolve())
        try:
            probe.touch(exist_ok=False)
        except OSError as error:
            raise InputError(f"cannot write there ({error.strerror}); choose another") from None
        probe.unlink()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path to write to, which takes the place of `path` only once it is complete."""
    target = path.resolve()
    draft = draft_for(target)
    try:
        with naming_faults(path):
            yield draft
            with draft.open("rb+") as written:
                os.fsync(written.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def draft_for(path: Path) -> Path:
    """Beside the target, since a rename is atomic only within one file system."""
    _clear_stale_drafts(path.parent)
    name = f".rscnet-{_machine()}-{os.getpid():x}-{secrets.token_hex(4)}{path.suffix.lower()}"
    return path.with_name(name)


def keep_copy(paths: list[Path], of: Path) -> None:
    """Before someone's typing is replaced. `of` is the file, or the folder that holds the files."""
    counts = (f"-{count}" if count > 1 else "" for count in itertools.count(1))
    if of.is_dir():
        copies = (of / f"backup{count}" for count in counts)
    else:
        copies = (of.with_name(f"{of.stem}.backup{count}{of.suffix}") for count in counts)
    copy = next(path for path in copies if not os.path.lexists(path))
    if of.is_dir():
        copy.mkdir()
    for path in paths:
        shutil.copy2(path, copy)
    notify(f"{printable(of)} may hold someone's typing, so it is kept as {printable(copy)}")


def _machine() -> str:
    return f"{zlib.crc32(platform.node().encode()):08x}"


def _clear_stale_drafts(folder: Path) -> None:
    """Those that a killed run left. On a shared drive, another machine's are told by their age."""
    with suppress(OSError):
        for path in folder.glob(".rscnet-*"):
            if not (draft := _DRAFT.fullmatch(path.name)):
                continue
            with suppress(OSError):
                if draft["machine"] == _machine():
                    is_stale = not psutil.pid_exists(int(draft["process"], 16))
                else:
                    is_stale = time.time() - path.stat().st_mtime > STALE_SECONDS
                if is_stale:
                    shutil.rmtree(path) if path.is_dir() else path.unlink()
