"""The Wasserstein centre of several distributions."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from tapwatch.core.arrays import Floats
from tapwatch.core.errors import InputError
from tapwatch.distributions.histogram import Distribution, Histogram, as_histogram, shares

_CELLS_AT_ONCE = 4_000_000


def weighted_histograms(
    distributions: Iterable[Distribution], weights: ArrayLike | None, order: int
) -> tuple[list[Histogram], Floats]:
    """Check the arguments of a barycentre. Return histograms, and weights that sum to 1."""
    if order not in (1, 2):
        raise InputError(f"`order`: {order} is neither 1 nor 2.")
    histograms = [as_histogram(distribution) for distribution in distributions]
    if not histograms:
        raise InputError("`distributions`: give at least one distribution.")
    count = len(histograms)
    return histograms, shares(np.ones(count) if weights is None else weights, "weights", count)


def barycentre(
    distributions: Iterable[Distribution], *, weights: ArrayLike | None = None, order: int = 2
) -> Histogram:
    """Compute the Wasserstein barycentre of several distributions.

    The barycentre minimises the weighted sum of its distances to them, each raised to the power
    `order`. Its quantiles are the means (order 2) or the medians (order 1) of their quantiles.

    Parameters
    ----------
    distributions : iterable of Histogram or array_like
        The distributions, all in one unit. A list of numbers is a sample with equal weights.
    weights : array_like, optional
        The weight of each distribution. By default they weigh the same.
    order : {1, 2}, default 2
        The order of the Wasserstein distance.

    Returns
    -------
    Histogram
        The barycentre.

    Examples
    --------
    >>> from tapwatch.distributions import barycentre
    >>> barycentre([[0, 10], [4, 14]]).values.tolist()
    [2.0, 12.0]
    """
    histograms, share = weighted_histograms(distributions, weights, order)
    if order == 2:
        return _mean_quantiles(histograms, share)
    return _median_quantiles(histograms, share)


def _mean_quantiles(histograms: list[Histogram], share: Floats) -> Histogram:
    # The mean quantile steps up wherever the quantile of any member does.
    levels = np.concatenate([h._levels[1:-1] for h in histograms]).round(14)
    rises = np.concatenate([np.diff(h.values) * s for h, s in zip(histograms, share, strict=True)])
    levels, place = np.unique(levels, return_inverse=True)
    lowest = share @ [h.values[0] for h in histograms]
    values = lowest + np.concatenate([[0.0], np.cumsum(np.bincount(place, rises))])
    return Histogram(values, np.diff(levels, prepend=0.0, append=1.0))


def _median_quantiles(histograms: list[Histogram], share: Floats) -> Histogram:
    # The median of the quantiles is the inverse of the median of the cumulative weights.
    values = np.unique(np.concatenate([h.values for h in histograms]))
    medians = []
    for part in np.array_split(values, 1 + values.size * len(histograms) // _CELLS_AT_ONCE):
        cumulative = np.array([h.cdf(part) for h in histograms])
        medians.append(np.quantile(cumulative, 0.5, axis=0, weights=share, method="inverted_cdf"))
    rising = np.maximum.accumulate(np.concatenate(medians).round(14))
    return Histogram(values, np.diff(rising, prepend=0.0))
