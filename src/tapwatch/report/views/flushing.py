"""The view of `flush`: what to do, beside doing nothing."""

from functools import partial

from tapwatch.core.text.units import capital, format_count, format_number, format_time, format_value
from tapwatch.impacts.objectives import Objective
from tapwatch.report.views.location import named
from tapwatch.report.views.model import Fact, Overview, Table, View
from tapwatch.response.flush_plan import FlushPlan
from tapwatch.response.readings import clock_text


def view(result: FlushPlan, top: int) -> View:
    """The action, and its harm and pressure beside those of doing nothing."""
    label = capital(Objective.named(result.objective).label)
    rows = [
        [label, *(format_value(value, result.unit) for value in (result.value, result.without))],
        [
            "Lowest pressure",
            *(f"{p:.1f} m" for p in (result.lowest_pressure, result.lowest_pressure_without)),
        ],
        ["Water discharged", format_value(result.volume, "m3"), "0 m³"],
    ]
    return View(
        headline=[next_action(result), *_findings(result)],
        overview=partial(_overview, result),
        tables=[Table("Beside doing nothing", ["", "This plan", "Doing nothing"], rows)],
        assumptions=result.assumptions,
    )


def next_action(result: FlushPlan) -> str:
    actions = []
    if result.closed:
        actions.append(
            f"close {'link' if len(result.closed) == 1 else 'links'} "
            f"{named({}, result.closed, most=20)}"
        )
    if result.hydrants:
        one = len(result.hydrants) == 1
        actions.append(
            f"open the {'hydrant' if one else 'hydrants'} at "
            f"{named(result.names, result.hydrants, most=20)} for {format_time(result.open_for)}, "
            f"at {format_number(result.flow)} L/s{'' if one else ' each'}"
        )
    if not actions:
        return "Do not flush: no allowed plan that was tried does less harm."
    return f"At {clock_text(result.open_at, result.origin)}, {', and '.join(actions)}."


def _saving(result: FlushPlan) -> float:
    return 1 - result.value / result.without if result.without else 0.0


def _findings(result: FlushPlan) -> list[str]:
    tried = format_count(result.tried, "plan")
    proof = f"This is the best of {tried} that a search tried. It is not proven to be the best."
    if result.status == "optimal":
        proof = f"It is proven best: all {tried} that are allowed were tried."
    if not (result.hydrants or result.closed):
        return [proof]
    return [
        f"That cuts the {Objective.named(result.objective).label} by {_saving(result):.0%}. The "
        f"lowest pressure is then {result.lowest_pressure:.1f} m, at "
        f"{named(result.names, [result.lowest_pressure_at])}.",
        proof,
    ]


def _overview(result: FlushPlan) -> Overview:
    return Overview(
        subject=f"Flushing {result.network.name}",
        title=next_action(result),
        paragraphs=_findings(result),
        highlights=[
            Fact("less harm than doing nothing", f"{_saving(result):.0%}"),
            Fact("at the lowest pressure", f"{result.lowest_pressure:.1f} m"),
            Fact("of water to dispose of safely", format_value(result.volume, "m3")),
        ],
    )
