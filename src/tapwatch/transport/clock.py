"""The routing steps of a simulation. Step k ends at `times[k]`; step 0 is the state at time 0."""

from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Ints
from tapwatch.scenarios.settings import SimulationSettings


class Clock(NamedTuple):
    times: Ints
    periods: Ints
    """The hydraulic period in force during each step."""
    readings: Ints
    """The number of the reading taken as each step ends, or −1."""
    responses: Ints
    """For a detection at each step, the last step that does harm."""


def build_clock(settings: SimulationSettings, hydraulic_times: Ints, switches: Ints) -> Clock:
    """EPANET's steps, also cut at the readings and wherever an injection starts or stops."""
    horizon = settings.horizon
    regular = [np.arange(0, horizon, step) for step in (settings.quality_step, settings.step)]
    times = np.unique(np.concatenate([*regular, hydraulic_times, switches[switches < horizon]]))
    return Clock(
        times=times.astype(np.int64),
        periods=np.maximum(np.searchsorted(hydraulic_times, times) - 1, 0),
        readings=np.where(times % settings.step == 0, times // settings.step, -1),
        responses=np.searchsorted(times, np.minimum(times + settings.delay, horizon)),
    )
