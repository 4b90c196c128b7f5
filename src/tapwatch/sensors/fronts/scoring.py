"""Compiled forms of the statistics, which score whole populations of layouts in one call.

They only accelerate `Objective.score`, and the tests hold each of them to it.
"""

import math
from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.jit import bare_kernel, kernel
from tapwatch.impacts.statistics import VAR_SLACK
from tapwatch.sensors.fronts.detections import CandidateDetections

UNCOMPILED, SENSORS, COST, MEAN, STD, LIKELIHOOD, DETECTED_MEAN, WORST, VAR, CVAR = range(10)
CODES = {
    "sensors": SENSORS,
    "cost": COST,
    "mean": MEAN,
    "std": STD,
    "likelihood": LIKELIHOOD,
    "detected-mean": DETECTED_MEAN,
    "worst": WORST,
    "var": VAR,
    "cvar": CVAR,
}
"""The codes from WORST up are of the tail: they are not functions of sums over the events.
Any other statistic is UNCOMPILED: it has no bound, and `FrontProblem.score` computes it."""


class Criteria(NamedTuple):
    """The objectives, then the limits. Each is to be minimised, so `likelihood` is negated.

    Attributes
    ----------
    codes, measures : (criteria,)
        The statistic's code, and the measure's place in CandidateDetections.
    ceilings : (criteria,)
        The most that a limit allows, in the criterion's unit. It is inf for an objective.
    tail : float
        The share of the events that VaR and CVaR look at.
    prices : (candidates,)
        In the unit of the budget, as is `kept_cost`.
    """

    codes: Ints
    measures: Ints
    ceilings: Floats
    tail: float
    prices: Floats
    kept_count: int
    kept_cost: float


@bare_kernel
def least_impacts(data: CandidateDetections, measure: int, layout: Ints, least: Floats) -> None:
    """Each event's least impact over the kept sensors and `layout`, or inf. -1 is no sensor.

    `layout` is (room,). `least` is (events,), in the measure's unit.
    """
    kept, values, events = data.kept[measure], data.column_values[measure], data.column_events
    for event in range(least.size):
        least[event] = kept[event]
    for candidate in layout:
        if candidate >= 0:
            first, end = data.column_starts[candidate], data.column_starts[candidate + 1]
            seen, impacts = events[first:end], values[first:end]
            for k in range(seen.size):
                least[seen[k]] = min(least[seen[k]], impacts[k])


@kernel
def quantile(impacts: Floats, weights: Floats, share: float, scratch: Floats) -> float:
    """The least impact with `share` of the weight at or below it, by quickselect.

    `impacts`, in any unit, and `weights` are (events,). `scratch` is (2, events).
    """
    size, below, state = impacts.size, 0.0, 1
    values, masses = impacts, weights
    while True:
        state = (state * 48271) % 2147483647
        pivot = values[state % size]
        under, equal, lower, higher = 0.0, 0.0, 0, 0
        for k in range(size):
            under += masses[k] * (values[k] < pivot)
            equal += masses[k] * (values[k] == pivot)
            lower += values[k] < pivot
            higher += values[k] > pivot
        side = 1.0
        if lower and below + under >= share:
            side = -1.0
        elif not higher or below + under + equal >= share:
            return pivot
        else:
            below += under + equal
        left = 0
        for k in range(size):
            value = values[k]
            scratch[0, left], scratch[1, left] = value, masses[k]
            left += (value - pivot) * side > 0
        size, values, masses = left, scratch[0], scratch[1]


@kernel
def _statistic(
    code: int, least: Floats, impacts: Floats, weights: Floats, tail: float, scratch: Floats
) -> float:
    """One statistic of a layout, with `likelihood` negated.

    `least`, `impacts` and `weights` are (events,). The first two are in the measure's unit: for
    a missed event, `least` is inf and `impacts` the undetected impact. `scratch` is (2, events).
    """
    total = 0.0
    if code == WORST:
        total = -math.inf
        for impact in impacts:
            total = max(total, impact)
        return total
    if code == VAR:
        return quantile(impacts, weights, 1 - tail - VAR_SLACK, scratch)
    if code == CVAR:
        level = quantile(impacts, weights, 1 - tail, scratch)
        for event in range(impacts.size):
            total += weights[event] * max(impacts[event] - level, 0.0)
        return level + total / tail
    if code >= LIKELIHOOD:
        detected = 0.0
        for event in range(impacts.size):
            weight = weights[event] * (least[event] < math.inf)
            detected += weight
            total += weight * impacts[event]
        if code == LIKELIHOOD:
            return -detected
        return total / detected if detected > 0 else 0.0
    # The spread is taken about one event's impact, so that equal impacts have exactly none.
    first = 0
    while weights[first] == 0:
        first += 1
    origin = impacts[first] if code == STD else 0.0
    for event in range(impacts.size):
        total += weights[event] * (impacts[event] - origin)
    if code == MEAN:
        return total
    variance = 0.0
    for event in range(impacts.size):
        variance += weights[event] * (impacts[event] - origin - total) ** 2
    return math.sqrt(variance)


@kernel
def score_layouts(
    data: CandidateDetections, criteria: Criteria, layouts: Ints, scores: Floats
) -> None:
    """Fill `scores`, (layouts, criteria), in each criterion's unit.

    `layouts` is (layouts, room): rows of candidates, padded with -1.
    """
    events = data.weights.size
    least, impacts, scratch = np.empty(events), np.empty(events), np.empty((2, events))
    for row in range(layouts.shape[0]):
        loaded = -1
        for c in range(criteria.codes.size):
            code, measure = criteria.codes[c], criteria.measures[c]
            if code == UNCOMPILED:
                continue
            if code <= COST:
                amount = criteria.kept_cost if code == COST else float(criteria.kept_count)
                for candidate in layouts[row]:
                    if candidate >= 0:
                        amount += criteria.prices[candidate] if code == COST else 1.0
                scores[row, c] = amount
                continue
            if measure != loaded:
                least_impacts(data, measure, layouts[row], least)
                missed, loaded = data.undetected[measure], measure
                for event in range(events):
                    impacts[event] = least[event] if least[event] < math.inf else missed[event]
            scores[row, c] = _statistic(code, least, impacts, data.weights, criteria.tail, scratch)
