"""The consumers that a pressure-driven model leaves short of water. EPANET warns of none."""

import numpy as np

from tapwatch.core.arrays import Bools, Floats, Ints
from tapwatch.core.errors import listing
from tapwatch.core.text.units import format_count, format_time
from tapwatch.network.epanet.toolkit import LinkValue, NodeValue, Project
from tapwatch.network.model import Network, NodeKind

_ENOUGH = 0.99  # of the demand. The solver itself is no more exact than this at small demands


class Shortfalls:
    """Watches a hydraulic run, period by period."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._low = np.zeros(len(network.nodes), np.bool_)
        self._cut_off = np.zeros(len(network.nodes), np.bool_)
        self._first_low = self._first_cut_off = 0
        self._totals: list[tuple[float, float]] = []
        """By period: the flow that is asked for, and the flow that is missing."""
        self._connected: dict[bytes, Bools] = {}

    def note(self, project: Project, asked: Floats, now: int) -> None:
        """Count the period just solved, in which consumers ask for `asked`."""
        delivered = project.node_values(NodeValue.DELIVERED_DEMAND)
        short = (asked > 0) & (delivered < _ENOUGH * asked)
        self._totals.append((asked.sum(), (asked - delivered)[short].sum()))
        if not short.any():
            return
        connected = self._joined_to_a_source(project.link_values(LinkValue.STATUS) > 0, delivered)
        if not self._low.any():
            self._first_low = now
        if not self._cut_off.any():
            self._first_cut_off = now
        self._low |= short & connected
        self._cut_off |= short & ~connected

    def _joined_to_a_source(self, open_links: Bools, delivered: Floats) -> Bools:
        sources = (self._network.node_kinds != NodeKind.JUNCTION) | (delivered < 0)
        state = np.packbits(np.append(open_links, sources)).tobytes()
        if state not in self._connected:
            from scipy.sparse import coo_array
            from scipy.sparse.csgraph import connected_components

            starts, ends = self._network.link_ends[open_links].T.astype(np.int32)
            links = coo_array((np.ones(starts.size), (starts, ends)), (sources.size, sources.size))
            parts = connected_components(links, directed=False)[1]
            self._connected[state] = np.isin(parts, parts[sources])
        return self._connected[state]

    def warnings(self, seconds: Ints) -> list[str]:
        """`seconds` is the length of each period."""
        warnings = []
        if self._low.any():
            asked, missing = seconds @ np.array(self._totals)
            warnings.append(
                f"{self._network.name}: low pressure leaves {self._named(self._low)} short of "
                f"water, first at {_when(self._first_low)}. "
                f"{missing / asked:.1%} of all demand is not delivered. People are "
                "still counted from the demand that they ask for."
            )
        if self._cut_off.any():
            warnings.append(
                f"{self._network.name}: closed links cut off {self._named(self._cut_off)} with "
                f"demand from every source, first at {_when(self._first_cut_off)}."
            )
        return warnings

    def _named(self, nodes: Bools) -> str:
        names = [self._network.nodes[node] for node in np.flatnonzero(nodes)]
        return f"{format_count(len(names), 'node')} ({listing(names, 5)})"


def _when(seconds: int) -> str:
    return format_time(seconds) if seconds else "the start"
