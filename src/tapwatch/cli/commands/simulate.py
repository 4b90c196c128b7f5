"""`tapwatch simulate`."""

from tapwatch.api.requests.simulation import SimulateRequest
from tapwatch.cli.declaring import Command, Typed
from tapwatch.cli.output import PrintOptions
from tapwatch.core.errors import InputError
from tapwatch.core.text.units import format_count


def run(network: str, typed: Typed) -> None:
    """Simulate the events once, and keep them as a study. Run again, it resumes or repairs one.

    Example: tapwatch simulate example -o town --measures population
    """
    from tapwatch.api.simulate import run_simulate

    request = typed.make(SimulateRequest)
    if request.output is None:
        raise InputError("Say where to keep the study: give --output FOLDER, or -o FOLDER.")
    table = run_simulate(network, request)
    summary = (
        f"{request.output} holds {format_count(len(table.events), 'event')} with "
        f"{format_count(table.detections, 'detection')}, measured by {', '.join(table.measures)}."
    )
    typed.make(PrintOptions).print_result(table, lines=[summary, "", *table.assumptions])


COMMAND = Command(
    run,
    ("NETWORK", "An EPANET .inp file, or the word example for the built-in town."),
    [SimulateRequest, PrintOptions],
    common=["--output", "--events", "--starts", "--threshold", "--measures", "--sample"],
)
