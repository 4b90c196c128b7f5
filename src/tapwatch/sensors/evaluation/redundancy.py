"""The redundancy of a layout: which sensor detects each event first, and what if it is lost."""

from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.jit import kernel
from tapwatch.impacts.outcomes import Outcome
from tapwatch.impacts.passes import map_parts
from tapwatch.impacts.table import ImpactMatrix

REDUNDANCY_SECONDS = 1800.0


class FirstDetections(NamedTuple):
    """The first detection of each event, in one measure. Each array is (events,).

    `impacts` and `fallbacks` are in the measure's unit. Sensors count from 0 in the layout.
    """

    impacts: Floats
    first: Ints
    """The sensor of least impact, or -1."""
    fallbacks: Floats
    """The impact if that sensor is lost."""
    prompt: Ints
    """How many sensors come within REDUNDANCY_SECONDS of the first, if the measure is a time."""


class Shares(NamedTuple):
    """Each is (sensors,): the weight that a sensor detects, detects first and detects alone."""

    detects: Floats
    first: Floats
    alone: Floats


@kernel
def _find_first(matrix: ImpactMatrix, slots: Ints, seen: FirstDetections, sums: Shares) -> None:
    """Fill `seen` and add to `sums`. `slots` is (nodes,): a node's place in the layout, or -1."""
    tied = np.empty(sums.first.size, np.int64)
    for event in range(matrix.weights.size):
        row = matrix.nodes[matrix.offsets[event] : matrix.offsets[event + 1]]
        weight = matrix.weights[event]
        best = fallback = matrix.undetected[event]
        found = ties = prompt = 0
        for k in range(row.size):
            sensor = slots[row[k]]
            if sensor < 0:
                continue
            value = matrix.values[matrix.offsets[event] + k]
            if found == 0:
                best = value
            elif found == 1:
                fallback = value
            if value == best:
                tied[ties] = sensor
                ties += 1
            found += 1
            prompt += value <= best + REDUNDANCY_SECONDS
            sums.detects[sensor] += weight
        for k in range(ties):
            sums.first[tied[k]] += weight / ties
        if found == 1:
            sums.alone[tied[0]] += weight
        seen.impacts[event], seen.fallbacks[event] = best, fallback
        seen.first[event], seen.prompt[event] = tied[0] if found else -1, prompt


def first_detections(
    matrix: ImpactMatrix, sensors: Ints, node_count: int, workers: int | None
) -> tuple[FirstDetections, Shares]:
    """One pass over a measure for a layout of distinct sensors."""
    slots = np.full(node_count, -1, np.int32)
    slots[sensors] = np.arange(sensors.size)
    size = matrix.weights.size
    seen = FirstDetections(
        np.empty(size), np.empty(size, np.int32), np.empty(size), np.empty(size, np.int32)
    )

    def scan(part: ImpactMatrix, events: slice) -> Floats:
        sums = np.zeros((len(Shares._fields), sensors.size))
        _find_first(
            part, slots, FirstDetections._make(field[events] for field in seen), Shares(*sums)
        )
        return sums

    return seen, Shares(*np.sum(list(map_parts(scan, matrix, workers)), axis=0))


def redundancy(events: Outcome, prompt: Ints) -> float:
    """The mean, over detected events, of the sensors that detect promptly. 0 if none is."""
    weights = np.where(events.first >= 0, events.weights, 0)
    return float((prompt * weights).sum() / weights.sum()) if weights.any() else 0.0


def mean_without_each(seen: FirstDetections, weights: Floats, sensor_count: int) -> Floats:
    """The mean impact after losing each sensor in turn."""
    rises = np.bincount(seen.first + 1, (seen.fallbacks - seen.impacts) * weights, sensor_count + 1)
    return np.asarray((seen.impacts * weights).sum() + rises[1:])


def worst_without_each(seen: FirstDetections, sensor_count: int) -> Floats:
    """The worst impact after losing each sensor in turn."""
    # Group 0 is the undetected events, and group s + 1 those that sensor s detects first.
    kept, lost = np.full((2, sensor_count + 1), -np.inf)
    np.maximum.at(kept, seen.first + 1, seen.impacts)
    np.maximum.at(lost, seen.first + 1, seen.fallbacks)
    next_worst, worst = np.sort(kept)[-2:]
    return np.asarray(np.maximum(lost, np.where(kept == worst, next_worst, worst))[1:])
