"""The result of `flush`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Any, Literal

from tapwatch.core.result import Result
from tapwatch.core.text.units import format_count
from tapwatch.network.model import Network
from tapwatch.response.spread import Spread

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class FlushPlan(Result):
    """Which hydrants to open and which links to close, beside doing nothing.

    `tapwatch.flush` returns one. Times are in s from the start of the model's run.

    Attributes
    ----------
    hydrants, closed : tuple of str
        The junctions to flush at, and the links to close. Both are empty if nothing helps.
    objective : str
        The objective's name.
    unit : str
        The unit of `value` and `without`.
    value, without : float
        The harm by the horizon with this plan, and with no flushing. Both include what was done
        before the hydrants open.
    lowest_pressure, lowest_pressure_without : float
        In m, from the opening on, at any customer or open hydrant.
    lowest_pressure_at : str
        The node that has it under this plan.
    volume : float
        The m³ that the hydrants discharge.
    open_at, open_for : int
        When the hydrants open, and for how long.
    flow : float
        What each draws, in L/s.
    status : str
        `optimal` if every allowed plan was tried, and otherwise `feasible`.
    tried : int
        The number of plans that were checked, each with its own hydraulics.
    sources : tuple of str
        Where the events start, the likeliest first.
    origin : datetime or None
        The date and time at which the run starts, if the readings had dates.
    network : Network
        The model.
    names : mapping of str to str
        The names of the nodes that the site sheet names.
    assumptions, warnings : tuple of str
        What the answer rests on, and what the user should know before relying on it.

    Examples
    --------
    >>> import tapwatch as tw
    >>> event = {"events": "J40", "starts": "8h", "horizon": "24h"}
    >>> plan = tw.flush("example", **event, hydrants=1, open_at="9h", flow=10)
    >>> plan.value < plan.without
    True
    """

    hydrants: tuple[str, ...]
    closed: tuple[str, ...]
    objective: str
    unit: str
    value: float
    without: float
    lowest_pressure: float
    lowest_pressure_without: float
    lowest_pressure_at: str
    volume: float
    open_at: int
    open_for: int
    flow: float
    status: Literal["optimal", "feasible"]
    tried: int
    sources: tuple[str, ...]
    origin: datetime | None
    network: Network
    names: Mapping[str, str]
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    _spread: Spread
    _spread_without: Spread

    def map_rows(self) -> list[dict[str, Any]]:
        """What is to be done, and where.

        Returns
        -------
        list of dict
            For each hydrant its `node`, and for each closure its `link`; then the `action`, and
            its `time`.
        """
        return [
            {kind: name, "action": action, "time": self.open_at}
            for kind, action, names in [
                ("node", "flush", self.hydrants),
                ("link", "close", self.closed),
            ]
            for name in names
        ]

    def to_frame(self) -> DataFrame:
        """The actions as a table.

        Returns
        -------
        DataFrame
            The rows of `map_rows`.
        """
        import pandas as pd

        return pd.DataFrame(self.map_rows(), columns=["node", "link", "action", "time"])

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data.

        Returns
        -------
        dict
            The object that the command prints with `--json`.
        """
        plain = (
            "objective", "unit", "value", "without", "lowest_pressure", "lowest_pressure_without",
            "lowest_pressure_at", "volume", "open_at", "open_for", "flow", "status", "tried",
        )  # fmt: skip
        return {
            "hydrants": list(self.hydrants),
            "closed": list(self.closed),
            **{name: getattr(self, name) for name in plain},
            "origin": self.origin and self.origin.isoformat(),
            "names": dict(self.names),
            "assumptions": list(self.assumptions),
            "warnings": list(self.warnings),
        }

    def __repr__(self) -> str:
        hydrants, closed = format_count(len(self.hydrants), "hydrant"), len(self.closed)
        return f"<FlushPlan: {hydrants}, {format_count(closed, 'closure')}>"
