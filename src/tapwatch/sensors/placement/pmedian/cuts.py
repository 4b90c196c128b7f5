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


@kernel
def add_level_cuts(
    offsets: Ints, nodes: Ints, values: Floats, undetected: Floats, weights: Floats,
    shares: Floats, levels: Floats, steps: Floats, groups: Ints, cuts: Floats,
) -> None:  # fmt: skip
    """Move each level by step × (1 − the shares below where it lands), and add the cut there.

    A group's row of `cuts` holds a saving for each node, then the constant.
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
    column: ImpactMatrix,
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
    for first, cuts in map_parts(scan, column, workers):
        total[first : first + len(cuts)] += cuts
    return total
