"""No unit, of an impact, a weight or a price, changes a front."""

from dataclasses import replace

import numpy as np
import pytest
from enumeration import layouts, plain_value, sign
from questions import in_other_units
from random_tables import UNEVEN, changed, tied_table, uneven_table

import tapwatch as tw
from tapwatch.sensors.fronts import auto, indicators

PAIRS = ["mean:time,mean:mass", "cost,cvar:time", "likelihood,mean:time", "worst:time,mean:mass"]
OTHERS = ["mean:time,std:time", "detected-mean:time,var:mass,cost"]


@pytest.fixture
def never_enumerated(monkeypatch):
    measure = auto.measure_enumeration
    monkeypatch.setattr(auto, "measure_enumeration", lambda p: measure(p)._replace(seconds=np.inf))
    monkeypatch.setattr(auto, "_PATIENCE_BEFORE_A_PROOF", 0)


def constraints(front):
    points = [(point.layouts, point.gains_by_missing) for point in front.points]
    picked = front.best("sensors<=4").sensors
    return front.exact, points, front.knee.sensors, picked, front.group_labels


def check_same_front(objectives, seed, **method):
    first, *others = (
        constraints(
            tw.front(table, sensors=4, objectives=objectives, groups=2, **method, **options)
        )
        for table, options in in_other_units(tied_table(seed, nodes=14), seed, limited=seed == 3)
    )
    assert others == [first] * 2


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    ("method", "evaluations"),
    [("exhaustive", None), ("local-search", 2500), ("nsga2", 200), ("moea-wst", 200)],
)
def test_each_method(method, evaluations, seed):
    check_same_front([*OTHERS, *PAIRS][seed], seed, method=method, evaluations=evaluations)


@pytest.mark.parametrize("seed", range(4))
def test_the_epsilon_constraint_method(seed, never_enumerated):
    check_same_front(PAIRS[seed], seed)


def test_the_centrality_guided_method_and_the_choice_of_objective():
    table = tw.simulate("example", starts="8h", measures="population")
    answers = []
    for unit in (1e-15, 1e12):
        scaled = replace(
            changed(table, lambda _, impacts, __, u=unit: impacts * u), origin=table.origin
        )
        front = tw.front(scaled, sensors=3, method="nsga2-cg", generations=3)
        correlations = tw.objective_choice(scaled, sensors=3).correlations()
        answers.append(
            (constraints(front), correlations.drop("redundancy"))
        )  # it has a fixed 30 min
    assert answers[0][0] == answers[1][0]
    np.testing.assert_allclose(answers[0][1], answers[1][1], equal_nan=False)


def test_compare():
    results = [
        tw.compare(table, sensors=3, runs=3, evaluations=100, **options)
        for table, options in in_other_units(tied_table(1), 1)
    ]
    first, *others = ((r.pairings, [trial.exact_share for trial in r.trials]) for r in results)
    assert others == [first] * 2


@pytest.mark.parametrize("seed", [1, 3])
@pytest.mark.parametrize("numbers", UNEVEN)
def test_an_exact_front_lacks_no_point(numbers, seed, never_enumerated, monkeypatch):
    monkeypatch.setattr(auto.LocalSearch, "run", lambda *_: True)
    table = uneven_table(seed, numbers)
    for objectives in [PAIRS[0], *PAIRS[2:]]:
        names = objectives.split(",")
        signs = [sign(name) for name in names]
        values = [[plain_value(table, name, s) for name in names] for s in layouts(table, 2)]
        expected = indicators.distinct_front(np.array(values) * signs)
        for method in ("exhaustive", "auto"):
            front = tw.front(table, sensors=2, objectives=objectives, method=method)
            assert (front.exact, len(front.points)) == (True, len(expected))
            assert indicators.share_found(front.values * signs, expected) == 1
