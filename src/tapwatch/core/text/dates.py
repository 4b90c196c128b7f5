"""Dates and clock times, as SCADA systems and spreadsheets write them."""

import re
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta, timezone
from typing import NamedTuple

from tapwatch.core.errors import InputError

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_PART = r"(\d{1,4}|[a-z]{3,9}\.?)"
_STAMP = re.compile(
    rf"(?:[a-z]{{3,9}},? )??{_PART}([-/. ]){_PART},?[-/. ](\d{{1,4}})\.?"
    r"(?:(?:t|,? |_)(\d{1,2}):(\d\d)(?::(\d\d)([.,]\d+)?)?"
    r" ?([ap]\.?m\.?)? ?(z|utc|[-+]\d\d:?\d\d)?)?",
    re.ASCII,
)


class _Stamp(NamedTuple):
    year: int
    first: int
    second: int
    """These two are the day and the month, in the order in which they were written."""
    day_first: bool | None
    """None if the way it was written does not say."""
    clock: timedelta
    zone: timezone | None


def is_date(text: str) -> bool:
    return _parse(text) is not None


def parse_dates(cells: Sequence[str], where: Callable[[int], str]) -> list[datetime]:
    """The cells as local times. Those with a time zone are put in the zone of the first.

    Whether 03/04 is March or April must follow from another cell, such as one with 13/04.
    """
    stamps = []
    for index, cell in enumerate(cells):
        if (stamp := _parse(cell)) is None:
            raise InputError(
                f"{where(index)}: {cell[:60]!r} is not a date and time such as 2026-03-04 14:05."
            )
        stamps.append(stamp)
    orders = {s.first > 12 for s in stamps if s.day_first is None and max(s.first, s.second) > 12}
    zones = [stamp.zone for stamp in stamps]
    dates = []
    for index, stamp in enumerate(stamps):
        day_first = stamp.day_first
        if day_first is None and len(orders) == 1:
            day_first = next(iter(orders))
        if day_first is None and stamp.first != stamp.second:
            raise InputError(
                f"{where(index)}: the date in {cells[index]!r} is ambiguous, since it could be "
                "read two ways: with the day first, or the month. Write dates as in 2026-03-04."
            )
        if (stamp.zone is None) != (zones[0] is None):
            raise InputError(f"{where(index)}: some times have a time zone, and some have none.")
        day, month = (stamp.first, stamp.second) if day_first else (stamp.second, stamp.first)
        try:
            date = datetime(stamp.year, month, day, tzinfo=stamp.zone) + stamp.clock
            dates.append(date.astimezone(zones[0]).replace(tzinfo=None) if stamp.zone else date)
        except (ValueError, OverflowError):
            raise InputError(f"{where(index)}: there is no such day as {cells[index]!r}.") from None
    return dates


def _parse(text: str) -> _Stamp | None:
    if not (found := _STAMP.fullmatch(" ".join(text.lower().split()))):
        return None
    one, mark, two, three, hour, minute, second, fraction, half, zone = found.groups("")
    day_first: bool | None = True if mark == "." else None
    if len(one) == 4 and one.isdigit():
        one, two, three, day_first = two, three, one, False
    if not (one.isdigit() and two.isdigit()):
        day_first = one.isdigit()
    first, second_part = (int(p) if p.isdigit() else _month(p) for p in (one, two))
    hours = int(hour or 0)
    if not (first and second_part) or len(three) in (1, 3) or hours > (12 if half else 24):
        return None
    if int(minute or 0) > 59 or int(second or 0) > 60:
        return None
    hours = hours % 12 + 12 * half.startswith("p") if half else hours
    seconds = round(float(f"{second or 0}{fraction.replace(',', '.')}"))
    clock = timedelta(hours=hours, minutes=int(minute or 0), seconds=seconds)
    return _Stamp(
        int(three) + 2000 * (len(three) == 2), first, second_part, day_first, clock, _zone(zone)
    )


def _month(name: str) -> int:
    return _MONTHS.index(name[:3]) + 1 if name[:3] in _MONTHS else 0


def _zone(text: str) -> timezone | None:
    if not text:
        return None
    if text[0] not in "+-":
        return timezone(timedelta())
    offset = timedelta(hours=int(text[1:3]) % 24, minutes=int(text[-2:]) % 60)
    return timezone(-offset if text[0] == "-" else offset)
