"""Where a network's nodes and links are drawn."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.text.units import format_count
from tapwatch.impacts.table import ImpactTable
from tapwatch.network.model import Network

if TYPE_CHECKING:
    from tapwatch.vulnerability.graph import Graph

_METRES_A_DEGREE = 111_195


@dataclass(frozen=True, eq=False)
class Geometry:
    """A drawing in which one unit is the same length in both directions."""

    nodes: Sequence[str]
    node_kinds: Ints
    points: Floats
    links: Sequence[str]
    link_ends: Ints
    vertices: Mapping[int, Floats] = field(default_factory=dict)
    note: str = ""
    """What a reader must know about positions that are not the model's own."""
    metres: float | None = None
    """In one unit, where the pipes' lengths agree on it."""

    def paths(self) -> tuple[Floats, Ints]:
        """Every link's points from end to end, and the offset at which each link's begin."""
        counts = np.full(len(self.links), 2)
        for link, bends in self.vertices.items():
            counts[link] += len(bends)
        offsets = np.concatenate([[0], np.cumsum(counts)])
        points = np.empty((offsets[-1], 2))
        points[offsets[:-1]] = self.points[self.link_ends[:, 0]]
        points[offsets[1:] - 1] = self.points[self.link_ends[:, 1]]
        for link, bends in self.vertices.items():
            points[offsets[link] + 1 : offsets[link + 1] - 1] = bends
        return points, offsets


def network_of(table: ImpactTable) -> Network | None:
    """The network that a table was simulated on. An imported table has none."""
    return None if table.origin is None else table.origin.network


def graph_geometry(graph: Graph) -> Geometry:
    """The drawing of a graph's model, or a computed one if it has no model."""
    if graph.network is not None:
        return network_geometry(graph.network)
    return _computed(graph.nodes, graph.links, graph.link_ends)


def _computed(nodes: Sequence[str], links: Sequence[str], ends: Ints) -> Geometry:
    from tapwatch.report.drawing.graph_layout import compute_layout

    note = "The model has no coordinates, so this layout is computed. It is not to scale."
    points = compute_layout(len(nodes), ends)
    return Geometry(nodes, np.zeros(len(nodes), int), points, links, ends, note=note)


def network_geometry(network: Network) -> Geometry:
    """The model's own drawing, completed or computed where it lacks coordinates."""
    points, ends = network.coordinates, network.link_ends
    known = np.isfinite(points).all(axis=1)
    if known.sum() < max(2, len(points) / 2) or not np.ptp(points[known], axis=0).any():
        drawing = _computed(network.nodes, network.links, ends)
        if known.any():
            drawing = replace(drawing, note=drawing.note.replace("has no", "has too few"))
        return replace(drawing, node_kinds=network.node_kinds)
    note = ""
    if not known.all():
        from tapwatch.report.drawing.graph_layout import fill_layout

        points = fill_layout(np.where(known.reshape(-1, 1), points, np.nan), ends)
        lacking = format_count(int((~known).sum()), "node")
        note = f"The model has no coordinates for {lacking}: each is drawn beside a neighbour."
    bends = {link: at[np.isfinite(at).all(axis=1)] for link, at in network.vertices.items()}
    drawing = Geometry(network.nodes, network.node_kinds, points, network.links, ends, bends, note)
    return _to_scale(drawing, network.lengths)


def _to_scale(drawing: Geometry, lengths: Floats) -> Geometry:
    """Find the drawing's scale. Degrees of longitude are narrowed to match those of latitude."""
    ratios = _metres_a_unit(drawing, lengths)
    in_range = (abs(drawing.points) <= [360, 90]).all()
    if in_range and 0.3 < ratios[1] / _METRES_A_DEGREE < 1.5:
        squeeze = np.array([np.cos(np.radians(drawing.points[:, 1].mean())), 1])
        bends = {link: at * squeeze for link, at in drawing.vertices.items()}
        drawing = replace(drawing, points=drawing.points * squeeze, vertices=bends)
        ratios = _metres_a_unit(drawing, lengths)
    agreed = ratios[2] < 1.1 * ratios[0]
    return replace(drawing, metres=float(ratios[1]) if agreed else None)


def _metres_a_unit(drawing: Geometry, lengths: Floats) -> Floats:
    """The quartiles, over pipes, of the stated length over the drawn one."""
    points, offsets = drawing.paths()
    along = np.concatenate([[0], np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum()])
    drawn = along[offsets[1:] - 1] - along[offsets[:-1]]
    pipes = (lengths > 0) & (drawn > 0)
    if not pipes.any():
        return np.zeros(3)
    return np.quantile(lengths[pipes] / drawn[pipes], [0.25, 0.5, 0.75])
