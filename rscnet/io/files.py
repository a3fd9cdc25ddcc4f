"""Paths that can be read, and files that are replaced whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rscnet.data.words import printable, suggestion
from rscnet.errors import InputError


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
        probe = _draft_for(path.resolve())
        try:
            probe.touch(exist_ok=False)
        except OSError as error:
            raise InputError(f"cannot write there ({error.strerror}); choose another") from None
        probe.unlink()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path to write to, which takes the place of `path` only once it is complete."""
    target = path.resolve()
    draft = _draft_for(target)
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


def _draft_for(path: Path) -> Path:
    """Beside the target, since a rename is atomic only within one file system."""
    return path.with_name(f".rscnet-{secrets.token_hex(6)}{path.suffix.lower()}")
