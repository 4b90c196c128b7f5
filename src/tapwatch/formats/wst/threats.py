"""WST's threat files: `.tsg`, which generates events, and `.tsi`, which lists them."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import NamedTuple

from tapwatch.core.errors import InputError
from tapwatch.core.files import PathLike
from tapwatch.core.text.units import format_time
from tapwatch.formats.wst.maps import SOURCE_KINDS
from tapwatch.scenarios.injections import Injection
from tapwatch.sheets.cells import PROGRAM, parse_numbers
from tapwatch.sheets.id_matching import Finder
from tapwatch.sheets.reader import read_words

MOST_INJECTIONS = 20_000_000


class _Source(NamedTuple):
    """One location on a line. ALL or NZD stands for many nodes, each of which makes an event."""

    nodes: Sequence[str]
    kind: str
    strength: float
    start: int
    duration: int
    species: str | None


class _Context(NamedTuple):
    keywords: Mapping[str, Sequence[str]]
    finder: Finder
    horizon: int


def read_threats(
    path: PathLike,
    *,
    junctions: Sequence[str],
    with_demand: Sequence[str],
    known: Mapping[str, int],
    horizon: int,
    encoding: str | None = None,
) -> list[tuple[Injection, ...]]:
    """The injections of each event, in WST's order."""
    listed = Path(path).suffix.lower() == ".tsi"
    finder = Finder(known, "`events`")
    context = _Context({} if listed else {"ALL": junctions, "NZD": with_demand}, finder, horizon)
    parse = _tsi_line if listed else _tsg_line
    lines, species, events, injections = [], set(), 0, 0
    for row in read_words(path, encoding):
        where = f"{path}, line {row.line}"
        sources = parse(row.cells, where, context)
        species |= {source.species for source in sources} - {None}
        if len(species) > 1:
            raise InputError(f"{where}: a second species. tapwatch follows one contaminant.")
        count = math.prod(len(source.nodes) for source in sources)
        events, injections = events + count, injections + count * len(sources)
        if injections > MOST_INJECTIONS:
            size = f"{events:,}" if events < 10**15 else "over 10^15"
            raise InputError(
                f"{where}: by here the file makes {size} events, past the limit of "
                f"{MOST_INJECTIONS:,} injections. Use fewer ALL and NZD on a line, or NZD for ALL."
            )
        lines.append(sources)
    finder.report()
    if not events:
        raise InputError(f"{path} holds no events.")
    return [event for sources in lines for event in _expand(sources)]


def _expand(sources: list[_Source]) -> list[tuple[Injection, ...]]:
    choices = [
        [Injection(node, s.kind, s.strength, s.start, s.duration) for node in s.nodes]
        for s in sources
    ]
    # `ALL ALL` pairs each node with itself too. EPANET holds one source a node, so it injects once.
    return [tuple(dict.fromkeys(event)) for event in product(*choices)]


def _tsg_line(words: list[str], where: str, context: _Context) -> list[_Source]:
    for from_end in (4, 5):
        if len(words) > from_end and (kind := words[-from_end].lower()) in SOURCE_KINDS:
            if len(words) - from_end > 100:
                raise InputError(f"{where}: more than 100 locations.")
            species = words[-4] if from_end == 5 else None
            injection = _injection(words[-3:], where, context.horizon)
            return [
                _Source(_nodes(word, where, context), kind, *injection, species)
                for word in words[:-from_end]
            ]
    raise InputError(
        f"{where}: expected `location type strength start stop`, with the type MASS, CONCEN, "
        f"SETPOINT or FLOWPACED, not {' '.join(words)[:80]!r}."
    )


def _tsi_line(words: list[str], where: str, context: _Context) -> list[_Source]:
    if len(words) % 6:
        raise InputError(
            f"{where}: {len(words)} fields. Each source has 6: ID type species strength start stop."
        )
    kinds = dict(zip([*"0123", *SOURCE_KINDS], SOURCE_KINDS * 2, strict=True))
    sources = []
    for first in range(0, len(words), 6):
        node, code, species, *numbers = words[first : first + 6]
        if code.lower() not in kinds:
            raise InputError(
                f"{where}: the type {code[:60]!r} is not 0 (CONCEN), 1 (MASS), 2 (SETPOINT) or "
                "3 (FLOWPACED)."
            )
        injection = _injection(numbers, where, context.horizon)
        nodes = _nodes(node, where, context)
        sources.append(_Source(nodes, kinds[code.lower()], *injection, species))
    return sources


def _nodes(word: str, where: str, context: _Context) -> Sequence[str]:
    if word in context.finder.known.positions and word not in context.keywords:
        return [word]
    if word.upper() in context.keywords:
        return context.keywords[word.upper()]
    return [context.finder.find(word, where)]


def _injection(words: list[str], where: str, horizon: int) -> tuple[float, int, int]:
    """The strength, the start and the duration."""
    strength, start, stop = parse_numbers(words, lambda _: where, delimiter=PROGRAM)
    if not (start.is_integer() and stop.is_integer()):
        raise InputError(f"{where}: the start and the stop are whole seconds.")
    if strength == 0 or stop <= start:
        raise InputError(
            f"{where}: nothing is injected. The strength must be above 0, and the stop after "
            "the start."
        )
    if stop > horizon:
        raise InputError(
            f"{where}: the injection stops at {words[2]} s, after the horizon of "
            f"{format_time(horizon)}. Give a longer `horizon`."
        )
    return strength, int(start), int(stop - start)
