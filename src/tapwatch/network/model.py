"""A water network as arrays in SI units."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property

from tapwatch.core.arrays import Floats, Ints


class NodeKind(IntEnum):
    """EPANET's node types."""

    JUNCTION = 0
    RESERVOIR = 1
    TANK = 2


class LinkKind(IntEnum):
    """EPANET's link types, with the valves as one. A check valve is a pipe that holds one."""

    CHECK_VALVE = 0
    PIPE = 1
    PUMP = 2
    VALVE = 3


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """An EPANET model, as `read_network` gives it.

    Nodes and links are in EPANET's order, and their positions count from 0.

    Attributes
    ----------
    name : str
        The file's name, for messages.
    title : str
        The text of its ``[TITLE]`` section.
    nodes : tuple of str
        The IDs of the junctions, and then of the reservoirs and tanks.
    node_kinds : array of int, shape (nodes,)
        0 for a junction, 1 for a reservoir and 2 for a tank.
    demands : array of float, shape (nodes,)
        The mean demand in m³/s: the base demands times the means of their patterns and the
        demand multiplier.
    coordinates : array of float, shape (nodes, 2)
        X and Y in the model's own units, or NaN where the file has none.
    links : tuple of str
        The IDs of the pipes, pumps and valves.
    link_kinds : array of int, shape (links,)
        0 for a pipe with a check valve, 1 for any other pipe, 2 for a pump and 3 for a valve.
    link_ends : array of int, shape (links, 2)
        The positions of the start node and the end node.
    lengths : array of float, shape (links,)
        In m, and 0 for pumps and valves.
    diameters : array of float, shape (links,)
        In m, and 0 for pumps.
    vertices : mapping of int to array of float, shape (points, 2)
        The points between the ends, by the position of each link that bends.
    text : str
        The user's file, decoded.
    warnings : tuple of str
        What was repaired or assumed as the file was read.

    Examples
    --------
    >>> import tapwatch as tw
    >>> network = tw.read_network("example")
    >>> pump = network.link_positions["Pump"]
    >>> [network.nodes[node] for node in network.link_ends[pump]]
    ['River', 'Station']
    """

    name: str
    title: str
    nodes: tuple[str, ...]
    node_kinds: Ints
    demands: Floats
    coordinates: Floats
    links: tuple[str, ...]
    link_kinds: Ints
    link_ends: Ints
    lengths: Floats
    diameters: Floats
    vertices: Mapping[int, Floats]
    text: str
    _solver_text: bytes
    """The clean copy that EPANET is given."""
    warnings: tuple[str, ...] = field(default=())

    @cached_property
    def node_positions(self) -> Mapping[str, int]:
        """Each node's position in `nodes`, by its ID."""
        return {name: position for position, name in enumerate(self.nodes)}

    @cached_property
    def link_positions(self) -> Mapping[str, int]:
        """Each link's position in `links`, by its ID."""
        return {name: position for position, name in enumerate(self.links)}

    def __repr__(self) -> str:
        return f"<Network {self.name}: {len(self.nodes):,} nodes, {len(self.links):,} links>"
