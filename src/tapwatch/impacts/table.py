"""The impact table: for each event, the nodes that detect it and the harm done by then."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.errors import InputError, require_whole, suggest
from tapwatch.core.result import Result
from tapwatch.core.text.ids import positions
from tapwatch.impacts.events import Events
from tapwatch.impacts.origin import Origin
from tapwatch.impacts.sorting import ascending_order, is_ascending

if TYPE_CHECKING:
    from pandas import DataFrame


class Measure(NamedTuple):
    """One kind of harm: a value a detection, and a float64 value an event left undetected."""

    values: Floats
    undetected: Floats
    unit: str = ""


class ImpactMatrix(NamedTuple):
    """One measure as kernels take it, with each event's detections in ascending impact."""

    offsets: Ints
    """int64: event e's detections are offsets[e] to offsets[e + 1]."""
    nodes: Ints
    """uint16, or int32 in a table of more than 65,535 nodes."""
    values: Floats
    """float32, or float64 where an imported table needs it."""
    undetected: Floats
    weights: Floats
    """float64, summing to 1. Some may be 0."""


def node_dtype(node_count: int) -> type[np.integer[Any]]:
    """The narrowest type for a node's position: a city's table has a billion of them."""
    return np.uint16 if node_count <= np.iinfo(np.uint16).max else np.int32


@dataclass(frozen=True, eq=False, repr=False)
class ImpactTable(Result):
    """Events × nodes, stored by event. Every optimiser works on one of these.

    An event's detections are in the order of the default measure. Those of a saved study are read
    on first use: slice them, or pass them to `np.asarray`.
    """

    nodes: tuple[str, ...]
    events: Events
    _offsets: Ints
    _detectors: Ints
    _measures: Mapping[str, Measure]
    assumptions: tuple[str, ...] = ()
    """A line or two, for a person, on what was simulated or read."""
    warnings: tuple[str, ...] = ()
    origin: Origin | None = None
    _partial: bool = False
    """Whether nodes that detect nothing are absent, as they are from an impact CSV."""
    _columns: dict[str, ImpactMatrix] = field(default_factory=dict, init=False)

    @property
    def measures(self) -> tuple[str, ...]:
        return tuple(self._measures)

    @property
    def default_measure(self) -> str:
        """`time` if the table holds it, else its first measure."""
        return "time" if "time" in self._measures else self.measures[0]

    @property
    def detections(self) -> int:
        return int(self._offsets[-1])

    @cached_property
    def node_positions(self) -> Mapping[str, int]:
        return {name: position for position, name in enumerate(self.nodes)}

    @cached_property
    def weights(self) -> Floats:
        """The events' weights, scaled to sum to 1."""
        return np.asarray(self.events.weights / self.events.weights.sum(), np.float64)

    def positions(self, ids: str | Iterable[object], where: str) -> Ints:
        """The position of each node ID. `where` names the option in an error."""
        return positions(ids, self.node_positions, where=where)

    def _with_nodes(self, names: Sequence[str]) -> ImpactTable:
        """The table with further nodes, which detect nothing."""
        nodes = (*self.nodes, *names)
        detectors = np.asarray(self._detectors, node_dtype(len(nodes)))
        return replace(self, nodes=nodes, _detectors=detectors)

    def unit(self, measure: str) -> str:
        return self._measure(measure).unit

    def column(self, measure: str) -> ImpactMatrix:
        """`measure` for kernels. It shares the table's arrays unless it needs another order."""
        if measure not in self._columns:
            stored, undetected, _ = self._measure(measure)
            nodes, values = np.asarray(self._detectors), np.asarray(stored)
            if measure != self.default_measure and not is_ascending(self._offsets, values):
                order = ascending_order(self._offsets, values)
                nodes, values = nodes[order], values[order]
            self._columns[measure] = ImpactMatrix(
                self._offsets, nodes, values, undetected, self.weights
            )
        return self._columns[measure]

    def _measure(self, name: str) -> Measure:
        if name not in self._measures:
            remedy = f" Simulate again with `measures={name}`." if self.origin else ""
            raise InputError(
                f"The table does not hold the measure {name!r}. It holds "
                f"{', '.join(self.measures)}.{suggest(name, self.measures)}{remedy}"
            )
        return self._measures[name]

    def series(self, event: int | str, nodes: str | Iterable[object] | None = None) -> DataFrame:
        """Concentrations by time (s) and node, for one event: its position, or its name."""
        import pandas as pd

        origin = require_origin(self, "A concentration needs the simulation")
        if isinstance(event, str):
            known = {name: position for position, name in enumerate(self.events.names())}
            event = int(positions([event], known, where="event", kind="event")[0])
        event = require_whole("event", event, 0, len(self.events) - 1)
        where = np.arange(len(self.nodes)) if nodes is None else self.positions(nodes, "nodes")
        times = pd.Index(origin.reading_times(), name="time")
        return pd.DataFrame(origin.series(event, where).T, times, [self.nodes[n] for n in where])

    def matrix(self, sensors: str | Iterable[object], *, workers: int | None = None) -> DataFrame:
        """Concentrations by time (s) and event at a sensor, or the greatest at any of several."""
        import pandas as pd

        origin = require_origin(self, "A concentration needs the simulation")
        matrices = origin.sensor_matrices(self.positions(sensors, "sensors"), workers=workers)
        times = pd.Index(origin.reading_times(), name="time")
        return pd.DataFrame(matrices.max(axis=0, initial=0), times, self.events.names())

    def to_frame(self) -> DataFrame:
        """A row per event and detecting node, and one with no node for the event undetected."""
        import pandas as pd

        ends = self._offsets[1:]
        event = np.repeat(np.arange(len(self.events)), np.diff(self._offsets) + 1)
        frame: dict[str, Any] = {"event": np.array(self.events.names(), object)[event]}
        for name in ("source", "start"):
            if name in self.events.details:
                frame[name] = self.events.details[name][event]
        frame["weight"] = self.events.weights[event]
        nodes = np.insert(np.asarray(self._detectors, np.int64), ends, -1)
        frame["node"] = np.array([*self.nodes, None], object)[nodes]
        for name, (values, undetected, _) in self._measures.items():
            frame[name] = np.insert(np.asarray(values, np.float64), ends, undetected)
        return pd.DataFrame(frame)

    def to_dict(self) -> dict[str, Any]:
        return {
            "events": len(self.events),
            "nodes": len(self.nodes),
            "detections": self.detections,
            "measures": list(self.measures),
            "assumptions": list(self.assumptions),
            "warnings": list(self.warnings),
        }

    def __repr__(self) -> str:
        return (
            f"<ImpactTable: {len(self.events):,} events, {len(self.nodes):,} nodes, "
            f"{self.detections:,} detections, measures {', '.join(self.measures)}>"
        )

    def _repr_html_(self) -> str:
        import pandas as pd

        return str(pd.Series(self.to_dict(), name="impact table").to_frame().to_html())


def build_table(
    nodes: Sequence[str],
    events: Events,
    event_of: Ints,
    node_of: Ints,
    measures: Mapping[str, Measure],
    *,
    assumptions: Sequence[str] = (),
    warnings: Sequence[str] = (),
) -> ImpactTable:
    """A table from detections in any order, each pair of an event and a node at most once."""
    offsets = np.zeros(len(events) + 1, np.int64)
    np.cumsum(np.bincount(event_of, minlength=len(events)), out=offsets[1:])
    lead = _narrow(measures.get("time", next(iter(measures.values()))).values)
    order: Ints | slice = slice(None)
    if (event_of[1:] < event_of[:-1]).any():
        order = np.argsort(event_of, kind="stable")
    if not is_ascending(offsets, lead[order]):
        within = ascending_order(offsets, lead[order])
        order = within if isinstance(order, slice) else order[within]
    ordered = {
        name: Measure(_narrow(values[order]), np.asarray(undetected, np.float64), unit)
        for name, (values, undetected, unit) in measures.items()
    }
    detectors = node_of[order].astype(node_dtype(len(nodes)))
    return ImpactTable(
        tuple(nodes), events, offsets, detectors, ordered, tuple(assumptions), tuple(warnings)
    )


def _narrow(values: Floats) -> Floats:
    with np.errstate(over="ignore"):
        narrow = values.astype(np.float32)
    return narrow if np.array_equal(narrow, values) else values.astype(np.float64)


def require_origin(table: ImpactTable, need: str) -> Origin:
    """The simulation behind a table. `need` opens the error if there is none."""
    if table.origin is None:
        raise InputError(
            f"{need}, and this table has none: it was imported. Give the network or a study as "
            "SOURCE."
        )
    return table.origin
