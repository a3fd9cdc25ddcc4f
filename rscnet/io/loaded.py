"""The account that reading gives of a file: what became of each column, and notes for the user."""

from dataclasses import dataclass, field

import xarray as xr

from rscnet.data.idle import idle_rules, notify


@dataclass(frozen=True)
class ColumnRead:
    """`variable` is None for a column that no rule uses. The range is after any conversion."""

    table: str
    heading: str
    variable: str | None
    unit: str = ""
    conversion: str = ""
    low: float | str | None = None
    high: float | str | None = None
    empty: int = 0


@dataclass
class Account:
    """With each note stands the setting that answers it, if one does."""

    notes: dict[str, str] = field(default_factory=dict)
    columns: list[ColumnRead] = field(default_factory=list)

    def tell(self, instance: xr.Dataset | None = None) -> list[str]:
        """Give the notes that still hold for `instance`, which a what-if may have changed."""
        given = {} if instance is None else instance
        notes = [words for words, unless in self.notes.items() if given.get(unless, 0) != 1]
        notes += [] if instance is None else idle_rules(instance)
        for words in notes:
            notify(words)
        return notes


@dataclass(frozen=True)
class Loaded:
    """Tables give their instance as `dataset`. Those of an answer give the `solution` too, if
    asked for it and if their inputs are unedited; it is still to be verified.
    """

    dataset: xr.Dataset
    account: Account = field(default_factory=Account)
    is_answer: bool = False
    solution: xr.Dataset | None = None
