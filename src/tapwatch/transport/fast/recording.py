"""The recording: for each slot, the later slots that it feeds and with what weight.

A *slot* is one node at one step. Slots are numbered in the order of EPANET's visits, so each
feeds only higher ones. A slot's *column* says what it is: a node's reading, by the node's position;
then the outflow of each tank; then `hidden`, for the rest.
"""

from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.jit import kernel
from tapwatch.network.epanet.reactions import Reactions
from tapwatch.network.flows import Hydraulics
from tapwatch.network.model import NodeKind
from tapwatch.transport.clock import Clock
from tapwatch.transport.fast import tanks
from tapwatch.transport.fast.parcels import ParcelQueues, new_queues
from tapwatch.transport.fast.routing import RoutingInputs, route
from tapwatch.transport.node_order import adjacency, least_shortfall_first, upstream_first

BLOCK_BITS = 4
"""A replay marks and skips slots in blocks of 2⁴. No block spans two steps."""
PUSHES_AHEAD = 40
"""How far past its place a replay reads the pushes, to fetch their cells in time."""
_LEAST_WEIGHT = 1e-14  # below this lie only the slivers that rounding leaves of a parcel
_PUSH = np.dtype([("slot", "u4"), ("weight", "f4")])


class Recording(NamedTuple):
    """A sparse triangular matrix, in compressed columns, and the meaning of its slots."""

    offsets: Ints
    """Slots + 2: slot s has the pushes from `offsets[s]` to `offsets[s + 1]`."""
    pushes: np.ndarray
    """By push: the later `slot` that is fed, and the `weight`, a share of the concentration."""
    columns: Ints
    """Periods × width: the column of each slot of a step."""
    ranks: Ints
    """Periods × columns: the position of each column's slot within a step."""
    outflow_columns: Ints
    """By node: the column that a source there injects into."""
    most_waiting: int
    """The most slots that have been fed but not yet visited, at any moment."""


class RoutingState(NamedTuple):
    """The state of the water at the horizon, and the feeds that led there."""

    inputs: RoutingInputs
    queues: ParcelQueues
    zones: Floats
    """Nodes × 2: the m³ in each tank's mixing zone and stagnant zone."""
    feed_ends: Ints
    """By slot: slot s has the feeds from `feed_ends[s - 1]` to `feed_ends[s]`."""
    unbacked: Floats
    """By slot: the m³ that left it, at its concentration, without having come in."""


def step_width(node_kinds: Ints) -> int:
    """The number of slots in a step, rounded up to whole blocks."""
    slots = node_kinds.size + tanks.OUTFLOW * int((node_kinds == NodeKind.TANK).sum())
    return -(-slots >> BLOCK_BITS) << BLOCK_BITS


def route_clean_water(hydraulics: Hydraulics, clock: Clock, reactions: Reactions) -> RoutingState:
    """Run the routing once, to the horizon."""
    inputs = _routing_inputs(hydraulics, clock, reactions)
    links, nodes, steps = inputs.pipe_volumes.size, inputs.node_kinds.size, clock.times.size
    extra = 4 * (inputs.width - nodes)
    # A parcel feeds once when it is used up, and each draw cuts at most one more.
    feeds_a_step = (4 if reactions.active else 2) * links + nodes + extra
    queues = new_queues(links + nodes, steps * (links + extra), steps * feeds_a_step)
    store = hydraulics.tanks
    beyond_mixing_zone = np.maximum(store.initial - store.mixing_zone, 0)
    stagnant = np.where(store.models == tanks.TWO_ZONES, beyond_mixing_zone, 0.0)
    zones = np.column_stack([store.initial - stagnant, stagnant])
    feed_ends = np.zeros(steps * inputs.width, np.uint32)
    unbacked = np.zeros(feed_ends.size, np.float32)
    route(inputs, clock, queues, zones, np.ones(links, np.int64), feed_ends, unbacked)
    np.maximum.accumulate(feed_ends, out=feed_ends)
    return RoutingState(inputs, queues, zones, feed_ends, unbacked)


def unbacked_volumes(hydraulics: Hydraulics, clock: Clock) -> Floats:
    """Steps × nodes: the m³ that the routing sends out of a node without their having come in."""
    state = route_clean_water(hydraulics, clock, Reactions())
    inputs = state.inputs
    ranks = _reading_ranks(inputs)
    by_step = state.unbacked.reshape(-1, inputs.width)
    return np.take_along_axis(by_step, ranks[clock.periods], axis=1)


def record(state: RoutingState) -> Recording:
    """The recording that the feeds of a finished routing make."""
    inputs, queues = state.inputs, state.queues
    pushes = np.zeros(int(state.feed_ends[-1]) + PUSHES_AHEAD, _PUSH)
    offsets, most = _transpose(state.feed_ends, queues.feed_slots, queues.feed_weights, pushes)
    is_tank = inputs.node_kinds == NodeKind.TANK
    ranks = np.hstack([_reading_ranks(inputs), inputs.ranks[:, is_tank] + tanks.OUTFLOW])
    hidden = ranks.shape[1]
    columns = np.full((len(ranks), inputs.width), hidden, np.uint32)
    np.put_along_axis(columns, ranks, np.arange(hidden), axis=1)
    outflow_columns = np.arange(is_tank.size)
    outflow_columns[is_tank] = np.arange(is_tank.size, hidden)
    ranks = np.ascontiguousarray(ranks, np.uint32)
    return Recording(offsets, pushes, columns, ranks, outflow_columns, most)


def _reading_ranks(inputs: RoutingInputs) -> Ints:
    """Periods × nodes: the rank of the slot that a sensor at each node reads."""
    return inputs.ranks + np.where(inputs.node_kinds == NodeKind.TANK, tanks.READING, 0)


def _routing_inputs(hydraulics: Hydraulics, clock: Clock, reactions: Reactions) -> RoutingInputs:
    network, directions = hydraulics.network, hydraulics.routed_directions
    graph, volumes = (
        adjacency(network),
        np.where(hydraulics.holds_water, hydraulics.pipe_volumes, 0.0),
    )
    if hydraulics.conserving:
        shortfalls = np.abs(hydraulics.flows) * np.diff(clock.times).max() - volumes
        orders = least_shortfall_first(graph, directions, shortfalls)
    else:
        orders = upstream_first(graph, directions)
    sizes = np.where(network.node_kinds == NodeKind.TANK, tanks.OUTFLOW + 1, 1)[orders]
    ranks = np.empty(orders.shape, np.int64)
    np.put_along_axis(ranks, orders, sizes.cumsum(axis=1) - sizes, axis=1)
    return RoutingInputs(
        graph=graph,
        node_kinds=network.node_kinds,
        tanks=hydraulics.tanks,
        spilling=hydraulics.spilling,
        conserving=hydraulics.conserving,
        pipe_volumes=volumes,
        end_nodes=network.link_ends[:, 1].copy(),
        flows=hydraulics.flows,
        directions=directions,
        demands=hydraulics.demands,
        pipe_losses=reactions.pipe_losses(hydraulics) if reactions.active else np.empty((0, 0)),
        tank_loss=reactions.tank_loss,
        orders=orders,
        ranks=ranks,
        width=step_width(network.node_kinds),
    )


@kernel
def _transpose(ends: Ints, sources: Ints, weights: Floats, pushes: np.ndarray) -> tuple[Ints, int]:
    """Turn what feeds each slot into what each slot feeds.

    `ends` is by slot, as `RoutingState.feed_ends`. `sources` (slots) and `weights` (shares) are by
    feed. It fills `pushes`, and returns the `offsets` and `most_waiting` of a `Recording`.
    """
    offsets = np.zeros(ends.size + 2, np.uint32)
    for row in range(ends[-1]):
        offsets[sources[row] + 2] += weights[row] >= _LEAST_WEIGHT
    for slot in range(ends.size):
        offsets[slot + 2] += offsets[slot + 1]
    change = np.zeros(ends.size + 1, np.int32)
    for slot in range(1, ends.size):
        earliest = slot
        for row in range(ends[slot - 1], ends[slot]):
            if weights[row] >= _LEAST_WEIGHT:
                push = pushes[offsets[sources[row] + 1]]
                push.slot, push.weight = slot, weights[row]
                offsets[sources[row] + 1] += 1
                earliest = min(earliest, sources[row])
        change[earliest] += 1
        change[slot + 1] -= 1
    waiting = most = 0
    for slot in range(ends.size):
        waiting += change[slot]
        most = max(most, waiting)
    return offsets, most
