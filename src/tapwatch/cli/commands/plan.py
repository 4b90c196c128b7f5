"""`tapwatch plan`."""

from dataclasses import dataclass
from pathlib import Path

from tapwatch.api.requests.base import Group, option
from tapwatch.api.requests.plan import PlanRequest
from tapwatch.cli import invocation
from tapwatch.cli.declaring import NETWORK, Command, Typed
from tapwatch.cli.output import PrintOptions, check_output_path, check_suffix
from tapwatch.cli.spelling import say
from tapwatch.core.errors import InputError


@dataclass(frozen=True)
class PlanOutput(PrintOptions):
    report: Path | None = option(
        Group.OUTPUT, "FILE.html", "Write the report to this file too.", parse=Path
    )

    def __post_init__(self) -> None:
        if self.report:
            check_suffix("--report", self.report, (".html", ".htm"))
            check_output_path(self.report)


def run(network: str, typed: Typed) -> None:
    """Plan the next sensors from a site survey, with a stress test and a brief for a manager.

    Example: tapwatch plan example --sites example --budget 60000 -o town-plan
    """
    from tapwatch.report.plan_folder import BRIEF, REPORT, SITES, compute_plan, write_plan

    request, output = typed.make(PlanRequest), typed.make(PlanOutput)
    line = invocation.current.get().line
    if output.report and request.output is not None:
        own = [Path(request.output, name).resolve() for name in (BRIEF, REPORT)]
        if output.report.resolve() in own:
            raise InputError(f"--report: {output.report} is one of the files that -o writes.")
    plan = compute_plan(network, request)
    try:
        output.print_result(plan)
    finally:  # the files are written even if the reader of a pipe has gone
        for warning in write_plan(plan, network, request, line):
            say(f"Warning: {warning}")
    if request.output is None:
        say("To write the brief, the report and the GIS layers, give -o FOLDER.")
    else:
        say(f"Wrote {BRIEF}, {REPORT}, {SITES} and the GIS layers in {request.output}")
    if output.report:
        from tapwatch.report.html.page import write_report

        write_report(plan, output.report, command=line)
        say(f"Wrote {output.report}")


COMMAND = Command(
    run,
    NETWORK,
    [PlanRequest, PlanOutput],
    common=["--sites", "--budget", "--sensors", "--output", "--crs", "--objective", "--delay"],
)
