"""The one problem that is solved to a proof: a p-median objective, with side constraints."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Bools, Ints
from tapwatch.core.run_control import RunControl
from tapwatch.impacts.ties import ROUNDING, beats
from tapwatch.sensors.constraints import Constraints
from tapwatch.sensors.placement.pmedian.terms import Mean, Price
from tapwatch.sensors.placement.pmedian.worst import Worst
from tapwatch.sensors.placement.problem import slack

Term = Mean | Price | Worst
"""What a program can minimise."""


class SideConstraint(NamedTuple):
    """A mean that may be at most `most`, in the mean's unit."""

    mean: Mean
    most: float


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise `objective` over the layouts within `constraints` and `side_constraints`."""

    objective: Term
    side_constraints: tuple[SideConstraint, ...]
    constraints: Constraints
    nodes: Ints
    """Which of the table's nodes each of this program's is."""

    @property
    def fewest(self) -> int:
        """A layout has a sensor, unless the question is how few will do."""
        return 0 if isinstance(self.objective, Price) else 1

    def local(self, sensors: Ints) -> Ints:
        """Those of the table's nodes that may be used here, in this program's numbers."""
        return np.flatnonzero(np.isin(self.nodes, sensors) & self.constraints.allowed)

    def narrowed(self, free: Bools) -> "Program":
        """With fewer nodes to choose from, on the same matrices."""
        return replace(self, constraints=self.constraints.among(free))

    def clipped(self, to_beat: float) -> "Program":
        """The same program below `to_beat`, without impacts so large that they drown the rest."""
        objective = (
            self.objective.clipped(to_beat) if isinstance(self.objective, Mean) else self.objective
        )
        side_constraints = tuple(
            SideConstraint(mean.clipped(most), most) for mean, most in self.side_constraints
        )
        return (
            self
            if objective is self.objective and side_constraints == self.side_constraints
            else replace(self, objective=objective, side_constraints=side_constraints)
        )

    def presolved(self) -> "Program":
        """The shrunk program, or this one if a copy would be too large."""
        shrunk = self.shrunk()
        return self if shrunk is None else shrunk[0]

    def shrunk(self) -> "tuple[Program, Ints] | None":
        """Renumbered to the allowed nodes, with the objective's events. None if too large."""
        old, nodes = self.constraints, self.constraints.allowed
        if (objective := self.objective.shrunk(nodes, old.keep)) is None:
            return None
        side_constraints = []
        for mean, most in self.side_constraints:
            if (smaller := mean.shrunk(nodes, old.keep)) is None:
                return None
            side_constraints.append(SideConstraint(smaller[0], most))
        return Program(
            objective[0], tuple(side_constraints), old.shrunk(), self.nodes[nodes]
        ), objective[1]


class BoundTracker:
    """A program's incumbent, and the least bound among the subproblems that were pruned."""

    def __init__(
        self,
        objective: Term,
        control: RunControl,
        *,
        gap: float,
        cutoff: float = math.inf,
        suffices: Callable[[Ints, float], bool] = lambda sensors, value: False,
        tick: Callable[[], None] = lambda: None,
    ) -> None:
        self.control = control
        self.sensors: Ints | None = None
        """In the table's numbers. It may be no better than the cutoff."""
        self.value = math.inf
        self._cutoff, self._objective_step = cutoff, objective.objective_step
        self._gap = 0.99 * gap  # the scorer rounds its sum differently
        self._span = objective.span
        self._suffices, self._tick = suffices, tick
        self._enough = False
        self._pruned_bound = math.inf

    @property
    def stopped(self) -> bool:
        self._tick()
        return self._enough or self.control.expired

    @property
    def to_beat(self) -> float:
        """The value that a layout must be below to be of use."""
        return min(self.value, self._cutoff)

    @property
    def target(self) -> float:
        """Layouts with a bound of this or more need no further search."""
        if (best := self.to_beat) == math.inf:
            return best
        target = best - slack(self._gap, best, self._span)
        if self._objective_step:
            return min(
                target,
                (math.ceil(target / self._objective_step - 1e-9) - 1 + 1e-5) * self._objective_step,
            )
        return target

    def offer(self, program: Program, sensors: Ints) -> None:
        """Keep a layout, in the program's numbers, if it is admissible and the best yet."""
        if sensors.size < program.fewest or not program.constraints.met_by(sensors):
            return
        value = program.objective.value(sensors)
        if beats(value, self.value) and all(
            m.value(sensors) <= most for m, most in program.side_constraints
        ):
            self.sensors, self.value = program.nodes[sensors], value
            self._enough |= self._suffices(self.sensors, value)

    def prune(self, bound: float) -> None:
        """Record that some layouts, none below `bound`, are not searched further."""
        if self._objective_step and math.isfinite(bound):
            bound = math.ceil(bound / self._objective_step - 1e-6) * self._objective_step
        self._pruned_bound = min(self._pruned_bound, bound)

    @property
    def open_bound(self) -> float:
        """A bound on the layouts that may beat `to_beat`: infinite once it is proven none does."""
        best = self.to_beat
        closed = best < math.inf and self._pruned_bound >= best - ROUNDING * abs(best)
        return math.inf if closed else self._pruned_bound
