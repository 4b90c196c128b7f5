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


def missed_clause(objective: str, likelihood: float) -> str:
    """Words that set a time over all events apart from one over the detected events only."""
    named = Objective.named(objective)
    counts_missed = named.measure == "time" and named.statistic != "detected-mean"
    return ", missed events included" if counts_missed and likelihood < 1 - 1e-12 else ""


def detected(likelihood: float) -> Fact:
    """The highlight for the share of events that a layout detects."""
    return Fact("of events detected", share(likelihood))


def without_sensors(table: ImpactTable) -> dict[str, float]:
    """The mean of each measure when nothing is detected."""
    return {name: float(table.column(name).undetected @ table.weights) for name in table.measures}


def _harms(table: ImpactTable) -> list[str]:
    """The measures worth a sentence: those that count people, or else the first beside time."""
    people = [name for name in _VERBS if name in table.measures]
    return people or [name for name in table.measures if name != "time"][:1]


def score_performance(table: ImpactTable, sensors: Sequence[str]) -> dict[str, float]:
    """The indicators that `performance` reads, for a layout whose result does not hold them."""
    wanted = ["likelihood", *(f"mean:{measure}" for measure in _harms(table))]
    if "time" in table.measures:
        wanted.append("detected-mean:time")
    positions = table.positions(sensors, "layout")
    return {name: Objective.named(name).score(table, positions) for name in wanted}


def performance(
    table: ImpactTable, sensors: Sequence[str], indicators: Mapping[str, float]
) -> tuple[str, list[Fact]]:
    """How often and how soon a layout detects, and what that spares, as prose and highlights."""
    likelihood = indicators["likelihood"]
    weighted = ", by weight" if table.weights.min() < table.weights.max() else ""
    sentences = [
        f"{'It detects' if len(sensors) == 1 else 'Together they detect'} {share(likelihood)} of "
        f"the {format_count(len(table.events), 'event')} studied{weighted}."
    ]
    highlights = [detected(likelihood)]
    if "time" in table.measures and likelihood > 0:
        soon = format_value(indicators["detected-mean:time"], table.unit("time"))
        sentences.append(f"Over the detected events only, the mean detection time is {soon}.")
        highlights.append(Fact("mean detection time, of detected events only", soon))
    baselines = without_sensors(table)
    for measure in _harms(table):
        unit, label = table.unit(measure), measure_label(measure)
        after, before = indicators[f"mean:{measure}"], baselines[measure]
        against = f"{format_value(after, unit)}, against {format_value(before, unit)}"
        if measure in _VERBS:
            spared = format_value(before - after, "")
            sentences.append(
                f"An average event {_VERBS[measure]} {against} with no sensors, so {spared} "
                "are spared."
            )
            highlights.append(Fact(f"fewer {label} in an average event", spared))
        else:
            sentences.append(f"The {phrase(f'mean:{measure}')} is {against} with no sensors.")
            if after < before:
                highlights.append(Fact(f"less {label}", share(1 - after / before)))
    return " ".join(sentences), highlights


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
