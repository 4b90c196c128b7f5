"""Keeping EPANET's own quality runs clear of two faults in its tanks.

With saved hydraulics, EPANET asks a FIFO or LIFO tank's volume at the horizon whether it is
spilling now. So that volume is set before each step.

It also empties the stagnant zone of a two-compartment tank when the mixing zone is short of full
by a rounding error. So the mixing zone shrinks at each step by a little more than that error.
"""

import numpy as np

from tapwatch.network.epanet.tank_limits import inner_levels
from tapwatch.network.epanet.toolkit import NodeValue, Project
from tapwatch.network.flows import Hydraulics, Mixing
from tapwatch.network.model import NodeKind

_SHRINKAGE = 1e-11


class TankCorrections:
    def __init__(self, project: Project, hydraulics: Hydraulics) -> None:
        self._project, self._hydraulics = project, hydraulics
        is_tank, models = hydraulics.network.node_kinds == NodeKind.TANK, hydraulics.tanks.models
        self._fractions = {
            tank: self._get(tank, NodeValue.MIX_FRACTION)
            for tank in np.flatnonzero(is_tank & (models == Mixing.TWO_COMPARTMENTS)).tolist()
        }
        self._levels: dict[int, tuple[float, float, float]] = {}
        """For each FIFO or LIFO tank: its lowest, initial and highest level."""
        for tank in np.flatnonzero(is_tank & (models >= Mixing.FIFO)).tolist():
            self._prepare_levels(tank)

    def _prepare_levels(self, tank: int) -> None:
        low, high = inner_levels(self._project, tank)
        initial = self._get(tank, NodeValue.INITIAL_LEVEL)
        if low < high:
            self._levels[tank] = low, min(max(initial, low), high), high
            self._set(tank, NodeValue.INITIAL_LEVEL, high)
            self._set(tank, NodeValue.MAX_LEVEL, high)

    def before_run(self) -> None:
        for tank, fraction in self._fractions.items():
            self._set(tank, NodeValue.MIX_FRACTION, fraction)
        for tank, (_, initial, _) in self._levels.items():
            self._set(tank, NodeValue.INITIAL_LEVEL, initial)

    def before_step(self, step: int, now: int) -> None:
        for tank, fraction in self._fractions.items():
            self._set(tank, NodeValue.MIX_FRACTION, fraction * (1 - _SHRINKAGE * step))
        for tank, (low, _, high) in self._levels.items():
            period = np.searchsorted(self._hydraulics.times, now, "right") - 1
            spilling = self._hydraulics.spilling[period, tank]
            self._set(tank, NodeValue.INITIAL_LEVEL, high if spilling else low)  # sets the volume

    def _get(self, tank: int, value: NodeValue) -> float:
        return float(self._project.call("getnodevalue", tank + 1, value))

    def _set(self, tank: int, value: NodeValue, to: float) -> None:
        self._project.call("setnodevalue", tank + 1, value, to)
