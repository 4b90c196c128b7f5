"""The request of `place`, which may name a layout to beat and then several objectives."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from tapwatch.api.requests.base import Group, Names, option, options_of
from tapwatch.api.requests.search import PlaceRequest
from tapwatch.core.errors import InputError


@dataclass(frozen=True, kw_only=True)
class PlaceOrBeatRequest(PlaceRequest):
    """Where do the sensors go, or can this layout be bettered?"""

    objective: Names | None = option(  # type: ignore[assignment]
        Group.SEARCH,
        "NAME",
        f"{options_of(PlaceRequest)['objective'].help} With `beat`, it may name several.",
        flags=("--objective", "--objectives"),
        repeats=True,
    )
    beat: Any = option(
        Group.SEARCH,
        "IDS|FILE",
        "A layout to beat. Finds one with no more sensors that is at least as good on every "
        "objective named and better on one, or proves that there is none.",
    )

    def typed_objectives(self) -> list[str]:
        """The text of each time that the option was given."""
        if isinstance(self.objective, Iterable) and not isinstance(self.objective, str):
            return [str(text) for text in self.objective]
        return [] if self.objective is None else [str(self.objective)]

    def objective_texts(self) -> list[str | None]:
        texts = self.typed_objectives()
        if self.beat is None:
            texts = texts[-1:]  # as with any flag that is given twice
        names: list[str | None] = [
            name.strip() for text in texts for name in text.split(",") if name.strip()
        ]
        if len(names) > 1 and self.beat is None:
            raise InputError(
                f"`objective`: {texts[0]!r} names several. Use front for the trade-offs between "
                "them, or give `beat`, a layout to better on them all."
            )
        return names or [None]

    def streams_table(self) -> bool:
        return self.beat is None and super().streams_table()

    def check_size(self) -> None:
        if self.beat is None or (self.asks_for_price() and len(self.objective_texts()) == 1):
            super().check_size()
