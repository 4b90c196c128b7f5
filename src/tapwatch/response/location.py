"""The result of `locate`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, Any, NamedTuple

from tapwatch.core.arrays import Floats
from tapwatch.core.result import Result
from tapwatch.core.text.units import format_count
from tapwatch.network.model import Network
from tapwatch.response.spread import Spread

if TYPE_CHECKING:
    from pandas import DataFrame

CONFIDENCE = 0.95


class Source(NamedTuple):
    """A node where the contaminant may have entered. Times are in s from the start of the run."""

    node: str
    probability: float
    start: int
    earliest_start: int
    latest_start: int
    """The start lies between these two with a chance of 90%, if this is the source."""
    group: int
    """From 1. The readings cannot tell the nodes of a group apart."""


class PlumeNode(NamedTuple):
    node: str
    probability: float
    """That its water is over the harm level."""
    people: float


class Outlook(NamedTuple):
    """The expected size of the plume at one time, in s."""

    time: int
    nodes: float
    people: float


class Customer(NamedTuple):
    """A critical customer. The times are in s, and None if the plume does not come."""

    node: str
    probability: float
    """That contaminated water has come by the end of the outlook."""
    arrival: int | None
    """The median, if it comes."""
    earliest_arrival: int | None
    """If it comes, it comes sooner than this with a chance of 5%."""


@dataclass(frozen=True, eq=False, repr=False)
class Location(Result):
    """Where a contaminant may have entered, where it is, and where to take samples.

    `tapwatch.locate` returns one. Times are in s from the start of the model's run.

    Attributes
    ----------
    sources : tuple of Source
        The likeliest first. Each has `node`, `probability`, `start`, `earliest_start`,
        `latest_start` and `group`. Those under one in a million are left out.
    explained : bool
        False if no single source fits the readings.
    unexplained : tuple of str
        The sensors whose readings even the best source does not fit.
    now : int
        The time of the plume.
    plume : tuple of PlumeNode
        Each node that may be contaminated then, with `node`, `probability` and `people`.
    outlook : tuple of Outlook
        From `now` on: each `time`, with the expected `nodes` and `people` in the plume.
    critical : tuple of Customer
        Each critical customer's `node`, `probability`, `arrival` and `earliest_arrival`.
    samples : tuple of str
        Where to take grab samples. There are fewer than `teams` if no further one would help.
    teams : int
        The number of samples that were asked for.
    sample_at : int or None
        When to take them.
    told_apart : float or None
        Of the pairs of scenarios with different sources, the share that the samples and the
        sensors will then tell apart.
    samples_proven : bool
        Whether it is proven that no other samples tell more apart.
    sensors, alarmed : tuple of str
        The nodes that have readings, and those with a run of positive ones.
    origin : datetime or None
        The date and time at which the run starts, if the readings had dates.
    network : Network
        The model.
    method : str
        `auto` or `wst`.
    names : mapping of str to str
        The names of the nodes that the site sheet names.
    assumptions, warnings : tuple of str
        What the answer rests on, and what the user should know before relying on it.

    Examples
    --------
    >>> import tapwatch as tw
    >>> found = tw.locate("example", alarm="J120@14h", at="J40,J120,J200")
    >>> round(sum(source.probability for source in found.sources), 6)
    1.0
    """

    sources: tuple[Source, ...]
    explained: bool
    unexplained: tuple[str, ...]
    now: int
    plume: tuple[PlumeNode, ...]
    outlook: tuple[Outlook, ...]
    critical: tuple[Customer, ...]
    samples: tuple[str, ...]
    teams: int
    sample_at: int | None
    told_apart: float | None
    samples_proven: bool
    sensors: tuple[str, ...]
    alarmed: tuple[str, ...]
    origin: datetime | None
    network: Network
    _spread: Spread
    _people: Floats
    method: str = "auto"
    names: Mapping[str, str] = field(default_factory=dict)
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def suspects(self) -> tuple[str, ...]:
        """The likeliest nodes that hold 95% of the probability, and the others of their groups."""
        total, count = 0.0, 0
        for source in self.sources:
            if total >= CONFIDENCE - 1e-9 and source.group != self.sources[count - 1].group:
                break
            total, count = total + source.probability, count + 1
        return tuple(source.node for source in self.sources[:count])

    def map_rows(self) -> list[dict[str, Any]]:
        """The nodes that may be the source, may be in the plume, or are to be sampled.

        Returns
        -------
        list of dict
            For each: `node`, its `probability`, `start` and `group` as a source, its probability
            of being in the `plume`, and what to do there, as `action`.
        """
        sources = {source.node: source for source in self.sources}
        plume = {each.node: each.probability for each in self.plume}
        return [
            {
                "node": node,
                "probability": sources[node].probability if node in sources else 0.0,
                "start": sources[node].start if node in sources else None,
                "group": sources[node].group if node in sources else None,
                "plume": plume.get(node, 0.0),
                "action": "sample" if node in self.samples else "",
            }
            for node in dict.fromkeys([*sources, *plume, *self.samples])
        ]

    def to_frame(self) -> DataFrame:
        """The nodes as a table.

        Returns
        -------
        DataFrame
            The rows of `map_rows`.
        """
        import pandas as pd

        columns = ["node", "probability", "start", "group", "plume", "action"]
        return pd.DataFrame(self.map_rows(), columns=columns)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data.

        Returns
        -------
        dict
            The object that the command prints with `--json`.
        """
        return {
            "sources": [source._asdict() for source in self.sources],
            "suspects": list(self.suspects),
            "explained": self.explained,
            "unexplained": list(self.unexplained),
            "now": self.now,
            "origin": self.origin and self.origin.isoformat(),
            "plume": [node._asdict() for node in self.plume],
            "outlook": [each._asdict() for each in self.outlook],
            "critical": [customer._asdict() for customer in self.critical],
            "samples": list(self.samples),
            "sample_at": self.sample_at,
            "told_apart": self.told_apart,
            "samples_status": ("optimal" if self.samples_proven else "feasible")
            if self.teams
            else None,
            "method": self.method,
            "names": dict(self.names),
            "assumptions": list(self.assumptions),
            "warnings": list(self.warnings),
        }

    def __repr__(self) -> str:
        return f"<Location: {format_count(len(self.suspects), 'suspect')}>"
