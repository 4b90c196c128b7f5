"""Kernels that keep each event's detections in order of impact.

`offsets` is (events + 1,) and `values` is (detections,), in any unit, as in an ImpactMatrix.
"""

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.jit import kernel


@kernel
def is_ascending(offsets: Ints, values: Floats) -> bool:
    """Whether no value falls within any event."""
    for event in range(offsets.size - 1):
        row = values[offsets[event] : offsets[event + 1]]
        falls = 0
        for k in range(row.size - 1):
            falls += row[k + 1] < row[k]
        if falls:
            return False
    return True


@kernel
def ascending_order(offsets: Ints, values: Floats) -> Ints:
    """The stable permutation that sorts each event's detections by value."""
    order = np.empty(values.size, np.int64)
    for event in range(offsets.size - 1):
        first, end = offsets[event], offsets[event + 1]
        ranks = np.argsort(values[first:end], kind="mergesort")
        for k in range(end - first):
            order[first + k] = first + ranks[k]
    return order


def scatter_rows(whole: np.ndarray, starts: Ints, counts: Ints, rows: np.ndarray) -> None:
    """Copy consecutive runs of `counts` rows to `starts` in `whole`. A negative start skips one."""
    if starts.size and starts[0] >= 0 and (np.diff(starts) == counts[:-1]).all():
        whole[starts[0] : starts[0] + rows.size] = rows
    else:
        # A copy, so that one compiled version serves Arrow's read-only arrays and our own.
        _scatter(whole, starts, counts, rows if rows.flags.writeable else rows.copy())


@kernel
def _scatter(whole: np.ndarray, starts: Ints, counts: Ints, rows: np.ndarray) -> None:
    """`starts` and `counts` are (runs,). `rows` is (sum of counts,), and `whole` (detections,)."""
    read = 0
    for run in range(starts.size):
        if starts[run] >= 0:
            target, source = whole[starts[run] :], rows[read:]
            for k in range(counts[run]):
                target[k] = source[k]
        read += counts[run]
