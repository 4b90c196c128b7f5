"""The one error that bad input raises, and help in wording it."""

import difflib
import math
from collections.abc import Collection, Iterable
from numbers import Integral


class InputError(ValueError):
    """A file, option or argument cannot be used. The message names it and gives the cause."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence offering the known names nearest to `word`, or nothing if none is near."""
    by_lower = {name.lower(): name for name in known}
    near = difflib.get_close_matches(word.lower(), by_lower, n=3, cutoff=0.5)
    return f" Did you mean {' or '.join(repr(by_lower[n]) for n in near)}?" if near else ""


def listing(names: Iterable[object], most: int = 8) -> str:
    """Names for a message, cut short with a count when there are many."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def require_choice(option: str, value: str, choices: Collection[str]) -> str:
    """Return `value` in lower case, or refuse it if it is not one of `choices`."""
    if (choice := str(value).strip().lower()) not in choices:
        raise InputError(
            f"{option}: {value!r} is not one of {', '.join(choices)}.{suggest(choice, choices)}"
        )
    return choice


def require_whole(option: str, value: object, least: int, most: float = math.inf) -> int:
    """Return `value` as an int, or refuse it if it is not a whole number in this range."""
    if isinstance(value, Integral) and not isinstance(value, bool) and least <= int(value) <= most:
        return int(value)
    limit = f" and at most {most:,}" if most < math.inf else ""
    raise InputError(f"{option}: {value!r} is not a whole number of at least {least}{limit}.")
