"""The screens of enumeration and local search never turn away a layout that should pass."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from enumeration import layouts, random_constraints
from random_tables import UNEVEN, changed, random_table, tied_table, uneven_table

from tapwatch.api.reading.constraints import read_front_problem
from tapwatch.api.requests.tradeoffs import ObjectivesRequest
from tapwatch.impacts.ties import TIE
from tapwatch.sensors.fronts.archive import Archive, Screen, sift
from tapwatch.sensors.fronts.exact import dense_scan, dense_table, enumeration
from tapwatch.sensors.fronts.exact.dense_scan import DenseScanner
from tapwatch.sensors.fronts.exact.pair_scan import PairScanner
from tapwatch.sensors.fronts.exact.scans import FOUND_A_CALL
from tapwatch.sensors.fronts.local import neighbourhood

BY_SUMS = "mean:time,std:mass,cost,sensors"
EVERY = f"{BY_SUMS},likelihood,detected-mean:time,worst:mass,var:time,cvar:mass"
SCANS = [(DenseScanner, BY_SUMS), (PairScanner, EVERY)]


def problem_of(table, objectives, sensors=4, seed=None, tail=0.2):
    """With random constraints if there is a seed. Also gives every layout that it allows."""
    plain, named = random_constraints(table, np.random.default_rng(seed or 0))
    if seed is None:
        plain, named = {}, {"costs": named["costs"]}
    question = {"sensors": sensors, "objectives": objectives, "tail": tail}
    problem = read_front_problem(table, ObjectivesRequest(**named, **question))
    number = {node: k for k, node in enumerate(problem.nodes.tolist())}
    free = ([number[n] for n in s if n in number] for s in layouts(table, sensors, **plain))
    return problem, problem.pack(list(free))


def table_for(numbers, seed):
    if numbers == "fine":
        return tied_table(seed, events=50, nodes=10, levels=40, density=0.7)
    return random_table(seed) if numbers == "plain" else uneven_table(seed, numbers)


def passing(scanner, ceilings):
    """The layouts that a scan lets through these ceilings, and its longest run of spells."""
    nothing = np.empty((0, 1))
    archive = SimpleNamespace(screen=Screen(nothing, nothing, ceilings))
    tasks = [list(scanner.scan(root, archive)) for root in scanner.roots]
    found = np.sort(np.vstack([rows for task in tasks for _, rows in task]), axis=1)
    return list(map(tuple, found.tolist())), max(map(len, tasks))


def of_two_or_more(every):
    return every[(every >= 0).sum(axis=1) >= 2]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("numbers", ["plain", "fine", *UNEVEN])
@pytest.mark.parametrize(("kind", "objectives"), SCANS)
def test_a_scan_passes_each_layout_at_its_own_scores(kind, objectives, numbers, seed):
    problem, every = problem_of(table_for(numbers, seed), objectives, seed=seed)
    every, scanner = of_two_or_more(every), kind(problem)
    scores = problem.score(every)
    for row in np.random.default_rng(seed).choice(len(every), 12):
        found, _ = passing(scanner, scores[row] + TIE * np.abs(scores[row]))
        assert tuple(every[row]) in found
        assert numbers not in ("plain", "fine") or len(found) < len(every)


def test_the_dense_scan_allows_for_the_numbers_that_it_leaves_out(monkeypatch):
    monkeypatch.setattr(dense_table, "_NEGLIGIBLE", 0.2)
    problem, every = problem_of(table_for("fine", 0), BY_SUMS, sensors=3)
    every, scanner = of_two_or_more(every), DenseScanner(problem)
    for layout, scores in zip(every[::9], problem.score(every[::9]), strict=True):
        assert tuple(layout) in passing(scanner, scores * (1 + TIE))[0]


@pytest.mark.parametrize("seed", [None, 3, 4, 5, 9])
@pytest.mark.parametrize("kind", [DenseScanner, PairScanner])
def test_a_scan_meets_each_layout_once(kind, seed, monkeypatch):
    """Without constraints one task outlasts a spell, and must go on where it stopped."""
    monkeypatch.setattr(dense_scan, "_HEAD_CELLS", 0 if seed else 10**9)
    table = random_table(0, events=40, nodes=19 if seed is None else 11, density=0.15)
    problem, every = problem_of(table, "mean:time,cost", sensors=5, seed=seed)
    found, spells = passing(kind(problem), np.full(2, np.inf))
    assert sorted(found) == sorted(map(tuple, of_two_or_more(every).tolist()))
    assert seed or (len(found) > FOUND_A_CALL and spells > 1)
    assert enumeration.measure_enumeration(problem).layouts >= len(every)


def test_the_dense_scan_declines_what_it_cannot_bound(monkeypatch):
    def declines(table, objectives="mean:time,std:time"):
        return DenseScanner.nanoseconds(problem_of(table, objectives, 2)[0], [1, 10]) == math.inf

    table = random_table(0)
    assert not declines(table)
    assert declines(table, "mean:time,cvar:time")
    assert declines(changed(table, lambda _, impacts, events: impacts - 1000))
    assert declines(changed(table, lambda _, impacts, events: impacts % 3000))  # missing pays
    for threshold in ("_MOST_EVENTS", "_MOST_CELLS"):
        with monkeypatch.context() as patch:
            patch.setattr(dense_scan, threshold, 29)
            assert declines(table)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("numbers", ["plain", "fine", "offset", "mixed sizes", "rare events"])
def test_the_bounds_on_a_layouts_neighbours(numbers, seed):
    problem, every = problem_of(
        table_for(numbers, seed), EVERY, seed=seed, tail=[0.2, 0.05, 1][seed]
    )
    near, rng = neighbourhood.Neighbourhood(problem), np.random.default_rng(seed)
    allowed, layout = {frozenset(row) - {-1} for row in every.tolist()}, every[-1]
    for _ in range(12):
        bounds = near.visit(layout)
        moves = np.flatnonzero(~np.isnan(bounds[0]))
        others, own = near.layouts(moves), frozenset(layout.tolist()) - {-1}
        assert {frozenset(row) - {-1} for row in others.tolist()} == {
            s for s in allowed if s != own and len(s - own) <= 1 and len(own - s) <= 1
        }
        scores, bounds = problem.score(others), bounds[:, moves].T
        assert (bounds <= scores + TIE * np.abs(scores)).all()
        if numbers in ("plain", "fine"):
            np.testing.assert_allclose(bounds[:, :6], scores[:, :6], rtol=1e-6, atol=1e-2)
        layout = rng.choice(others)


def test_a_walk_outgrows_its_room_and_outlasts_a_rebuild(monkeypatch):
    monkeypatch.setattr(neighbourhood, "_STEPS_BETWEEN_REBUILDS", 3)
    table = tied_table(1, events=60, nodes=45, levels=30, density=0.1)
    problem = read_front_problem(table, ObjectivesRequest(sensors=40, tail=0.2))
    near = neighbourhood.Neighbourhood(problem)
    slots = near._slots.size
    for size in range(28, 41):
        bounds = near.visit(np.arange(size))
        moves = np.flatnonzero(~np.isnan(bounds[0]))[::7]
        np.testing.assert_allclose(bounds[:, moves].T, problem.score(near.layouts(moves)))
    assert near._slots.size > slots


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("objectives", ["mean:time,std:time", "mean:time,std:time,cost"])
def test_the_screen_turns_away_the_dominated_and_no_others(objectives, seed):
    problem, every = problem_of(tied_table(seed, events=12, nodes=10), objectives, sensors=3)
    archive, rng = Archive(problem), np.random.default_rng(seed)
    archive.offer(every[rng.random(len(every)) < 0.3])
    scores = problem.score(rng.permutation(every))
    near = np.isclose(archive.values[:, None], scores, rtol=1e-12, atol=0)
    less = (archive.values[:, None] < scores) & ~near
    beaten = ((less | near).all(axis=2) & less.any(axis=2)).any(axis=0)
    for rounding in (1, 1 + 1e-13, 1 - 1e-13):
        passed, bounds = np.empty(len(scores), np.int64), np.ascontiguousarray(scores.T * rounding)
        count = sift(archive.screen, bounds, 0, len(scores), passed)
        assert passed[:count].tolist() == np.flatnonzero(~beaten).tolist()
