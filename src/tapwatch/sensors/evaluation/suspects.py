"""How well a layout would locate a source: the nodes that could have set off the same alarm."""

from typing import NamedTuple

import numpy as np

from tapwatch.core.errors import InputError
from tapwatch.impacts.events import distinct_values
from tapwatch.impacts.outcomes import Outcome, quantile
from tapwatch.impacts.table import ImpactTable

_DAY, _HOUR = 86400, 3600


class SuspectCounts(NamedTuple):
    """Over the detected events, by weight: the sources that the first alarm leaves."""

    median: int
    upper: int
    """Nine events in ten leave this many or fewer."""
    sources: int
    """All those of the table."""


def require_sources(table: ImpactTable) -> None:
    if "time" not in table.measures or "source" not in table.events.details:
        raise InputError(
            "`suspects`: this needs a table with detection times and each event's source."
        )


def count_suspects(table: ImpactTable, alarms: Outcome) -> SuspectCounts | None:
    """None if nothing is detected. `alarms` is the layout's outcome for the measure `time`.

    An event's suspects are the sources of all events that first set off the same sensor, in the
    same part of the day. That part is as long as the longest gap between the events' starts.
    """
    seen = np.flatnonzero((alarms.first >= 0) & (alarms.weights > 0))
    if not seen.size:
        return None
    names, sources = distinct_values(table.events.details["source"])
    starts = np.nan_to_num(np.asarray(table.events.details.get("start", 0 * alarms.impacts), float))
    hours = np.unique(starts % _DAY)
    parts = _DAY // max(np.diff(hours, append=hours[0] + _DAY).max(), _HOUR)
    part = ((starts + alarms.impacts)[seen] % _DAY * parts // _DAY).astype(np.int64)
    kinds = np.unique(alarms.first[seen] * np.int64(parts) + part, return_inverse=True)[1]
    counts = np.bincount(np.unique(kinds * len(names) + sources[seen]) // len(names))
    weights = alarms.weights[seen]
    suspects = Outcome(counts[kinds].astype(float), kinds, weights / weights.sum())
    return SuspectCounts(int(quantile(suspects, 0.5)), int(quantile(suspects, 0.9)), len(names))
