"""Smaller matrices with the same mean: fewer nodes, and each distinct event once."""

from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Bools, Floats, Ints
from tapwatch.core.jit import kernel
from tapwatch.impacts.passes import map_parts
from tapwatch.impacts.table import ImpactMatrix

_MOST_DETECTIONS_COPIED = 250_000_000
_WORTH_MERGING = 0.9


@kernel
def _copy_rows(
    offsets: Ints, nodes: Ints, values: Floats, undetected: Floats, weights: Floats,
    numbers: Ints, final: Bools, lengths: Ints, starts: Ints, new_nodes: Ints, new_values: Floats,
) -> None:  # fmt: skip
    """Measure the rows that the numbered nodes leave; or, given room for them, write them.

    The first five arrays are an ImpactMatrix. `numbers` and `final` are (nodes,): a node's new
    number or -1, and whether a row ends at it. `lengths` and `starts` are (events,), in
    detections. `new_nodes` and `new_values` are (detections kept,), or empty to measure.
    """
    writing = new_nodes.size > 0
    for event in range(weights.size):
        if weights[event] == 0:
            continue
        row = nodes[offsets[event] : offsets[event + 1]]
        impacts = values[offsets[event] : offsets[event + 1]]
        found = 0
        for k in range(row.size):
            if numbers[row[k]] < 0:
                continue
            if writing:
                if found == lengths[event]:
                    break
                new_nodes[starts[event] + found] = numbers[row[k]]
                new_values[starts[event] + found] = impacts[k]
            elif impacts[k] != undetected[event]:  # a last detection that saves nothing can go
                lengths[event] = found + 1
            found += 1
            if final[row[k]]:
                break


def _first_twins(matrix: ImpactMatrix, node_count: int) -> Ints:
    """For each event, the first with the same impacts at the same nodes, ties in any order."""
    twins, keys = np.empty((2, matrix.undetected.size), np.int64)
    slots, seen_in = np.full(2 * twins.size + 1, -1, np.int64), np.full(node_count, -1, np.int64)
    _hash_rows(*matrix[:4], twins, keys, slots, seen_in, np.zeros(node_count))
    return twins


@kernel
def _hash_rows(
    offsets: Ints, nodes: Ints, values: Floats, undetected: Floats,
    twins: Ints, keys: Ints, slots: Ints, seen_in: Ints, seen_value: Floats,
) -> None:  # fmt: skip
    """Fill `twins` and `keys`, each (events,). The first four arrays are an ImpactMatrix's.

    `slots` is an empty hash table of events. `seen_in` and `seen_value` are (nodes,): the last
    event that a node detects, and its impact there.
    """
    for event in range(undetected.size):
        key = np.float64(undetected[event]).view(np.int64) >> 20
        for k in range(offsets[event], offsets[event + 1]):
            seen_in[nodes[k]], seen_value[nodes[k]] = event, values[k]
            digits = np.float64(values[k]).view(np.int64) >> 20
            mixed = (np.int64(nodes[k]) + 1) * 2654435761 + digits
            key += (mixed * 6364136223846793005) ^ (mixed * mixed >> 7)
        keys[event], twins[event] = key, event
        slot = key % slots.size
        while slots[slot] >= 0:
            other = slots[slot]
            same = keys[other] == key and undetected[other] == undetected[event]
            if same and offsets[other + 1] - offsets[other] == offsets[event + 1] - offsets[event]:
                for k in range(offsets[other], offsets[other + 1]):
                    same &= seen_in[nodes[k]] == event and seen_value[nodes[k]] == values[k]
                if same:
                    twins[event] = other
                    break
            slot = (slot + 1) % slots.size
        if twins[event] == event:
            slots[slot] = event


class Shrunk(NamedTuple):
    matrix: ImpactMatrix
    constant: float
    """The weighted impact of the events left out, which no layout changes."""
    events: Ints
    """For each event, which of the larger matrix's it is."""


def select(matrix: ImpactMatrix, nodes: Bools, final: Bools, workers: int | None) -> Shrunk | None:
    """The matrix for these nodes, renumbered. Rows end at a `final` node, which always detects.

    None if that is too large to hold beside the original.
    """
    numbers = np.where(nodes, np.cumsum(nodes) - 1, -1).astype(np.int32)
    lengths = np.zeros(matrix.weights.size, np.int64)
    offsets = np.zeros(lengths.size + 1, np.int64)

    def copy(room: int) -> tuple[Ints, Floats]:
        new = np.empty(room, matrix.nodes.dtype), np.empty(room, matrix.values.dtype)

        def copy_part(part: ImpactMatrix, events: slice) -> None:
            _copy_rows(*part, numbers, final, lengths[events], offsets[events], *new)

        list(map_parts(copy_part, matrix, workers))
        return new

    copy(0)
    np.cumsum(lengths, out=offsets[1:])
    if offsets[-1] > _MOST_DETECTIONS_COPIED:
        return None
    events, empty = np.flatnonzero(lengths), lengths == 0
    smaller = ImpactMatrix(
        np.append(offsets[events], offsets[-1]),
        *copy(int(offsets[-1])),
        matrix.undetected[events],
        matrix.weights[events],
    )
    return Shrunk(smaller, float((matrix.undetected[empty] * matrix.weights[empty]).sum()), events)


def merge(shrunk: Shrunk, node_count: int, workers: int | None) -> Shrunk:
    """Identical events as one, with their weights added."""
    matrix = shrunk.matrix
    twins = _first_twins(matrix, node_count)
    weights = np.asarray(np.bincount(twins, matrix.weights, twins.size), np.float64)
    if np.count_nonzero(weights) >= _WORTH_MERGING * twins.size:
        return shrunk
    every = np.ones(node_count, np.bool_)
    merged = select(matrix._replace(weights=weights), every, ~every, workers)
    assert merged is not None
    return Shrunk(merged.matrix, shrunk.constant + merged.constant, shrunk.events[merged.events])
