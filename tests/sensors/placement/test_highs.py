"""What the proofs assume of HiGHS: its options, its statuses, and the range of its numbers."""

import highspy
import numpy as np
import pytest
from enumeration import layouts, plain_value
from random_tables import dense, random_table
from scipy.optimize import linprog

import tapwatch as tw
from tapwatch.core.run_control import RunControl
from tapwatch.impacts.events import Events
from tapwatch.impacts.table import Measure, build_table
from tapwatch.sensors.placement.pmedian import master


def program(seed, *, slivers=False):
    """A master with covering rows, and the least value that SciPy finds for it."""
    rng = np.random.default_rng(seed)
    costs, rows = rng.random(30) + 0.1, rng.random((40, 30)) * (rng.random((40, 30)) < 0.3)
    rows[:, 0] += 0.01
    if slivers:  # HiGHS drops entries up to 1e-9, with a warning
        rows[rows == 0] = 9e-10
    sides = 0.4 * rows.sum(axis=1)
    problem = master.Master(costs, np.ones(30))
    for row, side in zip(rows, sides, strict=True):
        problem.add_row(row, side)
    return problem, linprog(costs, -rows, -sides, bounds=(0, 1)).fun


def test_every_option_is_accepted():
    for option, value in master.highs_options().items():
        assert highspy.Highs().setOptionValue(option, value) == highspy.HighsStatus.kOk


@pytest.mark.parametrize("slivers", [False, True])
@pytest.mark.parametrize("pivots", [2, 2000])
def test_the_bound_is_the_optimum_however_often_the_solver_pauses(pivots, slivers, monkeypatch):
    monkeypatch.setattr(master, "_PIVOTS_BETWEEN_POLLS", pivots)
    for seed in range(5):
        problem, least = program(seed, slivers=slivers)
        assert problem.solve(RunControl(30)).bound == pytest.approx(least, rel=1e-7)


def test_a_solve_that_is_cut_short_claims_nothing(monkeypatch):
    monkeypatch.setattr(master, "_PIVOTS_BETWEEN_POLLS", 1)
    assert program(0)[0].solve(RunControl(0))[:2] == (None, -np.inf)


def test_no_point_is_certified_and_the_next_solve_is_unharmed():
    problem, least = program(0)
    nothing, everything = np.zeros(30, bool), np.ones(30, bool)
    problem.restrict(nothing, np.arange(30) < 3)
    assert problem.solve(RunControl())[:2] == (None, np.inf)
    problem.restrict(nothing, everything)
    assert problem.solve(RunControl()).bound == pytest.approx(least)


@pytest.mark.parametrize(("side", "bound"), [(0, 0), (1, np.inf), (-1e30, 0)])
def test_a_row_with_no_entries(side, bound):
    problem = master.Master(np.ones(2), np.ones(2))
    problem.add_row(-np.ones(2), -2)  # every master has its count
    problem.add_row(np.zeros(2), side)
    assert problem.solve(RunControl()).bound == bound


def stretched(seed, scale, decades):
    """A random table times `scale`, whose events' impacts and weights span so many decades."""
    table, rng = random_table(seed, events=60, nodes=13, density=0.3), np.random.default_rng(seed)
    matrix, undetected = dense(table, "time")
    sizes, weights = 10 ** rng.uniform(-decades, 0, (2, 60))
    events, nodes = np.nonzero(matrix < np.inf)
    measure = Measure(scale * sizes[events] * matrix[events, nodes], scale * sizes * undetected)
    return build_table(table.nodes, Events(weights), events, nodes, {"time": measure})


@pytest.mark.parametrize("objective", ["mean:time", "cvar:time", "worst:time", "cost"])
@pytest.mark.parametrize(("scale", "decades"), [(1e-30, 0), (1e90, 0), (1, 6), (1e30, 24)])
def test_numbers_beyond_the_solvers_range(objective, scale, decades):
    """To HiGHS, 1e20 is infinite, an entry of 1e15 is an error, and its tolerances are absolute."""
    for seed in range(3):
        table = stretched(seed, scale, decades)
        costs = scale * 10 ** np.random.default_rng(seed).uniform(-decades - 1, 0, 13)
        budget = float(np.sort(costs)[5:8].sum())
        allowed = list(layouts(table, 3, costs=costs, budget=budget * (1 + 1e-12), least=0))
        means = np.array([plain_value(table, "mean:time", sensors) for sensors in allowed])
        most = np.quantile(means, 0.3) * (1 + 1e-9)
        values = [
            plain_value(table, objective, sensors, tail=0.2, costs=costs)
            for sensors, mean in zip(allowed, means, strict=True)
            if mean <= most and (sensors or objective == "cost")
        ]
        layout = tw.place(
            table, sensors=3, objective=objective, tail=0.2, budget=budget, time_limit="20s",
            costs=dict(zip(table.nodes, costs, strict=True)), limits=f"mean:time<={most:.17g}",
        )  # fmt: skip
        assert layout.bound <= min(values) * (1 + 1e-9)
        assert (layout.status, layout.value) == (
            "optimal",
            pytest.approx(min(values), abs=0, rel=1e-6),
        )
