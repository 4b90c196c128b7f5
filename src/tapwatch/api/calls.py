"""Letting a call on an impact table start from a network, a study, a file or a DataFrame."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Concatenate, ParamSpec, TypeVar, cast

from tapwatch.api.load import load_impacts
from tapwatch.core.notes import gathering
from tapwatch.core.text.ids import split_list
from tapwatch.impacts.limits import limit_texts, split_limit
from tapwatch.impacts.table import ImpactTable
from tapwatch.sheets.node_lists import read_sensors

_Options = ParamSpec("_Options")
_Result = TypeVar("_Result")
_NOTE = """

    In place of a table it takes a study folder, an impact file, a DataFrame, or a network, which
    is simulated with the default events and the measures that the options name.
    """


def from_any_source(
    function: Callable[Concatenate[ImpactTable, _Options], _Result], *always: str
) -> Callable[Concatenate[Any, _Options], _Result]:
    """`always` names objectives that the call uses whatever its options.

    What the readers say of the call's lists and values is added to the result's warnings.
    """

    @functools.wraps(function)
    def call(table: Any, *arguments: Any, **options: Any) -> _Result:
        inspect.signature(function).bind(table, *arguments, **options)  # fail before simulating
        if not isinstance(table, ImpactTable):
            objectives = [*always, options.get("objective")]
            objectives += split_list(options.get("objectives") or ())
            objectives += [split_limit(text)[0] for text in limit_texts(options.get("limits"))]
            common = {k: v for k, v in options.items() if k in ("seed", "workers", "encoding")}
            table = load_impacts(table, objectives=objectives, **common)
        with gathering() as notes:
            if options.get("keep") is not None:
                table, options["keep"] = read_sensors(
                    options["keep"], table, option="`keep`", encoding=options.get("encoding")
                )
            result: Any = function(table, *arguments, **options)
        if (warnings := notes.after(result.warnings)) != result.warnings:
            result = replace(result, warnings=warnings)
        return cast(_Result, result)

    call.__doc__ = (function.__doc__ or "").rstrip() + _NOTE
    return call
