"""How far apart two distributions on the line are."""

import math

import numpy as np

from tapwatch.core.arrays import Floats
from tapwatch.core.errors import InputError
from tapwatch.distributions.histogram import Distribution, as_histogram

_ROUNDING = 1e-15


def wasserstein(first: Distribution, second: Distribution, *, order: float = 1) -> float:
    """The Wasserstein distance of this order, in the unit of the values."""
    if not 1 <= order < math.inf:
        raise InputError(f"order: {order} is not a finite number of at least 1.")
    one, other = as_histogram(first), as_histogram(second)
    levels = np.union1d(one._levels, other._levels)
    widths = np.diff(levels)
    gaps = np.abs(
        one.values[np.searchsorted(one._levels, levels[1:]) - 1]
        - other.values[np.searchsorted(other._levels, levels[1:]) - 1]
    )
    if order > 1:
        # Where two running sums differ by rounding alone, the root would magnify the sliver.
        gaps[widths < _ROUNDING] = 0
    widest = gaps.max()  # scaled out, so that a high order cannot overflow
    return float(widest * (widths @ (gaps / widest) ** order) ** (1 / order)) if widest else 0.0


def kullback_leibler(first: Distribution, second: Distribution, *, base: float = math.e) -> float:
    """The divergence of `first` from `second`: infinite if `first` has a value of its own."""
    return _divergence(*_on_shared_values(first, second)) / _log_of(base)


def jensen_shannon(first: Distribution, second: Distribution, *, base: float = math.e) -> float:
    """The Jensen–Shannon distance: the root of the divergence. With base 2 it is at most 1."""
    one, other = _on_shared_values(first, second)
    middle = (one + other) / 2
    return math.sqrt((_divergence(one, middle) + _divergence(other, middle)) / 2 / _log_of(base))


def _on_shared_values(first: Distribution, second: Distribution) -> Floats:
    """Two rows of weights, over the values that either distribution has."""
    pair = as_histogram(first), as_histogram(second)
    values = np.union1d(pair[0].values, pair[1].values)
    weights = np.zeros((2, values.size))
    for row, histogram in zip(weights, pair, strict=True):
        row[np.searchsorted(values, histogram.values)] = histogram.weights
    return weights


def _divergence(one: Floats, other: Floats) -> float:
    held = one > 0
    if (other[held] == 0).any():
        return math.inf
    one, other = one[held], other[held]
    logs = np.log(one / other)
    near = np.abs(logs) < 0.1  # where the ratio has rounded away the digits that matter
    logs[near] = np.log1p((one - other)[near] / other[near])
    return max(0.0, float(one @ logs))


def _log_of(base: float) -> float:
    if not 1 < base < math.inf:
        raise InputError(f"base: {base} is not a finite number above 1.")
    return math.log(base)
