"""The measures that a simulation can give. An imported table may hold others."""

from collections.abc import Mapping

MEASURES: Mapping[str, tuple[str, str]] = {
    "time": ("s", "detection time"),
    "population": ("people", "people exposed"),
    "volume": ("m3", "contaminated water consumed"),
    "mass": ("mg", "mass consumed"),
    "extent": ("m", "pipe length contaminated"),
    "affected": ("people", "people affected"),
}
"""By name: the unit, and a label for a person."""
MEASURE_UNITS = {name: unit for name, (unit, _) in MEASURES.items()}
_MOST_TELLING = ("affected", "population", "volume", "mass", "extent")


def measure_label(measure: str) -> str:
    return MEASURES[measure][1] if measure in MEASURES else measure


def harm_measure(held: tuple[str, ...]) -> str | None:
    """The one that says best how bad a missed event is. Its `time` says only when it started."""
    others = (name for name in held if name != "time")
    return next((name for name in _MOST_TELLING if name in held), next(others, None))
