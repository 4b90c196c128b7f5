"""Simulating for some candidates gives their part of the whole table, and claims no more."""

import numpy as np
import pytest
from command import refused, run, run_json
from public_data import network_path
from random_networks import random_network
from small_networks import write
from table_contents import contents

import tapwatch as tw
from tapwatch import figures
from tapwatch.api import simulate as simulating

NET3 = network_path("Net3")
SOME = ["15", "35", "123", "203", "219"]
EVENTS = ["--starts", "0h,12h"]


def at_nodes(table, nodes):
    kept = {*nodes, None}
    return {
        name: {m: {n: v for n, v in event[m].items() if n in kept} for m in table.measures}
        for name, event in contents(table).items()
    }


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"measures": "all"},
        {"bulk_rate": -1, "bulk_order": 2},
        {"engine": "epanet", "workers": 1},
    ],
    ids=str,
)
def test_the_rows_are_those_of_the_whole_table(options, tmp_path):
    for seed in range(2 if "engine" in options else 8):
        path = write(tmp_path, random_network(seed))
        whole = tw.simulate(path, starts="0h,7h", **options)
        some = np.random.default_rng(seed).choice(whole.nodes[:6], 2, replace=False).tolist()
        part = tw.simulate(path, starts="0h,7h", candidates=some, **options)
        assert at_nodes(part, whole.nodes) == at_nodes(whole, some)
        assert part.warnings == whole.warnings
        assert part.series(1).equals(whole.series(1))


def test_water_that_can_reach_no_candidate_is_not_followed():
    visits = []
    for candidates in None, SOME[2:3]:
        simulation = tw.simulate(NET3, starts="0h", candidates=candidates).origin
        simulation.job.detect(simulation.ensemble, 1)
        visits.append(simulation.job.engine(0).workspace.visits[0])
    assert visits[1] < visits[0] / 2


def test_a_study_keeps_its_candidates_and_refuses_other_nodes(here):
    run_json("simulate", NET3, *EVENTS, "--candidates", ",".join(SOME), "-o", "study")
    layout = run_json("place", "study", "--sensors", 2)
    whole = tw.place(tw.simulate(NET3, starts="0h,12h"), sensors=2, candidates=SOME)
    assert (layout["sensors"], layout["value"]) == (list(whole.sensors), whole.value)
    assert "Only 5 of the 97 nodes" in " ".join(layout["assumptions"])
    (here / "sites.csv").write_text("node\n15\n253\n")
    for command, *options in [
        ("evaluate", "--at", "15,253"),
        ("place", "--beat", "253"),
        ("place", "--keep", "253", "--sensors", 2),
        ("front", "--candidates", "15,253", "--sensors", 2),
        ("plan", "--sites", "sites.csv", "--sensors", 2),
    ]:
        message = refused(command, "study", *options)
        assert f"{options[0]}: this table was simulated for 5 candidates only" in message
        assert "'253'" in message
    with pytest.raises(tw.InputError, match="candidates only"):
        figures.plot_layout(tw.open_study("study"), ["253"])
    assert figures.plot_sensor_matrix(tw.open_study("study"), "253").images[0].get_array().any()
    unused = ["--candidates", "15", "--crs", "EPSG:27700"]
    assert "without --sites" in refused("simulate", NET3, *unused, "-o", "other")
    assert "--candidates" in refused("simulate", NET3, *EVENTS, "-o", "study")


def test_a_site_sheet_gives_the_candidates_and_the_critical_customers():
    table = tw.simulate("example", starts="0h", sites="example")
    assert (len(table.origin.settings.candidates), table.measures) == (37, ("time", "critical"))
    with pytest.raises(tw.InputError, match="leaves no node"):
        tw.simulate(NET3, sites=[{"node": "15", "feasible": "no"}])


@pytest.mark.parametrize(
    "command",
    [
        ["place", "--sensors", 2, "--candidates", ",".join(SOME), "--keep", "253"],
        ["place", "--beat", "10,253", "--candidates", ",".join(SOME)],
        ["front", "--sensors", 2, "--candidates", ",".join(SOME)],
        ["evaluate", "--at", "15,35"],
        ["evaluate", "--at", "Lake"],  # which detects nothing
    ],
    ids=str,
)
def test_a_command_simulates_only_what_it_needs_and_gives_the_same(command, here, monkeypatch):
    simulated, real = [], simulating.run_simulation

    def noted(simulation, *arguments, **options):
        simulated.append(len(simulation.settings.candidates))
        return real(simulation, *arguments, **options)

    monkeypatch.setattr(simulating, "run_simulation", noted)
    name, *options = command
    narrow = run_json(name, NET3, *EVENTS, *options)
    assert 0 < simulated[0] < 8
    whole = run_json(name, NET3, *EVENTS, *options, "--report", "a.html")
    assert simulated[-1] == 0
    assert narrow | {"seconds": 0} == whole | {"seconds": 0}


def test_a_shared_config_does_not_narrow_a_study(here):
    (here / "a.toml").write_text('candidates = "15,35"\nstarts = "0h"\n')
    assert run("simulate", NET3, "--config", "a.toml", "-o", "study").exit_code == 0
    assert not tw.open_study("study").origin.settings.candidates
