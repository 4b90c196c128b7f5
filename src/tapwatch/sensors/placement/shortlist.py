"""Proving a mean on a table that is too large to hold, by holding only the nodes that matter.

This is column generation. The linear relaxation is solved on a *core* of promising nodes, which a
sample of the events suggests. One pass over the whole table then prices every node at the levels of
that bound, and rules out each that no better layout can hold. The best of the rest join the core,
until all that are left fit in memory.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Bools, Floats, Ints
from tapwatch.core.notes import warn
from tapwatch.core.resources import fits_in_memory
from tapwatch.core.run_control import RunControl
from tapwatch.core.text.units import format_bytes
from tapwatch.impacts import passes
from tapwatch.impacts.selection import bytes_to_hold, held_column
from tapwatch.impacts.table import ImpactMatrix
from tapwatch.sensors.placement.pmedian.cuts import add_level_cuts
from tapwatch.sensors.placement.pmedian.interchange import rounded
from tapwatch.sensors.placement.pmedian.lagrangian import bound_at
from tapwatch.sensors.placement.pmedian.minimise import first_shares, improve
from tapwatch.sensors.placement.pmedian.program import BoundTracker, Program
from tapwatch.sensors.placement.pmedian.terms import Mean
from tapwatch.sensors.placement.problem import PlacementProblem
from tapwatch.sensors.placement.promising import Sample, best_within, draw_sample, used_by
from tapwatch.sensors.placement.reductions import as_mean, plain_mean

CORE = 60_000_000  # detections, or else this share of them all:
_CORE_SHARE = 0.05
_GROWTH = 1 / 3  # of the first core, in each later round
_MOST_ROUNDS = 6
_MARGIN = 1.25  # for the memory that the search itself takes


class Shortlist(NamedTuple):
    """A problem whose free nodes fit in memory."""

    problem: PlacementProblem
    starts: list[Ints]
    others: float
    """A bound on the layouts that it leaves out: infinite if they are proven to be worse."""


class _Relaxed(NamedTuple):
    """A good layout for a mean, and what its linear relaxation showed."""

    sensors: Ints | None
    value: float
    levels: Floats
    """By event: those of the bound."""
    tried: Floats
    """By node: as in `Relaxation`."""


def needs_shortlist(problem: PlacementProblem) -> bool:
    """Whether it asks for a plain mean, over more detections than should be held."""
    objective = problem.objective
    if objective.statistic != "mean" or problem.limits or problem.detection is not None:
        return False
    assert objective.measure is not None
    return held_column(problem.table, objective.measure, problem.constraints.allowed) is None


def shortlist(problem: PlacementProblem, starts: Sequence[Ints], control: RunControl) -> Shortlist:
    """For a problem that `needs_shortlist`. `starts` are layouts of allowed nodes."""
    table, alive, starts = problem.table, problem.constraints.free, list(starts)
    measure, room = str(problem.objective.measure), max(CORE, _CORE_SHARE * table.detections)
    sample = draw_sample(table, measure, problem.constraints.allowed, problem.seed)
    sizes, bound = sample.sizes, -math.inf
    if sizes.sum() <= room:
        return Shortlist(problem, starts, math.inf)
    core, starts = _first_core(problem, sample, starts, room, control.share(0.2))
    for rounds in range(1, _MOST_ROUNDS + 1):
        within = problem.among(core)
        found = _relax(within, plain_mean(within, within.objective), starts, control.share(0.3))
        starts = starts if found.sensors is None else [found.sensors]
        cut = _cut_in_table(problem, measure, found.levels)
        least, surpluses, _ = bound_at(cut, problem.among(alive).constraints)
        hopeless = least - np.minimum(surpluses, 0) > found.value
        bound, alive = max(bound, least), alive & ~hopeless | used_by(starts, alive.size)
        waiting = alive & ~core
        # With no surplus outside the core, a larger one would give the same bound.
        is_last = rounds == _MOST_ROUNDS or not (surpluses[waiting] > 0).any()
        if is_last or sizes[alive].sum() <= 2 * room or control.expired:
            break
        joining = best_within(np.where(waiting, -surpluses, np.inf), sizes, _GROWTH * room, [])
        core = alive & core | joining
    needed = bytes_to_hold(table, alive, sizes[alive].sum())
    if not waiting.any() or (fits_in_memory(_MARGIN * needed) and not control.expired):
        return Shortlist(problem.among(alive), starts, math.inf)
    if not control.expired:
        warn(
            f"A proof must search {alive.sum():,} nodes, whose detections need about "
            f"{format_bytes(needed)} of memory. So only the {core.sum():,} most promising were "
            "searched, and the bound covers the rest. For a proof, name fewer `candidates`."
        )
    return Shortlist(within, starts, bound)


def _first_core(
    problem: PlacementProblem, sample: Sample, starts: list[Ints], room: float, control: RunControl
) -> tuple[Bools, list[Ints]]:
    """By node, whether it is in the core. Then the `starts`, and the sample's best layout."""
    trial, free = (
        _relax(problem, as_mean(problem, sample.matrix), starts, control),
        problem.constraints.free,
    )
    starts = starts if trial.sensors is None else [*starts, trial.sensors]
    surpluses = bound_at(_cut_at(sample.matrix, trial.levels, free.size), problem.constraints)[1]
    # The nodes that the master tried are those that keep the levels from rising too far. Without
    # them the bound on the core is as good, but says little about the other nodes.
    ranks = np.argsort(np.lexsort((-surpluses, -trial.tried)))
    return best_within(np.where(free, ranks, np.inf), sample.sizes, room, starts), starts


def _relax(
    problem: PlacementProblem, mean: Mean, starts: Sequence[Ints], control: RunControl
) -> _Relaxed:
    from tapwatch.sensors.placement.pmedian.benders import Relaxation  # HiGHS is slow to import

    constraints = problem.constraints
    program = Program(mean, (), constraints, np.arange(len(problem.table.nodes)))
    tracker = BoundTracker(mean, control, gap=problem.gap)
    starts = [np.union1d(start, constraints.keep) for start in starts]
    improve(program, tracker, [s for s in starts if constraints.fits(s)] or [constraints.keep])
    relaxation, centre = Relaxation(program, tracker), first_shares(program, tracker)
    relaxation.cut_at(centre)
    allowed = constraints.allowed
    shares = relaxation.solve(allowed & ~constraints.free, allowed, centre).point
    if shares is not None:
        improve(program, tracker, [rounded(program, shares)])
    return _Relaxed(tracker.sensors, tracker.value, relaxation.levels(), relaxation.tried)


def _cut_in_table(problem: PlacementProblem, measure: str, levels: Floats) -> Floats:
    count = len(problem.table.nodes)

    def scan(part: ImpactMatrix, events: Ints | slice) -> Floats:
        return _cut_at(part, levels[events], count)

    return sum(passes.map_table(scan, problem.table, measure, problem.workers), np.zeros(count + 1))


def _cut_at(matrix: ImpactMatrix, levels: Floats, node_count: int) -> Floats:
    """What each node saves below these levels, and then their weighted sum."""
    cuts, groups = np.zeros((1, node_count + 1)), np.zeros(levels.size, np.int64)
    add_level_cuts(*matrix, np.zeros(node_count), levels, np.zeros(levels.size), groups, cuts)
    return np.asarray(cuts[0])
