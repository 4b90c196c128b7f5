"""Groups of distributions that lie close together in Wasserstein distance."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.errors import require_whole
from tapwatch.distributions.barycentres import barycentre, weighted_histograms
from tapwatch.distributions.histogram import Distribution, Histogram

_MOST_ROUNDS = 300
_MOST_RESTARTS = 10_000


@dataclass(frozen=True, eq=False)
class Clustering:
    """The groups that `wasserstein_kmeans` found.

    Groups are numbered from 0, in the order of their centres' means.

    Examples
    --------
    >>> from tapwatch.distributions import wasserstein_kmeans
    >>> clustering = wasserstein_kmeans([[0], [2], [50]], 2)
    >>> [centre.mean for centre in clustering.centres]
    [1.0, 50.0]
    """

    labels: Ints = field(repr=False)
    """The number of each distribution's group."""
    centres: tuple[Histogram, ...]
    """Each group's barycentre."""
    distances: Floats = field(repr=False)
    """The distance from each distribution to its group's centre, in the unit of the values."""
    inertia: float
    """The weighted mean of those distances, each to the power of the order."""


def wasserstein_kmeans(
    distributions: Iterable[Distribution],
    groups: int,
    *,
    weights: ArrayLike | None = None,
    order: int = 2,
    restarts: int = 5,
    seed: int = 0,
) -> Clustering:
    """Group distributions by k-means, with the Wasserstein distance and barycentres.

    Each run is Lloyd's algorithm from a k-means++ start, and ends at a local optimum.

    Parameters
    ----------
    distributions : iterable of Histogram or array_like
        The distributions, all in one unit. A list of numbers is a sample with equal weights.
    groups : int
        The number of groups. There are fewer if there are fewer distinct distributions.
    weights : array_like, optional
        The weight of each distribution. By default they weigh the same.
    order : {1, 2}, default 2
        The order of the Wasserstein distance.
    restarts : int, default 5
        The number of runs, at most 10,000. The run with the least inertia is returned.
    seed : int, default 0
        The seed of the random starts.

    Returns
    -------
    Clustering
        The group of each distribution, and the centre of each group.

    Examples
    --------
    >>> from tapwatch.distributions import wasserstein_kmeans
    >>> wasserstein_kmeans([[50, 60], [1, 2], [2, 3]], 2).labels.tolist()
    [1, 0, 0]
    """
    histograms, share = weighted_histograms(distributions, weights, order)
    require_whole("`groups`", groups, 1)
    require_whole("`restarts`", restarts, 1, _MOST_RESTARTS)
    require_whole("`seed`", seed, 0)
    members, rng = _Members(histograms, share, order), np.random.default_rng(seed)
    runs = (members.settle(members.initial_centres(groups, rng)) for _ in range(restarts))
    best = next(runs)
    for run in runs:
        if run.inertia < best.inertia - members.rounding:
            best = run
    return best


class _Members:
    """The distributions to be grouped.

    The steps of all their quantile functions are stored end to end, so that one pass over the
    arrays gives every member's distance from a centre.
    """

    def __init__(self, histograms: list[Histogram], share: Floats, order: int) -> None:
        self.histograms, self.share, self.order = histograms, share, order
        self.origin = histograms[0].mean  # subtracted, so that large values lose no digits
        self.values = np.concatenate([h.values for h in histograms]) - self.origin
        self.lower = np.concatenate([h._levels[:-1] for h in histograms])
        self.upper = np.concatenate([h._levels[1:] for h in histograms])
        self.starts = np.cumsum([0] + [h.values.size for h in histograms[:-1]])
        self.scale = np.abs(self.values).max()
        self.rounding = 1e-13 * self.scale**order

    def costs(self, centre: Histogram) -> Floats:
        """Each member's distance from `centre`, to the power of the order."""
        values = centre.values - self.origin
        running = np.concatenate([[0.0], np.cumsum(values * centre.weights)])

        def area(levels: Floats) -> Floats:
            """The area under the centre's quantile function, from 0 up to each level."""
            return np.interp(levels, centre._levels, running)

        if self.order == 2:
            shared = area(self.upper) - area(self.lower)
            steps = self.values * (self.values * (self.upper - self.lower) - 2 * shared)
            costs = np.add.reduceat(steps, self.starts) + values**2 @ centre.weights
        else:
            crossing = np.clip(centre.cdf(self.values + self.origin), self.lower, self.upper)
            steps = self.values * (2 * crossing - self.lower - self.upper)
            steps += area(self.lower) + area(self.upper) - 2 * area(crossing)
            costs = np.add.reduceat(steps, self.starts)
        return np.where(costs > self.rounding, costs, 0.0)

    def initial_centres(self, groups: int, rng: np.random.Generator) -> list[Histogram]:
        """Draw the first centres by k-means++, which favours members far from those drawn."""
        centres: list[Histogram] = []
        odds, nearest = self.share, np.full(self.share.size, np.inf)
        while len(centres) < groups and odds.any():
            centres.append(self.histograms[rng.choice(odds.size, p=odds / odds.sum())])
            nearest = np.minimum(nearest, self.costs(centres[-1]))
            odds = nearest * self.share
        return centres

    def settle(self, centres: list[Histogram]) -> Clustering:
        """Run Lloyd's algorithm from these centres until no member changes its group."""
        costs = np.array([self.costs(centre) for centre in centres])
        labels = np.full(self.share.size, -1)
        for _ in range(_MOST_ROUNDS):
            before = labels
            # Of the centres that tie within rounding, the first is taken.
            labels = (costs <= costs.min(axis=0) + self.rounding).argmax(axis=0)
            moved = labels != before
            if not moved.any():
                break
            for group in np.union1d(before[moved], labels[moved]):
                members = np.flatnonzero((labels == group) & (self.share > 0))
                if members.size:
                    centres[group] = barycentre(
                        [self.histograms[member] for member in members],
                        weights=self.share[members],
                        order=self.order,
                    )
                    costs[group] = self.costs(centres[group])
        own = costs[labels, np.arange(labels.size)]
        # Rounded, so that centres with the same mean keep their order in any unit.
        means = np.round([(c.mean - self.origin) / (self.scale or 1) for c in centres], 11)
        used = sorted(np.unique(labels), key=lambda group: means[group])
        renumbered = np.zeros(len(centres), np.int64)
        renumbered[used] = np.arange(len(used))
        return Clustering(
            renumbered[labels],
            tuple(centres[group] for group in used),
            own ** (1 / self.order),
            float(own @ self.share),
        )
