"""The table cut down to the free candidates, both by event and by candidate, for kernels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.jit import kernel
from tapwatch.core.resources import fits_in_memory, require_memory
from tapwatch.impacts.outcomes import outcome
from tapwatch.impacts.selection import column_at, select
from tapwatch.impacts.table import ImpactTable
from tapwatch.sensors.constraints import Constraints
from tapwatch.sensors.placement.promising import draw_sample, promising_nodes

_BYTES_A_DETECTION = 24
_MARGIN = 1.5  # for the table itself, and for the error of an estimate
_COUNTED_AT_ONCE = 10_000_000  # detections


class CandidateDetections(NamedTuple):
    """The events × candidates matrix, in compressed rows and in compressed columns.

    Candidates are numbered from 0. Every impact is in its measure's unit.

    Attributes
    ----------
    row_starts : (events + 1,)
    row_candidates, row_values : (measures, detections)
        By event, in ascending impact.
    column_starts : (candidates + 1,)
    column_events : (detections,)
    column_values : (measures, detections)
        By candidate, in the order of the events.
    kept : (measures, events)
        The least impact over the kept sensors, or inf where none detects the event.
    undetected : (measures, events)
    weights : (events,)
        They sum to 1.
    """

    row_starts: Ints
    row_candidates: Ints
    row_values: Floats
    column_starts: Ints
    column_events: Ints
    column_values: Floats
    kept: Floats
    undetected: Floats
    weights: Floats


@kernel
def _transpose(
    starts: Ints, candidates: Ints, values: Floats, places: Ints, events: Ints, moved: Floats
) -> None:
    """Copy compressed rows into compressed columns.

    `starts` is (events + 1,). `places` is (candidates + 1,): where each column's next entry
    goes. The others are (detections,), with `values` and `moved` in the measure's unit.
    """
    for event in range(starts.size - 1):
        for k in range(starts[event], starts[event + 1]):
            place = places[candidates[k]]
            events[place], moved[place] = event, values[k]
            places[candidates[k]] += 1


def fitting_candidates(
    table: ImpactTable, measures: Sequence[str], constraints: Constraints
) -> Constraints:
    """These constraints, unless `gather` would not fit in memory. Then, the best of its nodes."""
    bytes_each = _MARGIN * _BYTES_A_DETECTION * len(measures)
    if fits_in_memory(bytes_each * table.detections):
        return constraints
    samples = [draw_sample(table, measure, constraints.allowed) for measure in measures]
    if fits_in_memory(bytes_each * samples[0].sizes.sum()):
        return constraints
    return constraints.among(promising_nodes(samples, constraints))


def gather(
    table: ImpactTable, measures: Sequence[str], free: Ints, keep: Ints
) -> CandidateDetections:
    """The detections of the nodes `free`, given sensors at `keep`."""
    matrices = [column_at(table, measure, np.concatenate([free, keep])) for measure in measures]
    counts = np.zeros(len(table.nodes), np.int64)
    for part in np.array_split(matrices[0].nodes, 1 + matrices[0].nodes.size // _COUNTED_AT_ONCE):
        counts += np.bincount(part, minlength=counts.size)
    column_starts = np.concatenate([[0], np.cumsum(counts[free])])
    shape = (len(matrices), int(column_starts[-1]))
    require_memory(
        _BYTES_A_DETECTION * shape[0] * shape[1],
        f"A front over {shape[1]:,} detections",
        "Use fewer events (`sample`, `starts`) or fewer `candidates`.",
    )
    numbers = np.full(len(table.nodes), -1, np.int32)
    numbers[free] = np.arange(free.size)
    events = len(table.events)
    found = CandidateDetections(
        np.zeros(events + 1, np.int64),
        np.empty(shape, np.uint32),
        np.empty(shape),
        column_starts,
        np.empty(shape[1], np.uint32),
        np.empty(shape),
        np.full((len(matrices), events), np.inf),
        np.array([matrix.undetected for matrix in matrices]),
        table.weights.copy(),
    )
    for m, matrix in enumerate(matrices):
        starts, nodes, values, *_ = select(matrix, numbers >= 0, np.arange(events))
        found.row_starts[:], found.row_values[m] = starts, values
        found.row_candidates[m] = numbers[nodes]
        rows = found.row_starts, found.row_candidates[m], found.row_values[m]
        _transpose(*rows, column_starts.copy(), found.column_events, found.column_values[m])
        if keep.size:
            impacts, first, _ = outcome(matrix, keep, len(table.nodes))
            found.kept[m, first >= 0] = impacts[first >= 0]
    return found


def candidate_order(data: CandidateDetections) -> Ints:
    """From the candidate that detects most to the one that detects least."""
    return np.argsort(-np.diff(data.column_starts), kind="stable").astype(np.int32)
