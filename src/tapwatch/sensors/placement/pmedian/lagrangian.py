"""The Lagrangian bound on a mean, which rules out most nodes before any linear program is built.

For any levels, no layout does better than the sum of the levels less the most that an affordable
set of nodes can save below them. Levels and shares of a sensor chase each other to that saddle
point: a level rises while less than one sensor lies below it, and a share grows while its node
saves more than the average.

The rules on zones and spacing are relaxed. What holds for all layouts holds for those within them.
"""

import math
from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Floats
from tapwatch.impacts.ties import coarse, first_least
from tapwatch.sensors.constraints import Constraints
from tapwatch.sensors.placement.pmedian.cuts import CANCELLATION
from tapwatch.sensors.placement.pmedian.interchange import descend, rounded
from tapwatch.sensors.placement.pmedian.program import BoundTracker, Program
from tapwatch.sensors.placement.pmedian.terms import Mean

_LEVEL_STEP = 0.3
_SHARE_STEP = 3.0
_LEAST_SHARE = 1e-3
_ROUND_EVERY = 10
_PATIENCE = 10
_SHRINK_AT = 0.6


class DualBound(NamedTuple):
    """The program after nodes were ruled out, its bound, and the shares and levels that gave it."""

    program: Program
    bound: float
    shares: Floats
    levels: Floats | None = None


class _Knapsack(NamedTuple):
    """One of the two constraints on the free nodes: the count, or the budget."""

    prices: Floats
    room: float

    def surpluses(self, savings: Floats, constraints: Constraints) -> tuple[float, Floats]:
        """The most that can be saved; and what each node saves beyond its price, at the margin."""
        paid = np.flatnonzero(constraints.free & (self.prices > 0))
        rates = savings[paid] / self.prices[paid]
        order = np.argsort(-rates)
        last = np.searchsorted(np.cumsum(self.prices[paid[order]]), self.room, side="right")
        margin = rates[order[last]] if last < paid.size else 0.0
        surpluses = np.where(constraints.free, savings - margin * self.prices, 0)
        most = savings[constraints.keep].sum() + margin * self.room + surpluses[surpluses > 0].sum()
        return float(most), surpluses

    def reshare(
        self, shares: Floats, savings: Floats, constraints: Constraints, step: float
    ) -> Floats:
        """Shares that fill the room, moved towards the nodes that save most for their price."""
        paid = constraints.free & (self.prices > 0)
        moved = constraints.allowed.astype(np.float64)
        if paid.any():
            spent = shares[paid] * self.prices[paid] + _LEAST_SHARE * self.room / paid.sum()
            rates = savings[paid] / self.prices[paid]
            usual = np.abs(np.average(rates, weights=spent + 1e-300)) or 1
            spent = spent * np.exp(np.clip(step * (rates / usual - 1), -3, 3))
            moved[paid] = spent * (self.room / (spent.sum() or 1)) / self.prices[paid]
        return coarse(moved, 24)  # or rounding would grow, round by round, to part nodes that tie


def _knapsacks(constraints: Constraints) -> list[_Knapsack]:
    count = _Knapsack(np.ones(constraints.costs.size), constraints.count - constraints.keep.size)
    if constraints.budget == math.inf:
        return [count]
    return [
        count,
        _Knapsack(
            constraints.costs, constraints.spendable - constraints.costs[constraints.keep].sum()
        ),
    ]


def bound_at(cut: Floats, constraints: Constraints) -> tuple[float, Floats, _Knapsack]:
    """The bound that a cut gives, each node's surplus, and the constraint that is the tighter.

    A layout that holds a node of negative surplus is worse than the bound by that much at least.
    """
    knapsacks = _knapsacks(constraints)
    packed = [knapsack.surpluses(cut[:-1], constraints) for knapsack in knapsacks]
    tighter = first_least(np.array([most for most, _ in packed]))
    most, surpluses = packed[tighter]
    return cut[-1] - most - CANCELLATION * (abs(cut[-1]) + most), surpluses, knapsacks[tighter]


def dual_ascent(program: Program, tracker: BoundTracker, shares: Floats) -> DualBound:
    """Raise the bound until it suffices or stalls, dropping nodes that no better layout holds."""
    objective = program.objective
    assert isinstance(objective, Mean)
    incumbent = program.local(np.empty(0, np.int64) if tracker.sensors is None else tracker.sensors)
    levels = np.minimum(objective.impacts(incumbent), objective.matrix.undetected)
    usual = (objective.total(levels) - objective.least) / (objective.matrix.weights.sum() or 1)
    bound, best_levels, history = objective.least, levels.copy(), []
    previous, tried_at = None, math.inf
    while bound < tracker.target and not tracker.stopped:
        constraints, groups = program.constraints, np.zeros(levels.size, np.int64)
        reach = np.minimum(levels + usual, objective.matrix.undetected) - objective.floors
        cut = objective.level_cuts(shares, levels, _LEVEL_STEP * reach, groups)[0]
        found, surpluses, knapsack = bound_at(cut, constraints)
        found, savings = objective.constant + found, cut[:-1]
        if found > bound:
            bound, best_levels = found, levels.copy()
        history.append(bound)
        if bound >= tracker.target or _stalled(history, tracker.target):
            break
        foreseen = savings if previous is None else 2 * savings - previous
        shares, previous = knapsack.reshare(shares, foreseen, constraints, _SHARE_STEP), savings
        if len(history) % _ROUND_EVERY == 0:
            tracker.offer(
                program, descend(program, rounded(program, shares), lambda: tracker.stopped)
            )

        hopeless = constraints.free & (found - surpluses >= tracker.target) & (surpluses < 0)
        if hopeless.any():
            tracker.prune(found - surpluses[hopeless].max())
            program = program.narrowed(~hopeless)
            shares[hopeless] = 0
        alive = program.constraints.allowed
        if 0 < alive.sum() < _SHRINK_AT * min(alive.size, tried_at):
            tried_at = alive.sum()
            if (smaller := program.shrunk()) is not None:
                program, events = smaller
                objective = program.objective
                assert isinstance(objective, Mean)
                levels, best_levels = levels[events], best_levels[events]
                shares, previous = shares[alive], previous[alive]
                levels = np.maximum(levels, objective.floors)
    return DualBound(program, bound, np.minimum(shares, 1), best_levels)


def _stalled(bounds: list[float], target: float) -> bool:
    """Whether the last rounds closed too little of the gap to be worth another."""
    if len(bounds) <= _PATIENCE:
        return False
    return bounds[-1] - bounds[-1 - _PATIENCE] < 0.3 * (target - bounds[-1])
