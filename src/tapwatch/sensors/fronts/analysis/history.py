"""An evolutionary run's indicators, generation by generation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tapwatch.core.arrays import Bools, Floats
from tapwatch.impacts.ties import tie_ranks
from tapwatch.sensors.fronts import indicators
from tapwatch.sensors.fronts.analysis.distances import Frobenius, Hamming, kappa
from tapwatch.sensors.fronts.problem import FrontProblem

if TYPE_CHECKING:
    from pandas import DataFrame

_COLUMNS = (
    "run", "generation", "evaluations", "seconds", "hypervolume", "gd", "igd", "coverage",
    "covered", "feasible", "pareto",
)  # fmt: skip


class Generation(NamedTuple):
    """A population as it stood. Indicators wait until the reference point is known."""

    run: int
    number: int
    evaluations: int
    seconds: float
    genes: np.ndarray
    """Individuals × candidates, as packed bits."""
    scores: Floats
    feasible: Bools


def history_frame(
    problem: FrontProblem,
    generations: Sequence[Generation],
    target: Floats,
    reference: Floats | None,
    frobenius: bool,
) -> DataFrame:
    import pandas as pd

    distances: dict[str, Hamming | Frobenius] = {"kappa_hamming": Hamming(problem)}
    if frobenius:
        distances["kappa_frobenius"] = Frobenius(problem)
    ranges = [
        f"{objective.name} {kind} {end}"
        for kind in ("feasible", "infeasible")
        for objective in problem.objectives
        for end in ("min", "max")
    ]
    rows = []
    for generation in generations:
        scores = generation.scores[generation.feasible]
        front = indicators.distinct_front(scores)
        genes = np.unpackbits(generation.genes, axis=1, count=problem.nodes.size).view(np.bool_)
        rows.append(
            [
                *generation[:4],
                indicators.hypervolume(front, reference),
                indicators.generational_distance(front, target),
                indicators.generational_distance(target, front),
                indicators.coverage(front, target),
                indicators.coverage(target, front),
                len(scores),
                int(indicators.nondominated(tie_ranks(scores)).sum()),
                *(kappa(distance, genes) for distance in distances.values()),
                *_ranges(scores * problem.signs),
                *_ranges(generation.scores[~generation.feasible] * problem.signs),
            ]
        )
    return pd.DataFrame(rows, columns=[*_COLUMNS, *distances, *ranges])


def _ranges(values: Floats) -> Floats:
    if not len(values):
        return np.full(2 * values.shape[1], np.nan)
    return np.column_stack([values.min(axis=0), values.max(axis=0)]).ravel()
