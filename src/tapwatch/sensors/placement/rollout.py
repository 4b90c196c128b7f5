"""An order in which to install sensors, so that none is ever moved."""

from collections.abc import Mapping, Sequence

import numpy as np

from tapwatch.core.arrays import Ints
from tapwatch.core.run_control import RunControl
from tapwatch.impacts.ties import beats, first_least
from tapwatch.sensors.placement.alternatives import Neighbours
from tapwatch.sensors.placement.problem import Solution

Chain = dict[int, tuple[float, Ints]]
"""By count, a value and a layout that holds the one before."""


def best_chain(
    neighbours: Neighbours,
    best: Mapping[int, Solution],
    anchors: Sequence[int],
    control: RunControl,
) -> Chain:
    """Of the chains through the best layout at each anchor count, the one best on average.

    The first anchor must be the least count: growing from it always gives a chain.
    """
    sign, chains = neighbours.problem.objective.sign, list[Chain]()
    for anchor in dict.fromkeys(anchors):
        if chains and control.expired:
            break
        if any(np.array_equal(chain[anchor][1], _layout(best[anchor])) for chain in chains):
            continue
        if chain := _chain_through(neighbours, sorted(best), anchor, best[anchor]):
            chains.append(chain)
    totals = [sign * sum(value for value, _ in chain.values()) for chain in chains]
    return chains[first_least(np.array(totals))]


def _layout(solution: Solution) -> Ints:
    assert solution.sensors is not None
    return solution.sensors


def _chain_through(
    neighbours: Neighbours, counts: Sequence[int], anchor: int, solution: Solution
) -> Chain | None:
    """Add the best sensor for each later count, and drop the least useful for each earlier one."""
    sign = neighbours.problem.objective.sign
    chain = {anchor: (solution.value, _layout(solution))}
    held = chain[anchor]
    for count in [count for count in counts if count > anchor]:
        grown = neighbours.step(held[1], grow=True)
        if grown is not None and not beats(sign * held[0], sign * grown[0]):
            held = grown
        chain[count] = held
    held = chain[anchor]
    for count in [count for count in reversed(counts) if count < anchor]:
        while held[1].size > count:
            if (fewer := neighbours.step(held[1], grow=False)) is None:
                return None
            held = fewer
        chain[count] = held
    return dict(sorted(chain.items()))
