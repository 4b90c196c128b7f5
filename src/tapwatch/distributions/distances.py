"""How far apart two distributions on the line are."""

import math

import numpy as np

from tapwatch.core.arrays import Floats
from tapwatch.core.errors import InputError
from tapwatch.distributions.histogram import Distribution, as_histogram

_ROUNDING = 1e-15


def wasserstein(first: Distribution, second: Distribution, *, order: float = 1) -> float:
    """Compute the Wasserstein distance between two distributions on the line.

    Parameters
    ----------
    first, second : Histogram or array_like
        The two distributions. A list of numbers is a sample whose values weigh the same.
    order : float, default 1
        The order of the distance, at least 1. Order 1 is the earth mover's distance.

    Returns
    -------
    float
        The distance, in the unit of the values.

    Examples
    --------
    >>> from tapwatch.distributions import wasserstein
    >>> wasserstein([0, 10], [3, 13])
    3.0
    """
    if not 1 <= order < math.inf:
        raise InputError(f"`order`: {order} is not a finite number of at least 1.")
    one, other = as_histogram(first), as_histogram(second)
    levels = np.union1d(one._levels, other._levels)
    widths = np.diff(levels)
    gaps = np.abs(
        one.values[np.searchsorted(one._levels, levels[1:]) - 1]
        - other.values[np.searchsorted(other._levels, levels[1:]) - 1]
    )
    if order > 1:
        # Two cumulative weights can differ by rounding alone, and the root would magnify that.
        gaps[widths < _ROUNDING] = 0
    widest = gaps.max()
    if widest == 0:
        return 0.0
    # Dividing by the widest gap first keeps a high order from overflowing.
    return float(widest * (widths @ (gaps / widest) ** order) ** (1 / order))


def kullback_leibler(first: Distribution, second: Distribution, *, base: float = math.e) -> float:
    """Compute the Kullback–Leibler divergence of `first` from `second`.

    Parameters
    ----------
    first, second : Histogram or array_like
        The two distributions. A list of numbers is a sample whose values weigh the same.
    base : float, default e
        The base of the logarithm, above 1. The default gives nats, and 2 gives bits.

    Returns
    -------
    float
        The divergence. It is infinite if `first` has a value that `second` lacks.

    Examples
    --------
    >>> from tapwatch.distributions import kullback_leibler
    >>> kullback_leibler([1], [1, 2], base=2)
    1.0
    >>> kullback_leibler([1, 2], [1])
    inf
    """
    return _divergence(*_on_shared_values(first, second)) / _log_of(base)


def jensen_shannon(first: Distribution, second: Distribution, *, base: float = math.e) -> float:
    """Compute the Jensen–Shannon distance, which is the square root of the divergence.

    Parameters
    ----------
    first, second : Histogram or array_like
        The two distributions. A list of numbers is a sample whose values weigh the same.
    base : float, default e
        The base of the logarithm, above 1. The default gives nats, and 2 gives bits.

    Returns
    -------
    float
        The distance. With base 2 it is at most 1.

    Examples
    --------
    >>> from tapwatch.distributions import jensen_shannon
    >>> jensen_shannon([1, 2], [3, 4], base=2)
    1.0
    """
    one, other = _on_shared_values(first, second)
    middle = (one + other) / 2
    return math.sqrt((_divergence(one, middle) + _divergence(other, middle)) / 2 / _log_of(base))


def _on_shared_values(first: Distribution, second: Distribution) -> Floats:
    """The weights of both distributions at every value that either has, shape (2, values)."""
    pair = as_histogram(first), as_histogram(second)
    values = np.union1d(pair[0].values, pair[1].values)
    weights = np.zeros((2, values.size))
    for row, histogram in zip(weights, pair, strict=True):
        row[np.searchsorted(values, histogram.values)] = histogram.weights
    return weights


def _divergence(one: Floats, other: Floats) -> float:
    positive = one > 0
    if (other[positive] == 0).any():
        return math.inf
    one, other = one[positive], other[positive]
    logs = np.log(one / other)
    near = np.abs(logs) < 0.1  # where the ratio has rounded away the digits that matter
    logs[near] = np.log1p((one - other)[near] / other[near])
    return max(0.0, float(one @ logs))


def _log_of(base: float) -> float:
    if not 1 < base < math.inf:
        raise InputError(f"`base`: {base} is not a finite number above 1.")
    return math.log(base)
