"""What becomes of the events at each node, and when a layout brings a response."""

from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.impacts.outcomes import outcome_in
from tapwatch.impacts.table import ImpactTable
from tapwatch.sensors.plan.result import NodeCoverage


class Sources(NamedTuple):
    """Where the events start. Each array has an entry for every injection."""

    events: Ints
    nodes: Ints


def coverage_by_node(
    table: ImpactTable, measure: str, sources: Sources, sensors: Ints, installed: Ints
) -> tuple[dict[str, NodeCoverage], tuple[str, ...]]:
    """The coverage of each node at which events start, and the nodes at which all are missed."""
    count = len(table.nodes)
    planned, today = (outcome_in(table, measure, each) for each in (sensors, installed))
    # An event that injects twice at one node is still one event there.
    events, nodes = np.divmod(np.unique(sources.events * np.int64(count) + sources.nodes), count)
    weights = table.weights[events]
    weightless = np.bincount(nodes, weights, count) == 0
    weights = np.where(weightless[nodes], 1, weights)
    starting = np.bincount(nodes, minlength=count)
    used = np.flatnonzero(starting)

    def mean(values: np.ndarray) -> list[float]:
        sums = np.bincount(nodes, weights * values[events], count)
        return list((sums[used] / np.bincount(nodes, weights, count)[used]).tolist())

    rows = zip(
        starting[used].tolist(),
        mean(planned.first >= 0),
        mean(today.first >= 0),
        mean(planned.impacts),
        strict=True,
    )
    coverage = {table.nodes[n]: NodeCoverage(*row) for n, row in zip(used, rows, strict=True)}
    seen = np.bincount(nodes, planned.first[events] >= 0, count)
    return coverage, tuple(table.nodes[node] for node in used[seen[used] == 0])


def response_times(table: ImpactTable, sensors: Ints, delay: float) -> Floats:
    """By event: when the response comes, in s from 0. Infinite if the event is missed."""
    events = outcome_in(table, "time", sensors)
    times = table.events.details["start"] + events.impacts + delay
    return np.where(events.first >= 0, times, np.inf)
