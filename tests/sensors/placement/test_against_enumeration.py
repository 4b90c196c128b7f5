"""On small random tables with ties, weights and missed events, each solver equals enumeration."""

import os
from itertools import count

import numpy as np
import pytest
from enumeration import layouts, plain_value, sign
from questions import PROVEN, TAIL, best, case, chosen
from random_tables import random_table

import tapwatch as tw
from tapwatch.core.run_control import RunControl
from tapwatch.impacts.table import Measure, build_table

SEEDS = range(int(os.environ.get("TAPWATCH_SEEDS", 6)))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("limited", [0, 1, 2])
@pytest.mark.parametrize(
    "objective", [*PROVEN, "std:time", "detected-mean:mass", "sensors", "cost"]
)
def test_the_optimum(objective, limited, seed):
    limited = max(limited, int(objective in ("sensors", "cost")))
    table, options, values = case(seed, objective, limited=limited)
    layout = tw.place(table, **options)
    assert layout.status == "optimal"
    assert layout.value == pytest.approx(best(values, objective), abs=1e-9)
    assert layout.value == pytest.approx(values[chosen(table, layout)], abs=1e-9)
    for sensor, others in layout.alternatives.items():
        for other in others:
            swapped = chosen(table, layout) ^ {table.nodes.index(n) for n in (sensor, other.node)}
            assert other.value == pytest.approx(values[swapped], abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("objective", "mean"), [("worst:mass", "mean:mass"), ("likelihood", "mean:time")]
)
def test_ties_go_to_the_least_mean(objective, mean, seed):
    table, options, values = case(seed, objective, limited=0)
    tied = [s for s, value in values.items() if np.isclose(value, best(values, objective))]
    least = min(plain_value(table, mean, sensors) for sensors in tied)
    assert tw.place(table, **options).indicators[mean] == pytest.approx(least)


@pytest.mark.parametrize("seed", SEEDS[:3])
@pytest.mark.parametrize("objective", PROVEN)
def test_a_search_cut_short_keeps_a_true_bound(objective, seed, monkeypatch):
    table = random_table(seed, events=60, nodes=13, density=0.3)
    table, options, values = case(seed, objective, limited=0, table=table)
    optimum, way = best(values, objective), sign(objective)
    for polls in (0, 3, 10, 30, 100):
        ticks = count()
        left = property(lambda _, ticks=ticks, polls=polls: 60.0 * (next(ticks) < polls))
        monkeypatch.setattr(RunControl, "remaining", left)
        layout = tw.place(table, **options)
        assert way * layout.bound <= way * optimum + 1e-9 <= way * layout.value + 2e-9
        assert layout.status == "feasible" or layout.value == pytest.approx(optimum)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("objective", ["mean:time", "likelihood"])
def test_sensors_that_fail(objective, seed):
    table, rng = random_table(seed), np.random.default_rng(seed)
    works = rng.choice([0.3, 0.6, 0.9, 1.0], len(table.nodes))
    values = {s: plain_value(table, objective, s, works=works) for s in layouts(table, 3)}
    detection = dict(zip(table.nodes, works, strict=True))
    layout = tw.place(table, sensors=3, objective=objective, detection=detection)
    assert (layout.status, layout.value) == ("optimal", pytest.approx(best(values, objective)))
    assert tw.evaluate(table, layout, detection=detection).expected[objective] == pytest.approx(
        layout.value
    )


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("objective", PROVEN[:4])
def test_where_missing_pays_no_false_bound_is_claimed(objective, seed):
    rng, full = np.random.default_rng(seed), random_table(seed)
    event_of, node_of = np.nonzero(rng.random((30, 10)) < 0.3)
    cheap = Measure(rng.integers(0, 12, event_of.size) * 1.0, rng.integers(0, 12, 30) * 1.0)
    table = build_table(full.nodes, full.events, event_of, node_of, {"time": cheap, "mass": cheap})
    table, options, values = case(seed, objective, limited=0, table=table)
    layout, optimum = tw.place(table, **options), best(values, objective)
    assert layout.bound <= optimum + 1e-9 <= layout.value + 2e-9
    assert any("missing them" in warning for warning in layout.warnings)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("objective", PROVEN)
def test_the_curve_and_its_roll_out(objective, seed):
    table = random_table(seed)
    curve = tw.curve(table, sensors=4, objective=objective, tail=TAIL)
    before = set()
    for most, point, stage in zip(curve.counts, curve.points, curve.rollout, strict=True):
        values = {s: plain_value(table, objective, s, tail=TAIL) for s in layouts(table, most)}
        assert (point.status, point.value) == ("optimal", pytest.approx(best(values, objective)))
        assert before <= set(stage.sensors)
        assert stage.value == pytest.approx(values[tuple(sorted(chosen(table, stage)))])
        assert stage.loss == pytest.approx(abs(stage.value - point.value), abs=1e-9)
        before = set(stage.sensors)
