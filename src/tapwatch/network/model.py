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
    """An EPANET model. Nodes and links are in EPANET's order, counted from 0."""

    name: str
    """The file's name, for messages."""
    title: str
    nodes: tuple[str, ...]
    node_kinds: Ints
    demands: Floats
    """m³/s: each node's base demands times the means of their patterns and the multiplier."""
    coordinates: Floats
    """Nodes × 2, in the model's own units. NaN where the file has none."""
    links: tuple[str, ...]
    link_kinds: Ints
    link_ends: Ints
    """Links × 2: the positions of the start and end nodes."""
    lengths: Floats
    """m; 0 for pumps and valves."""
    diameters: Floats
    """m; 0 for pumps."""
    vertices: Mapping[int, Floats]
    """Points × 2 between the ends, for the links that bend."""
    text: str
    """The user's file, decoded."""
    _solver_text: bytes
    """The clean copy that EPANET is given."""
    warnings: tuple[str, ...] = field(default=())

    @cached_property
    def node_positions(self) -> Mapping[str, int]:
        return {name: position for position, name in enumerate(self.nodes)}

    @cached_property
    def link_positions(self) -> Mapping[str, int]:
        return {name: position for position, name in enumerate(self.links)}

    def __repr__(self) -> str:
        return f"<Network {self.name}: {len(self.nodes):,} nodes, {len(self.links):,} links>"
