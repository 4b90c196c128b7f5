"""The solved hydraulics of a network, as arrays: its flows, demands and tanks in each period."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Bools, Floats, Ints
from tapwatch.network.inp.units import FOOT
from tapwatch.network.kinetics import Kinetics, mass_transfer
from tapwatch.network.model import LinkKind, Network, NodeKind

STAGNANT_FLOW = 0.005 / 448.831 * FOOT**3
"""m³/s. To EPANET, a slower link has no direction and a slower node takes no injection."""
LITRES_PER_M3 = 28.317 / FOOT**3
"""With EPANET's rounding."""
_LEAST_DEMAND = 1e-12  # m³/s. A mass source in less could overflow float32
_FLOAT32_ROUNDING = 1e-6
_INSTANT_TRANSFER = 1e10 * FOOT  # m/s. EPANET's, for a contaminant with no diffusivity


class Mixing(IntEnum):
    """EPANET's mixing models for a tank."""

    COMPLETE = 0
    TWO_COMPARTMENTS = 1
    FIFO = 2
    LIFO = 3


class Tanks(NamedTuple):
    """The tanks. Each array has an entry for every node, and only those of tanks mean anything."""

    models: Ints
    """By node: its `Mixing` model."""
    initial: Floats
    """By node: the volume at time 0, in m³."""
    capacity: Floats
    """By node: the volume when full, in m³."""
    mixing_zone: Floats
    """By node: the volume of a two-compartment tank's inlet zone, in m³."""


@dataclass(frozen=True, eq=False)
class Hydraulics:
    """The flows of one hydraulic run. They are constant within each *period*."""

    network: Network
    times: Ints
    """Periods + 1: when each period begins, and then the horizon, in s."""
    flows: Floats
    """Periods × links, in m³/s: positive from the start node to the end node."""
    demands: Floats
    """Periods × nodes, in m³/s: negative where water enters, and 0 at tanks and reservoirs."""
    mean_asked: Floats
    """By node, in m³/s: its consumers' mean demand, met or not, without emitters and leaks."""
    tanks: Tanks
    spilling: Bools
    """Periods × nodes: the tanks that can overflow, and are full."""
    conserving: bool
    """Whether these flows are for conserving routing, in which every flow has a direction."""
    viscosity: float
    """The kinematic viscosity of the water, in m²/s."""
    diffusivity: float
    """The molecular diffusivity of the contaminant, in m²/s."""
    file_kinetics: Kinetics
    """The reactions that the model itself gives."""
    warnings: tuple[str, ...]
    flushed: Floats | None = None
    """Under an operation: periods × nodes, the part of `demands` that hydrants discharge."""
    lowest_pressures: Floats | None = None
    """Under an operation: by node, the lowest from its start on, in m."""

    @property
    def consumption(self) -> Floats:
        """Periods × nodes, in m³/s: what consumers draw."""
        if self.flushed is None:
            return np.maximum(self.demands, 0)
        drawn = self.demands - self.flushed
        return np.where(drawn > _FLOAT32_ROUNDING * self.flushed, drawn, 0.0)

    @cached_property
    def directions(self) -> Ints:
        """Periods × links: 1 from the start node, −1 towards it, 0 when stagnant."""
        return (self.flows >= STAGNANT_FLOW).astype(np.int8) - (self.flows <= -STAGNANT_FLOW)

    @cached_property
    def routed_directions(self) -> Ints:
        """As `directions`, for the routing. EPANET routes a stagnant link from its start node."""
        return np.sign(self.flows).astype(np.int8) if self.conserving else self.directions

    @property
    def pipe_volumes(self) -> Floats:
        """By link, in m³, with EPANET's rounding of π/4."""
        return np.asarray(0.785398 * self.network.lengths * self.network.diameters**2)

    @property
    def holds_water(self) -> Bools:
        """By link. EPANET's routing leaves a pipe with a check valve empty, like a valve."""
        kinds = self.network.link_kinds
        return np.asarray(kinds <= LinkKind.PIPE if self.conserving else kinds == LinkKind.PIPE)

    @property
    def is_still(self) -> bool:
        """Whether no water is drawn, supplied or pumped at any time."""
        if self.demands.any():
            return False
        network = self.network
        at_source = (network.node_kinds[network.link_ends] != NodeKind.JUNCTION).any(axis=1)
        driving = at_source | (network.link_kinds == LinkKind.PUMP)
        return not self.directions[:, driving].any()

    @cached_property
    def outflows(self) -> Floats:
        """Periods × nodes, in m³/s: all that leaves a node, by its links and to its consumers."""
        starts, ends = self.network.link_ends.T
        total = np.maximum(self.demands, 0)
        for row, flows, directions in zip(total, self.flows, self.routed_directions, strict=True):
            row += np.bincount(np.where(directions < 0, ends, starts), np.abs(flows), row.size)
        return total

    @cached_property
    def takes_injection(self) -> Bools:
        """Periods × nodes: whether enough water leaves a node for a source there to act.

        A slower flow may be only the solver's noise. Conserving routing knows that it is not, where
        it arrives to meet a demand.
        """
        enough = self.outflows > STAGNANT_FLOW
        if not self.conserving:
            return enough
        slow = ~enough & (self.demands > _LEAST_DEMAND)
        starts, ends = self.network.link_ends.T
        for period in np.flatnonzero(slow.any(axis=1)):
            flows = self.flows[period]
            inflows = np.bincount(np.where(flows < 0, starts, ends), np.abs(flows), slow.shape[1])
            enough[period] |= slow[period] & (inflows > self.demands[period] / 2)
        return enough

    def wall_slopes(self, kinetics: Kinetics) -> Floats:
        """Periods × links: the mg/L that the wall adds each second, for each mg/L in the water.

        At order 0 that is what mass transfer can bring, and the wall's own rate caps it.
        """
        slopes, pipes = np.zeros(self.flows.shape), self.holds_water & (kinetics.wall != 0)
        diameters, lengths = self.network.diameters[pipes], self.network.lengths[pipes]
        wall, transfer = kinetics.wall[pipes], np.full((1, 1), _INSTANT_TRANSFER)
        if self.diffusivity > 0:
            flows = self.flows[:, pipes]
            transfer = mass_transfer(flows, diameters, lengths, self.viscosity, self.diffusivity)
        reach = wall / (transfer + np.abs(wall)) if kinetics.wall_order else np.sign(wall)
        slopes[:, pipes] = 4 / diameters * transfer * reach
        return slopes

    @cached_property
    def mean_consumption(self) -> Floats:
        """By node: the mean flow that is drawn over the horizon, in m³/s."""
        return np.asarray(np.diff(self.times) @ self.consumption / self.times[-1])
