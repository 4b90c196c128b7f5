"""Messages as the command shows them, with each option spelt as its flag."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from tapwatch.core.errors import respell
from tapwatch.core.progress import print_notice

_MESSAGE_KEYS = ("warnings", "assumptions")


@cache
def _flags() -> Mapping[str, str]:
    import typer

    from tapwatch.cli.app import app

    commands: Any = typer.main.get_command(app)
    flags = {
        o[2:].replace("-", "_"): o
        for c in commands.commands.values()
        for p in c.params
        for o in p.opts
        if o.startswith("--")
    }
    return flags | {"limits": "--limit", "conditions": "--condition", "impacts": "--impact"}


def spelt(text: str) -> str:
    """A message from the library, with flags in place of keywords."""
    return respell(text, _flags()) if "`" in text else text


def say(text: str) -> None:
    """Print a message from the library on standard error."""
    print_notice(spelt(text))


def spelt_json(value: Any) -> Any:
    """A result's JSON object, with flags in its warnings and assumptions at any depth."""
    if isinstance(value, list):
        return list(map(spelt_json, value)) if value and isinstance(value[0], dict) else value
    if not isinstance(value, dict):
        return value
    return {
        key: list(map(spelt, item)) if key in _MESSAGE_KEYS else spelt_json(item)
        for key, item in value.items()
    }
