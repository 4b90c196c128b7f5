"""`tapwatch place`."""

from typing import TYPE_CHECKING

from tapwatch.cli.output import OutputOptions, print_table
from tapwatch.cli.search import ProofOptions, SearchOptions, proof_words
from tapwatch.cli.source import Source, SourceOptions
from tapwatch.core.text.units import capital, format_count, format_value

if TYPE_CHECKING:
    from tapwatch.sensors.placement.layout import Layout


def place(
    source: Source,
    *,
    search: SearchOptions,
    proof: ProofOptions,
    loading: SourceOptions,
    output: OutputOptions,
) -> None:
    """Where to put the sensors, and how close to the best that is.

    Example: tapwatch place example --sensors 5 --objective mean:time
    """
    from tapwatch.api.layouts import place as best_layout

    options = proof.keywords(search, loading)
    output.check()
    table = loading.load(source, proof.objectives(search), **search.node_lists())
    output.emit(best_layout(table, **options), _show)


def _show(layout: "Layout") -> None:
    from tapwatch.impacts.objectives import Objective

    table, label = layout.table, Objective.named(layout.objective).label
    count = format_count(len(layout.sensors), "sensor")
    print(f"{count}: {', '.join(layout.sensors) or 'the limits are met without any'}\n")
    lines = {"expected " * layout.expected + label: format_value(layout.value, layout.unit)}
    for name in (f"mean:{table.default_measure}", "likelihood"):
        other = Objective.named(name)
        value = format_value(layout.indicators[name], other.unit(table))
        lines.setdefault(other.label + ", if no sensor fails" * layout.expected, value)
    if layout.cost is not None:
        lines["cost"] = f"{layout.cost:.12g}"  # in full, so that it can be given as --budget
    lines |= {f"limit {name}": f"met, at {value:.10g}" for name, value in layout.limits.items()}
    lines["proof"] = _proof(layout)
    width = max(map(len, lines))
    for name, text in lines.items():
        print(f"{capital(name):<{width}}  {text}")

    rows = [
        [
            sensor,
            ", ".join(f"{other.node} ({_change(layout, other.value)})" for other in others)
            or "none within the constraints",
        ]
        for sensor, others in layout.alternatives.items()
    ]
    if rows:
        header = ["Sensor", f"Next best nodes (change in {label})"]
        print_table(header, rows, "If a site cannot be used:")
    print("", *table.assumptions, sep="\n")


def _proof(layout: "Layout") -> str:
    if layout.status == "optimal":
        return "optimal: no allowed layout does better"
    if layout.bound is None:
        return "feasible: the best found, with no bound"
    bound = format_value(layout.bound, layout.unit)
    return f"feasible, {proof_words(layout)}: no allowed layout does better than {bound}"


def _change(layout: "Layout", value: float) -> str:
    if value == layout.value:
        return "same"
    return "+" * (value > layout.value) + format_value(value - layout.value, layout.unit)
