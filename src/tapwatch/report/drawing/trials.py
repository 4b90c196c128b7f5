"""A comparison's hypervolumes on one scale, so that sensor counts can share an axis."""

import numpy as np

from tapwatch.core.arrays import Floats
from tapwatch.sensors.fronts.analysis.comparison import Comparison

RELATIVE_VOLUME = "Hypervolume (% of the best run)"


def relative_volumes(comparison: Comparison) -> Floats:
    """Each trial's hypervolume, as a percentage of the greatest at its sensor count."""
    volumes = np.array([trial.front.hypervolume for trial in comparison.trials])
    counts = np.array([trial.sensors for trial in comparison.trials])
    return 100 * volumes / [volumes[counts == count].max() or 1 for count in counts]
