"""A discrete probability distribution on the line."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tapwatch.core.arrays import Floats
from tapwatch.core.errors import InputError


def finite_array(numbers: ArrayLike, name: str, dimensions: int = 1) -> Floats:
    """Convert `numbers` to floats. They must be finite, and have this many dimensions."""
    try:
        array = np.asarray(numbers, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"`{name}`: give numbers.") from None
    if array.ndim != dimensions or not array.size:
        shape = "list" if dimensions == 1 else "matrix"
        raise InputError(f"`{name}`: give a {shape} of at least one number.")
    if not np.isfinite(array).all():
        raise InputError(f"`{name}`: every number must be finite.")
    return array


def _masses(weights: ArrayLike, name: str, count: int) -> Floats:
    """Check `count` weights, and scale them so that their sum cannot overflow.

    The factor is a power of two, which adds no rounding error.
    """
    array = finite_array(weights, name)
    if array.size != count:
        raise InputError(f"`{name}`: {array.size:,} were given, but {count:,} are needed.")
    largest = array.max()
    if array.min() < 0 or largest == 0:
        raise InputError(f"`{name}`: no weight may be negative, and one must be above zero.")
    return np.ldexp(array, -math.frexp(largest)[1])


def shares(weights: ArrayLike, name: str, count: int) -> Floats:
    """Check `count` weights, and scale them to sum to 1. `name` is their keyword, for messages."""
    masses = _masses(weights, name, count)
    return masses / masses.sum()


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Histogram:
    """A discrete probability distribution: values, each with a weight.

    Repeated values are merged, and values with a weight of zero are dropped.

    Parameters
    ----------
    values : array_like
        Finite numbers, in any unit and any order.
    weights : array_like, optional
        The weight of each value, which is scaled so that the weights sum to 1. By default all
        values weigh the same.

    Examples
    --------
    >>> from tapwatch.distributions import Histogram
    >>> histogram = Histogram([3, 1, 1, 2])
    >>> histogram.values.tolist(), histogram.weights.tolist()
    ([1.0, 2.0, 3.0], [0.5, 0.25, 0.25])
    >>> histogram.mean
    1.75
    """

    values: Floats
    """The distinct values, in rising order."""
    weights: Floats
    """The weight of each value. All are above zero, and they sum to 1."""
    _levels: Floats
    """The cumulative weights, from 0 to 1. Value k is the quantile from level k to level k + 1."""

    def __init__(self, values: ArrayLike, weights: ArrayLike | None = None) -> None:
        sample = finite_array(values, "values")
        mass = np.ones(sample.size) if weights is None else _masses(weights, "weights", sample.size)
        sample, mass = sample[mass > 0], mass[mass > 0]
        if (sample[1:] <= sample[:-1]).any():
            sample, place = np.unique(sample, return_inverse=True)
            mass = np.asarray(np.bincount(place, mass), np.float64)
        running = np.concatenate([[0.0], np.cumsum(mass)])
        arrays = {"values": sample, "weights": mass / running[-1], "_levels": running / running[-1]}
        for name, array in arrays.items():
            array.flags.writeable = False
            object.__setattr__(self, name, array)

    @property
    def mean(self) -> float:
        """The weighted mean, in the unit of the values."""
        return float(self.values @ self.weights)

    @property
    def std(self) -> float:
        """The weighted (population) standard deviation, in the unit of the values."""
        return float(np.sqrt((self.values - self.mean) ** 2 @ self.weights))

    def cdf(self, values: ArrayLike) -> Floats:
        """Evaluate the cumulative distribution function.

        Parameters
        ----------
        values : array_like
            Where to evaluate it, in the unit of the histogram's values.

        Returns
        -------
        numpy.ndarray
            The weight at or below each of `values`, from 0 to 1.
        """
        return self._levels[np.searchsorted(self.values, np.asarray(values), side="right")]

    def quantile(self, levels: ArrayLike) -> Floats:
        """Evaluate the quantile function.

        Parameters
        ----------
        levels : array_like
            Shares of the weight, from 0 to 1.

        Returns
        -------
        numpy.ndarray
            For each level, the smallest value with at least that weight at or below it.
        """
        wanted = np.asarray(levels, dtype=np.float64)
        if not ((wanted >= 0) & (wanted <= 1)).all():
            raise InputError("`levels`: each level must lie between 0 and 1.")
        # Without the tolerance, a level such as 0.8 would give the next value whenever the
        # cumulative weight rounds down.
        return self.values[np.searchsorted(self._levels[1:], wanted - 1e-13)]

    def binned(self, edges: ArrayLike) -> Floats:
        """Sum the weights in bins.

        Parameters
        ----------
        edges : array_like
            At least two bin edges in rising order, in the unit of the values. As in NumPy, a bin
            includes its lower edge, and the last bin includes both of its edges.

        Returns
        -------
        numpy.ndarray
            The weight in each bin.
        """
        bounds = finite_array(edges, "edges")
        if bounds.size < 2 or (np.diff(bounds) <= 0).any():
            raise InputError("`edges`: give at least two edges, in rising order.")
        return np.histogram(self.values, bounds, weights=self.weights)[0]

    def __repr__(self) -> str:
        low, high = self.values[[0, -1]]
        return f"<Histogram: {self.values.size:,} values from {low:g} to {high:g}>"


Distribution = Histogram | ArrayLike
"""A histogram, or a sample whose values weigh the same."""


def as_histogram(distribution: Distribution) -> Histogram:
    return distribution if isinstance(distribution, Histogram) else Histogram(distribution)
