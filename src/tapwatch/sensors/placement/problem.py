"""A placement problem, and what a search knows about its answer."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Bools, Floats, Ints
from tapwatch.impacts.limits import Limit
from tapwatch.impacts.objectives import Objective
from tapwatch.impacts.statistics import DEFAULT_TAIL
from tapwatch.impacts.table import ImpactTable
from tapwatch.impacts.ties import ROUNDING, beats
from tapwatch.sensors.constraints import Constraints

DEFAULT_GAP = 1e-6


@dataclass(frozen=True, eq=False)
class PlacementProblem:
    """Make `objective` best over the layouts of `constraints` that meet `limits`."""

    table: ImpactTable
    objective: Objective
    constraints: Constraints
    limits: tuple[Limit, ...] = ()
    tail: float = DEFAULT_TAIL
    detection: Floats | None = None
    """By node, the chance that a sensor there works. None: always."""
    gap: float = DEFAULT_GAP
    seed: int = 0
    workers: int | None = None

    def value(self, sensors: Ints, objective: Objective | None = None) -> float:
        """The layout's value for this problem's objective, or for another."""
        return (objective or self.objective).score(
            self.table,
            sensors,
            tail=self.tail,
            costs=self.constraints.costs,
            detection=self.detection,
            workers=self.workers,
        )

    def meets_limits(self, sensors: Ints) -> bool:
        return all(self.meets(sensors, limit) for limit in self.limits)

    def meets(self, sensors: Ints, limit: Limit) -> bool:
        return limit.met_by(self.judging(limit).value(sensors, limit.objective))

    def judging(self, limit: Limit) -> "PlacementProblem":
        """This problem on the table that judges `limit`."""
        return self if limit.table is None else replace(self, table=limit.table)

    def admits(self, sensors: Ints) -> bool:
        """Whether a layout of allowed nodes, the kept among them, meets every constraint."""
        if not sensors.size and not self.objective.is_price:
            return False
        return self.constraints.met_by(sensors) and self.meets_limits(sensors)

    def among(self, nodes: Bools) -> "PlacementProblem":
        """With only those of its free nodes that are among these."""
        return replace(self, constraints=self.constraints.among(nodes))

    def limited(self, limits: Iterable[Limit]) -> "PlacementProblem":
        return replace(self, limits=(*self.limits, *limits))


def relative_gap(value: float, bound: float) -> float:
    """|value − bound| ÷ |value|, and 0 when they are equal."""
    if value == bound:
        return 0.0
    return abs(value - bound) / abs(value) if 0 < abs(value) < math.inf else math.inf


def slack(gap: float, value: float, span: float) -> float:
    """How far below `value` a bound may stay, where layouts differ by at most `span`.

    Unless a wider gap was asked for, what all layouts share does not count: a large offset would
    put every one of them within the gap.
    """
    size = abs(value) if gap > DEFAULT_GAP else min(abs(value), span)
    return max(gap * size, ROUNDING * abs(value))


class Solution(NamedTuple):
    """Values are in the objective's own sense: the bound on `likelihood` lies above it."""

    sensors: Ints | None
    """Ascending node positions. None if no layout was found."""
    value: float
    bound: float | None

    @property
    def gap(self) -> float:
        return math.inf if self.bound is None else relative_gap(self.value, self.bound)

    @property
    def proven(self) -> bool:
        """Whether the layout is optimal; without one, whether it is certain that none exists."""
        return self.gap <= DEFAULT_GAP


class Incumbent:
    """The best layout so far. Every candidate is scored here, on the whole table."""

    def __init__(self, problem: PlacementProblem) -> None:
        self.problem = problem
        self.sensors: Ints | None = None
        self.score = math.inf
        """The objective's sign times its value, so that less is better."""
        self._seen: dict[bytes, bool] = {}

    def offer(self, sensors: Ints) -> bool:
        """Keep the layout if it is the best yet. Returns whether it meets the constraints."""
        sensors = np.sort(sensors).astype(np.int64)
        if (key := sensors.tobytes()) not in self._seen:
            self._seen[key] = self.problem.admits(sensors)
            if self._seen[key]:
                score = self.problem.objective.sign * self.problem.value(sensors)
                if beats(score, self.score):
                    self.sensors, self.score = sensors, score
        return self._seen[key]

    def solution(self, least_score: float) -> Solution:
        """The answer, given that no other layout scores below `least_score`."""
        sign, least = self.problem.objective.sign, min(least_score, self.score)
        bound = None if least == -math.inf else sign * float(least) + 0.0
        return Solution(self.sensors, sign * self.score + 0.0, bound)
