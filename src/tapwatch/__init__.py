"""Where to put contamination sensors in a water network, with proof.

The names in `__all__`, and in the `__all__` of the packages among them, are the public interface.
Each is imported on first use, so that the command starts at once.
"""

import importlib
from typing import TYPE_CHECKING, Any

from tapwatch.core.errors import explaining_missing_runtime
from tapwatch.core.version import __version__

if TYPE_CHECKING:
    from tapwatch import distributions, evolution, figures, vulnerability
    from tapwatch.api.evaluate import evaluate
    from tapwatch.api.flush import flush
    from tapwatch.api.front import compare, front, objective_choice
    from tapwatch.api.locate import locate
    from tapwatch.api.place import curve, place
    from tapwatch.api.simulate import simulate
    from tapwatch.core.errors import InputError
    from tapwatch.core.run_control import CancelledError, RunControl
    from tapwatch.formats.chama import from_chama, from_chama_coverage, from_chama_signal, to_chama
    from tapwatch.formats.results import write_result
    from tapwatch.formats.tables import export_table, read_table
    from tapwatch.impacts.table import ImpactTable
    from tapwatch.network.inp.tags import tag_nodes
    from tapwatch.network.model import Network
    from tapwatch.network.read import read_network
    from tapwatch.report.html.page import write_report
    from tapwatch.report.plan_folder import plan
    from tapwatch.response.flush_plan import FlushPlan
    from tapwatch.response.location import Location
    from tapwatch.sensors.evaluation.result import Evaluation
    from tapwatch.sensors.fronts.analysis.comparison import Comparison
    from tapwatch.sensors.fronts.analysis.objective_choice import ObjectiveChoice
    from tapwatch.sensors.fronts.result import Front
    from tapwatch.sensors.placement.curve import Curve
    from tapwatch.sensors.placement.layout import Layout
    from tapwatch.sensors.plan.result import Plan
    from tapwatch.simulation.study import open_study
    from tapwatch.vulnerability.results import Vulnerability

__all__ = [
    "CancelledError",
    "Comparison",
    "Curve",
    "Evaluation",
    "FlushPlan",
    "Front",
    "ImpactTable",
    "InputError",
    "Layout",
    "Location",
    "Network",
    "ObjectiveChoice",
    "Plan",
    "RunControl",
    "Vulnerability",
    "__version__",
    "compare",
    "curve",
    "distributions",
    "evaluate",
    "evolution",
    "export_table",
    "figures",
    "flush",
    "from_chama",
    "from_chama_coverage",
    "from_chama_signal",
    "front",
    "locate",
    "objective_choice",
    "open_study",
    "place",
    "plan",
    "read_network",
    "read_table",
    "simulate",
    "tag_nodes",
    "to_chama",
    "vulnerability",
    "write_report",
    "write_result",
]

_HOMES = {
    "api.front": ["compare", "front", "objective_choice"],
    "api.evaluate": ["evaluate"],
    "api.flush": ["flush"],
    "api.locate": ["locate"],
    "response.flush_plan": ["FlushPlan"],
    "response.location": ["Location"],
    "api.place": ["curve", "place"],
    "core.errors": ["InputError"],
    "core.run_control": ["CancelledError", "RunControl"],
    "formats.chama": ["from_chama", "from_chama_coverage", "from_chama_signal", "to_chama"],
    "formats.results": ["write_result"],
    "simulation.study": ["open_study"],
    "formats.tables": ["export_table", "read_table"],
    "sensors.evaluation.result": ["Evaluation"],
    "impacts.table": ["ImpactTable"],
    "network.model": ["Network"],
    "network.read": ["read_network"],
    "network.inp.tags": ["tag_nodes"],
    "sensors.placement.curve": ["Curve"],
    "sensors.placement.layout": ["Layout"],
    "report.html.page": ["write_report"],
    "report.plan_folder": ["plan"],
    "sensors.plan.result": ["Plan"],
    "api.simulate": ["simulate"],
    "sensors.fronts.analysis.comparison": ["Comparison"],
    "sensors.fronts.analysis.objective_choice": ["ObjectiveChoice"],
    "sensors.fronts.result": ["Front"],
    "vulnerability.results": ["Vulnerability"],
}
_NAMESPACES = ("distributions", "evolution", "figures", "vulnerability")


def __getattr__(name: str) -> Any:
    with explaining_missing_runtime():
        if name in _NAMESPACES:
            return importlib.import_module(f"tapwatch.{name}")
        for home, names in _HOMES.items():
            if name in names:
                return getattr(importlib.import_module(f"tapwatch.{home}"), name)
    raise AttributeError(f"module 'tapwatch' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
