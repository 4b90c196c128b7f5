"""The units that a file is in, and whether its pipes bear them out."""

import re
import unicodedata
from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Floats
from tapwatch.core.text.units import format_number
from tapwatch.network.inp.sections import InpFile
from tapwatch.network.inp.words import is_keyword, number

FOOT = 0.3048
PSI_PER_FOOT, KPA_PER_PSI = 0.4333, 6.895  # as EPANET rounds them
_US_FLOWS = {
    "CFS": "cubic feet a second", "GPM": "US gallons a minute", "MGD": "million US gallons a day",
    "IMGD": "million imperial gallons a day", "AFD": "acre-feet a day",
}  # fmt: skip
_METRIC_FLOWS = {
    "LPS": "L/s", "LPM": "L/min", "MLD": "ML a day", "CMH": "m³/h", "CMD": "m³ a day",
    "CMS": "m³/s",
}  # fmt: skip
_FLOWS = _US_FLOWS | _METRIC_FLOWS
_PRESSURES = ("PSI", "KPA", "METERS", "BAR", "FEET")
_LITRE = r"(/|per)?(l|lt|ltr|lit(er|re)s?|dm3)(-1)?"
_GRAM = r"g(r|ram(me)?s?)?"
_CONCENTRATIONS = [
    ("mg/L", 1.0, rf"(m|milli){_GRAM}{_LITRE}|ppm|g/m3"),
    ("ng/L", 1e-6, rf"(n|nano){_GRAM}{_LITRE}|ppt"),
    ("g/L", 1e3, rf"{_GRAM}{_LITRE}|kg/m3"),
    # A µ that went through a wrong code page is one or two other characters, or a question mark.
    ("µg/L", 1e-3, rf"(u|mc|micro|mikro|\?+|[^ -~]+\S?){_GRAM}{_LITRE}|ppb|mg/m3"),
]
_WIDEST_USUAL, _NARROWEST_USUAL = 1.25, 0.025  # m, of the median pipe
_SLOWEST_USUAL = 0.1  # m/s, if one such wide pipe carried the whole demand


class Units(NamedTuple):
    flow: str
    """EPANET's keyword."""
    stated: bool
    """Whether the file gives the flow unit."""
    pressure: str
    """EPANET's keyword, or empty if the file gives none."""
    specific_gravity: float
    concentration: str
    milligrams: float | None
    """The mg/L in one unit of concentration. None for a unit that is not known."""

    @property
    def metric(self) -> bool:
        return self.flow in _METRIC_FLOWS

    def pressure_per_head(self, *, before_2_3: bool) -> float:
        """The file's pressure at the foot of one metre of water, or one foot in US units."""
        psi = PSI_PER_FOOT * self.specific_gravity
        per_foot = {"PSI": psi, "KPA": psi * KPA_PER_PSI, "BAR": psi * 0.068948, "FEET": 1.0}
        per_foot["METERS"] = FOOT * self.specific_gravity if before_2_3 else FOOT
        unit = self.pressure or ("METERS" if self.metric else "PSI")
        if before_2_3 and unit not in ("BAR", "FEET"):  # which only 2.3 knows
            unit = ("KPA" if unit == "KPA" else "METERS") if self.metric else "PSI"
        return per_foot[unit] / FOOT if self.metric else per_foot[unit]

    def __str__(self) -> str:
        lengths, diameters = ("m", "mm") if self.metric else ("feet", "inches")
        return (
            f"{self.flow}{'' if self.stated else ' (assumed)'}: flows in {_FLOWS[self.flow]}, "
            f"lengths in {lengths} and diameters in {diameters}"
        )


def read_units(inp: InpFile) -> Units:
    flow = _choice(inp, "UNIT", (*_FLOWS, "SI"))
    gravities = inp.settings("OPTIONS", "SPEC", "")
    gravity = number(gravities[-1][1][2]) if gravities else None
    return Units(
        "LPS" if flow == "SI" else flow or "GPM",
        bool(flow),
        _choice(inp, "PRES", _PRESSURES),
        gravity if gravity and gravity > 0 else 1.0,
        *_concentration(inp),
    )


def _choice(inp: InpFile, option: str, choices: tuple[str, ...]) -> str:
    rows = reversed(inp.settings("OPTIONS", option))
    return next((c for _, words in rows for c in choices if is_keyword(words[1], c)), "")


def _concentration(inp: InpFile) -> tuple[str, float | None]:
    """To EPANET the unit is only a label, so it is looked for wherever the row may have it."""
    for _, words in inp.settings("OPTIONS", "QUAL")[-1:]:
        if is_keyword(words[1], "TRACE"):
            break
        plain = [unicodedata.normalize("NFKC", word).strip("()[],.") for word in words[1:]]
        joined = ["".join(plain[start:]) for start in range(1, min(len(plain), 5))]
        for spelling in [*joined, *plain]:
            for name, milligrams, pattern in _CONCENTRATIONS:
                if re.fullmatch(pattern, spelling[:40].lower()):
                    return name, milligrams
        if words[2:] and not is_keyword(words[1], "AGE"):
            return words[-1], None
    return "mg/L", 1.0


def unit_warnings(name: str, units: Units, diameters: Floats, demands: Floats) -> list[str]:
    """`diameters` are those of the pipes, in m, and `demands` are in m³/s."""
    warnings = []
    if not units.stated:
        warnings.append(
            f"{name} has no UNITS line in [OPTIONS], so it was read in {units}. "
            "If it is metric, add a line such as UNITS LPS."
        )
    median = float(np.median(diameters)) if diameters.size else _NARROWEST_USUAL
    capacity = _SLOWEST_USUAL * np.pi / 4 * median**2
    if median < _NARROWEST_USUAL or (median > _WIDEST_USUAL and demands.clip(0).sum() < capacity):
        size = f"{format_number(median * 1000)} mm"
        if not units.metric:
            size = f"{format_number(median * 12 / FOOT)} inches"
        warnings.append(
            f"The diameters in {name} are implausible: the median pipe is {size} wide. Check "
            f"them, and the units, which are {units}."
        )
    return warnings
