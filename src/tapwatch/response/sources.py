"""Ranking the sources by Bayes' rule, and drawing scenarios from that ranking."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.run_control import RunControl
from tapwatch.response.evidence import Evidence, weigh
from tapwatch.response.likelihood import STRENGTHS
from tapwatch.response.suspects import Question, Suspects, Weighed
from tapwatch.scenarios.injections import MASS, Ensemble
from tapwatch.transport.fast.engine import FastEngine

SCENARIOS = 128
LEAST_PROBABILITY = 1e-6
"""A less likely source is not listed."""
_SAME_FIT = 0.02  # scores that differ by less are the same
_SAME_GROUP = math.log(30)  # a node that fits as well, but far more rarely, is no equal
_START_RANGE = 0.05, 0.5, 0.95


class Ranking(NamedTuple):
    """The sources, most likely first. The first four arrays have an entry for each."""

    nodes: Ints
    probabilities: Floats
    starts: Ints
    """× 3, in s: the earliest likely start, the likeliest, and the latest likely."""
    groups: Ints
    """From 1. The readings cannot tell the nodes of a group apart."""
    scenarios: Ensemble
    """Weighted by their probabilities."""
    misfits: Ints
    """The nodes whose readings even the best hypothesis does not explain."""
    alarmed: Ints
    """The nodes that have a run of positive readings."""


class _Summary(NamedTuple):
    condition: int
    suspect: int
    node: int
    evidence: float
    fit: float
    starts: Ints


def rank_sources(
    engine_of: Callable[[int], FastEngine],
    condition_weights: Sequence[float],
    question: Question,
    seed: int,
    control: RunControl,
) -> Ranking:
    """Each condition is a model of the network, with its own engine."""
    evidence, models, found = weigh(question.readings, question.false_rate), [], []
    for condition, weight in enumerate(condition_weights):
        models.append(suspects := Suspects(engine_of(condition), question, evidence))
        with control.progress("Weighing the sources", suspects.nodes.size) as bar:
            for suspect, weighed in enumerate(suspects.weigh_all()):
                control.raise_if_expired()
                bar.advance()
                if weighed is not None:
                    node = int(suspects.nodes[suspect])
                    total = weighed.evidence + math.log(weight * question.priors[node])
                    starts = _start_range(weighed)
                    found.append(_Summary(condition, suspect, node, total, weighed.fit, starts))
    if not found:
        return no_source(evidence.nodes[evidence.ideals > 0])
    found.sort(key=lambda each: -each.evidence)
    totals = np.array([each.evidence for each in found])
    nodes, leaders, of_summary = np.unique(
        [f.node for f in found], return_index=True, return_inverse=True
    )
    by_node, fits = np.full((2, nodes.size), -np.inf)
    np.logaddexp.at(by_node, of_summary, totals)
    np.maximum.at(fits, of_summary, [each.fit for each in found])
    probabilities, groups = share_in_groups(by_node, fits, question.priors[nodes])
    shares = probabilities[of_summary] * np.exp(totals - by_node[of_summary])
    order = np.lexsort((-by_node, groups, -probabilities))
    order = order[probabilities[order] >= LEAST_PROBABILITY]
    best = max(found, key=lambda each: each.fit)
    return Ranking(
        nodes=nodes[order],
        probabilities=probabilities[order] / probabilities[order].sum(),
        starts=np.array([found[leader].starts for leader in leaders[order]]),
        groups=numbered(groups[order]),
        scenarios=_draw_scenarios(models, found, shares, np.random.default_rng(seed)),
        misfits=_misfits(_weighed(models, best), evidence, question.false_rate),
        alarmed=evidence.nodes[evidence.ideals > 0],
    )


def no_source(alarmed: Ints) -> Ranking:
    none = np.empty(0, np.int64)
    return Ranking(
        none,
        np.empty(0),
        none.reshape(0, 3),
        none,
        mass_sources([], [], [], [], [], []),
        alarmed,
        alarmed,
    )


def share_in_groups(evidences: Floats, fits: Floats, priors: Floats) -> tuple[Floats, Ints]:
    """By node: its probability, and its group. `evidences` are logarithms, with the `priors` in.

    Nodes whose best hypotheses fit equally well share their probability, by their priors alone.
    """
    weights, likelihoods = np.exp(evidences - evidences.max()), evidences - np.log(priors)
    groups = np.full(weights.size, -1)
    for leader in np.argsort(-likelihoods, kind="stable").tolist():
        if groups[leader] < 0:
            alike = (groups < 0) & (np.abs(fits - fits[leader]) <= _SAME_FIT)
            alike &= likelihoods >= likelihoods[leader] - _SAME_GROUP
            groups[alike] = leader
            weights[alike] = priors[alike] * (weights[alike].sum() / priors[alike].sum())
    return weights / weights.sum(), groups


def numbered(labels: Ints | Floats) -> Ints:
    """The labels as numbers from 1, in the order in which they first appear."""
    _, firsts, numbers = np.unique(labels, return_index=True, return_inverse=True)
    return np.asarray(np.argsort(np.argsort(firsts))[numbers] + 1)


def mass_sources(
    weights: Sequence[float] | Floats,
    conditions: Sequence[int] | Ints,
    nodes: Sequence[int] | Ints,
    strengths: Sequence[float] | Floats,
    starts: Sequence[int] | Ints,
    durations: Sequence[int] | Ints,
) -> Ensemble:
    """An event for each entry."""
    return Ensemble(
        offsets=np.arange(len(nodes) + 1),
        weights=np.array(weights, np.float64),
        conditions=np.array(conditions, np.int32),
        nodes=np.array(nodes, np.int32),
        kinds=np.full(len(nodes), MASS, np.int8),
        strengths=np.array(strengths, np.float64),
        starts=np.array(starts, np.int32),
        durations=np.array(durations, np.int32),
    )


ENDLESS = 2**30
"""In s: the duration of a source that is still running."""


def systematic(weights: Floats, count: int, rng: np.random.Generator) -> Ints:
    """`count` positions, drawn by weight and evenly, so that each has nearly its exact share."""
    totals = np.cumsum(weights, dtype=np.float64)
    points = (np.arange(count) + rng.random()) / count * totals[-1]
    return np.minimum(np.searchsorted(totals, points, "right"), totals.size - 1)


def _weighed(models: Sequence[Suspects], summary: _Summary) -> Weighed:
    weighed = models[summary.condition].weigh(summary.suspect)
    assert weighed is not None
    return weighed


def _start_range(weighed: Weighed) -> Ints:
    shares = weighed.weights.sum(axis=(1, 2)).cumsum()
    return np.asarray(weighed.edges[np.searchsorted(shares, np.multiply(_START_RANGE, shares[-1]))])


def _draw_scenarios(
    models: Sequence[Suspects], found: Sequence[_Summary], shares: Floats, rng: np.random.Generator
) -> Ensemble:
    rows = []
    for number, count in zip(
        *np.unique(systematic(shares, SCENARIOS, rng), return_counts=True), strict=True
    ):
        summary = found[number]
        weighed = _weighed(models, summary)
        drawn, repeats = np.unique(
            systematic(weighed.weights.ravel(), count, rng), return_counts=True
        )
        edges, places = weighed.edges, np.unravel_index(drawn, weighed.weights.shape)
        for first, last, k, times in zip(*places, repeats, strict=True):
            strength = weighed.scores.fitted[first, last] or STRENGTHS[k]
            duration = ENDLESS if last == edges.size - 2 else edges[last + 1] - edges[first]
            source = summary.condition, summary.node, strength, edges[first], duration
            rows.append((times / SCENARIOS, *source))
    return mass_sources(*zip(*sorted(rows, key=lambda row: row[1]), strict=True))


def _misfits(best: Weighed, evidence: Evidence, false_rate: float) -> Ints:
    """The sensors at which the best hypothesis loses half a run, and more than chance would."""
    first, last, k = np.unravel_index(best.scores.total.argmax(), best.scores.total.shape)
    scores = np.zeros(evidence.ideals.size)
    scores[best.sensors] = best.scores.by_sensor[first, last, :, k]
    chance = 3 * math.log((1 - false_rate) / false_rate)
    return np.asarray(
        evidence.nodes[evidence.ideals - scores > np.maximum(evidence.ideals / 2, chance)]
    )
