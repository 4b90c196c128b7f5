"""The view of `front`: the trade-offs, and the point to take."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from tapwatch.core.errors import listing
from tapwatch.core.text.units import capital, format_count, format_number
from tapwatch.report.views import wording
from tapwatch.report.views.model import Fact, Overview, Table, View

if TYPE_CHECKING:
    from tapwatch.sensors.fronts.result import Front, Point

NONE_FOUND = "The search found no layout within the constraints."
_MOST_ROWS = 20


def view(front: Front, top: int) -> View:
    """The knee, any picked point, a table of the points, and the hypervolume."""
    overview, assumptions = partial(_overview, front), front.table.assumptions
    if not front.points:
        headline = [f"No feasible layout was found, in {front.how}."]
        return View(headline, overview, assumptions=assumptions)
    count = format_count(len(front.points), "point")
    proof = "exact: none is missing or can be beaten" if front.exact else "not proven complete"
    headline = [f"{count}, from {front.how}. The front is {proof}."]
    for title, point in [("Knee", front.knee), ("Picked", front.picked)]:
        if point:
            headline.append(f"{title}: {', '.join(point.sensors)}")
    reference = ", ".join(map(format_number, front.reference or ()))
    hypervolume = (
        f"Hypervolume {front.hypervolume:.6g}, from the reference point ({reference}) in SI units."
    )
    tables = [_points(front)]
    return View(headline, overview, tables=tables, notes=[hypervolume], assumptions=assumptions)


def leading_point(front: Front) -> Point:
    """The point to show first: the picked one, else the knee, else the first."""
    return front.picked or front.knee or front.points[0]


def _values(front: Front, point: Point) -> list[str]:
    return list(map(wording.value_of, front.objectives, point.values, front.units))


def point_highlights(front: Front, point: Point) -> list[Fact]:
    """Each objective, and the share of events detected, for one point of the front."""
    highlights = list(map(Fact, front.labels, _values(front, point)))
    if "likelihood" not in front.objectives:
        detected = wording.detected(point.likelihood)
        if front.expected:
            detected = Fact(f"{detected.label}, expected", detected.value)
        highlights.append(detected)
    return highlights


def _points(front: Front) -> Table:
    header = ["Point", *map(capital, front.labels)]
    if "likelihood" not in front.objectives:
        header.append("Expected detected" if front.expected else "Detected")
    rows = []
    for row in _rows_to_show(front):
        point = front.points[row]
        values = [fact.value for fact in point_highlights(front, point)]
        rows.append([str(row + 1), *values, listing(point.sensors, 10), _remarks(front, row)])
    title = "The points"
    if len(rows) < len(front.points):
        title = f"{len(rows)} of the points (`json` or a saved CSV file gives all)"
    return Table(title, [*header, "Sensors", ""], rows)


def _rows_to_show(front: Front) -> list[int]:
    """Rows spaced along the front, most of them among the points that can be recommended."""
    if len(front.points) <= _MOST_ROWS:
        return list(range(len(front.points)))
    shown = {front.points.index(point) for point in (front.knee, front.picked) if point}
    for by_missing, count in [(False, _MOST_ROWS - 5), (True, 3)]:
        rows = [k for k, point in enumerate(front.points) if point.gains_by_missing == by_missing]
        if rows:
            shown |= {rows[round(k * (len(rows) - 1) / (count - 1))] for k in range(count)}
    return sorted(shown)


def _remarks(front: Front, row: int) -> str:
    point, remarks = front.points[row], []
    if point is front.knee:
        remarks.append("knee")
    if point is front.picked:
        remarks.append("picked")
    if point.gains_by_missing:
        remarks.append("gains by missing")
    if front.group_labels:
        remarks.append(f"group {front.group_labels[row]}")
    return ", ".join(remarks)


def _overview(front: Front) -> Overview:
    subject = wording.subject("Trade-off front", front.table)
    first, *others = map(wording.phrase, front.objectives)
    title = f"Trading {first} against {wording.names(others)}"
    if not front.points:
        return Overview(subject, title, [NONE_FOUND])
    count = format_count(len(front.points), "point")
    proof = f"The front has {count}, from {front.how}. "
    if front.exact:
        proof += "It is exact: it is proven that no point is missing or can be beaten."
    else:
        proof += "It is the best found, and is not proven: better layouts may exist."
    if by_missing := sum(point.gains_by_missing for point in front.points):
        proof += f" Crosses mark the {by_missing:,} that would gain only by missing events."
    paragraph, highlights = advice(front)
    highlights.append(Fact(f"front of {count}", "Exact" if front.exact else "Not proven"))
    return Overview(subject, title, [paragraph, proof], highlights)


def advice(front: Front) -> tuple[str, list[Fact]]:
    """Which point to take and how good it is, as a paragraph and highlights."""
    if front.knee is None:
        return "No layout can be recommended: each gains only by missing events.", []
    point = leading_point(front)
    indicators = wording.score_performance(front.table, point.sensors)
    # Where the point holds a value, quote that one, so that no rounding can set the two apart.
    indicators |= dict(zip(front.objectives, point.values, strict=True))
    indicators["likelihood"] = point.likelihood
    performance, highlights = wording.performance(front.table, point.sensors, indicators)
    which = "The best point within the limits given" if front.picked else "The front's knee"
    text = f"{which} puts sensors at {wording.names(point.sensors)}. {performance}"
    number, best = next((k, p) for k, p in enumerate(front.points, 1) if not p.gains_by_missing)
    if best is not point:
        objective, unit = front.objectives[0], front.units[0]
        here, there = (wording.value_in_prose(objective, p.values[0], unit) for p in (point, best))
        text += f" Its {wording.phrase(objective)} is {here}"
        text += wording.missed_clause(objective, point.likelihood)
        text += f", against {there} at point {number}."
    return text, highlights
