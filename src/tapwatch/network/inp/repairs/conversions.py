"""Values that EPANET 2.3 would take in another unit than the file's."""

from functools import cache

from tapwatch.network.epanet.toolkit import LinkValue, open_project
from tapwatch.network.inp.repairs.links import pump_places
from tapwatch.network.inp.repairs.nodes import tank_rows
from tapwatch.network.inp.repairs.rules import premises
from tapwatch.network.inp.sections import InpFile
from tapwatch.network.inp.units import FOOT, KPA_PER_PSI, PSI_PER_FOOT, Units
from tapwatch.network.inp.words import is_keyword, number, scale_word

_KW_PER_HORSEPOWER = 0.7457
_WATER_WEIGHT = 9.802  # kN/m³, as EPANET rounds it
_TEST_LIFT, _TEST_POWER = 50, 10  # m and kW
_TEST_PUMP = (
    f"[JUNCTIONS]\nJ 0\n[RESERVOIRS]\nLOW 0\nHIGH {_TEST_LIFT}\n[PIPES]\nP J HIGH 1 1000 140\n"
    f"[PUMPS]\nPUMP LOW J POWER {_TEST_POWER}\n[OPTIONS]\nUNITS LPS\n"
)
_RULE_TOLERANCE = 0.001  # in the file's unit, whichever that is
# Whether EPANET adds that to a rule's value, or takes it away.
_TOLERANCE_SIDES = {"<": 1, "BELOW": 1, ">=": 1, ">": -1, "ABOVE": -1, "<=": -1}


@cache
def engine_converts_power_twice() -> bool:
    """Whether a metric pump delivers 1 / 0.7457 of its power, as it does in EPANET 2.3.5.

    A pump is run to find out, because the power that the engine reports is not the one it uses.
    """
    with open_project(_TEST_PUMP.encode()) as project:
        project.call("openH")
        project.call("initH", 0)
        project.call("runH")
        flow = project.link_values(LinkValue.FLOW)[0] / 1000
        project.call("closeH")
    share = _WATER_WEIGHT * flow * _TEST_LIFT / _TEST_POWER
    return bool(abs(share * _KW_PER_HORSEPOWER - 1) < abs(share - 1))


def convert_pump_powers(inp: InpFile, units: Units) -> None:
    for line, words in inp.rows("PUMPS"):
        for place in pump_places(words, "POWER"):
            if units.metric and (number(words[place]) or 0) > 0 and engine_converts_power_twice():
                scale_word(words, place, _KW_PER_HORSEPOWER)
                inp.note(
                    line,
                    "a pump delivers the kW that its row gives, as in EPANET 2.0 and 2.2. EPANET "
                    "2.3 would make it 34% stronger, so its flows differ from these.",
                )


def settle_pressures(inp: InpFile, units: Units) -> None:
    """Before 2.3, the flow unit limited the pressure unit, and emitters followed the latter."""
    older, newer = (units.pressure_per_head(before_2_3=before) for before in (True, False))
    rows = inp.settings("OPTIONS", "PRES") + inp.settings("OPTIONS", "SPEC")
    causes = [line for line, words in rows if not is_keyword(words[1], "EXP")]
    if older != newer and _depends_on_pressure(inp):
        for line in causes:
            inp.note(
                line,
                "the versions of EPANET read pressures differently. 2.0 and 2.2 take psi with US "
                "flows, and otherwise kPa or metres times the specific gravity. 2.3 takes the "
                f"unit named, and metres as head. {inp.reading()}",
            )
        if inp.before_2_3:
            _set_pressure_unit(inp, units, older, causes[0])
    if units.metric and older != 1 and units.pressure not in ("BAR", "FEET"):
        for line, words in inp.rows("EMITTERS"):
            if words[1:] and (number(words[1]) or 0) > 0:
                inp.note(
                    line,
                    "the versions of EPANET read emitters differently. 2.0 and 2.2 take the flow "
                    "at one unit of the file's pressure, such as 1 kPa, and 2.3 the flow at 1 m "
                    f"of head. {inp.reading()}",
                )
                if inp.before_2_3:
                    scale_word(words, 1, older ** min(emitter_exponent(inp), 10))


def emitter_exponent(inp: InpFile) -> float:
    rows = inp.settings("OPTIONS", "EMIT", "")
    return max(number(rows[-1][1][2]) or 0, 0) if rows else 0.5


def _depends_on_pressure(inp: InpFile) -> bool:
    junctions = set(inp.ids("JUNCTIONS"))
    models = inp.settings("OPTIONS", "DEMAND", "MODEL")[-1:]
    return (
        any(is_keyword(words[4], "PRV", "PSV", "PBV") for _, words in inp.rows("VALVES"))
        or any(words[7:] and words[5] in junctions for _, words in inp.rows("CONTROLS"))
        or any(is_keyword(words[3], "PRESSURE") for _, words in premises(inp))
        or any(is_keyword(words[2], "PDA") for _, words in models)
    )


def _set_pressure_unit(inp: InpFile, units: Units, per_head: float, line: int) -> None:
    for _, words in inp.settings("OPTIONS", "PRES"):
        if not is_keyword(words[1], "EXP"):
            words.clear()
    if units.metric:
        # 2.3 applies the specific gravity to kPa alone, and to nothing else that moves a flow.
        for _, words in inp.settings("OPTIONS", "SPEC"):
            words.clear()
        gravity = per_head * FOOT / (PSI_PER_FOOT * KPA_PER_PSI)
        inp.add("OPTIONS", line, "PRESSURE", "KPA")
        inp.add("OPTIONS", line, "SPECIFIC", "GRAVITY", repr(gravity))


def narrow_rule_tolerance(inp: InpFile, units: Units) -> None:
    """In m³/s, EPANET compares a rule's flow only to 1 L/s. Make that 0.001 L/s, as in L/s."""
    if units.flow != "CMS":
        return
    slack = _RULE_TOLERANCE - _RULE_TOLERANCE / 1000
    for line, words in premises(inp):
        side = _TOLERANCE_SIDES.get(words[-2].upper())
        if side and is_keyword(words[-3], "FLOW", "DEMAND"):
            scale_word(words, len(words) - 1, shift=-side * slack)
            inp.note(line, "a rule's flow is compared to 0.001 L/s. EPANET would be 1 L/s out.")


def convert_reactions(inp: InpFile, units: Units) -> None:
    """Give the file's coefficients in mg/L, which is the unit of every event."""
    if units.milligrams == 1:
        return
    factors = _reaction_factors(inp, units.milligrams or 2.0)
    for line, words in inp.settings("REACTIONS", "GLOB", "BULK")[-1:]:
        # One coefficient serves pipes and tanks, whose orders may differ.
        if factors["TANK"] != factors["BULK"] and number(words[-1]):
            for _, tank in tank_rows(inp):
                if number(tank[5]):
                    inp.add("REACTIONS", line, "TANK", tank[0], words[-1])
    for line, words in inp.rows("REACTIONS"):
        keyword = words[1] if is_keyword(words[0], "GLOB") else words[0]
        factor = next((factors[key] for key in factors if is_keyword(keyword, key)), 1)
        if factor != 1 and number(words[-1]):
            if units.milligrams:
                scale_word(words, len(words) - 1, factor)
            else:
                inp.note(
                    line,
                    "the unit on the QUALITY line is not known. With `reactions=file`, "
                    "coefficients that depend on it are taken as in mg/L.",
                )


def _reaction_factors(inp: InpFile, milligrams: float) -> dict[str, float]:
    factors = {"LIMIT": milligrams}
    for place in ("BULK", "TANK", "WALL"):
        given = [number(words[-1]) for _, words in inp.settings("REACTIONS", "ORDER", place)]
        order = 1 if not given or given[-1] is None else given[-1]
        # A negative order is Michaelis-Menten, whose coefficient is a rate as at order 0.
        factors[place] = milligrams ** (1 - min(max(order, 0), 40))
    return factors | {"ROUG": factors["WALL"]}
