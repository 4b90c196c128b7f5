"""A layout's figures in plain words."""

from collections.abc import Mapping, Sequence

from tapwatch.core.errors import listing
from tapwatch.core.text.units import capital, format_count, format_number, format_value
from tapwatch.impacts.measures import measure_label
from tapwatch.impacts.objectives import Objective
from tapwatch.impacts.statistics import STATISTICS
from tapwatch.impacts.table import ImpactTable
from tapwatch.report.views.content import Tile
from tapwatch.report.views.geometry import network_of

_PEOPLE = {"population": "exposes", "affected": "harms"}


def subject(question: str, table: ImpactTable) -> str:
    """What a page is about: the question, the model's file and the first line of its title."""
    if (network := network_of(table)) is None:
        return question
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


def without_sensors(table: ImpactTable) -> dict[str, float]:
    """The mean of each measure when nothing is detected."""
    return {name: float(table.column(name).undetected @ table.weights) for name in table.measures}


def performance(
    table: ImpactTable, sensors: Sequence[str], indicators: Mapping[str, float]
) -> tuple[str, list[Tile]]:
    """How often and how soon a layout detects, and what that spares, as prose and as tiles."""
    detected = indicators["likelihood"]
    weighted = ", by weight" if table.weights.min() < table.weights.max() else ""
    text = (
        f"{'It detects' if len(sensors) == 1 else 'Together they detect'} {share(detected)} of "
        f"the {format_count(len(table.events), 'event')} studied{weighted}"
    )
    tiles = [Tile(share(detected), "of events detected")]
    if "time" in table.measures and detected > 0:
        soon = format_value(indicators["detected-mean:time"], table.unit("time"))
        text += f", on average {soon} after such an event starts"
        tiles.append(Tile(soon, "to detect one, on average"))
    text += "."
    baselines = without_sensors(table)
    harms = [name for name in _PEOPLE if name in baselines]
    for measure in harms or [name for name in baselines if name != "time"][:1]:
        after, before = indicators[f"mean:{measure}"], baselines[measure]
        if measure in _PEOPLE:
            spared = _people(before - after)
            text += (
                f" The average event {_PEOPLE[measure]} {_people(after)} people, against "
                f"{_people(before)} with no sensors: {spared} people are spared."
            )
            tiles.append(Tile(spared, f"fewer {measure_label(measure)} in the average event"))
        else:
            label, unit = Objective.named(f"mean:{measure}").label, table.unit(measure)
            text += (
                f" The {label} is {format_value(after, unit)}, against "
                f"{format_value(before, unit)} with no sensors."
            )
            if after < before:
                tiles.append(Tile(share(1 - after / before), f"less {measure_label(measure)}"))
    return text, tiles


def _people(count: float) -> str:
    return f"{count:,.0f}" if abs(count) >= 10 else format_number(float(f"{count:.2g}"))


def indicator_header(tail: float) -> list[str]:
    headings = (s.heading.format(tail=f"{100 * tail:g}") for s in STATISTICS.values())
    return ["Measure", "Mean with no sensors", *headings]


def indicator_rows(
    table: ImpactTable, indicators: Mapping[str, float], baselines: Mapping[str, float]
) -> list[list[str]]:
    """A row for each measure, under `indicator_header`."""
    rows = []
    for measure in table.measures:
        values = {name: indicators.get(f"{name}:{measure}") for name in STATISTICS}
        if not indicators["likelihood"]:
            values["detected-mean"] = None
        cells = [
            format_value(v, table.unit(measure)) for v in [baselines[measure], *values.values()]
        ]
        rows.append([capital(measure_label(measure)), *cells])
    return rows
