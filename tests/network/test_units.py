"""One model, written in every unit, gives one answer."""

import numpy as np
import pytest
from command import run_json
from epanet_versions import difference, our_flows
from model_cases import CASES

import tapwatch as tw
from tapwatch.network.epanet.quality import QualitySolver
from tapwatch.network.epanet.reactions import Reactions
from tapwatch.network.inp.repairs import conversions
from tapwatch.network.read import parse_network

LITRES = {
    "CFS": 28.3168, "GPM": 0.0630902, "MGD": 43.8126, "IMGD": 52.6168, "AFD": 14.2764, "LPS": 1,
    "LPM": 1 / 60, "MLD": 11.5741, "CMH": 1 / 3.6, "CMD": 1 / 86.4, "CMS": 1000,
}  # fmt: skip
METRES = {"PSI": 0.70344, "KPA": 0.102022, "METERS": 1, "BAR": 10.2025, "FEET": 0.3048}
US = list(LITRES)[:5]


def model(flow="LPS", pressure="METERS", formula="H-W", more=""):
    """Each factor turns a metric value into the file's."""
    us, q, p = flow in US, 1 / LITRES[flow], 1 / METRES[pressure]
    m, mm, kw = (1 / 0.3048, 1 / 25.4, 1 / 0.7457) if us else (1, 1, 1)
    rough = {"H-W": 120, "D-W": 0.2 * m, "C-M": 0.011}[formula]
    emitter = 0.05 * q * (METRES["PSI"] if us else 1) ** 0.7
    return f"""[JUNCTIONS]
A {10 * m} {2 * q} D\nB {10 * m} {3 * q} D\nC {10 * m} {4 * q} D\nE {5 * m} {q}\nF {5 * m} {q}
[RESERVOIRS]\nR {20 * m}
[TANKS]\nT {45 * m} {3 * m} 0 {8 * m} {12 * m} 0\nU {44 * m} {3 * m} 0 {8 * m} {m} 0 V
[PIPES]
1 A B {900 * m} {200 * mm} {rough} 2\n2 B C {1200 * m} {150 * mm} {rough}
3 A C {2500 * m} {150 * mm} {rough}\n4 C T {400 * m} {150 * mm} {rough}
5 B U {900 * m} {100 * mm} {rough}\n6 E F {300 * m} {80 * mm} {rough}
[PUMPS]\nP R A POWER {3 * kw}\nQ R A HEAD H
[VALVES]\nPRV B E {100 * mm} PRV {30 * p}\nFCV A F {80 * mm} FCV {0.5 * q}
[CURVES]\nH {5 * q} {30 * m}\nV 0 0\nV {4 * m} {300 * m**3}\nV {8 * m} {700 * m**3}
[PATTERNS]\nD 0.6 0.8 1.4 1.2
[EMITTERS]\nC {emitter}
[LEAKAGE]\n2 {2 / m} {0.02 / m}
[CONTROLS]\nLINK 3 CLOSED IF NODE T ABOVE {3.2 * m}\nLINK PRV {20 * p} AT TIME 7
[RULES]\nRULE 1\nIF SYSTEM DEMAND > {15.2 * q}\nAND NODE A PRESSURE > {20 * p}
THEN PUMP Q STATUS IS CLOSED\nELSE PUMP Q STATUS IS OPEN
[TIMES]\nDURATION 24\nPATTERN TIMESTEP 3
[OPTIONS]\nUNITS {flow}\nPRESSURE {pressure}\nHEADLOSS {formula}\nEMITTER EXPONENT 0.7
DEMAND MODEL PDA\nREQUIRED PRESSURE {25 * p}\nACCURACY 0.00001
{more}
"""


@pytest.mark.parametrize("formula", ["H-W", "D-W", "C-M"])
@pytest.mark.parametrize("flow", LITRES)
def test_the_flows_in_any_unit(flow, formula):
    metric = our_flows(parse_network(model(formula=formula), "a.inp"))
    for pressure in METRES:
        network = parse_network(model(flow, pressure, formula), "a.inp")
        assert difference(our_flows(network), metric) < 0.002, pressure


def test_a_pump_delivers_its_power():
    litres = our_flows(tw.read_network(CASES / "metric-power-pump.inp")).litres[0, -1]
    assert litres == pytest.approx(24.97, abs=0.005)


def test_a_mended_engine_is_not_corrected_again(monkeypatch):
    """The test pump is given the power that makes this engine act as a mended one would."""
    twice = conversions.engine_converts_power_twice
    if twice():
        mended = conversions._TEST_PUMP.replace("POWER 10", "POWER 7.457")
        monkeypatch.setattr(conversions, "_TEST_PUMP", mended)
    monkeypatch.setattr(conversions, "engine_converts_power_twice", twice.__wrapped__)
    network = tw.read_network(CASES / "metric-power-pump.inp")
    assert b"POWER 10\n" in network._solver_text
    assert not network.warnings


def concentrations(text):
    """In mg/L at each node for 12 hours, with 1 mg/L at A."""
    solver = QualitySolver(parse_network(text, "a.inp"), 43200, None, Reactions(from_file=True))
    times = np.arange(0, 43201, 300)
    return solver.inject(times, [{}] + [{0: ("setpoint", 1.0)}] * (times.size - 1))


def reactions(bulk, tank, wall, limit, unit=1.0, foot=1.0):
    """The same reactions in a unit of which 1 mg/L is `unit`."""
    in_pipes, in_tanks = (unit ** (1 - max(order, 0)) for order in (bulk, tank))
    on_walls = 1 / foot if wall else 20 * unit * foot**2
    return (
        f"[REACTIONS]\nORDER BULK {bulk}\nORDER TANK {tank}\nORDER WALL {wall}\n"
        f"GLOBAL BULK {-2 * in_pipes}\nBULK 2 {-3 * in_pipes}\nTANK T {-in_tanks}\n"
        f"GLOBAL WALL {-0.1 * on_walls}\nWALL 1 {-0.3 * on_walls}\n"
        f"LIMITING POTENTIAL {limit * unit}\n"
    )


@pytest.mark.parametrize(
    "orders", [(0, 0, 0, 0), (1, 1, 1, 0.3), (2, 2, 0, 0.1), (1.5, 1.5, 1, 0), (-1, -1, 0, 5)]
)
@pytest.mark.parametrize("flow", ["LPS", "GPM"])
def test_reactions_in_micrograms(orders, flow):
    expected = concentrations(model(more="QUALITY As mg/L\n" + reactions(*orders)))
    foot = 0.3048 if flow in US else 1
    text = model(flow, more="QUALITY As ug/L\n" + reactions(*orders, unit=1000, foot=foot))
    assert concentrations(text) == pytest.approx(expected, abs=0.003)
    assert np.abs(concentrations(model()) - expected).max() > 0.05


def test_one_coefficient_for_pipes_and_tanks_of_different_orders():
    rows = "QUALITY As {}\n[REACTIONS]\nORDER BULK 1\nORDER TANK 0\nGLOBAL BULK -5\n"
    expected = concentrations(model(more=rows.format("mg/L") + "TANK T -0.005\nTANK U -0.005"))
    assert concentrations(model(more=rows.format("ug/L"))) == pytest.approx(expected)
    assert concentrations(model(more=rows.format("mg/L"))) != pytest.approx(expected)


@pytest.mark.parametrize(
    "quality",
    [
        "As ug/L", "As µg/L", "As μg/l", "As UG/L", "Chemical ug/L", "None ug/L", "As ppb",
        "As mcg/L", "Total arsenic (µg/L)", "As micrograms per litre", "As Âµg/L", "As ?g/L",
        "As ug / L", "As mg/m³",
    ],
)  # fmt: skip
def test_the_spellings_of_micrograms(quality):
    text = (CASES / "microgram-reactions.inp").read_text().replace("As ug/L", quality)
    assert b"GLOBAL BULK -0.05\n" in parse_network(text, "a.inp")._solver_text


def test_an_unknown_unit_is_named_only_where_it_matters():
    text = (CASES / "microgram-reactions.inp").read_text().replace("ug/L", "mmol/L")
    assert "taken as in mg/L" in parse_network(text, "a.inp").warnings[0]
    assert not parse_network(text.replace("BULK 0", "BULK 1"), "a.inp").warnings


def test_micrograms_from_the_command():
    options = "--reactions file --source setpoint --strength 1 --events W --starts 0h --at B"
    for threshold, detected in [(0.997, True), (0.999, False)]:
        path = CASES / "microgram-reactions.inp"
        result = tw.simulate(
            path, reactions="file", source="setpoint", strength=1, events="W", starts="0h",
            threshold=threshold,
        )  # fmt: skip
        assert ("B" in set(result.to_frame().node)) == detected
    assert (
        "reactions are in µg/L" in run_json("evaluate", path, *options.split())["assumptions"][-1]
    )
