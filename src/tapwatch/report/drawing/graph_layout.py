"""Positions for nodes that have no coordinates."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from tapwatch.core.arrays import Floats, Ints

_PIVOT_TERMS = 400_000
_SWEEPS = 60
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


def compute_layout(node_count: int, ends: Ints) -> Floats:
    """Nodes × 2, with distances in the plane close to hop counts. The same graph gives the same.

    Pivot MDS gives the outline, and stress majorisation over near pairs and pivots unfolds it.
    """
    if node_count < 3:
        return np.column_stack([np.arange(node_count), np.zeros(node_count)])
    graph = _joined(node_count, ends)
    pivots, hops = _pivots(graph, min(node_count, max(12, min(150, _PIVOT_TERMS // node_count))))
    squares = hops.T**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    points = centred @ np.linalg.eigh(centred.T @ centred)[1][:, :-3:-1]
    points *= hops.sum() / np.linalg.norm(points - points[pivots, None], axis=2).sum()
    plane = points @ [1, 1j] + 0.3 * np.exp(1j * _GOLDEN_ANGLE * np.arange(len(points)))
    plane = _relax(plane, graph, pivots, hops)[:node_count]
    return np.column_stack([plane.real, plane.imag])


def fill_layout(known: Floats, ends: Ints) -> Floats:
    """`known`, with each NaN row put beside the nearest node that has a position."""
    missing = np.isnan(known).any(axis=1)
    placed = np.flatnonzero(~missing)
    spans = np.linalg.norm(known[ends[:, 0]] - known[ends[:, 1]], axis=1)
    spans = spans[spans > 0]
    step = np.median(spans) if spans.size else np.ptp(known[placed], axis=0).max() / 20
    hops, _, nearest = csgraph.dijkstra(
        _adjacency(len(known), ends), indices=placed, min_only=True, return_predecessors=True
    )
    anchors = np.where(nearest[:, None] >= 0, known[nearest.clip(0)], known[placed].min(axis=0))
    angles = _GOLDEN_ANGLE * np.arange(len(known))
    radii = 0.5 * step * np.sqrt(np.where(np.isfinite(hops), hops, 4))
    offsets = radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    return np.where(missing.reshape(-1, 1), anchors + offsets, known)


def _adjacency(node_count: int, ends: Ints) -> Any:
    starts, stops = ends[ends[:, 0] != ends[:, 1]].astype(np.int32).T
    one_way = sparse.csr_array((np.ones(starts.size), (starts, stops)), (node_count, node_count))
    return (one_way + one_way.T).sign()


def _joined(node_count: int, ends: Ints) -> Any:
    """The graph, with one further node that holds its pieces together."""
    labels = csgraph.connected_components(_adjacency(node_count, ends))[1]
    firsts = np.unique(labels, return_index=True)[1]
    ties = np.column_stack([firsts, np.full(firsts.size, node_count)])
    return _adjacency(node_count + 1, np.vstack([ends, ties]))


def _pivots(graph: Any, count: int) -> tuple[Ints, Floats]:
    """Nodes that lie as far apart as can be, and the hops from each to every node."""
    pivots, rows = [], []
    nearest = np.full(graph.shape[0], np.inf)
    for _ in range(count):
        pivots.append(int(nearest.argmax()))
        rows.append(csgraph.dijkstra(graph, indices=pivots[-1]))
        nearest = np.minimum(nearest, rows[-1])
    return np.array(pivots), np.array(rows)


def _relax(plane: Any, graph: Any, pivots: Ints, hops: Floats) -> Any:
    """Positions as complex numbers, moved to where each term would have them on average."""
    near = graph
    if (graph.sum(axis=1) ** 2).sum() < 50 * plane.size:  # a hub has too many two-hop pairs
        near = 2 * (graph + graph @ graph).sign() - graph
    near = near.tocoo()
    apart = near.row != near.col
    node, other, length = near.row[apart], near.col[apart], near.data[apart]
    gather = sparse.csr_array((length**-2, (node, np.arange(node.size))), (plane.size, node.size))
    pull = np.sqrt(plane.size / pivots.size) * (hops > 0) / np.maximum(hops, 2) ** 2
    total = gather.sum(axis=1) + pull.sum(axis=0)

    def wanted(here: Any, there: Any, distance: Floats) -> Any:
        offset = here - there
        return there + offset * (distance / np.maximum(abs(offset), 1e-9))

    for _ in range(_SWEEPS):
        by_pivots = (pull * wanted(plane, plane[pivots, None], hops)).sum(axis=0)
        by_near = gather @ wanted(plane[node], plane[other], length)
        plane = 0.2 * plane + 0.8 * (by_pivots + by_near) / total
    return plane
