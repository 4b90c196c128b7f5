"""Passes over a column, on threads. The parts depend on the column alone, so sums always agree."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import TypeVar

import numpy as np

from tapwatch.core.threads import map_threads
from tapwatch.impacts.table import ImpactMatrix

_Result = TypeVar("_Result")
_DETECTIONS_A_PART = 250_000
_MOST_PARTS = 32


def size(column: ImpactMatrix) -> int:
    """The number of detections."""
    return int(column.offsets[-1] - column.offsets[0])


def map_parts(
    work: Callable[[ImpactMatrix, slice], _Result], column: ImpactMatrix, workers: int | None
) -> Iterator[_Result]:
    """`work` on each run of events, in order. It gets their column, and which events they are."""
    count = min(size(column) // (2 * _DETECTIONS_A_PART) * 2, _MOST_PARTS)
    if count == 0:
        return iter([work(column, slice(0, column.weights.size))])
    starts = np.searchsorted(column.offsets, np.arange(count) * size(column) // count)
    edges = sorted({*starts.tolist(), column.weights.size})

    def run(ends: tuple[int, int]) -> _Result:
        events = slice(*ends)
        part = column._replace(
            offsets=column.offsets[events.start : events.stop + 1],
            undetected=column.undetected[events],
            weights=column.weights[events],
        )
        return work(part, events)

    return map_threads(run, pairwise(edges), workers)
