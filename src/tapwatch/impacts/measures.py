"""The measures that a simulation can give. An imported table may hold others."""

from collections.abc import Mapping
from typing import NamedTuple


class Kind(NamedTuple):
    unit: str
    label: str


MEASURES: Mapping[str, Kind] = {
    "time": Kind("s", "detection time"),
    "population": Kind("people", "people exposed"),
    "volume": Kind("m3", "contaminated water consumed"),
    "mass": Kind("mg", "mass consumed"),
    "extent": Kind("m", "pipe length contaminated"),
    "affected": Kind("people", "people affected"),
}
_MOST_TELLING = ("affected", "population", "volume", "mass", "extent")


def measure_label(measure: str) -> str:
    return MEASURES[measure].label if measure in MEASURES else measure


def harm_measure(held: tuple[str, ...]) -> str | None:
    """The one that says best how bad a missed event is. Its `time` says only when it started."""
    others = (name for name in held if name != "time")
    return next((name for name in _MOST_TELLING if name in held), next(others, None))
