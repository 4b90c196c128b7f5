"""The order in which nodes are visited within a step: upstream first, exactly as in EPANET.

Pumps can drive water round a loop. Where the loop is broken moves arrivals by a step, so the
ties here are EPANET's: the last node to become ready goes first, and links count downwards.
"""

from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Ints
from tapwatch.core.jit import bare_kernel, inner_kernel
from tapwatch.network.model import Network


class Adjacency(NamedTuple):
    """Each node's links, from `offsets[node]` to `offsets[node + 1]`."""

    offsets: Ints
    links: Ints
    neighbours: Ints
    away: Ints
    """The link's direction when it flows away from the node: 1 or −1."""


def adjacency(network: Network) -> Adjacency:
    ends = network.link_ends.ravel()
    rows = np.lexsort((-np.arange(ends.size), ends))
    offsets = np.searchsorted(ends[rows], np.arange(len(network.nodes) + 1))
    return Adjacency(offsets, rows // 2, ends[rows ^ 1], 1 - 2 * (rows % 2))


def upstream_first(graph: Adjacency, directions: Ints) -> Ints:
    """Periods × nodes: the nodes in the order of their visits."""
    count = graph.offsets.size - 1
    orders = np.empty((len(directions), count), np.int32)
    _sort(graph, directions, orders, np.empty(count, np.int64), np.empty(count, np.int64))
    return orders


@bare_kernel
def _sort(graph: Adjacency, directions: Ints, orders: Ints, waiting: Ints, ready: Ints) -> None:
    for period in range(len(orders)):
        flowing, order, top = directions[period], orders[period], 0
        for node in range(order.size):
            waiting[node] = 0
            for row in range(graph.offsets[node], graph.offsets[node + 1]):
                waiting[node] += flowing[graph.links[row]] == -graph.away[row]
            if waiting[node] == 0:
                ready[top] = node
                top += 1
        for done in range(order.size):
            if top:
                top -= 1
                node = ready[top]
            else:
                node = _break_loop(graph, order[:done], waiting)
                waiting[node] = 0
            order[done] = node
            for row in range(graph.offsets[node], graph.offsets[node + 1]):
                below = graph.neighbours[row]
                if flowing[graph.links[row]] == graph.away[row] and waiting[below] > 0:
                    waiting[below] -= 1
                    if waiting[below] == 0:
                        ready[top] = below
                        top += 1


@inner_kernel
def _break_loop(graph: Adjacency, visited: Ints, waiting: Ints) -> int:
    """A waiting neighbour of the latest visited node that has one, or else any waiting node."""
    for node in visited[::-1]:
        for row in range(graph.offsets[node], graph.offsets[node + 1]):
            if waiting[graph.neighbours[row]] > 0:
                return int(graph.neighbours[row])
    node = 0
    while waiting[node] == 0:
        node += 1
    return node
