"""The copy of a model that EPANET is given: short ASCII words on short lines, naming no file."""

import re
from collections.abc import Iterator, Mapping
from itertools import chain

from tapwatch.network.inp.sections import (
    LINK_SECTIONS,
    NODE_SECTIONS,
    OPERATION_SECTIONS,
    SOLVER_SECTIONS,
    InpFile,
    Section,
)
from tapwatch.network.inp.words import number

_MOST_WORDS = 30  # of 31 bytes and a space, in EPANET's line of 1,023
# EPANET needs a thing defined before it is named, and the units before a pipe's defaults. Within
# a group the file's order is kept, since that numbers the nodes and links.
_ORDER = (("JUNCTIONS",), ("RESERVOIRS", "TANKS"), ("OPTIONS",), LINK_SECTIONS, OPERATION_SECTIONS)
_AWKWARD = re.compile(
    r"""\n(
        .{32,}                                   # too long for an ID
      | [!\#-}]*+[^\n].*                         # a space, a quote, an accent, or a stand-in's mark
      | \[.*                                     # would begin a section
      | (?:[^:\n]*+:){3}.*                       # a time of four parts overruns a buffer
      | (?:.*:)?[-+]?(?i:nan|inf|0x).*           # C reads these as numbers
    )(?=\n)""",
    re.VERBOSE,
)
_EXPONENT = re.compile(r"\n([-+]?[\d.]++[eE]\+?\d++)(?=\n)")
_PLAIN_START = re.compile(r"[\w.+-]{0,20}", re.ASCII)
_STAND_IN = re.compile(r"[\w.+-]*~\d+", re.ASCII)
LINE_MARK = ";@"


class CleanCopy:
    """A file's rows, with a stand-in for every word that EPANET would misread.

    A stand-in works as an ID wherever the word did, and is an illegal value anywhere else.
    """

    def __init__(self, inp: InpFile) -> None:
        self._inp = inp
        self._stand_ins = _choose_stand_ins(inp)
        self.originals = {new: old for old, new in self._stand_ins.items()}

    def text(self, *, numbered: bool = False) -> bytes:
        """The copy. If `numbered`, each line ends in a comment with its line in the user's file."""
        lines = []
        for section in chain.from_iterable(self._inp.named(*group) for group in _ORDER):
            lines.append(f"[{section.name}]")
            lines += self._lines(section, numbered)
        return "\n".join([*lines, "[REPORT]", "SUMMARY NO", ""]).encode("ascii")

    def _lines(self, section: Section, numbered: bool) -> Iterator[str]:
        rows = section.words
        if self._stand_ins:
            rows = [[self._stand_ins.get(word, word) for word in words] for words in rows]
        if not numbered and max(map(len, rows), default=0) <= _MOST_WORDS:
            return map(" ".join, filter(None, rows))
        return (
            " ".join(part) + (f" {LINE_MARK}{line}" if numbered else "")
            for line, words in zip(section.lines, rows, strict=True)
            if words
            for part in _short_rows(words, section.name)
        )


def _short_rows(words: list[str], section: str) -> list[list[str]]:
    if section != "PATTERNS" or len(words) <= _MOST_WORDS:
        return [words[:_MOST_WORDS]]  # no other row has so many fields
    step = _MOST_WORDS - 1
    return [[words[0], *words[at : at + step]] for at in range(1, len(words), step)]


def _choose_stand_ins(inp: InpFile) -> dict[str, str]:
    rows = chain.from_iterable(section.words for section in inp.named(*SOLVER_SECTIONS))
    vocabulary = "\n".join(["", *set(chain.from_iterable(rows)), ""])
    awkward = set(_AWKWARD.findall(vocabulary))
    awkward.update(word for word in _EXPONENT.findall(vocabulary) if number(word) is None)
    if not awkward:
        return {}
    ids = set(inp.ids(*NODE_SECTIONS, *LINK_SECTIONS, "PATTERNS", "CURVES"))
    stand_ins = {}
    for count, word in enumerate(sorted(awkward)):
        if word not in ids and (value := number(word)) is not None:
            stand_ins[word] = repr(value)  # a number with needlessly many digits
        else:
            # The start is kept so that keywords still match, and ranges of IDs sort alike.
            start = _PLAIN_START.match(word)
            stand_ins[word] = f"{start[0] if start else ''}~{count}"
    return stand_ins


def restore_words(text: str, originals: Mapping[str, str]) -> str:
    """A message of EPANET's, with the user's own words in place of the stand-ins."""
    return _STAND_IN.sub(lambda match: originals.get(match[0], match[0]), text)
