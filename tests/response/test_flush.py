"""Flushing plans, checked by EPANET on a model that has the plan written into it."""

import numpy as np
import pytest
import wntr
from alarms import mass_source, readings_of
from command import refused, run, run_json
from epanet_reference import Reference
from flushed import flushed_model, mass_consumed
from public_data import data_path, network_path

import tapwatch as tw
from tapwatch.network.epanet.hydraulics import solve_hydraulics
from tapwatch.network.epanet.operations import Operation

NET1, NET3 = network_path("Net1"), network_path("Net3")
HOUR = 3600
EVENT = {"events": "101", "starts": "3h", "duration": "1h", "open_at": "4h"}
INJECTIONS = mass_source("101", 3 * HOUR, HOUR)
FLAGS = ["--events", "101", "--starts", "3h", "--open-at", "4h"]


def test_the_harm_and_the_pressure_are_epanets(tmp_path):
    plan = tw.flush(NET3, **EVENT, hydrants=2, candidates="109,113,15", close=1, valves="115,117")
    assert (plan.status, plan.tried, len(plan.hydrants), len(plan.closed)) == ("optimal", 21, 2, 1)
    action = 4 * HOUR, 8 * HOUR, 0.05
    assert plan.value == pytest.approx(
        mass_consumed(NET3, tmp_path, INJECTIONS, plan.hydrants, *action, plan.closed), rel=2e-3
    )
    assert plan.without == pytest.approx(
        mass_consumed(NET3, tmp_path, INJECTIONS, [], *action), rel=2e-3
    )
    assert plan.volume == pytest.approx(2 * 0.05 * 8 * HOUR)
    model = wntr.network.WaterNetworkModel(
        str(flushed_model(NET3, tmp_path, plan.hydrants, plan.closed, *action))
    )
    model.options.time.duration = 48 * HOUR
    pressures = wntr.sim.EpanetSimulator(model).run_sim(str(tmp_path / "run")).node["pressure"]
    assert plan.lowest_pressure == pytest.approx(
        pressures[plan.lowest_pressure_at].loc[4 * HOUR :].min(), abs=0.3
    )


def test_on_wsts_example_it_leaves_no_more_mass_than_wsts_hydrants(tmp_path):
    path, action = data_path("wst/Net3.inp"), (3 * HOUR, 8 * HOUR, 0.05047)
    plan = tw.flush(path, **EVENT | {"open_at": "3h"}, hydrants=3, flow=50.47)
    ours, *theirs = (
        mass_consumed(path, tmp_path, INJECTIONS, hydrants, *action)
        for hydrants in (plan.hydrants, ["101", "103", "109"], ["113", "191", "197"])
    )
    assert plan.status == "feasible"
    assert ours <= min(theirs) * (1 + 1e-6)


@pytest.mark.parametrize(
    "options", ["", "Demand Multiplier 2", "Demand Model PDA\nRequired Pressure 300"]
)
def test_a_hydrant_runs_to_the_second_and_serves_nobody(options, tmp_path):
    (tmp_path / "a.inp").write_text(
        NET1.read_text().replace("[COORDINATES]", f"[OPTIONS]\n{options}\n[COORDINATES]")
    )
    network = tw.read_network(tmp_path / "a.inp")
    flows = solve_hydraulics(network, 6 * HOUR, operation=Operation((0, 5), (), 4000, 9100, 0.01))
    running = flows.flushed[:, 5] > 0
    assert flows.times[:-1][running][0] == 4000
    assert np.diff(flows.times)[running].sum() == 5100
    assert flows.flushed[running, 0] == pytest.approx(flows.demands[running, 0], rel=1e-5)
    assert (flows.flushed[running, 5] == pytest.approx(0.01, rel=1e-4)) == ("PDA" not in options)
    assert not flows.consumption[:, 0].any()
    assert flows.mean_asked == pytest.approx(
        solve_hydraulics(network, 6 * HOUR).mean_asked, abs=1e-7
    )


def test_a_plan_keeps_the_least_pressure():
    options = EVENT | {"hydrants": 1, "candidates": "105,117", "flow": 150}
    free = tw.flush(NET3, **options, min_pressure=0)
    least = free.lowest_pressure + 0.03
    kept = tw.flush(NET3, **options, min_pressure=least)
    assert free.lowest_pressure < least <= kept.lowest_pressure
    assert kept.value > free.value
    assert "would take the pressure under" in kept.warnings[-1]
    hopeless = tw.flush(NET3, **options, min_pressure=500)
    assert (hopeless.hydrants, hopeless.value) == ((), hopeless.without)
    assert any("Even with no flushing" in warning for warning in hopeless.warnings)


def test_readings_give_the_plan_of_the_event_that_they_reveal():
    frame = readings_of(Reference(NET3, 24 * HOUR), INJECTIONS, ["109", "117", "203"], after=4200)
    options = {"hydrants": 1, "candidates": "111,115,193,15", "open_at": f"{frame.index[-1]}s"}
    found, known = tw.flush(NET3, readings=frame, **options), tw.flush(NET3, **EVENT | options)
    assert found.hydrants == known.hydrants != ()
    assert found.value == pytest.approx(known.value, rel=0.01)


def test_a_search_beyond_enumeration_says_so_and_a_stopped_one_does_nothing(here):
    event = ["--events=11", "--starts=0h", "--open-at=1h", "--flow=20", "--horizon=12h"]
    plan = ["--hydrants=2", "--close=1", "--objective=worst:mass"]
    shown = run("flush", NET1, *event, *plan, "-o", "a.geojson")
    assert shown.stdout.startswith("At 1 h, ")
    assert "not proven" in shown.stdout
    stopped = run_json("flush", NET1, *event, "--hydrants", 2, "--time-limit", "0s")
    assert (stopped["hydrants"], stopped["status"]) == ([], "feasible")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--hydrants", 1], "Say what to flush"),
        (FLAGS, "--hydrants"),
        ([*FLAGS[:4], "--hydrants", 1], "--open-at"),
        ([*FLAGS, "--hydrants", 1, "--horizon", "4h"], "not before the --horizon"),
        ([*FLAGS, "--hydrants", 1, "--candidates", "Lake"], "Lake is not one"),
        ([*FLAGS, "--hydrants", 1, "--objective", "mean:time"], "'time' is not one of"),
        ([*FLAGS, "--hydrants", 1, "--alarm", "15@5h"], "the readings decide that"),
        ([*FLAGS, "--close", 1, "--valves", "151"], "closing 151 cuts off 1 customer (15)"),
        ([*FLAGS, "--close", 1, "--valves", "10"], "is a pump"),
        ([*FLAGS, "--close", 1, "--valves", "nope"], "no link 'nope'"),
    ],
)
def test_a_wrong_option_is_named(options, cause):
    assert cause in refused("flush", NET3, *options)
