"""The requests that score a layout, or search for the best one."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from tapwatch.api.requests.base import (
    Group,
    Names,
    NodeList,
    NodeValues,
    SeededRequest,
    option,
    required,
    switch,
)
from tapwatch.core.errors import InputError, require_whole
from tapwatch.core.files import PathLike
from tapwatch.core.text.numerals import MONEY, parse_number
from tapwatch.core.text.units import Time, parse_time

if TYPE_CHECKING:
    from pandas import DataFrame

HOW_MANY = "Say how many sensors: give `sensors=P`, or `budget=B` with `costs` or `sites`."
NO_PRICES = "needs `costs`, a price for each node, or `sites` with a column of costs."
_COUNT_RANGE = re.compile(r"(\d{0,9})\s*(?:\.\.|[-–,])\s*(\d{0,9})", re.ASCII)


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
    sites: PathLike | DataFrame | list[dict] | None = option(
        Group.SCORING,
        "FILE",
        "The site sheet, as CSV or xlsx, or the word example for that of the built-in town. Each "
        "row has a node or coordinates, and any of name, cost, installed, feasible, critical and "
        "zone.",
    )
    crs: str | None = option(
        Group.OUTPUT,
        "CRS",
        "The model's coordinate system, such as EPSG:32633. It gives distances their unit, and "
        "with it sites may be given, and GeoJSON is written, in longitude and latitude.",
    )

    def check(self) -> None:
        super().check()
        self.tail_share()
        if self.crs is not None:
            from tapwatch.network.scale import coordinate_system

            coordinate_system(self.crs)

    def tail_share(self) -> float:
        from tapwatch.impacts.statistics import check_tail

        return check_tail(parse_number(self.tail, "`tail`", "fraction"))

    def named_objectives(self) -> list[str | None]:
        """The objectives that the request names. A simulation for it takes their measures."""
        return []

    def streams_table(self) -> bool:
        """Whether it can be answered on a table that is too large to hold in memory."""
        return True


@dataclass(frozen=True, kw_only=True)
class EvaluateRequest(ScoringRequest):
    """How good is this layout?"""

    at: Any = required(
        Group.SCORING,
        "IDS|FILE",
        "Where the sensors are: node IDs, a file of them, or a layout that tapwatch found or "
        "saved. Of a curve or a front, the knee is taken. With `sites`, their names will do, and "
        "giving none takes the installed sensors.",
        positional=True,
        needed=False,
    )
    confirm: int = option(
        Group.SCORING,
        "N",
        "An event counts as detected once this many sensors have seen it.",
        default=1,
    )
    fresh: int | None = option(
        Group.SCORING,
        "N",
        "Score the layout again on this many newly drawn events, with confidence intervals. The "
        "study must have been made with `sample`.",
    )
    suspects: bool = switch(
        Group.SCORING, "Say how many nodes could be the source after the first alarm."
    )

    def check(self) -> None:
        super().check()
        if self.at is None and self.sites is None:
            raise InputError("`at`: say where the sensors are, as in `at=J40,J120`.")
        is_layout = any(hasattr(self.at, name) for name in ("__fspath__", "sensors", "points"))
        if not (self.at is None or is_layout or isinstance(self.at, Iterable)):
            raise InputError(f"`at`: {self.at!r} is not a list of node IDs, a file or a layout.")
        require_whole("`confirm`", self.confirm, 1)
        if self.fresh is not None:
            require_whole("`fresh`", self.fresh, 2)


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
        "The most money to spend, in the currency of `costs` or `sites`. It may stand in place of "
        "`sensors`.",
    )
    per_zone: int | str | tuple | None = option(
        Group.CONSTRAINTS,
        "LEAST..MOST",
        "How many sensors each zone of `sites` holds, counting the installed ones: 1..3, or 1.. "
        "for at least one, ..3 for at most three, or 2 for exactly two.",
    )
    spacing: float | str | None = option(
        Group.CONSTRAINTS,
        "DISTANCE",
        "The least distance between two sensors, in a straight line, such as 500m, 0.5km, 1500ft "
        "or 1mi. A bare number is in metres.",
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
        self.zone_counts()
        self.least_spacing()
        self.named_objectives()

    def sensor_counts(self) -> list[int]:
        """The counts asked for, which are none if the budget alone decides."""
        return [] if self.sensors is None else [require_whole("`sensors`", self.sensors, 1)]

    def budget_amount(self) -> float:
        """The budget as a number, which is infinite if there is none."""
        if self.budget is None:
            return math.inf
        if self.costs is None and self.sites is None:
            raise InputError(f"`budget` {NO_PRICES}")
        amount = parse_number(self.budget, "`budget`", MONEY, large=True)
        if not 0 <= amount < math.inf:
            raise InputError(f"`budget`: {self.budget} is not an amount of 0 or more.")
        return amount

    def zone_counts(self) -> tuple[int, int | None] | None:
        """The least and the most sensors in each zone, or None. The most may be left open."""
        if self.per_zone is None:
            return None
        counts = _count_range(self.per_zone)
        if self.sites is None:
            raise InputError("`per_zone` needs `sites`, a site sheet with a column of zones.")
        return counts

    def least_spacing(self) -> float:
        """In m. It is 0 if sensors may stand anywhere."""
        if self.spacing is None:
            return 0.0
        metres = parse_number(self.spacing, "`spacing`", "m", large=True)
        if isinstance(self.spacing, bool) or not 0 <= metres < math.inf:
            raise InputError(f"`spacing`: {self.spacing} is not a distance of 0 or more.")
        return metres

    def named_objectives(self) -> list[str | None]:
        from tapwatch.impacts.limits import limit_texts, split_limit

        return [split_limit(text)[0] for text in limit_texts(self.limits)]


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
        self.check_size()

    def check_size(self) -> None:
        """Something must bound the layout: a count, a budget, or the limits that it is to meet."""
        if self.asks_for_price():
            if not self.limits:
                raise InputError(
                    f"`objective={self.statistic()}` needs `limits` to meet, such as "
                    "'likelihood>=0.9'."
                )
        elif self.sensors is None and self.budget is None:
            raise InputError(HOW_MANY)

    def objective_texts(self) -> list[str | None]:
        """The objectives as they were given, with None for the default. The first leads."""
        return [self.objective]

    def statistic(self) -> str:
        from tapwatch.impacts.objectives import split_objective

        return split_objective(self.objective_texts()[0])[0]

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
        return [*self.objective_texts(), *super().named_objectives()]

    def streams_table(self) -> bool:
        return self.statistic() == "mean" and not self.limits and self.detection is None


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


def _count_range(value: object) -> tuple[int, int | None]:
    """The two ends of `1..3`, `1..`, `..3`, `2`, or a pair in which None leaves an end open."""
    ends: list[Any] = list(value) if isinstance(value, tuple | list) else [value, value]
    if isinstance(value, str):
        text = value.strip()
        found = _COUNT_RANGE.fullmatch(f"{text}..{text}" if text.isdigit() else text)
        # -1 is a negative number, and not a range with an open end.
        if found and (".." in text or all(found.groups())):
            ends = [int(end) if end else None for end in found.groups()]
        else:
            ends = []
    if len(ends) != 2 or ends == [None, None]:
        raise InputError(
            f"`per_zone`: {value!r} is not a count, or a range such as 1..3, 1.. or ..3."
        )
    least = 0 if ends[0] is None else require_whole("`per_zone`", ends[0], 0)
    most = None if ends[1] is None else require_whole("`per_zone`", ends[1], 1)
    if most is not None and most < least:
        raise InputError(f"`per_zone`: the least, {least}, is above the most, {most}.")
    return least, most
