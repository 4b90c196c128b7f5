"""The words and number formats that the views of layouts share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from tapwatch.core.errors import listing
from tapwatch.core.text.numerals import doubtful_mark
from tapwatch.core.text.units import capital, format_count, format_value
from tapwatch.impacts.measures import measure_label
from tapwatch.impacts.objectives import Objective
from tapwatch.impacts.statistics import STATISTICS
from tapwatch.report.views.model import Fact

if TYPE_CHECKING:
    from tapwatch.impacts.table import ImpactTable

_VERBS = {"population": "exposes", "affected": "harms"}  # what an event does to people


def subject(question: str, table: ImpactTable) -> str:
    """What a page is about: the question, the model's file and the first line of its title."""
    if table.origin is None:
        return question
    network = table.origin.network
    title = network.title.strip().partition("\n")[0].strip()
    return " · ".join(filter(None, [question, network.name, title[:120]]))


def names(ids: Sequence[str], most: int = 12) -> str:
    """`A, B and C`, cut short when there are many."""
    if not 1 < len(ids) <= most:
        return listing(ids, most)
    return f"{', '.join(ids[:-1])} and {ids[-1]}"


def share(fraction: float) -> str:
    """A percentage that is never rounded to all or none."""
    if 1e-12 < fraction < 0.0005:
        return "under 0.1%"
    return "over 99.9%" if 0.9995 <= fraction < 1 - 1e-12 else format_value(fraction, "fraction")


def cost(amount: float) -> str:
    """An amount of money in full, so that it can be given back as a budget."""
    text = f"{amount:.12g}"
    # In 1.125 the point could mark thousands, and in 1.1250 it cannot.
    return text + "0" if doubtful_mark(text) else text


def value_of(indicator: str, value: float | None, unit: str) -> str:
    """The value of the objective or indicator with this name."""
    if value is not None and indicator == "cost":
        return cost(value)
    if value is not None and indicator == "likelihood":
        return share(value)
    return format_value(value, unit)


def phrase(objective: str) -> str:
    """An objective's name inside a sentence, such as "mean number of people exposed"."""
    named = Objective.named(objective)
    if named.measure not in _VERBS:
        return named.label
    statistic = STATISTICS[named.statistic].label
    number = "the number" if statistic.endswith(" of") else "number"
    return f"{statistic} {number} of {measure_label(named.measure)}"


def value_in_prose(objective: str, value: float, unit: str) -> str:
    """As `value_of`, to follow `phrase`, which has already said that it counts people."""
    if Objective.named(objective).measure in _VERBS:
        unit = ""
    return value_of(objective, value, unit)


def counting(objective: str) -> str:
    """Whether an objective counts the missed events. It is empty where that does not arise."""
    named = Objective.named(objective)
    if named.measure is None:
        return ""
    return "detected events only" if named.statistic == "detected-mean" else "missed events counted"


def counting_note(objectives: Sequence[str]) -> str:
    """As `counting`, in a sentence for a table or a chart of these objectives."""
    kinds = {Objective.named(name).statistic for name in objectives if counting(name)}
    if "detected-mean" not in kinds:
        return "Missed events are counted." if kinds else ""
    if len(kinds) == 1:
        return "Missed events are not counted."
    return "Missed events are counted, except in a mean when detected."


def full_label(objective: str, *, expected: bool = False) -> str:
    """An objective's label, which says whether it counts the missed events."""
    named = Objective.named(objective)
    label = named.label
    if named.statistic == "detected-mean":
        label = Objective("mean", named.measure).label
    if expected and not named.is_price:
        label = f"expected {label}"
    return ", ".join(filter(None, [label, counting(objective)]))


def objective_fact(
    table: ImpactTable, objective: str, value: float, *, expected: bool = False
) -> Fact:
    """An objective's value under its full label."""
    shown = value_of(objective, value, Objective.named(objective).unit(table))
    return Fact(full_label(objective, expected=expected), shown)


def capitalised(facts: Sequence[Fact]) -> list[Fact]:
    """Highlights as the rows of a view's facts."""
    return [Fact(capital(label), value) for label, value in facts]


def without_sensors(table: ImpactTable) -> dict[str, float]:
    """The mean of each measure when nothing is detected."""
    return {name: float(table._undetected(name) @ table.weights) for name in table.measures}


def _harms(table: ImpactTable) -> list[str]:
    """The measures worth a sentence: of people or customers, or else the first beside time."""
    people = [name for name in (*_VERBS, "critical") if name in table.measures]
    return people or [name for name in table.measures if name != "time"][:1]


def score_performance(table: ImpactTable, sensors: Sequence[str]) -> dict[str, float]:
    """The indicators that `performance` reads, for a layout whose result does not hold them."""
    wanted = ["likelihood", *(f"mean:{measure}" for measure in _harms(table))]
    if "time" in table.measures:
        wanted += ["mean:time", "detected-mean:time"]
    positions = table.positions(sensors, "layout")
    return {name: Objective.named(name).score(table, positions) for name in wanted}


def performance(
    table: ImpactTable,
    sensors: Sequence[str],
    indicators: Mapping[str, float],
    objectives: Mapping[str, float] | None = None,
    *,
    expected: bool = False,
) -> tuple[str, list[Fact]]:
    """How often and how soon a layout detects, and what that spares, as prose and as facts.

    The terminal and the page both lead with these facts, and with the `objectives` that the layout
    was chosen for. Those may be `expected` values, while in `indicators` every sensor works.
    """
    objectives = objectives or {}
    if not expected:  # so that no rounding can set two quotes of one value apart
        indicators = {**indicators, **objectives}
    likelihood, events = share(indicators["likelihood"]), format_count(len(table.events), "event")
    weighted = ", by weight" if table.weights.min() < table.weights.max() else ""
    they_detect = "it detects" if len(sensors) == 1 else "together they detect"
    opening = f"If no sensor fails, {they_detect}" if expected else capital(they_detect)
    sentences = [f"{opening} {likelihood} of the {events} studied{weighted}."]
    facts = [Fact(f"share of the {events} detected{weighted}", likelihood)]
    parts = [_timing(table, indicators)] if "time" in table.measures else []
    parts += [_harm(table, indicators, measure) for measure in _harms(table)]
    for sentence, more in parts:
        sentences.append(sentence)
        facts += more
    leading = [objective_fact(table, *each, expected=expected) for each in objectives.items()]
    if expected:
        facts = [Fact(f"{label}, if no sensor fails", value) for label, value in facts]
    elif "likelihood" in objectives:
        leading[list(objectives).index("likelihood")] = facts[0]
    return " ".join(sentences), list(dict.fromkeys([*leading, *facts]))


def _timing(table: ImpactTable, indicators: Mapping[str, float]) -> tuple[str, list[Fact]]:
    facts = [objective_fact(table, "mean:time", indicators["mean:time"])]
    text = f"The mean detection time is {facts[0].value} with missed events counted"
    if indicators["likelihood"]:
        facts.append(objective_fact(table, "detected-mean:time", indicators["detected-mean:time"]))
        text += f", and {facts[1].value} for detected events only"
    return f"{text}.", facts


def _harm(
    table: ImpactTable, indicators: Mapping[str, float], measure: str
) -> tuple[str, list[Fact]]:
    name, label = f"mean:{measure}", measure_label(measure)
    after, before = indicators[name], without_sensors(table)[measure]
    mean, unguarded = objective_fact(table, name, after), format_value(before, table.unit(measure))
    against = f"{mean.value}, against {unguarded} with no sensors"
    if measure in _VERBS:
        spared, everyone = format_value(before - after, ""), format_value(before, "")
        text = f"an average event {_VERBS[measure]} {against}, so {spared} are spared"
        gain = Fact(f"spared, of the {everyone} {label} with no sensors", spared)
    else:
        text = f"the {phrase(name)} is {against}"
        gain = Fact(f"mean {label} with no sensors", unguarded)
    return f"With missed events counted, {text}.", [mean, gain]


def statistic_cells(table: ImpactTable, indicators: Mapping[str, float], measure: str) -> list[str]:
    """Each statistic of one measure, in the order of `STATISTICS`."""
    values = {name: indicators.get(f"{name}:{measure}") for name in STATISTICS}
    if not indicators["likelihood"]:
        values["detected-mean"] = None  # there is nothing to average
    return [format_value(value, table.unit(measure)) for value in values.values()]


def indicator_header(tail: float) -> list[str]:
    """The headings of `indicator_rows`."""
    headings = (s.heading.format(tail=f"{100 * tail:g}") for s in STATISTICS.values())
    return ["Measure", "Mean with no sensors", *headings]


def indicator_rows(
    table: ImpactTable, indicators: Mapping[str, float], baselines: Mapping[str, float]
) -> list[list[str]]:
    """A row for each measure: its mean with no sensors, then each statistic under a layout."""
    return [
        [
            capital(measure_label(measure)),
            format_value(baselines[measure], table.unit(measure)),
            *statistic_cells(table, indicators, measure),
        ]
        for measure in table.measures
    ]
