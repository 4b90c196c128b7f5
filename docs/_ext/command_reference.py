"""The command reference: each command's help, with its options grouped as `--help` groups them."""

import inspect
import re
from typing import Any

import typer

from tapwatch.cli.app import build_app


def command_reference() -> str:
    group = typer.main.get_command(build_app())
    context = group.make_context("tapwatch", [], resilient_parsing=True)
    lines = section("tapwatch", group)
    for name in group.list_commands(context):
        lines += section(f"tapwatch {name}", group.get_command(context, name))
    return "\n".join(lines)


def section(name: str, command: Any) -> list[str]:
    lines = [f"## `{name}`", ""]
    for paragraph in inspect.cleandoc(command.help or "").split("\n\n"):
        label, _, example = paragraph.partition(":")
        if label in ("Example", "Examples"):
            calls = [line.strip() for line in example.strip().splitlines()]
            lines += [f"{label}:", "", "```sh", *calls, "```", ""]
        else:
            lines += [as_markdown(paragraph), ""]
    panels = {"Arguments": [], "Options": []}
    for parameter in command.params:
        if not parameter.hidden:
            usual = "Arguments" if parameter.param_type_name == "argument" else "Options"
            panels.setdefault(parameter.rich_help_panel or usual, []).append(row(parameter))
    for panel, rows in panels.items():
        if rows:
            lines += [f"### {panel}", "", "| Name | Meaning |", "|---|---|", *rows, ""]
    return lines


def row(parameter: Any) -> str:
    if parameter.param_type_name == "argument":
        usage = parameter.metavar or parameter.name.upper()
    else:
        usage = ", ".join([*parameter.opts, *parameter.secondary_opts])
        if not parameter.is_flag:
            usage += f" {parameter.metavar or parameter.type.name.upper()}"
    meaning = as_markdown(" ".join([parameter.help or "", *notes(parameter)]))
    usage = usage.replace("|", r"\|")
    return f"| `{usage}` | {meaning} |"


def notes(parameter: Any) -> list[str]:
    """What `--help` adds to an option's own text."""
    default = parameter.default
    if parameter.required:
        return ["Required."]
    if isinstance(parameter.show_default, str):
        return [f"Default: {parameter.show_default}."]
    if parameter.show_default and default is not None and default is not False:
        return [f"Default: {default}."]
    return []


def as_markdown(text: str) -> str:
    """Plain text on one line, with flags as code so that their dashes stay as they are."""
    parts = re.split(r"(`[^`|]+`|(?<![\w-])--[a-z][a-z-]*)", " ".join(text.split()))
    for position, part in enumerate(parts):
        if position % 2:
            parts[position] = f"`{part.strip('`')}`"
        else:
            parts[position] = re.sub(r"([\\*_<>\[\]|`])", r"\\\1", part.replace(r"\[", "["))
    return "".join(parts)
