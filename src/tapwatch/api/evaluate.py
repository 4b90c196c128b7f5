"""How good is this layout, and what does it miss?"""

from dataclasses import replace
from typing import Any

from tapwatch.api.calls import public_call
from tapwatch.api.load import answer
from tapwatch.api.requests.search import EvaluateRequest
from tapwatch.api.requests.simulation import SourceRequest
from tapwatch.core.errors import InputError
from tapwatch.core.resources import count_workers
from tapwatch.formats.wst.detection import read_detection
from tapwatch.impacts.outcomes import outcome_in
from tapwatch.impacts.table import ImpactTable
from tapwatch.sensors.evaluation.confirmation import check_confirm
from tapwatch.sensors.evaluation.result import Evaluation
from tapwatch.sensors.evaluation.scoring import score_layout
from tapwatch.sensors.evaluation.suspects import count_suspects, require_sources
from tapwatch.sheets.node_lists import read_layout


def run_evaluate(
    table: Any, request: EvaluateRequest, loading: SourceRequest | None = None
) -> Evaluation:
    """Score a given layout by every statistic, and say what it misses.

    Parameters
    ----------
    {table}
    {options}

    Returns
    -------
    Evaluation
        The indicators, the part that each sensor plays, and the worst of the missed events.

    Examples
    --------
    >>> import tapwatch as tw
    >>> table = tw.simulate("example", starts="8h")
    >>> scores = tw.evaluate(table, ["J40", "J120", "J200"])
    >>> 0 < scores.indicators["likelihood"] < 1
    True
    """
    return answer(table, request, loading, lambda loaded: _evaluate(loaded, request))


evaluate = public_call("evaluate", EvaluateRequest, run_evaluate)


def _evaluate(table: ImpactTable, request: EvaluateRequest) -> Evaluation:
    table, sensors = read_layout(request.at, table, option="`at`", encoding=request.encoding)
    confirm = check_confirm(request.confirm, sensors.size)  # before `fresh` is run
    chances = None
    if request.detection is not None:
        chances = read_detection(request.detection, table, encoding=request.encoding)
    if request.suspects:
        require_sources(table)
    scores = score_layout(
        table,
        sensors,
        tail=request.tail_share(),
        confirm=confirm,
        detection=chances,
        fresh=_fresh_table(table, request),
        workers=count_workers(request.workers),
        control=request.run_control(),
    )
    if not request.suspects:
        return scores
    return replace(scores, suspects=count_suspects(table, outcome_in(table, "time", sensors)))


def _fresh_table(table: ImpactTable, request: EvaluateRequest) -> ImpactTable | None:
    if request.fresh is None:
        return None
    if table.origin is None:
        raise InputError(
            "`fresh`: this table was imported, so there is no network to draw fresh events from. "
            "Use an .inp file or a study, made with `sample=N`."
        )
    if not table.origin.sampled:
        raise InputError(
            "`fresh`: this study is not a sample. It holds every event of its ensemble, so the "
            "scores have no sampling error. `fresh` is for a study made with `sample=N`."
        )
    workers = count_workers(request.workers)
    return table.origin.redraw(
        int(request.fresh), seed=request.seed, workers=workers, control=request.run_control()
    )
