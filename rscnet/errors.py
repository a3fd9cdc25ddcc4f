"""The errors that rscnet raises on purpose."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import xarray as xr


class RscnetError(Exception):
    """A failure with a message meant for the user. `faults` holds one sentence per fault."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(self.faults)


class Fault(str):
    """A fault in words, with the ids that it is about, by which a reader can name its row."""

    labels: dict[str, str]

    @classmethod
    def at(cls, words: str, **labels: str) -> Fault:
        fault = cls(words)
        fault.labels = labels
        return fault


class InputError(RscnetError, ValueError):
    """Bad input or usage. Each fault names the place and the remedy."""


class SolverError(RscnetError):
    """A solver failed, or its answer did not pass the verifier."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a solve. `solution` holds the best design so far, or says there is none.

    From `why`, `sweep`, `alternatives`, `baseline` and `compare`, it holds the records so far.
    """

    def __init__(self, solution: xr.Dataset) -> None:
        super().__init__()
        self.solution = solution
