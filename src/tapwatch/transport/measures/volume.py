"""Contaminated water consumed: what consumers draw at or above the harm level."""

import numpy as np

from tapwatch.core.arrays import Floats
from tapwatch.transport.plume import Plume


def harm_by_step(plume: Plume) -> Floats:
    """By step, in m³."""
    harmed = plume.reaches_level(plume.concentrations)
    return np.asarray(np.where(harmed, plume.consumed, 0.0).sum(axis=1))
