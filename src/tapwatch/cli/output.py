"""Printing a result, and writing the files that go with it."""

import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from tapwatch.api.requests.base import Group, option, switch
from tapwatch.api.requests.flags import with_flags
from tapwatch.api.requests.simulation import SourceRequest
from tapwatch.cli import invocation
from tapwatch.cli.spelling import say, spelt_json
from tapwatch.core.errors import InputError
from tapwatch.core.files import check_writable
from tapwatch.core.result import Result
from tapwatch.core.sources import is_imported
from tapwatch.core.text.numerals import parse_number

_COMMANDS_WITH_ONE_LAYOUT = ("place", "evaluate")
_COMMANDS_WITH_NO_MAP = ("compare",)
_USES_OF_CRS = {
    "compare": "--sites or --spacing",
    "evaluate": "-o FILE.geojson or --sites",
    "locate": "-o FILE.geojson or --sites",
    "flush": "-o FILE.geojson or --sites",
    "vulnerability": "-o FILE.geojson",
}
"""For the commands that do not have all three."""


@dataclass(frozen=True)
class PrintOptions:
    json: bool = switch(Group.OUTPUT, "Print the result as one JSON object, and nothing else.")

    def print_result(
        self, result: Result, *, lines: Iterable[str] | None = None, **view: int
    ) -> None:
        """Print the warnings, and then the JSON object, these `lines`, or the result's view."""
        _warn(result.warnings)
        if self.json:
            print(json.dumps(spelt_json(result.to_dict()), allow_nan=False))
        elif lines is not None:
            print(*map(with_flags, lines), sep="\n")
        else:
            from tapwatch.cli.terminal import show

            show(result, **view)
        print(end="", flush=True)


@dataclass(frozen=True)
class OutputOptions(PrintOptions):
    """Making these refuses the files that cannot be written, so do it before the long work."""

    files: list[Path] | None = option(
        Group.OUTPUT,
        "FILE",
        "Write the result to a .csv or .geojson file.",
        flags=("--output", "-o"),
        repeats=True,
        parse=Path,
    )
    report: Path | None = option(
        Group.OUTPUT, "FILE.html", "Write a report as a page that opens offline.", parse=Path
    )
    plot: Path | None = option(
        Group.OUTPUT, "FILE", "Save the main figure as a .png, .svg or .pdf file.", parse=Path
    )
    plot_width: float | None = option(
        Group.OUTPUT,
        "MM",
        "The width of that figure in mm. By default it is 85, a journal's column.",
        parse=lambda text: parse_number(text, "--plot-width"),
    )
    crs: str | None = option(
        Group.OUTPUT,
        "CRS",
        "The model's coordinate system, such as EPSG:32633. With it, GeoJSON is written in "
        "longitude and latitude.",
    )
    tag_inp: Path | None = option(
        Group.OUTPUT,
        "FILE.inp",
        "Write a copy of the model with the sensors tagged. Only place and evaluate can.",
        parse=Path,
    )

    def __post_init__(self) -> None:
        self._check_results(invocation.current.get())
        for flag, path, suffixes in [
            ("--tag-inp", self.tag_inp, (".inp",)),
            ("--report", self.report, (".html", ".htm")),
            ("--plot", self.plot, (".png", ".svg", ".pdf")),
        ]:
            if path:
                check_suffix(flag, path, suffixes)
        if self.plot_width is not None:
            from tapwatch.report.figures.sheet import checked_width

            checked_width("--plot-width", self.plot_width)
            if not self.plot:
                _warn(["--plot-width has no effect without --plot."])
        seen = set()
        for path in filter(None, [*(self.files or ()), self.tag_inp, self.report, self.plot]):
            check_output_path(path)
            if path.resolve() in seen:
                raise InputError(f"{path} is named as an output twice.")
            seen.add(path.resolve())

    def _check_results(self, run: invocation.Invocation) -> None:
        if not (self.files or self.crs or self.tag_inp):
            return
        from tapwatch.formats.results import check_result_path, is_map, no_network, projection

        maps = list(filter(is_map, self.files or ()))
        for path in self.files or ():
            check_result_path(path)
        if self.crs is not None:
            projection(self.crs)
            if not (maps or run.given & {"sites", "spacing"}):
                uses = _USES_OF_CRS.get(run.command, "-o FILE.geojson, --sites or --spacing")
                _warn([f"--crs has no effect without {uses}."])
        if maps and run.command in _COMMANDS_WITH_NO_MAP:
            raise InputError(f"-o {maps[0]}: {run.command} has no places to map. Use .csv.")
        if self.tag_inp and run.command and run.command not in _COMMANDS_WITH_ONE_LAYOUT:
            raise InputError(
                f"--tag-inp needs one layout, which {run.command} does not give. "
                "Use tapwatch evaluate --at ID,ID --tag-inp FILE.inp."
            )
        if (maps or self.tag_inp) and is_imported(run.source):
            raise no_network(f"The map in {maps[0]}" if maps else "--tag-inp")

    def loading(self, request: SourceRequest) -> SourceRequest:
        """A picture may draw on any node's detections. Nothing else here outlives the search."""
        return replace(request, keeps_table=bool(self.report or self.plot))

    def emit(self, result: Result, **view: int) -> None:
        """Print the result, then write its files. No failure among them costs another."""
        failures = []
        try:
            self.print_result(result, lines=None, **view)
        finally:
            for path, write in self._writers(result):
                try:
                    write()
                    say(f"Wrote {path}")
                except InputError as error:
                    failures.append(str(error))
                except OSError as error:
                    failures.append(f"Cannot write {path}: {error.strerror or error}")
        if failures:
            raise InputError("\n".join(failures))

    def _writers(self, result: Result) -> Iterator[tuple[Path, Callable[[], object]]]:
        for path in self.files or ():
            yield path, partial(_write_result, result, path, self.crs)
        if self.tag_inp:
            yield self.tag_inp, partial(_tag_sensors, result, self.tag_inp)
        if self.report:
            from tapwatch.report.html.page import write_report

            line = invocation.current.get().line
            yield self.report, partial(write_report, result, self.report, command=line)
        if self.plot:
            from tapwatch.report.figures.dispatch import save_plot

            yield self.plot, partial(save_plot, result, self.plot, self.plot_width)


def check_suffix(flag: str, path: Path, suffixes: tuple[str, ...]) -> None:
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{flag}: {path} must end in {' or '.join(suffixes)}.")


def check_output_path(path: Path) -> None:
    """Refuse a file that cannot be written, or that this run reads."""
    check_writable(path)
    invocation.current.get().protect_inputs(path)


def _write_result(result: Result, path: Path, crs: str | None) -> None:
    from tapwatch.formats.results import write_result

    _warn(write_result(result, path, crs=crs))


def _tag_sensors(result: Any, path: Path) -> None:
    from tapwatch.formats.results import require_network
    from tapwatch.network.inp.tags import tag_nodes

    tag_nodes(require_network(result, "--tag-inp"), result.sensors, path)


def _warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"Warning: {warning}")
