"""Choosing, from a sample of the events, the nodes that are worth holding in memory."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Bools, Floats, Ints
from tapwatch.core.run_control import RunControl
from tapwatch.impacts.selection import select_from
from tapwatch.impacts.table import ImpactMatrix, ImpactTable
from tapwatch.sensors.constraints import Constraints
from tapwatch.sensors.placement.pmedian.interchange import possible_moves
from tapwatch.sensors.placement.pmedian.minimise import improve
from tapwatch.sensors.placement.pmedian.program import BoundTracker, Program
from tapwatch.sensors.placement.pmedian.terms import Mean

SAMPLE = 20_000_000  # detections
PROMISING = 40_000_000
"""The detections of the nodes that a search is given, where it cannot have them all."""


class Sample(NamedTuple):
    """Some of a table's events, drawn at random."""

    matrix: ImpactMatrix
    sizes: Floats
    """By node: about how many detections it has in the whole table."""


def draw_sample(table: ImpactTable, measure: str, nodes: Bools, seed: int = 0) -> Sample:
    """About SAMPLE detections of the table, less those that are not at these `nodes`."""
    count = len(table.events)
    size = min(count, math.ceil(count * SAMPLE / max(table.detections, 1)))
    events = np.sort(np.random.default_rng(seed).choice(count, size, replace=False))
    matrix = select_from(table, measure, nodes, events)
    return Sample(matrix, np.bincount(matrix.nodes, minlength=nodes.size) * (count / size))


def promising_nodes(
    samples: Sequence[Sample], constraints: Constraints, layouts: Sequence[Ints] = ()
) -> Bools:
    """By node: the sensors of the `layouts` and of other good ones, and their best replacements.

    Those others are good for each sample's mean and for the share detected, in several sizes.
    """
    matrices, count = [sample.matrix for sample in samples], constraints.free.size
    first = matrices[0]
    missed = first._replace(values=0 * first.values, undetected=np.ones(first.weights.size))
    layouts, ranks = list(layouts), np.full(count, count)
    for matrix in [*matrices, missed]:
        mean = Mean(matrix, count, None)
        for sensors, within in _good_layouts(mean, constraints):
            layouts.append(sensors)
            moves = possible_moves(within, sensors)[:, :-1]
            moves[-1] = constraints.free
            values = np.where(moves, mean.swap_values(sensors)[:, :-1], np.inf)
            places = np.argsort(np.argsort(values, kind="stable"))
            ranks = np.minimum(ranks, np.where(moves, places, count).min(axis=0))
    sizes = samples[0].sizes
    return best_within(np.where(constraints.free, ranks, np.inf), sizes, PROMISING, layouts)


def _good_layouts(mean: Mean, constraints: Constraints) -> Iterator[tuple[Ints, Constraints]]:
    """A local optimum, then one with half as many new sensors, and so on."""
    while True:
        tracker = BoundTracker(mean, RunControl(), gap=0)
        program = Program(mean, (), constraints, np.arange(mean.node_count))
        improve(program, tracker, [constraints.keep])
        if tracker.sensors is None:
            return
        yield tracker.sensors, constraints
        new = (tracker.sensors.size - constraints.keep.size) // 2
        if not new:
            return
        constraints = replace(constraints.without_minimums(), count=constraints.keep.size + new)


def best_within(ranks: Floats, sizes: Floats, room: float, layouts: Sequence[Ints]) -> Bools:
    """By node: those of the `layouts`, and those of least finite rank whose `sizes` fit `room`."""
    order = np.argsort(ranks, kind="stable")
    chosen = np.zeros(ranks.size, np.bool_)
    chosen[order[: max(1, np.count_nonzero(sizes[order].cumsum() <= room))]] = True
    return np.asarray(chosen & (ranks < np.inf) | used_by(layouts, ranks.size))


def used_by(layouts: Sequence[Ints], node_count: int) -> Bools:
    """By node: whether any of these layouts has a sensor there."""
    used = np.zeros(node_count, np.bool_)
    for sensors in layouts:
        used[sensors] = True
    return used
