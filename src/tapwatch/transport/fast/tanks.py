"""EPANET's four mixing models, written as weights on earlier slots.

A tank has four slots a step, in this order: its inflow, its reading, its stagnant zone and its
outflow. Only the outflow is dosed by a source.
"""

from typing import NamedTuple

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.jit import inner_kernel
from tapwatch.network.epanet.hydraulics import Mixing, Tanks
from tapwatch.transport.fast.parcels import (
    FEEDS,
    NONE,
    Ledger,
    divide_feeds,
    draw,
    feed,
    feed_from_end,
    push,
)

INFLOW, READING, STAGNANT, OUTFLOW = range(4)
COMPLETE, TWO_ZONES, FIRST_IN_FIRST_OUT, LAST_IN_FIRST_OUT = map(int, Mixing)
_OLDEST, NEWEST = 1, 0


class Visit(NamedTuple):
    """One tank in one step."""

    node: int
    queue: int
    slot: int
    """The first of its slots; and `before`, the first of those of the step before."""
    before: int
    inflow: float
    gain: float
    kept: float
    """The share that decay leaves."""
    spilling: bool
    conserving: bool


@inner_kernel
def mix_tank(ledger: Ledger, tanks: Tanks, zones: Floats, visit: Visit, feed_ends: Ints) -> float:
    """Write the feeds of the slots after the inflow. Returns the m³ given out but never held.

    `zones` is nodes × 2: the m³ in each tank's mixing zone, or its only one, and its stagnant zone.
    """
    model, spill = tanks.models[visit.node], 0.0
    lacking = -visit.gain - zones[visit.node, 0] - zones[visit.node, 1]
    if model == COMPLETE:
        _complete(ledger, tanks, zones, visit)
    elif model == TWO_ZONES:
        spill = _two_zones(ledger, tanks, zones, visit)
    else:
        _plug_flow(ledger, tanks, zones, visit)
        if lacking >= 0:
            lacking += zones[visit.node, 0]  # the last parcel gave its water, and is still there
    feed_ends[visit.slot + READING] = ledger.counters[FEEDS]
    if model == TWO_ZONES:
        feed(ledger, visit.before + STAGNANT, visit.kept * (1 - spill))
        feed(ledger, visit.slot + READING, spill)
    feed_ends[visit.slot + STAGNANT] = ledger.counters[FEEDS]
    feed(ledger, visit.slot + READING, 1.0)
    feed_ends[visit.slot + OUTFLOW] = ledger.counters[FEEDS]
    return 0.0 if visit.conserving else max(float(lacking), 0.0)


@inner_kernel
def _blend(ledger: Ledger, visit: Visit, held: float, stagnant: float) -> None:
    total = held + visit.inflow + stagnant
    if visit.conserving:
        total = max(total, visit.inflow - visit.gain)  # what a dry tank lacks is clean
    if total > 0:
        feed(ledger, visit.before + READING, visit.kept * held / total)
        feed(ledger, visit.slot + INFLOW, visit.inflow / total)
        feed(ledger, visit.before + STAGNANT, visit.kept * stagnant / total)
    else:
        feed(ledger, visit.before + READING, visit.kept)


@inner_kernel
def _complete(ledger: Ledger, tanks: Tanks, zones: Floats, visit: Visit) -> None:
    held = zones[visit.node, 0]
    _blend(ledger, visit, held, 0.0)
    zones[visit.node, 0] = min(max(held + visit.gain, 0.0), tanks.capacity[visit.node])


@inner_kernel
def _two_zones(ledger: Ledger, tanks: Tanks, zones: Floats, visit: Visit) -> float:
    """Returns the share of the stagnant zone that has just come from the mixing zone."""
    node, gain = visit.node, visit.gain
    mixed, stagnant, limit = zones[node, 0], zones[node, 1], tanks.mixing_zone[node]
    spilt = max(0.0, mixed + gain - limit) if gain > 0 else 0.0
    returned = min(stagnant, -gain) if gain < 0 else 0.0
    _blend(ledger, visit, mixed, returned)
    if spilt > 0:
        zones[node, 0], zones[node, 1] = limit, min(stagnant + spilt, tanks.capacity[node] - limit)
        return float(spilt / (stagnant + spilt))
    zones[node, 0], zones[node, 1] = max(0.0, mixed + (gain + returned)), stagnant - returned
    return 0.0


@inner_kernel
def _plug_flow(ledger: Ledger, tanks: Tanks, zones: Floats, visit: Visit) -> None:
    node, queue = visit.node, visit.queue
    held = zones[node, 0] + visit.gain
    overflow = max(visit.gain, 0.0) if visit.spilling else 0.0
    if tanks.models[node] == FIRST_IN_FIRST_OUT:
        _first_in_first_out(ledger, visit, overflow)
    else:
        _last_in_first_out(ledger, visit, overflow)
    if held > 0:
        zones[node, 0] = held - overflow
    else:
        last = ledger.ends[queue, NEWEST]
        zones[node, 0] = 0.0 if last == NONE else ledger.parcels[last].volume


@inner_kernel
def _first_in_first_out(ledger: Ledger, visit: Visit, overflow: float) -> None:
    if visit.inflow > 0:
        push(ledger, visit.queue, NEWEST, visit.inflow, visit.slot + INFLOW)
    first, wanted = ledger.counters[FEEDS], visit.inflow - visit.gain + overflow
    if wanted > 0:
        draw(ledger, visit.queue, _OLDEST, wanted, not visit.conserving)
        divide_feeds(ledger, first, wanted)
    else:
        feed_from_end(ledger, visit.queue, _OLDEST, 1.0)


@inner_kernel
def _last_in_first_out(ledger: Ledger, visit: Visit, overflow: float) -> None:
    first = ledger.counters[FEEDS]
    if visit.gain > 0:
        push(ledger, visit.queue, NEWEST, visit.gain, visit.slot + INFLOW)
        draw(ledger, visit.queue, _OLDEST, overflow, not visit.conserving)
        ledger.counters[FEEDS] = first  # the overflow feeds nothing
    if visit.gain < 0:
        draw(ledger, visit.queue, NEWEST, -visit.gain, not visit.conserving)
        feed(ledger, visit.slot + INFLOW, visit.inflow)
        divide_feeds(ledger, first, visit.inflow - visit.gain)
    elif visit.inflow > 0:
        feed(ledger, visit.slot + INFLOW, 1.0)
    else:
        feed_from_end(ledger, visit.queue, NEWEST, 1.0)
