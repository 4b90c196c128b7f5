"""A program's linear relaxation, built up by Benders cuts."""

import math

import numpy as np

from tapwatch.core.arrays import Bools, Floats
from tapwatch.sensors.placement.pmedian.cliques import violated_cliques
from tapwatch.sensors.placement.pmedian.cuts import CANCELLATION, ENDLESS
from tapwatch.sensors.placement.pmedian.master import LpSolution, Master
from tapwatch.sensors.placement.pmedian.program import BoundTracker, Program, SideConstraint
from tapwatch.sensors.placement.pmedian.terms import Mean, Price
from tapwatch.sensors.placement.pmedian.worst import Worst

_MOST_GROUPS = 100
_GROUPS_OF_SEVERAL = 30  # for each mean of a `Worst`, which would make the master too large
_VIOLATION = 1e-7  # in units of a group's usual value, and above HiGHS's tolerance
_TINY_SAVING = 1e-8
_IDLE_SOLVES = 4
_STALLED = 0.01
FRACTIONAL = 1e-6


class _Groups:
    """A mean's events in runs, each with a variable: its weighted impact above the least."""

    def __init__(self, mean: Mean, most: float, first_variable: int, most_groups: int) -> None:
        events = mean.matrix.weights.size
        count = max(1, min(events, most_groups))
        self.mean = mean
        self.of_event = np.arange(events) * count // max(events, 1)
        self.variables = first_variable + np.arange(count)
        self.floors = np.bincount(self.of_event, mean.floors * mean.matrix.weights, count)
        room = most - mean.least
        usual = max(room, 1e-5 * mean.span) if 1e-9 * mean.span < room < mean.span else mean.span
        self.unit = (usual or abs(mean.least) or 1) / count
        spans = (mean.matrix.undetected - mean.floors) * mean.matrix.weights
        self.upper = np.bincount(self.of_event, spans, count) / self.unit

    def add(self, master: Master, cuts: Floats, point: Floats | None, tag: int = -1) -> bool:
        """Add the cuts that `point` violates, or all. Returns whether there were any."""
        sides = (cuts[:, -1] - self.floors - CANCELLATION * np.abs(self.floors)) / self.unit
        # No variable is negative, so no sensor can save more than the side.
        savings = np.minimum(cuts[:, :-1] / self.unit, sides[:, None])
        tiny = savings < _TINY_SAVING
        sides -= savings.sum(axis=1, where=tiny & (savings > 0))
        savings[tiny] = 0
        lack = sides.copy()
        if point is not None:
            used = np.flatnonzero(point[: savings.shape[1]])
            lack -= point[self.variables] + (savings[:, used] * point[used]).sum(axis=1)
        violated = lack > _VIOLATION + 1e-11 * sides  # HiGHS's rows are rounded by less
        if violated.any():
            master.add_cuts(savings[violated], self.variables[violated], sides[violated], tag)
        return bool(violated.any())


class Relaxation:
    """Bounds on the layouts that hold some nodes and lack others. Cuts serve them all."""

    def __init__(self, program: Program, tracker: BoundTracker) -> None:
        self._tracker, self._nodes = tracker, program.nodes.size
        objective, constraints = program.objective, program.constraints
        self._spacing = constraints.spacing
        self._groups: list[_Groups] = []
        self._cut_points: list[Floats] = []
        self.tried = np.zeros(self._nodes)
        """By node: its shares of a sensor in all the master's answers so far, added up."""
        width = self._nodes
        means = list(program.side_constraints)
        if isinstance(objective, Mean):
            means.append(SideConstraint(objective, tracker.to_beat))
        elif isinstance(objective, Worst):
            means += [SideConstraint(mean, tracker.to_beat) for mean in objective.means]
        most_groups = _GROUPS_OF_SEVERAL if isinstance(objective, Worst) else _MOST_GROUPS
        for mean, most in means:
            self._groups.append(_Groups(mean, most, width, most_groups))
            width += self._groups[-1].variables.size
        upper = np.concatenate([np.ones(self._nodes), *(g.upper for g in self._groups)])
        if isinstance(objective, Worst):
            width += 1  # the last variable is the greatest of the means

        def row(where: slice | np.ndarray, values: Floats | float) -> Floats:
            coefficients = np.zeros(width)
            coefficients[where] = values
            return coefficients

        shares, self._least = slice(self._nodes), objective.least
        if isinstance(objective, Price):
            self._unit = float(objective.prices.mean()) or 1.0
            costs = row(shares, objective.prices / self._unit)
        elif isinstance(objective, Worst):
            self._unit = self._groups[-1].unit
            costs = row(slice(-1, None), 1)
            upper = np.append(upper, 2 * objective.span / self._unit)
        else:
            self._unit = self._groups[-1].unit
            costs = row(self._groups[-1].variables, 1)
        self._master = Master(costs, upper)
        self._master.add_row(row(shares, -1), -constraints.count)
        self._master.add_row(row(shares, 1), program.fewest)
        if constraints.budget < math.inf:
            self._master.add_row(row(shares, -constraints.costs), -constraints.spendable)
        if (zones := constraints.zones) is not None:
            for zone in range(len(zones.names)):
                members = np.flatnonzero(zones.of_node == zone)
                if zones.least:
                    self._master.add_row(row(members, 1), zones.least)
                if zones.most < members.size:
                    self._master.add_row(row(members, -1), -zones.most)
        for groups, (mean, most) in zip(self._groups, program.side_constraints, strict=False):
            room = (most - mean.least + 1e-13 * mean.span) / groups.unit
            self._master.add_row(row(groups.variables, -1), -room)
        if isinstance(objective, Worst):
            for groups in self._groups[len(program.side_constraints) :]:
                above_mean = costs + row(groups.variables, -groups.unit / self._unit)
                self._master.add_row(above_mean, (groups.mean.least - self._least) / self._unit)

    def recount(self, count: int, tracker: BoundTracker) -> None:
        """Serve a search with another sensor count. No cut depends on it."""
        self._tracker = tracker
        self._master.set_first_side(-count)

    def cut_at_levels(self, levels: Floats) -> None:
        """Start from the Lagrangian bound of the objective."""
        groups = self._groups[-1]
        no_shares, no_steps = np.zeros(self._nodes), np.zeros(levels.size)
        cuts = groups.mean.level_cuts(no_shares, levels, no_steps, groups.of_event)
        groups.add(self._master, cuts, None)

    def cut_at(self, shares: Floats, point: Floats | None = None) -> bool:
        """Add the cuts that are tightest at `shares`: those that `point` violates, or all."""
        tag = len(self._cut_points)
        self._cut_points.append(shares)
        added = [
            groups.add(self._master, groups.mean.tightest_cuts(shares, groups.of_event), point, tag)
            for groups in self._groups
        ]
        return any(added)

    def levels(self) -> Floats:
        """By event: the levels of the cuts that the last bound rests on, weighted by their duals.

        A saving is convex in the level, so the one cut at these levels gives as good a bound.
        This is for an objective that is a mean, with sensors that always work.
        """
        groups, used = self._groups[-1], self._master.used_cuts
        mean, endless = groups.mean, np.full(groups.of_event.size, ENDLESS)
        levels = mean.floors.copy()
        for tag in np.unique(used.tags):
            weights, own = np.zeros(groups.variables.size), mean.floors.copy()
            weights[used.variables[used.tags == tag] - groups.variables[0]] = used.duals[
                used.tags == tag
            ]
            mean.level_cuts(self._cut_points[tag], own, endless, groups.of_event)
            levels += weights[groups.of_event] * (own - mean.floors)
        return np.minimum(levels, mean.matrix.undetected)

    def solve(self, chosen: Bools, possible: Bools, centre: Floats | None = None) -> LpSolution:
        """Add cuts until the bound settles or suffices. The bound is in the objective's unit.

        Cuts taken between the master's point and a `centre` keep that point from leaping about,
        which is known as in-out stabilisation.
        """
        self._master.restrict(chosen, possible)
        bounds: list[float] = []
        while True:
            point, bound, reduced = self._master.solve(self._tracker.control)
            bound = self._least + bound * self._unit
            if point is None:
                return LpSolution(None, max([bound, *bounds]), reduced)
            shares = point[: self._nodes]
            self.tried += shares
            solution = LpSolution(shares, bound, reduced[: self._nodes] * self._unit)
            if bound >= self._tracker.target or self._tracker.stopped:
                return solution
            fractional = np.minimum(shares, 1 - shares).max() > FRACTIONAL
            cliques = [] if self._spacing is None else violated_cliques(self._spacing, shares)
            stalled = self._stalled([*bounds, bound], 2 if centre is None else 8)
            if fractional and stalled and not cliques:
                return solution
            if not bounds or bound > bounds[-1] + 1e-9 * self._unit:  # else dropping could cycle
                self._master.drop_idle_cuts(_IDLE_SOLVES)
            bounds.append(bound)
            if cliques:
                self._master.add_cliques(cliques)
            if centre is not None and fractional:
                centre = (centre + shares) / 2
                if self.cut_at(centre, point):
                    continue
            if not self.cut_at(shares, point) and not cliques:
                return solution

    def _stalled(self, bounds: list[float], rounds: int) -> bool:
        """Whether the last rounds closed too little of the gap to be worth another."""
        if len(bounds) <= rounds or bounds[-1] <= self._least + 1e-9 * self._unit:
            return False
        target = self._tracker.target
        gap = target - bounds[-1] if target < math.inf else 1e-3 * (bounds[-1] - self._least)
        return bounds[-1] - bounds[-1 - rounds] < _STALLED * rounds * gap
