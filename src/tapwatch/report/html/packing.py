"""Arrays as short text for the page. assets/unpack.js reads them back."""

import base64
import zlib

import numpy as np
from numpy.typing import ArrayLike

_DROPPED_BITS = 11  # of float32's 23, which leaves about four figures


def pack(values: ArrayLike, *, rough: bool = False) -> str:
    """float32, a byte plane at a time so that it deflates well, in base64."""
    bits = np.ascontiguousarray(values, "<f4").ravel().view("<u4")
    if rough:
        bits = (bits + (1 << _DROPPED_BITS - 1)) >> _DROPPED_BITS << _DROPPED_BITS
    planes = bits.astype("<u4").view(np.uint8).reshape(-1, 4).T
    return base64.b64encode(zlib.compress(planes.tobytes(), 4)).decode("ascii")
