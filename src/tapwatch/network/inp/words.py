"""The words of a row: how a line is split, and what EPANET takes a word to mean."""

import math
import re

LARGEST_NUMBER = 1e30
OTHER_SPACE = re.compile(r"[^\S \t\n]")
"""No-break spaces, wide spaces and the like, which EPANET does not take for spaces."""
_WORD = re.compile(r'"([^"]*)"?|([^ \t]+)')
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?", re.ASCII | re.IGNORECASE)
_UNIT_SECONDS = {"SEC": 1, "MIN": 60, "DAY": 86400}


def split_lines(lines: list[str]) -> list[list[str]]:
    """The words of each line, before any comment. A word in quotes may be empty or hold spaces."""
    text = "\n".join(lines)
    if '"' in text or OTHER_SPACE.search(text):
        found = (_WORD.findall(line.partition(";")[0]) for line in lines)
        return [[quoted or bare for quoted, bare in words] for words in found]
    if ";" in text:
        return [line.partition(";")[0].split() for line in lines]
    return [line.split() for line in lines]


def is_keyword(word: str, *stems: str) -> bool:
    """Whether EPANET takes `word` for one of these keywords, which it knows by their stems."""
    return word.upper().startswith(stems)


def number(word: str) -> float | None:
    """The value of a plain decimal number of a size that EPANET can work with."""
    if _NUMBER.fullmatch(word) and abs(value := float(word)) <= LARGEST_NUMBER:
        return value
    return None


def split_number(word: str) -> tuple[str, str]:
    """The number that a word begins with, which may be empty, and the rest of the word."""
    end = match.end() if (match := _NUMBER.match(word)) else 0
    return word[:end], word[end:]


def scale_word(words: list[str], place: int, factor: float = 1.0, shift: float = 0.0) -> None:
    """Multiply a row's number, then add to it. Any other word is left for EPANET to judge."""
    if place < len(words) and (value := number(words[place])) is not None:
        words[place] = repr(value * factor + shift)


def seconds(words: list[str]) -> float:
    """The time that ends a row of `[TIMES]`, without regard to PM. NaN if there is none."""
    for word, unit in ((words[-1], ""), (words[-2:][0], words[-1])):
        parts = [number(part) for part in word.split(":") if part]
        if 0 < len(parts) <= 3 and None not in parts:
            hours = sum((part or 0) / 60**place for place, part in enumerate(parts))
            return hours * _UNIT_SECONDS.get(unit[:3].upper(), 3600)
    return math.nan
