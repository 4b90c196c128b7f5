"""The view of `place`: one layout, and how close to the best it is."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from tapwatch.core.text.units import capital, format_count, format_value
from tapwatch.impacts.limits import split_limit
from tapwatch.impacts.objectives import Objective
from tapwatch.report.views import wording
from tapwatch.report.views.model import Fact, Overview, Table, View

if TYPE_CHECKING:
    from tapwatch.sensors.placement.layout import Layout


def view(layout: Layout, top: int) -> View:
    """The sensors, the objective with its proof, and other sites for each sensor."""
    nodes = ", ".join(layout.sensors) or "the limits are met without any"
    return View(
        headline=[f"{format_count(len(layout.sensors), 'sensor')}: {nodes}"],
        overview=partial(_overview, layout),
        facts=_facts(layout),
        tables=[_alternatives(layout)] if layout.alternatives else [],
        assumptions=layout.table.assumptions,
    )


def objective_label(layout: Layout) -> str:
    """What the layout's value is a value of."""
    label = Objective.named(layout.objective).label
    return f"expected {label}" if layout.expected else label


def objective_phrase(layout: Layout) -> str:
    """As `objective_label`, inside a sentence."""
    phrase = wording.phrase(layout.objective)
    return f"expected {phrase}" if layout.expected else phrase


def objective_value(layout: Layout) -> str:
    """The layout's value, with its unit."""
    return wording.value_of(layout.objective, layout.value, layout.unit)


def proof_words(layout: Layout) -> str:
    """One of "optimal", "not proven" and a gap such as "within 0.31%"."""
    if layout.status == "optimal":
        return "optimal"
    if layout.gap is None:
        return "not proven"
    return f"within {100 * layout.gap:.2g}%" if layout.gap < 0.1 else f"within {layout.gap:.0%}"


def _facts(layout: Layout) -> list[Fact]:
    values = {objective_label(layout): objective_value(layout)}
    for name in (f"mean:{layout.table.default_measure}", "likelihood"):
        other = Objective.named(name)
        label = f"{other.label}, if no sensor fails" if layout.expected else other.label
        value = wording.value_of(name, layout.indicators[name], other.unit(layout.table))
        values.setdefault(label, value)
    if layout.cost is not None:
        values["cost"] = wording.cost(layout.cost)
    for limit, reached in layout.limits.items():
        limited = Objective.named(split_limit(limit)[0])
        shown = wording.value_of(limited.name, reached, limited.unit(layout.table))
        values[f"limit {limit}"] = f"met, at {shown}"
    values["proof"] = _proof(layout)
    return [Fact(capital(label), value) for label, value in values.items()]


def _proof(layout: Layout) -> str:
    if layout.status == "optimal":
        return "optimal: no allowed layout does better"
    if layout.bound is None:
        return "feasible: the best found, with no bound"
    bound = wording.value_of(layout.objective, layout.bound, layout.unit)
    return f"feasible, {proof_words(layout)}: no allowed layout does better than {bound}"


def _alternatives(layout: Layout) -> Table:
    rows = []
    for sensor, others in layout.alternatives.items():
        nodes = ", ".join(f"{other.node} ({_change(layout, other.value)})" for other in others)
        rows.append([sensor, nodes or "none within the constraints"])
    return Table(
        "If a site cannot be used",
        ["Sensor", f"Next best nodes (change in {Objective.named(layout.objective).label})"],
        rows,
        explanation="The best other nodes for each sensor, with the rest left where they are.",
    )


def _change(layout: Layout, value: float) -> str:
    change = value - layout.value
    if change == 0:
        return "same"
    size = wording.cost(change) if layout.objective == "cost" else format_value(change, layout.unit)
    return f"+{size}" if change > 0 else size


def _overview(layout: Layout) -> Overview:
    title = f"Where to put {format_count(len(layout.sensors), 'sensor')}"
    return Overview(wording.subject("Sensor placement", layout.table), title, *advice(layout))


def advice(layout: Layout) -> tuple[list[str], list[Fact]]:
    """Where to put the sensors and how good that is, as paragraphs and highlights."""
    if not layout.sensors:
        where = "No sensor is needed."
    elif len(layout.sensors) == 1:
        where = f"Put a sensor at {layout.sensors[0]}."
    else:
        where = f"Put sensors at {wording.names(layout.sensors)}."
    if layout.kept:
        where += f" Of those, {wording.names(layout.kept)} had to be kept."
    if layout.cost is not None:
        where += f" The cost is {wording.cost(layout.cost)}."
    performance, highlights = wording.performance(layout.table, layout.sensors, layout.indicators)
    quality = f"{_value_sentence(layout)} {_proof_sentence(layout)}"
    if layout.limits:
        quality += f" It meets {wording.names(list(layout.limits))}."
    return [f"{where} {performance}", quality], [*highlights, proof_highlight(layout)]


def _value_sentence(layout: Layout) -> str:
    value = wording.value_in_prose(layout.objective, layout.value, layout.unit)
    text = f"The {objective_phrase(layout)} is {value}"
    text += wording.missed_clause(layout.objective, layout.indicators["likelihood"])
    if layout.expected:
        text += ". That allows for sensors that fail, and the other figures do not"
    return f"{text}."


def _proof_sentence(layout: Layout) -> str:
    if layout.status == "optimal":
        return "It is proven that no allowed layout does better."
    if layout.bound is None or layout.gap is None:
        return "This is the best layout found. How close it is to the best possible is not known."
    bound = wording.value_in_prose(layout.objective, layout.bound, layout.unit)
    return (
        f"No allowed layout can do better than {bound}, so this one is {proof_words(layout)} of "
        "the best."
    )


def proof_highlight(layout: Layout) -> Fact:
    """How close to the best the layout is proven to be."""
    if layout.status == "optimal":
        return Fact(f"for the {objective_phrase(layout)}", "Proven best")
    if layout.bound is None or layout.gap is None:
        return Fact("the best layout found", "Not proven")
    return Fact(f"of the best {objective_phrase(layout)}", capital(proof_words(layout)))
