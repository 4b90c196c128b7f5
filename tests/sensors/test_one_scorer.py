"""Every search scores a layout alike, and takes the same constraints."""

import numpy as np
import pytest
from enumeration import layouts, plain_value, sign
from questions import TAIL, best, by_point, case, chosen, random_case
from random_tables import changed, random_table

import tapwatch as tw
from tapwatch.core.run_control import CancelledError, RunControl
from tapwatch.impacts.objectives import Objective
from tapwatch.impacts.statistics import STATISTICS
from tapwatch.sensors.constraints import Constraints
from tapwatch.sensors.fronts import auto
from tapwatch.sensors.fronts.problem import build_problem
from tapwatch.sensors.fronts.scoring import CODES
from tapwatch.sensors.placement import unbounded

EXPECTED = ["mean:time,likelihood", "sensors,mean:mass", "cost,likelihood", "mean:time,mean:mass"]


@pytest.mark.parametrize("tail", [0.05, 0.2, 1.0])
@pytest.mark.parametrize("statistic", CODES)
def test_a_compiled_statistic_equals_its_definition(statistic, tail):
    objective = Objective(statistic, "mass" if statistic in STATISTICS else None)
    for seed, keep in [(0, ()), (1, (2,))]:
        table = changed(random_table(seed), weights=np.arange(30) % 7 > 0)
        free, costs = ~np.isin(np.arange(10), keep), np.arange(1.0, 11)
        constraints = Constraints(free, np.array(keep, int), 3, costs, priced=True)
        problem = build_problem(table, constraints, [objective.name, "mean:time"], None, tail)
        every = [np.array(sensors) for sensors in layouts(table, 3, keep=keep)]
        compiled = problem.score(problem.pack([problem.from_positions(s) for s in every]))[:, 0]
        defined = [objective.score(table, s, tail=tail, costs=costs) for s in every]
        assert not problem.uncompiled
        np.testing.assert_allclose(objective.sign * compiled, defined, rtol=1e-12)


def failing_case(seed, objectives, table=None):
    works = np.random.default_rng(seed).choice([0.3, 0.6, 0.9, 1.0], 10)
    return *random_case(seed, objectives, table, works=works), works


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("objectives", [*EXPECTED, "mean:time,likelihood,cost"])
def test_an_enumerated_front_of_expected_values(objectives, seed):
    table, options, expected, works = failing_case(seed, objectives)
    front = tw.front(table, method="exhaustive", **options)
    assert (front.exact, front.expected, by_point(front)) == (True, True, expected)
    for point in front.points:
        share = plain_value(table, "likelihood", chosen(table, point), works=works)
        assert point.likelihood == pytest.approx(share)


@pytest.mark.parametrize("seed", range(3))
def test_expected_values_where_a_failure_helps(seed):
    plain = random_table(seed)

    def cheap_misses(name, impacts, events):
        return impacts / 5 if impacts is plain.column(name).undetected else impacts

    table, options, expected, _ = failing_case(seed, EXPECTED[0], changed(plain, cheap_misses))
    assert by_point(tw.front(table, method="exhaustive", **options)) == expected


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("objectives", EXPECTED)
def test_a_proven_front_of_expected_values(objectives, seed, monkeypatch):
    measure = auto.measure_enumeration
    monkeypatch.setattr(auto, "measure_enumeration", lambda p: measure(p)._replace(seconds=np.inf))
    monkeypatch.setattr(auto.LocalSearch, "run", lambda *_: True)
    table, options, expected, _ = failing_case(seed, objectives)
    front = tw.front(table, **options)
    assert (front.exact, "ε-constraint" in front.how) == (True, True)
    assert by_point(front).keys() == expected.keys()


@pytest.mark.parametrize("method", ["local-search", "nsga2", "moea-wst"])
def test_a_searched_front_of_expected_values(method):
    table, options, expected, _ = failing_case(0, "mean:time,likelihood")
    front = tw.front(table, method=method, evaluations=2000, **options)
    assert (front.exact, by_point(front).keys()) == (False, expected.keys())


def test_picking_and_comparing_by_expected_values():
    table, options, _, works = failing_case(0, "sensors,likelihood")
    front = tw.front(table, **options)
    assert front.labels == ("number of sensors", "expected share of events detected")
    assert front.to_dict()["expected"]
    means = [plain_value(table, "mean:time", chosen(table, p), works=works) for p in front.points]
    assert front.best(f"mean:time<={means[1] + 1e-6}") is front.points[1]
    assert front.best(f"mean:time<={means[1] - 1e-6}") is front.points[2]
    result = tw.compare(table, runs=1, evaluations=50, **options)
    assert result.to_dict()["expected"]
    np.testing.assert_allclose(result.exact_fronts[4].values, front.values)


@pytest.mark.parametrize(
    ("call", "options", "option"),
    [
        (tw.place, {"objective": "worst"}, "objective"),
        (tw.place, {"limits": "std<=5"}, "limits"),
        (tw.front, {"objectives": "mean,worst"}, "objectives"),
        (tw.front, {"objectives": "mean,likelihood", "limits": "std<=5"}, "limits"),
        (tw.front, {"objectives": "mean,likelihood", "pick": "cvar<=5"}, "pick"),
        (tw.compare, {"objectives": "mean,var"}, "objectives"),
    ],
)
def test_only_expected_values_go_with_failures(call, options, option):
    with pytest.raises(tw.InputError, match=f"`{option}`: .* cannot be used with `detection`"):
        call(random_table(0), sensors=2, detection=0.8, **options)


@pytest.mark.parametrize("enumerated", [True, False])
@pytest.mark.parametrize("limited", ["std:time", "detected-mean:mass"])
@pytest.mark.parametrize("objective", ["mean:time", "likelihood", "worst:mass", "std:mass", "cost"])
def test_a_limit_on_a_statistic_with_no_bound(objective, limited, enumerated, monkeypatch):
    if not enumerated:
        monkeypatch.setattr(unbounded, "_AFFORDABLE", 0)
    for seed in range(2):
        table, options, values = case(seed, objective, limited=int(seed or objective == "cost"))
        reached = {s: plain_value(table, limited, s, tail=TAIL) for s in values}
        most = np.quantile([*reached.values()], 0.2, method="lower") + 1e-6
        options["limits"].append(f"{limited}<={most}")
        values = {s: value for s, value in values.items() if reached[s] <= most}
        layout, optimum = tw.place(table, **options), best(values, objective)
        assert layout.value == pytest.approx(values[chosen(table, layout)])
        assert layout.bound is None or sign(objective) * (layout.bound - optimum) <= 1e-9
        assert layout.status == "optimal" or not enumerated
        assert layout.status == "feasible" or layout.value == pytest.approx(optimum)


def test_a_curve_under_a_limit_on_std():
    table = random_table(0)
    spreads = {s: plain_value(table, "std:time", s) for s in layouts(table, 3)}
    most = min(spread for s, spread in spreads.items() if len(s) == 1) * 1.1
    curve = tw.curve(table, sensors=3, limits=f"std:time<={most}")
    for count, point in zip(curve.counts, curve.points, strict=True):
        allowed = [s for s, spread in spreads.items() if len(s) <= count and spread <= most]
        assert point.value == pytest.approx(min(plain_value(table, "mean", s) for s in allowed))
    with pytest.raises(tw.InputError, match="The best that can be reached"):
        tw.place(table, sensors=3, limits="std:time<=1")


def test_cancelled_work_says_so():
    table, control = random_table(1, events=200, nodes=60), RunControl()
    control.cancel()
    for call in (tw.place, tw.front):
        assert "was cancelled" in call(table, sensors=12, control=control).warnings[0]
    with pytest.raises(CancelledError):
        tw.evaluate(table, "N1", control=control)


def test_a_comparison_stops_at_its_deadline():
    result = tw.compare(random_table(0), sensors=3, runs=3, control=RunControl(0))
    assert len(result.trials) == len(result.methods)
    assert "time limit" in result.warnings[-1]
