"""Large inputs, huge counts and other units."""

import numpy as np
import pytest
from watching import watch

from tapwatch import InputError
from tapwatch.distributions import barycentre, barycentres, wasserstein_kmeans


def test_a_median_barycentre_in_parts(monkeypatch):
    samples = np.random.default_rng(0).random((5, 12))
    monkeypatch.setattr(barycentres, "_CELLS_AT_ONCE", 40)
    parts = watch(monkeypatch, np, "quantile")
    assert barycentre(samples, order=1).values == pytest.approx(np.median(np.sort(samples), axis=0))
    assert len(parts) > 1


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("seed", range(6))
def test_groups_are_the_same_in_any_unit(seed, order):
    samples = np.random.default_rng(seed).integers(0, 3, (14, 3))
    first, *others = (
        wasserstein_kmeans(samples * unit, 4, order=order).labels.tolist()
        for unit in (1, 1e-12, 0.1, 1e12)
    )
    assert others == [first] * 3


def test_a_huge_number_of_restarts_is_refused():
    with pytest.raises(InputError, match=r"`restarts`: .* at most"):
        wasserstein_kmeans([[1], [2]], 2, restarts=10**12)
