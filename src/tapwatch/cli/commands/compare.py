"""`tapwatch compare`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from tapwatch.cli.options import (
    EVOLUTION,
    SEARCH,
    flag,
    option,
)
from tapwatch.cli.output import OutputOptions, print_table
from tapwatch.cli.search import CONSTRAINTS, SearchOptions
from tapwatch.cli.source import Source, SourceOptions
from tapwatch.cli.tradeoffs import TradeoffOptions
from tapwatch.core.errors import InputError
from tapwatch.core.text.units import format_count, format_number, format_time, format_value

if TYPE_CHECKING:
    from tapwatch.sensors.fronts.analysis.comparison import Comparison


@dataclass(frozen=True)
class _Counts(SearchOptions):
    sensors: Annotated[
        str | None, option(CONSTRAINTS, "P,P", "One or more counts.", "--sensors")
    ] = None  # type: ignore[assignment]
    time_limit: Annotated[
        str | None, option(SEARCH, "TIME", "Of each run. Default: 4,000 evaluations each instead.")
    ] = None

    def counts(self) -> list[int | None]:
        from tapwatch.api.reading.fronts import read_counts

        if self.sensors is None:
            raise InputError("Say how many sensors: give --sensors P, or several as P,P.")
        return [*read_counts(self.sensors, "--sensors")]


def compare(
    source: Source,
    *,
    search: _Counts,
    methods: Annotated[str, option(SEARCH, "NAME,NAME", "Those of front.")] = "moea-wst,nsga2",
    runs: Annotated[
        int, option(SEARCH, "N", "Runs of each method and count, each with its own seed.")
    ] = 10,
    tradeoffs: TradeoffOptions,
    warm_start: Annotated[
        bool, flag(EVOLUTION, "--warm-start", "Start each count from the one before.")
    ] = False,
    loading: SourceOptions,
    output: OutputOptions,
) -> None:
    """Which search method does better here, at equal evaluations or equal time.

    Example: tapwatch compare example --sensors 3,5 --methods moea-wst,nsga2 --runs 5
    """
    from tapwatch.api.fronts import compare as run

    options = tradeoffs.keywords(search, loading, methods)
    output.check()
    table = loading.load(source, tradeoffs.named(search), **search.node_lists())
    output.emit(run(table, methods=methods, runs=runs, warm_start=warm_start, **options), _show)


def _show(result: "Comparison") -> None:
    seeds = format_count(len({trial.seed for trial in result.trials}), "seed")
    print(f"{' against '.join(result.objectives)}: {seeds}, with {result.effort}.")
    rows = [
        [
            str(row["sensors"]),
            row["method"],
            f"{row['hypervolume']:.5g}",
            f"{row['least']:.4g} to {row['greatest']:.4g}",
            format_value(row["exact_share"], "fraction"),
            format_time(row["seconds"]),
        ]
        for row in result.summary()
    ]
    print_table(["Sensors", "Method", "Hypervolume", "Range", "Of exact front", "Time"], rows)
    rows = [
        [
            str(pair.sensors),
            f"{pair.first}, {pair.second}",
            f"{pair.coverage:.0%}",
            f"{pair.covered:.0%}",
            f"{pair.p_value:.2g}",
            pair.winner or "no clear one",
        ]
        for pair in result.pairings
    ]
    title = "The share of the other's points dominated, and a rank test on hypervolume:"
    print_table(["Sensors", "A, B", "A over B", "B over A", "p", "Winner"], rows, title)
    print()
    for count, point in result.references.items():
        if point:
            print(
                f"Reference point at {count}: ({', '.join(map(format_number, point))}) in SI units."
            )
    print(*result.table.assumptions, sep="\n")
