"""The view of `curve`: what each further sensor buys, and an order in which to install them."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from tapwatch.core.text.units import capital, format_count, format_value
from tapwatch.report.views import layout, wording
from tapwatch.report.views.model import Fact, Overview, Table, View

if TYPE_CHECKING:
    from tapwatch.sensors.placement.curve import Curve
    from tapwatch.sensors.placement.layout import Layout


def view(curve: Curve, top: int) -> View:
    """The knee, the best layout for each count, and the stages of the roll-out."""
    label = capital(layout.objective_label(curve.points[0]))
    return View(
        headline=[f"The knee is at {format_count(curve.knee, 'sensor')}: further ones buy less."],
        overview=partial(_overview, curve),
        tables=[_points(curve, label), _rollout(curve, label)],
        assumptions=curve.table.assumptions,
    )


def point_highlights(point: Layout) -> list[Fact]:
    """The objective, the share of events detected and the proof, for one point of the curve."""
    value = Fact(layout.objective_label(point), layout.objective_value(point))
    rest = [wording.detected(point.indicators["likelihood"]), layout.proof_highlight(point)]
    if point.objective == "likelihood" and not point.expected:
        return rest
    return [value, *rest]


def _points(curve: Curve, label: str) -> Table:
    rows = [
        [
            f"{count} (knee)" if count == curve.knee else str(count),
            layout.objective_value(point),
            wording.share(point.indicators["likelihood"]),
            layout.proof_words(point),
            ", ".join(point.sensors),
        ]
        for count, point in zip(curve.counts, curve.points, strict=True)
    ]
    header = ["Sensors", label, "Detected", "Proof", "Nodes"]
    return Table("The best layout for each number of sensors", header, rows)


def _rollout(curve: Curve, label: str) -> Table:
    rows = [
        [
            str(stage.sensor_count),
            ", ".join(stage.added) or "none",
            wording.value_of(curve.objective, stage.value, curve.unit),
            format_value(stage.loss, curve.unit) if stage.loss else "none",
        ]
        for stage in curve.rollout
    ]
    header = ["Sensors", "Add", label, "Loss against the best"]
    return Table("To install them in stages, without moving any", header, rows)


def _overview(curve: Curve) -> Overview:
    knee = curve.points[curve.counts.index(curve.knee)]
    steps = dict.fromkeys(
        f"{wording.value_in_prose(point.objective, point.value, point.unit)} with "
        f"{format_count(len(point.sensors), 'sensor')}"
        for point in (curve.points[0], knee, curve.points[-1])
    )
    trend = (
        f"The {layout.objective_phrase(knee)} is {wording.names(list(steps))}. "
        "The knee is where further sensors begin to buy less."
    )
    paragraphs, highlights = layout.advice(knee)
    return Overview(
        wording.subject("Sensor budget", curve.table),
        f"The knee of the curve is at {format_count(curve.knee, 'sensor')}",
        [trend, *paragraphs],
        highlights,
    )
