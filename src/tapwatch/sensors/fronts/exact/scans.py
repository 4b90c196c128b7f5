"""What the two scans of enumeration share: their shape, and the walk over prefixes."""

import math
from collections.abc import Iterator
from typing import Protocol

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.jit import inner_kernel
from tapwatch.sensors.fronts.archive import Archive

DEPTH, NEXT, SCORED, FOUND = range(4)
"""A scan's state: the prefix's length; the next sensor to follow it; layouts scored; and found."""
STEPS_A_CALL = 20_000_000
FOUND_A_CALL = 2000


class Scanner(Protocol):
    """Screens every layout of two or more free candidates, in tasks that threads can share."""

    roots: list[list[int]]
    """The prefix with which each task's layouts begin."""

    def scan(self, root: list[int], archive: Archive) -> Iterator[tuple[int, Ints]]:
        """In short spells: how many layouts were scored, and those that may join the archive."""


@inner_kernel
def next_prefix(
    prefix: Ints, state: Ints, prices: Floats, money: float, root: int, deepest: int
) -> bool:
    """Step to the next prefix that `money` buys, depth first. Only its last sensor is new.

    `prefix` is (room,) and `state` (4,). `prices` is (candidates,), in the unit of `money`.
    """
    depth = state[DEPTH]
    candidate = prefix[depth - 1] + 1 if depth else 0
    while True:
        if depth < deepest:
            left = money
            for place in range(depth if money < math.inf else 0):
                left -= prices[prefix[place]]
            while candidate < prices.size and prices[candidate] > left:
                candidate += 1
            if candidate < prices.size:
                prefix[depth], state[DEPTH] = candidate, depth + 1
                return True
        if depth <= root:
            return False
        depth -= 1
        candidate = prefix[depth] + 1
