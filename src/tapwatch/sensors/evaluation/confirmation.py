"""Events that count as detected only once several sensors have seen them.

In each measure, an event's impact is then the `confirm`-th lowest among the sensors that see it.
"""

from dataclasses import replace

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.errors import InputError, require_whole
from tapwatch.core.jit import kernel
from tapwatch.core.text.units import format_count
from tapwatch.impacts.outcomes import Expected, expected_indicators
from tapwatch.impacts.passes import map_parts
from tapwatch.impacts.selection import column_at, select_from
from tapwatch.impacts.table import ImpactMatrix, ImpactTable, Measure


def check_confirm(confirm: int, sensor_count: int) -> int:
    """Return `confirm` as an int, or refuse it if this many sensors could never meet it."""
    confirm = require_whole("`confirm`", confirm, 1)
    if confirm > max(sensor_count, 1):
        raise InputError(
            f"`confirm`: {confirm} sensors must see each event, but the layout has only "
            f"{format_count(sensor_count, 'sensor')}. Name more sensors, or ask for fewer."
        )
    return confirm


def confirmed_table(table: ImpactTable, sensors: Ints, confirm: int) -> ImpactTable:
    """A table in which this layout's first detections are its confirmed ones in `table`.

    Each event keeps the sensor that confirms it, any that tie with it, and the later ones. So the
    table serves whatever scores or draws this whole layout, but says nothing of a part of it.
    """
    if confirm == 1:
        return table
    wanted = np.zeros(len(table.nodes), np.bool_)
    wanted[sensors] = True
    events = np.arange(len(table.events))
    columns = {name: select_from(table, name, wanted, events) for name in table.measures}
    lead = columns[table.default_measure]
    counts = np.diff(lead.offsets)
    event_of = np.repeat(events, counts)
    kept = np.flatnonzero(counts[event_of] >= confirm)
    confirming = lead.offsets[event_of[kept]] + confirm - 1
    in_time = lead.values[kept] >= lead.values[confirming]
    kept, confirming = kept[in_time], confirming[in_time]
    # Each measure is in its own order, so its values are taken by rank and not by sensor.
    ranks = np.maximum(kept, confirming)
    measures = {
        name: Measure(column.values[ranks], column.undetected, table.unit(name))
        for name, column in columns.items()
    }
    offsets = np.searchsorted(kept, lead.offsets).astype(np.int64)
    return replace(table, _offsets=offsets, _detectors=lead.nodes[kept], _measures=measures)


@kernel
def _expect(matrix: ImpactMatrix, chances: Floats, confirm: int) -> tuple[float, float]:
    """The fields of `Expected`. `chances` is (nodes,): that a working sensor is there, 0 to 1."""
    mean = detected = 0.0
    alarms = np.empty(confirm)  # the chances that exactly 0, 1, ... sensors have seen it so far
    for event in range(matrix.weights.size):
        alarms[:] = 0.0
        alarms[0] = 1.0
        total = confirmed = 0.0
        for k in range(matrix.offsets[event], matrix.offsets[event + 1]):
            chance = chances[matrix.nodes[k]]
            if chance > 0:
                total += alarms[-1] * chance * matrix.values[k]
                confirmed += alarms[-1] * chance
                for count in range(confirm - 1, 0, -1):
                    alarms[count] = alarms[count] * (1 - chance) + alarms[count - 1] * chance
                alarms[0] *= 1 - chance
        mean += matrix.weights[event] * (total + alarms.sum() * matrix.undetected[event])
        detected += matrix.weights[event] * confirmed
    return mean, detected


def _expected(matrix: ImpactMatrix, chances: Floats, confirm: int, workers: int | None) -> Expected:
    parts = map_parts(lambda part, _: _expect(part, chances, confirm), matrix, workers)
    mean, detected = np.sum(list(parts), axis=0).tolist()
    return Expected(mean, min(detected, 1.0))


def expected_when_confirmed(
    table: ImpactTable, sensors: Ints, confirm: int, works: Floats, workers: int | None
) -> dict[str, float]:
    """As `expected_indicators`, where `confirm` working sensors must see an event."""
    if confirm == 1:  # the very numbers that `place` gives
        return expected_indicators(table, sensors, works, workers)
    chances = np.zeros(works.size)
    chances[sensors] = works[sensors]
    each = {
        m: _expected(column_at(table, m, sensors), chances, confirm, workers)
        for m in table.measures
    }
    means = {f"mean:{measure}": found.mean for measure, found in each.items()}
    return means | {"likelihood": each[table.default_measure].likelihood}
