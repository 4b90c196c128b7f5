"""The table as a float32 matrix, ordered so that a layout's last sensors touch few events.

Candidates that detect least come last, and the events that they detect come first. Each impact is
held times the root of its event's weight, so that the two sums of a spread take three operations.
"""

from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Floats, Ints, aligned_zeros
from tapwatch.sensors.fronts.detections import CandidateDetections

_LINE = 16  # float32s in a cache line
_NEGLIGIBLE = 1e-15  # smaller numbers could multiply to a denormal, which is slow


class DenseTable(NamedTuple):
    """The matrix that the dense scan reads. Its events are padded to whole cache lines.

    Attributes
    ----------
    impacts : (measures, candidates + 1, events) float32
        Times `roots` and over `scales`, so without a unit. The last row has the kept sensors
        alone.
    roots : (events,) float32
        The square root of each event's weight.
    reach : (candidates + 1,)
        Neither this candidate nor a later one detects any event from this one on.
    scales : (measures,)
        In each measure's unit.
    errors : (measures, 2)
        The most that leaving out negligible numbers can move each sum, in that sum's unit.
    rounding : float
        The most that float32 can move a sum, as a share of it.
    """

    impacts: Floats
    roots: Floats
    reach: Ints
    scales: Floats
    errors: Floats
    rounding: float


def event_reach(data: CandidateDetections, order: Ints) -> tuple[Ints, Ints]:
    """The events in order, and the reach of each candidate in `order`, in whole cache lines."""
    latest = np.full(data.weights.size, -1)
    places = np.repeat(np.argsort(order), np.diff(data.column_starts))
    np.maximum.at(latest, data.column_events, places)
    events = np.argsort(-latest, kind="stable")
    reach = np.searchsorted(-latest[events], -np.arange(order.size + 1), side="right")
    return events, reach + -reach % _LINE


def dense_table(data: CandidateDetections, order: Ints) -> DenseTable:
    """For impacts that are never negative, nor above the undetected ones."""
    events, reach = event_reach(data, order)
    roots = np.sqrt(data.weights)
    impacts = np.repeat(np.minimum(data.kept, data.undetected)[:, None], order.size + 1, axis=1)
    places = np.repeat(np.argsort(order), np.diff(data.column_starts))
    impacts[:, places, data.column_events] = data.column_values
    impacts *= roots
    scales = impacts.max(axis=(1, 2))
    scales[scales == 0] = 1
    impacts /= scales[:, None, None]
    return DenseTable(
        impacts=_packed(impacts[:, :, events]),
        roots=_packed(roots[events]),
        reach=reach,
        scales=scales,
        errors=2 * _NEGLIGIBLE * events.size * np.column_stack([scales, scales**2]),
        rounding=1.01 * (events.size + 8) * 2.0**-24,  # half a step a term, in any order
    )


def _packed(values: Floats) -> Floats:
    size = values.shape[-1]
    packed = aligned_zeros(*values.shape[:-1], size + -size % _LINE)
    packed[..., :size] = np.where(values > _NEGLIGIBLE, values, 0)
    return packed
