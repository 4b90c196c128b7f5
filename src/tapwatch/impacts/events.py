"""What a table knows about its events."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tapwatch.core.arrays import Floats, Ints

# What is added to an event's name, when it differs between events.
_NAME_SUFFIXES = {
    "kind": "/{}",
    "duration": "/{:.10g}s",
    "strength": "/{:.10g}",
    "condition": "/{}",
}


@dataclass(frozen=True, eq=False)
class Events:
    """One weight an event, as given, and optional columns that describe each.

    The columns that tapwatch knows are `event` (a name), `source` (a node ID, or several joined by
    `+`), `start` and `duration` (s), `kind`, `strength` and `condition`. Text has dtype object.
    """

    weights: Floats
    details: Mapping[str, NDArray[Any]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.weights)

    def names(self, which: Ints | slice = slice(None)) -> list[str]:
        """A distinct name for each event, such as `J1@3600`. Made on demand: there are millions."""
        if "event" in self.details:
            return list(self.details["event"][which])
        if "source" not in self.details or "start" not in self.details:
            return [str(number + 1) for number in np.arange(len(self))[which]]
        columns, pattern = ["source", "start"], "{}@{:.10g}"
        for name, suffix in _NAME_SUFFIXES.items():
            if name in self.details and (self.details[name] != self.details[name][0]).any():
                columns.append(name)
                pattern += suffix
        return list(map(pattern.format, *(self.details[c][which].tolist() for c in columns)))


def distinct_values(column: NDArray[Any]) -> tuple[list[Any], Ints]:
    """A detail's values in the order met, and each event's position among them.

    Like events lie together, so only the first of each run is looked up.
    """
    runs = np.flatnonzero(np.concatenate([[True], column[1:] != column[:-1]]))
    numbers: dict[Any, int] = {}
    of_run = [numbers.setdefault(value, len(numbers)) for value in column[runs].tolist()]
    return list(numbers), np.repeat(of_run, np.diff(runs, append=len(column)))
