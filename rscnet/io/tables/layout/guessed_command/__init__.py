"""The command that would probably read an input whose tables have names of their own.

It is only ever printed: a guess is never applied unasked.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from rscnet.errors import InputError
from rscnet.io.read_result import ReadOptions
from rscnet.io.tables.layout.catalogue import Catalogue
from rscnet.io.tables.layout.guessed_command.candidates import candidates
from rscnet.io.tables.layout.guessed_command.flags import Flags, flags_for
from rscnet.io.tables.layout.guessed_command.roles import roles_of
from rscnet.io.tables.layout.table_source import TableSource
from rscnet.support.text import listing, shell_quoted

FAULTS_SHOWN = 5
LOOKS_LIKE_PLANTS = "looks like one"  # that fault also says how to do without plants

Reader = Callable[[ReadOptions], None]  # reads the input, and raises an InputError if it cannot


def with_guessed_command(
    faults: Sequence[str], path: Path, tables: Catalogue, given: ReadOptions, read: Reader
) -> Sequence[str]:
    """A refusal's faults, and the command if a table is to be named or one was."""
    if any(fault.startswith("--table") for fault in tables.context.faults):
        return faults
    flags = flags_for(roles_of(candidates(tables), tables), tables)
    adds_processes = any(name.endswith(".process") for name in flags.columns)
    if not (flags.tables or adds_processes or (tables.named and (flags.columns or flags.sets))):
        return faults
    remaining = _faults_with(flags, tables, given, read)
    missing = [table for table in flags.tables if table not in tables]
    if remaining and not missing:
        return faults
    # What says only how to name a table that is now named would bury the command.
    answered = re.compile("|".join(["it holds none of", *(f"--table {t}=" for t in missing)]))
    lines = [fault for fault in faults if LOOKS_LIKE_PLANTS in fault or not answered.search(fault)]
    lines = [fault for fault in lines if not _contradicts(fault, flags, tables.source)]
    unsaid = [table for table in missing if not any(f"--table {table}=" in f for f in lines)]
    lines = [f"no table was found for {listing(unsaid, joiner='or')}"] * bool(unsaid) + lines
    lines += [f"even with the flags below, {fault}" for fault in remaining[:FAULTS_SHOWN]]
    lead = "this may be a start" if remaining else "this would probably work"
    guessed = f", and no column gives {listing(list(flags.sets))}" * bool(flags.sets)
    words = [*(given.command or _command(path, given)), *flags.as_words()]
    command = " ".join(map(shell_quoted, words))
    return [*lines, f"{lead}, but its flags are guesses{guessed}:\n  {command}"]


def _contradicts(fault: str, flags: Flags, source: TableSource) -> bool:
    """Whether a fault takes a file or sheet for another table than the flags do."""
    for table, addresses in flags.tables.items():
        for label in map(source.find, filter(None, addresses)):
            whole = re.escape(source.entries[label].sheet or label)
            if re.search(f"(^| ){whole} ({LOOKS_LIKE_PLANTS}|is not a table)", fault):
                return f"--table {table}=" not in fault
    return False


def _faults_with(
    flags: Flags, tables: Catalogue, given: ReadOptions, read: Reader
) -> Sequence[str]:
    """The faults that remain when the guessed flags are added to the user's."""
    named = {t: [*map(tables.source.address, each)] or [""] for t, each in tables.named.items()}
    named |= {table: [*named.get(table, ()), *each] for table, each in flags.tables.items()}
    columns, sets = dict(given.columns or {}) | flags.columns, dict(given.sets) | flags.sets
    try:
        read(replace(given, tables=named, columns=columns, sets=sets))
    except InputError as error:
        return error.faults
    return ()


def _command(path: Path, given: ReadOptions) -> list[str]:
    """The command that a call from Python amounts to."""
    named = (given.tables or {}).items()
    tables = {t: [*map(str, p)] if isinstance(p, list | tuple) else [str(p)] for t, p in named}
    return ["rscnet", "solve", str(path), *Flags(tables, dict(given.columns or {})).as_words()]
