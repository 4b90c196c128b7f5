"""The knee of a front or a curve."""

import numpy as np

from tapwatch.core.arrays import Floats
from tapwatch.impacts.ties import TIE, first_least, tie_ranks


def knee(points: Floats) -> int:
    """The row furthest from the line between the ends, with every axis scaled to 0..1.

    The ends are the first and last rows in the order of the first column.
    """
    spans = np.ptp(points, axis=0)
    varies = spans > TIE * np.abs(points).max(axis=0)
    scaled = (points - points.min(axis=0)) / np.where(varies, spans, np.inf)
    order = np.lexsort(tie_ranks(points).T[::-1])
    offsets = scaled[order] - scaled[order[0]]
    chord = offsets[-1] / (np.linalg.norm(offsets[-1]) or 1)
    distances = np.linalg.norm(offsets - np.outer(offsets @ chord, chord), axis=1)
    return int(order[first_least(-distances, 1e-9)])
