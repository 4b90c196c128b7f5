"""Single fields: unusual spaces, empty quotes, and numbers with other characters in them."""

import unicodedata
from collections.abc import Sequence
from itertools import chain, takewhile

from tapwatch.network.inp.sections import (
    LINK_SECTIONS,
    NODE_SECTIONS,
    SECTIONS,
    SOLVER_SECTIONS,
    InpFile,
)
from tapwatch.network.inp.words import OTHER_SPACE, is_keyword, number, split_number

_NAMING_SECTIONS = (*NODE_SECTIONS, "PATTERNS", "CURVES")
_NUMBER_PLACES = {
    "JUNCTIONS": (1, 2), "PIPES": (3, 4, 5, 6), "CURVES": (1, 2), "DEMANDS": (1,),
    "EMITTERS": (1,), "LEAKAGE": (1, 2),
}  # fmt: skip


def split_at_other_spaces(inp: InpFile) -> None:
    """Keep a no-break or wide space that is part of an ID. Elsewhere it parts two values."""
    if not OTHER_SPACE.search(inp.text):
        return
    ids = _spaced_ids(inp)
    for line, words in inp.rows(*SECTIONS):
        if OTHER_SPACE.search("".join(words)):
            pieces = [[word] if word in ids else _pieces(word) for word in words]
            words[:] = chain.from_iterable(pieces)
            if max(map(len, pieces)) > 1:
                inp.note(line, "a no-break or wide space was read as a space between values.")


def _pieces(word: str) -> list[str]:
    if not OTHER_SPACE.search(word):
        return [word]
    pieces = word.split()
    # 1 200 might be one number or two. It is left whole, to be read as EPANET reads it.
    if len(pieces) == 2 and pieces[0].isdigit() and pieces[1].isdigit() and len(pieces[1]) == 3:
        return [word]
    return pieces


def _spaced_ids(inp: InpFile) -> set[str]:
    """The first words of rows that the rest of the file shows to be whole IDs."""
    rows = [words for _, words in inp.rows(*SOLVER_SECTIONS)]
    used_whole = {word for words in rows for word in words[1:]}
    used_in_pieces = {piece for words in rows for piece in " ".join(words).split()[1:]}
    defined = set(inp.ids(*_NAMING_SECTIONS))
    ids = set()
    for _, (word, *rest) in inp.rows(*_NAMING_SECTIONS):
        if pieces := word.split():
            needs_its_start = pieces[0] in used_in_pieces and pieces[0] not in defined
            if word in used_whole or (rest and not needs_its_start):
                ids.add(word)
    for _, (word, *rest) in inp.rows(*LINK_SECTIONS):
        if len(rest) >= 2 and ids.issuperset(rest[:2]):
            ids.add(word)
    return ids


def mend_fields(inp: InpFile) -> None:
    """Give empty fields, and numbers with characters outside ASCII, the value that they mean."""
    sections = [s for s in inp.named(*SOLVER_SECTIONS) if '"' in s.body or not s.body.isascii()]
    ids = set(inp.ids(*_NAMING_SECTIONS, *LINK_SECTIONS)) if sections else set()
    for section in sections:
        for line, words in zip(section.lines, section.words, strict=True):
            if "" in words or not "".join(words[1:]).isascii():
                places = _number_places(section.name, words)
                for place, word in enumerate(words[1:], 1):
                    if place in places or (word not in ids and split_number(word)[0]):
                        words[place] = _as_number(inp, line, word)
                _mend_empty_fields(inp, section.name, line, words)


def _number_places(section: str, words: list[str]) -> Sequence[int]:
    """Where a row must have numbers, as far as its section and length tell."""
    if section in ("RESERVOIRS", "TANKS"):
        return range(1, 7) if len(words) > 3 else (1,)
    if section == "VALVES":
        return (3, 6) if words[4:] and is_keyword(words[4], "GPV") else (3, 5, 6)
    if section == "PATTERNS":
        return range(1, len(words))
    if section in ("STATUS", "REACTIONS", "TIMES"):
        return (len(words) - 1,)
    return _NUMBER_PLACES.get(section, ())


def _as_number(inp: InpFile, line: int, word: str) -> str:
    if word.isascii():
        return word or "0"
    plain = unicodedata.normalize("NFKC", word).replace("−", "-").replace("–", "-")
    start = "".join(takewhile(str.isascii, word))
    if number(plain) is not None and not any(c.isdigit() and not c.isdecimal() for c in word):
        inp.note(line, "wide digits or a typographic minus were read as the number they show.")
        return plain
    if start and None in map(number, start.split(":")):
        return word
    inp.note(
        line,
        "a number was read only up to its first character outside ASCII, as in EPANET. With no "
        "digits before that, it is 0.",
    )
    return start or "0"


def _mend_empty_fields(inp: InpFile, section: str, line: int, words: list[str]) -> None:
    if "" not in words:
        return
    if section == "OPTIONS" and is_keyword(words[0], "PATT") and not words[1]:
        words[1] = "; none"  # no pattern has this ID, so pattern 1 is not the default
    if section in ("PUMPS", "ENERGY"):
        for place in range(len(words) - 1, 1, -1):
            if words[place : place + 1] == [""] and is_keyword(words[place - 1], "PATT"):
                del words[0 if section == "ENERGY" else place - 1 : place + 1]
                inp.note(line, "an empty pattern was read as no pattern.")
    while words and not words[-1]:
        words.pop()
    words[:] = [word or "*" for word in words]  # EPANET's mark for a field left empty
