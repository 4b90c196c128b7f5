"""The `tapwatch` command."""

import functools
import importlib
import io
import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer

from tapwatch.cli.groups import expand_groups
from tapwatch.core.errors import InputError
from tapwatch.core.progress import notice
from tapwatch.core.version import __version__

_COMMANDS = (
    "place", "evaluate", "curve", "front", "compare", "vulnerability", "simulate", "export",
)  # fmt: skip

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"tapwatch {__version__}")
        raise typer.Exit


@app.callback()
def _tapwatch(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Where to put contamination sensors in a water network, with proof.

    Example: tapwatch place example --sensors 5 --report town.html
    """


def _without_tracebacks(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def guarded(**options: Any) -> None:
        try:
            return command(**options)
        except InputError as error:
            cause = str(error)
        except MemoryError:
            cause = "Out of memory. Try fewer events (--sample, --starts) or fewer --measures."
        except BrokenPipeError:
            raise
        except OSError as error:
            cause = f"{error.filename}: {error.strerror}" if error.filename else str(error)
        notice(f"Error: {cause}")
        raise typer.Exit(2)

    return guarded


for _name in _COMMANDS:
    try:
        _module = importlib.import_module(f"tapwatch.cli.commands.{_name}")
    except ModuleNotFoundError:
        continue
    app.command(_name)(_without_tracebacks(expand_groups(getattr(_module, _name))))


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A pipe on Windows defaults to a code page that cannot hold every ID.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    app(prog_name="tapwatch")
