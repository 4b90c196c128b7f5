"""People affected: the expected number who respond to their dose, by a probit model."""

import numpy as np
from scipy.special import ndtr

from tapwatch.core.arrays import Floats
from tapwatch.transport.plume import Plume


def harm_by_step(plume: Plume) -> Floats:
    """By step, in people."""
    exposure = plume.exposure
    doses = (plume.consumed * plume.concentrations).cumsum(axis=0) * exposure.drunk
    with np.errstate(divide="ignore"):
        shares = ndtr(exposure.slope * np.log2(doses) + exposure.offset)
    return np.diff(shares @ exposure.people, prepend=0)
