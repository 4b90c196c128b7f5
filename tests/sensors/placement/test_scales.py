"""No unit, of an impact, a weight or a price, changes a layout."""

import numpy as np
import pytest
from enumeration import layouts, plain_value, sign
from questions import in_other_units
from random_tables import UNEVEN, changed, random_table, tied_table, uneven_table

import tapwatch as tw
from tapwatch.sensors.knee import knee
from tapwatch.sensors.placement import unbounded

STATISTICS = ["mean", "worst", "var", "cvar", "std", "detected-mean"]
OBJECTIVES = [*(f"{name}:time" for name in STATISTICS), "likelihood"]


def constraints(layout):
    others = {node: [each.node for each in found] for node, found in layout.alternatives.items()}
    return layout.status, layout.sensors, others


def assert_same(answers):
    first, *others = answers
    assert others == [first] * len(others)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("objective", [*OBJECTIVES, "sensors", "cost"])
def test_place(objective, seed):
    most = 3 if objective.startswith(("std", "detected")) else 5
    limited = seed % 2 or objective in ("sensors", "cost")
    assert_same(
        constraints(tw.place(table, sensors=most, objective=objective, **options))
        for table, options in in_other_units(tied_table(seed), seed, limited=limited)
    )


@pytest.mark.parametrize("seed", range(3))
def test_sensors_that_fail_and_a_search_with_no_bound(seed, monkeypatch):
    monkeypatch.setattr(unbounded, "_AFFORDABLE", 0)
    for question in ({"detection": 0.5}, {"objective": "std:time"}):
        assert_same(
            constraints(tw.place(table, sensors=4, **question, **options))
            for table, options in in_other_units(tied_table(seed), seed)
        )


@pytest.mark.parametrize("seed", range(5))
def test_the_curve_its_knee_and_its_roll_out(seed):
    objective = ["mean:time", "likelihood", "cvar:time"][seed % 3]
    curves = (
        tw.curve(table, sensors=7, objective=objective, **options)
        for table, options in in_other_units(tied_table(seed, nodes=30, levels=2), seed)
    )
    assert_same(
        ([*map(constraints, c.points)], c.knee, [s.added for s in c.rollout]) for c in curves
    )


def test_rounding_makes_no_knee():
    assert knee(np.array([[1, 0.3], [2, 0.1 + 0.2], [3, 0.3]])) == 0


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_evaluate(unit):
    table = random_table(0)
    scaled = changed(table, lambda _, impacts, events: impacts * unit, weights=unit)
    plain, found = (tw.evaluate(each, "N1,N4,N7", detection=0.8) for each in (table, scaled))
    pairs = [(plain.indicators, found.indicators), (plain.expected, found.expected)]
    pairs += [(a.without, b.without) for a, b in zip(plain.by_sensor, found.by_sensor, strict=True)]
    for before, after in pairs:
        for name in set(before) - {"redundancy"}:  # which is defined in seconds
            factor = unit if ":" in name else 1
            assert after[name] == pytest.approx(before[name] * factor, rel=1e-12, abs=0)
    assert [event.event for event in found.missed] == [event.event for event in plain.missed]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("numbers", UNEVEN)
def test_numbers_of_very_different_sizes(numbers, seed):
    table = uneven_table(seed, numbers)
    for objective in OBJECTIVES:
        values = {s: plain_value(table, objective, s, tail=0.2) for s in layouts(table, 3)}
        optimum = min(values.values(), key=lambda value: sign(objective) * value)
        layout = tw.place(table, sensors=3, objective=objective, tail=0.2)
        assert layout.status == "optimal"
        # An offset that every layout shares must not widen the gap.
        close = 1e-11 if numbers == "offset" and objective != "std:time" else 1e-6
        assert layout.value == pytest.approx(optimum, rel=close, abs=0)
        assert sign(objective) * (layout.bound - optimum) <= 1e-9 * optimum
        for sensor, others in layout.alternatives.items():
            for other in others:
                swapped = sorted(int(n[1:]) for n in {*layout.sensors} ^ {sensor, other.node})
                assert other.value == pytest.approx(values[tuple(swapped)], rel=1e-8, abs=0)


def test_a_tiny_share_of_events_detected():
    table = random_table(1, density=0.25)
    hidden = np.diff(table.column("time").offsets) == 0
    table = changed(table, weights=np.where(hidden, 1e18, 1))
    most = max(plain_value(table, "likelihood", sensors) for sensors in layouts(table, 3))
    assert most < 1e-15
    layout = tw.place(table, sensors=3, objective="likelihood")
    assert (layout.status, layout.value) == ("optimal", pytest.approx(most, rel=1e-9, abs=0))
