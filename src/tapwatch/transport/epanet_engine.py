"""The engine that runs EPANET itself for each event. It takes the reactions that are not linear."""

import threading

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.errors import InputError
from tapwatch.impacts.table import node_dtype
from tapwatch.network.quality import QualitySolver, Sources
from tapwatch.transport.clock import Clock
from tapwatch.transport.engine import Detections
from tapwatch.transport.exposure import build_exposure
from tapwatch.transport.injection import KINDS, TRACE, Ensemble
from tapwatch.transport.plain_harm import HARM_BY_STEP, Plume
from tapwatch.transport.settings import Settings


class EpanetEngine:
    def __init__(
        self, solver: QualitySolver, clock: Clock, settings: Settings, people: Floats | None
    ) -> None:
        self.hydraulics = solver.hydraulics
        self._solver, self._clock, self._settings = solver, clock, settings
        self._exposure = build_exposure(self.hydraulics, settings, people)
        self._reading_steps = np.flatnonzero(clock.readings >= 0)
        self._one_at_a_time = threading.Lock()

    def detect(self, events: Ensemble, strengths: int) -> Detections:
        clock, measures = self._clock, self._settings.measures
        nodes, values, totals = [], [], []
        for event, start in enumerate(events.first_starts()):
            series, sources = self._run(events, event)
            over = series[self._reading_steps] >= self._settings.detecting
            detecting = np.flatnonzero(over.any(axis=0))
            steps = self._reading_steps[over.argmax(axis=0)[detecting]]
            order = np.argsort(steps, kind="stable")
            steps = np.append(steps[order], clock.times.size - 1)
            plume = Plume(
                series, sources, self._settings.harming, clock, self.hydraulics, self._exposure
            )
            harms = (HARM_BY_STEP[name](plume) for name in measures[1:])
            impacts = np.array(
                [clock.times[steps] - start, *(h.cumsum()[clock.responses[steps]] for h in harms)],
                np.float32,
            )
            nodes.append(detecting[order].astype(node_dtype(series.shape[1])))
            values.append(impacts[:, :-1])
            totals.append(impacts[:, -1])
        counts = np.array([len(found) for found in nodes], np.int64)
        return Detections(counts, np.hstack(nodes), np.hstack(values), np.array(totals, float).T)

    def series(self, events: Ensemble, nodes: Ints) -> Floats:
        wanted = np.ix_(self._reading_steps, nodes)
        runs = [self._run(events, event)[0][wanted].T for event in range(len(events))]
        return np.stack(runs, axis=-1).astype(np.float32)

    def _run(self, events: Ensemble, event: int) -> tuple[Floats, list[Sources]]:
        times, first = self._clock.times, events.offsets[event]
        with self._one_at_a_time:
            if events.kinds[first] == TRACE:
                return self._solver.trace(times, int(events.nodes[first])), []
            sources = self._sources(events, event)
            return self._solver.inject(times, sources), sources

    def _sources(self, events: Ensemble, event: int) -> list[Sources]:
        times = self._clock.times
        sources: list[dict[int, tuple[str, float]]] = [{} for _ in times]
        for row in range(events.offsets[event], events.offsets[event + 1]):
            node, kind = int(events.nodes[row]), KINDS[events.kinds[row]]
            start, strength = events.starts[row], events.strengths[row]
            for step in np.flatnonzero((times > start) & (times <= start + events.durations[row])):
                other_kind, other = sources[step].get(node, (kind, 0.0))
                if other_kind != kind:
                    raise InputError(
                        f"An event has {kind} and {other_kind} sources at node "
                        f"{self.hydraulics.network.nodes[node]} at once, which the EPANET engine "
                        "cannot run. Give them one type, or different times."
                    )
                both = max(strength, other) if kind == "setpoint" else strength + other
                sources[step][node] = kind, float(both)
        return list(sources)
