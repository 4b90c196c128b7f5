"""Fronts against published values, and against plain enumeration."""

import os

import numpy as np
import pytest
from command import refused, run, run_json
from public_data import traced
from questions import by_point, random_case
from random_tables import random_table

import tapwatch as tw
from tapwatch.impacts.events import Events
from tapwatch.impacts.table import Measure, build_table
from tapwatch.sensors.fronts import auto, indicators
from tapwatch.sensors.fronts.exact import enumeration as scans

SEEDS = range(int(os.environ.get("TAPWATCH_SEEDS", 3)))
NET1_FRONT = [(5200, 5905.93), (5600, 5656.85), (6000, 5628.50), (86400, 0)]
PROVABLE = [
    "mean:time,cvar:time", "mean:time,likelihood", "sensors,mean:mass", "cost,worst:time",
    "var:mass,mean:time", "sensors,likelihood",
]  # fmt: skip
OTHERS = [
    "mean:time,std:time",
    "detected-mean:time,likelihood",
    "mean:time,std:mass,worst:mass,cost",
]


def test_net1():
    front = tw.front(traced("Net1"), sensors=4)
    assert (front.exact, front.evaluations) == (True, 561)
    np.testing.assert_allclose(front.values, NET1_FRONT, atol=0.005)
    assert [point.gains_by_missing for point in front.points] == [False, False, False, True]
    assert front.knee is front.points[1]
    assert front.best("std:time<=5650") is front.points[2]
    assert front.landscape()["frobenius"].max() == pytest.approx(1406.21, abs=0.005)


@pytest.mark.parametrize("method", ["auto", "local-search"])
@pytest.mark.parametrize(
    ("sensors", "points", "least"),
    [(2, 24, 29612.90), (3, 8, 16374.19), (4, 4, 9870.97), (5, 2, 4064.52)],
)
def test_hanoi(method, sensors, points, least):
    front = tw.front(traced("Hanoi"), sensors=sensors, method=method)
    assert (front.exact, len(front.points)) == (method == "auto", points)
    assert front.values[0, 0] == pytest.approx(least, abs=0.005)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("objectives", PROVABLE + OTHERS)
def test_enumeration_gives_every_point_and_layout(objectives, seed):
    table, options, expected = random_case(seed, objectives)
    assert by_point(tw.front(table, method="exhaustive", **options)) == expected


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("objectives", PROVABLE)
def test_the_epsilon_constraint_method_alone(objectives, seed, monkeypatch):
    measure = auto.measure_enumeration
    monkeypatch.setattr(auto, "measure_enumeration", lambda p: measure(p)._replace(seconds=np.inf))
    monkeypatch.setattr(auto.LocalSearch, "run", lambda *_: True)
    table, options, expected = random_case(seed, objectives)
    front = tw.front(table, **options)
    assert (front.exact, "ε-constraint" in front.how) == (True, True)
    assert by_point(front).keys() == expected.keys()


@pytest.mark.parametrize("objectives", PROVABLE[:3] + OTHERS[:2])
def test_local_search_finds_small_fronts(objectives):
    table, options, expected = random_case(len(objectives), objectives)
    front = tw.front(table, method="local-search", evaluations=30_000, **options)
    assert (front.exact, by_point(front).keys()) == (False, expected.keys())


def test_a_front_that_is_cut_short_is_not_exact():
    front = tw.front(random_table(1, events=200, nodes=60), sensors=12, time_limit="0s")
    assert front.points
    assert not front.exact
    assert "time limit" in front.warnings[0]


def test_indicators():
    ours, theirs = np.array([[1.0, 3], [2, 1]]), np.array([[1.0, 3], [3, 2], [4, 0]])
    assert indicators.hypervolume(ours, np.array([4.0, 4])) == 3 + 2 * 2
    assert (indicators.coverage(ours, theirs), indicators.coverage(theirs, ours)) == (1 / 3, 0)
    assert indicators.share_found(ours, theirs) == 1 / 3
    assert indicators.generational_distance(ours, theirs) == pytest.approx(2**0.5 / 2)
    np.testing.assert_allclose(indicators.reference_point(theirs), [4.3, 3.3])


def test_groups_part_the_blind_layouts_from_the_rest():
    labels = tw.front(traced("Net1"), sensors=4, groups=2).group_labels
    assert labels == (0, 0, 0, 1)


def test_objective_choice():
    table = tw.simulate("example", starts="8h", measures="population")
    choice = tw.objective_choice(table, sensors=6)
    correlations = choice.correlations()
    assert all(front.exact for front in choice.fronts.values())
    assert correlations.loc["likelihood", "likelihood"] == pytest.approx(1)
    assert correlations.loc["mean:population", "likelihood"] < 0
    assert choice.fronts["likelihood"].points[-1].values[1] == pytest.approx(
        tw.place(table, sensors=6, objective="likelihood").value
    )


@pytest.fixture
def imported(tmp_path):
    tw.export_table(random_table(0, nodes=60), tmp_path / "table.csv")
    return tmp_path / "table.csv"


def test_the_command(imported):
    options = ["front", imported, "--sensors", 2, "--objectives", "mean:time,likelihood"]
    front = run_json(*options, "--reference", "9000,0", "--pick", "likelihood>=0.1")
    assert (front["exact"], front["reference"], front["picked"]) == (True, [9000, 0], 0)
    assert ", ".join(front["points"][0]["sensors"]) in run(*options).stdout


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--objectives mean:time", "two or more"),
        ("--objectives mean:time,mean", "repeated"),
        ("--method nsga2-cg", "Centrality needs the network"),
        ("--method moea-wst --distance frobenius", "needs concentrations"),
        ("--method exhaustive", "layouts, which would take"),
        ("--method nsga", "Did you mean 'nsga2'"),
        ("--generations 5", "only moea-wst"),
        ("--history h.csv", "--history: only moea-wst"),
        ("--reference 1", "give 2 numbers"),
    ],
)
def test_bad_options(imported, options, cause):
    assert cause in refused("front", imported, "--sensors", 20, *options.split())


def test_no_feasible_layout_is_said(imported):
    options = ["front", imported, "--sensors", 2, "--limit", "mean:time<=1"]
    assert "no layout meets mean:time<=1" in refused(*options)
    result = run(*options, "--method", "nsga2", "--generations", 3)
    assert "No feasible layout" in result.stdout


def test_compare():
    result = tw.compare(
        traced("Hanoi"), sensors="2,3", methods="nsga2,exhaustive", runs=5, generations=2
    )
    assert [pair.winner for pair in result.pairings] == ["exhaustive"] * 2
    assert all(pair.coverage == 0 < pair.covered for pair in result.pairings)
    for trial in result.trials:
        assert trial.front.reference == result.references[trial.sensors]
        assert (trial.exact_share == 1) == (trial.method == "exhaustive")


def test_compare_gives_equal_evaluations(imported):
    result = run_json("compare", imported, "--sensors", 4, "--runs", 2, "--evaluations", 130)
    assert [trial["evaluations"] for trial in result["trials"]] == [130] * 4
    assert (
        "p"
        in run("compare", imported, "--sensors", 4, "--runs", 1, "--evaluations", 50).stdout.split()
    )


@pytest.mark.parametrize("seed", range(2 * len(SEEDS)))
@pytest.mark.parametrize("scanner", scans._SCANNERS)
@pytest.mark.parametrize("objectives", ["mean:time,std:time", "cost,mean:mass,std:time,sensors"])
def test_each_scan_gives_every_point_and_layout(objectives, scanner, seed, monkeypatch):
    monkeypatch.setattr(scans, "_quickest_scanner", scanner)
    table, options, expected = random_case(seed, objectives)
    assert by_point(tw.front(table, method="exhaustive", **options)) == expected


@pytest.mark.parametrize("scale", [1e-20, 1, 1e60])
def test_float32_loses_no_point_of_a_front_too_fine_for_it(scale, monkeypatch):
    rng, fronts = np.random.default_rng(0), []
    events, nodes = np.nonzero(rng.random((700, 24)) < 0.9)
    close = Measure(scale * (1 + 1e-5 * rng.random(events.size)), np.full(700, scale * 1.00001))
    table = build_table(
        list(map(str, range(24))), Events(rng.random(700) ** 8), events, nodes, {"time": close}
    )
    for scanner in scans._SCANNERS:
        monkeypatch.setattr(scans, "_quickest_scanner", scanner)
        front = tw.front(table, sensors=4, method="exhaustive")
        fronts.append((front.evaluations, [point.layouts for point in front.points]))
    assert fronts[0] == fronts[1]
    assert len(fronts[0][1]) > 3


def test_the_quickest_layout_is_never_marked_though_another_detects_more():
    events, nodes = np.arange(5), np.array([0, 0, 1, 1, 1])
    times = Measure(np.array([30.0, 30, 60, 60, 60]), np.full(10, 100.0))
    table = build_table("ab", Events(np.ones(10)), events, nodes, {"time": times})
    front = tw.front(table, sensors=1, objectives="mean:time,detected-mean:time,std:time")
    assert [(p.sensors, p.gains_by_missing) for p in front.points] == [
        (("a",), False),
        (("b",), False),
    ]
