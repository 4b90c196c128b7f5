"""Does it matter which objective is chosen? Two fronts against the sensor count, cross-scored."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from tapwatch.core.arrays import Floats
from tapwatch.core.result import Result
from tapwatch.core.run_control import RunControl
from tapwatch.impacts.table import ImpactTable
from tapwatch.sensors.evaluation.scoring import score_layout
from tapwatch.sensors.fronts.result import Front

if TYPE_CHECKING:
    from pandas import DataFrame

COMPARED_OBJECTIVES = ("likelihood", "mean:population")
_INDICATORS = (*COMPARED_OBJECTIVES, "detected-mean:time", "redundancy")


@dataclass(frozen=True, eq=False, repr=False)
class ObjectiveChoice(Result):
    """A front of the sensor count against each of two objectives, scored by four indicators.

    `tapwatch.objective_choice` returns one.

    Attributes
    ----------
    indicators : tuple of str
        `likelihood` (a share), `mean:population` (people), `detected-mean:time` (s) and
        `redundancy` (sensors).
    fronts : mapping of str to Front
        By objective: `likelihood` and `mean:population`.
    scores : mapping of str to ndarray
        By objective: its front's points × the indicators, with all sensors working.
    warnings : tuple of str
        What the user should know before relying on the result.
    table : ImpactTable
        The table that was used.

    Examples
    --------
    >>> import tapwatch as tw
    >>> table = tw.simulate("example", starts="8h", measures="population")
    >>> tw.objective_choice(table, sensors=2).correlations().shape
    (4, 2)
    """

    indicators: tuple[str, ...]
    fronts: Mapping[str, Front]
    scores: Mapping[str, Floats]
    table: ImpactTable
    warnings: tuple[str, ...]

    def correlations(self) -> DataFrame:
        """How each indicator follows each objective along its front.

        Returns
        -------
        DataFrame
            Indicators × objectives: Pearson's coefficient, or NaN if either does not vary.
        """
        import pandas as pd

        columns = {}
        for objective, scores in self.scores.items():
            sizes = np.abs(scores).max(axis=0, initial=0)
            frame = pd.DataFrame(scores / np.where(sizes > 0, sizes, 1), columns=self.indicators)
            columns[objective] = frame.round(12).corr()[objective]  # rounding alone is no trend
        return pd.DataFrame(columns)

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {
                "objective": objective,
                "sensor_count": len(point.sensors),
                **dict(zip(self.indicators, scores.tolist(), strict=True)),
                "knee": point is front.knee,
                "sensors": list(point.sensors),
            }
            for objective, front in self.fronts.items()
            for point, scores in zip(front.points, self.scores[objective], strict=True)
        ]

    def to_frame(self) -> DataFrame:
        """The two fronts as a table.

        Returns
        -------
        DataFrame
            A row for each point of each front, with its indicators.
        """
        import pandas as pd

        return pd.DataFrame([row | {"sensors": ", ".join(row["sensors"])} for row in self._rows()])

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data.

        Returns
        -------
        dict
            The points, their correlations and the warnings, ready for JSON.
        """
        return {
            "indicators": list(self.indicators),
            "points": self._rows(),
            "correlations": {
                objective: {name: None if math.isnan(r) else r for name, r in column.items()}
                for objective, column in self.correlations().to_dict().items()
            },
            "exact": all(front.exact for front in self.fronts.values()),
            "warnings": list(self.warnings),
        }

    def __repr__(self) -> str:
        return f"<ObjectiveChoice between {' and '.join(self.fronts)}>"


def cross_score(fronts: Mapping[str, Front]) -> ObjectiveChoice:
    """Score the front of each of COMPARED_OBJECTIVES by all four indicators."""
    table, quiet = next(iter(fronts.values())).table, RunControl(on_progress=lambda *_: None)

    def scores(front: Front) -> Floats:
        layouts = (table.positions(point.sensors, "point") for point in front.points)
        found = [
            score_layout(table, nodes, tail=front.tail, control=quiet).indicators
            for nodes in layouts
        ]
        return np.array([[each[name] for name in _INDICATORS] for each in found]).reshape(-1, 4)

    warnings = tuple(dict.fromkeys(text for front in fronts.values() for text in front.warnings))
    if any(front.expected for front in fronts.values()):
        warnings += (
            "The fronts are of expected values, but their scores take every sensor to work.",
        )
    each = {name: scores(front) for name, front in fronts.items()}
    return ObjectiveChoice(_INDICATORS, fronts, each, table, warnings)
