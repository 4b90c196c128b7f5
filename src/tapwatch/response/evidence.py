"""Sorting the readings into the runs that must be explained, and the channels that are compared.

A city's sensors give a hundred thousand readings, nearly all quiet. Those near a run are kept one
by one, since they fix its timing. The other quiet ones are added up, a stretch to a channel.

Scores are natural logarithms of likelihood ratios, against a network that stays clean.
"""

import math
from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Bools, Floats, Ints
from tapwatch.response.readings import Readings

PATH_ERROR = 5.0
"""The cost of taking the model to be wrong about whether water reaches a sensor: odds of 1:150."""
POOLED_LEVEL = 6.0
"""A stretch of quiet readings is contradicted once they would add up to this many thresholds."""
_EDGE = 5.0  # the cost of a run's start, and of its end, where no source explains it
_CLEAR_RUN = 4  # positive readings, net. So many are not chance
_NEAR = 6  # readings on each side of a run's edge that are all kept
_MOST_INSIDE = 24  # readings that are kept from the rest of one run
_MOST_STRAY = 24  # positive readings outside every run
_MOST_SINGLES = 800
ONSET, ENDING, WITHIN = range(3)


class Evidence(NamedTuple):
    """The channels, in order of sensor. A *sensor* here is any node that has readings."""

    members: Ints
    """By reading: its channel, or −1 if it is thinned out or taken to be false."""
    roles: Ints
    """By reading: ONSET or ENDING at a run's edges, WITHIN at its other positives, or else −1."""
    sensors: Ints
    """By channel."""
    gains: Floats
    """By channel: the score for predicting that it is positive."""
    levels: Floats
    """By channel: the prediction from which it counts as positive, in thresholds."""
    values: Floats
    """By channel: the concentration read, in mg/L, or NaN."""
    in_run: Bools
    """By channel: whether it is a positive reading of a run."""
    nodes: Ints
    """By sensor."""
    ideals: Floats
    """By sensor: the score for predicting its runs exactly."""
    floors: Floats
    """By sensor: its score if the model is wrong about it."""
    moments: Ints
    """By sensor: the time of its first run, or else of its last reading, in s."""


def weigh(readings: Readings, false_rate: float) -> Evidence:
    """There must be a positive reading. `false_rate` is the chance that any reading is wrong."""
    unit, series = math.log((1 - false_rate) / false_rate), list(readings.by_node())
    signs = np.where(readings.positive, 1, -1)
    spells = [[rows[a:b] for a, b in _spells(signs[rows])] for rows in series]
    # Where nothing is clearer, even a lone positive reading has to be explained.
    needed = min(_CLEAR_RUN, max(signs[spell].sum() for own in spells for spell in own))
    runs = [[spell for spell in own if signs[spell].sum() >= needed] for own in spells]
    roles, single = np.full(signs.size, -1), np.zeros(signs.size, np.bool_)
    for rows, own in zip(series, runs, strict=True):
        for run in own:
            roles[run[readings.positive[run]]] = WITHIN
            roles[run[-1]], roles[run[0]] = ENDING, ONSET
            single[run[:: math.ceil(run.size / _MOST_INSIDE)]] = True
            for edge in run[0], run[-1]:
                single[max(edge - _NEAR, rows[0]) : min(edge + _NEAR, rows[-1]) + 1] = True
    _thin(single, roles)
    _keep_strays(single, readings, roles)
    pooled = ~single & ~readings.positive
    for run in (run for own in runs for run in own):
        pooled[run] = False
    members, firsts = _channels(readings.nodes, single, pooled, roles)
    counts, sensors = (
        np.bincount(members[members >= 0]),
        np.unique(readings.nodes, return_inverse=True)[1][firsts],
    )
    gains = np.where(
        readings.positive[firsts], unit, -np.minimum(counts * unit, max(unit, 2 * PATH_ERROR))
    )
    in_run = roles[firsts] >= 0
    within = np.zeros(signs.size, np.bool_)
    for run in (run for own in runs for run in own):
        within[run] = True
    ideals = np.bincount(sensors, gains * within[firsts], len(series))
    edges = np.array([2 * _EDGE * len(own) for own in runs])
    return Evidence(
        members=members,
        roles=roles,
        sensors=sensors,
        gains=gains,
        levels=np.minimum(counts, POOLED_LEVEL).astype(float),
        values=readings.values[firsts],
        in_run=in_run,
        nodes=np.array([readings.nodes[rows[0]] for rows in series]),
        ideals=ideals.astype(float),
        floors=np.maximum(ideals - edges, 0) - PATH_ERROR,
        moments=readings.times[
            [own[0][0] if own else rows[-1] for rows, own in zip(series, runs, strict=True)]
        ],
    )


def _spells(signs: Ints) -> list[tuple[int, int]]:
    """The first and the end of each stretch in which positive readings outnumber the quiet ones.

    A stretch ends where the quiet ones have drawn level, or have led for _CLEAR_RUN readings.
    """
    spells, end = [], 0
    for first in np.flatnonzero(signs > 0).tolist():
        if first < end:
            continue
        total = best = 0
        for at in range(first, signs.size):
            total += signs[at]
            if total > best:
                best, end = total, at + 1
            if total <= max(0, best - _CLEAR_RUN):
                break
        spells.append((first, end))
    return spells


def _thin(single: Bools, roles: Ints) -> None:
    """Keep about _MOST_SINGLES, among them every run's edges if there is room."""
    chosen = np.flatnonzero(single)
    if chosen.size > _MOST_SINGLES:
        edges = np.flatnonzero((roles == ONSET) | (roles == ENDING))
        single[:] = False
        for rows in chosen, edges:
            single[rows[:: math.ceil(2 * rows.size / _MOST_SINGLES)]] = True


def _keep_strays(single: Bools, readings: Readings, roles: Ints) -> None:
    """Keep the positive readings outside the runs that have the fewest quiet neighbours, latest
    first. The neighbours are kept too, or a source could collect false readings at no cost."""
    stray = np.flatnonzero(readings.positive & (roles < 0) & ~single)
    beside: Ints = np.clip(stray[:, None] + [-1, 1], 0, single.size - 1)
    beside = np.where(readings.nodes[beside] == readings.nodes[stray, None], beside, stray[:, None])
    quiet = (~readings.positive[beside]).sum(axis=1)
    kept = np.lexsort((-readings.times[stray], quiet))[:_MOST_STRAY]
    single[stray[kept]] = single[beside[kept]] = True


def _channels(nodes: Ints, single: Bools, pooled: Bools, roles: Ints) -> tuple[Ints, Ints]:
    """By reading, its channel or −1. Then each channel's first reading."""
    used = np.flatnonzero(single | pooled)
    # A stray positive reading does not part the quiet ones on its two sides.
    parts = np.cumsum(single & (roles >= 0))[used] * 2 + 1
    keys = np.column_stack([nodes[used], np.where(single[used], -used - 1, parts)])
    _, firsts, numbers = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    members = np.full(nodes.size, -1)
    members[used] = np.argsort(order)[numbers.ravel()]
    return members, used[firsts[order]]
