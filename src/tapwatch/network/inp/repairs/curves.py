"""Curves whose X values do not rise, which only EPANET 2.2 runs, and long rows of patterns."""

from itertools import pairwise

from tapwatch.network.inp.repairs.links import pump_places
from tapwatch.network.inp.sections import InpFile, Row
from tapwatch.network.inp.words import is_keyword, number

_EPANET_WORDS = 40  # it drops the rest of a line
_STEP = 1e-9  # of a curve's largest X: the width that a vertical step is given

Point = tuple[float, float]


def curve_rows(inp: InpFile) -> dict[str, list[Row]]:
    """The rows of each curve that has nothing but well-formed points."""
    curves: dict[str, list[Row]] = {}
    faulty = set()
    for line, words in inp.rows("CURVES"):
        curves.setdefault(words[0], []).append((line, words))
        if len(words) < 3 or None in map(number, words[1:3]):
            faulty.add(words[0])
    return {name: rows for name, rows in curves.items() if name not in faulty}


def mend_curves(inp: InpFile) -> None:
    used = {w[at] for _, w in inp.rows("PUMPS") for at in pump_places(w, "HEAD")}
    used.update(word for _, words in inp.rows("RESERVOIRS", "TANKS") for word in words[7:8])
    used.update(word for _, words in inp.rows("VALVES") for word in words[5:8:2])
    losses = {w[5] for _, w in inp.rows("VALVES") if w[5:] and is_keyword(w[4], "GPV")}
    for name, rows in curve_rows(inp).items():
        points = [(float(words[1]), float(words[2])) for _, words in rows]
        if name in losses and len(points) == 1 and points[0][0] > 0:
            _start_at_origin(inp, name, rows[0])
        if all(before[0] < after[0] for before, after in pairwise(points)):
            continue
        if name not in used:
            kept = points[:1]  # [ENERGY] may still name it
            sentence = "a curve whose X values do not rise was left out. No flow depends on it."
        elif len(kept := _rising(points)) > 1:
            sentence = (
                "a curve's X values do not rise. It was read as in EPANET 2.2, where a point "
                "counts only past the largest X before it."
            )
        else:
            continue
        line = rows[0][0]
        inp.note(line, sentence, before_2_3=True)
        for _, words in rows:
            words.clear()
        for x, y in kept:
            inp.add("CURVES", line, name, repr(x), repr(y))


def _start_at_origin(inp: InpFile, name: str, point: Row) -> None:
    """EPANET takes the second point from outside the curve's memory, which mostly holds zeros."""
    line, words = point
    curve = f"{name}; head loss"  # a pump may use the one point
    inp.add("CURVES", line, curve, "0", "0")
    inp.add("CURVES", line, curve, *words[1:3])
    for _, valve in inp.rows("VALVES"):
        if valve[5:6] == [name] and is_keyword(valve[4], "GPV"):
            valve[5] = curve
    inp.note(line, "a valve's head loss curve has one point, and was read as a line from 0 to it.")


def _rising(points: list[Point]) -> list[Point]:
    """The same line as EPANET 2.2 looks up, which is the first segment that reaches each X."""
    step = _STEP * max(abs(x) for x, _ in points)
    kept = points[:1]
    for (x0, y0), (x1, y1) in pairwise(points):
        last_x, last_y = kept[-1]
        if x1 > last_x + step:
            if (resumed := y0 + (y1 - y0) * (last_x - x0) / (x1 - x0)) != last_y:
                kept.append((last_x + step, resumed))
            kept.append((x1, y1))
    if len(kept) == 3:  # EPANET would fit a pump's formula through three points
        kept.insert(2, ((kept[1][0] + kept[2][0]) / 2, (kept[1][1] + kept[2][1]) / 2))
    return kept


def note_long_patterns(inp: InpFile) -> None:
    for line, words in inp.rows("PATTERNS"):
        if len(words) > _EPANET_WORDS:
            inp.note(
                line,
                "all the multipliers on a long line are used. EPANET's solver, given this file, "
                f"would read only the first {_EPANET_WORDS - 1} of the line.",
            )
