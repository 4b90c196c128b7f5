"""The order in which nodes are visited within a step: upstream first, as in EPANET.

Pumps can drive water round a loop. Where the loop is broken moves arrivals by a step, so the
ties here are EPANET's: the last node to become ready goes first, and links count downwards.

Conserving routing breaks a loop where that costs least. A node can go before its neighbour upstream
at no cost at all if the pipe between them holds a whole step's flow.
"""

from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.jit import bare_kernel, inner_kernel
from tapwatch.network.model import Network


class Adjacency(NamedTuple):
    """The links at each node, in compressed rows. Each link has a row at both of its ends."""

    offsets: Ints
    """Nodes + 1: a node has the rows from `offsets[node]` to `offsets[node + 1]`."""
    links: Ints
    """By row: the link."""
    neighbours: Ints
    """By row: the node at the link's other end."""
    away: Ints
    """By row: the link's direction when it flows away from the node, 1 or −1."""


def adjacency(network: Network) -> Adjacency:
    ends = network.link_ends.ravel()
    rows = np.lexsort((-np.arange(ends.size), ends))
    offsets = np.searchsorted(ends[rows], np.arange(len(network.nodes) + 1))
    return Adjacency(offsets, rows // 2, ends[rows ^ 1], 1 - 2 * (rows % 2))


def upstream_first(graph: Adjacency, directions: Ints) -> Ints:
    """Periods × nodes: the nodes in the order of their visits, by Kahn's topological sort.

    `directions` is periods × links: 1 from the start node, −1 towards it, 0 when stagnant.
    """
    count = graph.offsets.size - 1
    orders = np.empty((len(directions), count), np.int32)
    _sort(graph, directions, orders, np.empty(count, np.int64), np.empty(count, np.int64))
    return orders


def least_shortfall_first(graph: Adjacency, directions: Ints, shortfalls: Floats) -> Ints:
    """As `upstream_first`, for conserving routing.

    `shortfalls` is periods × links: the m³ of a step's flow that the link cannot hold.
    """
    count = graph.offsets.size - 1
    orders = np.empty((len(directions), count), np.int32)
    scratch = np.empty((4, count), np.int64)
    for period, order in enumerate(orders):
        _sort_by_shortfall(graph, directions[period], shortfalls[period], order, scratch)
    return orders


@bare_kernel
def _sort_by_shortfall(
    graph: Adjacency, flowing: Ints, shortfalls: Floats, order: Ints, scratch: Ints
) -> None:
    """Fill `order`, by node, for one period.

    `flowing` (directions) and `shortfalls` (m³) are by link. `scratch` is 4 × nodes.
    """
    # By node: the inflows from unvisited nodes, or -1 once it is visited; and those of them that
    # fall short. Then two stacks: the nodes with none of the first, and with none of the second.
    waiting, urgent, ready, harmless = scratch[0], scratch[1], scratch[2], scratch[3]
    ready_top = harmless_top = 0
    for node in range(order.size):
        waiting[node] = urgent[node] = 0
        for row in range(graph.offsets[node], graph.offsets[node + 1]):
            if flowing[graph.links[row]] == -graph.away[row]:
                waiting[node] += 1
                urgent[node] += shortfalls[graph.links[row]] > 0
        if waiting[node] == 0:
            ready[ready_top] = node
            ready_top += 1
        elif urgent[node] == 0:
            harmless[harmless_top] = node
            harmless_top += 1
    for done in range(order.size):
        while harmless_top and waiting[harmless[harmless_top - 1]] < 0:
            harmless_top -= 1
        if ready_top:
            ready_top -= 1
            node = ready[ready_top]
        elif harmless_top:
            node = harmless[harmless_top - 1]
        else:
            node = _least_short(graph, flowing, shortfalls, waiting)
        order[done], waiting[node] = node, -1
        for row in range(graph.offsets[node], graph.offsets[node + 1]):
            link, below = graph.links[row], graph.neighbours[row]
            if flowing[link] != graph.away[row] or waiting[below] < 0:
                continue
            waiting[below] -= 1
            urgent[below] -= shortfalls[link] > 0
            if waiting[below] == 0:
                ready[ready_top] = below
                ready_top += 1
            elif shortfalls[link] > 0 and urgent[below] == 0:
                harmless[harmless_top] = below
                harmless_top += 1


@inner_kernel
def _least_short(graph: Adjacency, flowing: Ints, shortfalls: Floats, waiting: Ints) -> int:
    """The node to break a loop of short links at: the one that lacks the least water.

    A node that only lies downstream of the loop would go short for nothing. So walk upstream
    along short links, from any waiting node, until the walk goes round. The arrays are those of
    `_sort_by_shortfall`.
    """
    node = 0
    while waiting[node] < 0:
        node += 1
    # Brent's way of finding a cycle: leave a mark at each power of two.
    mark, stride, walked = node, 1, 0
    best, least = node, np.inf
    while True:
        lacking, above = 0.0, node
        for row in range(graph.offsets[node], graph.offsets[node + 1]):
            link, neighbour = graph.links[row], graph.neighbours[row]
            if flowing[link] == -graph.away[row] and waiting[neighbour] >= 0 < shortfalls[link]:
                lacking, above = lacking + shortfalls[link], neighbour
        if lacking < least:
            best, least = node, lacking
        node, walked = above, walked + 1
        if node == mark:
            return int(best)
        if walked == stride:
            mark, stride, walked, least = node, 2 * stride, 0, np.inf


@bare_kernel
def _sort(graph: Adjacency, directions: Ints, orders: Ints, waiting: Ints, ready: Ints) -> None:
    """Fill `orders`, which is periods × nodes, from `directions`, which is periods × links.

    `waiting` and `ready` are scratch, by node: its inflows from unvisited nodes, and a stack.
    """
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
    """A waiting neighbour of the latest visited node that has one, or else any waiting node.

    `visited` has the nodes visited so far, in order. `waiting` is by node, as in `_sort`.
    """
    for node in visited[::-1]:
        for row in range(graph.offsets[node], graph.offsets[node + 1]):
            if waiting[graph.neighbours[row]] > 0:
                return int(graph.neighbours[row])
    node = 0
    while waiting[node] == 0:
        node += 1
    return node
