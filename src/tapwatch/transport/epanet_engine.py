"""The engine that runs EPANET itself for each event. It takes the reactions that are not linear."""

import threading
from collections.abc import Callable

import numpy as np
from scipy.special import ndtr

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.errors import InputError
from tapwatch.impacts.table import node_dtype
from tapwatch.network.hydraulics import LITRES_PER_M3, STAGNANT_FLOW
from tapwatch.network.model import NodeKind
from tapwatch.network.quality import QualitySolver, Sources
from tapwatch.transport.clock import Clock
from tapwatch.transport.engine import Detections
from tapwatch.transport.exposure import build_exposure
from tapwatch.transport.injection import KINDS, TRACE, Ensemble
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
            harms = (self._harm(name, series, sources) for name in measures[1:])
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

    def _harm(self, measure: str, series: Floats, sources: list[Sources]) -> Floats:
        """The harm done in each step."""
        clock, exposure = self._clock, self._exposure
        seconds = np.diff(clock.times, prepend=0)
        consumed = exposure.consumption[clock.periods] * seconds[:, None]
        harmed = (series >= self._settings.harming) & (seconds > 0)[:, None]
        gains: dict[str, Callable[[], Floats]] = {
            "population": lambda: _on_first_contact(harmed, exposure.people),
            "volume": lambda: (consumed * harmed).sum(axis=1),
            "mass": lambda: 1000 * (consumed * series).sum(axis=1),
            "extent": lambda: self._extent(series, sources),
            "affected": lambda: self._affected((consumed * series).cumsum(axis=0)),
        }
        return gains[measure]()

    def _affected(self, consumed_so_far: Floats) -> Floats:
        exposure = self._exposure
        with np.errstate(divide="ignore"):
            doses = np.log2(consumed_so_far * exposure.drunk)
        return np.diff(ndtr(exposure.slope * doses + exposure.offset) @ exposure.people, prepend=0)

    def _extent(self, series: Floats, sources: list[Sources]) -> Floats:
        network, periods = self.hydraulics.network, self._clock.periods
        leaving = series.copy()
        for step, active in enumerate(sources):
            for node, (kind, strength) in active.items():
                outflow = self.hydraulics.outflows[periods[step], node]
                # A source at a tank shows in its outflow only, which EPANET does not report.
                if network.node_kinds[node] == NodeKind.TANK and outflow > STAGNANT_FLOW:
                    own = series[step, node]
                    added = strength / (60 * LITRES_PER_M3 * outflow if kind == "mass" else 1)
                    leaving[step, node] = max(own, added) if kind == "setpoint" else own + added
        harmed, directions = leaving >= self._settings.harming, self.hydraulics.directions[periods]
        harmed[0] = False
        starts, ends = network.link_ends.T
        entering = harmed[:, starts] & (directions > 0) | harmed[:, ends] & (directions < 0)
        return _on_first_contact(entering, network.lengths)


def _on_first_contact(touched: np.ndarray, amounts: Floats) -> Floats:
    """By step: the sum of `amounts` over the columns of `touched` that it is the first to touch."""
    sums = np.bincount(touched.argmax(axis=0), amounts * touched.any(axis=0), len(touched))
    return np.asarray(sums, np.float64)
