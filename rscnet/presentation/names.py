"""Variables' names in plain words, for readers who have not seen the input."""

import re

from rscnet.schema.dimensions import LABEL_ATTRS, LEGS, TIERS
from rscnet.schema.inputs import VARIABLES
from rscnet.support.text import printable

_ENDS = {"min": "minimum", "max": "maximum"}
_NAMES = {*VARIABLES, *LABEL_ATTRS}
_WITH_COLUMNS = _NAMES | {variable.column for variable in VARIABLES.values()}
# The names that do not read well with only spaces for their underscores.
_WORDS = {
    **{f"{end}_{t}s": f"{word} number of {t}s" for end, word in _ENDS.items() for t in TIERS},
    **{f"group_{end}_open": f"{word} number open" for end, word in _ENDS.items()},
    **{leg.max_flow: f"{leg.name} flow limit" for leg in LEGS},
    "single_source": "single sourcing",
    "stay_open": "the no-closing rule",
}


def without_process(label: object, process: str) -> str:
    """A place's id, less its process in brackets, for where that is said beside it."""
    return str(label).removesuffix(f" ({process})" * bool(process))


def plain_name(target: str) -> str:
    """A what-if's target in words: `site_capacity[birch]` is `site capacity of birch`."""
    name, _, labels = printable(target).removesuffix("]").partition("[")
    words = _WORDS.get(name) or " ".join(_ENDS.get(word, word) for word in name.split("_"))
    return f"{words} of {labels}" if labels else words


def plain_what_if(what_if: str) -> str:
    """The attribute `what_if`, with each target in words."""
    target = rf"(?:^|(?<=; ))(?:{'|'.join(_NAMES)})(?:\[.*?])?(?= [=×] )"
    return re.sub(target, lambda match: plain_name(match[0]), printable(what_if))


def plain_explanation(explanation: str) -> str:
    """An explanation of infeasibility, with each variable in words."""

    def words(match: re.Match[str]) -> str:
        if match[0] not in _WITH_COLUMNS:
            return match[0]
        starts_sentence = not match.start() or match.string.endswith(". ", 0, match.start())
        return plain_name(match[0]).capitalize() if starts_sentence else plain_name(match[0])

    return re.sub(r"\w+_\w+", words, printable(explanation)).replace(", listed under `changes`", "")
