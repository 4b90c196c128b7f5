"""All that a worker needs to simulate any of a study's events, here or on another machine."""

import threading
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.errors import InputError
from tapwatch.core.memory import require_memory
from tapwatch.core.text.units import format_bytes
from tapwatch.network.epanet.hydraulics import Hydraulics, solve_hydraulics
from tapwatch.scenarios.conditions import Condition
from tapwatch.scenarios.injections import Ensemble
from tapwatch.scenarios.settings import SimulationSettings
from tapwatch.transport.audit import NOWHERE, injects
from tapwatch.transport.clock import Clock, build_clock
from tapwatch.transport.engine import Detections, Engine

MOST_SLOTS = 400_000_000
_BYTES_A_SLOT = 74
_ENGINES_KEPT = 2  # conditions come in order, so only the one before may still be in use


class _Loaded(NamedTuple):
    engine: Engine
    own: Ints
    """For each of the study's nodes, its position in this condition's file."""


@dataclass(frozen=True, eq=False)
class Job:
    nodes: tuple[str, ...]
    conditions: tuple[Condition, ...]
    settings: SimulationSettings
    switches: Ints
    people: Floats | None
    _engines: dict[int, _Loaded] = field(default_factory=dict, init=False)
    _building: threading.Lock = field(default_factory=threading.Lock, init=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Job, (self.nodes, self.conditions, self.settings, self.switches, self.people)

    def detect(self, events: Ensemble, strengths: int) -> tuple[Detections, list[str]]:
        """The detections of events that share a condition, and that condition's warnings."""
        number = int(events.conditions[0])
        engine, own = self._load(number)
        found = engine.detect(replace(events, nodes=own[events.nodes]), strengths)
        if (own != np.arange(own.size)).any():
            in_study, made_at = np.argsort(own), found.balances["made_at"]
            found = found._replace(nodes=in_study.astype(found.nodes.dtype)[found.nodes])
            made_at[:] = np.where(made_at == NOWHERE, NOWHERE, in_study[made_at])
        if self.settings.penalty is not None:
            found.totals[0] = self.settings.penalty
        condition = self.conditions[number]
        prefix = f"In {condition.name}, " if condition.demand_variation else ""
        warnings = [*engine.hydraulics.warnings, *engine.warnings]
        return found, [prefix + warning for warning in warnings]

    def series(self, events: Ensemble, nodes: Ints) -> Floats:
        """Nodes × readings × events, for events that share a condition."""
        engine, own = self._load(int(events.conditions[0]))
        return engine.series(replace(events, nodes=own[events.nodes]), own[nodes])

    def hydraulics(self, number: int) -> Hydraulics:
        """A condition's flows, solved afresh."""
        condition = self.conditions[number]
        return solve_hydraulics(
            condition.model.network,
            self.settings.horizon,
            condition.demand_factors(),
            conserving=self.settings.conserving,
        )

    def without_empty(self, events: Ensemble) -> Ensemble:
        """The events that inject something."""
        kept = np.zeros(len(events), np.bool_)
        for number in np.unique(events.conditions).tolist():
            rows = np.flatnonzero(events.conditions == number)
            some, own = events.take(rows), self._positions(self.conditions[number])
            kept[rows] = injects(replace(some, nodes=own[some.nodes]), self.hydraulics(number))
        return events.take(np.flatnonzero(kept))

    def engine(self, condition: int) -> Engine:
        return self._load(condition).engine

    def release(self) -> None:
        """Free the recordings. They are made again if they are needed."""
        self._engines.clear()

    def _load(self, number: int) -> _Loaded:
        if loaded := self._engines.get(number):
            return loaded
        with self._building:
            if number not in self._engines:
                if len(self._engines) >= _ENGINES_KEPT:
                    del self._engines[next(iter(self._engines))]
                self._engines[number] = self._build(number)
            return self._engines[number]

    def _positions(self, condition: Condition) -> Ints:
        known = condition.model.network.node_positions
        return np.array([known[name] for name in self.nodes], np.int32)

    def _build(self, number: int) -> _Loaded:
        condition, settings = self.conditions[number], self.settings
        own = self._positions(condition)
        people = None if self.people is None else self.people[np.argsort(own)]
        if settings.engine == "epanet":
            from tapwatch.network.epanet.quality import QualitySolver
            from tapwatch.transport.epanet_engine import EpanetEngine

            network, factors = condition.model.network, condition.demand_factors()
            solver = QualitySolver(network, settings.horizon, factors, settings.reactions)
            clock = self._clock(solver.hydraulics)
            return _Loaded(EpanetEngine(solver, clock, settings, people), own)
        from tapwatch.transport.fast.engine import FastEngine

        hydraulics = self.hydraulics(number)
        return _Loaded(FastEngine(hydraulics, self._clock(hydraulics), settings, people), own)

    def _clock(self, hydraulics: Hydraulics) -> Clock:
        clock = build_clock(self.settings, hydraulics.times, self.switches)
        network = hydraulics.network
        check_steps(clock.times.size, max(len(network.nodes), len(network.links)))
        return clock


def check_steps(steps: int, elements: int) -> None:
    """Refuse a recording that would not fit."""
    slots, work = steps * (elements + 32), f"Routing this network over {steps:,} steps"
    remedy = "Shorten `horizon`, or lengthen `step` and `quality_step`."
    if slots > MOST_SLOTS:
        raise InputError(
            f"{work} needs about {format_bytes(slots * _BYTES_A_SLOT)} of memory, past the limit "
            f"of {format_bytes(MOST_SLOTS * _BYTES_A_SLOT)}. {remedy}"
        )
    require_memory(slots * _BYTES_A_SLOT, work, remedy)
