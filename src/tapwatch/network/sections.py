"""An `.inp` file as sections of words, and problems that point back at its lines."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from tapwatch.core.errors import suggest

NODE_SECTIONS = ("JUNCTIONS", "RESERVOIRS", "TANKS")
LINK_SECTIONS = ("PIPES", "PUMPS", "VALVES")
OPERATION_SECTIONS = (
    "PATTERNS", "CURVES", "DEMANDS", "EMITTERS", "LEAKAGE", "STATUS", "CONTROLS", "RULES",
    "ENERGY", "QUALITY", "SOURCES", "REACTIONS", "MIXING", "TIMES",
)  # fmt: skip
_UNREAD_SECTIONS = ("TITLE", "TAGS", "LABELS", "BACKDROP", "REPORT", "ROUGHNESS", "END")
_SECTIONS = (
    *NODE_SECTIONS, *LINK_SECTIONS, *OPERATION_SECTIONS, *_UNREAD_SECTIONS,
    "OPTIONS", "COORDINATES", "VERTICES",
)  # fmt: skip
_HEADING = re.compile(r"\n[^\S\n]*(\[[^\s;\]]*\]?)")
_WORD = re.compile(r'"([^"]*)"?|(\S+)')
_PROBLEMS_SHOWN = 20
_SHOWN_CHARACTERS = 120

Row = tuple[int, list[str]]
"""A line's number, counted from 1, and its words."""


class Problem(NamedTuple):
    line: int
    cause: str


class Section(NamedTuple):
    name: str
    """In capitals, without the brackets. Empty if the heading is not one of EPANET's."""
    heading: str
    line: int
    """The heading's line."""
    body: str
    """From the end of the heading to the end of the section's last line."""
    words: list[list[str]]
    """For each line after the heading. Empty in a section that nothing is computed from."""


class InpFile:
    """The sections of a file up to `[END]`. Clearing a row's words takes the row out."""

    def __init__(self, text: str, name: str) -> None:
        self.text, self.name = text, name
        self.sections: list[Section] = []
        preamble, *parts = _HEADING.split("\n" + text)
        line = preamble.count("\n") + 1
        for heading, body in zip(parts[::2], parts[1::2], strict=True):
            word = heading[1:-1].upper()
            known = word if heading.endswith("]") and word in _SECTIONS else ""
            words = _split(body) if known and known not in _UNREAD_SECTIONS else []
            self.sections.append(Section(known, heading, line, body, words))
            line += body.count("\n") + 1
            if known == "END":
                break

    def named(self, *names: str) -> list[Section]:
        return [section for section in self.sections if section.name in names]

    def rows(self, *names: str) -> Iterator[Row]:
        """The rows of these sections, in the file's order."""
        for section in self.named(*names):
            for row in enumerate(section.words, section.line + 1):
                if row[1]:
                    yield row

    def ids(self, *names: str) -> list[str]:
        """The first word of each row."""
        return [words[0] for section in self.named(*names) for words in section.words if words]

    def title(self) -> str:
        lines = (line for section in self.named("TITLE") for line in section.body.split("\n")[1:])
        return "\n".join(line.strip() for line in lines if line.strip()[:1] not in ("", ";"))

    def unknown_headings(self) -> list[Problem]:
        headings = [f"[{name}]" for name in _SECTIONS]
        return [
            Problem(s.line, f"this is not an EPANET section.{suggest(s.heading[:40], headings)}")
            for s in self.named("")[: _PROBLEMS_SHOWN + 1]
        ]

    def describe(self, problems: Iterable[Problem]) -> str:
        """Each problem on a line with its section and line number, and then the user's text."""
        ordered = sorted(set(problems))
        lines = self.text.split("\n")
        starts = [section.line for section in self.sections]
        parts = []
        for line, cause in ordered[:_PROBLEMS_SHOWN]:
            section = self.sections[bisect_right(starts, line) - 1]
            where = f"[{section.name}]" if section.name else _printable(section.heading)
            shown = _printable(lines[line - 1])
            parts.append(f"\n  line {line} in {where}: {_printable(cause, 300)}\n    {shown}")
        if len(ordered) > _PROBLEMS_SHOWN:
            parts.append(f"\n  and {len(ordered) - _PROBLEMS_SHOWN:,} more.")
        return "".join(parts)


def _split(body: str) -> list[list[str]]:
    lines = body.split("\n")[1:]
    if '"' in body:
        return [split_line(line) for line in lines]
    if ";" in body:
        return [line.partition(";")[0].split() for line in lines]
    return [line.split() for line in lines]


def split_line(line: str) -> list[str]:
    """The words before any comment. A word in quotes may hold spaces."""
    words = [quoted or bare for quoted, bare in _WORD.findall(line.partition(";")[0])]
    while words and not words[-1]:
        words.pop()
    return [word or "*" for word in words]  # EPANET's mark for a field left empty


def _printable(text: str, most: int = _SHOWN_CHARACTERS) -> str:
    text = " ".join(text.split())
    shown = "".join(c if c.isprintable() else "?" for c in text[:most])
    return shown + ("…" if len(text) > most else "")


def is_keyword(word: str, *stems: str) -> bool:
    """Whether EPANET takes `word` for one of these keywords, which it knows by their stems."""
    return word.upper().startswith(stems)
