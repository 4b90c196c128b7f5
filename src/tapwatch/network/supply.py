"""The parts of a network that no water can reach."""

from collections.abc import Iterator, Sequence

import numpy as np

from tapwatch.core.arrays import Bools, Ints
from tapwatch.core.errors import listing
from tapwatch.core.text.units import format_count
from tapwatch.network.inp.sections import InpFile, Problem
from tapwatch.network.model import LinkKind, Network, NodeKind

_NAMED_NODES = 30


def unlinked_junctions(network: Network, inp: InpFile) -> Iterator[Problem]:
    """EPANET refuses to solve a model with any of these."""
    linked = np.bincount(network.link_ends.ravel(), minlength=len(network.nodes)) > 0
    if not linked.all():
        for (line, words), is_linked in zip(inp.rows("JUNCTIONS"), linked, strict=False):
            if not is_linked:
                yield Problem(line, f"no link joins node {words[0]} to the network.")


def cut_off_warnings(network: Network, inp: InpFile, closed: Bools) -> list[str]:
    """Name the nodes that no reservoir, tank or inflow feeds. `closed` is at the start."""
    reached = _reached(network, closed & ~_operated(network, inp))
    names = [network.nodes[node] for node in np.flatnonzero(~reached)]
    if not names:
        return []
    return [
        f"{network.name} has {format_count(len(names), 'node')} cut off from every source of "
        f"water, by missing links, closed links, pumps or check valves: "
        f"{listing(names, _NAMED_NODES)}."
    ]


def _operated(network: Network, inp: InpFile) -> Bools:
    """The links that a control, a rule or a pump's pattern may open."""
    names = {words[1] for _, words in inp.rows("CONTROLS")}
    names.update(words[2] for _, words in inp.rows("RULES") if len(words) == 6)
    names.update(words[0] for _, words in inp.rows("PUMPS") if "PATT" in str(words[3:]).upper())
    operated = np.zeros(len(network.links), np.bool_)
    operated[[network.link_positions[name] for name in names & network.link_positions.keys()]] = 1
    return operated


def islands(network: Network) -> list[list[int]]:
    """The groups of linked junctions that no link, open or closed, joins to a tank or reservoir."""
    graph = _Graph(len(network.nodes), network.link_ends, network.link_ends[:, ::-1])
    graph.spread(np.flatnonzero(network.node_kinds != NodeKind.JUNCTION).tolist())
    apart = np.flatnonzero(~np.array(graph.reached)).tolist()
    groups = [graph.spread([node]) for node in apart if not graph.reached[node]]
    return [nodes for nodes in groups if len(nodes) > 1]


def cut_off_by(network: Network, links: Sequence[int]) -> Ints:
    """The customers that closing these links would leave with no path to any source."""
    shut = np.zeros(len(network.links), np.bool_)
    before = _reached(network, shut)
    shut[list(links)] = True
    return np.flatnonzero(before & ~_reached(network, shut) & (network.demands > 0))


def _reached(network: Network, shut: Bools) -> Bools:
    one_way = np.isin(network.link_kinds, [LinkKind.CHECK_VALVE, LinkKind.PUMP])
    ends = network.link_ends
    graph = _Graph(len(network.nodes), ends[~shut], ends[~shut & ~one_way, ::-1])
    sources = (network.node_kinds != NodeKind.JUNCTION) | (network.demands < 0)
    graph.spread(np.flatnonzero(sources).tolist())
    return np.array(graph.reached)


class _Graph:
    """Ways from node to node, and the nodes reached along them so far."""

    def __init__(self, count: int, forward: Ints, backward: Ints) -> None:
        ways = np.concatenate([forward, backward])
        ways = ways[np.argsort(ways[:, 0])]
        self._offsets = np.searchsorted(ways[:, 0], np.arange(count + 1)).tolist()
        self._onward = ways[:, 1].tolist()
        self.reached = [False] * count

    def spread(self, starts: list[int]) -> list[int]:
        """These nodes, and those newly reached from them."""
        reached, offsets, queue = self.reached, self._offsets, list(starts)
        for node in starts:
            reached[node] = True
        for node in queue:
            for neighbour in self._onward[offsets[node] : offsets[node + 1]]:
                if not reached[neighbour]:
                    reached[neighbour] = True
                    queue.append(neighbour)
        return queue
