"""What each further sensor buys, and the most that any number of them could."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tapwatch.impacts.statistics import missing_pays_in
from tapwatch.sensors.placement.place import loss_between
from tapwatch.sensors.placement.problem import PlacementProblem


class Gains(NamedTuple):
    """The fields of `Curve` that have these names."""

    baseline: float | None
    ceiling: float | None
    gains: tuple[float | None, ...]
    ceiling_shares: tuple[float | None, ...]


def measure_gains(problem: PlacementProblem, values: Mapping[int, float]) -> Gains:
    """Set the value at each count against the count before, the baseline and the ceiling."""
    constraints, sign = problem.constraints, problem.objective.sign

    def gain(before: float, after: float) -> float:
        return loss_between(after, before, sign)[1]

    baseline = ceiling = None
    known = dict(values)
    if _sensors_never_harm(problem):
        baseline = problem.value(constraints.keep)
        ceiling = problem.value(np.flatnonzero(constraints.allowed))
        known.setdefault(constraints.keep.size, baseline)
    gains = tuple(gain(known[n - 1], values[n]) if n - 1 in known else None for n in values)
    if baseline is None or ceiling is None or not (possible := gain(baseline, ceiling)):
        return Gains(baseline, ceiling, gains, (None,) * len(values))
    shares = tuple(gain(baseline, value) / possible for value in values.values())
    return Gains(baseline, ceiling, gains, shares)


def _sensors_never_harm(problem: PlacementProblem) -> bool:
    """Whether no further sensor can make the value worse. Only then is every candidate best."""
    objective = problem.objective
    if objective.is_price or objective.rewards_missing:
        return False
    return objective.measure is None or not missing_pays_in(problem.table, objective.measure)
