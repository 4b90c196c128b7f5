"""The eigenvector centrality of the network behind a table."""

import numpy as np

from tapwatch.impacts.origin import Origin
from tapwatch.impacts.table import ImpactTable, require_origin

_LEAST = 1e-12  # far from the densest part, the true values underflow; every node stays reachable


def require_graph(table: ImpactTable) -> Origin:
    return require_origin(table, "Centrality needs the network")


def centrality(table: ImpactTable) -> dict[str, float]:
    """The eigenvector centrality of each node, in the network as a simple, undirected graph.

    Parameters
    ----------
    table : ImpactTable
        A simulated table. An imported one has no network.

    Returns
    -------
    dict of str to float
        By node ID, scaled so that the greatest is 1.

    Examples
    --------
    >>> import tapwatch as tw
    >>> table = tw.simulate("example", starts="8h")
    >>> from tapwatch.evolution import centrality
    >>> max(centrality(table).values())
    1.0
    """
    from scipy import sparse
    from scipy.sparse.linalg import eigsh

    ends, count = require_graph(table).edges(), len(table.nodes)
    links = sparse.coo_array((np.ones(len(ends)), tuple(ends.T)), (count, count))
    matrix = ((links + links.T) > 0).astype(np.float64)
    vector = np.abs(eigsh(matrix, 1, which="LA", v0=np.ones(count))[1][:, 0])
    return dict(zip(table.nodes, np.maximum(vector / vector.max(), _LEAST).tolist(), strict=True))
