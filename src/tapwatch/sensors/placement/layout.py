"""What `place` returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from tapwatch.core.result import Result
from tapwatch.core.text.units import format_value
from tapwatch.impacts.table import ImpactTable

if TYPE_CHECKING:
    from pandas import DataFrame


class Alternative(NamedTuple):
    """A node that could stand in for one sensor, within every constraint."""

    node: str
    value: float
    """The objective after the swap."""
    loss: float
    """How much worse that is, in the objective's unit."""


@dataclass(frozen=True, eq=False, repr=False)
class Layout(Result):
    """A set of sensors, its value, and how close to the best it is proven to be."""

    sensors: tuple[str, ...]
    objective: str
    value: float
    unit: str
    bound: float | None
    """No layout does better than this. None where nothing is known."""
    gap: float | None
    """|value − bound| ÷ |value|."""
    status: Literal["optimal", "feasible"]
    indicators: Mapping[str, float]
    """Every statistic of every measure, with all sensors working."""
    events: int
    seconds: float
    tail: float
    kept: tuple[str, ...]
    cost: float | None
    """The layout's price, where prices were given."""
    limits: Mapping[str, float]
    """Each side constraint, and the value that the layout reaches."""
    expected: bool
    """Whether `value` and `limits` are expected values, with sensors that can fail."""
    alternatives: Mapping[str, tuple[Alternative, ...]]
    """For each sensor that was not kept, the best other nodes."""
    warnings: tuple[str, ...]
    table: ImpactTable

    def map_rows(self) -> list[dict[str, Any]]:
        """A row a sensor, with its best alternative."""
        rows = []
        for node in self.sensors:
            best = next(iter(self.alternatives.get(node, ())), None)
            rows.append(
                {
                    "node": node,
                    "kept": node in self.kept,
                    "alternative": best.node if best else None,
                    "alternative_loss": best.loss if best else None,
                }
            )
        return rows

    def to_frame(self) -> DataFrame:
        import pandas as pd

        columns = ["node", "kept", "alternative", "alternative_loss"]
        return pd.DataFrame(self.map_rows(), columns=columns)

    def to_dict(self) -> dict[str, Any]:
        return {
            "sensors": list(self.sensors),
            "objective": self.objective,
            "value": self.value,
            "unit": self.unit,
            "bound": self.bound,
            "gap": self.gap,
            "status": self.status,
            "indicators": dict(self.indicators),
            "events": self.events,
            "seconds": self.seconds,
            "tail": self.tail,
            "kept": list(self.kept),
            "cost": self.cost,
            "limits": dict(self.limits),
            "expected": self.expected,
            "alternatives": {
                sensor: [other._asdict() for other in others]
                for sensor, others in self.alternatives.items()
            },
            "assumptions": list(self.table.assumptions),
            "warnings": list(self.warnings),
        }

    def __repr__(self) -> str:
        value = format_value(self.value, self.unit)
        return f"<Layout {', '.join(self.sensors)}: {self.objective} {value}, {self.status}>"
