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
    """Distributions in groups, numbered from 0 in the order of their centres' means."""

    labels: Ints = field(repr=False)
    """Each distribution's group."""
    centres: tuple[Histogram, ...]
    """Each group's barycentre."""
    distances: Floats = field(repr=False)
    """From each distribution to its group's centre."""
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
    """The best of `restarts` runs of Lloyd's method from k-means++ starts: a local optimum.

    There are fewer than `groups` groups if there are fewer distinct distributions.
    """
    histograms, share = weighted_histograms(distributions, weights, order)
    require_whole("groups", groups, 1)
    require_whole("restarts", restarts, 1, _MOST_RESTARTS)
    require_whole("seed", seed, 0)
    members, rng = _Members(histograms, share, order), np.random.default_rng(seed)
    runs = (members.settle(members.spread_centres(groups, rng)) for _ in range(restarts))
    best = next(runs)
    for run in runs:
        if run.inertia < best.inertia - members.rounding:
            best = run
    return best


class _Members:
    """The steps of all the quantile functions, end to end, so that one pass scores a centre."""

    def __init__(self, histograms: list[Histogram], share: Floats, order: int) -> None:
        self.histograms, self.share, self.order = histograms, share, order
        self.origin = histograms[0].mean  # subtracted, lest squares of large values cancel
        self.values = np.concatenate([h.values for h in histograms]) - self.origin
        self.lower = np.concatenate([h._levels[:-1] for h in histograms])
        self.upper = np.concatenate([h._levels[1:] for h in histograms])
        self.starts = np.cumsum([0] + [h.values.size for h in histograms[:-1]])
        self.reach = np.abs(self.values).max()
        self.rounding = 1e-13 * self.reach**order

    def costs(self, centre: Histogram) -> Floats:
        """Each member's distance from `centre`, to the power of the order."""
        values = centre.values - self.origin
        running = np.concatenate([[0.0], np.cumsum(values * centre.weights)])

        def area(levels: Floats) -> Floats:
            """Under the centre's quantile function, up to each level."""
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

    def spread_centres(self, groups: int, rng: np.random.Generator) -> list[Histogram]:
        centres: list[Histogram] = []
        odds, nearest = self.share, np.full(self.share.size, np.inf)
        while len(centres) < groups and odds.any():
            centres.append(self.histograms[rng.choice(odds.size, p=odds / odds.sum())])
            nearest = np.minimum(nearest, self.costs(centres[-1]))
            odds = nearest * self.share
        return centres

    def settle(self, centres: list[Histogram]) -> Clustering:
        costs = np.array([self.costs(centre) for centre in centres])
        labels = np.full(self.share.size, -1)
        for _ in range(_MOST_ROUNDS):
            before, labels = labels, (costs <= costs.min(axis=0) + self.rounding).argmax(axis=0)
            moved = labels != before
            if not moved.any():
                break
            for group in np.union1d(before[moved], labels[moved]):
                if (held := np.flatnonzero((labels == group) & (self.share > 0))).size:
                    centres[group] = barycentre(
                        [self.histograms[member] for member in held],
                        weights=self.share[held],
                        order=self.order,
                    )
                    costs[group] = self.costs(centres[group])
        own = costs[labels, np.arange(labels.size)]
        # Rounded, so that centres with the same mean keep their order in any unit.
        means = np.round([(c.mean - self.origin) / (self.reach or 1) for c in centres], 11)
        used = sorted(np.unique(labels), key=lambda group: means[group])
        renumbered = np.zeros(len(centres), np.int64)
        renumbered[used] = np.arange(len(used))
        return Clustering(
            renumbered[labels],
            tuple(centres[group] for group in used),
            own ** (1 / self.order),
            float(own @ self.share),
        )
