"""What only a large table reaches, forced on small ones, against enumeration."""

import math
from itertools import count

import numpy as np
import pytest
from enumeration import layouts, plain_value, sign
from questions import PROVEN, TAIL, best, case, chosen
from random_tables import changed, dense, random_table, tied_table, uneven_table
from watching import watch

import tapwatch as tw
from tapwatch.core.run_control import RunControl
from tapwatch.impacts import passes
from tapwatch.impacts import table as tables
from tapwatch.impacts.events import Events
from tapwatch.impacts.table import ImpactMatrix
from tapwatch.sensors.placement import alternatives, limit_search, unbounded
from tapwatch.sensors.placement.pmedian import (
    benders,
    branching,
    lagrangian,
    master,
    minimise,
    presolve,
    terms,
)

EVERY = [*PROVEN, "std:time", "detected-mean:mass", "sensors", "cost"]


@pytest.fixture
def poor_starts(monkeypatch):
    """With no descent, only the proof can find the optimum."""
    for module in (minimise, lagrangian, branching):
        monkeypatch.setattr(
            module, "descend", lambda program, sensors, _: _any_layout(program, sensors)
        )


def _any_layout(program, sensors):
    return sensors if sensors.size else np.flatnonzero(program.constraints.additions(sensors))[-1:]


def check_optima(objectives, seeds, *, limited=0, make=lambda seed: None, **more):
    for objective in objectives:
        for seed in seeds:
            limits = max(limited, objective in ("sensors", "cost"))
            table, options, values = case(seed, objective, limited=int(limits), table=make(seed))
            layout = tw.place(table, **options, **more)
            assert layout.status == "optimal"
            assert layout.value == pytest.approx(best(values, objective), abs=1e-9)
            assert layout.value == pytest.approx(values[chosen(table, layout)], abs=1e-9)


def check_curve(table, objective, **more):
    curve = tw.curve(table, sensors=4, objective=objective, **more)
    works = np.full(len(table.nodes), more["detection"]) if "detection" in more else None
    values = {s: plain_value(table, objective, s, works=works) for s in layouts(table, 4)}
    for most, point in zip(curve.counts, curve.points, strict=True):
        optimum = best({s: v for s, v in values.items() if len(s) <= most}, objective)
        assert (point.status, point.value) == ("optimal", pytest.approx(optimum))


def fine_table(seed):
    """Impacts that hardly tie, and a tail that sensors can change."""
    return tied_table(seed, events=24, nodes=9, levels=40, density=0.6)


@pytest.mark.parametrize("limited", [0, 1])
@pytest.mark.parametrize("objective", EVERY)
def test_the_proof_alone_finds_the_optimum(objective, limited, poor_starts):
    check_optima([objective], range(3), limited=limited)
    check_optima([objective], range(3), limited=limited, make=fine_table)


@pytest.mark.parametrize("objective", ["mean:time", "cost"])
def test_the_proof_alone_meets_a_limit_on_the_tail(objective, poor_starts, monkeypatch):
    halved = watch(monkeypatch, limit_search, "halves")
    for seed in range(6):
        table, prices = fine_table(seed), np.arange(9.0) % 4 + 1
        risks = {s: plain_value(table, "cvar:mass", s, tail=TAIL) for s in layouts(table, 3)}
        most = sorted(risks.values())[seed]
        optimum = min(
            plain_value(table, objective, s, costs=prices)
            for s, risk in risks.items()
            if risk <= most * (1 + 1e-12)
        )
        layout = tw.place(
            table, sensors=3, objective=objective, tail=TAIL, limits=f"cvar:mass<={most:.17g}",
            costs=dict(zip(table.nodes, prices, strict=True)),
        )  # fmt: skip
        assert (layout.status, layout.value) == ("optimal", pytest.approx(optimum))
    assert halved


@pytest.mark.parametrize("objective", PROVEN)
def test_a_wide_gap_keeps_a_true_bound(objective, poor_starts):
    for seed, gap in enumerate([0.03, 0.1, 0.3, 0.5]):
        table, options, values = case(seed, objective, limited=0, table=fine_table(seed))
        layout, way = tw.place(table, **options, gap=gap), sign(objective)
        assert way * layout.bound <= way * best(values, objective) + 1e-9
        assert layout.gap <= gap


@pytest.mark.parametrize("objective", [*PROVEN[:4], "std:time"])
@pytest.mark.parametrize("limited", [0, 1])
def test_a_poor_search_cut_short_keeps_a_true_bound(objective, limited, poor_starts, monkeypatch):
    table, options, values = case(1, objective, limited=0, table=fine_table(1))
    if limited:
        risks = {s: plain_value(table, "cvar:time", s, tail=TAIL) for s in values}
        most = np.quantile([*risks.values()], 0.2) + 1e-6
        options["limits"] = f"cvar:time<={most}"
        values = {s: value for s, value in values.items() if risks[s] <= most}
    optimum, stopped = best(values, objective), 0
    for polls in (1, 2, 4, 7, 12, 20, 35, 60, 100, 170):
        ticks = count()
        left = property(lambda _, ticks=ticks, polls=polls: 60.0 * (next(ticks) < polls))
        monkeypatch.setattr(RunControl, "remaining", left)
        try:
            layout = tw.place(table, **options)
        except tw.InputError as error:
            assert "the search stopped" in str(error)
            continue
        assert layout.bound is None or layout.bound <= optimum + 1e-9
        stopped += layout.status == "feasible"
    assert stopped


@pytest.mark.parametrize("objective", ["worst:mass", "var:time"])
def test_a_level_that_takes_too_long_is_passed_over(objective, poor_starts, monkeypatch):
    starved = []

    def share(control, fraction):
        if fraction < 1:
            starved.append(fraction)
        return control if fraction == 1 else RunControl(0)

    monkeypatch.setattr(RunControl, "share", share)
    check_optima([objective], range(4), make=fine_table)
    assert starved


@pytest.mark.parametrize("workers", [1, 3])
def test_passes_in_parts(workers, monkeypatch):
    table = random_table(1)
    whole = tw.evaluate(table, "N1,N4,N7", detection=0.7)
    monkeypatch.setattr(passes, "_DETECTIONS_A_PART", 12)
    monkeypatch.setattr(benders, "_MOST_GROUPS", 4)  # so that a group spans parts
    split = watch(monkeypatch, passes, "map_threads")
    check_optima(EVERY if workers == 1 else PROVEN[:1], [1], workers=workers)
    check_curve(table, "mean:time", detection=0.7, workers=workers)
    parts = tw.evaluate(table, "N1,N4,N7", detection=0.7, workers=workers)
    assert parts.indicators == pytest.approx(whole.indicators)
    assert parts.expected == pytest.approx(whole.expected)
    for one, other in zip(parts.map_rows(), whole.map_rows(), strict=True):
        assert one == pytest.approx(other)
    assert split


def test_the_proof_alone_in_parts(poor_starts, monkeypatch):
    monkeypatch.setattr(passes, "_DETECTIONS_A_PART", 12)
    monkeypatch.setattr(benders, "_MOST_GROUPS", 4)
    cuts = watch(monkeypatch, master.Master, "add_cuts")
    check_optima(PROVEN, range(2), make=fine_table, workers=1)
    assert max(call.arguments[3].size for call in cuts) == 4


@pytest.mark.parametrize("density", [0.05, 0.5])
def test_the_parts_hold_each_event_once(density, monkeypatch):
    monkeypatch.setattr(passes, "_DETECTIONS_A_PART", 2)
    column = random_table(3, events=60, density=density).column("mass")
    parts = list(passes.map_parts(lambda part, events: (part, events), column, 2))
    assert 1 < len(parts) <= passes._MOST_PARTS
    assert [e for _, events in parts for e in range(60)[events]] == list(range(60))
    assert sum(passes.size(part) for part, _ in parts) == column.values.size


@pytest.mark.parametrize("limited", [0, 1])
def test_a_start_from_a_sample_of_the_events(limited, monkeypatch):
    monkeypatch.setattr(minimise, "_SAMPLED_ABOVE", 0)
    monkeypatch.setattr(minimise, "_SAMPLE", 25)
    sampled = watch(monkeypatch, minimise, "_solve_sample")
    check_optima(PROVEN, range(3), limited=limited)
    table = random_table(4)
    layout = tw.place(table, sensors=2, candidates="N3,N5,N8,N9")
    values = [
        plain_value(table, "mean:time", s) for s in layouts(table, 2, forbid=(0, 1, 2, 4, 6, 7))
    ]
    assert layout.value == pytest.approx(min(values))
    assert sampled


def test_a_table_too_large_to_copy(poor_starts, monkeypatch):
    monkeypatch.setattr(presolve, "_MOST_DETECTIONS_COPIED", -1)
    copies = watch(monkeypatch, presolve, "select")
    check_optima([*PROVEN, "cost"], range(3), limited=1)
    check_curve(random_table(0), "mean:time")
    assert {call.result for call in copies} == {None}


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("failing", [False, True])
def test_a_shrunk_mean_is_the_same_mean(failing, seed):
    table = tied_table(seed, events=150, nodes=6, levels=2, density=0.5)
    # Some misses cost more than others, some less than a detection, and some events weigh nothing.
    missed = np.random.default_rng(seed).choice([0.0, 300, 600, 900], 150)
    column = table.column("time")._replace(undetected=missed)
    column = column._replace(weights=column.weights * (np.arange(150) % 9 > 0))
    works = np.array([0.5, 1.0, 0.8, 0.3, 0.9, 0.6]) if failing else None
    mean, nodes = terms.Mean(column, 6, 1, works, constant=7.0), np.arange(6) != 4
    keep = (seed % 3,) if seed % 2 else ()
    smaller, events = mean.shrunk(nodes, np.array(keep, int))
    assert events.size < 0.9 * np.count_nonzero(column.weights * np.diff(column.offsets))
    assert np.array_equal(smaller.matrix.undetected, missed[events])
    for sensors in layouts(table, 5, keep=keep, forbid=(4,), least=0):
        local = np.searchsorted(np.flatnonzero(nodes), np.array(sensors, int))
        assert smaller.value(local) == pytest.approx(mean.value(np.array(sensors, int)))


@pytest.mark.parametrize("unit", [1e-60, 1, 1e60])
def test_events_that_differ_in_their_last_digits_are_not_merged(unit):
    near = 1 + 2.0**-50  # such values share a hash
    values = unit * np.array([1, 1, near, 1, near])
    undetected = unit * np.array([2, 2, 2, 2 * near, 2])
    matrix = ImpactMatrix(np.arange(6), np.zeros(5, np.uint16), values, undetected, np.ones(5))
    twins = presolve._first_twins(matrix, 1)
    assert twins.tolist() == [0, 0, 2, 3, 2]


def test_idle_cuts_are_dropped(poor_starts, monkeypatch):
    monkeypatch.setattr(benders, "_IDLE_SOLVES", 1)
    drop, dropped = master.Master.drop_idle_cuts, []

    def counted(self, solves):
        before = self._sides.size
        drop(self, solves)
        dropped.append(before - self._sides.size)

    monkeypatch.setattr(master.Master, "drop_idle_cuts", counted)
    solves = watch(monkeypatch, master.Master, "solve")
    check_optima(["mean:time", "cost"], range(4), limited=1)
    check_curve(random_table(2), "mean:time")
    assert max(dropped) > 0
    assert all(call.result.bound > -math.inf for call in solves)


@pytest.mark.parametrize("shared", [True, False])
def test_a_curve_with_and_without_shared_cuts(shared, poor_starts, monkeypatch):
    monkeypatch.setattr(minimise, "_SHARED_UP_TO", math.inf if shared else 0)
    recounts = watch(monkeypatch, benders.Relaxation, "recount")
    for seed in range(3):
        check_curve(random_table(seed), "mean:time")
    assert bool(recounts) == shared


def test_huge_penalties_are_clipped_so_that_the_bounds_still_close(monkeypatch):
    clips = watch(monkeypatch, terms.Mean, "clipped")
    solves = watch(monkeypatch, master.Master, "solve")
    table = tied_table(0, events=40, nodes=30, levels=9, density=0.5)
    table = changed(table, lambda _, impacts, events: np.where(impacts == 2700, 1e18, impacts))
    assert (dense(table, "time")[1] == 1e18).all()
    assert tw.place(table, sensors=5).status == "optimal"
    assert tw.curve(table, sensors=5).points[-1].status == "optimal"
    assert any(call.result is not call.arguments[0] for call in clips)
    assert len(solves) < 5000  # there are 174,436 layouts
    check_curve(uneven_table(0, "penalties"), "mean:time")


def test_more_nodes_than_sixteen_bits_can_number():
    small, shift = random_table(2), 2**16 - 4
    matrix, undetected = dense(small, "time")
    events, nodes = np.nonzero(matrix < np.inf)
    names = [*map(str, range(shift)), *small.nodes]
    measures = {"time": tables.Measure(matrix[events, nodes], undetected)}
    wide = tables.build_table(names, Events(small.events.weights), events, nodes + shift, measures)
    assert wide.column("time").nodes.max() > 2**16
    for options in ({}, {"objective": "cvar", "tail": 0.5}, {"detection": 0.8}):
        found = tw.place(wide, sensors=3, candidates=small.nodes, **options)
        assert found.value == pytest.approx(tw.place(small, sensors=3, **options).value)
    found = tw.evaluate(wide, "N1,N8").indicators["mean:time"]
    assert found == pytest.approx(plain_value(small, "mean:time", (1, 8)))
    fronts = [tw.front(table, sensors=3, candidates=small.nodes) for table in (wide, small)]
    assert [p.layouts for p in fronts[0].points] == [p.layouts for p in fronts[1].points]


@pytest.mark.parametrize("objective", ["std:time", "detected-mean:mass"])
def test_too_many_layouts_to_enumerate(objective, monkeypatch):
    monkeypatch.setattr(unbounded, "_AFFORDABLE", 0)
    searches = watch(monkeypatch, unbounded, "search_locally")
    for seed in range(3):
        table, options, values = case(seed, objective, limited=seed % 2)
        layout = tw.place(table, **options)
        assert (layout.status, layout.bound) == ("feasible", None)
        assert layout.value == pytest.approx(best(values, objective))
    assert len(searches) == 3


@pytest.mark.parametrize("objective", EVERY[:7])
@pytest.mark.parametrize("few", [False, True])
def test_the_alternatives_are_the_best_swaps(few, objective, monkeypatch):
    if few:
        monkeypatch.setattr(alternatives, "_EVENTS_SCORED", 0)
        monkeypatch.setattr(alternatives, "_LEAST_SCORED", 3)
    scored = watch(monkeypatch, alternatives, "swapped")
    table, options, values = case(0, objective, limited=int(not few), table=fine_table(0))
    layout, way = tw.place(table, **options), sign(objective)
    assert not few or 0 < len(scored) <= 3 * len(layout.alternatives)
    for sensor, others in layout.alternatives.items():
        rest = chosen(table, layout) - {table.nodes.index(sensor)}
        swaps = {
            table.nodes[min(s - rest)]: value
            for s, value in values.items()
            if s > rest and len(s - rest) == 1 and s != chosen(table, layout)
        }
        found = [other.value for other in others]
        assert found == pytest.approx([swaps[other.node] for other in others])
        if not few or objective not in PROVEN[1:4]:
            assert found == pytest.approx(sorted(swaps.values(), key=lambda v: way * v)[:3])


@pytest.mark.parametrize("seed", range(3))
def test_a_budget_of_nothing_buys_the_free_sites(seed):
    table = random_table(seed, density=0.6)
    costs = np.arange(10) % 2
    prices = dict(zip(table.nodes, costs, strict=True))
    layout = tw.place(table, sensors=3, objective="std:time", costs=prices, budget=0)
    allowed = layouts(table, 3, costs=costs, budget=0)
    assert layout.value == pytest.approx(min(plain_value(table, "std:time", s) for s in allowed))


@pytest.mark.parametrize("seed", range(4))
def test_enumeration_goes_on_below_zero(seed, monkeypatch):
    table = changed(random_table(seed, density=0.7), lambda _, impacts, __: impacts - 1500)
    # A layout that scores 0 ends the search only if no impact is negative.
    monkeypatch.setattr(unbounded, "find_any_layout", lambda _: True)
    layout = tw.place(table, sensors=3, objective="detected-mean:time")
    values = [plain_value(table, "detected-mean:time", s) for s in layouts(table, 3)]
    assert layout.value == pytest.approx(min(values))
    assert layout.value < 0
