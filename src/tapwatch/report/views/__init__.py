"""The numbers and words of each result, made once for the terminal and the page.

Each kind of result has a module here with a function `view(result, top)`. To show a new kind,
write its module and name it in `_MODULES`.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tapwatch.core.result import Result
    from tapwatch.report.views.model import View

# Classes are named rather than imported, so that showing one result loads no other's libraries.
_MODULES = {
    "Layout": "layout",
    "Plan": "plan",
    "Curve": "curve",
    "Evaluation": "evaluation",
    "Front": "front",
    "Comparison": "comparison",
    "Vulnerability": "vulnerability",
    "Location": "location",
    "FlushPlan": "flushing",
    "Difference": "difference",  # and its subclass, Failure
}


def view_of(result: Result, *, top: int = 10) -> View:
    """What to tell a person about `result`. A ranking of failures keeps its `top` worst."""
    for kind in type(result).__mro__:
        if kind.__name__ in _MODULES:
            module = import_module(f"{__name__}.{_MODULES[kind.__name__]}")
            view: View = module.view(result, top)
            return view
    raise TypeError(f"A {type(result).__name__} has no view.")
