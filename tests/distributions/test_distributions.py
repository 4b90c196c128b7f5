import math

import numpy as np
import pytest
from scipy import stats
from scipy.spatial import distance

from tapwatch.core.errors import InputError
from tapwatch.distributions import (
    Histogram,
    barycentre,
    earth_movers,
    jensen_shannon,
    kullback_leibler,
    wasserstein,
    wasserstein_kmeans,
)


def random_histograms(seed, count):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, 12, count)
    return [Histogram(rng.integers(-5, 20, size) * 0.5, rng.random(size)) for size in sizes]


def test_a_histogram_merges_sorts_and_scales():
    histogram = Histogram([3, 1, 3, 7, 9], [1, 2, 1, 4, 0])
    assert histogram.values.tolist() == [1, 3, 7]
    assert histogram.weights.tolist() == [0.25, 0.25, 0.5]
    assert (histogram.mean, histogram.std) == pytest.approx((4.5, np.std([1, 3, 7, 7])))
    assert histogram.cdf([0, 1, 5, 7]).tolist() == [0, 0.25, 0.5, 1]
    assert histogram.quantile([0, 0.25, 0.26, 1]).tolist() == [1, 1, 3, 7]
    assert histogram.binned([0, 3, 7]).tolist() == [0.25, 0.75]
    assert Histogram(range(10)).quantile(0.8) == 7


@pytest.mark.parametrize("seed", range(10))
def test_wasserstein_equals_scipy_and_the_linear_programme(seed):
    a, b = random_histograms(seed, 2)
    expected = stats.wasserstein_distance(a.values, b.values, a.weights, b.weights)
    assert wasserstein(a, b) == pytest.approx(expected)
    for order in (1, 2, 3.5):
        moved = earth_movers(a.weights, b.weights, abs(a.values[:, None] - b.values) ** order)
        assert wasserstein(a, b, order=order) == pytest.approx(moved.cost ** (1 / order))
        assert moved.plan.sum(axis=1) == pytest.approx(a.weights)
        assert moved.plan.sum(axis=0) == pytest.approx(b.weights)


def test_high_orders_neither_overflow_nor_magnify_rounding():
    assert wasserstein([0], [1e9], order=500) == pytest.approx(1e9)
    assert wasserstein(Histogram([0, 9], [0.1 + 0.2, 0.7]), [0] * 3 + [9] * 7, order=20) == 0


def test_earth_movers_equals_scipy_in_the_plane():
    rng = np.random.default_rng(0)
    here, there, supply, demand = (rng.random(shape) for shape in [(6, 2), (9, 2), 6, 9])
    moved = earth_movers(supply, demand, distance.cdist(here, there))
    assert moved.cost == pytest.approx(stats.wasserstein_distance_nd(here, there, supply, demand))


@pytest.mark.parametrize("base", [math.e, 2])
def test_divergences_equal_scipy(base):
    p, q = [0, 3, 1, 4, 0], [2, 1, 1, 5, 0]
    a, b = Histogram(range(5), p), Histogram(range(5), q)
    assert kullback_leibler(a, b, base=base) == pytest.approx(stats.entropy(p, q, base=base))
    assert kullback_leibler(b, a, base=base) == math.inf
    assert jensen_shannon(a, b, base=base) == pytest.approx(distance.jensenshannon(p, q, base))


@pytest.mark.parametrize(("order", "middle"), [(1, np.median), (2, np.mean)])
def test_the_barycentre_of_equal_samples_is_the_middle_of_their_sorted_values(order, middle):
    samples = np.random.default_rng(1).normal(size=(3, 7))
    centre = barycentre(samples, weights=[1, 2, 2], order=order)
    expected = middle(np.sort(samples)[[0, 1, 1, 2, 2]], axis=0)
    assert centre.values == pytest.approx(expected)
    assert centre.weights == pytest.approx(np.full(7, 1 / 7))


@pytest.mark.parametrize("order", [1, 2])
def test_kmeans_ends_with_each_member_nearest_to_its_own_barycentre(order):
    members = random_histograms(2, 40)
    found = wasserstein_kmeans(members, 4, order=order)
    apart = np.array([[wasserstein(m, c, order=order) for c in found.centres] for m in members])
    assert found.distances == pytest.approx(apart.min(axis=1), abs=1e-6)
    assert found.distances == pytest.approx(apart[range(40), found.labels], abs=1e-6)
    assert found.inertia == pytest.approx(np.mean(found.distances**order))
    for group, centre in enumerate(found.centres):
        own = barycentre([members[m] for m in np.flatnonzero(found.labels == group)], order=order)
        assert wasserstein(own, centre) == pytest.approx(0, abs=1e-9)
    assert (wasserstein_kmeans(members, 4, order=order).labels == found.labels).all()


def test_kmeans_finds_planted_groups_and_makes_no_more_than_there_are():
    rng = np.random.default_rng(3)
    planted = rng.permutation(30) % 3
    samples = [rng.normal(1e9 + 10 * group, 1, 20) for group in planted]
    assert (wasserstein_kmeans(samples, 3).labels == planted).all()
    assert wasserstein_kmeans([[1, 2], [5], [2, 1]], 3).labels.tolist() == [0, 1, 0]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Histogram([]), "at least one number"),
        (lambda: Histogram(["a"]), "give numbers"),
        (lambda: Histogram([1, math.nan]), "finite"),
        (lambda: Histogram([1, 2], [1]), "2 are needed"),
        (lambda: Histogram([1, 2], [1, -1]), "negative"),
        (lambda: Histogram([1]).quantile(2), "between 0 and 1"),
        (lambda: Histogram([1]).binned([2, 1]), "rising"),
        (lambda: wasserstein([1], [2], order=0.5), "order"),
        (lambda: jensen_shannon([1], [2], base=1), "base"),
        (lambda: earth_movers([1, 1], [1], [[1, 2]]), "supply"),
        (lambda: barycentre([]), "at least one"),
        (lambda: barycentre([[1]], order=3), "order"),
        (lambda: wasserstein_kmeans([[1]], 0), "groups"),
    ],
)
def test_bad_input_is_refused_by_name(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
