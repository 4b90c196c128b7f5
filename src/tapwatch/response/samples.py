"""Where to take grab samples, so as to tell the most pairs of scenarios apart.

A pair counts with the product of its probabilities, if its two sources differ and the fixed sensors
will not part it anyway. This is maximum coverage, and its proof is a branch and bound of its own:
the linear relaxation that proves layouts is weak here, since it would have two samples that each
part half of the pairs part them all. What holds instead is that a sample splits each class of
scenarios in two at best.
"""

import math
from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Bools, Floats, Ints
from tapwatch.core.jit import bare_kernel
from tapwatch.core.run_control import RunControl

_ROUNDING = 1e-9  # of the weight of all pairs


class Choice(NamedTuple):
    """The share is of the weight of all pairs of scenarios with different sources."""

    nodes: Ints
    share: float
    """Told apart by the samples and the fixed sensors together."""
    proven: bool


def choose_samples(
    positive: Bools,
    weights: Floats,
    sources: Ints,
    fixed: Ints,
    candidates: Ints,
    count: int,
    control: RunControl,
) -> Choice:
    """At most `count` of the `candidates`, of which the first is taken where several are alike.

    `positive` is scenarios × nodes: what a sample would show. `weights` and `sources` are by
    scenario.
    """
    order = np.argsort(sources, kind="stable")
    positive, weights, sources = positive[order], weights[order] / weights.sum(), sources[order]
    # A pattern and its opposite part the same pairs.
    patterns = (positive[:, candidates] != positive[:1, candidates]).T
    distinct = np.sort(np.unique(np.packbits(patterns, axis=1), axis=0, return_index=True)[1])
    search = _Search(patterns[distinct], weights, sources, count, control)
    classes = np.unique(positive[:, fixed], axis=0, return_inverse=True)[1].ravel()
    whole = search.confused(0 * classes)
    proven = search.run(classes)
    nodes = candidates[distinct[search.best]]
    if whole <= 0:
        return Choice(nodes, 1.0, proven)
    return Choice(nodes, 1 - search.least / whole, proven)


class _Search:
    """Finds the patterns that leave the least weight of pairs *confused*: in the same class."""

    def __init__(
        self, patterns: Bools, weights: Floats, sources: Ints, count: int, control: RunControl
    ) -> None:
        self._patterns = np.ascontiguousarray(patterns)
        self._weights, self._sources = weights, sources
        self._count, self._control = count, control
        self.best: list[int] = []
        self.least, self._descended = math.inf, False

    def confused(self, classes: Ints) -> float:
        none = np.zeros((1, classes.size), np.bool_)
        return float(self._after(classes, none, np.zeros(1, np.int64), 0)[0, 0])

    def run(self, classes: Ints) -> bool:
        """Whether `best` is proven. The first descent is the greedy choice, and always ends."""
        self.least = self.confused(classes)
        return self._branch(classes, [], np.arange(len(self._patterns)), self.least)

    def _after(self, classes: Ints, patterns: Bools, rows: Ints, further: int) -> Floats:
        """2 × rows: the weight left confused by each pattern, and a bound after `further` more."""
        found, scratch = np.empty((2, rows.size)), np.empty((4, 2 * classes.max() + 2))
        _split(patterns, rows, classes, self._weights, self._sources, 0.5**further, scratch, found)
        return found

    def _branch(self, classes: Ints, chosen: list[int], rows: Ints, confused: float) -> bool:
        further = self._count - len(chosen) - 1
        left, bounds = self._after(classes, self._patterns, rows, further)
        order = np.argsort(left.round(12), kind="stable")
        order = order[left[order] < confused - _ROUNDING]
        rows, left, bounds = rows[order], left[order], bounds[order]
        if rows.size and left[0] < self.least - _ROUNDING:
            self.best, self.least = [*chosen, int(rows[0])], float(left[0])
        if not further or not rows.size:
            self._descended = True
            return True
        for at, row in enumerate(rows.tolist()):
            # Only later patterns may join this one, and none gains more than it would alone.
            if (
                left[at] - (confused - left[at + 1 : at + 1 + further]).sum()
                >= self.least - _ROUNDING
            ):
                break
            if bounds[at] >= self.least - _ROUNDING:
                continue
            if self._descended and self._control.expired:
                return False
            split = np.unique(2 * classes + self._patterns[row], return_inverse=True)[1]
            if not self._branch(split, [*chosen, row], rows[at + 1 :], left[at]):
                return False
        return True


@bare_kernel
def _split(
    patterns: Bools, rows: Ints, classes: Ints, weights: Floats, sources: Ints, shrinkage: float,
    scratch: Floats, found: Floats,
) -> None:  # fmt: skip
    """Fill `found`, 2 × rows, as `_Search._after` gives it. Scenarios are in order of source.

    A class of weight w holds pairs of weight w² ÷ 2, less those within each source. Further samples
    can at best multiply the first part by `shrinkage`, and cannot raise the second.
    """
    totals, within, run, latest = scratch[0], scratch[1], scratch[2], scratch[3]
    for at in range(rows.size):
        for part in range(totals.size):
            totals[part] = within[part] = run[part] = 0
            latest[part] = -1
        for scenario in range(classes.size):
            part, weight = 2 * classes[scenario] + patterns[rows[at], scenario], weights[scenario]
            before = run[part] if latest[part] == sources[scenario] else 0.0
            within[part] += weight * (2 * before + weight)
            totals[part] += weight
            run[part], latest[part] = before + weight, sources[scenario]
        left = bound = 0.0
        for part in range(totals.size):
            left += max(totals[part] ** 2 - within[part], 0.0)
            bound += max(totals[part] ** 2 * shrinkage - within[part], 0.0)
        found[0, at], found[1, at] = left / 2, bound / 2
