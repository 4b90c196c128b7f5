"""Declaring options. Those that several commands take are declared here, so they read the same."""

import re
from typing import Annotated, Any

import typer

SEARCH, SCORING, EVOLUTION = "Search", "Scoring", "Evolutionary methods"
RUNNING, OUTPUT = "Running", "Output"


def option(panel: str, metavar: str, text: str, *names: str) -> Any:
    """The metavar `N` marks a count, which may be typed as it is printed: 10,000."""
    parser = _count if metavar == "N" else None
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel, parser=parser)


def _count(value: str | int) -> int:
    text = str(value).strip()
    try:
        return int(text.replace(",", "") if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", text) else text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a whole number.") from None


def flag(panel: str, name: str, text: str) -> Any:
    return typer.Option(name, help=text, rich_help_panel=panel)


Tail = Annotated[
    str | None, option(SCORING, "SHARE", "The share of events in var and cvar. Default: 0.05.")
]
Detection = Annotated[
    str | None,
    option(SCORING, "CHANCE|FILE", "The chance that a sensor works: one number, or one a node."),
]
Workers = Annotated[int | None, option(RUNNING, "N", "Cores to use. Default: all.")]
Seed = Annotated[int, option(RUNNING, "N", "For everything random.", "--seed")]
Encoding = Annotated[
    str | None, option(RUNNING, "NAME", "Of the input files, such as cp1250. Default: detected.")
]
