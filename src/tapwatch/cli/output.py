"""Printing a result, and the files that go with it."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any, TypeVar

from tapwatch.cli import invocation
from tapwatch.cli.options import (
    OUTPUT,
    flag,
    option,
)
from tapwatch.cli.spelling import say, spelt_json
from tapwatch.core.errors import InputError
from tapwatch.core.files import check_writable
from tapwatch.core.result import Result
from tapwatch.core.sources import is_imported

_Result = TypeVar("_Result", bound=Result)

_ONE_LAYOUT = ("place", "evaluate")
_NO_MAP = ("compare",)


@dataclass(frozen=True)
class PrintOptions:
    as_json: Annotated[bool, flag(OUTPUT, "--json", "Print one JSON object.")] = False

    def emit(self, result: _Result, show: Callable[[_Result], None]) -> None:
        """Print the warnings, then the JSON object or `show(result)`."""
        _warn(result.warnings)
        if self.as_json:
            print(json.dumps(spelt_json(result.to_dict()), allow_nan=False), flush=True)
        else:
            show(result)
            print(end="", flush=True)


@dataclass(frozen=True)
class OutputOptions(PrintOptions):
    files: Annotated[
        list[Path] | None,
        option(
            OUTPUT, "FILE", "Write the result as .csv or .geojson. May repeat.", "--output", "-o"
        ),
    ] = None
    crs: Annotated[
        str | None,
        option(
            OUTPUT,
            "CRS",
            "The model's coordinate system, such as EPSG:32633, for GeoJSON.",
            "--crs",
        ),
    ] = None
    tag_inp: Annotated[
        Path | None,
        option(
            OUTPUT,
            "FILE.inp",
            "For place and evaluate: a copy of the model with the sensors tagged.",
        ),
    ] = None
    report: Annotated[
        Path | None, option(OUTPUT, "FILE.html", "Write a page that opens offline.")
    ] = None
    plot: Annotated[
        Path | None, option(OUTPUT, "FILE", "Save the main figure as .png, .svg or .pdf.")
    ] = None

    def check(self) -> None:
        """Refuse outputs that cannot be written. Call this before the long work."""
        run, seen = invocation.current.get(), set()
        self._check_results(run)
        for name, path, suffixes in [
            ("--tag-inp", self.tag_inp, (".inp",)),
            ("--report", self.report, (".html", ".htm")),
            ("--plot", self.plot, (".png", ".svg", ".pdf")),
        ]:
            if path and path.suffix.lower() not in suffixes:
                raise InputError(f"{name}: {path} must end in {' or '.join(suffixes)}.")
        for path in filter(None, [*(self.files or ()), self.tag_inp, self.report, self.plot]):
            check_writable(path)
            run.protect_inputs(path)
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
            _warn(["--crs has no effect without -o FILE.geojson."] * (not maps))
        if maps and run.command in _NO_MAP:
            raise InputError(f"-o {maps[0]}: {run.command} has no places to map. Use .csv.")
        if self.tag_inp and run.command and run.command not in _ONE_LAYOUT:
            raise InputError(
                f"--tag-inp needs one layout, which {run.command} does not give. "
                "Use tapwatch evaluate --at ID,ID --tag-inp FILE.inp."
            )
        if (maps or self.tag_inp) and is_imported(run.source):
            raise no_network(f"The map in {maps[0]}" if maps else "--tag-inp")

    def emit(self, result: _Result, show: Callable[[_Result], None]) -> None:
        """Print the result, then write its files. No failure among them costs another."""
        failures = []
        try:
            super().emit(result, show)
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

            yield self.plot, partial(save_plot, result, self.plot)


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


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], title: str = "") -> None:
    """A short table for a person. Cells are text, never markup."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name in header:
        table.add_column(Text(name), overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    print(f"\n{title}" if title else "")
    # A file or a pipe has no width of its own to wrap to.
    Console(width=None if sys.stdout.isatty() else 140).print(table)
