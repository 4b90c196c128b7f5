"""The readings after an alarm, as arrays."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from tapwatch.core.arrays import Bools, Floats, Ints
from tapwatch.core.text.units import format_time


@dataclass(frozen=True, eq=False)
class Readings:
    """Each array has an entry for each reading. They are in order of node, and then of time."""

    nodes: Ints
    times: Ints
    """In s from the start of the simulation."""
    positive: Bools
    values: Floats
    """In mg/L. NaN for a reading that is quiet, or that says only yes."""
    origin: datetime | None = None
    """The date and time at which the simulation starts, if the readings had dates."""

    @classmethod
    def in_order(
        cls, nodes: Ints, times: Ints, positive: Bools, values: Floats, origin: datetime | None
    ) -> "Readings":
        return cls(nodes, times, positive, values, origin).take(np.lexsort((times, nodes)))

    def take(self, rows: Ints | Bools) -> "Readings":
        return replace(
            self,
            nodes=self.nodes[rows],
            times=self.times[rows],
            positive=self.positive[rows],
            values=self.values[rows],
        )

    @property
    def has_concentrations(self) -> bool:
        return bool(np.isfinite(self.values).any())

    def by_node(self) -> Iterator[Ints]:
        """The rows of each node's readings."""
        return iter(np.split(np.arange(self.nodes.size), np.flatnonzero(np.diff(self.nodes)) + 1))


def clock_text(seconds: float, origin: datetime | None) -> str:
    """A time of the simulation as the user gave such times: by date and clock, or as elapsed."""
    if origin is None:
        return format_time(seconds) if seconds else "0 h"
    return (origin + timedelta(seconds=float(seconds))).strftime("%Y-%m-%d %H:%M")
