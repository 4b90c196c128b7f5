"""The scores and the choice of samples, against plain versions and WST's values."""

from functools import partial
from itertools import combinations, product

import numpy as np
import pytest
from public_data import data_path

import tapwatch as tw
from tapwatch.core.run_control import RunControl
from tapwatch.response import likelihood
from tapwatch.response.cuts import edge_cuts, matching_cuts
from tapwatch.response.likelihood import STRENGTHS, NodeChannels, score
from tapwatch.response.samples import choose_samples


def random_channels(seed, bins=7, count=9):
    rng = np.random.default_rng(seed)
    gains = np.where(rng.random(count) < 0.5, 3.0, -3.0).astype(np.float32)
    return NodeChannels(
        responses=(
            10 ** rng.uniform(-9, -3, (bins, count)) * (rng.random((bins, count)) < 0.3)
        ).astype(np.float32),
        offsets=np.array([0, 4, count]),
        gains=gains,
        levels=np.full(count, 0.01),
        values=np.full(count, np.nan),
        in_run=gains > 0,
        floors=np.array([-5, 1], np.float32),
        moments=np.array([4000, 30000]),
        edges=np.cumsum(rng.integers(100, 900, bins + 1)),
        noise=0.1,
    )


def plain_scores(channels):
    bins, edges = len(channels.responses), channels.edges
    windows = [(first, last) for first in range(bins) for last in range(first, bins)]
    totals = {}
    for window, k in product(windows, range(STRENGTHS.size)):

        def positive(first, last, strength=STRENGTHS[k]):
            return (
                channels.responses[first : last + 1].sum(axis=0, dtype=float) * strength
                >= channels.levels
            )

        if not (positive(*window) & channels.in_run).any():
            continue
        totals[*window, k] = 0
        for sensor, moment in enumerate(channels.moments):
            own = slice(*channels.offsets[sensor : sensor + 2])
            along = np.append(
                0, np.cumsum(np.diff(edges) / (120 + 0.1 * np.maximum(moment - edges[1:], 0)))
            )
            shifted = [
                channels.gains[own] @ positive(first, last)[own]
                - abs(along[first] - along[window[0]])
                - abs(along[last + 1] - along[window[1] + 1])
                for first, last in windows
            ]
            totals[*window, k] += max(*shifted, channels.floors[sensor])
    return totals


@pytest.mark.parametrize("seed", range(4))
def test_the_scores_of_yes_and_no(seed):
    channels = random_channels(seed)
    found = score(channels, concentrations=False).total
    possible = {place: found[place] for place in zip(*np.nonzero(found > -1e20), strict=True)}
    assert possible == pytest.approx(plain_scores(channels), abs=1e-4)


def test_concentrations_give_the_strength_and_single_out_the_exact_hypothesis():
    channels = random_channels(1, count=30)._replace(offsets=np.array([0, 12, 30]))
    values = 4e6 * channels.responses[2:5].sum(axis=0, dtype=float)
    seen = values >= 0.01
    channels = channels._replace(
        values=np.where(seen, values, np.nan),
        in_run=seen,
        gains=np.where(seen, 3, -3).astype(np.float32),
    )
    scores = score(channels, concentrations=True)
    first, last, k = np.unravel_index(scores.total.argmax(), scores.total.shape)
    assert (first, last) == (2, 4)
    assert scores.fitted[2, 4] == pytest.approx(4e6, rel=1e-5)
    assert 3e6 < STRENGTHS[k] <= 1e7
    noisy = channels._replace(
        values=channels.values * np.random.default_rng(0).lognormal(0, 0.1, 30)
    )
    assert score(noisy, concentrations=True).total.max() < scores.total.max() - 20


def test_the_median():
    import numba

    median = numba.njit(lambda values: likelihood._median(values, values.size))
    for size in range(1, 30):
        values = np.random.default_rng(size).integers(0, 9, size).astype(float)
        assert median(values.copy()) == np.sort(values)[(size - 1) // 2]


def told_apart(positive, weights, sources, nodes):
    return sum(
        weights[a] * weights[b]
        for a, b in combinations(range(len(weights)), 2)
        if sources[a] != sources[b] and (positive[a, nodes] != positive[b, nodes]).any()
    )


@pytest.mark.parametrize("seed", range(12))
def test_the_samples_are_the_best_of_all(seed):
    rng, count = np.random.default_rng(seed), seed % 4 + 1
    positive, weights = rng.random((13, 10)) < rng.uniform(0.1, 0.6), rng.random(13) ** 3
    sources, fixed = rng.integers(0, 9, 13), np.arange(seed % 2)
    choice = choose_samples(
        positive, weights, sources, fixed, np.arange(1, 10), count, RunControl()
    )
    best = max(
        told_apart(positive, weights, sources, [*fixed, *nodes])
        for nodes in combinations(range(1, 10), count)
    )
    assert choice.proven
    assert told_apart(positive, weights, sources, [*fixed, *choice.nodes]) == pytest.approx(best)
    assert choice.share == pytest.approx(best / told_apart(np.eye(13), weights, sources, range(13)))


def test_a_stopped_search_gives_the_greedy_samples_and_no_proof():
    positive = np.random.default_rng(0).random((60, 80)) < 0.3
    choice = choose_samples(
        positive, np.ones(60), np.arange(60), np.arange(0), np.arange(80), 4, RunControl(0)
    )
    assert (choice.nodes.size, choice.proven) == (4, False)


@pytest.mark.parametrize(
    ("profile", "minutes", "teams", "pairs"), [("Net3_gs", 1890, 2, 23), ("cycle1", 540, 3, 218)]
)
def test_wsts_pairs(profile, minutes, teams, pairs):
    table = tw.simulate(
        data_path("wst/Net3.inp"),
        events=data_path(f"wst/response/{profile}_profile.tsg"),
        threshold=0,
    )
    count, fixed = len(table.events), table.positions("117,149,167,213,253", "fixed")
    positive = np.array([table.series(event).loc[60 * minutes] >= 1e-12 for event in range(count)])
    choice = choose_samples(
        positive, np.ones(count), np.arange(count), fixed, np.arange(97), teams, RunControl()
    )
    assert choice.proven
    assert choice.share * count * (count - 1) / 2 == pytest.approx(pairs)


@pytest.mark.parametrize("seed", range(5))
def test_the_matching_cuts_are_the_window_of_the_most_even_shares(seed):
    rng = np.random.default_rng(seed)
    responses, values = rng.random((3, 12, 5), np.float32) ** 4, rng.random(5) + 0.1

    def evenness(own, window):
        shares = own[slice(*window)].sum(axis=0, dtype=float) / values
        return shares.sum() ** 2 / (shares**2).sum()

    for own, cuts in zip(responses, matching_cuts(responses.copy(), values), strict=True):
        best = max(combinations(range(13), 2), key=partial(evenness, own))
        assert np.flatnonzero(cuts).tolist() == [step for step in best if step < 12]


def test_the_first_trace_of_a_run_gets_its_own_bin_however_faint():
    responses = np.zeros((1, 100), np.float32)
    responses[0, 20:60], responses[0, 80], responses[0, 90] = 1, 1e-6, 1e-12
    cuts = edge_cuts(responses, 1e-9, onset=True)[0]
    assert cuts[[80, 81]].all()
    assert not cuts[90]


def test_nodes_that_differ_only_in_dilution_fit_equally_well():
    responses = np.float32([[1, 2, 4, 0], [0, 1, 2, 4]]) * 1e-5
    values = np.array([1.1, 2.9, 6.3, 3.8])
    channels = random_channels(0, bins=2, count=4)._replace(
        offsets=np.array([0, 2, 4]), values=values, in_run=values > 0, gains=np.float32([3] * 4)
    )
    fits = [
        score(channels._replace(responses=responses * share), concentrations=True).total.max()
        for share in (1, 0.8, 0.6, 0.45)
    ]
    assert np.ptp(fits) < 1e-3
