"""The requests that score a layout, or search for the best one."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from tapwatch.api.requests.base import (
    Group,
    Names,
    NodeList,
    NodeValues,
    SeededRequest,
    option,
    required,
)
from tapwatch.core.errors import InputError, require_whole
from tapwatch.core.text.numerals import MONEY, parse_number
from tapwatch.core.text.units import Time, parse_time

HOW_MANY = "Say how many sensors: give `sensors=P`, or `costs=FILE` and `budget=B`."


@dataclass(frozen=True, kw_only=True)
class ScoringRequest(SeededRequest):
    """What decides the score of a layout on a table."""

    tail: float = option(
        Group.SCORING,
        "SHARE",
        "The share of the worst events that the statistics var and cvar look at.",
        default=0.05,
    )
    detection: float | NodeValues | None = option(
        Group.SCORING,
        "CHANCE|FILE",
        "The chance that a sensor works: one number, or one for each node. By default every "
        "sensor works.",
    )

    def check(self) -> None:
        super().check()
        self.tail_share()

    def tail_share(self) -> float:
        from tapwatch.impacts.statistics import check_tail

        return check_tail(parse_number(self.tail, "`tail`", "fraction"))

    def named_objectives(self) -> list[str | None]:
        """The objectives that the request names. A simulation for it takes their measures."""
        return []

    def node_lists(self) -> dict[str, Any]:
        """The lists of nodes, by keyword, so that a wrong ID is refused before a simulation."""
        return {}


@dataclass(frozen=True, kw_only=True)
class EvaluateRequest(ScoringRequest):
    """How good is this layout?"""

    at: Any = required(
        Group.SCORING,
        "IDS|FILE",
        "Where the sensors are: node IDs, a file of them, or a layout that tapwatch found or "
        "saved. Of a curve or a front, the knee is taken.",
        positional=True,
    )
    fresh: int | None = option(
        Group.SCORING,
        "N",
        "Score the layout again on this many newly drawn events, with confidence intervals. The "
        "study must have been made with `sample`.",
    )

    def check(self) -> None:
        super().check()
        if self.at is None:
            raise InputError("`at`: say where the sensors are, as in `at=J40,J120`.")
        is_layout = any(hasattr(self.at, name) for name in ("__fspath__", "sensors", "points"))
        if not (is_layout or isinstance(self.at, Iterable)):
            raise InputError(f"`at`: {self.at!r} is not a list of node IDs, a file or a layout.")
        if self.fresh is not None:
            require_whole("`fresh`", self.fresh, 2)

    def node_lists(self) -> dict[str, Any]:
        return {"at": self.at}


@dataclass(frozen=True, kw_only=True)
class ConstrainedRequest(ScoringRequest):
    """Which layouts may be chosen. Every search takes these same constraints."""

    sensors: int | None = option(
        Group.CONSTRAINTS, "N", "The most sensors to use, counting those that are kept."
    )
    candidates: NodeList | None = option(
        Group.CONSTRAINTS, "IDS|FILE", "The nodes where a sensor may go. By default it is any node."
    )
    forbid: NodeList | None = option(
        Group.CONSTRAINTS, "IDS|FILE", "The nodes where no sensor may go."
    )
    keep: NodeList | None = option(
        Group.CONSTRAINTS, "IDS|FILE", "The nodes whose sensors are already installed, and stay."
    )
    costs: NodeValues | None = option(
        Group.CONSTRAINTS, "FILE", "The price of a sensor at each node."
    )
    budget: float | None = option(
        Group.CONSTRAINTS,
        "AMOUNT",
        "The most money to spend, in the currency of `costs`. It may stand in place of `sensors`.",
    )
    limits: Names | None = option(
        Group.CONSTRAINTS,
        "LIMIT",
        "Further conditions that a layout must meet, such as 'mean:mass<=50kg' or "
        "'likelihood>=0.9'.",
        flags=("--limit",),
        repeats=True,
    )

    def check(self) -> None:
        super().check()
        self.sensor_counts()
        self.budget_amount()
        self.named_objectives()

    def sensor_counts(self) -> list[int]:
        """The counts asked for, which are none if the budget alone decides."""
        return [] if self.sensors is None else [require_whole("`sensors`", self.sensors, 1)]

    def budget_amount(self) -> float:
        """The budget as a number, which is infinite if there is none."""
        if self.budget is None:
            return math.inf
        if self.costs is None:
            raise InputError("`budget` needs `costs`, a price for each node.")
        amount = parse_number(self.budget, "`budget`", MONEY, large=True)
        if not 0 <= amount < math.inf:
            raise InputError(f"`budget`: {self.budget} is not an amount of 0 or more.")
        return amount

    def named_objectives(self) -> list[str | None]:
        from tapwatch.impacts.limits import limit_texts, split_limit

        return [split_limit(text)[0] for text in limit_texts(self.limits)]

    def node_lists(self) -> dict[str, Any]:
        return {"candidates": self.candidates, "forbid": self.forbid, "keep": self.keep}


@dataclass(frozen=True, kw_only=True)
class PlaceRequest(ConstrainedRequest):
    """Where do the sensors go?"""

    objective: str | None = option(
        Group.SEARCH,
        "NAME",
        "What to make best: STATISTIC:MEASURE, with a statistic such as mean, worst, var, cvar, "
        "std or detected-mean; or else likelihood, sensors or cost. By default it is the mean of "
        "the table's first measure, which is mean:time for a simulation.",
    )
    time_limit: Time = option(
        Group.SEARCH,
        "TIME",
        "The longest that the search may take. When it is over, or at Ctrl-C, the best layout so "
        "far is given.",
        default="10min",
    )
    gap: float = option(
        Group.SEARCH,
        "FRACTION",
        "Stop once the layout is proven to be within this fraction of the best.",
        default=1e-6,
    )

    def check(self) -> None:
        super().check()
        self.seconds()
        self.gap_share()
        if self.asks_for_price():
            if not self.limits:
                raise InputError(
                    f"`objective={self.statistic()}` needs `limits` to meet, such as "
                    "'likelihood>=0.9'."
                )
        elif self.sensors is None and self.budget is None:
            raise InputError(HOW_MANY)

    def statistic(self) -> str:
        from tapwatch.impacts.objectives import split_objective

        return split_objective(self.objective)[0]

    def asks_for_price(self) -> bool:
        """Whether the question is how few sensors, or how little money, will do."""
        from tapwatch.impacts.objectives import Objective

        return Objective(self.statistic()).is_price

    def seconds(self) -> float:
        return parse_time(self.time_limit, "`time_limit`")

    def gap_share(self) -> float:
        gap = parse_number(self.gap, "`gap`", "fraction")
        if not 0 <= gap < 1:
            raise InputError(
                f"`gap`: {self.gap!r} is not a fraction from 0 to below 1. For 1%, write 0.01."
            )
        return gap

    def named_objectives(self) -> list[str | None]:
        return [self.objective, *super().named_objectives()]


@dataclass(frozen=True, kw_only=True)
class CurveRequest(PlaceRequest):
    """What does each further sensor buy?"""

    sensors: int = required(
        Group.CONSTRAINTS, "N", "The number of sensors at which the curve ends, kept ones included."
    )

    def check(self) -> None:
        if self.sensors is None:
            raise InputError("Say how far the curve goes: give `sensors=P`.")
        if self.asks_for_price():
            raise InputError(
                f"`objective={self.statistic()}` has no curve over the count. Ask it of place."
            )
        super().check()
