"""Enumeration on a sparse table: every pair of sensors that can follow a prefix, in one pass.

Two sensors together gain what each gains alone, less their overlap on the events that both
improve. So a layout costs only as much as the events that its last two sensors share.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.jit import inner_kernel, kernel
from tapwatch.sensors.fronts.archive import Archive, Screen, sift
from tapwatch.sensors.fronts.bounds import (
    Sums,
    Tallies,
    bound_tail,
    estimate,
    event_term,
    plan_tallies,
    term,
)
from tapwatch.sensors.fronts.detections import CandidateDetections, candidate_order, gather
from tapwatch.sensors.fronts.exact.scans import (
    DEPTH,
    FOUND,
    FOUND_A_CALL,
    NEXT,
    SCORED,
    STEPS_A_CALL,
    next_prefix,
)
from tapwatch.sensors.fronts.problem import FrontProblem
from tapwatch.sensors.fronts.scoring import WORST, Criteria, least_impacts


class Scan(NamedTuple):
    """Where one thread has got to, so that it can stop and go on.

    Attributes
    ----------
    state : (4,)
    prefix : (room,)
    least, terms : (tallies, events)
        Under the prefix: each event's least impact, in the measure's unit, and its term of the
        sums.
    totals : (tallies,)
        The sum of `terms`.
    gains : (tallies, candidates + 1)
        What each candidate alone would add to `totals`.
    ends : (tallies, events)
    candidates, values : (tallies, detections)
        The candidates passed so far that improve on the prefix, and their impacts. An event's
        run from its row's start up to `ends`.
    found : (layouts, room)
        The layouts that passed the screen.
    """

    state: Ints
    prefix: Ints
    least: Floats
    terms: Sums
    totals: Sums
    gains: Sums
    ends: Ints
    candidates: Ints
    values: Floats
    found: Ints


class PairScanner:
    def __init__(self, problem: FrontProblem) -> None:
        self._problem, self._tallies = problem, plan_tallies(problem)
        # A layout costs as much as its last two sensors share, so those that detect least go last.
        order = candidate_order(problem.data)
        nodes, prices = problem.nodes[order], problem.criteria.prices[order]
        self._data = gather(problem.table, problem.measures, nodes, problem.constraints.keep)
        self._criteria = problem.criteria._replace(prices=prices)
        self._numbers = np.append(order, np.int32(-1))
        # A task is the pairs alone, or the larger layouts that begin with one candidate.
        firsts = np.flatnonzero(prices[:-2] + 2 * prices.min() <= problem.money).tolist()
        self.roots = [[], *([first] for first in firsts if problem.room > 2)]

    @staticmethod
    def nanoseconds(problem: FrontProblem, counts: list[int]) -> float:
        """Roughly, for so many layouts of each size."""
        data, total = problem.data, 0.0
        candidates, events = max(problem.nodes.size, 1), data.weights.size
        tallies = plan_tallies(problem).measures.size
        tails = int((problem.criteria.codes >= WORST).sum())
        column = data.column_events.size / candidates
        shared = float(((np.diff(data.row_starts) / candidates) ** 2).sum())
        for size, count in enumerate(counts):
            share = size / candidates  # passes of a sensor, for each layout
            pair = 10 + (0.8 * tallies + 0.3 * tails) * shared + 0.05 * tails * events
            sensor = 300 + 5 * tallies * column + 15 * tails * events
            prefix = tallies * (3 * events + size * column)
            total += count * (pair + share * sensor + share**2 * prefix)
        return total

    def scan(self, root: list[int], archive: Archive) -> Iterator[tuple[int, Ints]]:
        problem, scan = self._problem, _new_scan(self._problem, self._tallies)
        scan.prefix[: len(root)], scan.state[DEPTH], scan.state[NEXT] = root, len(root), -1
        deepest, done = problem.room - 2 if root else 0, False
        while not done:
            done = _scan_pairs(
                self._data, self._criteria, self._tallies, archive.screen, scan,
                problem.money, len(root), deepest,
            )  # fmt: skip
            yield int(scan.state[SCORED]), self._numbers[scan.found[: scan.state[FOUND]]]


def _new_scan(problem: FrontProblem, tallies: Tallies) -> Scan:
    count, events = tallies.measures.size, problem.data.weights.size
    detections = (count, problem.data.column_events.size)
    return Scan(
        np.zeros(4, np.int64),
        np.zeros(problem.room, np.int32),
        np.empty((count, events)),
        np.empty((count, events), np.complex128),
        np.empty(count, np.complex128),
        np.zeros((count, problem.nodes.size + 1), np.complex128),
        np.empty((count, events), np.int64),
        np.empty(detections, np.uint32),
        np.empty(detections),
        np.empty((problem.nodes.size + FOUND_A_CALL, problem.room), np.int32),
    )


@inner_kernel
def _open_prefix(data: CandidateDetections, tallies: Tallies, scan: Scan) -> None:
    for t in range(tallies.measures.size):
        least, terms, ends = scan.least[t], scan.terms[t], scan.ends[t]
        least_impacts(data, tallies.measures[t], scan.prefix[: scan.state[DEPTH]], least)
        missed, total = data.undetected[tallies.measures[t]], 0j
        detected_only, weights, starts = tallies.detected_only[t], data.weights, data.row_starts
        for event in range(least.size):
            terms[event] = event_term(detected_only, weights[event], least[event], missed[event])
            total += terms[event]
            ends[event] = starts[event]
        scan.totals[t] = total


@inner_kernel
def _pass_sensor(
    data: CandidateDetections, tallies: Tallies, scan: Scan, sensor: int, sums: Sums
) -> int:
    """The sums of the prefix, `sensor` and each later candidate. Returns the steps taken.

    `sums` is (tallies, candidates + 1).
    """
    steps, weights, starts = 0, data.weights, data.row_starts
    first, end = data.column_starts[sensor], data.column_starts[sensor + 1]
    events = data.column_events[first:end]
    for t in range(tallies.measures.size):
        impacts = data.column_values[tallies.measures[t], first:end]
        least, terms, ends, row = scan.least[t], scan.terms[t], scan.ends[t], sums[t]
        candidates, values, gains = scan.candidates[t], scan.values[t], scan.gains[t]
        detected_only, gain = tallies.detected_only[t], 0j
        for later in range(sensor + 1, row.size):
            row[later] = gains[later]
        for k in range(events.size):
            event, impact = events[k], impacts[k]
            if impact < least[event]:
                weight, before, place = weights[event], terms[event], np.uint64(ends[event])
                gain += term(detected_only, weight, impact) - before
                for other in range(np.uint64(starts[event]), place):
                    slower = max(impact, values[other])
                    row[candidates[other]] -= term(detected_only, weight, slower) - before
                candidates[place], values[place] = sensor, impact
                steps += ends[event] - starts[event]
                ends[event] += 1
        gains[sensor] = gain
        gain += scan.totals[t]
        for later in range(sensor + 1, row.size):
            row[later] += gain
    return steps + events.size


@kernel
def _scan_pairs(
    data: CandidateDetections,
    criteria: Criteria,
    tallies: Tallies,
    screen: Screen,
    scan: Scan,
    money: float,
    root: int,
    deepest: int,
) -> bool:
    """Screen the layouts that share the prefix's first `root` sensors, into `scan.found`.

    Returns whether they are all done: if not, take the layouts found and call again.
    """
    state, prices, events = scan.state, criteria.prices, data.weights.size
    count, width = prices.size, scan.found.shape[1]
    sums = np.zeros((tallies.measures.size, count + 1), np.complex128)
    bounds, passed = np.empty((criteria.codes.size, count + 1)), np.empty(count, np.int64)
    impacts, scratch = np.empty(events), np.empty((2, events))
    cheapest, steps = math.inf, 0
    for price in prices:
        cheapest = min(cheapest, price)
    state[SCORED] = state[FOUND] = 0
    while steps < STEPS_A_CALL and state[FOUND] <= FOUND_A_CALL:
        depth = state[DEPTH]
        if state[NEXT] < 0:
            _open_prefix(data, tallies, scan)
            state[NEXT], steps = count - 1, steps + events
        sensor, spent = state[NEXT], prices[state[NEXT]]
        for place in range(depth):
            spent += prices[scan.prefix[place]]
        steps += 50 + count - sensor
        if spent + cheapest <= money:
            steps += _pass_sensor(data, tallies, scan, sensor, sums)
            size, cost = criteria.kept_count + depth + 1, criteria.kept_cost + spent
            estimate(criteria, tallies, sums, size, cost, sensor + 1, bounds)
            for c in range(criteria.codes.size):
                if criteria.codes[c] >= WORST and sensor + 1 < count:
                    t, measure = tallies.of_criterion[c], criteria.measures[c]
                    least, missed = scan.least[t], data.undetected[measure]
                    for event in range(events):
                        impacts[event] = least[event] if least[event] < math.inf else missed[event]
                    for k in range(data.column_starts[sensor], data.column_starts[sensor + 1]):
                        event = data.column_events[k]
                        impacts[event] = min(least[event], data.column_values[measure, k])
                    bound_tail(
                        criteria.codes[c], criteria.tail, impacts, data.weights, data.row_starts,
                        scan.ends[t], scan.candidates[t], scan.values[t], bounds[c], scratch,
                    )  # fmt: skip
                    steps += 8 * events
            for last in range(sensor + 1, count):
                if spent + prices[last] > money:
                    bounds[0, last] = math.nan
                else:
                    state[SCORED] += 1
            for k in range(sift(screen, bounds, sensor + 1, count, passed)):
                layout, padding = scan.found[state[FOUND]], width - depth - 2
                for place in range(width - 2):
                    layout[place] = scan.prefix[place - padding] if place >= padding else -1
                layout[-2], layout[-1] = sensor, passed[k]
                state[FOUND] += 1
                steps += 4 * events
        state[NEXT] -= 1
        if state[NEXT] == (scan.prefix[depth - 1] if depth else -1):
            state[NEXT] = -1
            if not next_prefix(
                scan.prefix, state, prices[:-2], money - 2 * cheapest, root, deepest
            ):
                return True
    return False
