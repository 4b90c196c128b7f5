"""Replaying a recording for one batch of events, each in a lane of its own.

Only the slots that hold contaminant are visited. A slot borrows a *cell* of lanes when it is first
fed and returns it when it is visited, so the cells in use stay few and close to the processor.
"""

from typing import Any, NamedTuple

import numpy as np

from tapwatch.core.arrays import Bools, Floats, Ints
from tapwatch.core.jit import bare_kernel, inner_kernel
from tapwatch.network.epanet.hydraulics import LITRES_PER_M3
from tapwatch.network.model import NodeKind
from tapwatch.scenarios.injections import CONCEN, MASS, SETPOINT, TRACE
from tapwatch.transport.clock import Clock
from tapwatch.transport.exposure import Exposure
from tapwatch.transport.fast import lanes
from tapwatch.transport.fast.fates import blame
from tapwatch.transport.fast.harm import Tally, add_harm
from tapwatch.transport.fast.recording import BLOCK_BITS, PUSHES_AHEAD, Recording

_JUNCTION, _RESERVOIR = int(NodeKind.JUNCTION), int(NodeKind.RESERVOIR)
_SLOTS_AHEAD = 14
_EMPTY = 0  # the cell of every slot that has none. It is never written
DOSE = np.dtype(
    [(name, "i8") for name in ("lane", "node", "column", "kind", "first", "last")]
    + [("strength", "f8")]
)
"""An injection, which acts from step `first` to step `last`."""
_ACCOUNT = np.dtype([("injected", "f8"), ("delivered", "f8"), ("made", "f8"), ("made_at", "i8")])
_LEAST_STORED = np.float32(1e-30)  # only to stay clear of denormal numbers, which are slow


class Waters(NamedTuple):
    """What is the same for every batch."""

    recording: Recording
    clock: Clock
    exposure: Exposure
    outflows: Floats
    takes_injection: Bools
    demands: Floats
    node_kinds: Ints
    junctions: int
    """Their number. They are the first columns."""
    fates: np.ndarray


class Cells(NamedTuple):
    """One thread's scratch. A replay leaves it as it found it."""

    values: Floats
    of_slot: Ints
    free: Ints
    marked: Bools
    """The blocks of slots that hold any contaminant."""
    held: Ints
    """By column: the last step in which a source held it at a level."""
    accounts: np.ndarray
    """By lane: the mass audit's sums, in mg. A replay adds to them."""
    visits: Ints
    """For profiles: the slots visited so far."""


class Sensors(NamedTuple):
    """A sensor at every node, and what each has detected."""

    cutoff: float
    levels: Floats
    """By scale: the value in a lane that detects."""
    scales: Floats
    seen: Ints
    """Scales × nodes: the lanes in which the node has detected."""
    counts: Ints
    found: Ints
    """(Lanes × scales) × nodes × 2: each event's detections in order, as a node and a step."""
    watched: Ints
    """By node: its row in `series`, or −1."""
    series: Floats
    """Watched nodes × readings × lanes."""


def new_cells(recording: Recording) -> Cells:
    count = recording.most_waiting + recording.columns.shape[1] + 2
    slots = recording.offsets.size - 2
    return Cells(
        values=lanes.new_cells(count + 1),
        of_slot=np.zeros(slots + _SLOTS_AHEAD, np.uint32),
        free=np.arange(count, 0, -1, dtype=np.uint32),
        marked=np.zeros(slots >> BLOCK_BITS, np.bool_),
        held=np.full(recording.ranks.shape[1] + 1, -1),
        accounts=np.zeros(lanes.LANES, _ACCOUNT),
        visits=np.zeros(1, np.int64),
    )


@bare_kernel
def replay(waters: Waters, doses: np.ndarray, cells: Cells, sensors: Sensors, tally: Tally) -> None:
    recording, clock = waters.recording, waters.clock
    width, nodes = recording.columns.shape[1], waters.node_kinds.size
    first, last, top, visits = clock.times.size, 0, cells.free.size, 0
    for dose in doses:
        first, last = min(first, dose.first), max(last, dose.last)
    for step in range(first, clock.times.size):
        if step > last and top == cells.free.size:
            break
        period, reading = clock.periods[step], clock.readings[step]
        seconds = clock.times[step] - clock.times[max(step - 1, 0)]
        columns, base, holding = recording.columns[period], step * width, False
        if step <= last:
            top, holding = _inject(waters, doses, cells, step, top)
        for block in range(base >> BLOCK_BITS, (base + width) >> BLOCK_BITS):
            if not cells.marked[np.uint32(block)]:
                continue
            for within in range(1 << BLOCK_BITS):
                slot = np.uint32((block << BLOCK_BITS) + within)
                cell = cells.of_slot[slot]
                lanes.prefetch(cells.values, cells.of_slot[slot + np.uint32(_SLOTS_AHEAD)])
                if cell == _EMPTY:
                    continue
                column = columns[np.uint32(slot - base)]
                if holding and cells.held[column] == step:
                    _hold(waters, doses, cells, step, slot, column)
                values = lanes.load(cells.values, cell)
                cells.of_slot[slot] = _EMPTY
                cells.free[np.uint32(top)] = cell
                top += 1
                # A large tank gains less than the cut-off in a step, and must keep all of it.
                cutoff = sensors.cutoff if column < waters.junctions else _LEAST_STORED
                if not lanes.at_least(values, cutoff):
                    continue
                values = lanes.flush(values, cutoff)
                visits += 1
                if reading >= 0 and column < nodes:
                    _read(sensors, values, column, step, reading)
                if tally.wanted and step:
                    add_harm(
                        tally, waters.exposure, sensors.scales, values, column, step, period,
                        seconds,
                    )  # fmt: skip
                for row in range(recording.offsets[slot], recording.offsets[slot + 1]):
                    push = recording.pushes[np.uint32(row)]
                    soon = recording.pushes[np.uint32(row + PUSHES_AHEAD // 2)].slot
                    lanes.prefetch(cells.values, cells.of_slot[soon])
                    lanes.prefetch(
                        cells.of_slot, recording.pushes[np.uint32(row + PUSHES_AHEAD)].slot
                    )
                    old, new, top = _claim(cells, push.slot, top)
                    total = lanes.add_scaled(lanes.load(cells.values, old), values, push.weight)
                    lanes.store(cells.values, new, total)
            cells.marked[block] = False
    cells.visits[0] += visits


@inner_kernel
def _claim(cells: Cells, slot: Any, top: int) -> tuple[int, int, int]:
    """The cell that a slot had, and the one that it has now. Whether they differ is a coin toss
    to the processor, so there is no branch."""
    old = cells.of_slot[slot]
    spare = cells.free[np.uint32(top - 1)]
    new = spare if old == _EMPTY else old
    cells.of_slot[slot] = new
    cells.marked[slot >> BLOCK_BITS] = True
    return old, new, top - (old == _EMPTY)


@inner_kernel
def _dosing_period(waters: Waters, dose: Any, step: int) -> int:
    """The period whose flows set the dose in this step, or −1 if there is no dose.

    A source needs outflow. Without it, a reservoir stays as its source last left it.
    """
    while dose.first <= step <= dose.last:
        period = waters.clock.periods[step]
        if waters.takes_injection[period, dose.node] or dose.kind == TRACE:
            return int(period)
        if waters.node_kinds[dose.node] != _RESERVOIR:
            break
        step -= 1
    return -1


@inner_kernel
def _inject(waters: Waters, doses: np.ndarray, cells: Cells, step: int, top: int) -> Any:
    """Add this step's doses. Also says whether any source holds its node at a level."""
    ranks, holding = waters.recording.ranks[waters.clock.periods[step]], False
    base = step * waters.recording.columns.shape[1]
    for dose in doses:
        period = _dosing_period(waters, dose, step)
        if period < 0:
            continue
        slot = np.uint32(base + ranks[dose.column])
        old, new, top = _claim(cells, slot, top)
        if old == _EMPTY:
            lanes.store(cells.values, new, lanes.load(cells.values, _EMPTY))
        added, outflow = dose.strength, waters.outflows[period, dose.node]
        if dose.kind == MASS:
            added /= 60 * LITRES_PER_M3 * outflow
        elif dose.kind == CONCEN and waters.node_kinds[dose.node] == _JUNCTION:
            added *= max(-waters.demands[period, dose.node], 0.0) / outflow
        elif dose.kind == SETPOINT or dose.kind == TRACE:
            added, holding, cells.held[dose.column] = 0.0, True, step
        cells.values[new, dose.lane] += added
        _account(waters, cells, dose, step, slot, added)
    return top, holding


@inner_kernel
def _hold(
    waters: Waters, doses: np.ndarray, cells: Cells, step: int, slot: Any, column: int
) -> None:
    values = cells.values[cells.of_slot[slot]]
    for dose in doses:
        holds = dose.column == column and (dose.kind == SETPOINT) | (dose.kind == TRACE)
        if holds and _dosing_period(waters, dose, step) >= 0:
            _account(waters, cells, dose, step, slot, dose.strength - values[dose.lane])
            values[dose.lane] = max(values[dose.lane], dose.strength)


@inner_kernel
def _account(waters: Waters, cells: Cells, dose: Any, step: int, slot: Any, added: float) -> None:
    """Audit the mass of `added` mg/L in a dosed slot."""
    if added > 0 and step > 0:
        clock, fate, account = waters.clock, waters.fates[slot], cells.accounts[dose.lane]
        seconds = clock.times[step] - clock.times[step - 1]
        litres = waters.outflows[clock.periods[step], dose.node] * seconds * LITRES_PER_M3
        account.injected += added * litres
        account.delivered += added * fate.delivered
        blame(account, added * fate.made, fate.made_at)


@inner_kernel
def _read(sensors: Sensors, values: Any, node: Any, step: int, reading: int) -> None:
    scales = sensors.scales.size
    for k in range(scales):
        fresh = lanes.at_least(values, sensors.levels[k]) & ~sensors.seen[k, node]
        if fresh:
            sensors.seen[k, node] |= fresh
            while fresh:
                event = np.uint32(lanes.first_lane(fresh) * scales + k)
                count = sensors.counts[event]
                sensors.found[event, count, 0], sensors.found[event, count, 1] = node, step
                sensors.counts[event] = count + 1
                fresh &= fresh - 1
    if len(sensors.series) and sensors.watched[node] >= 0:
        lanes.store(sensors.series[sensors.watched[node]], reading, values)
