"""Passes over an ImpactMatrix, on threads.

The split into parts depends on the matrix alone, so sums agree whatever the number of threads.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import TypeVar

import numpy as np

from tapwatch.core.resources import map_threads
from tapwatch.impacts.table import ImpactMatrix

_Result = TypeVar("_Result")
_DETECTIONS_A_PART = 250_000
_MOST_PARTS = 32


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
