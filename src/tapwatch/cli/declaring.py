"""Option groups: a dataclass of options, declared once and spliced into several commands."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Any


def given(group: Any) -> dict[str, Any]:
    """The options of a group that the user set, as keyword arguments for the library."""
    return {name: value for name, value in vars(group).items() if value is not None}


def expand_groups(command: Callable[..., None], *, unseen: type) -> Callable[..., None]:
    """Show Typer each dataclass parameter as its fields, and hand `command` the dataclass.

    The options of the group `unseen` are added too, but `command` is not given them.
    """
    groups: dict[str, Any] = {}
    parameters: list[inspect.Parameter] = []
    for parameter in inspect.signature(command).parameters.values():
        if isinstance(parameter.annotation, type) and dataclasses.is_dataclass(
            parameter.annotation
        ):
            groups[parameter.name] = parameter.annotation
            parameters += inspect.signature(parameter.annotation).parameters.values()
        else:
            parameters.append(parameter)
    parameters += inspect.signature(unseen).parameters.values()

    @functools.wraps(command)
    def expanded(**options: Any) -> None:
        for field in dataclasses.fields(unseen):
            del options[field.name]
        for name, group in groups.items():
            options[name] = group(
                **{f.name: options.pop(f.name) for f in dataclasses.fields(group)}
            )
        command(**options)

    flat = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in parameters]
    expanded.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return expanded
