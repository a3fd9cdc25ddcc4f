"""What `--set` supplies where the tables lack it, so that they can be judged with it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rscnet.errors import InputError
from rscnet.instances.what_ifs.parsing import parsed
from rscnet.instances.what_ifs.variable_names import variable_word
from rscnet.schema.dimensions import Variable
from rscnet.support import ids
from rscnet.support.text import printable


@dataclass(frozen=True)
class SetValues:
    """The values of `--set`, as typed.

    The what-ifs apply them again, and name any fault of theirs.
    """

    sets: Mapping[str, str]

    def texts(self, *names: str) -> Iterator[tuple[str, str]]:
        """For each set of one of these names: what stands in its brackets, and its value."""
        for target, value in self.sets.items():
            name, _, inside = target.partition("[")
            if variable_word(name.strip()) in names:
                yield inside.removesuffix("]"), value

    def whole(self, variable: Variable) -> float:
        """The value that is set for all of a variable; NaN if there is none."""
        return float(self.by_id(variable, [""])[0])

    def by_id(self, variable: Variable, known: Sequence[str]) -> np.ndarray:
        """The value that is set for each of some ids; NaN for one that has none."""
        values = np.full(len(known), np.nan)
        for inside, text in self.texts(variable.name, variable.column):
            try:
                value = float(parsed(variable, text))
            except InputError as error:
                words = f"{variable.name}={printable(text)}"
                raise InputError(*(f"{words}: {fault}" for fault in error.faults)) from None
            chosen = np.isin(known, ids.matching_ids(inside, known)) if inside else slice(None)
            values[chosen] = value
        return values

    def names(self, variable: Variable) -> bool:
        """Whether any set is of this variable."""
        return any(True for _ in self.texts(variable.name, variable.column))
