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


def changed(table, change=lambda name, impacts, events: impacts, weights=1.0):
    """The table with new impacts, given each one's measure and event, and its weights scaled."""
    event_of, node_of = np.nonzero(dense(table, table.default_measure)[0] < np.inf)
    measures = {}
    for name in table.measures:
        matrix, undetected = dense(table, name)
        measures[name] = Measure(
            change(name, matrix[event_of, node_of], event_of),
            change(name, undetected, np.arange(undetected.size)),
            table.unit(name),
        )
    events = Events(table.events.weights * weights)
    return build_table(table.nodes, events, event_of, node_of, measures)


def tied_table(seed, *, events=40, nodes=22, levels=3, density=0.2):
    """So few distinct impacts that many layouts tie for the best."""
    rng = np.random.default_rng(seed)
    event_of, node_of = np.nonzero(rng.random((events, nodes)) < density)
    measures = {
        name: Measure(rng.integers(0, levels, event_of.size) * step, np.full(events, levels * step))
        for name, step in [("time", 300.0), ("mass", 25.0)]
    }
    weights = rng.integers(1, 3, events) * 1.0 if seed % 2 else np.ones(events)
    return build_table(
        [f"N{n}" for n in range(nodes)], Events(weights), event_of, node_of, measures
    )


def uneven_table(seed, kind):
    """A table whose deciding digits lie far from its largest numbers."""
    table, rng = random_table(seed, density=0.55), np.random.default_rng(seed)
    sizes, few = 10 ** rng.uniform(-12, 12, 30), rng.random(30) < 0.15
    if kind == "rare events":
        return changed(table, weights=10 ** rng.uniform(-14, 0, 30))

    def change(name, impacts, events):
        missed = impacts == table.column(name).undetected[events]
        return {
            "tiny": impacts * 1e-15,
            "offset": impacts + 1e9,
            "mixed sizes": impacts * sizes[events],
            "penalties": np.where(missed & few[events], impacts * 1e16, impacts),
        }[kind]

    return changed(table, change)


UNEVEN = ["tiny", "offset", "mixed sizes", "penalties", "rare events"]
