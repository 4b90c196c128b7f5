"""Warnings about the user's lists and values, on their way to the result of the call."""

from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from tapwatch.core.errors import listing
from tapwatch.core.progress import print_notice


class Notes:
    """What the readers had to say during one call."""

    def __init__(self) -> None:
        self.said: list[str] = []
        self.unused: dict[Hashable, tuple[str, list[str]]] = {}
        """For each file: its name, and the columns that no option has read from it."""

    def after(self, earlier: Iterable[str] = ()) -> tuple[str, ...]:
        """The `earlier` warnings and then these, each once."""
        columns = [_unused_text(name, titles) for name, titles in self.unused.values() if titles]
        return tuple(dict.fromkeys([*earlier, *self.said, *columns]))


_current: ContextVar[Notes | None] = ContextVar("notes", default=None)


@contextmanager
def gathering() -> Iterator[Notes]:
    """Collect the warnings given inside the block. The caller puts them in its result."""
    notes = Notes()
    previous = _current.set(notes)
    try:
        yield notes
    finally:
        _current.reset(previous)


def warn(*texts: str) -> None:
    """Add to the result's warnings. Where no result will carry them, they are printed."""
    if (notes := _current.get()) is not None:
        notes.said += texts
    else:
        for text in texts:
            print_notice(f"Warning: {text}")


def warn_unused(source: Hashable, name: str, titles: list[str]) -> None:
    """Name the columns of `source` that a reader left out, unless another reader takes them."""
    if (notes := _current.get()) is not None:
        _, earlier = notes.unused.get(source, (name, titles))
        notes.unused[source] = name, [title for title in earlier if title in titles]
    elif titles:
        warn(_unused_text(name, titles))


def _unused_text(name: str, titles: list[str]) -> str:
    if len(titles) == 1:
        return f"{name}: the column {titles[0]} is not used."
    return f"{name}: the columns {listing(titles, 40)} are not used."
