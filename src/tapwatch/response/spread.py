"""Where the contaminant is, over scenarios: the plume, and when it reaches critical customers."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.resources import map_threads
from tapwatch.response.suspects import nearest_steps
from tapwatch.scenarios.injections import Ensemble
from tapwatch.transport.fast.engine import FastEngine
from tapwatch.transport.fast.lanes import LANES

EngineOf = Callable[[int], FastEngine]
"""Gives the engine of a condition."""
_MOST_FRAMES = 36
_FRAME_STEPS = 60 * np.array([5, 10, 15, 30, 60, 120, 240, 480, 1440, 10080])


class Spread(NamedTuple):
    """The plume at several times."""

    times: Ints
    """By frame, in s."""
    probabilities: Floats
    """Frames × nodes: the chance that the water is over the harm level."""


def frame_times(first: int, anchor: int, last: int) -> Ints:
    """Round steps from about `first` to `last`, of which `anchor` is one."""
    step = _FRAME_STEPS[min(np.searchsorted(_FRAME_STEPS, (last - first) / _MOST_FRAMES), 9)]
    times = anchor + step * np.arange((first - anchor) // step, (last - anchor) // step + 1)
    return np.unique(np.clip(np.append(times, anchor), 0, last))


def concentrations(
    engine_of: EngineOf, scenarios: Ensemble, nodes: Ints, times: Ints, workers: int
) -> Iterator[tuple[Ints, Floats]]:
    """Some scenarios' numbers, and nodes × times × those scenarios in mg/L, until all are done."""
    for condition in np.unique(scenarios.conditions).tolist():
        engine, own = engine_of(condition), np.flatnonzero(scenarios.conditions == condition)
        steps = nearest_steps(engine.inputs.clock.times, times)

        def replay(
            rows: Ints, engine: FastEngine = engine, steps: Ints = steps
        ) -> tuple[Ints, Floats]:
            return rows, engine.series(scenarios.take(rows), nodes, steps)

        yield from map_threads(replay, np.split(own, range(LANES, own.size, LANES)), workers)


class Tracked(NamedTuple):
    spread: Spread
    probed: Floats
    """Scenarios × nodes: the mg/L at one further time."""


def track(
    engine_of: EngineOf,
    scenarios: Ensemble,
    node_count: int,
    times: Ints,
    probe: int,
    level: float,
    workers: int,
) -> Tracked:
    """The plume over `level` at these `times`, and every scenario at the time `probe`."""
    shares = np.zeros((times.size, node_count), np.float32)
    probed = np.zeros((len(scenarios), node_count), np.float32)
    weights = (scenarios.weights / (scenarios.weights.sum() or 1)).astype(np.float32)
    every = np.arange(node_count)
    for rows, found in concentrations(
        engine_of, scenarios, every, np.append(times, probe), workers
    ):
        reached = np.flatnonzero(found.reshape(node_count, -1).any(axis=1))
        shares[:, reached] += ((found[reached, :-1] >= level) @ weights[rows]).T
        probed[rows] = found[:, -1].T
    return Tracked(Spread(times, np.minimum(shares.round(6), 1)), probed)


def arrival_times(
    engine_of: EngineOf, scenarios: Ensemble, nodes: Ints, times: Ints, level: float, workers: int
) -> Floats:
    """Nodes × scenarios: the first of the `times` with water over `level`, or infinity."""
    arrivals = np.full((nodes.size, len(scenarios)), np.inf)
    if nodes.size:
        for rows, found in concentrations(engine_of, scenarios, nodes, times, workers):
            over = found >= level
            arrivals[:, rows] = np.where(over.any(axis=1), times[over.argmax(axis=1)], np.inf)
    return arrivals
