"""Expected impacts when each sensor misses an event independently, with its own probability."""

from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.jit import kernel
from tapwatch.impacts.blocks import map_blocks
from tapwatch.impacts.table import Column, ImpactTable


class ExpectedOutcome(NamedTuple):
    """For each event, its expected impact and the chance that some sensor detects it."""

    impacts: Floats
    detected: Floats


@kernel
def _expect(
    column: Column, chances: Floats, start: int, end: int, impacts: Floats, detected: Floats
) -> None:
    for event in range(start, end):
        row = column.nodes[column.offsets[event] : column.offsets[event + 1]]
        total, unseen = 0.0, 1.0
        for k in range(row.size):
            chance = chances[row[k]]
            if chance > 0:
                total += unseen * chance * column.values[column.offsets[event] + k]
                unseen *= 1 - chance
        impacts[event] = total + unseen * column.undetected[event]
        detected[event] = 1 - unseen


def expected_outcome(
    column: Column, sensors: Ints, detection: Floats, *, workers: int | None = 1
) -> ExpectedOutcome:
    """Each event under a layout. `detection` is the chance that a sensor at each node works."""
    chances = np.zeros(detection.size)
    chances[sensors] = detection[sensors]
    events = ExpectedOutcome(np.empty(column.weights.size), np.empty(column.weights.size))
    map_blocks(
        lambda start, end: _expect(column, chances, start, end, *events), column.offsets, workers
    )
    return events


def expected_indicators(
    table: ImpactTable, sensors: Ints, detection: Floats, *, workers: int | None = 1
) -> dict[str, float]:
    """The expected mean of every measure held, and `likelihood`, by objective name."""
    values = {}
    for measure in table.measures:
        events = expected_outcome(table.column(measure), sensors, detection, workers=workers)
        values[f"mean:{measure}"] = float((events.impacts * table.weights).sum())
    return values | {"likelihood": float(np.average(events.detected, weights=table.weights))}
