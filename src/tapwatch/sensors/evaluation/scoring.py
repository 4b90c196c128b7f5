"""Scoring a layout that is already chosen: every statistic, by sensor and by condition."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.resources import map_threads
from tapwatch.core.run_control import RunControl
from tapwatch.impacts.events import distinct_values
from tapwatch.impacts.measures import harm_measure
from tapwatch.impacts.outcomes import Outcome, outcome
from tapwatch.impacts.statistics import STATISTICS, likelihood
from tapwatch.impacts.table import ImpactTable
from tapwatch.sensors.evaluation import redundancy
from tapwatch.sensors.evaluation.confirmation import (
    check_confirm,
    confirmed_table,
    expected_when_confirmed,
)
from tapwatch.sensors.evaluation.intervals import CONFIDENCE, estimate, estimate_likelihood
from tapwatch.sensors.evaluation.result import (
    ConditionScore,
    Estimate,
    Evaluation,
    FreshScore,
    MissedEvent,
    SensorScore,
)

MISSED_SHOWN = 10
_ROUNDING = 1e-9


def score_layout(
    table: ImpactTable,
    sensors: Ints,
    *,
    tail: float,
    control: RunControl,
    confirm: int = 1,
    detection: Floats | None = None,
    fresh: ImpactTable | None = None,
    workers: int | None = None,
) -> Evaluation:
    """Evaluate distinct sensors, given by position. `fresh` is another sample's table.

    An event counts as detected once `confirm` of the sensors have seen it.
    """
    check_confirm(confirm, sensors.size)
    conditions = _conditions(table)
    groups: list[Ints | slice] = [slice(None), *conditions.values()]
    scores: list[dict[str, float]] = [{} for _ in groups]
    without: dict[str, Floats] = {}
    warnings = list(table.warnings)
    with control.progress("Scoring", len(table.measures)) as bar:
        for measure in table.measures:
            control.raise_if_expired()
            seen, shares = redundancy.first_detections(table, measure, sensors, confirm, workers)
            for score, group in zip(scores, groups, strict=True):
                score |= _statistics(measure, _outcome(table, seen, group), tail, workers)
            without[f"mean:{measure}"] = redundancy.mean_without_each(
                seen, table.weights, sensors.size
            )
            without[f"worst:{measure}"] = redundancy.worst_without_each(seen, sensors.size)
            if (seen.impacts > table._undetected(measure)).any():
                warnings.append(
                    f"For some events, {measure} is less when undetected than when detected, so "
                    "missing them improves the score."
                )
            if measure == table.default_measure:
                leading = seen, shares
            bar.advance()
    seen, shares = leading
    for score, group in zip(scores, groups, strict=True):
        events = _outcome(table, seen, group)
        score["likelihood"] = likelihood(events)
        if "time" in table.measures:
            score["redundancy"] = redundancy.redundancy(events, seen.prompt[group])
    without["likelihood"] = np.maximum(scores[0]["likelihood"] - shares.essential, 0)
    names = tuple(table.nodes[position] for position in sensors)
    missed = np.flatnonzero(seen.needed[:, -1] < 0)
    missed_by = harm_measure(table.measures) or table.default_measure
    expected = None
    if detection is not None:
        expected = expected_when_confirmed(table, sensors, confirm, detection, workers)
    if fresh is not None:
        fresh = confirmed_table(fresh, sensors, confirm)
    return Evaluation(
        sensors=names,
        indicators=scores[0],
        events=len(table.events),
        tail=tail,
        by_sensor=_by_sensor(names, shares, without),
        missed_events=missed.size,
        missed=_worst_missed(table, missed, missed_by),
        missed_by=missed_by,
        by_condition=tuple(
            ConditionScore(name, group.size, float(table.weights[group].sum()), score)
            for (name, group), score in zip(conditions.items(), scores[1:], strict=True)
        ),
        expected=expected,
        fresh=None if fresh is None else _score_fresh(fresh, sensors, tail, scores[0]),
        table=table,
        warnings=tuple(dict.fromkeys([*warnings, *(fresh.warnings if fresh else ())])),
        confirm=confirm,
    )


def _outcome(table: ImpactTable, seen: redundancy.FirstDetections, group: Ints | slice) -> Outcome:
    weights = table.events.weights[group]
    if not weights.any():  # a condition of weight 0 is still worth a look
        weights = np.ones(weights.size)
    return Outcome(seen.impacts[group], seen.needed[group, -1], weights / weights.sum())


def _statistics(
    measure: str, events: Outcome, tail: float, workers: int | None
) -> dict[str, float]:
    values = map_threads(lambda s: s.compute(events, tail), STATISTICS.values(), workers)
    return {f"{name}:{measure}": value for name, value in zip(STATISTICS, values, strict=True)}


def _conditions(table: ImpactTable) -> dict[str, Ints]:
    """The events of each operating condition, if there are several."""
    names = table.events.details.get("condition")
    if names is None:
        return {}
    distinct, code_of = distinct_values(names)
    groups = np.split(np.argsort(code_of, kind="stable"), np.cumsum(np.bincount(code_of))[:-1])
    return dict(zip(distinct, groups, strict=True)) if len(distinct) > 1 else {}


def _by_sensor(
    names: tuple[str, ...], shares: redundancy.Shares, without: dict[str, Floats]
) -> tuple[SensorScore, ...]:
    firsts = shares.first / (shares.first.sum() or 1)
    return tuple(
        SensorScore(
            node=name,
            first_share=float(firsts[k]),
            detects=min(float(shares.detects[k]), 1.0),
            without={indicator: float(values[k]) for indicator, values in without.items()},
        )
        for k, name in enumerate(names)
    )


def _worst_missed(table: ImpactTable, missed: Ints, measure: str) -> tuple[MissedEvent, ...]:
    harm = table._undetected(measure)[missed]
    ranked = missed[np.lexsort((-table.weights[missed], -harm))]
    sources, starts = (table.events.details.get(name) for name in ("source", "start"))
    shown = np.fromiter(_first_of_each_source(ranked, sources), np.int64)
    return tuple(
        MissedEvent(
            event=name,
            source=None if sources is None or not sources[event] else str(sources[event]),
            start=None if starts is None or np.isnan(starts[event]) else float(starts[event]),
            weight=float(table.weights[event]),
            impacts={m: float(table._undetected(m)[event]) for m in table.measures},
        )
        for event, name in zip(shown, table.events.names(shown), strict=True)
    )


def _first_of_each_source(ranked: Ints, sources: NDArray[Any] | None) -> Iterator[int]:
    """Without this the list would be one node at ten start times."""
    taken = set()
    for event in ranked:
        source = event if sources is None else sources[event] or event
        if source not in taken:
            taken.add(source)
            yield event
            if len(taken) == MISSED_SHOWN:
                return


def _score_fresh(
    table: ImpactTable, sensors: Ints, tail: float, study: dict[str, float]
) -> FreshScore:
    estimates: dict[str, Estimate] = {}
    for measure in table.measures:
        events = outcome(table.column(measure), sensors, len(table.nodes))
        estimates |= {f"{name}:{measure}": estimate(name, events, tail) for name in STATISTICS}
    estimates["likelihood"] = estimate_likelihood(events)
    means = [f"mean:{measure}" for measure in table.measures]
    flattered = [name for name in means if study[name] < estimates[name].low * (1 - _ROUNDING)]
    if study["likelihood"] > (estimates["likelihood"].high or 1) * (1 + _ROUNDING):
        flattered.append("likelihood")
    return FreshScore(len(table.events), CONFIDENCE, estimates, tuple(flattered))
