"""Knowing when water need not be followed, because all that it could still reach is known.

Only the first arrival at a node counts for detection time, people exposed and critical customers.
A node is *settled* in a lane once that has happened there and at every node downstream. Dead-end
trees and the far ends of a zone settle early, and the rest of their plume is then left out. A node
above a loop or a pipe whose flow turns never settles, which is safe.

A set of lanes is held as the bits of an int.
"""

from typing import Any, NamedTuple

import numpy as np

from tapwatch.core.arrays import Bools, Ints
from tapwatch.core.jit import bare_kernel, inner_kernel
from tapwatch.transport.fast.recording import Recording

FIRST_ARRIVALS = frozenset({"time", "population", "critical"})
"""The measures for which water may be left out."""


class Neighbours(NamedTuple):
    """A directed graph of the nodes, in compressed rows."""

    offsets: Ints
    nodes: Ints


class Pruning(NamedTuple):
    """Where water ever flows, and what one batch has settled."""

    active: bool
    below: Neighbours
    above: Neighbours
    arrived: Ints
    """By node: the lanes in which it has nothing more to tell."""
    settled: Ints
    """By node: the lanes in which that also holds downstream. A last entry is for the idle routes,
    whose water can reach no node that matters."""
    stack: Ints


def flow_graph(recording: Recording, matters: Bools) -> tuple[Neighbours, Neighbours]:
    """The nodes below and above each. This also gives each ROUTE its `node`.

    `matters` is by node: whether an arrival there counts.
    """
    tiles, routes = recording.tiling.tiles, recording.tiling.routes
    columns, count = recording.columns[tiles["column"]], matters.size
    needed = columns["read"] & matters[columns["node"]]
    _spread_upstream(tiles, routes, needed)
    routes["node"] = np.where(needed, columns["node"], count)[routes["tile"]]
    senders = np.repeat(columns["node"][:-1].astype(np.int64), np.diff(tiles["route"]))
    onward = (routes["node"] != senders) & (routes["node"] < count)
    edges = np.sort((senders * count + routes["node"])[onward])
    upper, lower = np.divmod(edges[np.diff(edges, prepend=-1) > 0], count)
    return _compressed(upper, lower, count), _compressed(lower, upper, count)


def _compressed(starts: Ints, ends: Ints, count: int) -> Neighbours:
    order = np.argsort(starts, kind="stable")
    offsets = np.searchsorted(starts[order], np.arange(count + 1))
    return Neighbours(offsets.astype(np.uint32), ends[order].astype(np.uint32))


@bare_kernel
def _spread_upstream(tiles: np.ndarray, routes: np.ndarray, needed: Bools) -> None:
    """`needed` is by tile. It starts with those that are read, and gains those that feed them."""
    for number in range(tiles.size - 2, -1, -1):
        for at in range(tiles[number].route, tiles[number + 1].route):
            needed[number] |= needed[routes[at].tile]


def new_pruning(below: Neighbours, above: Neighbours, *, active: bool) -> Pruning:
    count = below.offsets.size - 1
    settled = np.zeros(count + 1, np.int32)
    settled[-1] = -1 if active else 0
    stack = np.empty(above.nodes.size + 1, np.uint32)
    return Pruning(active, below, above, np.empty(count, np.int32), settled, stack)


@inner_kernel
def clear_pruning(pruning: Pruning) -> None:
    for node in range(pruning.arrived.size):
        pruning.arrived[node] = pruning.settled[node] = 0


@inner_kernel
def settle(pruning: Pruning, node: Any, arrived: int) -> None:
    """Note the lanes that have `arrived` at a node, and pass upstream what that settles."""
    if not pruning.active or arrived == pruning.arrived[node]:
        return
    below, above, stack = pruning.below, pruning.above, pruning.stack
    pruning.arrived[node], stack[0], height = arrived, node, 1
    while height:
        height -= 1
        here = stack[height]
        settled = pruning.arrived[here]
        for row in range(below.offsets[here], below.offsets[here + 1]):
            settled &= pruning.settled[below.nodes[row]]
        if settled != pruning.settled[here]:
            pruning.settled[here] = settled
            for row in range(above.offsets[here], above.offsets[here + 1]):
                stack[height] = above.nodes[row]
                height += 1
