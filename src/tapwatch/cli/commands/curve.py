"""`tapwatch curve`."""

from typing import TYPE_CHECKING

from tapwatch.cli.output import OutputOptions, print_table
from tapwatch.cli.search import ProofOptions, SearchOptions, proof_words
from tapwatch.cli.source import Source, SourceOptions
from tapwatch.core.text.units import capital, format_count, format_value

if TYPE_CHECKING:
    from tapwatch.sensors.placement.curve import Curve


def curve(
    source: Source,
    *,
    search: SearchOptions,
    proof: ProofOptions,
    loading: SourceOptions,
    output: OutputOptions,
) -> None:
    """What each further sensor buys, the knee, and an order in which to install them.

    Example: tapwatch curve example --sensors 10
    """
    from tapwatch.api.layouts import curve as best_curve
    from tapwatch.api.reading.placement import check_curve_request

    check_curve_request(proof.objective, search.sensors)
    options = proof.keywords(search, loading)
    output.check()
    table = loading.load(source, proof.objectives(search), **search.node_lists())
    output.emit(best_curve(table, **options), _show)


def _show(result: "Curve") -> None:
    from tapwatch.impacts.objectives import Objective

    label = Objective.named(result.objective).label
    label = capital("expected " * result.points[0].expected + label)
    print(f"The knee is at {format_count(result.knee, 'sensor')}: further ones buy less.")
    rows = [
        [
            f"{count}" + " (knee)" * (count == result.knee),
            format_value(point.value, result.unit),
            format_value(point.indicators["likelihood"], "fraction"),
            proof_words(point),
            ", ".join(point.sensors),
        ]
        for count, point in zip(result.counts, result.points, strict=True)
    ]
    print_table(["Sensors", label, "Detected", "Proof", "Nodes"], rows)
    rows = [
        [
            str(stage.sensor_count),
            ", ".join(stage.added) or "none",
            format_value(stage.value, result.unit),
            format_value(stage.loss, result.unit) if stage.loss else "none",
        ]
        for stage in result.rollout
    ]
    title = "To install them in stages, without moving any:"
    print_table(["Sensors", "Add", label, "Loss against the best"], rows, title)
    print("", *result.table.assumptions, sep="\n")
