"""Units for axes, round edges for bins, and classes for colours."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tapwatch.core.arrays import Floats
from tapwatch.core.text.units import capital, format_value
from tapwatch.impacts.objectives import parse_objective
from tapwatch.impacts.table import ImpactTable

# From which size, the unit, and how many SI units it holds.
_LARGER_UNITS: dict[str, list[tuple[float, str, float]]] = {
    "s": [(3 * 3600, "h", 3600), (180, "min", 60)],
    "m": [(3000, "km", 1000)],
    "mg": [(3e6, "kg", 1e6), (3e3, "g", 1e3)],
    "m3": [(0, "m³", 1)],
    "fraction": [(0, "%", 0.01)],
}
_ROUND_TIMES = [
    *(1, 2, 5, 10, 15, 30),
    *(60 * minutes for minutes in (1, 2, 5, 10, 15, 30)),
    *(3600 * hours for hours in (1, 2, 3, 4, 6, 8, 12, 18, 24, 36, 48, 72, 96)),
]


class Scale(NamedTuple):
    """How SI values are shown on an axis: divided by `size`, under `title`."""

    title: str
    size: float


def axis_scale(label: str, unit: str, values: ArrayLike) -> Scale:
    """The unit in which `values` read best, and an axis title that names it."""
    sizes = np.abs(np.asarray(values, float))
    largest = sizes[np.isfinite(sizes)].max(initial=0)
    fitting = (entry[1:] for entry in _LARGER_UNITS.get(unit, []) if largest >= entry[0])
    name, size = next(fitting, (unit, 1))
    return Scale(capital(label) + (f" ({name})" if name else ""), size)


def _round_values(near: float, unit: str) -> list[float]:
    if unit == "s" and 1 <= near <= _ROUND_TIMES[-1]:
        return [float(seconds) for seconds in _ROUND_TIMES]
    base = 3600 if unit == "s" and near > 1 else 1
    decade = base * 10.0 ** math.floor(math.log10(near / base))
    return [decade * step for step in (1, 2, 5, 10)]


def bin_edges(least: float, most: float, unit: str, bins: int = 24) -> Floats:
    """At most about `bins` round, equal bins from 0, or from below `least`, to `most` or past."""
    least = min(least, 0.0)
    wanted = (most - least) / bins or 1.0
    width = next(value for value in _round_values(wanted, unit) if value >= wanted * (1 - 1e-9))
    first = math.floor(least / width)
    return width * np.arange(first, max(math.ceil(most / width), first + 1) + 1)


def class_edges(
    values: Floats, unit: str, shares: tuple[float, ...] = (0.2, 0.4, 0.6, 0.8)
) -> list[float]:
    """Round limits between colour classes, near these quantiles of the positive values."""
    positive = values[np.isfinite(values) & (values > 0)]
    if not positive.size:
        return []
    edges = {
        min(_round_values(level, unit), key=lambda value: abs(math.log(value / level)))
        for level in np.quantile(positive, shares).tolist()
    }
    return sorted(edge for edge in edges if edge < positive.max())


def class_labels(edges: list[float], unit: str) -> list[str]:
    """A name for each class. A value on an edge belongs to the class below it."""
    names = [format_value(edge, unit).replace(".0%", "%") for edge in edges]
    if not names:
        return ["any"]
    between = [f"{low.removesuffix(_unit_of(high))} to {high}" for low, high in pairwise(names)]
    return [f"up to {names[0]}", *between, f"over {names[-1]}"]


def _unit_of(name: str) -> str:
    return name.lstrip("0123456789.,e+-")


def objective_scale(table: ImpactTable, name: str, values: ArrayLike) -> Scale:
    """As `axis_scale`, for the values of the objective with this name."""
    objective = parse_objective(name, table, "objective")
    return axis_scale(objective.label, objective.unit(table), values)
