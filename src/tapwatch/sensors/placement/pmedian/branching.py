"""Branch and cut: split on a node until every part is bounded above the best layout."""

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Bools, Floats
from tapwatch.impacts.ties import first_least
from tapwatch.sensors.placement.pmedian.benders import FRACTIONAL, Relaxation
from tapwatch.sensors.placement.pmedian.interchange import descend, rounded
from tapwatch.sensors.placement.pmedian.lagrangian import Ascent
from tapwatch.sensors.placement.pmedian.program import Ledger, Program


class _Part(NamedTuple):
    """The layouts that hold every chosen node, and only possible ones."""

    rank: float
    """The bound without its unit or its last digits, so that rounding does not order the parts."""
    newness: int
    """Falls with each part made, so that among equal bounds the search goes deep."""
    bound: float
    chosen: Bools
    possible: Bools


def branch_and_cut(
    start: Ascent, relaxation: Relaxation, ledger: Ledger, most_parts: float
) -> None:
    """Search the part of least bound first. What is left unsearched is set aside in the ledger."""
    program, choices = start.program, start.program.choices
    if start.levels is not None:
        relaxation.cut_at_levels(start.levels)
    relaxation.cut_at(start.shares)
    newness, least = itertools.count(0, -1), program.goal.least
    unit = min(abs(ledger.to_beat - least), program.goal.span) or math.inf
    waiting: list[_Part] = []

    def wait(bound: float, chosen: Bools, possible: Bools) -> None:
        rank = round(float(bound - least) / unit, 8)
        heapq.heappush(waiting, _Part(rank, next(newness), bound, chosen, possible))

    wait(start.bound, choices.allowed & ~choices.free, choices.allowed)
    searched = 0
    while waiting and not ledger.stopped and searched < most_parts:
        _, _, bound, chosen, possible = heapq.heappop(waiting)
        if bound >= ledger.target:
            ledger.set_aside(bound)
            continue
        sensors = np.flatnonzero(chosen)
        if not choices.fits(sensors):
            continue
        undecided = possible & choices.additions(sensors)
        if not undecided.any():
            ledger.offer(program, sensors)
            continue
        centre = None if searched else start.shares
        shares, found, reduced = relaxation.solve(chosen, chosen | undecided, centre)
        bound, searched = max(bound, found), searched + 1
        if shares is not None and bound < ledger.target:
            _round(program, ledger, shares, improve=searched.bit_count() == 1 or not searched % 32)
        if bound >= ledger.target:
            ledger.set_aside(bound)
            continue
        if shares is None:  # HiGHS gave no answer: splitting blindly is slow, but never wrong
            shares = np.zeros(chosen.size)
        else:
            decided = undecided & (found + np.abs(reduced) >= ledger.target)
            ledger.set_aside(found + np.abs(reduced).min(where=decided, initial=math.inf))
            chosen, undecided = chosen | (decided & (reduced < 0)), undecided & ~decided
        possible = chosen | undecided
        if undecided.any():
            node = np.arange(chosen.size) == _node_to_split(shares, undecided)
            wait(bound, chosen, possible & ~node)
            chosen = chosen | node
        wait(bound, chosen, possible)
    ledger.set_aside(min((part.bound for part in waiting), default=math.inf))


def _round(program: Program, ledger: Ledger, shares: Floats, *, improve: bool) -> None:
    sensors = rounded(program, shares)
    ledger.offer(program, sensors)
    if improve:
        ledger.offer(program, descend(program, sensors, lambda: ledger.stopped))


def _node_to_split(shares: Floats, undecided: Bools) -> int:
    """The most fractional share. If all are whole, yet the part is still open, a sensor's."""
    doubt = np.where(undecided, np.minimum(shares, 1 - shares), -1)
    if doubt.max() > FRACTIONAL:
        return first_least(-doubt, FRACTIONAL)
    return first_least(np.where(undecided, -shares, 1), FRACTIONAL)
