"""How the command spells the options that the library names by keyword."""

import re

from tapwatch.core.errors import respell

# These options may repeat, so the keyword is plural and the flag is singular.
_IRREGULAR = {"limits": "--limit", "conditions": "--condition", "impacts": "--impact"}
_KEYWORD = re.compile(r"`([a-z_]+)")


def flag_of(keyword: str) -> str:
    """The command's flag for a keyword of the library: --time-limit for time_limit."""
    return _IRREGULAR.get(keyword, "--" + keyword.replace("_", "-"))


def with_flags(text: str) -> str:
    """A message from the library, with each keyword in backticks spelt as its flag."""
    return respell(text, {keyword: flag_of(keyword) for keyword in _KEYWORD.findall(text)})
