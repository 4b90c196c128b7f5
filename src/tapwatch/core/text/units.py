"""Times as people type them, and SI values as people read them."""

import math
import re
from collections.abc import Iterable
from datetime import timedelta

from tapwatch.core.errors import InputError
from tapwatch.core.text.numerals import as_thousands, doubtful_mark, read_number

Time = str | timedelta
"""`"5min"`, `"1 h 30 min"`, `"48:00"` or a timedelta. A bare number has no unit, and is refused."""

_SECONDS = {
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1),
    **dict.fromkeys(["min", "mins", "minute", "minutes"], 60),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 3600),
    **dict.fromkeys(["d", "day", "days"], 86400),
}
_TERM = re.compile(r"\s*([.,]?\d[\d.,]*(?:e[-+]?\d+)?)\s*([a-z]+)\.?,?", re.ASCII)
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?$", re.ASCII)
_THOUSANDS_OF_HOURS = re.compile(r"(?<![\w.:])([1-9]\d{0,2}),(\d{3}\s*h)", re.ASCII)
_MOST_TIMES_IN_A_RANGE = 1_000_000


def seconds_in(unit: str) -> int | None:
    """3600 for `h`. None for a word that is no unit of time."""
    return _SECONDS.get(unit.strip().lower())


def parse_time(value: Time, option: str) -> float:
    """Seconds in `value`, which may not be negative. `option` names it in an error."""
    seconds = value.total_seconds() if isinstance(value, timedelta) else read_time(str(value))
    if seconds is None:
        raise InputError(f"{option}: {str(value)[:60]!r} {_why_no_time(str(value).strip())}")
    if not 0 <= seconds < math.inf:
        raise InputError(f"{option}: {value} is negative or too large.")
    return seconds


def read_time(text: str) -> float | None:
    """Seconds in `90min`, `1 h 30 min`, `1:30`, `1:30:00` or `2 days 06:00:00`, else None."""
    text = " ".join(text.lower().split())
    sign, text = (-1 if text.startswith("-") else 1), re.sub(r"^[-+]", "", text)
    if number := read_number(text):
        return 0.0 if number[0] == 0 else None
    seconds, at, last_unit = 0.0, 0, math.inf
    while term := _TERM.match(text, at):
        number, unit = read_number(term[1]), _SECONDS.get(term[2])
        if number is None or unit is None or unit >= last_unit:
            return None
        # tapwatch prints 1,200 h.
        seconds += unit * (as_thousands(term[1]) if doubtful_mark(term[1]) == "," else number[0])
        at, last_unit = term.end(), unit
    if last_unit > 3600 and (clock := _CLOCK.match(text[at:].strip())):
        hours, minutes, rest = map(float, clock.groups("0"))
        return sign * (seconds + 3600 * hours + 60 * minutes + rest)
    return sign * seconds if 0 < at == len(text) else None


def _why_no_time(text: str) -> str:
    if read_number(text):
        return f"has no unit. Write {text}s, {text}min, {text}h or {text}d."
    if re.search(r"(?i)\d\s*[ap]\.?m\.?$|\d[-/.]\d+[-/.]\d", text):
        return (
            "is a date or a time of day. Times count from the start of the simulation: write "
            "6h, 18:00 or 1d 6h."
        )
    return "is not a time such as 300s, 5min, 1 h 30 min, 48:00 or 4d."


def parse_whole_seconds(value: Time, option: str) -> int:
    """As `parse_time`, for the simulation's clock, which counts whole seconds."""
    seconds = parse_time(value, option)
    if abs(seconds - round(seconds)) > 1e-6:
        raise InputError(f"{option}: {value} is not a whole number of seconds.")
    return round(seconds)


def parse_times(values: Time | Iterable[Time], option: str) -> tuple[int, ...]:
    """Sorted, distinct seconds from a list of times and ranges such as `0h..23h/1h`."""
    if isinstance(values, str):
        values = _split_times(values, option)
    items = list(values) if isinstance(values, Iterable) else [values]
    seconds: set[int] = set()
    for item in items:
        if isinstance(item, str) and ".." in item:
            seconds.update(_parse_range(item, option))
        else:
            seconds.add(parse_whole_seconds(item, option))
    if not seconds:
        raise InputError(f"{option}: no time was given.")
    return tuple(sorted(seconds))


def _split_times(text: str, option: str) -> list[str]:
    parts = _THOUSANDS_OF_HOURS.sub(r"\1\2", text).split(";" if ";" in text else ",")
    if ";" not in text and (doubtful := re.search(r"(?<![\w.:])([1-9]\d*),(\d+) ?([a-z]+)", text)):
        first, second, unit = doubtful.groups()
        if not _THOUSANDS_OF_HOURS.match(doubtful[0]):
            raise InputError(
                f"{option}: {doubtful[0]!r} is ambiguous, since {first} has no unit. Write "
                f"{first}{unit},{second}{unit} for two times, or one time without a comma."
            )
    return [part for part in parts if part.strip()]


def _parse_range(text: str, option: str) -> range:
    parts = re.fullmatch(r"(.+?)\.\.(.+)/(.+)", text)
    if not parts:
        raise InputError(
            f"{option}: {text!r} is not a range such as 0h..23h/1h (first..last/step)."
        )
    first, last, step = (parse_whole_seconds(part, option) for part in parts.groups())
    if step == 0 or last < first:
        raise InputError(f"{option}: {text!r} must run forwards, in steps above zero.")
    if (last - first) // step >= _MOST_TIMES_IN_A_RANGE:
        raise InputError(f"{option}: {text!r} holds over a million times. Use a longer step.")
    return range(first, last + 1, step)


def format_time(seconds: float) -> str:
    """`6 h 40 min`, `12 min` or `45 s`."""
    if seconds < 0:
        return "-" + format_time(-seconds)
    if seconds < 59.5:
        return f"{seconds:.2g} s"
    if seconds < 599.5:
        minutes, rest = divmod(round(seconds), 60)
        return f"{minutes} min" + (f" {rest} s" if rest else "")
    hours, minutes = divmod(round(seconds / 60), 60)
    if not hours:
        return f"{minutes} min"
    return f"{hours:,} h {minutes} min" if minutes else f"{hours:,} h"


def format_number(value: float) -> str:
    """About four significant figures, with thousands separated."""
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e15 else f"{value:.4g}"


def format_count(count: int, noun: str) -> str:
    """`1 sensor`, `2,208 events`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def format_bytes(size: float) -> str:
    """`340 MB`, `12.5 GB`."""
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:.3g} MB"


def format_value(value: float | None, unit: str) -> str:
    """A value in one of our units (s, m, m3, mg, people, fraction, or none) for a person."""
    if value is None or not math.isfinite(value):
        return "n/a"
    if unit == "s":
        return format_time(value)
    if unit == "fraction":
        return f"{value:.1%}"
    if unit == "m" and abs(value) >= 1000:
        value, unit = value / 1000, "km"
    elif unit == "mg" and abs(value) >= 1000:
        value, unit = (value / 1e6, "kg") if abs(value) >= 1e6 else (value / 1e3, "g")
    return f"{format_number(value)} {unit.replace('m3', 'm³')}".strip()


def format_flow(flow: float) -> str:
    """m³/s as L/s."""
    return format_value(1000 * float(flow), "L/s")


def capital(text: str) -> str:
    """`text` as the start of a sentence. Unlike `str.capitalize`, it leaves `CVaR` alone."""
    return text[:1].upper() + text[1:]
