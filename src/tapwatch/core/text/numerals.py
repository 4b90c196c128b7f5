"""Numbers as people write them: decimal commas, thousands, currencies and units.

`1,200` and `1.200` are the doubtful forms, since either mark may set off decimals or thousands.
"""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

from tapwatch.core.errors import InputError
from tapwatch.core.notes import warn

MONEY = "money"
"""Stands for the unit of prices, which is whatever currency the user works in."""

_PLAIN = re.compile(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(
    r"([-+]?[1-9]\d{0,2}([.,'’ \u00a0\u2009\u202f])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d+))?",
    re.ASCII,
)
_IN_LAKHS = re.compile(r"[1-9]\d?(?:,\d\d)+,\d{3}(?:\.\d+)?", re.ASCII)
_DOUBTFUL = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_MAY_BE_ONE = re.compile(r"(?<![\d.])[1-9]\d{0,2},\d{3}(?!\d)|^\d{1,2},\d(?![\d.,e])")
_WITH_UNIT = re.compile(
    r"(?P<sign>[-+−]?)(?P<before>[^\d.,+−-]{0,4}?)\s*"
    r"(?P<number>[-+−]?[.,]?\d(?:[\d.,'’\s]{0,60}\d)?\.?(?:[eE][-+]?\d+)?)\s*(?P<after>[^\d.,_][^,_]*)?"
)
_CURRENCY_CODE = re.compile(
    "usd|eur|gbp|chf|cad|aud|nzd|jpy|cny|rmb|inr|brl|mxn|ars|clp|cop|zar|sek|nok|dkk|pln|czk|huf|"
    "ron|try|rub|ils|aed|sar|sgd|hkd|krw|kr|zł|kč|lei|rs|euros?|dollars?",
    re.I,
)
_MASSES = {"mg": "1", "μg": "1e-3", "ug": "1e-3", "g": "1e3", "kg": "1e6", "t": "1e9"}
_MINUTES = {"s": Decimal(60), "min": Decimal(1), "h": 1 / Decimal(60), "d": 1 / Decimal(1440)}
UNITS: Mapping[str, Mapping[str, str | Decimal]] = {
    "mg": _MASSES,
    "m": {"m": "1", "km": "1e3", "ft": "0.3048", "mi": "1609.344"},
    "m3": {"m3": "1", "m^3": "1", "l": "1e-3"},
    "people": {"people": "1", "person": "1", "persons": "1"},
    "fraction": {"%": "0.01", "percent": "0.01"},
    "mg/L": {"mg/l": "1", "μg/l": "1e-3", "ug/l": "1e-3", "g/l": "1e3"},
    "mg/min": {
        f"{mass}/{time}": Decimal(mg) * rate
        for mass, mg in _MASSES.items()
        for time, rate in _MINUTES.items()
    },
}
"""For each of our units, how many of it another unit is."""


def read_number(text: str) -> tuple[float, str] | None:
    """A number, and the decimal mark that its spelling implies, if any."""
    text = text.replace("−", "-")
    if _PLAIN.fullmatch(pointed := text.replace(",", ".")):
        return float(pointed), "," if "," in text else "." if "." in text else ""
    if grouped := _GROUPED.fullmatch(text):
        whole, separator, mark, fraction = grouped.groups("")
        value = float(f"{whole.replace(separator, '')}.{fraction}")
        return value, mark or {".": ",", ",": "."}.get(separator, "")
    if _IN_LAKHS.fullmatch(text):
        return float(text.replace(",", "")), "."
    return None


def doubtful_mark(number: str) -> str:
    """The mark in `1,200` or `1.200`. Nothing for a number that has one reading."""
    return match[1] if (match := _DOUBTFUL.fullmatch(number)) else ""


def as_thousands(number: str) -> float:
    """A doubtful number, with its mark setting off thousands."""
    return float(re.sub("[.,]", "", number))


def ambiguous(number: str, where: str) -> InputError:
    mark = doubtful_mark(number)
    decimal = number.replace(",", ".").rstrip("0").rstrip(".")
    if doubtful_mark(decimal):
        decimal += "0"
    return InputError(
        f"{where}: {number!r} is ambiguous, since {mark!r} may mark decimals or thousands. "
        f"Write {number.replace(mark, '')} or {decimal}."
    )


def warn_of_decimals(number: str, where: str) -> None:
    warn(f"{where}: the point in {number} was read as a decimal point, not as marking thousands.")


def split_unit(text: str) -> tuple[str, str]:
    """`57.5 kg` as `57.5` and `kg`, and `$1,200` as `1,200` and `$`."""
    match = None if _PLAIN.fullmatch(text) else _WITH_UNIT.fullmatch(text)
    if not match or (match["before"] and (match["after"] or not is_currency(match["before"]))):
        return text, ""
    return match["sign"] + match["number"], (match["before"] or match["after"] or "").strip()


def is_currency(word: str) -> bool:
    """`$`, `R$`, `€` or a code such as `USD`."""
    word = word.strip()
    signed = 0 < len(word) <= 3 and unicodedata.category(word[-1]) == "Sc"
    # k€ and M$ are multiples, which a budget in plain euros would not share.
    return (signed and word[:-1] not in ("k", "K", "M", "m")) or bool(
        _CURRENCY_CODE.fullmatch(word)
    )


def writes_thousands_with_commas(written: str) -> bool:
    """Whether `1,200` with this unit is thousands: so tapwatch prints it, and so are dollars."""
    if is_currency(written):
        return written.upper() in ("$", "US$", "USD", "£", "GBP")
    return written not in ("", "%")


def convert(value: float, written: str, unit: str) -> float | None:
    """`value`, which is in the unit `written`, in our `unit`. None if it cannot be."""
    if not written or (unit == MONEY and is_currency(written)):
        return value
    name = "".join(unicodedata.normalize("NFKC", written).casefold().split())
    factor = UNITS.get(unit, {unit.casefold(): "1"}).get(name)
    # In decimal arithmetic, so that 88.6% is the same number as 0.886.
    return None if factor is None else float(Decimal(repr(value)) * Decimal(factor))


def wrong_unit(text: str, written: str, unit: str, where: str) -> InputError:
    advice = "" if unit in ("", MONEY, "fraction") else f", in {unit}"
    return InputError(
        f"{where}: {text[:60]!r} cannot take {written[:20]!r}. Give a bare number{advice}."
    )


def parse_number(value: Any, option: str, unit: str = "", *, large: bool = False) -> float:
    """An option's number in `unit`. `large` marks an option whose values run into thousands.

    `1,200` is refused unless a unit settles it. `1.200` is refused only where `large`.
    """
    number, written = split_unit(value.strip()) if isinstance(value, str) else ("", "")
    if (read := read_number(number)) is None:
        try:
            return float(value)
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"{option}: {value!r} is not a number.") from None
    amount, mark = read[0], doubtful_mark(number)
    if mark == "," and writes_thousands_with_commas(written):
        amount = as_thousands(number)
    elif (mark == "," and unit != "fraction") or (mark and large and number.endswith("0")):
        raise ambiguous(number, option)  # nobody types 25.000 for 25
    elif mark and large and not written:
        warn_of_decimals(number, option)
    if (converted := convert(amount, written, unit)) is None:
        raise wrong_unit(value, written, unit, option)
    return converted


def parse_number_list(
    values: Any, option: str, unit: str = "", *, count: int | None = None
) -> list[float]:
    """An option's numbers. `count` is how many are due, which can settle what a comma means."""
    if isinstance(values, str):
        values = _split_numbers(values, option, count)
    items = values if isinstance(values, Iterable) else [values]
    return [parse_number(item, option, unit, large=True) for item in items]


def _split_numbers(text: str, option: str, count: int | None) -> list[str]:
    text = text.strip()
    if text.startswith("(") and text.endswith(")"):  # a point as tapwatch prints it
        return [_without_thousands(part) for part in text[1:-1].split(", ")]
    if ";" in text:
        return [part for part in text.split(";") if part.strip()]
    if len(parts := re.split(r",\s+", text)) == count:
        return parts
    items = []
    for part in parts:
        number, written = split_unit(part)
        pieces = [piece.strip() for piece in part.split(",") if piece.strip()]
        # Where the count is known, it decides whether a comma parts two numbers.
        one_number = count is None and len(pieces) > 1 and read_number(number) is not None
        grouped = one_number and _GROUPED.fullmatch(number)
        if one_number and (pieces[0] == "0" or (grouped and written)):
            items.append(part)
            continue
        if grouped or any(re.match(r"0\d\d(?!\d)", piece) for piece in pieces[1:]):
            raise InputError(
                f"{option}: {part!r} is ambiguous, since a comma may mark thousands or part two "
                f"numbers. Write {part.replace(',', '')} for one number, or put a space after "
                f'each comma for several: "{", ".join(pieces)}".'
            )
        if count is None and _MAY_BE_ONE.search(part):
            warn(f"{option}: {part} was read as {len(pieces)} numbers: {', '.join(pieces)}.")
        items += pieces
    return items


def _without_thousands(text: str) -> str:
    return text.replace(",", "") if _GROUPED.fullmatch(text) else text
