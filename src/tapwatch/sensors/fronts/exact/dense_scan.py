"""Enumeration on a dense table, for means and spreads: vector minima and sums in float32.

A layout is a *head* and one last sensor. The events beyond the reach of every possible last sensor
are summed once for the head. The sums only screen layouts: the archive scores those that pass.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Floats, Ints, aligned_zeros
from tapwatch.core.jit import bare_kernel, inner_kernel, summing_kernel
from tapwatch.sensors.fronts.archive import Archive, Screen, sift
from tapwatch.sensors.fronts.bounds import Sums, bound_by_sums
from tapwatch.sensors.fronts.detections import candidate_order
from tapwatch.sensors.fronts.exact.dense_table import DenseTable, dense_table, event_reach
from tapwatch.sensors.fronts.exact.scans import (
    DEPTH,
    FOUND,
    FOUND_A_CALL,
    SCORED,
    STEPS_A_CALL,
    next_prefix,
)
from tapwatch.sensors.fronts.problem import FrontProblem
from tapwatch.sensors.fronts.scoring import COST, MEAN, SENSORS, STD, Criteria

_MOST_EVENTS = 20_000  # with more, float32's rounding lets too many layouts through
_MOST_CELLS = 20_000_000
_ABREAST = 4
_BATCH = 256
_HEAD_CELLS = 50_000
_Index = int | np.uint32


class _Heads(NamedTuple):
    """A row for each prefix in a list of them. Impacts are scaled as in DenseTable.

    Attributes
    ----------
    least : (measures, rows, events)
        The impacts within the reach, and then zeros.
    reach : (rows,)
        In events.
    settled : (measures, rows)
        The sums of the events beyond the reach.
    costs : (rows,)
        In the unit of the budget.
    """

    least: Floats
    reach: Ints
    settled: Sums
    costs: Floats


class _Batch(NamedTuple):
    """Layouts waiting to be screened together.

    Attributes
    ----------
    sensors : (heads, room)
        Each head's candidates. Only the first `sizes` of a row are in use.
    sizes : (heads,)
    head_of, lasts, passed : (layouts,)
        Each layout's head and last sensor, and the layouts that passed the screen.
    sums : (measures, layouts)
        In the measure's unit and its square.
    bounds : (criteria, layouts)
        In each criterion's unit.
    """

    heads: _Heads
    sensors: Ints
    sizes: Ints
    head_of: Ints
    lasts: Ints
    sums: Sums
    bounds: Floats
    passed: Ints


class DenseScanner:
    def __init__(self, problem: FrontProblem) -> None:
        order = candidate_order(problem.data)
        self._problem, self._table = problem, dense_table(problem.data, order)
        self._criteria = problem.criteria._replace(prices=problem.criteria.prices[order])
        self._numbers = np.append(order, np.int32(-1))
        affordable = self._criteria.prices[:-1] <= problem.money
        self.roots = [[first] for first in np.flatnonzero(affordable).tolist()]

    @staticmethod
    def nanoseconds(problem: FrontProblem, counts: list[int]) -> float:
        """Roughly, for so many layouts of each size. Infinite for a problem that it cannot take."""
        data, candidates = problem.data, problem.nodes.size
        cells = data.undetected.size * candidates
        if (
            data.weights.size > _MOST_EVENTS
            or not 0 < cells <= _MOST_CELLS
            or not set(problem.criteria.codes.tolist()) <= {SENSORS, COST, MEAN, STD}
            or problem.missing_pays
            or min(data.column_values.min(initial=0), data.kept.min(), data.undetected.min()) < 0
        ):
            return math.inf
        reach, total = event_reach(data, candidate_order(data))[1], 30.0 * cells
        for size, count in enumerate(counts):
            usual = reach[max(size - 1, 0) * candidates // (size + 1)] * len(problem.measures)
            total += count * (1 + 2 * size / candidates) * (15 + 0.1 * usual)
        return total

    def scan(self, root: list[int], archive: Archive) -> Iterator[tuple[int, Ints]]:
        problem, table, done = self._problem, self._table, False
        room, most = problem.room, _BATCH + problem.nodes.size + _ABREAST
        heads = min(max(_HEAD_CELLS // table.roots.size, _ABREAST), _BATCH)
        batch = _Batch(
            heads=self._new_heads(heads),
            sensors=np.empty((heads, room), np.int32),
            sizes=np.empty(heads, np.int64),
            head_of=np.zeros(most, np.uint32),
            lasts=np.zeros(most, np.uint32),
            sums=np.empty((table.scales.size, most), np.complex128),
            bounds=np.empty((problem.criteria.codes.size, most)),
            passed=np.empty(most, np.int64),
        )
        stack = self._new_heads(room)
        stack.least[:, 0], stack.reach[0] = table.impacts[:, -1], table.roots.size
        state, prefix = np.zeros(4, np.int64), np.full(room, root[0], np.int32)
        state[DEPTH], found = 1, np.empty((FOUND_A_CALL + most, room), np.int32)
        while not done:
            done = _scan(
                table, self._criteria, archive.screen, problem.money,
                state, prefix, stack, batch, found,
            )  # fmt: skip
            yield int(state[SCORED]), self._numbers[found[: state[FOUND]]]

    def _new_heads(self, rows: int) -> _Heads:
        measures, _, events = self._table.impacts.shape
        return _Heads(
            aligned_zeros(measures, rows, events),
            np.zeros(rows, np.int64),
            np.zeros((measures, rows), np.complex128),
            np.zeros(rows),
        )


@inner_kernel
def _least(one: float, other: float) -> float:
    return one if one < other else other


@summing_kernel
def _extend(
    table: DenseTable, stack: _Heads, row: _Index, sensor: _Index, to: _Heads, at: _Index
) -> None:
    """Put the stack's `row`, with `sensor` added, in row `at` of `to`."""
    roots, reach = table.roots, np.uint64(table.reach[np.uint32(sensor + 1)])
    for m in range(table.scales.size):
        before, added, least = stack.least[m, row], table.impacts[m, sensor], to.least[m, at]
        for event in range(reach):
            least[event] = _least(before[event], added[event])
        for event in range(reach, np.uint64(to.reach[at])):
            least[event] = 0
        first = second = np.float32(0)
        for event in range(reach, np.uint64(stack.reach[row])):
            impact = _least(before[event], added[event])
            first, second = first + roots[event] * impact, second + impact * impact
        to.settled[m, at] = stack.settled[m, row] + complex(first, second)
    to.reach[at] = reach


@summing_kernel
def _sum_batch(table: DenseTable, batch: _Batch, measure: int, count: int) -> None:
    """Four layouts abreast, so that no sum waits for the one before."""
    impacts, least, roots = table.impacts[measure], batch.heads.least[measure], table.roots
    sums, heads, lasts, reach = batch.sums[measure], batch.head_of, batch.lasts, batch.heads.reach
    for k in range(0, count, _ABREAST):
        h, i, j, n = heads[k], heads[k + 1], heads[k + 2], heads[k + 3]
        head_a, head_b, head_c, head_d = least[h], least[i], least[j], least[n]
        last_a, last_b = impacts[lasts[k]], impacts[lasts[k + 1]]
        last_c, last_d = impacts[lasts[k + 2]], impacts[lasts[k + 3]]
        a1 = b1 = c1 = d1 = a2 = b2 = c2 = d2 = np.float32(0)
        for e in range(max(reach[h], reach[i], reach[j], reach[n])):
            a, b = _least(head_a[e], last_a[e]), _least(head_b[e], last_b[e])
            c, d = _least(head_c[e], last_c[e]), _least(head_d[e], last_d[e])
            root = roots[e]
            a1, b1, c1, d1 = a1 + root * a, b1 + root * b, c1 + root * c, d1 + root * d
            a2, b2, c2, d2 = a2 + a * a, b2 + b * b, c2 + c * c, d2 + d * d
        sums[k], sums[k + 1] = complex(a1, a2), complex(b1, b2)
        sums[k + 2], sums[k + 3] = complex(c1, c2), complex(d1, d2)
    scale, settled = table.scales[measure], batch.heads.settled[measure]
    for k in range(count):
        total = sums[k] + settled[heads[k]]
        sums[k] = complex(total.real * scale, total.imag * (scale * scale))


@inner_kernel
def _screen(
    table: DenseTable, criteria: Criteria, screen: Screen, batch: _Batch, count: int
) -> int:
    for measure in range(table.scales.size):
        _sum_batch(table, batch, measure, count)
    for c in range(criteria.codes.size):
        code, measure, row = criteria.codes[c], criteria.measures[c], batch.bounds[c, :count]
        if code == SENSORS:
            for k in range(count):
                row[k] = criteria.kept_count + batch.sizes[batch.head_of[k]] + 1
        elif code == COST:
            for k in range(count):
                spent = batch.heads.costs[batch.head_of[k]] + criteria.prices[batch.lasts[k]]
                row[k] = criteria.kept_cost + spent
        else:
            bound_by_sums(code, batch.sums[measure], table.errors[measure], table.rounding, row)
    return sift(screen, batch.bounds, 0, count, batch.passed)


@bare_kernel
def _scan(
    table: DenseTable, criteria: Criteria, screen: Screen, money: float,
    state: Ints, prefix: Ints, stack: _Heads, batch: _Batch, found: Ints,
) -> bool:  # fmt: skip
    """Screen the layouts that begin as the prefix does. Returns whether they are all done.

    `state` is (4,) and `prefix` (room,). `found` is (layouts, room), and takes those that pass.
    """
    prices, room, more = criteria.prices, prefix.size, True
    most_scored = 10 * STEPS_A_CALL // (100 + table.roots.size * table.scales.size)
    state[SCORED] = state[FOUND] = 0
    while more and state[SCORED] < most_scored and state[FOUND] <= FOUND_A_CALL:
        count = head = 0
        while more and count < _BATCH and head < batch.sizes.size:
            # Unsigned indices need no test for counting from the end.
            depth, above = np.uint32(state[DEPTH]), np.uint32(state[DEPTH] - 1)
            newest = np.uint32(prefix[above])
            spent = stack.costs[above] + prices[newest]
            for place in range(room - 1):
                batch.sensors[head, place] = prefix[place]
            batch.sizes[head], batch.heads.costs[head], stack.costs[depth] = depth, spent, spent
            _extend(table, stack, above, newest, batch.heads, head)
            if depth < room - 1:
                _extend(table, stack, above, newest, stack, depth)
            for last in range(newest + 1, prices.size):
                batch.head_of[np.uint32(count)], batch.lasts[np.uint32(count)] = head, last
                # With no budget, the first test saves reading each price.
                count += money == math.inf or spent + prices[np.uint32(last)] <= money
            head += 1
            more = next_prefix(prefix, state, prices[:-1], money, 1, room - 1)
        state[SCORED] += count
        for k in batch.passed[: _screen(table, criteria, screen, batch, count)]:
            sensors, size = batch.sensors[batch.head_of[k]], batch.sizes[batch.head_of[k]]
            for place in range(room - 1):
                found[state[FOUND], place] = sensors[place] if place < size else -1
            found[state[FOUND], room - 1] = batch.lasts[k]
            state[FOUND] += 1
    return not more
