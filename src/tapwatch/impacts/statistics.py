"""The one definition of each statistic. Every compiled form is tested against these."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Ints
from tapwatch.core.errors import InputError
from tapwatch.impacts.outcomes import Outcome, outcome_in, quantile
from tapwatch.impacts.passes import map_table
from tapwatch.impacts.table import ImpactMatrix, ImpactTable

DEFAULT_TAIL = 0.05
VAR_SLACK = 1e-7
"""As in WST: the value at risk is reached at a cumulative weight of 1 − tail − this."""


def _mean(events: Outcome, tail: float) -> float:
    return float((events.impacts * events.weights).sum())


def _std(events: Outcome, tail: float) -> float:
    if np.ptp(events.impacts[events.weights > 0]) == 0:
        return 0.0
    return float(np.sqrt(((events.impacts - _mean(events, tail)) ** 2 * events.weights).sum()))


def _worst(events: Outcome, tail: float) -> float:
    return float(events.impacts.max())


def _var(events: Outcome, tail: float) -> float:
    return quantile(events, 1 - tail - VAR_SLACK)


def _cvar(events: Outcome, tail: float) -> float:
    level = quantile(events, 1 - tail)
    return level + float((np.maximum(events.impacts - level, 0) * events.weights).sum()) / tail


def _detected_mean(events: Outcome, tail: float) -> float:
    weights = np.where(events.first >= 0, events.weights, 0)
    return float((events.impacts * weights).sum() / weights.sum()) if weights.any() else 0.0


def likelihood(events: Outcome) -> float:
    """The weight of the detected events."""
    return float(events.weights[events.first >= 0].sum() / events.weights.sum())


class Statistic(NamedTuple):
    compute: Callable[[Outcome, float], float]
    label: str
    """Goes before a measure's label, in a sentence."""
    heading: str
    """Of a table's column. `{tail}` stands for the tail, in percent."""
    rewards_missing: bool = False
    """Whether a layout can improve it by detecting fewer events."""


STATISTICS: Mapping[str, Statistic] = {
    "mean": Statistic(_mean, "mean", "Mean"),
    "detected-mean": Statistic(
        _detected_mean, "mean, when detected, of", "Mean when detected", rewards_missing=True
    ),
    "std": Statistic(_std, "spread (std) of", "Spread (std)", rewards_missing=True),
    "var": Statistic(_var, "value at risk of", "Worst {tail}% begin at (VaR)"),
    "cvar": Statistic(_cvar, "tail mean (CVaR) of", "Mean of worst {tail}% (CVaR)"),
    "worst": Statistic(_worst, "worst", "Worst"),
}
"""An entry here is all that a statistic needs. Faster searches and proofs for it are optional."""


def check_tail(tail: float) -> float:
    if not 0 < tail <= 1:
        raise InputError(f"`tail`: {tail} is not a share of events above 0 and at most 1.")
    return tail


def indicators(table: ImpactTable, sensors: Ints, tail: float) -> dict[str, float]:
    """Every statistic of every measure, and `likelihood`, by objective name."""
    outcomes = {m: outcome_in(table, m, sensors) for m in table.measures}
    return indicators_of(outcomes, tail)


def indicators_of(outcomes: Mapping[str, Outcome], tail: float) -> dict[str, float]:
    """As `indicators`, from each measure's outcome."""
    return {
        f"{name}:{measure}": statistic.compute(events, tail)
        for measure, events in outcomes.items()
        for name, statistic in STATISTICS.items()
    } | {"likelihood": likelihood(next(iter(outcomes.values())))}


def missing_pays(matrix: ImpactMatrix) -> bool:
    """Whether some event does less harm undetected than detected, beyond float32's rounding."""
    detectable = np.diff(matrix.offsets) > 0
    last, undetected = matrix.values[matrix.offsets[1:][detectable] - 1], matrix.undetected
    return bool((last - 2e-7 * np.abs(last) > undetected[detectable]).any())


def missing_pays_in(table: ImpactTable, measure: str) -> bool:
    """As `missing_pays`, in a table that may be streamed."""
    if measure not in table._missing_pays:
        parts = map_table(lambda part, _: missing_pays(part), table, measure, 1)
        table._missing_pays[measure] = any(list(parts))
    return table._missing_pays[measure]
