"""The weighted sum of impacts after every swap, addition and removal, from one pass."""

from collections.abc import Iterable
from functools import partial

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.jit import kernel
from tapwatch.impacts.passes import map_parts, map_table
from tapwatch.impacts.table import ImpactMatrix, ImpactTable


@kernel
def _swap_changes(
    offsets: Ints, nodes: Ints, values: Floats, undetected: Floats, weights: Floats,
    slots: Ints, changes: Floats,
) -> float:  # fmt: skip
    """The weighted sum of the impacts. Adds to `changes` what each move would do to it.

    The first five arrays are an ImpactMatrix. `slots` is (nodes,): a node's place in the layout,
    or -1. `changes` is (sensors + 1, nodes + 1), in the measure's unit. Its last row is the
    change from adding a node. Each other row is the further change if that sensor is removed.
    """
    total = 0.0
    added = changes[-1]
    for event in range(weights.size):
        row = nodes[offsets[event] : offsets[event + 1]]
        impacts = values[offsets[event] : offsets[event + 1]]
        weight, first = weights[event], 0
        while first < row.size and slots[row[first]] < 0:
            first += 1
        best = impacts[first] if first < row.size else undetected[event]
        total += weight * best
        for k in range(first):
            added[row[k]] += weight * (impacts[k] - best)
        if first == row.size:
            continue
        second = first + 1
        while second < row.size and slots[row[second]] < 0:
            second += 1
        fallback = impacts[second] if second < row.size else undetected[event]
        removed, loss = changes[slots[row[first]]], weight * (fallback - best)
        removed[-1] += loss
        for k in range(first):
            removed[row[k]] -= loss
        for k in range(first + 1, second):
            removed[row[k]] += weight * (impacts[k] - fallback)
    return total


def swap_sums(matrix: ImpactMatrix, sensors: Ints, node_count: int, workers: int | None) -> Floats:
    """Sensor out × node in. In the last row none goes out, and in the last column none comes in.

    An event takes the value of the first sensor in its row, so the values need not ascend.
    """
    return _sums(
        map_parts(partial(_scan, sensors, node_count), matrix, workers), sensors, node_count
    )


def swap_sums_in(table: ImpactTable, measure: str, workers: int | None, sensors: Ints) -> Floats:
    """As `swap_sums`, in a table that may be streamed."""
    count = len(table.nodes)
    return _sums(map_table(partial(_scan, sensors, count), table, measure, workers), sensors, count)


def _scan(sensors: Ints, node_count: int, part: ImpactMatrix, _: object) -> tuple[float, Floats]:
    slots = np.full(node_count, -1, np.int32)
    slots[sensors] = np.arange(sensors.size)
    changes = np.zeros((sensors.size + 1, node_count + 1))
    return _swap_changes(*part, slots, changes), changes


def _sums(parts: Iterable[tuple[float, Floats]], sensors: Ints, node_count: int) -> Floats:
    total, sums = 0.0, np.zeros((sensors.size + 1, node_count + 1))
    for part_total, changes in parts:
        total += part_total
        sums += changes
    sums[:-1, :-1] += sums[:-1, -1:]
    sums[:-1] += sums[-1]
    return sums + total


def swapped(sensors: Ints, move: int, node_count: int) -> Ints:
    """The layout that an entry of the flattened `swap_sums` stands for."""
    out, node = divmod(move, node_count + 1)
    rest = [*sensors[:out].tolist(), *sensors[out + 1 :].tolist()]
    return np.array(sorted([*rest, node] if node < node_count else rest), np.int64)
