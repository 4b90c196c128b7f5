"""Holding EPANET 2.3's tanks to their highest and lowest levels.

EPANET 2.0 and 2.2 shut a tank's links within 0.15 mm of a limit. Version 2.3 waits for the limit
itself, and can miss it in two ways:

- The head of a full or empty tank rounds to just inside the limit. Water then vanishes into it,
  or comes out of it, for hours. Whether it does depends on the file's units. This is always mended.
- The limit is under half a second away. No step is that short, so the tank overruns it for one
  whole step. Conserving routing mends this too. Otherwise EPANET's flows stand, with a warning.
"""

from collections.abc import Callable

import numpy as np

from tapwatch.core.arrays import Bools, Floats
from tapwatch.core.errors import listing
from tapwatch.core.text.units import format_value
from tapwatch.network.epanet.toolkit import NodeValue, Project
from tapwatch.network.model import Network, NodeKind

_LEAST_FLOW = 1e-6  # m³/s
_ROUNDING = 1e-10  # of a tank's capacity
_SHORTEST_STEP = 0.5  # s
_WORTH_A_WARNING = 1e-3  # of a tank's capacity


class TankLimits:
    """Watches a hydraulic run, period by period. Its arrays are by tank, in m³ and m³/s."""

    def __init__(self, project: Project, network: Network, mend_overruns: bool) -> None:
        self._project, self._network, self._mend_overruns = project, network, mend_overruns
        self._tanks = np.flatnonzero(network.node_kinds == NodeKind.TANK)
        self._volume_unit, self._flow_unit = project.length_unit**3, project.flow_unit
        self._least = self._values(NodeValue.MIN_VOLUME) * self._volume_unit
        self._capacity = self._values(NodeValue.MAX_VOLUME) * self._volume_unit
        self._overflows = self._values(NodeValue.CAN_OVERFLOW) > 0
        self._initial_levels = self._values(NodeValue.INITIAL_LEVEL)
        self._volumes: Floats = np.zeros(self._tanks.size)
        self._overrunning: Floats = np.zeros(self._tanks.size)
        self._overrun = np.zeros(self._tanks.size)
        self._moved = np.zeros(self._tanks.size, np.bool_)
        self._rounded = np.zeros(self._tanks.size, np.bool_)

    def solve_period(self, solve: Callable[[], int]) -> int:
        """Solve the flows at the current time, and again if a tank would pass a limit."""
        now = solve()
        if not self._tanks.size:
            return now
        for _ in range(self._tanks.size + 1):  # shutting one can bring another to its limit
            self._volumes = self._values(NodeValue.VOLUME) * self._volume_unit
            inflows = self._values(NodeValue.DEMAND) * self._flow_unit
            filling, flows = inflows > 0, np.abs(inflows)
            room = np.where(filling, self._capacity - self._volumes, self._volumes - self._least)
            passing = (flows > _LEAST_FLOW) & (room < _SHORTEST_STEP * flows)
            passing &= ~(filling & self._overflows) & (self._capacity > self._least)
            rounded = passing & (room <= _ROUNDING * self._capacity)
            self._overrunning = np.where(passing, flows, 0.0)
            mended = passing if self._mend_overruns else rounded
            if not mended.any():
                break
            for tank in np.flatnonzero(mended).tolist():
                self._put_at_limit(tank, filling[tank])
            self._rounded |= rounded
            solve()
        return now

    def spilling(self) -> Bools:
        """By node: the tanks that can overflow, and are full."""
        spilling = np.zeros(len(self._network.nodes), np.bool_)
        spilling[self._tanks] = self._overflows & (
            self._volumes >= self._capacity * (1 - _ROUNDING)
        )
        return spilling

    def advance(self, seconds: int) -> None:
        self._overrun += self._overrunning * seconds

    def finish(self) -> list[str]:
        """Put the initial levels back, for the quality runs, and give the warnings."""
        for tank in np.flatnonzero(self._moved).tolist():
            low, high = self._inner_limits(tank)
            self._set(tank, NodeValue.INITIAL_LEVEL, np.clip(self._initial_levels[tank], low, high))
        name, warnings = self._network.name, []
        rounded = self._rounded & (self._overrun == 0)
        if rounded.any():
            warnings.append(
                f"{name}: through a rounding error, EPANET 2.3 would go on filling or draining "
                f"tank {self._named(rounded)} past its limit. Its links were shut there, as in "
                "EPANET 2.0 and 2.2."
            )
        overrun = self._overrun > _WORTH_A_WARNING * self._capacity
        if overrun.any():
            warnings.append(
                f"{name}: EPANET 2.3 lets {format_value(self._overrun[overrun].sum(), 'm3')} flow "
                f"out of or into tank {self._named(overrun)} when it is already empty or full. "
                "Other versions may give other flows."
                + ("" if self._mend_overruns else " `routing=conserving` shuts the tank in time.")
            )
        return warnings

    def _put_at_limit(self, tank: int, full: bool) -> None:
        """One number is given as both the level and the limit, so the two round alike."""
        low, high = self._inner_limits(tank)
        level = high if full else low
        self._set(tank, NodeValue.INITIAL_LEVEL, level)  # this sets the present level too
        self._set(tank, NodeValue.MAX_LEVEL if full else NodeValue.MIN_LEVEL, level)
        self._moved[tank] = True

    def _inner_limits(self, tank: int) -> tuple[float, float]:
        return inner_levels(self._project, int(self._tanks[tank]))

    def _named(self, chosen: Bools) -> str:
        return listing((self._network.nodes[node] for node in self._tanks[chosen]), 5)

    def _values(self, value: NodeValue) -> Floats:
        return self._project.node_values(value)[self._tanks]

    def _set(self, tank: int, value: NodeValue, to: float) -> None:
        self._project.call("setnodevalue", int(self._tanks[tank]) + 1, value, float(to))


def inner_levels(project: Project, node: int) -> tuple[float, float]:
    """A tank's limits, moved slightly inwards: EPANET refuses a level that rounds past one."""
    bottom, low, high = (
        float(project.call("getnodevalue", node + 1, value))
        for value in (NodeValue.ELEVATION, NodeValue.MIN_LEVEL, NodeValue.MAX_LEVEL)
    )
    margin = 1e-14 * (abs(bottom) + high)
    return low + margin, high - margin
