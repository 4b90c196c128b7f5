"""`tapwatch locate`."""

from tapwatch.api.requests.response import LocateRequest
from tapwatch.cli.declaring import NETWORK, Command, Typed
from tapwatch.cli.output import OutputOptions


def run(network: str, typed: Typed) -> None:
    """After an alarm: rank the possible sources, follow the plume, and choose grab samples.

    Example: tapwatch locate example --alarm J120@14h --at J40,J120,J200 --teams 2
    """
    from tapwatch.api.locate import run_locate

    request, output = typed.make(LocateRequest), typed.make(OutputOptions)
    output.emit(run_locate(network, request))


COMMAND = Command(
    run,
    NETWORK,
    [LocateRequest, OutputOptions],
    common=["--readings", "--alarm", "--at", "--teams", "--sites", "--report"],
)
