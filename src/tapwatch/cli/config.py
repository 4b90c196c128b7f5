"""`--config FILE.toml`: options in a file, which the command line overrides."""

import os
import tomllib
from collections.abc import Mapping
from datetime import time
from pathlib import Path
from typing import Any

from tapwatch.api.requests.flags import with_flags
from tapwatch.api.requests.simulation import scenario_keywords
from tapwatch.cli.invocation import OUTPUT_OPTIONS, option_name
from tapwatch.cli.spelling import say
from tapwatch.core.errors import InputError, suggest
from tapwatch.core.sources import is_imported, is_study
from tapwatch.core.text.decoding import read_text

Options = Mapping[str, Any]
"""A command's parameters, by the name of the option."""
_OF_A_STUDY = (
    "candidates", "method", "objective", "horizon", "events", "starts", "source", "strength",
    "duration", "sample",
)  # fmt: skip
# Keys at the top of a file that a command leaves alone. Those that serve the searches must not
# narrow their study unasked. After an alarm, the keys of a study mean something else.
_NOT_SHARED = {
    "simulate": ("candidates", "sites", "crs"),
    "locate": _OF_A_STUDY,
    "flush": _OF_A_STUDY,
}


def options_of(command: Any) -> Options:
    named = {option_name(parameter): parameter for parameter in command.params}
    return {name: p for name, p in named.items() if name and name not in ("config", "help")}


def read_config(
    path: Path, command: str, commands: Mapping[str, Options], source: str | None
) -> dict[str, Any]:
    """The defaults that the file sets for `command`, by the name of the parameter.

    A key at the top serves each command that has that option. A table such as `[place]` serves one.
    """
    document = _parse(path)
    shared = {key: value for key, value in document.items() if not isinstance(value, dict)}
    everyone = {name: p for options in commands.values() for name, p in options.items()}
    settings = _known(shared, everyone, f"{path}: no command has the option")
    for name in _NOT_SHARED.get(command, ()):
        settings.pop(name, None)
    for title, table in document.items():
        if isinstance(table, dict):
            if title not in commands:
                raise InputError(
                    f"{path}: [{title}] is not a command.{suggest(title, commands)} Options "
                    "for every command go at the top of the file."
                )
            own = _known(table, commands[title], f"{path}: {title} has no option")
            settings |= own if title == command else {}
    options = commands[command]
    settings = {name: value for name, value in settings.items() if name in options}
    if source and (is_study(source) or is_imported(source)):
        settings = _without_simulation(settings, path, source)
    return {
        options[name].name: _as_typed(name, value, options[name], path)
        for name, value in settings.items()
    }


def _parse(path: Path) -> dict[str, Any]:
    text, warnings = read_text(path)
    for warning in warnings:
        say(f"Warning: {warning.partition(' If that is wrong')[0]}")
    try:
        return tomllib.loads(text, parse_float=_as_written)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f'{path} is not valid TOML: {error}. Text needs quotes, as in horizon = "48h", '
            "and a Windows path needs single ones."
        ) from None


def _as_written(number: str) -> str:
    """So that the ID 1.10 keeps its zero, and 25.000 is as doubtful here as anywhere."""
    return number.replace("_", "")


def _known(table: dict[str, Any], options: Options, complaint: str) -> dict[str, Any]:
    settings = {}
    for key, value in table.items():
        name = key.strip().lower().replace("_", "-").removeprefix("--")
        if name not in options:
            raise InputError(f"{complaint} {key!r}.{suggest(name, options)}")
        if name in settings:
            raise InputError(f"{complaint} {key!r} twice over: it is already set.")
        settings[name] = value
    return settings


def _without_simulation(settings: dict[str, Any], path: Path, source: str) -> dict[str, Any]:
    """One file serves `simulate` and then the commands on its study, whose events are fixed."""
    flags = {with_flags(f"`{keyword}`") for keyword in scenario_keywords()}
    fixed = [name for name in settings if f"--{name}" in flags]
    if fixed:
        say(
            f"Warning: {source} keeps the events that it was made with, so these settings in "
            f"{path} were not applied: {', '.join(fixed)}."
        )
    return {name: value for name, value in settings.items() if name not in fixed}


def _as_typed(name: str, value: Any, parameter: Any, path: Path) -> Any:
    """A value as the command line would give it, so that it meets the same checks."""
    if parameter.is_flag:
        if not isinstance(value, bool):
            raise InputError(f"{path}: {name} is true or false, not {value!r}.")
        return value
    if isinstance(value, dict):
        raise InputError(f"{path}: {name} takes a value or a list, not a table.")
    items = value if isinstance(value, list) else [value]
    for item in items:
        if isinstance(item, bool) or not isinstance(item, str | int | time) or "\0" in str(item):
            raise InputError(f"{path}: {name} takes text in quotes or a number, not {item}.")
    words = [_beside(path.parent, name, str(item)) for item in items]
    # The space keeps [100, 200] from reading as 100,200.
    return words if parameter.multiple else ", ".join(words)


def _beside(folder: Path, name: str, word: str) -> str:
    """A relative path starts from the file's folder, wherever the command is run."""
    if folder == Path():
        return word
    if name in OUTPUT_OPTIONS:
        return str(folder / word)

    def moved(part: str) -> str:
        found = Path(part).suffix and os.path.isfile(folder / part)  # noqa: PTH113 (never raises)
        return str(folder / part) if found else part

    return moved(word) if moved(word) != word else "=".join(map(moved, word.split("=")))
