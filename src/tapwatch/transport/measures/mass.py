"""Mass consumed: all the contaminant that consumers draw, at any concentration."""

import numpy as np

from tapwatch.core.arrays import Floats
from tapwatch.transport.plume import Plume


def harm_by_step(plume: Plume) -> Floats:
    """By step, in mg."""
    return np.asarray(1000 * (plume.consumed * plume.concentrations).sum(axis=1))
