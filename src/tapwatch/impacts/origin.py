"""What a simulated table can ask of the simulation behind it, without knowing about water."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

from tapwatch.core.arrays import Floats, Ints

if TYPE_CHECKING:
    from tapwatch.impacts.table import ImpactTable


class Origin(Protocol):
    """The simulation that made a table. Imported tables have none."""

    @property
    def sampled(self) -> bool:
        """Whether the events are a sample of a larger ensemble."""

    def edges(self) -> Ints:
        """Links × 2: which of the table's nodes are neighbours."""

    def reading_times(self) -> Ints:
        """In seconds, from 0."""

    def series(self, event: int, nodes: Ints) -> Floats:
        """Nodes × readings: the concentrations of one event."""

    def sensor_matrices(self, nodes: Ints, *, workers: int | None = None) -> Floats:
        """Nodes × readings × events: concentrations, with the reading at time 0 first."""

    def redraw(self, size: int, *, seed: int, workers: int | None = None) -> ImpactTable:
        """The table of a fresh sample of the same ensemble, drawn independently."""
