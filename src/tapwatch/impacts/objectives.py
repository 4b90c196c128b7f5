"""Objectives by name: `STATISTIC:MEASURE`, `likelihood`, `sensors` or `cost`."""

from dataclasses import dataclass

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.errors import InputError, suggest
from tapwatch.impacts.measures import MEASURES, measure_label
from tapwatch.impacts.outcomes import expected, outcome_in
from tapwatch.impacts.selection import column_at
from tapwatch.impacts.statistics import DEFAULT_TAIL, STATISTICS, likelihood
from tapwatch.impacts.table import ImpactTable

_PLAIN = {  # objectives that name no measure: unit, label
    "likelihood": ("fraction", "share of events detected"),
    "sensors": ("", "number of sensors"),
    "cost": ("", "cost"),
}


@dataclass(frozen=True)
class Objective:
    """What to minimise, or for `likelihood` to maximise."""

    statistic: str
    measure: str | None = None

    @classmethod
    def named(cls, name: str) -> "Objective":
        """The inverse of `name`. A user's text goes through `parse_objective`."""
        return cls(*name.split(":", 1))

    @property
    def name(self) -> str:
        return f"{self.statistic}:{self.measure}" if self.measure else self.statistic

    @property
    def label(self) -> str:
        """For a person: `mean detection time`."""
        if self.measure is None:
            return _PLAIN[self.statistic][1]
        return f"{STATISTICS[self.statistic].label} {measure_label(self.measure)}"

    @property
    def sign(self) -> int:
        """Times the value, this gives a number to minimise."""
        return -1 if self.statistic == "likelihood" else 1

    @property
    def is_price(self) -> bool:
        """Whether it is `sensors` or `cost`, which depend on the layout and not on the events."""
        return self.statistic in ("sensors", "cost")

    @property
    def rewards_missing(self) -> bool:
        """Whether a layout can improve it by detecting fewer events."""
        return self.measure is not None and STATISTICS[self.statistic].rewards_missing

    def unit(self, table: ImpactTable) -> str:
        return table.unit(self.measure) if self.measure else _PLAIN[self.statistic][0]

    def score(
        self,
        table: ImpactTable,
        sensors: Ints,
        *,
        tail: float = DEFAULT_TAIL,
        costs: Floats | None = None,
        detection: Floats | None = None,
        workers: int | None = None,
    ) -> float:
        """The value of the layout with sensors at these positions: the scorer of every search.

        `costs` and `detection` are by node: its price (1 by default), and the chance that a sensor
        there works. With `detection`, the value is the expected one.
        """
        if self.is_price:
            if self.statistic == "cost" and costs is not None:
                return float(costs[sensors].sum())
            return float(len(sensors))
        measure = self.measure or table.default_measure
        if detection is not None:
            self.require_expected_value("`detection`")
            found = expected(column_at(table, measure, sensors), sensors, detection, workers)
            return found.likelihood if self.measure is None else found.mean
        events = outcome_in(table, measure, sensors)
        if self.measure is None:
            return likelihood(events)
        return STATISTICS[self.statistic].compute(events, tail)

    def require_expected_value(self, option: str) -> None:
        """Refuse an objective that is not defined for sensors that can fail."""
        if not self.is_price and self.statistic not in ("mean", "likelihood"):
            raise InputError(
                f"{option}: {self.name} cannot be used with `detection`. With sensors that "
                "fail, use an expected value: mean:MEASURE or likelihood."
            )


def split_objective(text: str | None, option: str = "`objective`") -> tuple[str, str]:
    """The statistic, and the measure or nothing. This much can be checked before any table."""
    statistic, _, measure = (part.strip() for part in (text or "mean").partition(":"))
    statistic = statistic.lower()
    if statistic not in STATISTICS and (measure or statistic not in _PLAIN):
        known = [*_PLAIN, *(f"{s}:{m}" for s in STATISTICS for m in MEASURES)]
        raise InputError(
            f"{option}: {text!r} is not an objective. Write STATISTIC:MEASURE, with one of "
            f"{', '.join(STATISTICS)}, or {', '.join(_PLAIN)}.{suggest(str(text), known)}"
        )
    return statistic, measure


def parse_objective(text: str | None, table: ImpactTable, option: str = "`objective`") -> Objective:
    """The objective that `text` names. A bare statistic, or None, takes the default measure."""
    statistic, measure = split_objective(text, option)
    if statistic in _PLAIN:
        return Objective(statistic)
    measure = measure or table.default_measure
    if measure not in table.measures and measure.lower() in table.measures:
        measure = measure.lower()
    table.unit(measure)  # refuses a measure that the table does not hold
    return Objective(statistic, measure)
