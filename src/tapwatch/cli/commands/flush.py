"""`tapwatch flush`."""

from tapwatch.api.requests.response import FlushRequest
from tapwatch.cli.declaring import NETWORK, Command, Typed
from tapwatch.cli.output import OutputOptions


def run(network: str, typed: Typed) -> None:
    """After an alarm: choose the hydrants to open and the pipes to close.

    Example: tapwatch flush example --events J40 --starts 8h --hydrants 2 --open-at 9h --flow 10
    """
    from tapwatch.api.flush import run_flush

    request, output = typed.make(FlushRequest), typed.make(OutputOptions)
    output.emit(run_flush(network, request))


COMMAND = Command(
    run,
    NETWORK,
    [FlushRequest, OutputOptions],
    common=[
        "--readings",
        "--events",
        "--hydrants",
        "--open-at",
        "--open-for",
        "--flow",
        "--report",
    ],
)
