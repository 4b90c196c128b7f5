"""Cheap lower bounds on the criteria of many layouts that differ in one sensor.

The mean, the spread, the likelihood and the detected mean follow from two sums over the events,
which change only where a sensor does. Each pair of sums is held as one complex number, so that it
is read and written at once. The statistics of the tail have no such sums, and get a true bound.
"""

import math
from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.jit import inner_kernel, kernel
from tapwatch.impacts.statistics import VAR_SLACK
from tapwatch.sensors.fronts.problem import FrontProblem
from tapwatch.sensors.fronts.scoring import (
    COST,
    CVAR,
    DETECTED_MEAN,
    LIKELIHOOD,
    MEAN,
    SENSORS,
    STD,
    UNCOMPILED,
    WORST,
    Criteria,
    quantile,
)

_NO_BOUND = -1e100  # finite, so that the local search can weigh it
Sums = np.ndarray
"""complex128: (Σ w·x, Σ w·x²) over all events, or (Σ w, Σ w·x) over the detected ones."""


class Tallies(NamedTuple):
    """The pairs of sums that a problem needs. A tally is one such pair.

    Attributes
    ----------
    measures, detected_only : (tallies,)
        The measure that is summed, and 1 if only over the detected events.
    errors : (tallies, 2)
        The most that rounding can move each sum, in that sum's unit.
    of_criterion : (criteria,)
        The tally that each criterion is computed from.
    """

    measures: Ints
    detected_only: Ints
    errors: Floats
    of_criterion: Ints


def plan_tallies(problem: FrontProblem) -> Tallies:
    data, criteria = problem.data, problem.criteria
    wanted = [
        (int(measure), int(code in (LIKELIHOOD, DETECTED_MEAN)))
        for code, measure in zip(criteria.codes, criteria.measures, strict=True)
    ]
    needed = [pair for pair, code in zip(wanted, criteria.codes, strict=True) if code > COST]
    distinct = list(dict.fromkeys(needed)) or [(0, 0)]
    seen = np.flatnonzero(np.diff(data.row_starts))
    errors = []
    for measure, detected_only in distinct:
        kept = data.kept[measure]
        sizes = np.maximum(
            np.abs(data.undetected[measure]), np.abs(np.where(kept < np.inf, kept, 0))
        )
        for ends in (data.row_starts[seen], data.row_starts[seen + 1] - 1):
            sizes[seen] = np.maximum(sizes[seen], np.abs(data.row_values[measure, ends]))
        errors.append([data.weights @ sizes ** (power - detected_only) for power in (1, 2)])
    return Tallies(
        np.array([measure for measure, _ in distinct], np.int64),
        np.array([detected_only for _, detected_only in distinct], np.int64),
        np.array(errors) * np.finfo(np.float64).eps * (data.weights.size / 4 + 32),
        np.array([distinct.index(pair) if pair in distinct else 0 for pair in wanted], np.int64),
    )


@inner_kernel
def term(detected_only: int, weight: float, impact: float) -> complex:
    """What a detected event adds to a pair of sums."""
    lead = weight if detected_only else weight * impact
    return complex(lead, lead * impact)


@inner_kernel
def event_term(detected_only: int, weight: float, least: float, undetected: float) -> complex:
    """As `term`, where a least impact of inf means that the event is missed."""
    if least < math.inf:
        return term(detected_only, weight, least)
    return 0j if detected_only else term(detected_only, weight, undetected)


@inner_kernel
def estimate(
    criteria: Criteria,
    tallies: Tallies,
    sums: Sums,
    count: int,
    cost: float,
    first: int,
    bounds: Floats,
) -> None:
    """Bound each criterion, but those of the tail, with each candidate from `first` on added.

    `sums` is tallies × candidates, and `bounds` criteria × candidates. One more column stands for
    adding no candidate. Each bound is in its criterion's unit. `count` and `cost` are before the
    addition.
    """
    last = criteria.prices.size - first
    for c in range(criteria.codes.size):
        code, tally = criteria.codes[c], tallies.of_criterion[c]
        row = bounds[c, first:]
        if code == SENSORS:
            for j in range(row.size):
                row[j] = count + (j < last)
        elif code == COST:
            for j in range(last):
                row[j] = cost + criteria.prices[first + j]
            row[last] = cost
        else:
            bound_by_sums(code, sums[tally, first:], tallies.errors[tally], 0.0, row)


@inner_kernel
def bound_by_sums(code: int, pairs: Sums, errors: Floats, share: float, row: Floats) -> None:
    """Bound one statistic for each pair of sums. One of the tail is left as it was.

    Each sum is right to within its error. Those over all events may be off by a `share` more.

    `pairs` and `row` are (layouts,), with `row` in the statistic's unit. `errors` is (2,).
    """
    error, second_error = errors[0], errors[1]
    if code == UNCOMPILED:
        for j in range(row.size):
            row[j] = _NO_BOUND
    elif code == MEAN:
        for j in range(row.size):
            row[j] = pairs[j].real * (1 - share) - error
    elif code == STD:
        for j in range(row.size):
            mean = abs(pairs[j].real) * (1 + share) + error
            variance = pairs[j].imag * (1 - share) - second_error - mean * mean
            row[j] = math.sqrt(max(variance, 0.0))
    elif code == LIKELIHOOD:
        for j in range(row.size):
            row[j] = -pairs[j].real - error
    elif code == DETECTED_MEAN:
        for j in range(row.size):
            weight, total = pairs[j].real, pairs[j].imag - second_error
            margin = error if total > 0 else -error
            row[j] = total / (weight + margin) if weight > 2 * error else 0.0


@kernel
def bound_tail(
    code: int,
    tail: float,
    impacts: Floats,
    weights: Floats,
    starts: Ints,
    ends: Ints,
    candidates: Ints,
    values: Floats,
    bounds: Floats,
    scratch: Floats,
) -> None:
    """Bound a statistic of the tail with each candidate added, from the events now in the tail.

    Event e's detections are `starts[e]` to `ends[e]` of `candidates` and `values`.

    `impacts`, `weights`, `starts` and `ends` are (events,), and `candidates` and `values`
    (detections,). `bounds` is (candidates + 1,) and `scratch` (2, events). Impacts, values and
    bounds are in the measure's unit.
    """
    if code == CVAR:
        # CVaR is the greatest mean over all tails, so the mean over today's tail is below it.
        level, above, equal, value = quantile(impacts, weights, 1 - tail, scratch), 0.0, 0.0, 0.0
        for event in range(impacts.size):
            above += weights[event] * (impacts[event] > level)
            equal += weights[event] * (impacts[event] == level)
            value += weights[event] * max(impacts[event] - level, 0.0)
        value = level + value / tail
        bounds[:] = value - 1e-12 * abs(value)
        part = min(max((tail - above) / equal, 0.0), 1.0) if equal > 0 else 0.0
        for event in range(impacts.size):
            if impacts[event] >= level:
                share = weights[event] / tail * (1.0 if impacts[event] > level else part)
                for k in range(starts[event], ends[event]):
                    bounds[candidates[k]] -= share * max(impacts[event] - values[k], 0.0)
        return
    # The statistic stays at a level or above while enough events do.
    bounds[:] = -math.inf
    needed = 0.5 if code == WORST else tail + VAR_SLACK + 1e-9
    relief, previous = np.empty(bounds.size), math.inf
    for rung in range(3):
        share = 0.01 * rung**2 if code == WORST else tail * (1 + 0.5 * rung**2) + VAR_SLACK
        level = quantile(impacts, weights, 1 - share if share else 2.0, scratch)
        if level == previous:
            continue
        previous, held = level, 0.0
        relief[:] = 0.0
        for event in range(impacts.size):
            if impacts[event] >= level:
                mass = 1.0 if code == WORST else weights[event]
                held += mass
                for k in range(starts[event], ends[event]):
                    relief[candidates[k]] += mass * (values[k] < level)
        for j in range(bounds.size):
            if held - relief[j] > needed:
                bounds[j] = max(bounds[j], level)
