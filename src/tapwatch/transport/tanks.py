"""EPANET's four mixing models, written as weights on earlier slots.

A tank has four slots a step, in this order: its inflow, its reading, its stagnant zone and its
outflow. Only the outflow is dosed by a source.
"""

from typing import NamedTuple

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.jit import inner_kernel
from tapwatch.network.hydraulics import Tanks
from tapwatch.transport.parcels import FEEDS, Ledger, divide_feeds, draw, feed, feed_from_end, push

INFLOW, READING, STAGNANT, OUTFLOW = range(4)
COMPLETE, TWO_ZONES, FIRST_IN_FIRST_OUT, LAST_IN_FIRST_OUT = range(4)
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


@inner_kernel
def mix_tank(ledger: Ledger, tanks: Tanks, zones: Floats, visit: Visit, feed_ends: Ints) -> None:
    """Write the feeds of the slots after the inflow. `zones` holds the two volumes by node."""
    model, spill = tanks.models[visit.node], 0.0
    if model == COMPLETE:
        _complete(ledger, tanks, zones, visit)
    elif model == TWO_ZONES:
        spill = _two_zones(ledger, tanks, zones, visit)
    elif model == FIRST_IN_FIRST_OUT:
        _first_in_first_out(ledger, tanks, visit)
    else:
        _last_in_first_out(ledger, tanks, visit)
    feed_ends[visit.slot + READING] = ledger.counters[FEEDS]
    if model == TWO_ZONES:
        feed(ledger, visit.before + STAGNANT, visit.kept * (1 - spill))
        feed(ledger, visit.slot + READING, spill)
    feed_ends[visit.slot + STAGNANT] = ledger.counters[FEEDS]
    feed(ledger, visit.slot + READING, 1.0)
    feed_ends[visit.slot + OUTFLOW] = ledger.counters[FEEDS]


@inner_kernel
def _blend(ledger: Ledger, visit: Visit, held: float, inflow: float, stagnant: float) -> None:
    total = held + inflow + stagnant
    if total > 0:
        feed(ledger, visit.before + READING, visit.kept * held / total)
        feed(ledger, visit.slot + INFLOW, inflow / total)
        feed(ledger, visit.before + STAGNANT, visit.kept * stagnant / total)
    else:
        feed(ledger, visit.before + READING, visit.kept)


@inner_kernel
def _complete(ledger: Ledger, tanks: Tanks, zones: Floats, visit: Visit) -> None:
    held = zones[visit.node, 0]
    _blend(ledger, visit, held, visit.inflow, 0.0)
    zones[visit.node, 0] = min(max(held + visit.gain, 0.0), tanks.capacity[visit.node])


@inner_kernel
def _two_zones(ledger: Ledger, tanks: Tanks, zones: Floats, visit: Visit) -> float:
    """Returns the share of the stagnant zone that has just come from the mixing zone."""
    node, gain = visit.node, visit.gain
    mixed, stagnant, limit = zones[node, 0], zones[node, 1], tanks.mixing_zone[node]
    spilt = max(0.0, mixed + gain - limit) if gain > 0 else 0.0
    returned = min(stagnant, -gain) if gain < 0 else 0.0
    _blend(ledger, visit, mixed, visit.inflow if gain else 0.0, returned)
    if spilt > 0:
        zones[node, 0], zones[node, 1] = limit, min(stagnant + spilt, tanks.capacity[node] - limit)
        return float(spilt / (stagnant + spilt))
    if returned > 0:
        zones[node, 0], zones[node, 1] = limit + returned + gain, stagnant - returned
    else:
        zones[node, 0] = max(0.0, min(mixed + gain, limit))
        if zones[node, 0] < limit:
            zones[node, 1] = 0.0
    return 0.0


@inner_kernel
def _first_in_first_out(ledger: Ledger, tanks: Tanks, visit: Visit) -> None:
    if visit.inflow > 0:
        push(ledger, visit.queue, NEWEST, visit.inflow, visit.slot + INFLOW)
    overflows = tanks.end_full[visit.node] and visit.gain > 0
    first = ledger.counters[FEEDS]
    wanted = visit.inflow if overflows else visit.inflow - visit.gain
    if wanted > 0:
        divide_feeds(ledger, first, draw(ledger, visit.queue, _OLDEST, wanted, True))
    else:
        feed_from_end(ledger, visit.queue, _OLDEST, 1.0)


@inner_kernel
def _last_in_first_out(ledger: Ledger, tanks: Tanks, visit: Visit) -> None:
    first = ledger.counters[FEEDS]
    if visit.gain < 0:
        taken = draw(ledger, visit.queue, NEWEST, -visit.gain, True)
        feed(ledger, visit.slot + INFLOW, visit.inflow)
        divide_feeds(ledger, first, taken + visit.inflow)
        return
    if visit.gain > 0:
        push(ledger, visit.queue, NEWEST, visit.gain, visit.slot + INFLOW)
        if tanks.end_full[visit.node]:
            draw(ledger, visit.queue, _OLDEST, visit.gain, True)
            ledger.counters[FEEDS] = first  # the overflow feeds nothing
    feed_from_end(ledger, visit.queue, NEWEST, 1.0)
