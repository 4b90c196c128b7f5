"""One flushing plan, checked with its own hydraulics: its harm, and whether it may be used."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Floats
from tapwatch.core.errors import InputError, listing
from tapwatch.core.text.units import format_count
from tapwatch.impacts.outcomes import Outcome
from tapwatch.network.epanet.hydraulics import solve_hydraulics
from tapwatch.network.epanet.operations import Operation
from tapwatch.network.flows import Hydraulics
from tapwatch.network.supply import cut_off_by
from tapwatch.response.sources import systematic
from tapwatch.response.spread import EngineOf
from tapwatch.scenarios.injections import Ensemble
from tapwatch.simulation.job import Job
from tapwatch.transport.engine import EngineInputs
from tapwatch.transport.fast.engine import FastEngine

_PRESSURE_SLACK = 0.05  # m. A pressure that is too low anyway may fall by this much
_LEAK = 1e-5  # m³/s through a link that counts as closed
_AT_ONCE = 512  # events
_LIKELY_EVENTS = 64
CUT_OFF, LOW_PRESSURE, REOPENED, UNSOLVED = "cut off", "low pressure", "reopened", "unsolved"


class Trial(NamedTuple):
    operation: Operation
    value: float = np.inf
    pressure: float = np.nan
    """The lowest at any customer or open hydrant from the start of the operation, in m."""
    weakest: int = -1
    """The node that has it."""
    volume: float = 0.0
    """The mean m³ that the hydrants discharge."""
    fault: str = ""
    """Why the plan cannot be used, if it cannot: CUT_OFF, LOW_PRESSURE, REOPENED or UNSOLVED."""


class Trials:
    """Scores plans against the same events. Several threads may call `run` at once."""

    def __init__(
        self,
        job: Job,
        events: Ensemble,
        measure: str,
        statistic: Callable[[Outcome], float],
        nothing: Operation,
        least_pressure: float,
    ) -> None:
        self._job, self._events, self._statistic = job, events, statistic
        self.network, self.horizon = job.conditions[0].model.network, job.settings.horizon
        # No sensor is wanted, and one is the fewest that can be asked for.
        self._settings = replace(job.settings, measures=("time", measure), candidates=job.nodes[:1])
        self._conditions = np.unique(events.conditions).tolist()
        self._customers = self.network.demands > 0
        flows = [self._hydraulics(nothing, condition) for condition in self._conditions]
        self.warnings = list(dict.fromkeys(text for each in flows for text in each.warnings))
        usual = _lowest(flows)
        self._floors = np.minimum(least_pressure, usual - _PRESSURE_SLACK)
        if (low := np.flatnonzero(self._customers & (usual < least_pressure))).size:
            names = listing((self.network.nodes[node] for node in low), 5)
            self.warnings.append(
                f"Even with no flushing, the pressure falls under {least_pressure:.4g} m at "
                f"{format_count(low.size, 'customer')} ({names}). A plan may not lower it further "
                "there."
            )
        self._least_pressure = least_pressure
        self.without = self._scored(nothing, flows)

    @property
    def likely_events(self) -> Ensemble:
        """The events, or a sample by weight if there are many."""
        if len(self._events) <= _LIKELY_EVENTS:
            return self._events
        drawn = systematic(self._events.weights, _LIKELY_EVENTS, np.random.default_rng(0))
        rows, counts = np.unique(drawn, return_counts=True)
        return replace(self._events.take(rows), weights=counts.astype(float))

    def engines(self, operation: Operation) -> EngineOf:
        """Each is built when it is first asked for."""
        return cache(lambda number: self._engine(self._hydraulics(operation, number), number))

    def run(self, operation: Operation) -> Trial:
        if operation.closed and cut_off_by(self.network, operation.closed).size:
            return Trial(operation, fault=CUT_OFF)
        try:
            flows = [self._hydraulics(operation, condition) for condition in self._conditions]
        except InputError:
            return Trial(operation, fault=UNSOLVED)
        for each in flows:
            after = each.flows[each.times[:-1] >= operation.start]
            if (np.abs(after[:, list(operation.closed)]) > _LEAK).any():
                return Trial(operation, fault=REOPENED)
        pressures = _lowest(flows)
        too_low = (pressures < self._floors)[self._customers].any()
        if too_low or (pressures[list(operation.hydrants)] < self._least_pressure).any():
            return Trial(operation, fault=LOW_PRESSURE)
        return self._scored(operation, flows)

    def _hydraulics(self, operation: Operation, number: int) -> Hydraulics:
        factors = self._job.conditions[number].demand_factors()
        network, conserving = self._job.conditions[number].model.network, self._settings.conserving
        return solve_hydraulics(
            network, self.horizon, factors, conserving=conserving, operation=operation
        )

    def _engine(self, flows: Hydraulics, number: int) -> FastEngine:
        job = self._job
        inputs = EngineInputs(job.conditions[number], self._settings, job.switches, job.people)
        return FastEngine(flows, inputs.clock(flows), self._settings, job.people)

    def _scored(self, operation: Operation, flows: list[Hydraulics]) -> Trial:
        events, volume = self._events, 0.0
        harms, weights = np.empty(len(events)), events.weights / events.weights.sum()
        for number, each in zip(self._conditions, flows, strict=True):
            engine, own = self._engine(each, number), np.flatnonzero(events.conditions == number)
            for rows in np.split(own, range(_AT_ONCE, own.size, _AT_ONCE)):
                harms[rows] = engine.detect(events.take(rows), 1).totals[1]
            assert each.flushed is not None
            volume += weights[own].sum() * float(np.diff(each.times) @ each.flushed.sum(axis=1))
        watched = self._customers.copy()
        watched[list(operation.hydrants)] = True
        pressures = np.where(watched, _lowest(flows), np.inf)
        value = self._statistic(Outcome(harms, np.zeros(harms.size, np.int32), weights))
        return Trial(operation, value, float(pressures.min()), int(pressures.argmin()), volume)


def _lowest(flows: list[Hydraulics]) -> Floats:
    return np.asarray(np.min([each.lowest_pressures for each in flows], axis=0))  # type: ignore[arg-type]
