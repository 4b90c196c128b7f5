"""A WNTR model as the text of an `.inp` file, with warnings of what that text cannot hold."""

import copy
import re
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path, PureWindowsPath
from typing import Any

from tapwatch.core.errors import InputError, listing
from tapwatch.core.text.decoding import read_text
from tapwatch.network.wntr_controls import mend_controls

# The warnings travel as comments in the text, so whoever reads that again is warned too.
_WARNING_MARK = ";tapwatch warning: "
_CARRIED = re.compile(rf"(?:{_WARNING_MARK}.*\n)*")
_GRAVITY = 9.81  # m/s², as in WNTR's leaks
_ORIFICE_EXPONENT = 0.5
_US_UNITS = ("CFS", "GPM", "MGD", "IMGD", "AFD")

Finding = tuple[str, str]
"""What was done, and the name of the part of the model that it was done to, if it has one."""


def is_wntr_model(source: object) -> bool:
    """Whoever has such a model has imported WNTR, so it is never imported here."""
    module = sys.modules.get("wntr.network")
    return module is not None and isinstance(source, module.WaterNetworkModel)


def wntr_text(model: Any) -> tuple[str, str]:
    """The text of `model` as an `.inp` file, and a name for it."""
    name = PureWindowsPath(model.name or "WNTR model").name
    with tempfile.TemporaryDirectory(prefix="tapwatch-") as folder:
        path = Path(folder, "model.inp")
        try:
            model = copy.deepcopy(model)  # mending and writing both change it
            findings = [*_mend_leaks(model), *mend_controls(model), *_mend_the_rest(model)]
            sys.modules["wntr.network"].write_inpfile(model, str(path), force_coordinates=True)
        except Exception as error:
            raise InputError(f"WNTR cannot write this model as an .inp file: {error!r}") from error
        text, _ = read_text(path)
    # The opening comments hold the time of writing, and one model must always give one text.
    text = _with_exact_orders(re.sub(r"\A(;.*\n)+", "", text), model)
    return _as_comments(name, findings) + text, name


def carried_warnings(text: str) -> list[str]:
    """The warnings that `wntr_text` put at the top of a text."""
    top = _CARRIED.match(text)
    return [line.removeprefix(_WARNING_MARK) for line in top[0].split("\n")[:-1]] if top else []


def _as_comments(name: str, findings: list[Finding]) -> str:
    parts: dict[str, list[str]] = {}
    for what, part in findings:
        parts.setdefault(what, []).extend([part] if part else [])
    warnings = (
        f"In {name}, {what}: {listing(names)}." if names else f"In {name}, {what}."
        for what, names in parts.items()
    )
    return "".join(f"{_WARNING_MARK}{' '.join(warning.split())}\n" for warning in warnings)


def _mend_leaks(model: Any) -> Iterator[Finding]:
    """A leak that runs throughout is an emitter. EPANET can neither time one nor hole a tank."""
    switches: dict[str, list[Any]] = {}
    for name, control in list(model.controls()):
        targets = [action.target() for action in control.actions()]
        if all(attribute == "leak_status" for _, attribute in targets):
            model.remove_control(name)
            for node, _ in targets:
                switches.setdefault(node.name, []).append(control)
    hydraulic = model.options.hydraulic
    leaks = [(name, node) for name, node in model.nodes() if getattr(node, "_leak", False)]
    if leaks and not any(junction.emitter_coefficient for _, junction in model.junctions()):
        hydraulic.emitter_exponent = _ORIFICE_EXPONENT
    for name, node in leaks:
        if node.node_type != "Junction":
            yield "leaks from tanks were left out, since EPANET has none", name
        elif not _leaks_throughout(node, switches.get(name, [])):
            yield "leaks that do not run from time 0 to the end were left out", name
        elif hydraulic.emitter_exponent != _ORIFICE_EXPONENT:
            yield "leaks were left out, since the model's emitters have another exponent", name
        else:
            coefficient = node.leak_discharge_coeff * node.leak_area * (2 * _GRAVITY) ** 0.5
            node.emitter_coefficient = (node.emitter_coefficient or 0) + coefficient
            yield "leaks were applied as emitters", name


def _leaks_throughout(node: Any, switches: list[Any]) -> bool:
    at_start = bool(node.leak_status)
    for control in switches:
        if not all(action._value for action in control.actions()):
            return False
        condition = control.condition
        at_start |= (
            type(condition).__name__ == "SimTimeCondition"
            and condition._threshold == 0
            and condition._relation.name in ("eq", "ge", "gt")
        )
    return at_start


def _mend_the_rest(model: Any) -> Iterator[Finding]:
    options = model.options
    for name, junction in model.junctions():
        if options.hydraulic.demand_model in ("PDA", "PDD") and any(
            getattr(junction, key) not in (None, getattr(options.hydraulic, key))
            for key in ("minimum_pressure", "required_pressure", "pressure_exponent")
        ):
            yield "junctions' own pressure-demand parameters gave way to the model's", name
        if (
            junction.emitter_coefficient
            and options.hydraulic.emitter_exponent != _ORIFICE_EXPONENT
            and options.hydraulic.inpfile_units.upper() in _US_UNITS
        ):
            yield "WNTR converts emitters to US units as if their exponent were 0.5", name
    for name, pattern in model.patterns():
        if not len(pattern.multipliers):
            pattern.multipliers = [1.0]  # WNTR's meaning of an empty one, which it does not write
        elif not pattern.wrap and len(pattern.multipliers) > 1:
            yield "patterns with wrap=False repeat after their end, as all do in EPANET", name
    for name, pipe in model.pipes():
        if pipe.check_valve and pipe.initial_status.name == "Closed":
            yield "pipes with check valves start open, since EPANET cannot close them", name
    for _, pump in model.pumps():
        if pump.initial_setting is not None:
            pump.initial_setting = float(pump.initial_setting)  # WNTR writes no other type
    if options.time.pattern_interpolation:
        yield "pattern_interpolation was left out, since EPANET's patterns go in steps", ""
    if getattr(model, "msx", None) is not None:
        yield "the multi-species (MSX) reactions were left out", ""
    if model.sim_time:
        yield "the state that a simulation left was not used, so the run starts at time 0", ""
    _match_mass_unit(model)


def _match_mass_unit(model: Any) -> None:
    """WNTR labels the file with the option's unit, but converts by the unit it last read."""
    quality, epanet = model.options.quality, sys.modules["wntr.epanet"]
    labelled = quality.parameter.upper() not in ("NONE", "AGE", "TRACE")
    unit = "ug" if labelled and quality.inpfile_units.lower().startswith("ug") else "mg"
    model._inpfile = model._inpfile or epanet.InpFile()
    model._inpfile.mass_units = epanet.util.MassUnits[unit]


def _with_exact_orders(text: str, model: Any) -> str:
    """WNTR cuts a reaction's order down to a whole number."""
    reaction = model.options.reaction
    for place, order in [("BULK", reaction.bulk_order), ("TANK", reaction.tank_order)]:
        if order != int(order):
            text = re.sub(rf"(?m)^ ORDER {place} .*$", f" ORDER {place} {order}", text)
    return text
