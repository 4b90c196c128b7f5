"""The simulation's options as the user gave them, each read with its own checks."""

import math
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from tapwatch.core.errors import InputError, require_choice, require_whole
from tapwatch.core.text.numerals import parse_number, parse_number_list
from tapwatch.core.text.units import parse_whole_seconds

_BWSN = {
    "events": "all",
    "starts": "0min..1435min/5min",
    "threshold": 0,
    "harm_level": 0.3,
    "measures": "time,affected,volume",
}
PRESETS: Mapping[str, Mapping[str, Any]] = {
    "a": _BWSN,
    "b": _BWSN | {"duration": "10h"},
    "c": _BWSN | {"delay": "3h"},
    "d": _BWSN | {"simultaneous": 2, "sample": 10_000},
}
"""The cases of the Battle of the Water Sensor Networks."""

_UNITS = {
    "threshold": "mg/L", "harm_level": "mg/L", "limiting_concentration": "mg/L",
    "demand_variation": "fraction", "water_use": "L", "intake": "L", "body_mass": "kg",
    "median_dose": "mg/kg",
}  # fmt: skip
"""The unit that may be typed after an option's number."""


def flag(name: str) -> str:
    return f"`{name}`"


class Options:
    """What was given, over the preset's values. None means not given."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        self._values = {name: value for name, value in given.items() if value is not None}
        if "preset" in self._values:
            name = str(self._values["preset"]).lower().removeprefix("bwsn").strip(" -_")
            self._values = dict(PRESETS[require_choice("`preset`", name, PRESETS)]) | self._values

    def __contains__(self, name: str) -> bool:
        return name in self._values

    def get(self, name: str, default: Any = None) -> Any:
        return self._values.get(name, default)

    def refuse(self, names: Iterable[str], reason: str) -> None:
        if given := [flag(name) for name in names if name in self]:
            raise InputError(f"{', '.join(given)}: {reason}")

    def choice(self, name: str, default: str, choices: Collection[str]) -> str:
        return require_choice(flag(name), self.get(name, default), choices)

    def seconds(self, name: str, default: int, *, zero: bool = False) -> int:
        value = parse_whole_seconds(self.get(name), flag(name)) if name in self else default
        if value == 0 and not zero:
            raise InputError(f"{flag(name)}: must be longer than 0.")
        return value

    def count(self, name: str, default: int, least: int = 1) -> int:
        return require_whole(flag(name), self.get(name, default), least)

    def number(
        self, name: str, default: float, *, zero: bool = True, signed: bool = False
    ) -> float:
        unit = _UNITS.get(name, "")
        if unit == "mg/L" and str(self.get("source")).strip().lower() == "trace":
            unit = "%"
        number = parse_number(self.get(name, default), flag(name), unit, large=name == "water_use")
        return _in_range(name, number, zero, signed)

    def numbers(
        self,
        name: str,
        default: Any,
        *,
        zero: bool = True,
        unit: str = "",
        count: int | None = None,
    ) -> list[float]:
        """A list of numbers. `count` is how many are due, where that is known."""
        numbers = parse_number_list(self.get(name, default), flag(name), unit, count=count)
        if not numbers:
            raise InputError(f"{flag(name)}: no number was given.")
        return [_in_range(name, number, zero, False) for number in numbers]


def _in_range(name: str, number: float, zero: bool, signed: bool) -> float:
    if not math.isfinite(number) or abs(number) > 1e15 or 0 < abs(number) < 1e-15:
        raise InputError(f"{flag(name)}: {number:g} is out of range (10⁻¹⁵ to 10¹⁵).")
    if not signed and (number < 0 or (number == 0 and not zero)):
        raise InputError(f"{flag(name)}: {number:g} must be {'0 or more' if zero else 'above 0'}.")
    return number
