"""The parts of a network that no water can reach."""

from collections.abc import Iterator

import numpy as np

from tapwatch.core.arrays import Bools
from tapwatch.core.errors import listing
from tapwatch.core.units import format_count
from tapwatch.network.model import LinkKind, Network, NodeKind
from tapwatch.network.sections import InpFile, Problem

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


def _reached(network: Network, shut: Bools) -> Bools:
    one_way = np.isin(network.link_kinds, [LinkKind.CHECK_VALVE, LinkKind.PUMP])
    ways = np.concatenate([network.link_ends[~shut], network.link_ends[~shut & ~one_way, ::-1]])
    ways = ways[np.argsort(ways[:, 0])]
    offsets = np.searchsorted(ways[:, 0], np.arange(len(network.nodes) + 1)).tolist()
    onward = ways[:, 1].tolist()
    sources = (network.node_kinds != NodeKind.JUNCTION) | (network.demands < 0)
    reached, queue = sources.tolist(), np.flatnonzero(sources).tolist()
    for node in queue:
        for neighbour in onward[offsets[node] : offsets[node + 1]]:
            if not reached[neighbour]:
                reached[neighbour] = True
                queue.append(neighbour)
    return np.array(reached)
