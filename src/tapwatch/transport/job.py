"""All that a worker needs to simulate any of a study's events, here or on another machine."""

import threading
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.errors import InputError, listing
from tapwatch.core.memory import require_memory
from tapwatch.core.units import format_bytes
from tapwatch.network.hydraulics import Hydraulics, solve_hydraulics
from tapwatch.network.model import NodeKind
from tapwatch.transport.clock import Clock, build_clock
from tapwatch.transport.conditions import Condition
from tapwatch.transport.engine import Detections, Engine
from tapwatch.transport.injection import Ensemble
from tapwatch.transport.settings import Settings
from tapwatch.transport.tanks import FIRST_IN_FIRST_OUT, LAST_IN_FIRST_OUT

MOST_SLOTS = 400_000_000
_BYTES_A_SLOT = 70
_ENGINES_KEPT = 2  # conditions come in order, so only the one before may still be in use


class _Loaded(NamedTuple):
    engine: Engine
    own: Ints
    """For each of the study's nodes, its position in this condition's file."""


@dataclass(frozen=True, eq=False)
class Job:
    nodes: tuple[str, ...]
    conditions: tuple[Condition, ...]
    settings: Settings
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
            found = found._replace(nodes=np.argsort(own).astype(found.nodes.dtype)[found.nodes])
        if self.settings.penalty is not None:
            found.totals[0] = self.settings.penalty
        condition = self.conditions[number]
        prefix = f"In {condition.name}, " if condition.demand_variation else ""
        warnings = [*engine.hydraulics.warnings, *_tank_warnings(engine.hydraulics)]
        return found, [prefix + warning for warning in warnings]

    def series(self, events: Ensemble, nodes: Ints) -> Floats:
        """Nodes × readings × events, for events that share a condition."""
        engine, own = self._load(int(events.conditions[0]))
        return engine.series(replace(events, nodes=own[events.nodes]), own[nodes])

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
                self._engines[number] = self._build(self.conditions[number])
            return self._engines[number]

    def _build(self, condition: Condition) -> _Loaded:
        network, settings = condition.model.network, self.settings
        own = np.array([network.node_positions[name] for name in self.nodes], np.int32)
        people = None if self.people is None else self.people[np.argsort(own)]
        factors = condition.demand_factors()
        if settings.engine == "epanet":
            from tapwatch.network.quality import QualitySolver
            from tapwatch.transport.epanet_engine import EpanetEngine

            solver = QualitySolver(network, settings.horizon, factors, settings.reactions)
            clock = self._clock(solver.hydraulics)
            return _Loaded(EpanetEngine(solver, clock, settings, people), own)
        from tapwatch.transport.fast_engine import FastEngine

        hydraulics = solve_hydraulics(network, settings.horizon, factors)
        return _Loaded(FastEngine(hydraulics, self._clock(hydraulics), settings, people), own)

    def _clock(self, hydraulics: Hydraulics) -> Clock:
        clock = build_clock(self.settings, hydraulics.times, self.switches)
        network = hydraulics.network
        check_steps(clock.times.size, max(len(network.nodes), len(network.links)))
        return clock


def check_steps(steps: int, elements: int) -> None:
    """Refuse a recording that would not fit."""
    slots, work = steps * (elements + 32), f"Routing this network over {steps:,} steps"
    remedy = "Shorten --horizon, or lengthen --step and --quality-step."
    if slots > MOST_SLOTS:
        raise InputError(
            f"{work} needs about {format_bytes(slots * _BYTES_A_SLOT)} of memory, past the limit "
            f"of {format_bytes(MOST_SLOTS * _BYTES_A_SLOT)}. {remedy}"
        )
    require_memory(slots * _BYTES_A_SLOT, work, remedy)


def _tank_warnings(hydraulics: Hydraulics) -> list[str]:
    network, tanks = hydraulics.network, hydraulics.tanks
    plug_flow = np.isin(tanks.models, [FIRST_IN_FIRST_OUT, LAST_IN_FIRST_OUT])
    odd = (network.node_kinds == NodeKind.TANK) & plug_flow & tanks.end_full
    if not odd.any():
        return []
    return [
        f"{network.name}: the FIFO or LIFO tank {listing(np.array(network.nodes)[odd])} is full at "
        "the horizon. With saved hydraulics EPANET then treats it as overflowing whenever it "
        "fills, and so does tapwatch. Another --horizon avoids that."
    ]
