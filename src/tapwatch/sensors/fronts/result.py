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
from tapwatch.impacts.objectives import Objective, parse_objective
from tapwatch.impacts.outcomes import outcome
from tapwatch.impacts.selection import column_at
from tapwatch.impacts.site_details import names_column, site_columns, site_keys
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
    """The share of the events that it detects. With sensors that can fail, the expected share."""
    gains_by_missing: bool
    """Whether it is on the front only because it misses events. Never choose such a point."""
    layouts: tuple[tuple[str, ...], ...] = field(repr=False)
    """The layouts found with these values, `sensors` first."""
    proven: bool = False
    """Whether it is on an exact front, or in the proven part of one that was cut short."""

    def to_dict(self) -> dict[str, Any]:
        return {
            "sensors": list(self.sensors),
            "values": list(self.values),
            "likelihood": self.likelihood,
            "gains_by_missing": self.gains_by_missing,
            "proven": self.proven,
            "layouts": [list(layout) for layout in self.layouts],
        }


@dataclass(frozen=True, eq=False, repr=False)
class Front(Result):
    """The Pareto front: the layouts that no other found beats on every objective.

    `tapwatch.front` returns one. With `detection`, the points' values and likelihoods are
    expected ones, and `expected` is true.

    Attributes
    ----------
    objectives : tuple of str
        The objectives' names. See `units` for their units.
    points : tuple of Point
        From the best in the first objective to the worst. Each has `sensors`, `values`,
        `likelihood`, `gains_by_missing`, `proven` and the `layouts` that tie. It is empty if the
        search found no feasible layout.
    exact : bool
        Whether it is proven that no point is missing or can be beaten.
    tolerance : float or None
        It is proven that every layout has a point which it beats by at most this fraction in each
        objective. It is 0 for an exact front, and None if no such fraction is proven.
    hypervolume : float
        The volume that the points dominate, in the product of the objectives' units.
    reference : tuple of float, or None
        The hypervolume's reference point. It is None if there are no points and none was given.
    evaluations : int
        The number of layouts that were scored.
    seconds : float
        The time that the search took.
    method : str
        The search method's name.
    how : str
        The search in words, such as `enumeration of 561 layouts`.
    tail : float
        The share of the events that VaR and CVaR look at.
    picked : Point or None
        The best point within the limits of `pick`, if that was asked.
    group_labels : tuple of int, or None
        Each point's group, if `groups` were asked.
    warnings : tuple of str
        What the user should know before relying on the result.
    table : ImpactTable
        The table that was used.

    Examples
    --------
    >>> import tapwatch as tw
    >>> table = tw.simulate("example", starts="8h")
    >>> front = tw.front(table, sensors=2, objectives="mean:time,likelihood")
    >>> front.units
    ('s', 'fraction')
    >>> front.best("likelihood>=0") is front.points[0]
    True
    """

    objectives: tuple[str, ...]
    points: tuple[Point, ...]
    exact: bool
    hypervolume: float
    reference: tuple[float, ...] | None
    evaluations: int
    seconds: float
    method: str
    how: str
    table: ImpactTable
    tail: float
    warnings: tuple[str, ...]
    _problem: FrontProblem
    _generations: tuple[Generation, ...] = ()
    picked: Point | None = None
    group_labels: tuple[int, ...] | None = None
    tolerance: float | None = None

    @property
    def proven_to(self) -> float | None:
        """Of a front that is proven in part, the first objective's value where that part ends.

        The part begins at the best `mean` or `likelihood`. If that is the second objective, it is
        the points at or above this value. It is None if all of the front is proven, or none.
        """
        proven = [point for point in self.points if point.proven]
        if self.exact or not proven:
            return None
        return proven[0 if self._problem.objectives[0].rewards_missing else -1].values[0]

    @cached_property
    def values(self) -> Floats:
        """The points' values as an array, points × objectives, in `units`."""
        values = np.array([point.values for point in self.points], np.float64)
        values.flags.writeable = False
        return values.reshape(-1, len(self.objectives))

    @property
    def units(self) -> tuple[str, ...]:
        """The unit of each objective."""
        return tuple(objective.unit(self.table) for objective in self._problem.objectives)

    @property
    def expected(self) -> bool:
        """Whether the values and likelihoods are expected ones, with sensors that can fail."""
        return self._problem.detection is not None

    @property
    def first_feasible(self) -> int | None:
        """The first generation, from 1, that held a feasible layout, in any of the runs.

        It is None if none did, or if the method has no generations.
        """
        return min((g.number for g in self._generations if g.feasible.any()), default=None)

    @property
    def labels(self) -> tuple[str, ...]:
        """The objectives in words, such as `mean detection time`. Expected values say so."""
        return tuple(
            f"expected {o.label}" if self.expected and not o.is_price else o.label
            for o in self._problem.objectives
        )

    @cached_property
    def knee(self) -> Point | None:
        """The knee of the points that do not gain by missing events, if there are any.

        It is only a hint, since it moves with the ends of the front.
        """
        sound = [row for row, point in enumerate(self.points) if not point.gains_by_missing]
        if not sound:
            return None
        return self.points[sound[knee(self.values[sound] * self._problem.signs)]]

    def best(self, limits: str | Iterable[str], *, objective: str | None = None) -> Point:
        """Pick the best point that meets some limits and does not gain by missing events.

        Parameters
        ----------
        limits : str or iterable of str
            Such as `likelihood>=0.9`. A limit need not be on one of the front's objectives. A
            bare number is in the measure's own unit.
        objective : str, optional
            What the point is to be best in. By default, the front's first objective that no
            limit names.

        Returns
        -------
        Point
            One of `points`. If none meets the limits, an `InputError` says how near they come.
        """
        parsed = self._problem.parse_pick(limits)
        points = [point for point in self.points if not point.gains_by_missing]
        if not points:
            raise InputError("`pick`: the front has no point that can be recommended.")
        for limit in parsed:
            values = [self._value(point, limit.objective) for point in points]
            points = [p for p, value in zip(points, values, strict=True) if limit.met_by(value)]
            if not points:
                nearest = min(values) if limit.objective.sign > 0 else max(values)
                raise InputError(
                    f"`pick`: no point that can be recommended meets {limit.name}. The nearest "
                    f"has {format_value(nearest, limit.objective.unit(self.table))}."
                )
        if objective is None:
            limited = {limit.objective for limit in parsed}
            unlimited = [o for o in self._problem.objectives if o not in limited]
            wanted = unlimited[0] if unlimited else self._problem.objectives[0]
        else:
            wanted = parse_objective(objective, self.table)
            if self.expected:
                wanted.require_expected_value("`objective`")
        scores = [wanted.sign * self._value(point, wanted) for point in points]
        return points[first_least(np.array(scores))]

    def _value(self, point: Point, objective: Objective) -> float:
        if objective.name in self.objectives:
            return point.values[self.objectives.index(objective.name)]
        return self._problem.value(self.table.positions(point.sensors, "point"), objective)

    def histogram(self, point: Point, *, measure: str | None = None) -> Histogram:
        """The distribution of the events' impacts under a point's layout, with all sensors working.

        Parameters
        ----------
        point : Point
            One of `points`.
        measure : str, default the table's default measure
            The measure of impact.

        Returns
        -------
        Histogram
            In the measure's unit. A missed event has its undetected impact.
        """
        sensors = self.table.positions(point.sensors, "point")
        used = np.union1d(sensors, np.flatnonzero(self._problem.constraints.allowed))
        matrix = column_at(self.table, measure or self.table.default_measure, used)
        return Histogram(outcome(matrix, sensors, len(self.table.nodes)).impacts, matrix.weights)

    def groups(self, count: int, *, measure: str | None = None, seed: int = 0) -> Clustering:
        """Group the points whose histograms are alike, by Wasserstein k-means.

        Parameters
        ----------
        count : int
            The number of groups.
        measure : str, default the table's default measure
            The measure of impact.
        seed : int, default 0
            The seed of the random starts.

        Returns
        -------
        Clustering
            Its `labels` give each point's group.
        """
        if not self.points:
            raise InputError("`groups`: the front has no points.")
        histograms = [self.histogram(point, measure=measure) for point in self.points]
        return wasserstein_kmeans(histograms, count, seed=seed)

    def history(self, *, against: Front | None = None, frobenius: bool = False) -> DataFrame:
        """The progress of an evolutionary method. Other methods give an empty table.

        Parameters
        ----------
        against : Front, default this front
            It gives the reference front and the reference point.
        frobenius : bool, default False
            Add the column `kappa_frobenius`, which needs the table's concentrations.

        Returns
        -------
        DataFrame
            A row for each run and generation. The columns are `run`, `generation`,
            `evaluations`, `seconds`, `hypervolume`, `gd`, `igd`, `coverage`, `covered`,
            `feasible`, `pareto`, `kappa_hamming`, and for each objective four such as `mean:time
            feasible min`.
        """
        target = against or self
        if target.objectives != self.objectives:
            raise InputError("`against`: the two fronts have different objectives.")
        signs = self._problem.signs
        reference = None if target.reference is None else np.array(target.reference) * signs
        return history_frame(
            self._problem, self._generations, target.values * signs, reference, frobenius
        )

    def landscape(self, *, layouts: int = 600, seed: int = 0) -> DataFrame:
        """How the distance between two layouts relates to the change in their objectives.

        Parameters
        ----------
        layouts : int, default 600
            The most layouts to compare. If more are allowed, this many are drawn at random.
        seed : int, default 0
            The seed of that draw.

        Returns
        -------
        DataFrame
            A row for each pair of layouts. The columns are `hamming`, `frobenius` if the table
            has concentrations, and under each objective's name the size of its change.
        """
        return landscape_frame(self._problem, layouts, seed)

    def to_frame(self) -> DataFrame:
        """The front as a table.

        Returns
        -------
        DataFrame
            A row for each point. Where `sensors` is an objective, its column is `sensor_count`.
            With a site sheet, `names` has the sites' names.
        """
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
        names_of = [names_column(self.table, point.sensors) for point in self.points]
        return frame.join(pd.DataFrame(names_of))

    def map_rows(self) -> list[dict[str, Any]]:
        """The sensors, as they are written to a map.

        Returns
        -------
        list of dict
            For each sensor of each point: `node`, the point's number from 1, and its values.
            With a site sheet, also the site's columns, as in `Layout.map_rows`. Where `cost` is an
            objective, the site's own is `site_cost`.
        """
        rows = []
        for number, point in enumerate(self.points, 1):
            values = dict(zip(self.objectives, point.values, strict=True))
            marks = {"knee": point is self.knee, "gains_by_missing": point.gains_by_missing}
            sites = site_columns(self.table, point.sensors)
            for node, site in zip(point.sensors, sites, strict=True):
                if "cost" in values and "cost" in site:
                    site["site_cost"] = site.pop("cost")
                rows.append({"node": node, **site, "point": number, **values, **marks})
        return rows

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data.

        Returns
        -------
        dict
            The object that the command prints with `--json`.
        """
        return {
            "objectives": list(self.objectives),
            "units": list(self.units),
            "points": [point.to_dict() for point in self.points],
            "knee": self.points.index(self.knee) if self.knee else None,
            "picked": self.points.index(self.picked) if self.picked else None,
            "groups": self.group_labels and list(self.group_labels),
            "exact": self.exact,
            "proven_to": self.proven_to,
            "tolerance": self.tolerance,
            "expected": self.expected,
            "hypervolume": self.hypervolume,
            "reference": None if self.reference is None else list(self.reference),
            "method": self.method,
            "evaluations": self.evaluations,
            "first_feasible": self.first_feasible,
            "events": len(self.table.events),
            "seconds": self.seconds,
            **site_keys(self.table),
            "assumptions": list(self.table.assumptions),
            "warnings": list(self.warnings),
        }

    def __repr__(self) -> str:
        return (
            f"<Front of {', '.join(self.objectives)}: {format_count(len(self.points), 'point')}, "
            f"{'exact' if self.exact else 'not proven'}>"
        )
