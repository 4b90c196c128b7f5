"""The Bayesian rule of the Water Security Toolkit, for comparison with its results.

A hypothesis is a node and a start that feed a positive reading, and it injects without end. Any
trace counts as positive. With k readings wrong its weight is (f ÷ (1 − f))ᵏ, and each node keeps
its best start.
"""

import math

import numpy as np

from tapwatch.core.arrays import Bools, Ints
from tapwatch.core.resources import map_threads
from tapwatch.core.run_control import RunControl
from tapwatch.response.sources import (
    ENDLESS,
    LEAST_PROBABILITY,
    SCENARIOS,
    Ranking,
    mass_sources,
    no_source,
    numbered,
)
from tapwatch.response.suspects import Question, nearest_steps
from tapwatch.scenarios.settings import TRACE_FLOOR
from tapwatch.transport.fast.backward import BackwardPass, Targets
from tapwatch.transport.fast.engine import FastEngine
from tapwatch.transport.fast.lanes import LANES

STRENGTH = 10_000.0  # mg/min, as in WST's own profiles


def rank_by_wst(engine: FastEngine, question: Question, control: RunControl) -> Ranking:
    readings, times = question.readings, engine.inputs.clock.times
    steps, backward = nearest_steps(times, readings.times), BackwardPass(engine.inputs)
    starts = np.arange(np.searchsorted(times, question.earliest) + 1, steps.max() + 1)

    def predictions(nodes: Ints, rows: Ints, channels: Ints) -> Bools:
        """Nodes × starts × channels: whether a source that never ends would be seen."""
        places, size = np.full(question.allowed.size, -1, np.int32), nodes.size * starts.size
        bins = np.full((nodes.size, times.size), -1, np.int32)
        places[nodes], bins[:, starts] = (
            np.arange(nodes.size),
            np.arange(size).reshape(nodes.size, starts.size),
        )
        found = backward.responses(
            readings.nodes[rows], steps[rows], channels, Targets(places, bins), size
        )
        later = found.reshape(nodes.size, starts.size, found.shape[1])[:, ::-1].cumsum(axis=1)[
            :, ::-1
        ]
        return np.asarray(later * STRENGTH >= TRACE_FLOOR)

    nodes, positives = np.flatnonzero(question.allowed), np.flatnonzero(readings.positive)
    feeding = predictions(nodes, positives, 0 * positives)[:, :, 0]
    nodes, feeding = nodes[feeding.any(axis=1)], feeding[feeding.any(axis=1)]
    if not nodes.size:
        return no_source(np.unique(readings.nodes[positives]))
    wrong = np.where(feeding, 0, readings.nodes.size + 1)
    batches = np.split(np.arange(steps.size), range(LANES, steps.size, LANES))

    def mistakes(rows: Ints) -> Ints:
        return np.asarray(
            (predictions(nodes, rows, rows - rows[0]) != readings.positive[rows]).sum(axis=2)
        )

    with control.progress("Weighing the sources", len(batches)) as bar:
        for each in map_threads(mistakes, batches, question.workers):
            control.raise_if_expired()
            wrong += each
            bar.advance()
    least = wrong.min(axis=1)
    odds = math.log(question.false_rate / (1 - question.false_rate))
    weights = question.priors[nodes] * np.exp(odds * (least - least.min()))
    order = np.argsort(-weights, kind="stable")
    order = order[weights[order] >= LEAST_PROBABILITY * weights.sum()]
    best = (wrong == least[:, None])[order]
    first, last = best.argmax(axis=1), starts.size - 1 - best[:, ::-1].argmax(axis=1)
    ranges, shares = (
        times[starts[np.column_stack([first, first, last])] - 1],
        weights[order] / weights.sum(),
    )
    ones = np.ones(min(order.size, SCENARIOS), int)
    scenarios = mass_sources(
        shares[: ones.size] / shares[: ones.size].sum(), 0 * ones, nodes[order[: ones.size]],
        STRENGTH * ones, ranges[: ones.size, 1], ENDLESS * ones,
    )  # fmt: skip
    # More wrong readings than chance gives, or half of the positive ones, leave it unexplained.
    expected = question.false_rate * steps.size
    unexplained = least.min() > min(expected + 3 * math.sqrt(expected), positives.size / 2)
    alarmed = np.unique(readings.nodes[positives])
    misfits = alarmed if unexplained else alarmed[:0]
    return Ranking(
        nodes[order], shares, ranges, numbered(least[order]), scenarios, misfits, alarmed
    )
