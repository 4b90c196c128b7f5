"""Printing the library's messages, with each option spelt as its flag."""

from typing import Any

from tapwatch.api.requests.flags import with_flags
from tapwatch.core.progress import print_notice

_MESSAGE_KEYS = ("warnings", "assumptions")


def say(text: str) -> None:
    """Print a message from the library on standard error."""
    print_notice(with_flags(text))


def spelt_json(value: Any) -> Any:
    """A result's JSON object, with flags in its warnings and assumptions at any depth."""
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return [spelt_json(item) for item in value]
    if not isinstance(value, dict):
        return value
    return {
        key: [with_flags(text) for text in item] if _holds_messages(key, item) else spelt_json(item)
        for key, item in value.items()
    }


def _holds_messages(key: str, item: Any) -> bool:
    # A node may be called "warnings" too.
    return key in _MESSAGE_KEYS and isinstance(item, list) and all(isinstance(x, str) for x in item)
