"""The linear master problem on HiGHS: a share of a sensor a node, and a variable an event group."""

import math
from typing import NamedTuple

import highspy
import numpy as np

from tapwatch.core.arrays import Bools, Floats, Ints
from tapwatch.core.run_control import RunControl
from tapwatch.impacts.ties import coarse
from tapwatch.sensors.placement.pmedian.cuts import CANCELLATION

_PIVOTS_BETWEEN_POLLS = 2000
_BITS = 38  # of each number that HiGHS is given
_NO_TAG = -1
_STATUS = highspy.HighsModelStatus


def highs_options() -> dict[str, bool | str | float]:
    return {
        "output_flag": False,
        "presolve": "off",
        "solver": "simplex",
        "simplex_iteration_limit": _PIVOTS_BETWEEN_POLLS,  # counted afresh at each run
        "simplex_dual_edge_weight_strategy": 1,  # Devex: rows come and go at every solve
        "primal_feasibility_tolerance": 1e-8,
        "dual_feasibility_tolerance": 1e-9,
    }


class LpSolution(NamedTuple):
    """The master's answer. Without a point, the bound is infinite (no layout) or unknown."""

    point: Floats | None
    bound: float
    reduced_costs: Floats


class UsedCuts(NamedTuple):
    """The cuts that the last bound rests on. Each array has an entry for each."""

    tags: Ints
    variables: Ints
    duals: Floats


class Master:
    """Least costs · x, over rows of the form a · x ≥ b and 0 ≤ x ≤ upper.

    The rows are also kept here, so that the bound is worked out from the duals in full precision.
    It then holds whatever tolerances HiGHS used. HiGHS gets them without their last digits, which
    change with the table's unit, and would send it to another of the vertices that tie.
    """

    def __init__(self, costs: Floats, upper: Floats) -> None:
        self._costs, self._lower, self._upper = costs, np.zeros(costs.size), upper.copy()
        self._lengths, self._columns = np.empty(0, np.int64), np.empty(0, np.int32)
        self._entries, self._sides = np.empty(0), np.empty(0)
        self._idle, self._tags = np.empty(0), np.empty(0, np.int64)
        self._used = UsedCuts(self._tags, self._tags, self._idle)
        self._highs = highspy.Highs()
        for option, value in highs_options().items():
            self._highs.setOptionValue(option, value)
        self._highs.addVars(costs.size, self._lower, coarse(upper, _BITS))
        columns = np.arange(costs.size, dtype=np.int32)
        self._highs.changeColsCost(costs.size, columns, coarse(costs, _BITS))

    def add_row(self, coefficients: Floats, side: float) -> None:
        """A row that stays."""
        scale = np.abs(coefficients).max(initial=0) or 1
        columns = np.flatnonzero(coefficients)
        sides = np.array([side / scale])
        self._add(np.array([columns.size]), columns, coefficients[columns] / scale, sides)
        self._idle[-1] = -math.inf

    def set_first_side(self, side: float) -> None:
        """For a first row whose coefficients are all 1 in size, and so were not scaled."""
        self._sides[0] = side
        self._highs.changeRowBounds(0, side, math.inf)

    def add_cuts(self, savings: Floats, variables: Ints, sides: Floats, tag: int = _NO_TAG) -> None:
        """Rows variable + savings · shares ≥ side, which may be dropped when they go unused."""
        rows = np.hstack([savings, np.ones((sides.size, 1))])
        row_of, columns = np.nonzero(rows)
        entries, lengths = rows[row_of, columns], np.bincount(row_of)
        columns[np.cumsum(lengths) - 1] = variables
        self._add(lengths, columns, entries, sides)
        self._tags[-sides.size :] = tag

    @property
    def used_cuts(self) -> UsedCuts:
        """Of those that were given a tag."""
        return self._used

    def add_cliques(self, cliques: list[Ints]) -> None:
        """Rows Σ shares ≤ 1, each over some nodes, which may be dropped when they go unused."""
        lengths, columns = np.array([nodes.size for nodes in cliques]), np.concatenate(cliques)
        self._add(lengths, columns, -np.ones(columns.size), -np.ones(lengths.size))

    def _add(self, lengths: Ints, columns: Ints, entries: Floats, sides: Floats) -> None:
        starts, columns = (np.cumsum(lengths) - lengths).astype(np.int32), columns.astype(np.int32)
        endless = np.full(sides.size, np.inf)
        status = self._highs.addRows(
            sides.size, coarse(sides, _BITS), endless,
            entries.size, starts, columns, coarse(entries, _BITS),
        )  # fmt: skip
        if status == highspy.HighsStatus.kError:
            raise ArithmeticError("HiGHS refused a row of the master problem.")
        self._lengths = np.append(self._lengths, lengths)
        self._columns = np.append(self._columns, columns)
        self._entries = np.append(self._entries, entries)
        self._sides = np.append(self._sides, sides)
        self._idle = np.append(self._idle, np.zeros(sides.size))
        self._tags = np.append(self._tags, np.full(sides.size, _NO_TAG))

    def drop_idle_cuts(self, solves: int) -> None:
        """Drop the cuts that were slack in this many solves running, once they are many."""
        stays = self._idle < solves
        if (idle := np.flatnonzero(~stays)).size < 0.25 * stays.size:
            return
        self._highs.deleteRows(idle.size, idle.astype(np.int32))
        entries = np.repeat(stays, self._lengths)
        self._columns, self._entries = self._columns[entries], self._entries[entries]
        self._lengths, self._sides = self._lengths[stays], self._sides[stays]
        self._idle, self._tags = self._idle[stays], self._tags[stays]

    def restrict(self, chosen: Bools, possible: Bools) -> None:
        """Bound the shares, which are the first columns."""
        lower, upper = self._lower[: chosen.size], self._upper[: chosen.size]
        changed = np.flatnonzero((lower != chosen) | (upper != possible)).astype(np.int32)
        lower[:], upper[:] = chosen, possible
        if changed.size:
            self._highs.changeColsBounds(changed.size, changed, lower[changed], upper[changed])

    def solve(self, control: RunControl) -> LpSolution:
        status = self._run(control)
        if status not in (_STATUS.kOptimal, _STATUS.kInfeasible) and not control.expired:
            self._highs.clearSolver()  # a fresh basis cures most numerical trouble
            status = self._run(control)
        if status == _STATUS.kInfeasible and self._has_no_point():
            return LpSolution(None, math.inf, self._costs)
        if status != _STATUS.kOptimal:
            return LpSolution(None, -math.inf, self._costs)
        solution = self._highs.getSolution()
        slack = np.array(solution.row_value) > self._sides + 1e-6
        self._idle = np.where(slack, self._idle + 1, np.minimum(self._idle, 0))
        duals = np.array(solution.row_dual)
        used = np.flatnonzero((duals > 0) & (self._tags != _NO_TAG))
        variables = self._columns[self._lengths.cumsum()[used] - 1]
        self._used = UsedCuts(self._tags[used], variables, duals[used])
        bound, reduced = self._dual_bound(self._costs, duals)
        return LpSolution(np.clip(solution.col_value, self._lower, self._upper), bound, reduced)

    def _run(self, control: RunControl) -> highspy.HighsModelStatus:
        while True:
            self._highs.run()
            status = self._highs.getModelStatus()
            if status != _STATUS.kIterationLimit or control.expired:
                return status

    def _dual_bound(self, costs: Floats, duals: Floats) -> tuple[float, Floats]:
        duals = np.maximum(duals, 0)
        priced = self._entries * np.repeat(duals, self._lengths)
        reduced = costs - np.bincount(self._columns, priced, costs.size)
        ends = np.where(reduced > 0, self._lower, self._upper)
        sides = self._sides - CANCELLATION * np.abs(self._sides)
        return float((duals * sides).sum() + (reduced * ends).sum()), reduced

    def _has_no_point(self) -> bool:
        """Check HiGHS's claim of infeasibility against its own certificate."""
        _, found, ray = self._highs.getDualRay()
        return found and self._dual_bound(np.zeros(self._costs.size), np.array(ray))[0] > 0
