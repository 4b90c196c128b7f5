"""The trade-offs between objectives, and the comparison of the methods that find them."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from tapwatch.api.calls import public_call
from tapwatch.api.load import answer, table_for
from tapwatch.api.reading.constraints import read_front_problem
from tapwatch.api.requests.simulation import SourceRequest
from tapwatch.api.requests.tradeoffs import CompareRequest, FrontRequest, TradeoffRequest
from tapwatch.core.arrays import Floats
from tapwatch.core.notes import gathering
from tapwatch.core.run_control import stoppable
from tapwatch.impacts.table import ImpactTable
from tapwatch.sensors.fronts.analysis.compare import compare_methods
from tapwatch.sensors.fronts.analysis.comparison import Comparison
from tapwatch.sensors.fronts.analysis.objective_choice import (
    COMPARED_OBJECTIVES,
    ObjectiveChoice,
    cross_score,
)
from tapwatch.sensors.fronts.front import find_front
from tapwatch.sensors.fronts.result import Front


def run_front(table: Any, request: FrontRequest, loading: SourceRequest | None = None) -> Front:
    """Find the Pareto front: the layouts that no other beats on every objective.

    The options from `individuals` to `kappa`, `runs` and `warm_start` are for the evolutionary
    methods alone.

    Parameters
    ----------
    {table}
    {options}

    Returns
    -------
    Front
        The points, their knee, and whether the front is proven to be complete.

    Examples
    --------
    >>> import tapwatch as tw
    >>> table = tw.simulate("example", starts="8h")
    >>> front = tw.front(table, sensors=2, objectives="mean:time,likelihood")
    >>> front.exact
    True
    """

    def search(loaded: ImpactTable) -> Front:
        problem = read_front_problem(loaded, request, may_leave_out=True)
        settings = request.search_settings(request.runs)
        with stoppable(request.run_control(), settings.seconds) as control:
            return find_front(
                problem,
                request.method_name(),
                settings,
                control,
                warm_start=request.warm_start_plan(),
                reference=_reference(request),
                pick=request.pick,
                groups=request.groups,
            )

    return answer(table, request, loading, search)


def run_compare(
    table: Any, request: CompareRequest, loading: SourceRequest | None = None
) -> Comparison:
    """Compare search methods at equal effort, over several seeds.

    Each run has one core, and the runs are shared among all the cores. A pymoo algorithm keeps its
    own operators and settings. A function is called with a `tapwatch.evolution.BudgetedProblem`
    and a NumPy generator. It may return a list of layouts, each a list of node IDs.

    Parameters
    ----------
    {table}
    {options}

    Returns
    -------
    Comparison
        Each run's front and its distance from the reference front, and for each pair of methods
        their coverage and a rank test.

    Examples
    --------
    >>> import tapwatch as tw
    >>> table = tw.simulate("example", starts="8h")
    >>> result = tw.compare(table, sensors=2, runs=2, evaluations=100)
    >>> result.methods, len(result.trials)
    (('moea-wst', 'nsga2'), 4)
    """

    def run_all(loaded: ImpactTable) -> Comparison:
        problem = read_front_problem(loaded, request)
        with stoppable(request.run_control(), math.inf) as control:
            return compare_methods(
                problem,
                request.search_methods(),
                request.search_settings(),
                control,
                counts=request.sensor_counts(),
                runs=request.runs,
                warm_start=request.warm_start,
                against=request.given_fronts(),
                proof_seconds=request.proof_seconds(),
                reference=_reference(request),
            )

    return answer(table, request, loading, run_all)


front = public_call("front", FrontRequest, run_front)
compare = public_call("compare", CompareRequest, run_compare)


def objective_choice(table: Any, *, sensors: int, **options: Any) -> ObjectiveChoice:
    """Show whether it matters if sensors are placed for coverage or for people.

    It finds the fronts of the sensor count against `likelihood` and against `mean:population`, and
    scores each by four indicators.

    Parameters
    ----------
    table : ImpactTable, path, Network, WNTR model or DataFrame
        As for `front`. A table must hold the measures `time` and `population`.
    sensors : int
        The most sensors to use.
    **options
        Any options of `front` but `objectives`.

    Returns
    -------
    ObjectiveChoice
        The two fronts, their scores, and the correlations along each.

    Examples
    --------
    >>> import tapwatch as tw
    >>> table = tw.simulate("example", starts="8h", measures="population")
    >>> list(tw.objective_choice(table, sensors=2).fronts)
    ['likelihood', 'mean:population']
    """
    request = FrontRequest(sensors=sensors, objectives=COMPARED_OBJECTIVES, **options)
    if not isinstance(table, ImpactTable):
        with gathering():  # each front reads the site sheet again, and gives the warnings
            table = table_for(table, request, None)
    for measure in "time", "population":
        table.unit(measure)  # refuses a measure that the table lacks
    fronts = {
        name: run_front(table, replace(request, objectives=["sensors", name]))
        for name in COMPARED_OBJECTIVES
    }
    return cross_score(fronts)


def _reference(request: TradeoffRequest) -> Floats | None:
    point = request.reference_point()
    return None if point is None else np.array(point)
