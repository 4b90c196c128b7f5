"""Running a kernel over a table's events, a block to a thread, with no copy of the table."""

from collections.abc import Callable
from itertools import pairwise
from typing import TypeVar

import numpy as np

from tapwatch.core.arrays import Ints
from tapwatch.core.threads import map_threads

_Part = TypeVar("_Part")
BLOCK_DETECTIONS = 1 << 22


def map_blocks(
    work: Callable[[int, int], _Part], offsets: Ints, workers: int | None
) -> list[_Part]:
    """`work(first_event, end_event)` for each block, in order.

    The blocks do not depend on `workers`, so neither do sums over them.
    """
    cuts = np.searchsorted(offsets, np.arange(BLOCK_DETECTIONS, offsets[-1], BLOCK_DETECTIONS))
    bounds = sorted({0, *cuts.tolist(), offsets.size - 1})
    return list(map_threads(lambda block: work(*block), pairwise(bounds), workers))
