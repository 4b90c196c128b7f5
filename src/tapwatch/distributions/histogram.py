"""A discrete probability distribution on the line."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tapwatch.core.arrays import Floats
from tapwatch.core.errors import InputError


def finite_array(numbers: ArrayLike, name: str, dimensions: int = 1) -> Floats:
    """`numbers` as floats, refused unless they are finite and have this many dimensions."""
    try:
        array = np.asarray(numbers, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name}: give numbers.") from None
    if array.ndim != dimensions or not array.size:
        shape = "list" if dimensions == 1 else "matrix"
        raise InputError(f"{name}: give a {shape} of at least one number.")
    if not np.isfinite(array).all():
        raise InputError(f"{name}: every number must be finite.")
    return array


def _masses(weights: ArrayLike, name: str, count: int) -> Floats:
    """`count` checked weights, scaled by a power of two: sums cannot overflow, yet stay exact."""
    array = finite_array(weights, name)
    if array.size != count:
        raise InputError(f"{name}: {array.size:,} were given, where {count:,} are needed.")
    if array.min() < 0 or (largest := array.max()) == 0:
        raise InputError(f"{name}: none may be negative, and one must be above zero.")
    return np.ldexp(array, -math.frexp(largest)[1])


def shares(weights: ArrayLike, name: str, count: int) -> Floats:
    """`count` checked weights, scaled to sum to 1."""
    masses = _masses(weights, name, count)
    return masses / masses.sum()


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Histogram:
    """Values with weights, equal by default. Repeats are merged and weightless values dropped."""

    values: Floats
    """Distinct and rising."""
    weights: Floats
    """Above zero, with a sum of 1."""
    _levels: Floats
    """From 0 to 1: value k is the quantile between levels k and k + 1."""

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
        return float(self.values @ self.weights)

    @property
    def std(self) -> float:
        return float(np.sqrt((self.values - self.mean) ** 2 @ self.weights))

    def cdf(self, values: ArrayLike) -> Floats:
        """The weight at or below each of `values`."""
        return self._levels[np.searchsorted(self.values, np.asarray(values), side="right")]

    def quantile(self, levels: ArrayLike) -> Floats:
        """The least value with at least each of `levels` of the weight at or below it."""
        wanted = np.asarray(levels, dtype=np.float64)
        if not ((wanted >= 0) & (wanted <= 1)).all():
            raise InputError("levels: each must lie between 0 and 1.")
        # The slack keeps a level such as 0.8 on its step when the running sum rounds down.
        return self.values[np.searchsorted(self._levels[1:], wanted - 1e-13)]

    def binned(self, edges: ArrayLike) -> Floats:
        """The weight between successive `edges`. As in NumPy, the last bin holds both its ends."""
        bounds = finite_array(edges, "edges")
        if bounds.size < 2 or (np.diff(bounds) <= 0).any():
            raise InputError("edges: give at least two, in rising order.")
        return np.histogram(self.values, bounds, weights=self.weights)[0]

    def __repr__(self) -> str:
        low, high = self.values[[0, -1]]
        return f"<Histogram: {self.values.size:,} values from {low:g} to {high:g}>"


Distribution = Histogram | ArrayLike
"""A histogram, or a sample whose values weigh the same."""


def as_histogram(distribution: Distribution) -> Histogram:
    return distribution if isinstance(distribution, Histogram) else Histogram(distribution)
