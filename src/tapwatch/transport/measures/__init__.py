"""The measures of harm in plain NumPy: one module for each, with the measure's name.

Each module has `harm_by_step(plume)`, which gives the harm that an event adds in each step, in the
unit that `impacts.measures.MEASURES` states. The EPANET engine uses these, and so it runs any
measure that the fast engine has no kernel for.
"""

from collections.abc import Callable
from importlib import import_module

from tapwatch.core.arrays import Floats
from tapwatch.transport.plume import Plume


def harm_function(measure: str) -> Callable[[Plume], Floats]:
    return import_module(f"{__name__}.{measure}").harm_by_step
