"""Refuse work that the machine's memory cannot hold, before it starts; and give memory back."""

import ctypes
import gc
from contextlib import suppress
from pathlib import Path

import psutil

from rscnet.errors import InputError

CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def machine_bytes() -> int:
    """The machine's memory, or its container's limit where that is lower."""
    limits = [psutil.virtual_memory().total]
    for name in CONTAINER_LIMITS:
        try:
            limits.append(int(Path(name).read_text()))
        except (OSError, ValueError):
            continue
    return min(limits)


def require(needed_bytes: float, what: str, remedy: str) -> None:
    if needed_bytes > (available := machine_bytes()):
        raise InputError(
            f"{what} needs about {needed_bytes / 1e9:,.1f} GB of memory, and this machine has "
            f"{available / 1e9:,.1f} GB; {remedy}"
        )


def give_back() -> None:
    """glibc keeps what threads have freed, which would add to the next step's peak."""
    gc.collect()
    with suppress(OSError, AttributeError):
        ctypes.CDLL("libc.so.6").malloc_trim(0)
