"""An `.inp` file as sections of words, with problems and notes that point back at its lines."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from tapwatch.core.text.units import format_count
from tapwatch.network.inp.words import is_keyword, split_lines

NODE_SECTIONS = ("JUNCTIONS", "RESERVOIRS", "TANKS")
LINK_SECTIONS = ("PIPES", "PUMPS", "VALVES")
OPERATION_SECTIONS = (
    "PATTERNS", "CURVES", "DEMANDS", "EMITTERS", "LEAKAGE", "STATUS", "CONTROLS", "RULES",
    "ENERGY", "QUALITY", "SOURCES", "REACTIONS", "MIXING", "TIMES",
)  # fmt: skip
SOLVER_SECTIONS = (*NODE_SECTIONS, *LINK_SECTIONS, *OPERATION_SECTIONS, "OPTIONS")
_UNREAD_SECTIONS = ("TITLE", "LABELS", "BACKDROP", "REPORT", "END")
SECTIONS = (*SOLVER_SECTIONS, *_UNREAD_SECTIONS, "TAGS", "ROUGHNESS", "COORDINATES", "VERTICES")
_HEADING = re.compile(r"\n[^\S\n]*(\[[^\s;\]]*\]?)")
_PROBLEMS_SHOWN = 20
_NOTED_LINES_SHOWN = 5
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
    lines: Sequence[int]
    """The line of the file that each of `words` comes from."""


class InpFile:
    """The sections of a file up to `[END]`. Clearing a row's words takes the row out."""

    def __init__(self, text: str, name: str) -> None:
        self.text, self.name = text, name
        self.sections: list[Section] = []
        self.before_2_3 = False
        """Whether the file has a row that only EPANET 2.0 or 2.2 reads."""
        self._added: dict[str, tuple[list[list[str]], list[int]]] = {}
        self._notes: dict[str, set[int]] = {}
        preamble, *parts = _HEADING.split("\n" + text)
        line = preamble.count("\n") + 1
        for heading, body in zip(parts[::2], parts[1::2], strict=True):
            known = section_name(heading)
            words = [] if known in _UNREAD_SECTIONS else split_lines(body.split("\n")[1:])
            lines = range(line + 1, line + 1 + len(words))
            self.sections.append(Section(known, heading, line, body, words, lines))
            line += body.count("\n") + 1
            if known == "END":
                break

    @cached_property
    def text_lines(self) -> list[str]:
        return self.text.split("\n")

    def named(self, *names: str) -> list[Section]:
        """These sections in the file's order, after any rows that were added to them."""
        added = [
            Section(name, "", 0, "", *rows) for name, rows in self._added.items() if name in names
        ]
        return added + [section for section in self.sections if section.name in names]

    def rows(self, *names: str) -> Iterator[Row]:
        """The rows of these sections, in the file's order."""
        for section in self.named(*names):
            for row in zip(section.lines, section.words, strict=True):
                if row[1]:
                    yield row

    def ids(self, *names: str) -> list[str]:
        """The first word of each row."""
        return [words[0] for section in self.named(*names) for words in section.words if words]

    def settings(self, section: str, *stems: str) -> list[Row]:
        """The rows that begin with these keywords and give a value. The last one counts."""
        return [
            (line, words)
            for line, words in self.rows(section)
            if len(words) > len(stems) and all(map(is_keyword, words, stems))
        ]

    def add(self, section: str, line: int, *words: str) -> None:
        """Add a row for the sake of `line`. It comes first, so the file's own rows override it."""
        rows, lines = self._added.setdefault(section, ([], []))
        rows.append(list(words))
        lines.append(line)

    def replace(self, section: str, rows: list[Row]) -> None:
        """Put these rows in place of all that the section has."""
        for _, words in list(self.rows(section)):
            words.clear()
        for line, words in rows:
            self.add(section, line, *words)

    def title(self) -> str:
        lines = (line for section in self.named("TITLE") for line in section.body.split("\n")[1:])
        return "\n".join(line.strip() for line in lines if line.strip()[:1] not in ("", ";"))

    def note(self, line: int, sentence: str, *, before_2_3: bool = False) -> None:
        """Tell the user what was done with a line. Lines with one sentence share a warning."""
        self._notes.setdefault(sentence, set()).add(line)
        self.before_2_3 |= before_2_3

    def reading(self) -> str:
        """Which version is followed where they differ and physics cannot decide."""
        if self.before_2_3:
            return "It was read as in 2.0 and 2.2, since 2.3 does not run this file."
        return "It was read as in 2.3."

    def warnings(self) -> list[str]:
        warnings = []
        for sentence, noted in self._notes.items():
            shown = sorted(noted)[:_NOTED_LINES_SHOWN]
            parts = [f"In {self.name}, {sentence}"]
            parts += [f"{self._where(line)}: {self._shown(line)}" for line in shown]
            if rest := len(noted) - len(shown):
                parts.append(f"and {format_count(rest, 'more line')}.")
            warnings.append("\n  ".join(parts))
        return warnings

    def describe(self, problems: Iterable[Problem]) -> str:
        """Each problem on a line with its section and line number, and then the user's text."""
        ordered = sorted(set(problems))
        parts = [
            f"\n  {self._where(line)}: {_printable(cause, 300)}\n    {self._shown(line)}"
            for line, cause in ordered[:_PROBLEMS_SHOWN]
        ]
        if len(ordered) > _PROBLEMS_SHOWN:
            parts.append(f"\n  and {len(ordered) - _PROBLEMS_SHOWN:,} more.")
        return "".join(parts)

    def _where(self, line: int) -> str:
        before = bisect_right(self.sections, line, key=lambda section: section.line)
        if not before:
            return f"line {line}"
        section = self.sections[before - 1]
        heading = f"[{section.name}]" if section.name else _printable(section.heading)
        return f"line {line} in {heading}"

    def _shown(self, line: int) -> str:
        return _printable(self.text_lines[line - 1])


def section_name(heading: str) -> str:
    if heading.upper() == "[LEAKAGE]":
        return "LEAKAGE"
    # EPANET 2.0 knows each of its sections by the first four letters.
    older = (name for name in SECTIONS if name != "LEAKAGE")
    return next((name for name in older if is_keyword(heading[1:], name[:4])), "")


def _printable(text: str, most: int = _SHOWN_CHARACTERS) -> str:
    text = " ".join(text.split())
    shown = "".join(c if c.isprintable() else "?" for c in text[:most])
    return shown + ("…" if len(text) > most else "")
