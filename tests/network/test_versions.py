"""If EPANET 2.0, 2.2 or 2.3 runs a file, we run it, with that version's flows.

Set TAPWATCH_FUZZ to the number of altered models for a long run.
"""

import os
import re

import pytest
from altered_models import altered, compare, nearest
from epanet_versions import VERSIONS, difference, our_flows, run_version
from model_cases import varied
from public_data import network_path
from watching import watch

import tapwatch as tw
from tapwatch.network.epanet.hydraulic_warnings import hydraulic_warnings
from tapwatch.network.epanet.hydraulics import solve_hydraulics
from tapwatch.network.epanet.power_pumps import PowerPumps
from tapwatch.network.read import parse_network

PUMP, PIPE, TANK = "HEAD C1", "P1 J1 J2 900 200 120", "T1 45 3 0 8 12 0"
PRV = "[JUNCTIONS]\nV 0 0\n[PIPES]\nPV V J2 100 100 120\n[VALVES]\nV1 J1 V 100 PRV {}\n"
GPV = "[VALVES]\nV1 J1 J3 100 GPV G\n[CURVES]\n"
CLOSE = "THEN PIPE P1 STATUS IS CLOSED"
OLD = (PUMP, "32 12")  # which makes a file one that 2.3 does not run
BELOW_ZERO = (TANK, "T1 50 -2 -5 3 12 0")
VOLUMES = (TANK, TANK + " V")

# The versions whose flows we give, words of our warning, and the changes to the base model.
FORMS = {
    "five numbers": ("2.0 2.2", "heads and flows", "", (PUMP, "45 32 12 10 20")),
    "six numbers": ("2.0 2.2", "heads and flows", "", (PUMP, "45 32 12 10 20 25")),
    "a power": ("2.0 2.2", "as its power", "", (PUMP, "5")),
    "kW": ("2.0 2.2", "34% stronger", "", (PUMP, "POWER 5 SPEED 0.9")),
    "5kW": ("2.0 2.2", "digits of a pump's power", "", (PUMP, "POWER 5kW")),
    "POWE": ("2.0", "first letters", "", (PUMP, "powe 5")),
    "power and curve": ("2.3", "read as in 2.3", "", (PUMP, "POWER 9 HEAD C1")),
    "power and curve, old": ("2.0", "in 2.0 and", "[STATUS]\nP9 OPEN", (PUMP, "POWER 9 HEAD C1")),
    "empty pump pattern": ("2.2 2.3", "empty", "", (PUMP, 'HEAD C1 PATTERN "" SPEED 1.2  ')),
    "empty number": ("2.2 2.3", "", "", ("J2 10 3 D", 'J2 10 "" D  ')),
    "empty default pattern": ("2.2 2.3", "", 'PATTERN ""\n[PATTERNS]\n1 3', ("3 D", "3")),
    "nine fields": ("2.3", "read as in 2.3", "", (PIPE, PIPE + " 0 CLOSED 1998")),
    "nine fields, old": ("2.0 2.2", "in 2.0 and", "", (PIPE, PIPE + " 50 PVC 1998")),
    "half a link": ("2.3", "too short", "[PIPES]\nP9 J1\n[VALVES]\nV J1 J2 100"),
    "no elevation": ("2.3", "no elevation", "", ("J4 10 0", "J4")),
    "no setting": ("2.3", "no setting", "[VALVES]\nV J1 J3 100 TCV"),
    "negative loss": ("2.2", "negative minor loss", PRV.format("60 -3")),
    "smooth": ("2.2", "smooth", "HEADLOSS D-W", (" 120\n", " 0\n")),
    "Manning": ("2.2", "without its sign", "HEADLOSS C-M", (" 120\n", " -0.011\n")),
    "a sign after a number": ("2.0 2.2 2.3", "outside ASCII", "", ("900 200", "900 100ø")),
    "a word for a number": ("2.0 2.2 2.3", "outside ASCII", "", (PIPE, PIPE + " 開")),
    "level in a control": (
        "2.0", "below 0", "[CONTROLS]\nLINK P1 CLOSED IF NODE T1 ABOVE -1.8", BELOW_ZERO),
    "level in a rule": (
        "2.0", "below 0", f"[RULES]\nRULE 1\nIF TANK T1 LEVEL > -1.8\n{CLOSE}", BELOW_ZERO),
    "tank pressure in a rule": (
        "2.0", "below 0", f"PRESSURE KPA\n[RULES]\nRULE 1\nIF TANK T1 PRESSURE > -17\n{CLOSE}",
        BELOW_ZERO),
    "level in a curve": (
        "2.0", "below 0", "[CURVES]\nV -5 0\nV -1 200\nV 3 900", (TANK, "T1 50 -2 -5 3 12 0 V")),
    "negative volume": ("2.0", "minimum volume", "", (TANK, "T1 45 3 0 8 12 -5")),
    "more on a tank": ("2.0", "YES or NO", "", (TANK, TANK + " steel 1998")),
    "repeated point": ("2.2", "do not rise", "[CURVES]\nV 0 0\nV 0 0\nV 8 500", VOLUMES),
    "step in a curve": ("2.2", "do not rise", GPV + "G 0 0\nG 1 0.1\nG 1 0.2\nG 20 30"),
    "curve that turns": ("2.2", "do not rise", GPV + "G 0 0\nG 1 0.1\nG 0.9 0.05\nG 20 30"),
    "efficiency curve": ("2.2", "No flow", "[CURVES]\nE 9 70\nE 5 60\n[ENERGY]\nPUMP PU EFFIC E"),
    "headings": ("2.0", "first letters", "[DEMA]\nJ2 9\n[Status_Links]\nP3 CLOSED\n[END"),
    "title first": ("2.3", "before the first section", "", ("[JUNCTIONS]", "Town\n[JUNCTIONS]")),
    "roughness": ("2.0 2.2 2.3", "[ROUGHNESS]", "[ROUGHNESS]\nP1 50"),
    "stale mixing": ("2.0", "not in the model", "[MIXING]\nT9 FIFO"),
    "stale reaction": ("2.0 2.2 2.3", "not in the model", "[REACTIONS]\nWALL P9 -1"),
    "stale tag": ("2.0 2.2", "", "[TAGS]\nNODE J9 x"),
    "a tank's demand": ("2.2 2.3", "means nothing", "[DEMANDS]\nT1 5"),
    "negative quality": ("2.0", "No result needs it", "[QUALITY]\nJ1 -1"),
    "negative price": ("2.0", "No result needs it", "[ENERGY]\nGLOBAL PRICE -1"),
    "MULT": ("2.0 2.2", "demand multiplier", "DEMAND MULTIPLIER 2\n[DEMANDS]\nMult 0.5"),
    "MULT first": ("2.0 2.2", "MULTIPLY", "[DEMANDS]\nMULTIPLY 0.5\n[OPTIONS]\nDEMAND MULT 1.2"),
    "a node called Mult": ("2.3", "begins with MULT", "[DEMANDS]\nMulti 0.5", ("J2", "Multi")),
    "DEMA": ("2.0", "first letters", "DEMA MULT 0.5"),
    "half an option": ("2.0 2.2 2.3", "lacks a word", "DEMAND 2"),
    "rule stems": (
        "2.0", "first letters",
        f"[RULES]\nRULE 1\nIF SYST TIME > 3\nAND NODE J1 PRES > 5\n{CLOSE}"),
    "long label": ("2.0", "label", f"[RULES]\nRULE shut IF too late\nIF SYSTEM TIME > 3\n{CLOSE}"),
    "two actions": (
        "2.2 2.3", "acts twice",
        f"[RULES]\nRULE 1\nIF SYSTEM TIME > 3\n{CLOSE}\nAND PIPE P1 STATUS IS OPEN"),
    "long timer": ("2.3", "as in 2.3", "[CONTROLS]\nLINK P1 CLOSED AT TIME 3 HOURS sharp"),
    "long timer, old": ("2.0 2.2", "in 2.0 and", "[CONTROLS]\nLINK P1 CLOSED AT TIME 3 or so"),
    "last colon": ("2.0 2.2 2.3", "", "[CONTROLS]\nLINK P1 CLOSED AT TIME 3:00:00:"),
    "long duration": ("2.0 2.2 2.3", "30 years", "", ("DURATION 24", "DURATION 400000")),
    "negative step": ("2.0 2.2 2.3", "default", "", ("TIMESTEP 6", "TIMESTEP -6")),
    "psi with L/s": ("2.3", "read as in 2.3", "PRESSURE PSI\n" + PRV.format(54)),
    "psi with L/s, old": ("2.0 2.2", "in 2.0 and", "PRESSURE PSI\n" + PRV.format(45), OLD),
    "heavy water": ("2.3", "read as in 2.3", "SPECIFIC GRAVITY 1.2\n" + PRV.format(54)),
    "heavy water, old": (
        "2.0 2.2", "in 2.0 and", f"SPECIFIC GRAVITY 1.2\n{PRV.format(54)}[EMITTERS]\nJ3 0.5", OLD),
    "kPa emitter, old": (
        "2.0 2.2", "in 2.0 and", "PRESSURE KPA\nEMITTER EXPONENT 0.7\n[EMITTERS]\nJ2 0.05", OLD),
}  # fmt: skip
# EPANET runs these by reading memory that is not the curve's or the pattern's, or takes 0.
MEANINGLESS = "curve G needs at least two|x-values for curve G|a time must be|is not a time"
TEXTS = {name: varied(*changes) for name, (_, _, *changes) in FORMS.items()}


@pytest.fixture(scope="module")
def answers():
    files = [text.encode() for text in TEXTS.values()]
    return {v: dict(zip(TEXTS, run_version(v, files), strict=True)) for v in VERSIONS}


@pytest.mark.parametrize("name", FORMS)
def test_a_form_of_row(name, answers):
    versions, said, *_ = FORMS[name]
    network = parse_network(TEXTS[name], "a.inp")
    for version in versions.split():
        assert difference(our_flows(network), answers[version][name]) < 0.002, version
    assert said in "\n".join(network.warnings) if said else not network.warnings


def test_altered_models():
    texts = [altered(seed) for seed in range(int(os.environ.get("TAPWATCH_FUZZ", 200)))]
    compared = 0
    for seed, ran, network, ours in compare(texts):
        if not network:
            assert re.search(MEANINGLESS, str(ours)), (seed, ours)
            continue
        said = "\n".join(network.warnings)
        # A short row's default diameter is 10 mm in 2.3 if the units come later in the file.
        assert nearest(ours, ran) < 0.01 or "default size" in said, (seed, said)
        compared += 1
    assert compared > len(texts) / 5


@pytest.mark.parametrize(("name", "version"), [("ky5", "2.0"), ("ky8", "2.0"), ("ky11", "2.2")])
def test_a_stalled_power_pump_is_restarted(name, version):
    path = network_path(name)
    network = tw.read_network(path)
    ours = our_flows(network)
    [older], [newer] = (run_version(v, [path.read_bytes()]) for v in (version, "2.3"))
    assert difference(ours, older) < 0.001 < 0.2 < difference(ours, newer)
    said = " ".join(solve_hydraulics(network, 86400).warnings)
    assert "It was restarted" in said
    assert "negative" not in said  # as they were in ky11, before its pumps started


def test_blocked_power_pumps_leave_the_flows_as_they_are(monkeypatch):
    network = tw.read_network(network_path("ky9"))
    looks = watch(monkeypatch, PowerPumps, "_is_stalled")
    ours = our_flows(network)
    assert any(look.result for look in looks)
    monkeypatch.setattr(PowerPumps, "_is_stalled", lambda *_: False)
    assert difference(ours, our_flows(network)) == 0


def test_a_warning_of_a_solution_that_was_replaced_is_not_given():
    report = (
        "WARNING: Negative pressures at 1:00:00 hrs\nWARNING: Negative pressures at 2:00:00 hrs"
    )
    [said] = hydraulic_warnings(parse_network(varied(), "a.inp"), report, {7200}, False)
    assert said.endswith("with demand at 2 h.")


def test_still_pipes_behind_a_closed_one():
    street = "".join(f"S{k} 10\n" for k in range(21)) + "[PIPES]\nSHUT J2 S0 10 100 100 0 CLOSED\n"
    text = varied(
        f"[JUNCTIONS]\n{street}" + "".join(f"Q{k} S0 S{k} 3 150 140\n" for k in range(1, 21))
    )
    [older], [newer] = (run_version(v, [text.encode()]) for v in ("2.0", "2.3"))
    network = parse_network(text, "a.inp")
    assert difference(our_flows(network), older) < 0.001
    assert ("RQTOL" in " ".join(solve_hydraulics(network, 86400).warnings)) == (newer is None)


def test_a_public_file_with_a_four_part_time():
    path = network_path("bad_times")
    [theirs] = run_version("2.3", [path.read_bytes()])
    assert difference(our_flows(tw.read_network(path)), theirs) < 0.001
