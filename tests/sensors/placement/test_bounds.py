"""Each bound and pruning rule alone, with no good layout at hand to hide a fault in it."""

import math
from dataclasses import replace

import numpy as np
import pytest
from enumeration import layouts, plain_value
from random_tables import changed, random_table, tied_table, uneven_table
from watching import watch

from tapwatch.core.run_control import RunControl
from tapwatch.impacts.objectives import Objective
from tapwatch.sensors.constraints import Constraints
from tapwatch.sensors.placement import reductions
from tapwatch.sensors.placement.pmedian import (
    benders,
    branching,
    lagrangian,
    master,
    minimise,
    terms,
)
from tapwatch.sensors.placement.pmedian.program import BoundTracker, Program, SideConstraint
from tapwatch.sensors.placement.problem import PlacementProblem, Solution

NODES = 11
TAIL = 0.2


def question(seed, table=None):
    """A problem with kept and forbidden nodes or a budget, by the seed, and all its layouts."""
    rng = np.random.default_rng(seed)
    table = table or random_table(seed, nodes=NODES, weighted=seed % 3 > 0)
    nodes = np.arange(len(table.nodes))
    keep, forbid = ((2,), (5,)) if seed % 4 > 1 else ((), ())
    costs, budget = rng.integers(0, 6, nodes.size) * 1.0, 7.0 if seed % 2 else math.inf
    constraints = Constraints(
        ~np.isin(nodes, keep + forbid), np.array(keep, int), 3, costs, budget, True
    )
    every = layouts(table, 3, keep=keep, forbid=forbid, costs=costs, budget=budget)
    problem = PlacementProblem(table, Objective("mean", "time"), constraints, tail=TAIL, workers=1)
    return problem, [np.array(sorted(sensors)) for sensors in every]


def program_of(seed, kind, table=None):
    """A program, and the objective's value for each layout that meets its side constraint."""
    problem, every = question(seed, table)
    table, costs, works = problem.table, problem.constraints.costs, None
    if kind == "failures":
        works = np.random.default_rng(seed).choice([0.3, 0.6, 0.9, 1.0], len(table.nodes))
        problem = replace(problem, detection=works)
    name = kind if kind in ("likelihood", "cost") else "mean:time"
    term = {"likelihood": reductions.negative_likelihood, "cost": reductions.total_cost}
    objective = term.get(kind, reductions.plain_mean)(problem, Objective.named(name))
    side_constraints = ()
    if kind in ("capped", "cost"):
        masses = [plain_value(table, "mean:mass", sensors) for sensors in every]
        most = np.quantile(masses, 0.4, method="lower") * (1 + 1e-12)
        side_constraints = (
            SideConstraint(reductions.plain_mean(problem, Objective("mean", "mass")), most),
        )
        every = [sensors for sensors, mass in zip(every, masses, strict=True) if mass <= most]
    way = Objective.named(name).sign
    values = {
        tuple(s.tolist()): way * plain_value(table, name, s, costs=costs, works=works)
        for s in every
    }
    return Program(
        objective, side_constraints, problem.constraints, np.arange(len(table.nodes))
    ), values


def below(bound, value):
    return bound <= value + 1e-12 * abs(value)


class Unsatisfied(BoundTracker):
    """Notes each layout and keeps none, so that a search must reach all below the cutoff."""

    def __init__(self, objective, cutoff, gap=0.0):
        super().__init__(objective, RunControl(), gap=gap, cutoff=cutoff)
        self.offered = set()

    def offer(self, program, sensors):
        self.offered.add(tuple(sorted(program.nodes[sensors].tolist())))


def cutoff_for(program, values, rank):
    """Just above the value of this rank: by half a step, where values have one."""
    value = sorted(values.values())[min(rank, len(values) - 1)]
    return value + (program.objective.objective_step / 2 or 1e-9 * abs(value))


@pytest.fixture
def no_heuristics(monkeypatch):
    monkeypatch.setattr(minimise, "improve", lambda *_: None)
    monkeypatch.setattr(branching, "_round", lambda *_, **__: None)
    monkeypatch.setattr(lagrangian, "_ROUND_EVERY", 10**9)


KINDS = ["mean", "likelihood", "failures", "capped", "cost"]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", KINDS[:3])
def test_a_cut_holds_for_every_layout_and_is_tight_at_its_own(kind, seed):
    program, values = program_of(seed, kind)
    mean, rng = program.objective, np.random.default_rng(seed)
    held = np.array([np.isin(range(NODES), sensors) for sensors in values], float)
    true, groups = np.array([*values.values()]), np.arange(30) // 7

    def bounds(shares):
        cut = mean.tightest_cuts(shares, groups).sum(axis=0)
        return mean.constant + cut[-1] - held @ cut[:-1]

    assert below(mean.least, true.min())
    for row in rng.choice(len(held), 8):
        assert bounds(held[row])[row] == pytest.approx(true[row], rel=1e-9)
        for shares in (held[row], rng.random(NODES) ** 3, rng.random(NODES)):
            assert (bounds(shares) <= true + 1e-9).all()


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("kind", KINDS[:2])
@pytest.mark.parametrize("gap", [0, 0.05])
def test_the_lagrangian_keeps_every_layout_that_it_cannot_bound(gap, kind, seed, no_heuristics):
    program, values = program_of(seed, kind)
    tracker = Unsatisfied(program.objective, cutoff_for(program, values, seed % 3), gap)
    left = lagrangian.dual_ascent(program, tracker, minimise.first_shares(program, tracker))
    alive = set(left.program.nodes[left.program.constraints.allowed].tolist())
    assert left.bound > program.objective.least
    for sensors, value in values.items():
        if alive.issuperset(sensors):
            assert below(left.bound, value)
            assert left.program.objective.value(left.program.local(sensors)) == pytest.approx(value)
        else:
            assert below(tracker.target, value)
            assert value >= tracker.to_beat or below(tracker.open_bound, value)


def test_the_lagrangian_does_rule_out_nodes_and_shrink_the_table(no_heuristics):
    program, values = program_of(0, "mean")
    tracker = Unsatisfied(program.objective, cutoff_for(program, values, 0))
    left = lagrangian.dual_ascent(program, tracker, minimise.first_shares(program, tracker))
    assert left.program.nodes.size < NODES


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", KINDS)
def test_the_relaxation_bounds_each_part_and_each_change_of_one_node(kind, seed, monkeypatch):
    monkeypatch.setattr(benders, "_MOST_GROUPS", 7)
    monkeypatch.setattr(benders, "_TINY_SAVING", 0.05 if seed == 3 else 1e-8)
    program, values = program_of(seed, kind)
    relaxation = benders.Relaxation(program, Unsatisfied(program.objective, math.inf))
    held = np.array([np.isin(range(NODES), sensors) for sensors in values])
    true, rng = np.array([*values.values()]), np.random.default_rng(seed)
    for row in [true.argmin(), *rng.choice(len(held), 5)]:
        exact = relaxation.solve(held[row], held[row]).bound
        assert below(exact, true[row])
        assert seed == 3 or exact == pytest.approx(true[row], rel=1e-6, abs=1e-9)
        chosen = held[row] & ((rng.random(NODES) < 0.3) | ~program.constraints.free)
        possible = held[row] | (program.constraints.free & (rng.random(NODES) < 0.7))
        _, bound, reduced = relaxation.solve(chosen, possible)
        inside = ((held >= chosen) & (held <= possible)).all(axis=1)
        against = (held != (reduced < 0)) & possible & ~chosen
        assert (bound + against[inside] @ np.abs(reduced) <= true[inside] + 1e-9).all()


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", KINDS)
def test_the_search_reaches_every_layout_below_the_cutoff(kind, seed, no_heuristics):
    program, values = program_of(seed, kind)
    tracker = Unsatisfied(program.objective, cutoff_for(program, values, seed))
    minimise.minimise(program, tracker)
    assert tracker.offered >= {s for s, value in values.items() if value < tracker.to_beat}
    assert len(tracker.offered) < len(question(seed)[1]) / 2
    assert tracker.open_bound == math.inf


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("gap", "subproblems"), [(0.02, math.inf), (0.3, math.inf), (0, 0), (0, 3)]
)
def test_what_a_search_leaves_is_bounded(gap, subproblems, kind, seed, no_heuristics):
    program, values = program_of(seed, kind)
    tracker = Unsatisfied(program.objective, cutoff_for(program, values, 1 + seed), gap)
    minimise.minimise(program, tracker, most_subproblems=subproblems)
    left = [v for s, v in values.items() if s not in tracker.offered and v < tracker.to_beat]
    assert below(tracker.open_bound, min(left, default=math.inf))
    assert subproblems < math.inf or below(
        tracker.to_beat - gap * abs(tracker.to_beat), tracker.open_bound
    )


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", ["mean", "capped", "cost", "failures"])
@pytest.mark.parametrize("numbers", ["offset", "mixed sizes", "penalties"])
@pytest.mark.parametrize("clipped", [True, False])
def test_rounding_lifts_no_bound(clipped, numbers, kind, seed, no_heuristics, monkeypatch):
    if not clipped:
        monkeypatch.setattr(terms, "_MOST_DETECTIONS_CLIPPED", 0)
    program, values = program_of(seed, kind, uneven_table(seed, numbers))
    tracker = Unsatisfied(program.objective, cutoff_for(program, values, 0))
    minimise.minimise(program, tracker)
    assert tracker.offered >= {s for s, v in values.items() if v <= min(values.values())}


@pytest.mark.parametrize("claim", ["kInfeasible", "kSolveError"])
def test_a_solver_that_fails_or_lies_loses_no_layout(claim, no_heuristics, monkeypatch):
    run, turns = master.Master._run, iter(np.random.default_rng(0).random(10_000) < 0.5)

    def unreliable(self, control):
        status = run(self, control)
        return getattr(master._STATUS, claim) if next(turns) else status

    monkeypatch.setattr(master.Master, "_run", unreliable)
    solves = watch(monkeypatch, master.Master, "solve")
    program, values = program_of(0, "capped")
    tracker = Unsatisfied(program.objective, cutoff_for(program, values, 8))
    minimise.minimise(program, tracker)
    assert tracker.offered >= {s for s, value in values.items() if value < tracker.to_beat}
    assert any(call.result.bound == -math.inf for call in solves)


def test_any_duals_give_a_true_bound():
    rng, costs = np.random.default_rng(0), np.array([1.0, 2.0])
    problem = master.Master(costs, np.ones(2))
    problem.add_row(np.ones(2), 0.5)
    problem.add_row(np.array([1.0, 0.0]), -3)
    bounds = [problem._dual_bound(costs, duals)[0] for duals in rng.normal(0, 2, (200, 2))]
    assert 0.4 < max(bounds) <= 0.5


@pytest.mark.parametrize("seed", range(4))
def test_clipping_changes_no_value_that_matters(seed):
    program, values = program_of(seed, "mean", uneven_table(seed, "penalties"))
    most = cutoff_for(program, values, 2)
    clipped = program.objective.clipped(most)
    assert clipped.span < 1e-6 * program.objective.span
    for sensors, value in values.items():
        found = clipped.value(np.array(sensors))
        assert found == pytest.approx(value, rel=1e-12) if value <= most else found > most


@pytest.mark.parametrize("seed", range(4))
def test_the_reductions_of_the_tail(seed):
    problem, every = question(seed, tied_table(seed, nodes=8, levels=6, density=0.7))
    if seed == 3:
        problem = replace(problem, tail=1.0)
    objective = problem.objective
    true = {
        name: np.array(
            [plain_value(problem.table, f"{name}:time", s, tail=problem.tail) for s in every]
        )
        for name in ("worst", "var", "cvar")
    }
    for name, within in [("worst", reductions.worst_within), ("var", reductions.var_within)]:
        levels = reductions.possible_levels(problem, objective, name)
        assert set(true[name]) <= set(levels)
        for level in levels:
            over, most = within(problem, objective, level)
            assert [over.value(s) <= most for s in every] == list(true[name] <= level)
    for low, high in [(a, b) for a in levels for b in levels if a <= b]:
        mean = reductions.cvar_between(problem, objective, low, high)
        for row in np.flatnonzero((low <= true["var"]) & (true["var"] <= high)):
            bound = mean.value(every[row])
            assert below(bound, true["cvar"][row])
            assert low < high or bound == pytest.approx(true["cvar"][row])


@pytest.mark.parametrize("unit", [1, 0.1, 1e-12, 1e12])
@pytest.mark.parametrize(
    ("prices", "objective_step"),
    [([6, 10, 0, 15], 1), ([500, 1250], 250), ([1, math.pi], 0), ([1, 1e-20], 0), ([0, 0], 0)],
)
def test_the_objective_step_of_prices(prices, objective_step, unit):
    assert terms.Price(np.array(prices) * float(unit)).objective_step == pytest.approx(
        objective_step * unit, rel=1e-12, abs=0
    )


def test_a_share_has_an_objective_step_only_where_every_value_is_a_multiple_of_it():
    even = random_table(0, nodes=NODES, weighted=False)
    assert program_of(0, "likelihood", even)[0].objective.objective_step == pytest.approx(1 / 30)
    assert (
        program_of(0, "likelihood", changed(even, weights=np.arange(1, 31)))[
            0
        ].objective.objective_step
        == 0
    )
    failing = replace(question(0, even)[0], detection=np.full(NODES, 0.7))
    assert reductions.negative_likelihood(failing, Objective("likelihood")).objective_step == 0


@pytest.mark.parametrize(("bound", "proven"), [(1 - 9e-7, True), (1 - 2e-6, False), (None, False)])
@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_optimal_means_within_a_millionth(unit, bound, proven):
    assert Solution(np.zeros(1, int), unit, bound and bound * unit).proven == proven
