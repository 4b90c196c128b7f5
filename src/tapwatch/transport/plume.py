"""One event's whole concentration series, from which the measures of harm are computed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tapwatch.core.arrays import Bools, Floats
from tapwatch.network.epanet.quality import Sources
from tapwatch.network.flows import Hydraulics
from tapwatch.transport.clock import Clock
from tapwatch.transport.exposure import Exposure


@dataclass(frozen=True, eq=False)
class Plume:
    """One event."""

    concentrations: Floats
    """Steps × nodes, in mg/L."""
    sources: Sequence[Sources]
    """By step: the sources that act."""
    harm_level: float
    """The concentration from which water harms, in mg/L."""
    clock: Clock
    hydraulics: Hydraulics
    exposure: Exposure

    @cached_property
    def consumed(self) -> Floats:
        """Steps × nodes: the water that consumers draw, in m³."""
        seconds = np.diff(self.clock.times, prepend=0)
        return np.asarray(self.exposure.consumption[self.clock.periods] * seconds[:, None])

    def reaches_level(self, concentrations: Floats) -> Bools:
        """Steps × nodes: where these concentrations do harm."""
        harmed = concentrations >= self.harm_level
        harmed[0] = False  # step 0 takes no time
        return harmed


def on_first_contact(touched: Bools, amounts: Floats) -> Floats:
    """By step: the sum of `amounts` over the columns of `touched` that it is the first to touch."""
    sums = np.bincount(
        touched.argmax(axis=0), np.where(touched.any(axis=0), amounts, 0), len(touched)
    )
    return np.asarray(sums, np.float64)
