"""The two kinds of term that every proven statistic is reduced to: a mean and a price."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from tapwatch.core.arrays import Bools, Floats, Ints
from tapwatch.impacts.outcomes import expected, outcome
from tapwatch.impacts.passes import map_parts, size
from tapwatch.impacts.table import ImpactMatrix
from tapwatch.impacts.ties import ROUNDING
from tapwatch.sensors.placement.pmedian import presolve
from tapwatch.sensors.placement.pmedian.cuts import (
    ENDLESS,
    add_expected_cuts,
    add_level_cuts,
    expected_sums,
    grouped_cuts,
)
from tapwatch.sensors.placement.pmedian.swaps import swap_sums

_CLIPPED_BEYOND = 1e5  # times the room between a mean's least value and the most that matters
_MOST_DETECTIONS_CLIPPED = 30_000_000
_MOST_STEPS = 10**6  # in the dearest price


@dataclass(frozen=True, eq=False)
class Mean:
    """A constant plus the weighted sum of a matrix's impacts."""

    matrix: ImpactMatrix
    node_count: int
    workers: int | None
    works: Floats | None = None
    """By node, the chance that a sensor there works. None: always."""
    constant: float = 0.0
    objective_step: float = 0.0
    """If not 0, every layout's value is a multiple of this."""

    @cached_property
    def floors(self) -> Floats:
        """The least impact that each event can have."""
        offsets, _, values, undetected, _ = self.matrix
        floors, detectable = undetected.copy(), np.diff(offsets) > 0
        floors[detectable] = np.minimum(values[offsets[:-1][detectable]], undetected[detectable])
        return floors

    @cached_property
    def least(self) -> float:
        return self.total(self.floors)

    @cached_property
    def span(self) -> float:
        """The most that sensors can save."""
        return float(((self.matrix.undetected - self.floors) * self.matrix.weights).sum())

    @property
    def noise(self) -> float:
        """Entries of `swap_values` that are closer than this may differ by rounding alone."""
        return ROUNDING * (self.span + 0.01 * abs(self.least))

    def total(self, impacts: Floats) -> float:
        return self.constant + float((impacts * self.matrix.weights).sum())

    def impacts(self, sensors: Ints) -> Floats:
        """By event, with every sensor working."""

        def scan(part: ImpactMatrix, _: slice) -> Floats:
            return outcome(part, sensors, self.node_count).impacts

        return np.concatenate(list(map_parts(scan, self.matrix, self.workers)))

    def value(self, sensors: Ints) -> float:
        if self.works is None:
            return self.total(self.impacts(sensors))
        return self.constant + expected(self.matrix, sensors, self.works, self.workers).mean

    def swap_values(self, sensors: Ints) -> Floats:
        """The value after each move, laid out as by `swap_sums`."""
        if self.works is None:
            return self.constant + swap_sums(self.matrix, sensors, self.node_count, self.workers)
        rests = [*(np.delete(sensors, out) for out in range(sensors.size)), sensors]
        sums = [expected_sums(self.matrix, rest, self.works, self.workers) for rest in rests]
        return self.constant + np.array(sums)

    def level_cuts(self, shares: Floats, levels: Floats, steps: Floats, groups: Ints) -> Floats:
        """Move `levels` in place, and give the cuts there. They take every sensor to work."""

        def add(part: ImpactMatrix, events: slice, rows: Ints, cuts: Floats) -> None:
            add_level_cuts(*part, shares, levels[events], steps[events], rows, cuts)

        return grouped_cuts(add, self.matrix, groups, self.node_count, self.workers)

    def tightest_cuts(self, shares: Floats, groups: Ints) -> Floats:
        """By group, the cut that is highest at these shares of a sensor."""
        if (works := self.works) is None:
            steps = np.full(groups.size, ENDLESS)
            return self.level_cuts(shares, self.floors.copy(), steps, groups)

        def add(part: ImpactMatrix, _: slice, rows: Ints, cuts: Floats) -> None:
            add_expected_cuts(part, works, shares, rows, cuts)

        return grouped_cuts(add, self.matrix, groups, self.node_count, self.workers)

    def clipped(self, most: float) -> "Mean":
        """The same mean wherever it is at most `most`, and still above that everywhere else.

        An impact that alone takes the mean over `most` need be no larger than that takes. A penalty
        of 10¹⁵ for a miss would otherwise leave no digits for the impacts that decide.
        """
        matrix, room = self.matrix, max(most - self.least, 1e-9 * abs(self.least))
        if (
            not 0 < _CLIPPED_BEYOND * room < self.span
            or self.works is not None
            or size(matrix) > _MOST_DETECTIONS_CLIPPED
        ):
            return self
        with np.errstate(divide="ignore", over="ignore"):
            ceilings = self.floors + 2 * room / matrix.weights
        lower = matrix._replace(
            values=np.minimum(matrix.values, np.repeat(ceilings, np.diff(matrix.offsets))),
            undetected=np.minimum(matrix.undetected, ceilings),
        )
        clipped = replace(self, matrix=lower, objective_step=0.0)
        return clipped if clipped.span < self.span / 2 else self

    def shrunk(self, nodes: Bools, keep: Ints) -> "tuple[Mean, Ints] | None":
        """The same mean over these nodes alone, and which events it keeps. None if too large."""
        final = np.zeros(self.node_count, np.bool_)
        final[keep] = True if self.works is None else self.works[keep] == 1
        selected = presolve.select(self.matrix, nodes, final, self.workers)
        if selected is None:
            return None
        count = int(nodes.sum())
        matrix, constant, events = presolve.merge(selected, count, self.workers)
        smaller = replace(
            self,
            matrix=matrix,
            node_count=count,
            works=None if self.works is None else self.works[nodes],
            constant=self.constant + constant,
        )
        return smaller, events


@dataclass(frozen=True, eq=False)
class Price:
    """The sum of the sensors' prices."""

    prices: Floats
    least = 0.0

    @property
    def span(self) -> float:
        return float(self.prices.sum())

    @property
    def noise(self) -> float:
        return ROUNDING * self.span

    @cached_property
    def objective_step(self) -> float:
        """The greatest amount that divides every price, in any currency. 0 if there is none."""
        dearest, steps = float(self.prices.max(initial=0)), 1
        while dearest and steps <= _MOST_STEPS:
            counts = self.prices / dearest * steps
            uneven = counts[np.abs(counts - np.rint(counts)) > 1e-14 * counts]
            if not uneven.size:
                return dearest / steps
            finer = Fraction(uneven[0]).limit_denominator(_MOST_STEPS).denominator
            if finer == 1:
                break
            steps *= finer
        return 0.0

    def value(self, sensors: Ints) -> float:
        return float(self.prices[sensors].sum())

    def swap_values(self, sensors: Ints) -> Floats:
        rests = self.value(sensors) - np.append(self.prices[sensors], 0)
        return rests[:, None] + np.append(self.prices, 0)

    def shrunk(self, nodes: Bools, keep: Ints) -> "tuple[Price, Ints]":
        return Price(self.prices[nodes]), np.empty(0, np.int64)
