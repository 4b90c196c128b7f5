"""Passes over an ImpactMatrix, or over a table that is too large to hold, on threads.

The split into parts depends on the data alone, so sums agree whatever the number of threads.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Protocol, TypeVar, cast, runtime_checkable

import numpy as np

from tapwatch.core.arrays import Ints
from tapwatch.core.resources import map_threads
from tapwatch.impacts.table import ImpactMatrix, ImpactTable

MOST_HELD = 200_000_000
"""A saved table of more detections is *streamed*: read again for each pass, a block at a time."""
_Result = TypeVar("_Result")
_DETECTIONS_A_PART = 250_000
_MOST_PARTS = 32


@runtime_checkable
class StoredRows(Protocol):
    """A column of a table's detections that lies on disk, in blocks of whole events."""

    @property
    def blocks(self) -> Sequence[Ints]:
        """The events of each block, in the order of their rows."""

    @property
    def held(self) -> bool:
        """Whether all of it has been read into memory."""

    def block(self, number: int) -> np.ndarray: ...

    def map_blocks(self, work: Callable[[int], _Result]) -> Iterator[_Result]:
        """`work` on the number of each block, in order, on threads and with a progress bar."""


def size(matrix: ImpactMatrix) -> int:
    """The number of detections."""
    return int(matrix.offsets[-1] - matrix.offsets[0])


def map_parts(
    work: Callable[[ImpactMatrix, slice], _Result], matrix: ImpactMatrix, workers: int | None
) -> Iterator[_Result]:
    """`work` on each run of events, in order. It gets their matrix, and which events they are."""
    count = min(size(matrix) // (2 * _DETECTIONS_A_PART) * 2, _MOST_PARTS)
    if count == 0:
        return iter([work(matrix, slice(0, matrix.weights.size))])
    starts = np.searchsorted(matrix.offsets, np.arange(count) * size(matrix) // count)
    edges = sorted({*starts.tolist(), matrix.weights.size})

    def run(ends: tuple[int, int]) -> _Result:
        events = slice(*ends)
        part = matrix._replace(
            offsets=matrix.offsets[events.start : events.stop + 1],
            undetected=matrix.undetected[events],
            weights=matrix.weights[events],
        )
        return work(part, events)

    return map_threads(run, pairwise(edges), workers)


def is_streamed(table: ImpactTable, measure: str) -> bool:
    """Whether `table.column(measure)` would have to read more than should be held."""
    if table.detections <= MOST_HELD:
        return False
    values = table._measure(measure).values
    stored = isinstance(table._detectors, StoredRows)
    return stored and isinstance(values, StoredRows) and not values.held


def map_table(
    work: Callable[[ImpactMatrix, Ints | slice], _Result],
    table: ImpactTable,
    measure: str,
    workers: int | None,
) -> Iterator[_Result]:
    """As `map_parts` on a measure, but a streamed table is never held whole."""
    if not is_streamed(table, measure):
        return map_parts(work, table.column(measure), workers)
    nodes, values = (
        cast(StoredRows, c) for c in (table._detectors, table._measure(measure).values)
    )
    counts, undetected, weights = np.diff(table._offsets), table._undetected(measure), table.weights

    def run(number: int) -> _Result:
        events = values.blocks[number]
        offsets = np.concatenate([[0], counts[events].cumsum()])
        rows = nodes.block(number), values.block(number)
        stored = ImpactMatrix(offsets, *rows, undetected[events], weights[events])
        return work(table._in_order(measure, stored), events)

    return values.map_blocks(run)
