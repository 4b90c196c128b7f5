"""The redundancy of a layout: which sensors each detection rests on, and what if one is lost.

An event is detected once `confirm` sensors have seen it. By default that is the first of them.
"""

from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.jit import kernel
from tapwatch.impacts.outcomes import Outcome
from tapwatch.impacts.passes import map_table
from tapwatch.impacts.table import ImpactMatrix, ImpactTable

REDUNDANCY_SECONDS = 1800.0


class FirstDetections(NamedTuple):
    """The first detection that counts of each event, in one measure. Each has a row an event.

    `impacts` and `fallbacks` are in the measure's unit. Sensors count from 0 in the layout.
    """

    impacts: Floats
    needed: Ints
    """(events, confirm): the sensors of least impact, in order. All are -1 for a missed event."""
    fallbacks: Floats
    """The impact if any one of those sensors is lost."""
    prompt: Ints
    """How many sensors have seen it REDUNDANCY_SECONDS after that, if the measure is a time."""


class Shares(NamedTuple):
    """Each is (sensors,): a weight of events."""

    detects: Floats
    """Those that the sensor sees, confirmed or not."""
    first: Floats
    """Those whose impact it sets. Sensors that tie split an event."""
    essential: Floats
    """Those that would be missed without it."""


@kernel
def _find_first(matrix: ImpactMatrix, slots: Ints, seen: FirstDetections, sums: Shares) -> None:
    """Fill `seen`, whose `needed` starts at -1 and `prompt` at 0, and add to `sums`.

    `slots` is (nodes,): a node's place in the layout, or -1.
    """
    confirm = seen.needed.shape[1]
    sensors, values = np.empty(sums.first.size, np.int64), np.empty(sums.first.size)
    for event in range(matrix.weights.size):
        row = matrix.nodes[matrix.offsets[event] : matrix.offsets[event + 1]]
        weight, undetected = matrix.weights[event], matrix.undetected[event]
        found = 0
        for k in range(row.size):
            sensor = slots[row[k]]
            if sensor >= 0:
                sensors[found], values[found] = sensor, matrix.values[matrix.offsets[event] + k]
                sums.detects[sensor] += weight
                found += 1
        impact = values[confirm - 1] if found >= confirm else undetected
        seen.impacts[event] = impact
        seen.fallbacks[event] = values[confirm] if found > confirm else undetected
        if found < confirm:
            continue
        ties = 0
        for k in range(found):
            ties += values[k] == impact
            seen.prompt[event] += values[k] <= impact + REDUNDANCY_SECONDS
        for k in range(found):
            if values[k] == impact:
                sums.first[sensors[k]] += weight / ties
        for k in range(confirm):
            seen.needed[event, k] = sensors[k]
            if found == confirm:
                sums.essential[sensors[k]] += weight


def first_detections(
    table: ImpactTable, measure: str, sensors: Ints, confirm: int, workers: int | None
) -> tuple[FirstDetections, Shares]:
    """One pass over a measure for a layout of distinct sensors."""
    slots = np.full(len(table.nodes), -1, np.int32)
    slots[sensors] = np.arange(sensors.size)
    size = len(table.events)
    seen = FirstDetections(
        impacts=np.empty(size),
        needed=np.full((size, confirm), -1, np.int32),
        fallbacks=np.empty(size),
        prompt=np.zeros(size, np.int32),
    )

    def scan(part: ImpactMatrix, events: Ints | slice) -> Floats:
        sums = np.zeros((len(Shares._fields), sensors.size))
        own = FirstDetections._make(field[events] for field in seen)
        _find_first(part, slots, own, Shares(*sums))
        for field, found in zip(seen, own, strict=True):
            field[events] = found
        return sums

    return seen, Shares(*sum(map_table(scan, table, measure, workers), np.zeros(1)))


def redundancy(events: Outcome, prompt: Ints) -> float:
    """The mean, over detected events, of the sensors that detect promptly. 0 if none is."""
    weights = np.where(events.first >= 0, events.weights, 0)
    return float((prompt * weights).sum() / weights.sum()) if weights.any() else 0.0


def mean_without_each(seen: FirstDetections, weights: Floats, sensor_count: int) -> Floats:
    """The mean impact after losing each sensor in turn."""
    rises = (seen.fallbacks - seen.impacts) * weights
    totals = np.zeros(sensor_count + 1)
    for sensors in seen.needed.T:
        totals += np.bincount(sensors + 1, rises, sensor_count + 1)
    return np.asarray((seen.impacts * weights).sum() + totals[1:])


def worst_without_each(seen: FirstDetections, sensor_count: int) -> Floats:
    """The worst impact after losing each sensor in turn."""
    event = seen.impacts.argmax()
    worst = np.full(sensor_count + 1, seen.impacts[event])  # the last is for the sensor -1
    for sensors in seen.needed.T:
        np.maximum.at(worst, sensors, seen.fallbacks)
    # Where missing an event pays, losing a sensor that the worst event needs can lower the worst.
    if seen.fallbacks[event] < seen.impacts[event]:
        for sensor in seen.needed[event]:
            needs_it = (seen.needed == sensor).any(axis=1)
            worst[sensor] = np.where(needs_it, seen.fallbacks, seen.impacts).max()
    return worst[:-1]
