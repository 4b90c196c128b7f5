"""`tapwatch front`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from tapwatch.cli import invocation
from tapwatch.cli.options import (
    EVOLUTION,
    SEARCH,
    option,
)
from tapwatch.cli.output import OutputOptions, print_table
from tapwatch.cli.search import SearchOptions
from tapwatch.cli.source import Source, SourceOptions
from tapwatch.cli.tradeoffs import TradeoffOptions
from tapwatch.core.errors import listing
from tapwatch.core.files import check_writable, whole_file
from tapwatch.core.text.units import capital, format_count, format_number, format_value

if TYPE_CHECKING:
    from tapwatch.sensors.fronts.result import Front, Point

_ROWS = 20


def front(
    source: Source,
    *,
    search: SearchOptions,
    method: Annotated[
        str, option(SEARCH, "NAME", "auto, local-search, exhaustive, moea-wst, nsga2 or nsga2-cg.")
    ] = "auto",
    pick: Annotated[
        list[str] | None,
        option(SEARCH, "LIMIT", "Name the best point within this, such as 'likelihood>=0.9'."),
    ] = None,
    groups: Annotated[
        int | None, option(SEARCH, "N", "Sort the points into N groups of like distributions.")
    ] = None,
    tradeoffs: TradeoffOptions,
    runs: Annotated[
        int, option(EVOLUTION, "N", "Runs, each with its own seed, merged into one front.")
    ] = 1,
    warm_start: Annotated[
        str | None, option(EVOLUTION, "P,P", "Run these smaller counts first, each from the last.")
    ] = None,
    loading: SourceOptions,
    output: OutputOptions,
    history: Annotated[
        Path | None, option(EVOLUTION, "FILE.csv", "Write the indicators by generation.")
    ] = None,
) -> None:
    """The trade-offs between two or more objectives.

    Example: tapwatch front example --sensors 3 --objectives mean:time,cvar:time
    """
    from tapwatch.api.fronts import front as find_front
    from tapwatch.impacts.limits import split_limit
    from tapwatch.sensors.fronts.methods import require_evolution

    options = tradeoffs.keywords(search, loading, method)
    picked_by = [split_limit(limit, "--pick")[0] for limit in pick or ()]
    output.check()
    if history:
        require_evolution("--history", [method.strip().lower()])
        check_writable(history)
        invocation.current.get().protect_inputs(history)
    table = loading.load(source, [*tradeoffs.named(search), *picked_by], **search.node_lists())
    result = find_front(
        table, method=method, pick=pick, groups=groups, runs=runs, warm_start=warm_start, **options
    )
    output.emit(result, _show)
    if history:
        with whole_file(history) as scratch:
            frobenius = str(tradeoffs.distance).lower() == "frobenius"
            result.history(frobenius=frobenius).to_csv(scratch, index=False)


def _show(result: "Front") -> None:
    if not result.points:
        print(f"No feasible layout was found, in {result.how}.")
        return
    proof = "exact: none is missing or can be beaten" if result.exact else "not proven complete"
    print(f"{format_count(len(result.points), 'point')}, from {result.how}. The front is {proof}.")
    for title, point in [("Knee", result.knee), ("Picked", result.picked)]:
        if point:
            print(f"{title}: {', '.join(point.sensors)}")
    shown = _spaced(result)
    labels = list(map(capital, result.labels))
    detected = ["Detected"] * ("likelihood" not in result.objectives)
    rows = [
        [
            str(row + 1),
            *map(format_value, point.values, result.units),
            *(format_value(point.likelihood, "fraction") for _ in detected),
            listing(point.sensors, 10),
            _note(result, row, point),
        ]
        for row, point in enumerate(result.points)
        if row in shown
    ]
    title = f"{len(rows)} of them (--json or -o FILE.csv gives all):" * (
        len(rows) < len(result.points)
    )
    print_table(["Point", *labels, *detected, "Sensors", ""], rows, title)
    reference = ", ".join(map(format_number, result.reference or ()))
    print(
        f"\nHypervolume {result.hypervolume:.6g}, from the "
        f"reference point ({reference}) in SI units."
    )
    print(*result.table.assumptions, sep="\n")


def _spaced(result: "Front") -> set[int]:
    """Rows spread over the front, most of them among the points that can be recommended."""
    if len(result.points) <= _ROWS:
        return set(range(len(result.points)))
    shown = {result.points.index(point) for point in (result.knee, result.picked) if point}
    for unsound, count in (False, _ROWS - 5), (True, 3):
        rows = [k for k, point in enumerate(result.points) if point.gains_by_missing == unsound]
        shown |= {rows[round(k * (len(rows) - 1) / (count - 1))] for k in range(count) if rows}
    return shown


def _note(result: "Front", row: int, point: "Point") -> str:
    notes = {
        "knee": point is result.knee,
        "picked": point is result.picked,
        "gains by missing": point.gains_by_missing,
    }
    group = [f"group {result.group_labels[row]}"] if result.group_labels else []
    return ", ".join([*(note for note, holds in notes.items() if holds), *group])
