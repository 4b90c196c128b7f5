"""Each measure of harm in plain NumPy, from one event's whole concentration series.

The EPANET engine uses these, and so takes any measure that has no kernel in `harm.py`.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from tapwatch.core.arrays import Bools, Floats
from tapwatch.network.epanet.hydraulics import LITRES_PER_M3, STAGNANT_FLOW, Hydraulics
from tapwatch.network.epanet.quality import Sources
from tapwatch.network.model import NodeKind
from tapwatch.transport.clock import Clock
from tapwatch.transport.exposure import Exposure


@dataclass(frozen=True, eq=False)
class Plume:
    """One event. Its arrays are steps × nodes."""

    concentrations: Floats
    sources: Sequence[Sources]
    harm_level: float
    clock: Clock
    hydraulics: Hydraulics
    exposure: Exposure

    @cached_property
    def consumed(self) -> Floats:
        """In m³."""
        seconds = np.diff(self.clock.times, prepend=0)
        return np.asarray(self.exposure.consumption[self.clock.periods] * seconds[:, None])

    def reaches_level(self, concentrations: Floats) -> Bools:
        harmed = concentrations >= self.harm_level
        harmed[0] = False  # step 0 takes no time
        return harmed


def _population(plume: Plume) -> Floats:
    return _on_first_contact(plume.reaches_level(plume.concentrations), plume.exposure.people)


def _volume(plume: Plume) -> Floats:
    return np.asarray((plume.consumed * plume.reaches_level(plume.concentrations)).sum(axis=1))


def _mass(plume: Plume) -> Floats:
    return np.asarray(1000 * (plume.consumed * plume.concentrations).sum(axis=1))


def _affected(plume: Plume) -> Floats:
    exposure, so_far = plume.exposure, (plume.consumed * plume.concentrations).cumsum(axis=0)
    with np.errstate(divide="ignore"):
        doses = np.log2(so_far * exposure.drunk)
    return np.diff(ndtr(exposure.slope * doses + exposure.offset) @ exposure.people, prepend=0)


def _extent(plume: Plume) -> Floats:
    hydraulics, periods = plume.hydraulics, plume.clock.periods
    network, leaving = hydraulics.network, plume.concentrations.copy()
    for step, active in enumerate(plume.sources):
        for node, (kind, strength) in active.items():
            outflow = hydraulics.outflows[periods[step], node]
            # A source at a tank shows in its outflow only, which EPANET does not report.
            if network.node_kinds[node] == NodeKind.TANK and outflow > STAGNANT_FLOW:
                own = leaving[step, node]
                added = strength / (60 * LITRES_PER_M3 * outflow if kind == "mass" else 1)
                leaving[step, node] = max(own, added) if kind == "setpoint" else own + added
    harmed, directions = plume.reaches_level(leaving), hydraulics.directions[periods]
    starts, ends = network.link_ends.T
    entering = harmed[:, starts] & (directions > 0) | harmed[:, ends] & (directions < 0)
    return _on_first_contact(entering, network.lengths)


def _on_first_contact(touched: Bools, amounts: Floats) -> Floats:
    """By step: the sum of `amounts` over the columns of `touched` that it is the first to touch."""
    sums = np.bincount(touched.argmax(axis=0), amounts * touched.any(axis=0), len(touched))
    return np.asarray(sums, np.float64)


HARM_BY_STEP: Mapping[str, Callable[[Plume], Floats]] = {
    "population": _population,
    "volume": _volume,
    "mass": _mass,
    "extent": _extent,
    "affected": _affected,
}
