"""Seeded impact tables small enough to check by enumeration."""

import numpy as np

from tapwatch.impacts.events import Events
from tapwatch.impacts.table import Measure, build_table


def random_table(seed, *, events=30, nodes=10, density=0.35, weighted=True):
    """`time` and `mass`, with ties, unequal weights and events that no node detects."""
    rng = np.random.default_rng(seed)
    event_of, node_of = np.nonzero(rng.random((events, nodes)) < density)
    measures = {
        name: Measure(
            rng.integers(0, 12, event_of.size) * scale, rng.integers(11, 20, events) * scale, unit
        )
        for name, scale, unit in [("time", 300.0, "s"), ("mass", 25.0, "mg")]
    }
    weights = rng.integers(1, 5, events) if weighted else np.ones(events)
    names = [f"N{n}" for n in range(nodes)]
    return build_table(names, Events(weights.astype(float)), event_of, node_of, measures)


def dense(table, measure):
    """Events × nodes impacts, inf where a node does not detect; and the undetected impacts."""
    column = table.column(measure)
    matrix = np.full((len(table.events), len(table.nodes)), np.inf)
    matrix[np.repeat(np.arange(len(matrix)), np.diff(column.offsets)), column.nodes] = column.values
    return matrix, column.undetected
