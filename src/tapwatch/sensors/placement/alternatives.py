"""The best layouts one move away: what alternatives and the roll-out are made of."""

from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np

from tapwatch.core.arrays import Bools, Floats, Ints
from tapwatch.impacts.objectives import Objective
from tapwatch.impacts.ties import ROUNDING, tie_ranks
from tapwatch.sensors.placement.pmedian.interchange import possible_moves
from tapwatch.sensors.placement.pmedian.program import SideConstraint
from tapwatch.sensors.placement.pmedian.swaps import swap_sums_in, swapped
from tapwatch.sensors.placement.problem import PlacementProblem
from tapwatch.sensors.placement.reductions import cvar_between, matrix_of, plain_mean
from tapwatch.sensors.placement.shortlist import needs_shortlist
from tapwatch.sensors.placement.solve import (
    side_constraints,
    tie_objective,
    with_price_limits_as_constraints,
)
from tapwatch.sensors.placement.solvers import solver_for
from tapwatch.sensors.placement.unbounded import SwapValues

_EVENTS_SCORED = 100_000  # by one choice among moves, where each move needs a pass of its own
_LEAST_SCORED = 8
_TRUSTED_RANGE = 1e4  # of one pass's values: beyond it, the least have lost too many digits


class Neighbours:
    """Ranks the moves from a layout by the objective, then by the mean, within every constraint.

    One pass gives the value of every move for a mean. For `worst`, `var` and `cvar` it gives only
    a likely order, so on a large table the best move may be missed. Every value given is exact.
    """

    def __init__(self, problem: PlacementProblem) -> None:
        self.problem = with_price_limits_as_constraints(problem)
        self._exact: SwapValues | None = None
        if needs_shortlist(self.problem):
            measure = str(problem.objective.measure)
            self._exact = partial(swap_sums_in, problem.table, measure, problem.workers)
        elif swaps := solver_for(problem.objective).swaps:
            self._exact = swaps(problem)
        self._most_scored = max(_LEAST_SCORED, _EVENTS_SCORED // len(problem.table.events))

    @cached_property
    def _side_constraints(self) -> list[SideConstraint]:
        return [side for side in side_constraints(self.problem) if isinstance(side, SideConstraint)]

    def swaps(self, sensors: Ints, most: int) -> Iterator[tuple[int, list[tuple[float, int]]]]:
        """For each sensor that is not kept: the best nodes in its place, as (value, node)."""
        scores, means, moves = self._survey(sensors)
        moves &= possible_moves(self.problem.constraints, sensors)
        for out in np.flatnonzero(self.problem.constraints.free[sensors]).tolist():
            wanted = np.zeros_like(moves)
            wanted[out, :-1] = moves[out, :-1]
            best = self._best(sensors, scores, means, wanted, most)
            yield int(sensors[out]), [(v, int(np.setdiff1d(s, sensors)[0])) for v, s in best]

    def step(self, sensors: Ints, *, grow: bool) -> tuple[float, Ints] | None:
        """The best layout with one sensor more, or one fewer, as (value, layout).

        A complete layout stays complete if it can. Otherwise the step is to a partial one.
        """
        constraints = self.problem.constraints
        scores, means, moves = self._survey(sensors)
        where = (-1, slice(-1)) if grow else (slice(-1), -1)
        possible = possible_moves(constraints, sensors)[where]
        if constraints.shortfall(sensors) or not possible.any():
            possible = possible_moves(constraints, sensors, partial=True)[where]
        wanted = np.zeros_like(moves)
        wanted[where] = moves[where] & possible
        return next(iter(self._best(sensors, scores, means, wanted, 1)), None)

    def _survey(self, sensors: Ints) -> tuple[Floats, Floats, Bools]:
        """For each move: its score, its mean, and whether it may be within the limits."""
        problem = self.problem
        moves = np.ones((sensors.size + 1, len(problem.table.nodes) + 1), np.bool_)
        for mean, most in self._side_constraints:
            moves &= mean.swap_values(sensors) <= most + mean.noise
        scores = self._likely(sensors) if self._exact is None else self._exact(sensors)
        if problem.objective.statistic == "mean":
            return scores, scores, moves
        return scores, plain_mean(problem, tie_objective(problem)).swap_values(sensors), moves

    def _likely(self, sensors: Ints) -> Floats:
        """The mean excess over the layout's value at risk, which moves with its tail."""
        problem, objective = self.problem, self.problem.objective
        level = problem.value(sensors, Objective("var", objective.measure))
        if objective.statistic == "worst":
            level = problem.value(sensors)
        matrix = matrix_of(problem, objective)
        if level >= matrix.undetected.max():  # nothing can exceed it, so look just below
            level -= 0.1 * (level - plain_mean(problem, objective).floors.min())
        return cvar_between(problem, objective, level, level).swap_values(sensors)

    def _best(
        self, sensors: Ints, scores: Floats, means: Floats, wanted: Bools, most: int
    ) -> list[tuple[float, Ints]]:
        problem, sign, count = self.problem, self.problem.objective.sign, wanted.shape[1] - 1
        moves = np.flatnonzero(wanted)
        if not moves.size:
            return []
        moves = moves[np.lexsort((_ranks(means, wanted), _ranks(scores, wanted)))]
        # A one-pass tail is only a guess, and a one-pass spread loses digits.
        ordered = self._exact is not None and (
            np.abs(scores).max() <= _TRUSTED_RANGE * np.abs(scores[wanted]).min()
        )
        trusted = ordered and not problem.objective.rewards_missing
        found = []
        for move in moves[: max(self._most_scored, most)].tolist():
            layout = swapped(sensors, move, count)
            if problem.meets_limits(layout):
                value = sign * float(scores.flat[move]) if trusted else problem.value(layout)
                found.append((value + 0.0, move, layout))
            if ordered and len(found) == most:
                break
        if not ordered:
            values, scored = np.array([f[0] for f in found]), [f[1] for f in found]
            keys = (scored, tie_ranks(means.ravel()[scored]), tie_ranks(sign * values))
            found = [found[place] for place in np.lexsort(keys)]
        return [(value, layout) for value, _, layout in found[:most]]


def _ranks(values: Floats, wanted: Bools) -> Ints:
    """Of some of one pass's values, whose rounding goes by the largest of them all."""
    return tie_ranks(values[wanted], 0.01 * ROUNDING * np.abs(values).max())
