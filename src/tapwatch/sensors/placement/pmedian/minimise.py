"""Solving a program: a good layout, the Lagrangian bound, then branch and cut on what is left."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.impacts.passes import size
from tapwatch.sensors.placement.pmedian.interchange import descend
from tapwatch.sensors.placement.pmedian.lagrangian import Ascent, ascend
from tapwatch.sensors.placement.pmedian.program import Ledger, Program
from tapwatch.sensors.placement.pmedian.terms import Mean

if TYPE_CHECKING:
    from tapwatch.sensors.placement.pmedian.benders import Relaxation

_SAMPLED_ABOVE = 8_000_000  # detections
_SAMPLE = 2_000_000
_SHARED_UP_TO = 100_000_000


def minimise(
    program: Program,
    ledger: Ledger,
    *,
    starts: Iterable[Ints] = (),
    seed: int = 0,
    most_parts: float = math.inf,
) -> None:
    """Leave the best layout and its bound in the ledger. `starts` are in the table's numbers."""
    goal, choices = program.goal, program.choices
    if any(mean.least > most for mean, most in program.caps):
        return
    large = isinstance(goal, Mean) and size(goal.column) > _SAMPLED_ABOVE
    if not large or choices.free.mean() < 0.5:
        program = (program.shrunk() or (program,))[0]
    starts = [program.local(start) for start in starts] or [program.choices.keep]
    if large and not program.caps:
        starts = [_solve_sample(program, ledger, starts[0], seed), *starts[1:]]
        ledger.offer(program, starts[0])
        starts = starts[1:]
    _improve(program, ledger, starts)
    while (clipped := program.clipped(ledger.to_beat)) is not program:
        program = clipped
        best = program.choices.keep if ledger.sensors is None else program.local(ledger.sensors)
        _improve(program, ledger, [best])

    start = Ascent(program, program.goal.least, _first_shares(program, ledger))
    if isinstance(goal, Mean) and goal.works is None and ledger.target < math.inf:
        start = ascend(program, ledger, start.shares)
    if start.bound >= ledger.target or ledger.stopped:
        ledger.set_aside(start.bound)
        return

    # HiGHS takes a while to import, and many programs are settled without it.
    from tapwatch.sensors.placement.pmedian.benders import Relaxation
    from tapwatch.sensors.placement.pmedian.branching import branch_and_cut

    start = _compact(start)
    branch_and_cut(start, Relaxation(start.program, ledger), ledger, most_parts)


class Series:
    """Programs that differ only in their sensor count, and so share their columns and cuts."""

    def __init__(self) -> None:
        self._held: tuple[Program, Relaxation] | None = None

    def minimise(
        self,
        program: Program,
        ledger: Ledger,
        *,
        starts: Iterable[Ints],
        seed: int,
        most_parts: float,
    ) -> None:
        """As `minimise`. On a large table, ruling out nodes at each count pays more than cuts."""
        from tapwatch.sensors.placement.pmedian.benders import Relaxation
        from tapwatch.sensors.placement.pmedian.branching import branch_and_cut

        whole, count, goal = program, program.choices.count, program.goal
        if program.caps or not isinstance(goal, Mean) or size(goal.column) > _SHARED_UP_TO:
            minimise(program, ledger, starts=starts, seed=seed, most_parts=most_parts)
            return
        program = self._held[0] if self._held else (program.shrunk() or (program,))[0]
        program = replace(program, choices=replace(program.choices, count=count))
        _improve(program, ledger, [program.local(s) for s in starts] or [program.choices.keep])
        if program.clipped(ledger.to_beat) is not program:  # cuts made so far would be too coarse
            minimise(whole, ledger, starts=starts, seed=seed, most_parts=most_parts)
            return
        self._held = self._held or (program, Relaxation(program, ledger))
        self._held[1].recount(count, ledger)
        start = Ascent(program, program.goal.least, _first_shares(program, ledger))
        branch_and_cut(start, self._held[1], ledger, most_parts)


def _improve(program: Program, ledger: Ledger, starts: list[Ints]) -> None:
    for sensors in starts:
        ledger.offer(program, sensors)
        if program.goal.least < ledger.target:
            ledger.offer(program, descend(program, sensors, lambda: ledger.stopped))


def _first_shares(program: Program, ledger: Ledger) -> Floats:
    """Most of each sensor where the best layout has it, and the rest spread evenly."""
    choices = program.choices
    best = choices.keep if ledger.sensors is None else program.local(ledger.sensors)
    shares = choices.free * (0.3 * max(best.size - choices.keep.size, 1) / choices.free.size)
    shares[best] += 0.7
    shares[choices.keep] = 1
    return shares


def _solve_sample(program: Program, ledger: Ledger, sensors: Ints, seed: int) -> Ints:
    """A good layout for a random sample of the events, which is good for them all."""
    goal = program.goal
    assert isinstance(goal, Mean)
    drawn = np.random.default_rng(seed).random(goal.floors.size) * size(goal.column) < _SAMPLE
    column = goal.column._replace(weights=goal.column.weights * drawn)
    sample = (replace(program, goal=replace(goal, column=column)).shrunk() or (program,))[0]
    found = descend(sample, sample.local(program.nodes[sensors]), lambda: ledger.stopped)
    return program.local(sample.nodes[found])


def _compact(start: Ascent) -> Ascent:
    alive = start.program.choices.allowed
    if alive.all() or not alive.any() or (smaller := start.program.shrunk()) is None:
        return start
    levels = None if start.levels is None else start.levels[smaller[1]]
    return Ascent(smaller[0], start.bound, start.shares[alive], levels)
