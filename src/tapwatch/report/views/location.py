"""The view of `locate`: the next action, the sources, the plume and the customers at risk."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import groupby

from tapwatch.core.errors import listing
from tapwatch.core.text.units import format_count, format_time
from tapwatch.report.views.model import Fact, Overview, Table, View
from tapwatch.response.location import Location
from tapwatch.response.readings import clock_text

_FEW = 3  # suspects, which crews can simply visit
_OUTLOOK_ROWS = 7


def view(result: Location, top: int) -> View:
    """The next action, then the likeliest groups of sources."""
    tables = [_sources(result, top), _outlook(result), _critical(result)] if result.sources else []
    return View(
        headline=[next_action(result), *_findings(result)],
        overview=partial(_overview, result),
        tables=[table for table in tables if table is not None],
        notes=_notes(result),
        assumptions=result.assumptions,
    )


def named(names: Mapping[str, str], nodes: Sequence[str], word: str = "and", most: int = 6) -> str:
    """`A, Town hall (B) and C`."""
    labels = [
        f"{' '.join(names[node].split())} ({node})" if node in names else node for node in nodes
    ]
    if not 1 < len(labels) <= most:
        return listing(labels, most)
    return f"{', '.join(labels[:-1])} {word} {labels[-1]}"


def chance(probability: float) -> str:
    """Never 100% or 0% for what is only nearly so."""
    if 0.995 <= probability < 1 - 1e-9:
        return "over 99%"
    return "under 1%" if 0 < probability < 0.01 else f"{probability:.0%}"


def people(count: float) -> str:
    """An expected number, to two figures."""
    return f"{float(f'{count:.2g}'):,.0f}"


def next_action(result: Location) -> str:
    suspects, when = result.suspects, partial(clock_text, origin=result.origin)
    if not result.explained:
        where = named(result.names, result.unexplained)
        return f"Take a grab sample at {where}: no single source explains the readings there."
    if result.samples and len(suspects) > 1:
        noun = "a grab sample" if len(result.samples) == 1 else "grab samples"
        where = named(result.names, result.samples, most=20)
        return f"At {when(result.sample_at or 0)}, take {noun} at {where}."
    if len(suspects) <= _FEW:
        return f"Send a crew to {named(result.names, suspects)}."
    if not result.teams:
        return f"Take grab samples to narrow down the {len(suspects):,} suspects."
    return (
        f"Search the {len(suspects):,} suspects, starting at {named(result.names, suspects[:1])}."
    )


def _findings(result: Location) -> list[str]:
    if not result.sources:
        return []
    best, when = result.sources[0], partial(clock_text, origin=result.origin)
    group = [source for source in result.sources if source.group == best.group]
    share, nodes = chance(sum(source.probability for source in group)), [s.node for s in group]
    where = named(result.names, nodes)
    first = f"The likeliest source is {where} ({share}), from about {when(best.start)}."
    if len(group) > 1:
        first = (
            f"The likeliest sources are {named(result.names, nodes)} ({share} together), which the "
            "readings cannot tell apart."
        )
    present = result.outlook[0]
    return [
        first,
        f"If the flows are the model's, the source is {_among(result)}, with 95% confidence."
        if result.explained
        else "They explain only some of the readings.",
        f"At {when(result.now)} the water of about {people(present.people)} people is expected to "
        "be contaminated."
        if round(present.people)
        else f"At {when(result.now)} nobody's water is expected to be contaminated.",
    ]


def _among(result: Location) -> str:
    count = len(result.suspects)
    return "that node" if count == 1 else f"one of {count:,} nodes"


def _notes(result: Location) -> list[str]:
    if not result.sources:
        return []
    if not result.teams:
        return ["`teams=2` chooses where to take two grab samples."] * (len(result.suspects) > 1)
    if not result.samples:
        return [
            "No grab sample at that time would tell more about the source than the sensors will."
        ]
    proof = (
        "It is proven that no others tell more."
        if result.samples_proven
        else "That is not proven to be the most."
    )
    fewer = " Further samples would add nothing." * (len(result.samples) < result.teams)
    return [
        f"With the sensors, the samples tell apart {result.told_apart:.0%} of the pairs of likely "
        f"scenarios. {proof}{fewer} Add their results to the `readings`, and run this again."
    ]


def _sources(result: Location, top: int) -> Table:
    when, rows = partial(clock_text, origin=result.origin), []
    groups = [list(group) for _, group in groupby(result.sources, lambda source: source.group)]
    groups.sort(key=lambda group: -sum(source.probability for source in group))
    for group in groups[:top]:
        first, last = min(s.earliest_start for s in group), max(s.latest_start for s in group)
        rows.append([
            named(result.names, [source.node for source in group], "or"),
            chance(sum(source.probability for source in group)),
            when(first) if first == last else f"{when(first)} to {when(last)}",
        ])  # fmt: skip
    rest = [source.probability for group in groups[top:] for source in group]
    notes = (
        [f"Not shown: {format_count(len(rest), 'node')}, with {chance(sum(rest))}."] if rest else []
    )
    title = "Possible sources. The readings cannot tell those in one row apart"
    return Table(title, ["Nodes", "Probability", "Start"], rows, notes)


def _outlook(result: Location) -> Table:
    stride = max(1, -(-len(result.outlook) // _OUTLOOK_ROWS))
    rows = [
        [
            clock_text(each.time, result.origin),
            f"in {format_time(each.time - result.now)}" if each.time > result.now else "now",
            f"{each.nodes:,.0f}",
            people(each.people),
        ]
        for each in result.outlook[::stride]
    ]
    return Table("The plume if nothing is done, as expected", ["Time", "", "Nodes", "People"], rows)


def _critical(result: Location) -> Table | None:
    if not result.critical:
        return None

    def when(time: int | None) -> str:
        if time is None:
            return "not expected"
        return clock_text(time, result.origin) + (" (already)" if time <= result.now else "")

    rows = [
        [
            named(result.names, [c.node]),
            chance(c.probability),
            when(c.arrival),
            when(c.earliest_arrival),
        ]
        for c in result.critical
    ]
    title = f"Critical customers, until {clock_text(result.outlook[-1].time, result.origin)}"
    return Table(title, ["Customer", "Chance", "Likely arrival", "At the earliest"], rows)


def _overview(result: Location) -> Overview:
    highlights = []
    if result.sources:
        highlights = [
            Fact(
                "hold 95% of the probability"
                if len(result.suspects) > 1
                else "holds 95% of the probability",
                format_count(len(result.suspects), "suspect"),
            ),
            Fact("people in the plume now", people(result.outlook[0].people)),
            Fact(
                f"at most, in the next {format_time(result.outlook[-1].time - result.now)}",
                people(max(each.people for each in result.outlook)),
            ),
        ]
    at_risk = [customer.node for customer in result.critical if customer.probability >= 0.05]
    warn = [f"Warn these critical customers: {named(result.names, at_risk)}."] if at_risk else []
    return Overview(
        subject=f"After the alarm at {named(result.names, result.alarmed, most=3)}, "
        f"in {result.network.name}",
        title=next_action(result),
        paragraphs=[" ".join(_findings(result)), *warn],
        highlights=highlights,
    )
