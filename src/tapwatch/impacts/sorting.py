"""Kernels that keep each event's detections in order of impact."""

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
