"""What is known about one layout once it has been scored."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from tapwatch.core.result import Result
from tapwatch.core.text.units import format_count
from tapwatch.impacts.objectives import Objective
from tapwatch.impacts.table import ImpactTable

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
    """Of the detected events, the share that it detects first. Sensors that tie split an event."""
    detects: float
    """The share of all events that it detects, first or not."""
    without: Mapping[str, float]
    """The mean and worst of each measure, and `likelihood`, if this sensor alone is lost."""


@dataclass(frozen=True)
class MissedEvent:
    """An event that no sensor detects."""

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
    """How good a layout is, and what it misses."""

    sensors: tuple[str, ...]
    indicators: Mapping[str, float]
    """By objective name, and `redundancy` if the table holds `time`."""
    events: int
    tail: float
    by_sensor: tuple[SensorScore, ...]
    missed_events: int
    missed: tuple[MissedEvent, ...]
    """The worst of the missed events, worst first and at most one from each source."""
    missed_by: str
    """The measure that ranks `missed`."""
    by_condition: tuple[ConditionScore, ...]
    """Empty unless the study has several operating conditions."""
    expected: Mapping[str, float] | None
    """With sensors that fail: the expected mean of each measure, and `likelihood`."""
    fresh: FreshScore | None
    table: ImpactTable
    warnings: tuple[str, ...] = ()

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
        """An indicator's name for a person."""
        if indicator == "redundancy":
            return "sensors that detect within 30 min of the first"
        return Objective.named(indicator).label

    def unit(self, indicator: str) -> str:
        """An indicator's unit."""
        if indicator == "redundancy":
            return ""
        return Objective.named(indicator).unit(self.table)

    def map_rows(self) -> list[dict[str, Any]]:
        """A row per sensor."""
        return [
            {"node": sensor.node, "first_share": sensor.first_share, "detects": sensor.detects}
            | {f"without:{name}": value for name, value in sensor.without.items()}
            for sensor in self.by_sensor
        ]

    def to_frame(self) -> DataFrame:
        """A row per sensor: its shares of the detections, and the indicators without it."""
        import pandas as pd

        return pd.DataFrame(self.map_rows())

    def to_dict(self) -> dict[str, Any]:
        return {
            "sensors": list(self.sensors),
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
            "assumptions": list(self.table.assumptions),
            "warnings": list(self.warnings),
        }

    def __repr__(self) -> str:
        return (
            f"<Evaluation: {format_count(len(self.sensors), 'sensor')}, "
            f"{self.indicators['likelihood']:.1%} of {format_count(self.events, 'event')} detected>"
        )


def _with_redundancy(indicators: Mapping[str, float]) -> dict[str, float | None]:
    return {**indicators, "redundancy": indicators.get("redundancy")}
