"""Confidence intervals for a layout's statistics, where the events are a random sample.

The draws are taken as independent. A stratified sample varies less, so these err on the wide side.
"""

import math
from statistics import NormalDist

import numpy as np

from tapwatch.core.arrays import Floats
from tapwatch.impacts.outcomes import Outcome
from tapwatch.impacts.statistics import STATISTICS, likelihood
from tapwatch.sensors.evaluation.result import Estimate

CONFIDENCE = 0.95
_RESAMPLES = 400
_Z = NormalDist().inv_cdf((1 + CONFIDENCE) / 2)


def _effective_size(weights: Floats) -> float:
    return float(weights.sum() ** 2 / (weights**2).sum())


def _margin(values: Floats, weights: Floats) -> float:
    """Half the interval of a weighted mean, or inf if there is too little to tell."""
    if np.count_nonzero(weights) < 2:
        return math.inf
    from scipy.special import stdtrit

    weights = weights / weights.sum()
    freedom = max(_effective_size(weights) - 1, 1)
    variance = ((weights * (values - (values * weights).sum())) ** 2).sum() * (1 + 1 / freedom)
    return float(stdtrit(freedom, (1 + CONFIDENCE) / 2) * np.sqrt(variance))


def _wilson(share: float, size: float) -> tuple[float, float]:
    """Wilson's interval for a share, which stays open when every draw agrees."""
    pull = _Z**2 / size
    half = math.sqrt(max(0.0, pull * share * (1 - share)) + pull**2 / 4)
    low, high = ((share + pull / 2 + side * half) / (1 + pull) for side in (-1, 1))
    return max(0.0, min(low, share)), min(1.0, max(high, share))


def estimate_likelihood(events: Outcome) -> Estimate:
    share = likelihood(events)
    return Estimate(share, *_wilson(share, _effective_size(events.weights)))


def estimate(statistic: str, events: Outcome, tail: float) -> Estimate:
    """One of STATISTICS on a sample of impacts that are never negative."""
    value = STATISTICS[statistic].compute(events, tail)
    low, high = _interval(statistic, value, events, tail)
    return Estimate(value, max(0.0, low), high if math.isfinite(high) else None)


def _interval(statistic: str, value: float, events: Outcome, tail: float) -> tuple[float, float]:
    impacts, first, weights = events
    at_risk, size = STATISTICS["var"].compute, _effective_size(weights)
    if statistic == "worst":
        return value, math.inf  # a sample shows only how bad it can at least get
    if statistic == "var":
        least, most = _wilson(tail, size)
        return at_risk(events, most), at_risk(events, least) if least * size >= 1 else math.inf
    if statistic == "std":
        margin = _margin((impacts - (impacts * weights).sum()) ** 2, weights)
        return math.sqrt(max(0.0, value**2 - margin)), math.sqrt(value**2 + margin)
    if statistic == "cvar":
        if tail * size < 2:  # too few draws in the tail to tell their variance
            return _interval("var", value, events, tail)[0], math.inf
        margin = _margin(np.maximum(impacts - at_risk(events, tail), 0) / tail, weights)
    elif statistic == "mean":
        margin = _margin(impacts, weights)
    elif statistic == "detected-mean":
        margin = _margin(impacts, np.where(first >= 0, weights, 0))
    else:
        return _bootstrap(statistic, events, tail)
    return value - margin, value + margin


def _bootstrap(statistic: str, events: Outcome, tail: float) -> tuple[float, float]:
    """For a statistic with no formula of its own."""
    rng, size, values = np.random.default_rng(0), events.weights.size, []
    for _ in range(_RESAMPLES):
        drawn = rng.integers(size, size=size)
        weights = events.weights[drawn]
        again = Outcome(events.impacts[drawn], events.first[drawn], weights / weights.sum())
        values.append(STATISTICS[statistic].compute(again, tail))
    low, high = np.quantile(values, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2]).tolist()
    return low, high
