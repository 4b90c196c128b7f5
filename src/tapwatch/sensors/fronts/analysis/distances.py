"""How far apart layouts are: in their sensors, their concentrations and their histograms."""

import numpy as np

from tapwatch.core.arrays import Bools, Floats
from tapwatch.core.resources import require_memory
from tapwatch.distributions.distances import wasserstein
from tapwatch.distributions.histogram import Histogram
from tapwatch.impacts.origin import Origin
from tapwatch.impacts.table import ImpactTable, require_origin
from tapwatch.sensors.fronts.problem import FrontProblem

_CELLS_AT_ONCE = 2_000_000
_REMEMBERED_VALUES = 5_000_000


def _squared_distances(rows: Floats) -> Floats:
    products = rows @ rows.T
    lengths = np.diag(products)
    return np.maximum(lengths[:, None] + lengths - 2 * products, 0)


class Hamming:
    """The number of nodes that have a sensor in only one of two layouts."""

    def __init__(self, problem: FrontProblem) -> None:
        self.scale = float(problem.constraints.allowed.sum())

    def between(self, first: Bools, second: Bools) -> float:
        return float(np.count_nonzero(first != second))

    def pairs(self, genes: Bools) -> Floats:
        """The distances of all pairs of rows, in the order of `np.triu_indices`."""
        return _squared_distances(genes.astype(np.float64))[np.triu_indices(len(genes), 1)]


def require_concentrations(table: ImpactTable) -> Origin:
    return require_origin(table, "The Frobenius distance needs concentrations")


class Frobenius:
    """The norm of the difference between two layouts' matrices of concentration."""

    def __init__(self, problem: FrontProblem) -> None:
        read = require_concentrations(problem.table).sensor_matrices
        nodes = np.concatenate([problem.nodes, problem.constraints.keep])
        require_memory(
            2 * read(nodes[:1]).nbytes * nodes.size,
            "The Frobenius distance",
            "Use fewer events (`starts`, `sample`), fewer `candidates` or a longer `step`.",
        )
        cells = read(nodes).reshape(nodes.size, -1)
        highest = cells.max(axis=0)
        self.scale = float(np.linalg.norm(highest.astype(np.float64))) or 1.0
        cells = np.compress(highest > 0, cells, axis=1)
        self._free = cells[: problem.nodes.size]
        self._kept = cells[problem.nodes.size :].max(axis=0, initial=0)

    def __deepcopy__(self, memo: object) -> "Frobenius":
        return self

    def _matrix(self, genes: Bools, cells: slice = slice(None)) -> Floats:
        matrix = self._kept[cells].copy()
        for candidate in np.flatnonzero(genes):
            np.maximum(matrix, self._free[candidate, cells], out=matrix)
        return matrix.astype(np.float64)

    def between(self, first: Bools, second: Bools) -> float:
        return float(np.linalg.norm(self._matrix(first) - self._matrix(second)))

    def pairs(self, genes: Bools) -> Floats:
        """The distances of all pairs of rows, in the order of `np.triu_indices`."""
        squares, step = np.zeros((len(genes), len(genes))), _CELLS_AT_ONCE // len(genes) + 1
        for first in range(0, self._kept.size, step):
            rows = np.array([self._matrix(row, slice(first, first + step)) for row in genes])
            squares += _squared_distances(rows - rows[0])
        return np.sqrt(squares[np.triu_indices(len(genes), 1)])


class Wasserstein:
    """The distance between two layouts' histograms of the table's default measure."""

    def __init__(self, problem: FrontProblem) -> None:
        self._problem = problem.with_measure(problem.table.default_measure)
        self._known: dict[bytes, Histogram] = {}
        self._held = 0

    def __deepcopy__(self, memo: object) -> "Wasserstein":
        return self

    def _histogram(self, genes: Bools) -> Histogram:
        layout = np.flatnonzero(genes)
        if (histogram := self._known.get(layout.tobytes())) is None:
            if self._held > _REMEMBERED_VALUES:
                self._known, self._held = {}, 0
            events = self._problem.outcome(layout, self._problem.table.default_measure)
            equal = np.ptp(events.weights) == 0
            histogram = Histogram(events.impacts, None if equal else events.weights)
            self._known[layout.tobytes()] = histogram
            self._held += histogram.values.size + 100
        return histogram

    def between(self, first: Bools, second: Bools) -> float:
        return wasserstein(self._histogram(first), self._histogram(second))


def kappa(distance: Hamming | Frobenius, genes: Bools) -> float:
    """The mean distance over all pairs of a population, scaled to 0..1."""
    return float(distance.pairs(genes).mean() / distance.scale) if len(genes) > 1 else 0.0
