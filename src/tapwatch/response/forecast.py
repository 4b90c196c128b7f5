"""From ranked sources to what an operator needs: the plume, the customers at risk, the samples."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.run_control import RunControl
from tapwatch.response.location import Customer, Location, Outlook, PlumeNode, Source
from tapwatch.response.readings import Readings
from tapwatch.response.samples import Choice, choose_samples
from tapwatch.response.sources import Ranking
from tapwatch.response.spread import EngineOf, arrival_times, frame_times, track
from tapwatch.response.suspects import Question
from tapwatch.scenarios.settings import SimulationSettings

_FIXED_READINGS = 3  # a node with fewer readings had a grab sample, and has no sensor
_EARLY = 0.05  # of the scenarios in which it arrives


class Sampling(NamedTuple):
    teams: int
    time: int
    candidates: Ints
    searching: Callable[[], AbstractContextManager[RunControl]]
    """Gives the control under which the samples are proven."""


def forecast(
    engine_of: EngineOf,
    settings: SimulationSettings,
    question: Question,
    ranking: Ranking,
    now: int,
    until: int,
    sampling: Sampling,
) -> Location:
    """The result, but for the words on what it rests on. Times are in s."""
    readings, scenarios = question.readings, ranking.scenarios
    engine = engine_of(int(scenarios.conditions.min(initial=0)))
    network, people = engine.hydraulics.network, engine.inputs.exposure.people
    ids = np.array(network.nodes, object)
    times = frame_times(int(scenarios.starts.min(initial=now)), now, until)
    spread, probed = track(
        engine_of, scenarios, ids.size, times, sampling.time, settings.harming, question.workers
    )
    present = spread.probabilities[times == now][0].astype(float).round(6)
    order = np.argsort(-present, kind="stable")[: np.count_nonzero(present)]
    choice = Choice(np.empty(0, np.int64), 0.0, True)
    if sampling.teams and len(scenarios):
        # Of sites that would show the same, one where water is drawn is the easiest to sample.
        candidates = sampling.candidates[
            np.argsort(people[sampling.candidates] == 0, kind="stable")
        ]
        with sampling.searching() as control:
            choice = choose_samples(
                probed >= settings.detecting, scenarios.weights, scenarios.nodes,
                fixed_sensors(readings), candidates, sampling.teams, control,
            )  # fmt: skip
    return Location(
        sources=tuple(
            Source(node, probability, start, earliest, latest, group)
            for node, probability, (earliest, start, latest), group in zip(
                ids[ranking.nodes],
                ranking.probabilities.tolist(),
                ranking.starts.tolist(),
                ranking.groups.tolist(),
                strict=True,
            )
        ),
        explained=bool(ranking.nodes.size and not ranking.misfits.size),
        unexplained=tuple(ids[ranking.misfits]),
        now=now,
        plume=tuple(map(PlumeNode, ids[order], present[order].tolist(), people[order].tolist())),
        outlook=tuple(
            Outlook(int(time), float(shares.sum()), float(shares @ people))
            for time, shares in zip(times, spread.probabilities, strict=True)
            if time >= now
        ),
        critical=tuple(_customers(engine_of, settings, question, ranking, until)),
        samples=tuple(ids[choice.nodes]),
        teams=sampling.teams,
        sample_at=sampling.time if sampling.teams else None,
        told_apart=choice.share if sampling.teams else None,
        samples_proven=choice.proven,
        sensors=tuple(ids[np.unique(readings.nodes)]),
        alarmed=tuple(ids[ranking.alarmed]),
        origin=readings.origin,
        network=network,
        _spread=spread,
        _people=people,
    )


def fixed_sensors(readings: Readings) -> Ints:
    nodes, counts = np.unique(readings.nodes, return_counts=True)
    return np.asarray(nodes[counts >= _FIXED_READINGS])


def _customers(
    engine_of: EngineOf,
    settings: SimulationSettings,
    question: Question,
    ranking: Ranking,
    until: int,
) -> Iterator[Customer]:
    """The likeliest to be reached come first."""
    scenarios = ranking.scenarios
    known = engine_of(int(scenarios.conditions.min(initial=0))).hydraulics.network.node_positions
    nodes = np.array([known[node] for node in settings.critical], np.int64)
    times = np.arange(0, until + 1, settings.step)
    arrivals = arrival_times(engine_of, scenarios, nodes, times, settings.harming, question.workers)
    customers = [
        _customer(node, own, scenarios.weights)
        for node, own in zip(settings.critical, arrivals, strict=True)
    ]
    yield from sorted(customers, key=lambda customer: -customer.probability)


def _customer(node: str, arrivals: Floats, weights: Floats) -> Customer:
    order = np.argsort(arrivals)[: np.isfinite(arrivals).sum()]
    if not order.size:
        return Customer(node, 0.0, None, None)
    shares = weights[order].cumsum()
    early, usual = arrivals[order[np.searchsorted(shares, np.multiply([_EARLY, 0.5], shares[-1]))]]
    return Customer(node, min(float(shares[-1]), 1.0), int(usual), int(early))
