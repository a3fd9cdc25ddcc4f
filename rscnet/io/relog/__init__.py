"""Read the input files of RELOG, Argonne's reverse logistics package, in its format 0.7.

`json_file` gives a file's JSON, which `parsing` turns into a `Case` by way of `entries`.
`differences` finds where our model is not RELOG's, and `instance` makes the Dataset.
"""

from pathlib import Path

from rscnet.errors import InputError
from rscnet.instances.validation import validate
from rscnet.io.read_result import ReadLog, ReadOptions, ReadResult
from rscnet.io.relog import differences, json_file, parsing
from rscnet.io.relog.entries import Entry, Findings
from rscnet.io.relog.instance import instance_of


def read(path: Path, given: ReadOptions) -> ReadResult:
    """The valid instance in a RELOG file. The caller tells the notes, unless reading fails."""
    log, findings = given.log or ReadLog(), Findings()
    try:
        case = parsing.case_of(Entry(json_file.read(path), findings))
        differences.refuse_loops(case)
        findings.raise_faults()
        differences.note_all(case)
        instance = validate(instance_of(case, given.require_room))
    except InputError:
        log.notes |= dict.fromkeys(findings.notes(), "")
        log.tell()
        raise
    log.notes |= dict.fromkeys(findings.notes(), "")
    return ReadResult(instance, log)
