"""A command's input file, with its what-if flags applied."""

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import xarray as xr

from rscnet import io
from rscnet.cli.flags import pairs
from rscnet.data import what_if
from rscnet.data.solution import is_solution, refuse_results
from rscnet.data.validation import validate
from rscnet.data.words import printable
from rscnet.errors import InputError
from rscnet.io.files import naming_faults
from rscnet.io.loaded import Loaded

if TYPE_CHECKING:
    from rscnet.engines.options import Options

Texts = list[str] | None


class WhatIfs(NamedTuple):
    sets: Texts
    scales: Texts
    opened: Texts
    closed: Texts


class Read:
    """The caller tells the `account`. `to_be_swept` are changes that will follow the what-ifs."""

    def __init__(
        self,
        source: Path,
        format: str | None,
        columns: Texts,
        what_ifs: WhatIfs,
        to_be_swept: Sequence[str] = (),
    ) -> None:
        sets, scales = pairs(what_ifs.sets, "--set"), pairs(what_ifs.scales, "--scale")
        loaded = io.read(source, format, pairs(columns, "--column"), [*sets, *to_be_swept])
        with naming_faults(source):
            refuse_results(given := loaded.dataset)
            given = validate(given) if is_solution(given) else given
        forced = what_if.forced(given, what_ifs.opened or (), what_ifs.closed or ())
        self.account = loaded.account
        self.instance = what_if.changed(given, sets | forced, scales)
        # To open or close a place changes nothing of today's network.
        free = what_if.without_forcing(self.instance, sets)
        self.unforced = self.instance
        if forced or free != sets:
            # It may be valid only as forced: a place that must be open is withdrawn, and closed.
            with suppress(InputError):
                self.unforced = what_if.changed(given, free, scales)

    def told(self) -> "Read":
        self.account.tell(self.instance)
        return self


def options(
    solver: str,
    time_limit: float | None,
    gap: float | None,
    threads: int | None,
    seed: int | None,
    solver_options: Texts,
) -> "Options":
    from rscnet.engines.options import Options

    own = {name: _typed(text) for name, text in pairs(solver_options, "--solver-option").items()}
    return Options(solver, time_limit, gap, threads, seed, own or None)


def _typed(text: str) -> Any:
    with suppress(ValueError):
        return json.loads(text)
    return text


def sound_answer(loaded: Loaded) -> xr.Dataset | None:
    """The solution in an answer's tables; None if they were edited since they were saved."""
    from rscnet.verification import verify

    return None if loaded.solution is None or verify(loaded.solution) else loaded.solution


def require_input_kept(source: Path, output: Path, *, changed: bool) -> None:
    """Only a NetCDF file holds all of what it replaces, and only if no what-if changed that."""
    is_input = output.exists() and source.exists() and output.samefile(source)
    if is_input and (changed or output.suffix.lower() != ".nc"):
        raise InputError(f"{printable(output)} is the input, and would be lost; use another name")
