"""Messages as the command shows them, with each option spelt as its flag."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from tapwatch.api.requests import search, simulation, tradeoffs, vulnerability
from tapwatch.api.requests.base import Option, options_of
from tapwatch.core.errors import respell
from tapwatch.core.progress import print_notice

_REQUESTS = (
    simulation.SimulateRequest,
    simulation.SourceRequest,
    search.EvaluateRequest,
    search.PlaceRequest,
    tradeoffs.FrontRequest,
    tradeoffs.CompareRequest,
    vulnerability.AssessRequest,
)
_OTHER_KEYWORDS = ("crs", "format", "json", "plot", "report", "tag_inp", "remove", "remove_nodes")
"""Options that the library's messages name, but that no request has."""
_MESSAGE_KEYS = ("warnings", "assumptions")


def flags_of(keyword: str, declared: Option) -> tuple[str, ...]:
    return declared.flags or ("--" + keyword.replace("_", "-"),)


@cache
def _spellings() -> Mapping[str, str]:
    spellings = {keyword: "--" + keyword.replace("_", "-") for keyword in _OTHER_KEYWORDS}
    for request in _REQUESTS:
        for keyword, declared in options_of(request).items():
            spellings[keyword] = flags_of(keyword, declared)[0]
    return spellings


def spelt(text: str) -> str:
    """A message from the library, with flags in place of keywords."""
    return respell(text, _spellings())


def say(text: str) -> None:
    """Print a message from the library on standard error."""
    print_notice(spelt(text))


def spelt_json(value: Any) -> Any:
    """A result's JSON object, with flags in its warnings and assumptions at any depth."""
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return [spelt_json(item) for item in value]
    if not isinstance(value, dict):
        return value
    return {
        key: [spelt(text) for text in item] if _holds_messages(key, item) else spelt_json(item)
        for key, item in value.items()
    }


def _holds_messages(key: str, item: Any) -> bool:
    # A node may be called "warnings" too.
    return key in _MESSAGE_KEYS and isinstance(item, list) and all(isinstance(x, str) for x in item)
