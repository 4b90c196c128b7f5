"""A matrix cut down to some of its nodes and events."""

import numpy as np

from tapwatch.core.arrays import Bools, Floats, Ints
from tapwatch.core.jit import kernel
from tapwatch.core.resources import require_memory
from tapwatch.impacts.events import Events
from tapwatch.impacts.passes import is_streamed, map_table
from tapwatch.impacts.sorting import scatter_rows
from tapwatch.impacts.table import ImpactMatrix, ImpactTable, Measure

_MOST_SELECTED = 0.5  # of the nodes. A selection is held twice while it is joined
_BYTES_A_DETECTION = 6


@kernel
def _count(matrix: ImpactMatrix, wanted: Bools, events: Ints, ends: Ints) -> None:
    """Fill `ends`, (rows + 1,), with the offsets of `events`, (rows,). `wanted` is (nodes,)."""
    for row, event in enumerate(events):
        count = 0
        for node in matrix.nodes[matrix.offsets[event] : matrix.offsets[event + 1]]:
            count += wanted[node]
        ends[row + 1] = ends[row] + count


@kernel
def _copy(matrix: ImpactMatrix, wanted: Bools, events: Ints, nodes: Ints, values: Floats) -> None:
    """Fill `nodes` and `values`, each (detections kept,). The other arrays are as for `_count`."""
    found = 0
    for event in events:
        for k in range(matrix.offsets[event], matrix.offsets[event + 1]):
            if wanted[matrix.nodes[k]]:
                nodes[found], values[found] = matrix.nodes[k], matrix.values[k]
                found += 1


def select(matrix: ImpactMatrix, wanted: Bools, events: Ints) -> ImpactMatrix:
    """The detections of `events` at the `wanted` nodes, which keep their numbers."""
    offsets = np.zeros(events.size + 1, np.int64)
    _count(matrix, wanted, events, offsets)
    nodes, values = (np.empty(offsets[-1], held.dtype) for held in (matrix.nodes, matrix.values))
    _copy(matrix, wanted, events, nodes, values)
    return ImpactMatrix(offsets, nodes, values, matrix.undetected[events], matrix.weights[events])


def select_from(table: ImpactTable, measure: str, wanted: Bools, events: Ints) -> ImpactMatrix:
    """As `select`, from a table that may be streamed. The `events` are distinct."""
    held = held_column(table, measure, wanted)
    if held is not None:
        return select(held, wanted, events)
    rows = np.full(len(table.events), -1)
    rows[events] = np.arange(events.size)

    def scan(part: ImpactMatrix, own: Ints | slice) -> tuple[Ints, Ints, Ints, Floats]:
        taken = np.flatnonzero(rows[own] >= 0)
        kept = select(part, wanted, taken)
        return rows[own][taken], np.diff(kept.offsets), kept.nodes, kept.values

    pieces, offsets, held_bytes = [], np.zeros(events.size + 1, np.int64), 0
    for own, counts, nodes, values in map_table(scan, table, measure, None):
        pieces.append((own, counts, nodes, values))
        offsets[own + 1], held_bytes = counts, held_bytes + nodes.nbytes + values.nbytes
        require_memory(  # they are yet to be joined
            held_bytes,
            f"Holding the detections of {wanted.sum():,} nodes",
            "Name fewer `candidates`, or simulate fewer events, with `sample`.",
        )
    np.cumsum(offsets, out=offsets)
    all_nodes, all_values = np.empty(offsets[-1], nodes.dtype), np.empty(offsets[-1], values.dtype)
    while pieces:
        own, counts, nodes, values = pieces.pop()
        scatter_rows(all_nodes, offsets[own], counts, nodes)
        scatter_rows(all_values, offsets[own], counts, values)
    undetected, weights = table._undetected(measure)[events], table.weights[events]
    return ImpactMatrix(offsets, all_nodes, all_values, undetected, weights)


def held_column(table: ImpactTable, measure: str, nodes: Ints | Bools) -> ImpactMatrix | None:
    """A matrix with the detections of these nodes at least, unless that would take a stream."""
    if not is_streamed(table, measure):
        return table.column(measure)
    wanted, matrix = table._selections.get(measure, (None, None))
    return matrix if wanted is not None and wanted[nodes].all() else None


def column_at(table: ImpactTable, measure: str, nodes: Ints | Bools) -> ImpactMatrix:
    """A matrix with the detections of these nodes at least. It is kept until others are needed."""
    if (held := held_column(table, measure, nodes)) is not None:
        return held
    table._selections.pop(measure, None)
    wanted = np.zeros(len(table.nodes), np.bool_)
    wanted[nodes] = True
    if wanted.mean() > _MOST_SELECTED:
        return table.column(measure)
    matrix = select_from(table, measure, wanted, np.arange(len(table.events)))
    table._selections[measure] = wanted, matrix
    return matrix


def bytes_to_hold(table: ImpactTable, wanted: Bools, detections: float) -> float:
    """The memory that `column_at` takes for the `wanted` nodes, which have these `detections`."""
    is_whole = wanted.mean() > _MOST_SELECTED
    return _BYTES_A_DETECTION * (table.detections if is_whole else 2 * detections)


def narrowed(
    table: ImpactTable, measure: str, nodes: Ints, events: Ints | None = None
) -> ImpactTable:
    """A table of one measure in which only these nodes detect. Its events have no details."""
    wanted = np.zeros(len(table.nodes), np.bool_)
    wanted[nodes] = True
    events = np.arange(len(table.events)) if events is None else events
    kept = select_from(table, measure, wanted, events)
    measures = {measure: Measure(kept.values, kept.undetected, table.unit(measure))}
    weights = table.events.weights[events]
    return ImpactTable(table.nodes, Events(weights), kept.offsets, kept.nodes, measures)
