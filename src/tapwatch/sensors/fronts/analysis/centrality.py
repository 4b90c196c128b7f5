"""The eigenvector centrality of the network behind a table."""

import numpy as np

from tapwatch.impacts.origin import Origin
from tapwatch.impacts.table import ImpactTable, require_origin

_LEAST = 1e-12  # far from the densest part, the true values underflow; every node stays reachable


def require_graph(table: ImpactTable) -> Origin:
    return require_origin(table, "Centrality needs the network")


def centrality(table: ImpactTable) -> dict[str, float]:
    """By node: its eigenvector centrality in the simple, undirected graph. The greatest is 1."""
    from scipy import sparse
    from scipy.sparse.linalg import eigsh

    ends, count = require_graph(table).edges(), len(table.nodes)
    links = sparse.coo_array((np.ones(len(ends)), tuple(ends.T)), (count, count))
    matrix = ((links + links.T) > 0).astype(np.float64)
    vector = np.abs(eigsh(matrix, 1, which="LA", v0=np.ones(count))[1][:, 0])
    return dict(zip(table.nodes, np.maximum(vector / vector.max(), _LEAST).tolist(), strict=True))
