"""What work starts from: an instance with its what-ifs, a saved result, and how to solve."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import xarray as xr

from rscnet import io
from rscnet.errors import InputError
from rscnet.instances.notes import ineffective_rules, notify
from rscnet.instances.validation import validate
from rscnet.instances.what_ifs import changed, without_forcing
from rscnet.instances.what_ifs.requests import Changes, WhatIfs
from rscnet.instances.what_ifs.variable_names import variable_word
from rscnet.io.files import naming_faults
from rscnet.io.read_result import ReadLog, ReadOptions, ReadResult
from rscnet.schema.dimensions import READING_SETTINGS
from rscnet.schema.solution import has_design, is_solution, refuse_results
from rscnet.schema.switches import plan_dims
from rscnet.support.text import printable

if TYPE_CHECKING:
    from rscnet.engines.options import Options


class Method(NamedTuple):
    """How to solve, and where: here, on `workers` of a local cluster, or at a `scheduler`."""

    options: "Options"
    formulation: str | None = None
    workers: int | None = None
    scheduler: str | None = None


class Input(NamedTuple):
    """A file's instance with its what-ifs, and the log whose notes are still to be told.

    `unforced` lacks the what-ifs that open or close a place, which leave today's network as it is.
    """

    instance: xr.Dataset
    unforced: xr.Dataset
    log: ReadLog


def what_if(
    instance: xr.Dataset,
    set: Changes = None,
    scale: Changes = None,
    open: Any = None,
    close: Any = None,
) -> xr.Dataset:
    """A new instance with the changes of `--set`, `--scale`, `--open` and `--close`.

    `set` and `scale` are mappings, as in `{"capacity[birch]": 50}` and `{"supply": "+20%"}`, or
    `NAME=VALUE` texts. `open` and `close` are one id or several. A solution stands for its
    instance. The result's attribute `what_if` lists the changes.
    """
    what_ifs = WhatIfs.of(set, scale, open, close)
    if isinstance(instance, xr.Dataset):  # validation refuses anything else
        refuse_results(instance)
    result = what_ifs.applied_to(given := validate(instance))
    known = ineffective_rules(given, in_python=True)
    for words in ineffective_rules(result, in_python=True):
        if words not in known:
            notify(words)
    return result


def load(
    path: Path, how: ReadOptions, what_ifs: WhatIfs, swept: Mapping[str, str | None] | None = None
) -> Input:
    """Read an instance and apply what-ifs, which may supply what its tables lack.

    `swept` has a change that will follow. Its value, if it has one, stands in for a lacking figure.
    """
    first = {name: text for name, text in (swept or {}).items() if text is not None}
    loaded = io.read(path, replace(how, sets=first | what_ifs.sets, to_be_set=list(swept or ())))
    with naming_faults(path):
        refuse_results(given := loaded.dataset)
        given = validate(given) if is_solution(given) else given
    sets = what_ifs.sets
    if io.is_tables(path):  # reading has applied these
        spent = (*READING_SETTINGS, *["period"] * ("T" in plan_dims(given)))
        sets = {t: v for t, v in sets.items() if variable_word(t.partition("[")[0]) not in spent}
    instance = what_ifs._replace(sets=sets).applied_to(given)
    free, unforced = without_forcing(instance, sets), instance
    if what_ifs.opened or what_ifs.closed or free != sets:
        # It may be valid only as forced: a place that must be open is withdrawn, and closed.
        with suppress(InputError):
            unforced = changed(given, free, what_ifs.scales)
    return Input(instance, unforced, loaded.log)


def for_solving(how: ReadOptions) -> ReadOptions:
    """The options by which an input is refused from its counts if no engine could hold it."""
    from rscnet.model.memory_estimates import require_room_for

    return replace(how, require_room=require_room_for)


def load_design(path: Path) -> xr.Dataset:
    """An earlier answer whose design is to be kept."""
    if not has_design(earlier := io.load_design(path)):
        raise InputError(
            f"{printable(path)}: --design takes the answer of a solve that found a design; "
            "save one with -o today.xlsx or -o today.nc"
        )
    return earlier


def load_answer(path: Path, how: ReadOptions) -> xr.Dataset:
    """A saved solution, verified, that `why` can ask about."""
    from rscnet.decisions.why import require_answer

    loaded = io.read(path, how, with_answer=True)
    with naming_faults(path):
        if (solution := unedited(loaded)) is None:
            raise InputError("it was edited since it was solved; solve it again")
        require_answer(solution, is_verified=loaded.is_answer)
    return solution


def unedited(loaded: ReadResult) -> xr.Dataset | None:
    """What a file holds. An answer's tables give their verified solution, or None if edited."""
    from rscnet.verification import verify

    if not loaded.is_answer:
        return loaded.dataset
    return None if loaded.solution is None or verify(loaded.solution) else loaded.solution
