"""Telling from its heading what a column holds, and in which unit."""

import re
from collections.abc import Collection, Mapping
from functools import lru_cache

from tapwatch.core.text.numerals import UNITS, convert, is_currency
from tapwatch.core.text.units import seconds_in

Headings = Mapping[str, Collection[str]]
"""For each column that a reader wants, the headings that it may have, best first.

`* cost` stands for any heading whose subject is a cost: `Installation cost`, `Cost USD`, `Cost per
site`, but not `Cost centre`.
"""

_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_QUALIFIER = re.compile(r" (?:in|per|of|for|at) .*")
_IDLE_WORD = re.compile(
    r"id|ids|name|no|nr|number|label|code|served|total|estimate|est|value|pct|percent|"
    r"(?:19|20)\d\d|[mkuμ]?g|l"
)
_OPPOSITE = re.compile(r"\b(?:fail\w*|miss\w*|false|non|not|un\w+ed)\b")


@lru_cache(4096)
def heading(cell: str) -> str:
    """`Node_ID`, `NodeID` and `Cost (EUR)` as `node id`, `node id` and `cost`."""
    words = _WORD_BREAK.sub(" ", cell[:200]).casefold()
    return " ".join(re.sub(r"(?s)[(\[].*|[\W_]", " ", words).split())


@lru_cache(4096)
def _subject(cell: str) -> str:
    words = _QUALIFIER.sub("", heading(cell)).split()
    while len(words) > 1 and (
        _IDLE_WORD.fullmatch(words[-1]) or is_currency(words[-1]) or seconds_in(words[-1])
    ):
        words.pop()
    # The probability of failure is not that of detection.
    return "" if _OPPOSITE.search(heading(cell)) else " ".join(words)


def rank(cell: str, names: Collection[str]) -> int | None:
    """The place in `names` of the first that fits this heading, or None."""
    for place, name in enumerate(names):
        loosely = name.startswith("* ") and f" {_subject(cell)}".endswith(name[1:])
        if loosely or name == heading(cell):
            return place
    return None


def headed_unit(cell: str, unit: str) -> str:
    """The unit in `Start (h)`, `start_h` or `Chance %`, if it can be turned into our `unit`."""
    bracketed = re.search(r"[(\[]\s*(?:in )?(.*?)\s*[)\]]", cell)
    words = re.split(r"[\s_,-]+", _WORD_BREAK.sub(" ", cell).strip())
    rate = "/".join(word for word in words[-3:] if word.lower() != "per").split("/")[-2:]
    written = [bracketed[1]] if bracketed else []
    if len(words) > 1:
        written += [words[-1], "/".join(rate)]
    if "%" in cell or words[-1].lower() == "pct":
        written.append("%")
    for name in filter(None, written):
        if seconds_in(name) if unit == "s" else convert(1, name, unit) is not None:
            return name
    return ""


def is_unit(word: str) -> bool:
    known = (convert(1, word, unit) is not None for unit in UNITS)
    return bool(seconds_in(word)) or is_currency(word) or any(known)


def is_row_numbers(title: str) -> bool:
    """Whether this heads the index that pandas saves with a frame."""
    return re.fullmatch(r"|unnamed: [\d.]+", title.lower()) is not None
