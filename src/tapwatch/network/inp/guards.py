"""Errors that must be found before EPANET sees a file.

EPANET's parser trusts its input. On the rows refused here it would read past its buffers or run
for ever. What it reports properly is left to it.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping

from tapwatch.core.errors import InputError
from tapwatch.network.inp.repairs.headings import unknown_sections
from tapwatch.network.inp.repairs.times import MOST_SECONDS, MOST_YEARS
from tapwatch.network.inp.sections import LINK_SECTIONS, NODE_SECTIONS, InpFile, Problem
from tapwatch.network.inp.words import is_keyword, number, seconds

MOST_ID_CHARACTERS = 255
# Where EPANET's work grows with the square of a count, the limit is lower.
LIMITS = {
    "nodes": 1_000_000,
    "links": 2_000_000,
    "valves": 50_000,
    "patterns": 50_000,
    "curves": 50_000,
    "lines of controls and rules": 200_000,
    "demands at one junction": 1_000,
    "lines that set a range of IDs": 1_000,
}


def check_size(inp: InpFile) -> None:
    """Refuse a file that holds no network, or one past the limits."""
    ranges = sum(len(words) > 2 for _, words in inp.rows("QUALITY", "STATUS"))
    counts = {
        "nodes": len(inp.ids(*NODE_SECTIONS)),
        "links": len(inp.ids(*LINK_SECTIONS)),
        "valves": len(inp.ids("VALVES")),
        "patterns": len(set(inp.ids("PATTERNS"))),
        "curves": len(set(inp.ids("CURVES"))),
        "lines of controls and rules": len(inp.ids("CONTROLS", "RULES")),
        "demands at one junction": max(Counter(inp.ids("DEMANDS")).values(), default=0),
        "lines that set a range of IDs": ranges + sum(len(w) > 3 for _, w in inp.rows("REACTIONS")),
    }
    for what, count in counts.items():
        if count > LIMITS[what]:
            raise InputError(
                f"{inp.name} has {count:,} {what}, and the limit is {LIMITS[what]:,}. "
                "Use a simplified model, or a part of this one."
            )
    if not inp.text.strip():
        raise InputError(f"{inp.name} is empty.")
    if not inp.named(*NODE_SECTIONS, *LINK_SECTIONS):
        raise InputError(
            f"{inp.name} is not an EPANET model: it has no [JUNCTIONS] or [PIPES] section."
        )


def take_out_bad_rows(inp: InpFile) -> list[Problem]:
    """Find the rows that EPANET must not see, and take them out so that it can check the rest."""
    problems = list(unknown_sections(inp))
    for sections in (NODE_SECTIONS, LINK_SECTIONS):
        problems += _take_out_bad_ids(inp, sections)
    for section, check in _CHECKS.items():
        for line, words in inp.rows(section):
            if cause := check(words):
                problems.append(Problem(line, cause))
                words.clear()
    return problems + list(_valves_with_a_short_curve(inp))


def _take_out_bad_ids(inp: InpFile, sections: tuple[str, ...]) -> Iterator[Problem]:
    ids = inp.ids(*sections)
    if len(set(ids)) == len(ids) and max(map(len, ids), default=0) <= MOST_ID_CHARACTERS:
        return
    first_lines: dict[str, int] = {}
    for line, words in inp.rows(*sections):
        if len(words[0]) > MOST_ID_CHARACTERS:
            yield Problem(line, f"an ID may have at most {MOST_ID_CHARACTERS} characters.")
        elif (first := first_lines.setdefault(words[0], line)) != line:
            yield Problem(line, f"duplicate ID {words[0]}, already used on line {first}.")
            words.clear()


def _pump(words: list[str]) -> str | None:
    if words[3:] and number(words[3]) is not None:
        return "a pump needs HEAD and a curve, POWER and a number, or 1, 2 or 5 numbers alone."
    return None


def _valve(words: list[str]) -> str | None:
    if len(words) == 5 and is_keyword(words[4], "GPV"):
        return "a general purpose valve needs a head loss curve."
    return None


def _curve(words: list[str]) -> str | None:
    if len(words) < 3:
        return "a point of a curve needs an ID, an X value and a Y value."
    bad = [word for word in words[1:3] if number(word) is None]
    return f"illegal numeric value {bad[0]}." if bad else None


def _source(words: list[str]) -> str | None:
    if len(words) == 2 and number(words[1]) is None:
        return "a source needs a node, a type and a strength."
    return None


def _time(words: list[str]) -> str | None:
    time = seconds(words)
    if time < 0 or time > MOST_SECONDS:
        return f"a time must be between 0 and {MOST_YEARS} years."
    if math.isnan(time) and not is_keyword(words[0], "STAT"):
        return "this is not a time such as 1.5, 1:30 or 90 MIN."
    return None


def _rule_clause(words: list[str]) -> str | None:
    if len(words) == 1 and is_keyword(words[0], "PRIO"):
        return "PRIORITY needs a number."
    if (
        len(words) > 4
        and is_keyword(words[0], "IF", "AND", "OR")
        and is_keyword(words[3], "DEMAND", "HEAD", "GRADE", "LEVEL", "PRESSURE", "FILL", "DRAIN")
        and is_keyword(words[-1], "OPEN", "CLOSED", "ACTIVE")
    ):
        return f"{words[3]} must be compared with a number."
    return None


def _valves_with_a_short_curve(inp: InpFile) -> Iterator[Problem]:
    points = Counter(inp.ids("CURVES"))
    for line, words in inp.rows("VALVES"):
        if is_keyword(words[4], "GPV") and points[words[5]] == 1:
            yield Problem(line, f"the head loss curve {words[5]} needs at least two points.")


_CHECKS: Mapping[str, Callable[[list[str]], str | None]] = {
    "PUMPS": _pump,
    "VALVES": _valve,
    "CURVES": _curve,
    "SOURCES": _source,
    "TIMES": _time,
    "RULES": _rule_clause,
}
