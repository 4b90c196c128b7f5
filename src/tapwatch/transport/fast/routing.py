"""One walk through the routing with no contaminant, which notes what feeds each slot.

The routing is EPANET's. Conserving routing differs from it only where `conserving` is tested: its
parcels follow the true flow, and no node sends out more contaminant than reached it.
"""

import math
from typing import NamedTuple

from tapwatch.core.arrays import Bools, Floats, Ints
from tapwatch.core.jit import bare_kernel, inner_kernel
from tapwatch.network.epanet.hydraulics import STAGNANT_FLOW, Tanks
from tapwatch.network.model import NodeKind
from tapwatch.transport.clock import Clock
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
from tapwatch.transport.fast.tanks import NEWEST, OUTFLOW, READING, Visit, mix_tank
from tapwatch.transport.node_order import Adjacency

_JUNCTION, _TANK = int(NodeKind.JUNCTION), int(NodeKind.TANK)
_BALANCED = 1 + 1e-6  # flows are float32


class Plumbing(NamedTuple):
    graph: Adjacency
    node_kinds: Ints
    tanks: Tanks
    spilling: Bools
    conserving: bool
    pipe_volumes: Floats
    """0 for the links that hold no water."""
    end_nodes: Ints
    flows: Floats
    directions: Ints
    demands: Floats
    pipe_losses: Floats
    """Periods × links; with no rows if nothing reacts."""
    tank_loss: float
    orders: Ints
    ranks: Ints
    """Periods × nodes: where a node's first slot lies within a step."""
    width: int


@bare_kernel
def route(
    plumbing: Plumbing,
    clock: Clock,
    ledger: Ledger,
    zones: Floats,
    outlets: Ints,
    feed_ends: Ints,
    unbacked: Floats,
) -> None:
    """Slot s is fed by the ledger's feeds up to `feed_ends[s]`, and sends out `unbacked[s]` m³
    more than it was given. `outlets` is scratch: the side of each link that water leaves by."""
    _fill(plumbing, ledger)
    for step in range(1, clock.times.size):
        period, earlier = clock.periods[step], clock.periods[step - 1]
        seconds = clock.times[step] - clock.times[step - 1]
        if period != earlier or step == 1:
            _turn(plumbing, outlets, period, earlier)
        kept = max(0.0, 1 - plumbing.tank_loss * seconds)
        if len(plumbing.pipe_losses):
            _fade(ledger, plumbing.pipe_losses[period], seconds, kept)
        for node in plumbing.orders[period]:
            slot = step * plumbing.width + plumbing.ranks[period, node]
            before = (step - 1) * plumbing.width + plumbing.ranks[earlier, node]
            first = ledger.counters[FEEDS]
            inflow, outflow = _take_in(plumbing, ledger, outlets, period, node, seconds)
            drawn = plumbing.demands[period, node] * seconds
            inflow, outflow = inflow - min(0.0, drawn), outflow + max(0.0, drawn)
            kind, sender = plumbing.node_kinds[node], slot
            if kind == _TANK:
                divide_feeds(ledger, first, inflow)
            elif kind != _JUNCTION:
                ledger.counters[FEEDS] = first  # a reservoir swallows what reaches it
            elif not plumbing.conserving:
                if outflow > inflow * _BALANCED:
                    unbacked[slot] = outflow - inflow
                if inflow > 0:
                    divide_feeds(ledger, first, inflow)
                elif len(plumbing.pipe_losses):
                    _read_beside(plumbing, ledger, outlets, period, node)
                else:
                    feed(ledger, before, 1.0)
            elif inflow > 0 or drawn > 0 or outflow > STAGNANT_FLOW * seconds:
                divide_feeds(ledger, first, max(inflow, outflow))  # what is lacking is clean
            else:
                # A sensor goes on reading still water. What trickles out is the solver's noise.
                feed(ledger, before, kept)
                sender = NONE
            feed_ends[slot] = ledger.counters[FEEDS]
            if kind == _TANK:
                visit = Visit(
                    node, outlets.size + node, slot, before, inflow, inflow - outflow, kept,
                    plumbing.spilling[period, node], plumbing.conserving,
                )  # fmt: skip
                unbacked[slot + READING] = mix_tank(ledger, plumbing.tanks, zones, visit, feed_ends)
                sender = slot + OUTFLOW
            _send_out(plumbing, ledger, outlets, period, node, seconds, sender)


@inner_kernel
def _turn(plumbing: Plumbing, outlets: Ints, period: int, earlier: int) -> None:
    """Turn the pipes' water round as flows reverse. EPANET fails to if a flow paused on the way."""
    for link in range(outlets.size):
        if plumbing.conserving:
            outlets[link] = plumbing.directions[period, link] >= 0
        elif plumbing.directions[period, link] * plumbing.directions[earlier, link] < 0:
            outlets[link] ^= 1


@inner_kernel
def _fill(plumbing: Plumbing, ledger: Ledger) -> None:
    """In EPANET a pipe starts with its end node's water, which matters if that node is traced."""
    links = plumbing.pipe_volumes.size
    for link in range(links):
        if plumbing.pipe_volumes[link] > 0:
            node = plumbing.end_nodes[link]
            slot = plumbing.ranks[0, node] + READING * (plumbing.node_kinds[node] == _TANK)
            push(
                ledger, link, 0, plumbing.pipe_volumes[link], NONE if plumbing.conserving else slot
            )
    for node in range(plumbing.node_kinds.size):
        if plumbing.node_kinds[node] == _TANK:
            push(ledger, links + node, NEWEST, plumbing.tanks.initial[node], NONE)


@inner_kernel
def _fade(ledger: Ledger, losses: Floats, seconds: int, kept_in_tanks: float) -> None:
    for queue in range(ledger.faded.size):
        kept = 1 - losses[queue] * seconds if queue < losses.size else kept_in_tanks
        ledger.faded[queue] += math.log(max(kept, 1e-40))


@inner_kernel
def _leaves(plumbing: Plumbing, period: int, row: int) -> bool:
    """A stagnant link counts as flowing from its start node."""
    backwards = plumbing.directions[period, plumbing.graph.links[row]] < 0
    return bool(backwards == (plumbing.graph.away[row] < 0))


@inner_kernel
def _take_in(
    plumbing: Plumbing, ledger: Ledger, outlets: Ints, period: int, node: int, seconds: int
) -> tuple[float, float]:
    inflow = outflow = 0.0
    for row in range(plumbing.graph.offsets[node], plumbing.graph.offsets[node + 1]):
        link = plumbing.graph.links[row]
        flow = abs(plumbing.flows[period, link])
        if _leaves(plumbing, period, row):
            outflow += flow
        else:
            inflow += draw(ledger, link, outlets[link], flow * seconds, False)
    return inflow, outflow * seconds


@inner_kernel
def _send_out(
    plumbing: Plumbing,
    ledger: Ledger,
    outlets: Ints,
    period: int,
    node: int,
    seconds: int,
    slot: int,
) -> None:
    for row in range(plumbing.graph.offsets[node], plumbing.graph.offsets[node + 1]):
        link = plumbing.graph.links[row]
        volume = abs(plumbing.flows[period, link]) * seconds
        if volume > 0 and _leaves(plumbing, period, row):
            push(ledger, link, 1 - outlets[link], volume, slot)


@inner_kernel
def _read_beside(plumbing: Plumbing, ledger: Ledger, outlets: Ints, period: int, node: int) -> None:
    """With reactions on, a junction without inflow takes the mean of the parcels that touch it."""
    first, touching = ledger.counters[FEEDS], 0
    for row in range(plumbing.graph.offsets[node], plumbing.graph.offsets[node + 1]):
        link = plumbing.graph.links[row]
        side = outlets[link] ^ _leaves(plumbing, period, row)
        if ledger.ends[link, side] != NONE:
            feed_from_end(ledger, link, side, 1.0)
            touching += 1
    divide_feeds(ledger, first, touching)
