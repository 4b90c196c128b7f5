"""The inequality behind every bound: impact ≥ level − Σ (level − impactᵢ)⁺ × shareᵢ.

It holds for any level up to the event's undetected impact. The Lagrangian bound keeps one level an
event and moves it a step at a time. A Benders cut takes the tightest: an endless step.
"""

from collections.abc import Callable

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.jit import kernel
from tapwatch.impacts.passes import map_parts
from tapwatch.impacts.table import ImpactMatrix

ENDLESS = 1e200
CANCELLATION = 1e-14
"""A bound that is a difference is lowered by this share of its terms, for the digits lost."""
_LEAST_MISS = 1e-13  # stands for a chance of 0 in a logarithm


@kernel
def add_level_cuts(
    offsets: Ints, nodes: Ints, values: Floats, undetected: Floats, weights: Floats,
    shares: Floats, levels: Floats, steps: Floats, groups: Ints, cuts: Floats,
) -> None:  # fmt: skip
    """Move each level by step × (1 − the shares below where it lands), and add the cut there.

    A group's row of `cuts` holds a saving for each node, then the constant.

    The first five arrays are an ImpactMatrix. `shares` is (nodes,), from 0 to 1. `levels` and
    `steps` are (events,), in the measure's unit, and `groups` is (events,). `cuts` is (groups,
    nodes + 1), in the measure's unit.
    """
    for event in range(weights.size):
        row = nodes[offsets[event] : offsets[event + 1]]
        impacts = values[offsets[event] : offsets[event + 1]]
        start, step, ceiling = levels[event], steps[event], undetected[event]
        level, lacking, end = min(start + step, ceiling), 1.0 - 1e-12, 0
        while end < row.size and impacts[end] < level:
            if shares[row[end]] > 0:
                lacking -= shares[row[end]]
                level = min(max(start + step * lacking, impacts[end]), ceiling)
            end += 1
        levels[event] = level
        cut, weight = cuts[groups[event]], weights[event]
        cut[-1] += weight * level
        for k in range(end):
            cut[row[k]] += weight * (level - impacts[k])


def grouped_cuts(
    add: Callable[[ImpactMatrix, slice, Ints, Floats], None],
    matrix: ImpactMatrix,
    groups: Ints,
    node_count: int,
    workers: int | None,
) -> Floats:
    """The cuts that `add` makes, summed by group. `groups` ascends from 0."""

    def scan(part: ImpactMatrix, events: slice) -> tuple[int, Floats]:
        first, last = int(groups[events.start]), int(groups[events.stop - 1])
        cuts = np.zeros((last - first + 1, node_count + 1))
        add(part, events, groups[events] - first if first else groups[events], cuts)
        return first, cuts

    if not groups.size:
        return np.zeros((1, node_count + 1))
    total = np.zeros((groups[-1] + 1, node_count + 1))
    for first, cuts in map_parts(scan, matrix, workers):
        total[first : first + len(cuts)] += cuts
    return total


@kernel
def _expected_changes(
    offsets: Ints, nodes: Ints, values: Floats, undetected: Floats, weights: Floats,
    works: Floats, installed: Floats, changes: Floats,
) -> float:  # fmt: skip
    """The expected mean impact. Adds to `changes` what a further sensor at each node would change.

    The first five arrays are an ImpactMatrix. `works` is (nodes,): the chance that a sensor
    there works. `installed` is the same, but 0 where there is no sensor. `changes` is (nodes +
    1,), in the measure's unit.
    """
    total = 0.0
    reached = np.empty(works.size)
    for event in range(weights.size):
        row = nodes[offsets[event] : offsets[event + 1]]
        impacts = values[offsets[event] : offsets[event + 1]]
        chance = weights[event]
        for k in range(row.size):
            reached[k] = chance
            chance *= 1 - installed[row[k]]
        onward = undetected[event]  # the expected impact if every sensor so far has missed
        for k in range(row.size - 1, -1, -1):
            changes[row[k]] += reached[k] * works[row[k]] * (impacts[k] - onward)
            if installed[row[k]] > 0:
                onward += installed[row[k]] * (impacts[k] - onward)
        total += weights[event] * onward
    return total


def expected_sums(
    matrix: ImpactMatrix, sensors: Ints, works: Floats, workers: int | None
) -> Floats:
    """The expected weighted impact with each other node added; last, with none added."""
    installed = np.zeros(works.size)
    installed[sensors] = works[sensors]

    def scan(part: ImpactMatrix, _: slice) -> Floats:
        changes = np.zeros(works.size + 1)
        total = _expected_changes(*part, works, installed, changes)
        return changes + total

    return np.sum(list(map_parts(scan, matrix, workers)), axis=0)


@kernel
def _expected_cuts(
    offsets: Ints, nodes: Ints, values: Floats, undetected: Floats, weights: Floats,
    works: Floats, rates: Floats, shares: Floats, groups: Ints, cuts: Floats,
) -> None:  # fmt: skip
    """Between two detections the impact grows by the chance that all so far miss.

    That chance is bounded by the better of two tangents. One is to exp(−Σ rate × share), which is
    exact at every layout. The other is to the broken line through (1 − top)^k, at
    k = Σ works × share ÷ top, which is the tighter between layouts of like sensors.

    `works` is (nodes,), a chance, and `rates` is −log(1 − works). The other arrays are as for
    `add_level_cuts`.
    """
    top = max(works.max(), _LEAST_MISS)
    by_works, by_rate = np.empty(works.size), np.empty(works.size)
    for event in range(weights.size):
        row = nodes[offsets[event] : offsets[event + 1]]
        impacts = values[offsets[event] : offsets[event + 1]]
        cut, ceiling = cuts[groups[event]], undetected[event]
        cut[-1] += weights[event] * (min(impacts[0], ceiling) if row.size else ceiling)
        working, exponent, curved, corner, passed, end = 0.0, 0.0, 1.0, 1.0, 0.0, 0
        while end < row.size and impacts[end] < ceiling:
            if shares[row[end]] > 0:
                working += works[row[end]] * shares[row[end]]
                exponent += rates[row[end]] * shares[row[end]]
                curved = np.exp(-exponent)
                while working >= passed + top:
                    passed += top
                    corner *= 1 - top
            following = min(impacts[end + 1], ceiling) if end + 1 < row.size else ceiling
            rise = weights[event] * (following - np.float64(impacts[end]))
            if corner * (1 + passed - working) >= curved - 1e-12:
                cut[-1] += rise * corner * (1 + passed)
                by_works[end], by_rate[end] = rise * corner, 0.0
            else:
                cut[-1] += rise * curved * (1 + exponent)
                by_works[end], by_rate[end] = 0.0, rise * curved
            end += 1
        later_works, later_rate = 0.0, 0.0
        for k in range(end - 1, -1, -1):
            later_works += by_works[k]
            later_rate += by_rate[k]
            cut[row[k]] += works[row[k]] * later_works + rates[row[k]] * later_rate


def add_expected_cuts(
    matrix: ImpactMatrix, works: Floats, shares: Floats, groups: Ints, cuts: Floats
) -> None:
    """Add each event's cut at `shares` to its group's row: a saving by node, then a constant."""
    rates = -np.log(np.maximum(1 - works, _LEAST_MISS))
    _expected_cuts(*matrix, works, rates, shares, groups, cuts)
