"""What a WNTR model holds and an .inp file cannot is applied, or named in a warning."""

import pickle

import numpy as np
import pytest
import wntr
from command import run_json
from epanet_versions import our_flows
from model_cases import CASES
from wntr.network import LinkStatus
from wntr.network import controls as c

import tapwatch as tw
from tapwatch.network.epanet.hydraulics import solve_hydraulics
from tapwatch.scenarios.conditions import Model


@pytest.fixture
def model():
    return wntr.network.WaterNetworkModel(str(CASES / "base.inp"))


def close(model):
    return c.ControlAction(model.get_link("P1"), "status", LinkStatus.Closed)


def after(model, hours, **more):
    return c.SimTimeCondition(model, ">=", hours * 3600, **more)


def control(make):
    return lambda model: model.add_control("mine", make(model))


def test_a_plain_model_has_no_warning(model):
    assert not tw.read_network(model).warnings


def test_a_leak_is_applied_as_wntr_applies_it(model):
    model.get_node("J2").add_leak(model, area=0.001, start_time=0)
    before = model.to_dict()
    network = tw.read_network(model)
    assert network.warnings == ("In base.inp, leaks were applied as emitters: J2.",)
    assert model.to_dict() == before
    model.options.time.duration = 0
    leak = wntr.sim.WNTRSimulator(model).run_sim().node["leak_demand"].loc[0, "J2"]
    drawn = solve_hydraulics(network, 3600).demands[0, network.node_positions["J2"]]
    assert drawn - 0.003 * 0.6 == pytest.approx(leak, rel=1e-3)
    assert leak > 0.019


def own_pressure(model):
    model.options.hydraulic.demand_model = "PDD"
    model.options.hydraulic.required_pressure = 10
    model.get_node("J3").required_pressure = 50


def other_exponent(model):
    model.options.hydraulic.emitter_exponent = 1
    model.get_node("J1").emitter_coefficient = 1e-5
    model.get_node("J2").add_leak(model, area=0.001, start_time=0)


def closed_check_valve(model):
    model.get_link("P3").check_valve = True
    model.get_link("P3").initial_status = "Closed"


LEFT_OUT = "cannot express were left out: mine"
NAMED = [
    (lambda m: m.get_node("J2").add_leak(m, 0.001, start_time=3600), "end were left out: J2"),
    (lambda m: m.get_node("J2").add_leak(m, 0.001, 0.7, 0, 3600), "end were left out: J2"),
    (lambda m: m.get_node("T1").add_leak(m, 0.001, start_time=0), "EPANET has none: T1"),
    (other_exponent, "another exponent: J2"),
    (own_pressure, "gave way to the model's: J3"),
    (closed_check_valve, "cannot close them: P3"),
    (lambda m: m.get_node("J2").add_fire_fighting_demand(m, 0.01, 0, 21600), "wrap=False"),
    (lambda m: setattr(m.options.time, "pattern_interpolation", True), "pattern_interpolation"),
    (control(lambda m: c.Control(after(m, 2, repeat=True), close(m))), LEFT_OUT),
    (control(lambda m: c.Control(c.TimeOfDayCondition(m, "=", 60, False), close(m))), LEFT_OUT),
    (control(lambda m: c.Rule(c.FunctionCondition(lambda: True), close(m))), LEFT_OUT),
    (
        control(lambda m: c.Control(after(m, 2), c.ControlAction(m.get_link("P1"), "length", 9))),
        LEFT_OUT,
    ),
    (
        control(lambda m: c.Rule(after(m, 2), c.ControlAction(m.get_node("J1"), "elevation", 9))),
        LEFT_OUT,
    ),
]


@pytest.mark.parametrize(("change", "said"), NAMED)
def test_what_cannot_be_applied_is_named(change, said, model):
    change(model)
    [warning] = tw.read_network(model).warnings
    assert said in warning


def closed_hours(model):
    network = tw.read_network(model)
    flows = our_flows(network).hourly(24)[:, network.link_positions["P1"]]
    return np.flatnonzero(flows == 0).tolist()


def test_a_control_on_a_tanks_head(model):
    tank = model.get_node("T1")
    model.add_control("a", c.Control(c.ValueCondition(tank, "level", ">", 3.3), close(model)))
    by_level = closed_hours(model)
    model.remove_control("a")
    model.add_control("a", c.Control(c.ValueCondition(tank, "head", ">", 48.3), close(model)))
    assert closed_hours(model) == by_level
    assert 0 < len(by_level) < 24


def test_a_control_with_two_conditions_becomes_a_rule(model):
    flowing = c.ValueCondition(model.get_link("P0"), "flow", ">", 0.001)
    model.add_control("a", c.Control(c.AndCondition(after(model, 5), flowing), close(model)))
    assert closed_hours(model) == list(range(5, 24))
    assert "applied as rules" in tw.read_network(model).warnings[0]


def test_a_rule_keeps_its_brackets(model):
    def between(start, end):
        return c.AndCondition(after(model, start), c.SimTimeCondition(model, "<", end * 3600))

    reopen = c.ControlAction(model.get_link("P1"), "status", LinkStatus.Open)
    either = c.OrCondition(between(2, 4), between(8, 9))
    model.add_control("a", c.Rule(either, close(model), reopen))
    assert closed_hours(model) == [2, 3, 8]


def test_values_that_the_writer_would_lose(model):
    model.options.reaction.bulk_order = 1.5
    model.get_link("PU").initial_setting = 2
    model.add_pattern("empty", [])
    model.get_node("J4").add_demand(0.001, "empty")
    network = tw.read_network(model)
    assert b"ORDER BULK 1.5\n" in network._solver_text
    assert b"\nPU 2\n" in network._solver_text
    assert network.demands[network.node_positions["J4"]] == pytest.approx(0.001, rel=1e-4)


def test_a_wall_rate_means_the_same_under_either_label(model):
    model.options.quality.parameter = "CHEMICAL"
    model.options.reaction.wall_order, model.options.reaction.wall_coeff = 0, -5e-6 / 86400
    for unit in ("mg/L", "ug/L"):
        model.options.quality.inpfile_units = unit
        assert b"GLOBAL WALL -5.0" in tw.read_network(model)._solver_text


def test_the_warnings_outlive_the_model(model, tmp_path):
    model.get_node("T1").add_leak(model, area=0.001, start_time=0)
    network = tw.read_network(model)
    assert pickle.loads(pickle.dumps(Model.of(network))).network.warnings == network.warnings
    tw.simulate(model, starts="0h", output=tmp_path / "study")
    for command in [("place", "--sensors", 1), ("vulnerability",)]:
        said = run_json(command[0], tmp_path / "study", *command[1:])["warnings"]
        assert said == list(network.warnings) != []
