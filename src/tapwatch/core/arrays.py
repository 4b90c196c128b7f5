"""Arrays for kernels, which are compiled per dtype: the types here fix the kind, not the width."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def aligned_zeros(*shape: int) -> Floats:
    """float32 zeros that begin on a cache line."""
    size = math.prod(shape)
    memory = np.zeros(size + 16, np.float32)
    first = -memory.ctypes.data % 64 // 4
    return memory[first : first + size].reshape(shape)
