"""Each statistic that has a bound, reduced to the mean of a matrix of its own."""

import math

import numpy as np

from tapwatch.core.arrays import Floats
from tapwatch.impacts.objectives import Objective
from tapwatch.impacts.outcomes import outcome
from tapwatch.impacts.passes import map_parts
from tapwatch.impacts.selection import column_at
from tapwatch.impacts.statistics import STATISTICS, VAR_SLACK
from tapwatch.impacts.table import ImpactMatrix
from tapwatch.sensors.placement.pmedian.program import SideConstraint
from tapwatch.sensors.placement.pmedian.terms import Mean, Price
from tapwatch.sensors.placement.problem import PlacementProblem


def matrix_of(problem: PlacementProblem, objective: Objective) -> ImpactMatrix:
    """The objective's measure, with the detections of the allowed nodes at least."""
    table = problem.table
    return column_at(table, objective.measure or table.default_measure, problem.constraints.allowed)


def as_mean(
    problem: PlacementProblem,
    matrix: ImpactMatrix,
    constant: float = 0.0,
    objective_step: float = 0.0,
) -> Mean:
    return Mean(
        matrix,
        len(problem.table.nodes),
        problem.workers,
        problem.detection,
        constant,
        objective_step,
    )


def _common_weight(problem: PlacementProblem, weights: Floats) -> float:
    positive = weights[weights > 0]
    return float(positive[0]) if problem.detection is None and np.ptp(positive) == 0 else 0.0


def at_most(mean: Mean, most: float) -> SideConstraint:
    """A limit on a mean. If values come in whole steps, rounding it down tightens bounds."""
    return SideConstraint(
        mean,
        (math.floor(most / mean.objective_step) + 1e-7) * mean.objective_step
        if mean.objective_step
        else most,
    )


def plain_mean(problem: PlacementProblem, objective: Objective) -> Mean:
    return as_mean(problem, matrix_of(problem, objective))


def negative_likelihood(problem: PlacementProblem, objective: Objective) -> Mean:
    matrix = matrix_of(problem, objective)
    # Events that no layout detects are left out of both terms, or a small share would be lost.
    allowed = np.flatnonzero(problem.constraints.allowed)
    detectable = outcome(matrix, allowed, len(problem.table.nodes)).first >= 0
    matrix = matrix._replace(
        values=np.zeros(matrix.values.size, np.float32), undetected=detectable.astype(np.float64)
    )
    most = float((matrix.undetected * matrix.weights).sum())
    return as_mean(problem, matrix, -most, _common_weight(problem, matrix.weights))


def sensor_count(problem: PlacementProblem, objective: Objective) -> Price:
    return Price(np.ones(len(problem.table.nodes)))


def total_cost(problem: PlacementProblem, objective: Objective) -> Price:
    return Price(problem.constraints.costs)


def _events_over(
    problem: PlacementProblem, objective: Objective, level: float, weights: Floats
) -> Mean:
    matrix = matrix_of(problem, objective)
    over = matrix._replace(
        values=(matrix.values > np.float64(level)).astype(np.float32),
        undetected=(matrix.undetected > level).astype(np.float64),
        weights=weights,
    )
    return as_mean(problem, over, objective_step=_common_weight(problem, weights))


def worst_within(problem: PlacementProblem, objective: Objective, level: float) -> SideConstraint:
    """No event over the level: a set cover."""
    return SideConstraint(
        _events_over(problem, objective, level, np.ones(len(problem.table.events))), 0.0
    )


def var_within(problem: PlacementProblem, objective: Objective, level: float) -> SideConstraint:
    """At most the tail's weight over the level: a set cover with a share left out."""
    if problem.tail + VAR_SLACK >= 1:  # the value at risk is then the least impact of all
        events = len(problem.table.events)
        return SideConstraint(_events_over(problem, objective, level, np.ones(events)), events - 1)
    over = _events_over(problem, objective, level, problem.table.weights)
    return at_most(over, problem.tail + VAR_SLACK)


def cvar_between(problem: PlacementProblem, objective: Objective, low: float, high: float) -> Mean:
    """A lower bound on the CVaR of the layouts whose value at risk is from `low` to `high`.

    It is low + mean((impact − low) where impact > high) ÷ tail, and exact when the two are equal.
    """
    matrix = matrix_of(problem, objective)

    def excess(impacts: Floats) -> Floats:
        return np.subtract(impacts, low, dtype=np.float64) * (impacts > np.float64(high))

    tail = matrix._replace(
        values=excess(matrix.values),
        undetected=excess(matrix.undetected),
        weights=matrix.weights / problem.tail,
    )
    return as_mean(problem, tail, float(low))


def possible_levels(problem: PlacementProblem, objective: Objective, statistic: str) -> Floats:
    """The distinct impacts that a layout's `worst` or `var` could be, ascending."""
    matrix = matrix_of(problem, objective)
    best = outcome(matrix, np.flatnonzero(problem.constraints.allowed), len(problem.table.nodes))
    best = best._replace(impacts=np.minimum(best.impacts, matrix.undetected))
    least = STATISTICS[statistic].compute(best, problem.tail)

    def distinct(part: ImpactMatrix, _: slice) -> Floats:
        return np.unique(part.values[part.offsets[0] : part.offsets[-1]])

    parts = map_parts(distinct, matrix, problem.workers)
    levels = np.unique(np.concatenate([matrix.undetected, *parts]))
    return levels[levels >= least]
