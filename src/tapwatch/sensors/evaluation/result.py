"""What is known about one layout once it has been scored."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from tapwatch.core.result import Result
from tapwatch.core.text.units import format_count
from tapwatch.impacts.objectives import Objective
from tapwatch.impacts.site_details import site_columns, site_keys
from tapwatch.impacts.table import ImpactTable
from tapwatch.sensors.evaluation.confirmation import confirmed_table
from tapwatch.sensors.evaluation.suspects import SuspectCounts

if TYPE_CHECKING:
    from pandas import DataFrame

BWSN_OBJECTIVES: Mapping[str, str] = {
    "Z1": "detected-mean:time",
    "Z2": "detected-mean:affected",
    "Z3": "detected-mean:volume",
    "Z4": "likelihood",
}
"""The Battle of the Water Sensor Networks left missed events out of all but the last."""


@dataclass(frozen=True)
class SensorScore:
    """One sensor's part in the layout."""

    node: str
    first_share: float
    """Of the detected events, the share that it detects first. Sensors that tie split an event.

    With `confirm`, it is the share for which this sensor gives the confirmation.
    """
    detects: float
    """The share of all events that it sees, first or not, and confirmed or not."""
    without: Mapping[str, float]
    """The mean and worst of each measure, and `likelihood`, if this sensor alone is lost."""


@dataclass(frozen=True)
class MissedEvent:
    """An event that no sensor detects, or fewer than `confirm` do."""

    event: str
    source: str | None
    start: float | None
    weight: float
    impacts: Mapping[str, float]
    """By measure."""


@dataclass(frozen=True)
class ConditionScore:
    """The layout under one operating condition, with that condition's weights scaled to 1."""

    condition: str
    events: int
    weight: float
    indicators: Mapping[str, float]


@dataclass(frozen=True)
class Estimate:
    """A statistic of a sample, with a confidence interval. An open end is None."""

    value: float
    low: float
    high: float | None


@dataclass(frozen=True)
class FreshScore:
    """The layout on events that played no part in choosing it."""

    events: int
    confidence: float
    indicators: Mapping[str, Estimate]
    flattered: tuple[str, ...]
    """Of the means and `likelihood`, those that the study puts on the good side of the interval."""


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(Result):
    """How good a layout is, and what it misses.

    `tapwatch.evaluate` returns one.

    Attributes
    ----------
    sensors : tuple of str
        The node IDs.
    indicators : mapping of str to float
        Every statistic of every measure, by objective name, and `redundancy` if the table holds
        `time`. See `unit` for their units.
    events : int
        The number of events.
    tail : float
        The share of the events that VaR and CVaR look at.
    by_sensor : tuple of SensorScore
        What each sensor detects, and the indicators if it alone is lost.
    missed_events : int
        The number of events that no sensor detects, or fewer than `confirm` do.
    missed : tuple of MissedEvent
        The worst of those, worst first and at most one from each source.
    missed_by : str
        The measure that ranks `missed`.
    by_condition : tuple of ConditionScore
        The indicators under each operating condition. It is empty unless there are several.
    expected : mapping of str to float, or None
        With sensors that can fail: the expected mean of each measure, and `likelihood`.
    fresh : FreshScore or None
        The indicators on a fresh sample of events, with confidence intervals, if that was asked.
    warnings : tuple of str
        What the user should know before relying on the result.
    table : ImpactTable
        The table that was used.
    confirm : int
        How many sensors must see an event before it counts as detected.
    suspects : SuspectCounts or None
        If that was asked: the `median` number of sources that an event's first alarm leaves, the
        `upper` number that nine in ten stay within, and all the `sources`.

    Examples
    --------
    >>> import tapwatch as tw
    >>> table = tw.simulate("example", starts="8h")
    >>> scores = tw.evaluate(table, ["J40", "J120"])
    >>> scores.label("mean:time"), scores.unit("mean:time")
    ('mean detection time', 's')
    """

    sensors: tuple[str, ...]
    indicators: Mapping[str, float]
    events: int
    tail: float
    by_sensor: tuple[SensorScore, ...]
    missed_events: int
    missed: tuple[MissedEvent, ...]
    missed_by: str
    by_condition: tuple[ConditionScore, ...]
    expected: Mapping[str, float] | None
    fresh: FreshScore | None
    table: ImpactTable
    warnings: tuple[str, ...] = ()
    confirm: int = 1
    suspects: SuspectCounts | None = None

    @property
    def bwsn(self) -> dict[str, float | None]:
        """The objectives Z1 to Z4 of the Battle of the Water Sensor Networks.

        One is None if the table lacks its measure, or if it is a mean and nothing is detected.
        """
        return {
            z: self.indicators.get(name) if z == "Z4" or self.indicators["likelihood"] else None
            for z, name in BWSN_OBJECTIVES.items()
        }

    def label(self, indicator: str) -> str:
        """An indicator's name in words.

        Parameters
        ----------
        indicator : str
            A key of `indicators`.

        Returns
        -------
        str
            Such as `mean detection time`.
        """
        if indicator == "redundancy" and self.confirm > 1:
            return "sensors that detect by 30 min after the confirmation"
        if indicator == "redundancy":
            return "sensors that detect within 30 min of the first"
        return Objective.named(indicator).label

    def unit(self, indicator: str) -> str:
        """An indicator's unit.

        Parameters
        ----------
        indicator : str
            A key of `indicators`.

        Returns
        -------
        str
            Such as `s` or `fraction`. It is empty for a count.
        """
        if indicator == "redundancy":
            return ""
        return Objective.named(indicator).unit(self.table)

    def map_rows(self) -> list[dict[str, Any]]:
        """The sensors, as they are written to a map.

        Returns
        -------
        list of dict
            For each sensor: `node`, its shares of the detections, and the indicators without it.
            With a site sheet, also the site's columns, as in `Layout.map_rows`.
        """
        sites = site_columns(self.table, [sensor.node for sensor in self.by_sensor])
        return [
            {"node": sensor.node}
            | site
            | {"first_share": sensor.first_share, "detects": sensor.detects}
            | {f"without:{name}": value for name, value in sensor.without.items()}
            for sensor, site in zip(self.by_sensor, sites, strict=True)
        ]

    def to_frame(self) -> DataFrame:
        """The sensors as a table.

        Returns
        -------
        DataFrame
            The rows of `map_rows`.
        """
        import pandas as pd

        return pd.DataFrame(self.map_rows())

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data.

        Returns
        -------
        dict
            The object that the command prints with `--json`.
        """
        return {
            "sensors": list(self.sensors),
            **site_keys(self.table),
            "confirm": self.confirm,
            "indicators": _with_redundancy(self.indicators),
            "events": self.events,
            "tail": self.tail,
            "bwsn": self.bwsn,
            "by_sensor": [asdict(sensor) for sensor in self.by_sensor],
            "missed_events": self.missed_events,
            "missed": [asdict(event) for event in self.missed],
            "missed_by": self.missed_by,
            "by_condition": [
                asdict(condition) | {"indicators": _with_redundancy(condition.indicators)}
                for condition in self.by_condition
            ],
            "expected": dict(self.expected) if self.expected else None,
            "fresh": asdict(self.fresh) if self.fresh else None,
            "suspects": self.suspects and self.suspects._asdict(),
            "assumptions": list(self.table.assumptions),
            "warnings": list(self.warnings),
        }

    def _drawn_table(self) -> ImpactTable:
        """The table whose first detections are the ones that count, for a map or a histogram."""
        sensors = self.table.positions(self.sensors, "layout")
        return confirmed_table(self.table, sensors, self.confirm)

    def __repr__(self) -> str:
        verb = "detected" if self.confirm == 1 else f"seen by {self.confirm}"
        return (
            f"<Evaluation: {format_count(len(self.sensors), 'sensor')}, "
            f"{self.indicators['likelihood']:.1%} of {format_count(self.events, 'event')} {verb}>"
        )


def _with_redundancy(indicators: Mapping[str, float]) -> dict[str, float | None]:
    return {**indicators, "redundancy": indicators.get("redundancy")}
