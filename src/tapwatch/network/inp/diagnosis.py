"""EPANET's complaints about the clean copy, as problems at lines of the user's file."""

import re
from collections.abc import Iterator
from contextlib import suppress

from tapwatch.core.errors import suggest
from tapwatch.network.epanet.toolkit import EpanetError, open_project
from tapwatch.network.inp.clean_copy import LINE_MARK, CleanCopy, restore_words
from tapwatch.network.inp.sections import LINK_SECTIONS, NODE_SECTIONS, InpFile, Problem
from tapwatch.network.inp.words import is_keyword

_ROW_ERROR = re.compile(
    r"(?:Input Error \d+: (?P<rule>.*?) in following line.*\n.*\n *)?"
    rf"Error (?P<code>\d+): (?P<cause>.*?) +in \[\w+\] section:\n.*{LINE_MARK}(?P<line>\d+)"
)
_MODEL_ERROR = re.compile(r"Error (225|226|227|230): (.*) (\S+)\n")
_SECTIONS_OF_MODEL_ERRORS = {"225": NODE_SECTIONS, "226": ("PUMPS",), "227": ("PUMPS",)}
_SECTIONS_OF_UNDEFINED = {
    "203": NODE_SECTIONS, "204": LINK_SECTIONS, "205": ("PATTERNS",), "206": ("CURVES",),
}  # fmt: skip
_UNUSED_SECTIONS = ("ENERGY", "QUALITY", "SOURCES")
_MOST_BAD_RULES = 10
_MOST_HINTS = 5

FAILING_CURVE = b"[CURVES]\n~ 1 0\n~ 0 0\n"
"""EPANET checks tanks, pumps and curves only as it opens its solver. With this curve added the
checks always fail, so it stops after them, before the costly ordering of its matrix."""


def row_errors(inp: InpFile, copy: CleanCopy) -> list[Problem]:
    """Every row that EPANET refuses."""
    problems: dict[int, str] = {}
    for _ in range(_MOST_BAD_RULES):
        report, bad_rule = _load_report(copy.text(numbered=True)), None
        for error in _ROW_ERROR.finditer(report):
            line = int(error["line"])
            if error["rule"]:
                bad_rule = line
            if line not in problems:
                cause = restore_words(error["rule"] or error["cause"], copy.originals)
                hint = _hint(inp, error["code"], cause) if len(problems) < _MOST_HINTS else ""
                problems[line] = f"{cause}.{hint}"
        if bad_rule is None:
            break
        _take_out_rules_through(inp, bad_rule)  # EPANET reads no rule after a bad one
    return [Problem(*problem) for problem in problems.items()]


def leave_out_unused_rows(inp: InpFile, problems: list[Problem]) -> list[Problem]:
    """Take out the faulty rows that no result depends on, and give the problems that remain."""
    faulty, unused = {problem.line for problem in problems}, set()
    for section in inp.named(*_UNUSED_SECTIONS):
        for line, words in zip(section.lines, section.words, strict=True):
            if line in faulty:
                inp.note(line, "a row that EPANET 2.3 refuses was left out. No result needs it.")
                words.clear()
                unused.add(line)
    return [problem for problem in problems if problem.line not in unused]


def _load_report(text: bytes) -> str:
    try:
        with open_project(text):
            return ""
    except EpanetError as error:
        return error.report


def _hint(inp: InpFile, code: str, cause: str) -> str:
    word = cause.rpartition(" ")[2]
    if code in _SECTIONS_OF_UNDEFINED:
        return suggest(word[:80], inp.ids(*_SECTIONS_OF_UNDEFINED[code]))
    if code == "202" and re.fullmatch(r"[-+]?\d+,\d+", word):
        return " Write decimals with a point, and no thousands separator."
    with suppress(ValueError):
        if code == "202" and -1e30 < float(word) <= 0 and word.isascii():
            return " It must be above zero."
    return ""


def _take_out_rules_through(inp: InpFile, bad_line: int) -> None:
    for line, words in inp.rows("RULES"):
        if line > bad_line and is_keyword(words[0], "RULE"):
            return
        words.clear()


def model_errors(inp: InpFile, copy: CleanCopy, report: str) -> Iterator[Problem]:
    """The tanks, pumps and curves that EPANET read but cannot solve with."""
    lines: dict[str, dict[str, int]] = {}
    for code, cause, word in _MODEL_ERROR.findall(report + "\n"):
        if word == "~":
            continue
        if code not in lines:
            rows = list(inp.rows(*_SECTIONS_OF_MODEL_ERRORS.get(code, ("CURVES",))))
            lines[code] = {words[0]: line for line, words in reversed(rows)}
        name = copy.originals.get(word, word)
        yield Problem(lines[code][name], f"{cause.removesuffix(' node')} {name}.")
