"""Solving a program: a good layout, the Lagrangian bound, then branch and cut on what is left."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.impacts.passes import size
from tapwatch.sensors.placement.pmedian.feasibility import any_layout
from tapwatch.sensors.placement.pmedian.interchange import descend
from tapwatch.sensors.placement.pmedian.lagrangian import DualBound, dual_ascent
from tapwatch.sensors.placement.pmedian.program import BoundTracker, Program
from tapwatch.sensors.placement.pmedian.terms import Mean

if TYPE_CHECKING:
    from tapwatch.sensors.placement.pmedian.benders import Relaxation

_SAMPLED_ABOVE = 8_000_000  # detections
_SAMPLE = 2_000_000
_SHARED_UP_TO = 100_000_000


def minimise(
    program: Program,
    tracker: BoundTracker,
    *,
    starts: Iterable[Ints] = (),
    seed: int = 0,
    most_subproblems: float = math.inf,
) -> None:
    """Leave the best layout and its bound in the tracker. `starts` are in the table's numbers."""
    objective, constraints = program.objective, program.constraints
    if any(mean.least > most for mean, most in program.side_constraints):
        return
    if constraints.spacing is not None:
        program = program.narrowed(constraints.spacing.crowding(constraints.keep) == 0)
    large = isinstance(objective, Mean) and size(objective.matrix) > _SAMPLED_ABOVE
    if not large or constraints.free.mean() < 0.5:
        program = program.presolved()
    starts = [program.local(start) for start in starts] or [program.constraints.keep]
    if large and not program.side_constraints:
        starts = [_solve_sample(program, tracker, starts[0], seed), *starts[1:]]
        tracker.offer(program, starts[0])
        starts = starts[1:]
    improve(program, tracker, starts)
    while (clipped := program.clipped(tracker.to_beat)) is not program:
        program = clipped
        best = (
            program.constraints.keep if tracker.sensors is None else program.local(tracker.sensors)
        )
        improve(program, tracker, [best])

    start = DualBound(program, program.objective.least, first_shares(program, tracker))
    if isinstance(objective, Mean) and objective.works is None and tracker.target < math.inf:
        start = dual_ascent(program, tracker, start.shares)
    if start.bound >= tracker.target or tracker.stopped:
        tracker.prune(start.bound)
        return

    # HiGHS takes a while to import, and many programs are settled without it.
    from tapwatch.sensors.placement.pmedian.benders import Relaxation
    from tapwatch.sensors.placement.pmedian.branching import branch_and_cut

    start = _compact(start)
    branch_and_cut(start, Relaxation(start.program, tracker), tracker, most_subproblems)


class Series:
    """Programs that differ only in their sensor count, and so share their matrices and cuts."""

    def __init__(self) -> None:
        self._held: tuple[Program, Relaxation] | None = None

    def minimise(
        self,
        program: Program,
        tracker: BoundTracker,
        *,
        starts: Iterable[Ints],
        seed: int,
        most_subproblems: float,
    ) -> None:
        """As `minimise`. On a large table, ruling out nodes at each count pays more than cuts."""
        from tapwatch.sensors.placement.pmedian.benders import Relaxation
        from tapwatch.sensors.placement.pmedian.branching import branch_and_cut

        whole, count, objective = program, program.constraints.count, program.objective
        if (
            program.side_constraints
            or not isinstance(objective, Mean)
            or size(objective.matrix) > _SHARED_UP_TO
        ):
            minimise(program, tracker, starts=starts, seed=seed, most_subproblems=most_subproblems)
            return
        program = self._held[0] if self._held else program.presolved()
        program = replace(program, constraints=replace(program.constraints, count=count))
        improve(program, tracker, [program.local(s) for s in starts] or [program.constraints.keep])
        if program.clipped(tracker.to_beat) is not program:  # cuts made so far would be too coarse
            minimise(whole, tracker, starts=starts, seed=seed, most_subproblems=most_subproblems)
            return
        if self._held is None:
            self._held = program, Relaxation(program, tracker)
        self._held[1].recount(count, tracker)
        start = DualBound(program, program.objective.least, first_shares(program, tracker))
        branch_and_cut(start, self._held[1], tracker, most_subproblems)


def improve(program: Program, tracker: BoundTracker, starts: list[Ints]) -> None:
    """Offer the tracker each start, and the local optimum that it leads to."""
    for sensors in starts:
        tracker.offer(program, sensors)
        if program.objective.least < tracker.target:
            tracker.offer(program, descend(program, sensors, lambda: tracker.stopped))
    constraints = program.constraints
    # Greedy choices can leave a zone with no site that is far enough from the other sensors.
    if tracker.sensors is None and constraints.shortfall(constraints.keep):
        found = any_layout(constraints, tracker.control).sensors
        if found is not None:
            tracker.offer(program, descend(program, found, lambda: tracker.stopped))


def first_shares(program: Program, tracker: BoundTracker) -> Floats:
    """Most of each sensor where the best layout has it, and the rest shared out evenly."""
    constraints = program.constraints
    best = constraints.keep if tracker.sensors is None else program.local(tracker.sensors)
    shares = constraints.free * (
        0.3 * max(best.size - constraints.keep.size, 1) / constraints.free.size
    )
    shares[best] += 0.7
    shares[constraints.keep] = 1
    return shares


def _solve_sample(program: Program, tracker: BoundTracker, sensors: Ints, seed: int) -> Ints:
    """A good layout for a random sample of the events, which is good for them all."""
    objective = program.objective
    assert isinstance(objective, Mean)
    drawn = (
        np.random.default_rng(seed).random(objective.floors.size) * size(objective.matrix) < _SAMPLE
    )
    matrix = objective.matrix._replace(weights=objective.matrix.weights * drawn)
    sample = (replace(program, objective=replace(objective, matrix=matrix)).shrunk() or (program,))[
        0
    ]
    found = descend(sample, sample.local(program.nodes[sensors]), lambda: tracker.stopped)
    return program.local(sample.nodes[found])


def _compact(start: DualBound) -> DualBound:
    alive = start.program.constraints.allowed
    if alive.all() or not alive.any() or (smaller := start.program.shrunk()) is None:
        return start
    levels = None if start.levels is None else start.levels[smaller[1]]
    return DualBound(smaller[0], start.bound, start.shares[alive], levels)
