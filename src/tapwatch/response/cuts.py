"""Where to cut each suspect's steps into bins, so that the starts and ends that matter are exact.

Every array of responses here is suspects × steps, with any further axis for the readings.
"""

import numpy as np

from tapwatch.core.arrays import Bools, Floats, Ints
from tapwatch.core.jit import bare_kernel

_EVEN = 12
_STRONGEST = 8
_STEEPEST = 14
_NEGLIGIBLE = 1e-6  # of a reading's greatest response


def even_cuts(suspects: int, steps: int) -> Bools:
    cuts = np.zeros((suspects, steps), np.bool_)
    cuts[:, np.linspace(0, steps - 1, _EVEN).astype(int)] = True
    return cuts


def edge_cuts(responses: Floats, least: float, *, onset: bool) -> Bools:
    """Both sides of the steps that decide when a run begins, or else when it ends.

    A weak source shows with the bulk of its water, and so the strongest responses matter. A strong
    one shows with its first trace, and so do those that add most to the sum from that side. A sum
    under `least` could never be read.
    """
    ordered = responses[:, ::-1] if onset else responses
    sums = ordered.cumsum(axis=1)
    steepness = np.where(sums >= least, ordered / np.maximum(sums, 1e-30), 0)
    chosen = _highest(steepness[:, ::-1] if onset else steepness, _STEEPEST)
    chosen |= _highest(responses, _STRONGEST)
    chosen[:, 1:] |= chosen[:, :-1].copy()
    return chosen


def _highest(scores: Floats, count: int) -> Bools:
    chosen, count = np.zeros(scores.shape, np.bool_), min(count, scores.shape[1])
    np.put_along_axis(chosen, np.argpartition(-scores, count - 1)[:, :count], True, axis=1)
    return np.asarray(chosen & (scores > 0))


def matching_cuts(responses: Floats, values: Floats) -> Bools:
    """The start and the end at which a steady source comes nearest to these concentrations."""
    suspects, steps, count = responses.shape
    windows, cuts = np.zeros((suspects, 2), np.int64), np.zeros((suspects, steps + 1), np.bool_)
    _best_windows(responses, values, np.empty((2, count)), np.empty(steps, np.int64), windows)
    np.put_along_axis(cuts, windows, True, axis=1)
    return cuts[:, :-1]


@bare_kernel
def _best_windows(
    responses: Floats, values: Floats, scratch: Floats, active: Ints, windows: Ints
) -> None:
    """Fill `windows` with each suspect's first step and end, if it feeds every reading.

    The best window is that whose predictions, as shares of the values, vary least. `responses` is
    overwritten with those shares.
    """
    peaks, shares = scratch[0], scratch[1]
    for suspect in range(len(responses)):
        own, count, best = responses[suspect], 0, 0.0
        for reading in range(values.size):
            peaks[reading] = 0
        for step in range(len(own)):
            for reading in range(values.size):
                peaks[reading] = max(peaks[reading], own[step, reading])
        feeds_all = True
        for reading in range(values.size):
            feeds_all &= peaks[reading] > 0
        for step in range(len(own) if feeds_all else 0):
            matters = False
            for reading in range(values.size):
                matters |= own[step, reading] > _NEGLIGIBLE * peaks[reading]
                own[step, reading] /= values[reading]
            active[count], count = step, count + matters
        for first in range(count):
            for reading in range(values.size):
                shares[reading] = 0
            for last in range(first, count):
                total = squares = 0.0
                for reading in range(values.size):
                    shares[reading] += own[active[last], reading]
                    total += shares[reading]
                    squares += shares[reading] ** 2
                if total * total > best * squares:
                    best = total * total / squares
                    windows[suspect, 0], windows[suspect, 1] = active[first], active[last] + 1
