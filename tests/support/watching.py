"""Seeing that a path was really taken."""

from typing import Any, NamedTuple


class Call(NamedTuple):
    arguments: tuple
    result: Any


def watch(monkeypatch, owner, name):
    """A list that gains each call of `owner.name`, which works as before."""
    calls, original = [], getattr(owner, name)

    def watched(*arguments, **keywords):
        result = original(*arguments, **keywords)
        calls.append(Call(arguments, result))
        return result

    monkeypatch.setattr(owner, name, watched)
    return calls
