"""A trade-off front, and what can be asked of it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from tapwatch.core.arrays import Floats
from tapwatch.core.errors import InputError
from tapwatch.core.result import Result
from tapwatch.core.text.units import format_count, format_value
from tapwatch.distributions.histogram import Histogram
from tapwatch.distributions.kmeans import Clustering, wasserstein_kmeans
from tapwatch.impacts.limits import parse_limits
from tapwatch.impacts.objectives import Objective, parse_objective
from tapwatch.impacts.outcomes import outcome
from tapwatch.impacts.table import ImpactTable
from tapwatch.impacts.ties import first_least
from tapwatch.sensors.fronts.analysis.history import Generation, history_frame
from tapwatch.sensors.fronts.analysis.landscape import landscape_frame
from tapwatch.sensors.fronts.problem import FrontProblem
from tapwatch.sensors.knee import knee

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False)
class Point:
    """One trade-off, and the layouts that reach it."""

    sensors: tuple[str, ...]
    """The cheapest of its layouts, and of those the smallest."""
    values: tuple[float, ...]
    """In the order of the front's objectives. `likelihood` is given as itself."""
    likelihood: float
    gains_by_missing: bool
    """Whether it is on the front only because it misses events. Never choose such a point."""
    layouts: tuple[tuple[str, ...], ...] = field(repr=False)
    """The layouts found with these values, `sensors` first."""

    def to_dict(self) -> dict[str, Any]:
        return {
            "sensors": list(self.sensors),
            "values": list(self.values),
            "likelihood": self.likelihood,
            "gains_by_missing": self.gains_by_missing,
            "layouts": [list(layout) for layout in self.layouts],
        }


@dataclass(frozen=True, eq=False, repr=False)
class Front(Result):
    """The layouts that no other found beats on every objective, best in the first one first."""

    objectives: tuple[str, ...]
    points: tuple[Point, ...]
    """Empty if the search found no feasible layout."""
    exact: bool
    """Whether it is proven that no point is missing or can be beaten."""
    hypervolume: float
    reference: tuple[float, ...] | None
    """The hypervolume's reference point. None if there are no points and none was given."""
    evaluations: int
    seconds: float
    method: str
    how: str
    """For a person: `enumeration of 561 layouts`."""
    table: ImpactTable
    tail: float
    warnings: tuple[str, ...]
    _problem: FrontProblem
    _generations: tuple[Generation, ...] = ()
    picked: Point | None = None
    """The best point within the limits of `pick`, where that was asked."""
    group_labels: tuple[int, ...] | None = None
    """Each point's group, where `groups` were asked."""

    @cached_property
    def values(self) -> Floats:
        """Points × objectives."""
        values = np.array([point.values for point in self.points], np.float64)
        values.flags.writeable = False
        return values.reshape(-1, len(self.objectives))

    @property
    def units(self) -> tuple[str, ...]:
        return tuple(objective.unit(self.table) for objective in self._problem.objectives)

    @property
    def labels(self) -> tuple[str, ...]:
        """The objectives, for a person."""
        return tuple(objective.label for objective in self._problem.objectives)

    @cached_property
    def knee(self) -> Point | None:
        """The knee of the points that do not gain by missing events, if there are any."""
        sound = [row for row, point in enumerate(self.points) if not point.gains_by_missing]
        if not sound:
            return None
        return self.points[sound[knee(self.values[sound] * self._problem.signs)]]

    def best(self, limits: str | Iterable[str], *, objective: str | None = None) -> Point:
        """The best point that meets `limits` and does not gain by missing events.

        It is best in `objective`: by default the front's first that no limit names.
        """
        bounds = parse_limits(limits, self.table, "`pick`")
        points = [point for point in self.points if not point.gains_by_missing]
        if not points:
            raise InputError("`pick`: the front has no point that can be recommended.")
        for bound in bounds:
            values = [self._value(point, bound.objective) for point in points]
            points = [p for p, value in zip(points, values, strict=True) if bound.met_by(value)]
            if not points:
                nearest = min(values) if bound.objective.sign > 0 else max(values)
                raise InputError(
                    f"`pick`: no point that can be recommended meets {bound.name}. The nearest "
                    f"has {format_value(nearest, bound.objective.unit(self.table))}."
                )
        limited = {bound.objective for bound in bounds}
        goal = min(self._problem.objectives, key=limited.__contains__)
        if objective is not None:
            goal = parse_objective(objective, self.table)
        return points[first_least(np.array([goal.sign * self._value(p, goal) for p in points]))]

    def _value(self, point: Point, objective: Objective) -> float:
        if objective.name in self.objectives:
            return point.values[self.objectives.index(objective.name)]
        sensors = self.table.positions(point.sensors, "point")
        return objective.score(
            self.table, sensors, tail=self.tail, costs=self._problem.constraints.costs
        )

    def histogram(self, point: Point, *, measure: str | None = None) -> Histogram:
        """The events' impacts under a point's layout. A missed one has its undetected impact."""
        matrix = self.table.column(measure or self.table.default_measure)
        sensors = self.table.positions(point.sensors, "point")
        return Histogram(outcome(matrix, sensors, len(self.table.nodes)).impacts, matrix.weights)

    def groups(self, count: int, *, measure: str | None = None, seed: int = 0) -> Clustering:
        """The points in `count` groups of like histograms, by Wasserstein k-means."""
        if not self.points:
            raise InputError("`groups`: the front has no points.")
        histograms = [self.histogram(point, measure=measure) for point in self.points]
        return wasserstein_kmeans(histograms, count, seed=seed)

    def history(self, *, against: Front | None = None, frobenius: bool = False) -> DataFrame:
        """A row for each run and generation of an evolutionary method; none for the others.

        The columns are `run`, `generation`, `evaluations`, `seconds`, `hypervolume`, `gd`, `igd`,
        `coverage`, `covered`, `feasible`, `pareto`, `kappa_hamming`, on request `kappa_frobenius`,
        and four such as `mean:time feasible min` and `mean:time infeasible max` an objective.
        `against` gives the reference front and point, and defaults to this front.
        """
        target = against or self
        if target.objectives != self.objectives:
            raise InputError("against: the two fronts have different objectives.")
        signs = self._problem.signs
        reference = None if target.reference is None else np.array(target.reference) * signs
        return history_frame(
            self._problem, self._generations, target.values * signs, reference, frobenius
        )

    def landscape(self, *, layouts: int = 600, seed: int = 0) -> DataFrame:
        """A row for each pair of allowed layouts: all of them, or so many drawn at random.

        The columns are `hamming`, `frobenius` where the table has concentrations, and under each
        objective's name the size of its change.
        """
        return landscape_frame(self._problem, layouts, seed)

    def to_frame(self) -> DataFrame:
        """A row a point. Where `sensors` is an objective, its column is `sensor_count`."""
        import pandas as pd

        names = ["sensor_count" if name == "sensors" else name for name in self.objectives]
        frame = pd.DataFrame(self.values.copy(), columns=names)
        frame.insert(0, "point", range(1, len(self.points) + 1))
        frame["likelihood"] = [point.likelihood for point in self.points]
        frame["knee"] = [point is self.knee for point in self.points]
        frame["gains_by_missing"] = [point.gains_by_missing for point in self.points]
        if self.group_labels:
            frame["group"] = self.group_labels
        frame["sensors"] = [", ".join(point.sensors) for point in self.points]
        return frame

    def map_rows(self) -> list[dict[str, Any]]:
        """A row for each sensor of each point."""
        return [
            {
                "node": node,
                "point": number,
                **dict(zip(self.objectives, point.values, strict=True)),
                "knee": point is self.knee,
                "gains_by_missing": point.gains_by_missing,
            }
            for number, point in enumerate(self.points, 1)
            for node in point.sensors
        ]

    def to_dict(self) -> dict[str, Any]:
        return {
            "objectives": list(self.objectives),
            "units": list(self.units),
            "points": [point.to_dict() for point in self.points],
            "knee": self.points.index(self.knee) if self.knee else None,
            "picked": self.points.index(self.picked) if self.picked else None,
            "groups": self.group_labels and list(self.group_labels),
            "exact": self.exact,
            "hypervolume": self.hypervolume,
            "reference": None if self.reference is None else list(self.reference),
            "method": self.method,
            "evaluations": self.evaluations,
            "events": len(self.table.events),
            "seconds": self.seconds,
            "assumptions": list(self.table.assumptions),
            "warnings": list(self.warnings),
        }

    def __repr__(self) -> str:
        return (
            f"<Front of {', '.join(self.objectives)}: {format_count(len(self.points), 'point')}, "
            f"{'exact' if self.exact else 'not proven'}>"
        )
