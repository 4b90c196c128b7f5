"""Tables to and from WST, Chama, spreadsheets and GIS."""

import csv
import json

import chama
import numpy as np
import openpyxl
import pandas as pd
import pytest
from command import refused, run, run_json
from public_data import data_path, network_path, traced
from random_tables import random_table
from small_networks import town, write
from table_contents import contents

import tapwatch as tw

NET1 = network_path("Net1")


def test_csv_and_dataframe_round_trips(tmp_path):
    table = tw.simulate(NET1, measures="all", starts="0h,5h")
    tw.export_table(table, tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text().startswith("event,source,start,weight,node,time,")
    assert contents(tw.read_table(tmp_path / "a.csv")) == contents(table)
    assert contents(tw.read_table(table.to_frame())) == contents(table)
    assert tw.place(table.to_frame(), sensors=2).value == tw.place(table, sensors=2).value


def test_remarks_are_left_out_and_a_row_of_sums_is_refused(here):
    (here / "a.csv").write_text("event,node,time,remarks\na,J,3,checked\na,,9,\n")
    table = tw.read_table("a.csv")
    assert (table.measures, "'remarks'" in table.warnings[0]) == (("time",), True)
    (here / "a.csv").write_text("event,node,time\na,J,3\na,,9\nTotal,,12\n")
    assert "line 4: 'Total' looks like a row of sums" in refused("place", "a.csv", "--sensors", 1)


def test_wst_round_trip(tmp_path):
    table = tw.simulate(NET1, events={"11": 3, "22": 1}, starts="1h", measures="mass")
    tw.export_table(table, tmp_path / "a.impact")
    assert (tmp_path / "a.impact").read_text().splitlines()[:3] == ["11", "1 0", "1 2 65 300"]
    assert (tmp_path / "a.scenariomap").read_text().splitlines()[0] == "2 11 1 3600 10800 479167"
    back = tw.read_table(tmp_path / "a.impact", impacts={"mass": tmp_path / "a_mass.impact"})
    for ours, theirs in zip(contents(table).values(), contents(back).values(), strict=True):
        assert theirs == {"weight": ours["weight"], "impact": ours["time"], "mass": ours["mass"]}


def test_wst_files_that_differ(here):
    (here / "a.impact").write_text("3\n1 0\n1 1 0 5\n1 2 9 6\n1 -1 99 9\n2 -1 99 4\n")
    (here / "b.impact").write_text("3\n1 0\n2 3 0 1\n2 -1 99 2\n1 1 0 50\n1 -1 99 70\n")
    (here / "c.impact").write_text("3\n1 0\n1 1 0 50\n1 -1 99 70\n")
    table = tw.read_table("a.impact", impacts=["b=b.impact"])
    assert contents(table) == {
        "1": {
            "weight": 0.5,
            "impact": {"1": 5, "2": 6, None: 9},
            "b": {"1": 50, "2": 70, None: 70},
        },
        "2": {"weight": 0.5, "impact": {"3": 4, None: 4}, "b": {"3": 1, None: 2}},
    }
    assert ["no node map" in table.warnings[0], "in 2 rows" in table.warnings[1]] == [True, True]
    assert "different events" in refused(
        "place", "a.impact", "--impact", "c=c.impact", "--sensors", 1
    )


def test_wst_sensor_failures():
    options = ["place", data_path("wst/Net3_ec.impact"), "--sensors", 3]
    failing = run_json(*options, "--detection", data_path("wst/Net3.imperfectjc"))
    assert (failing["expected"], failing["status"]) == (True, "optimal")
    assert failing["value"] > run_json(*options)["value"]


def test_chama_finds_our_optimum():
    table = random_table(3)
    frames = tw.to_chama(table)
    theirs = chama.optimize.ImpactFormulation().solve(
        impact=frames.impact, scenario=frames.scenario, sensor=frames.sensor, sensor_budget=3,
        use_scenario_probability=True, use_sensor_cost=True, mip_solver_name="appsi_highs",
    )  # fmt: skip
    assert theirs["Objective"] == pytest.approx(tw.place(table, sensors=3).value)
    assert tw.place(
        tw.from_chama(frames.impact, frames.scenario), sensors=3
    ).value == pytest.approx(theirs["Objective"])
    covered = tw.from_chama_coverage(frames.coverage, entity=frames.entity)
    best = tw.place(table, sensors=3, objective="likelihood").value
    assert tw.place(covered, sensors=3, objective="likelihood").value == pytest.approx(best)


def test_chamas_signal_frame():
    table = traced("Net1")
    signal = pd.concat({node: table.matrix([node]) for node in table.nodes}, names=["Node", "T"])
    assert contents(tw.from_chama_signal(signal.reset_index(), threshold=10)) == contents(table)


ODD_IDS = ["007", "1E5", "NA", "=1+1", "-x", "@a", "é"]


@pytest.fixture
def odd(here):
    """A table whose IDs look like numbers and formulas. Each node sees one event."""
    rows = [
        (f"={k}", node, time)
        for k, name in enumerate(ODD_IDS)
        for node, time in [(name, 1), (None, 9)]
    ]
    tw.export_table(tw.read_table(pd.DataFrame(rows, columns=["event", "node", "time"])), "odd.csv")
    return "odd.csv"


def test_ids_stay_text(odd, here):
    assert sorted(tw.read_table(odd).nodes) == sorted(ODD_IDS)
    run_json("place", odd, "--sensors", 7, "-o", "layout.csv")
    for name in (odd, "layout.csv"):
        cells = [
            cell
            for row in csv.reader((here / name).read_text("utf-8-sig").splitlines())
            for cell in row
        ]
        assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]
    assert sorted(run_json("evaluate", odd, "--at", "layout.csv")["sensors"]) == sorted(ODD_IDS)


@pytest.mark.parametrize(
    "text",
    [
        "node,cost\n007,1.5\n1E5,2.25\nNA,4\n",
        "Prices for 2026\n\n COST ; Node \n1,5; 007\n;\n2,25;1E5\n4;NA \n",
        "node\tcost\r\n007\t1.5\r\n1E5\t2.25\r\nNA\t4\r\n",
        "xlsx",
    ],
)
def test_sheets_as_people_save_them(odd, here, text):
    name = "costs.xlsx" if text == "xlsx" else "costs.csv"
    if text == "xlsx":
        book = openpyxl.Workbook()
        for row in [["Prices"], [], ["Node", "Cost"], ["007", 1.5], ["1E5", 2.25], ["NA", 4]]:
            book.active.append(row)
        book.save(name)
    else:
        (here / name).write_bytes(text.encode("utf-16"))
    layout = run_json("place", odd, "--candidates", name, "--costs", name, "--budget", 4)
    assert (sorted(layout["sensors"]), layout["cost"]) == (["007", "1E5"], 3.75)


def test_an_ambiguous_number_is_not_guessed(odd, here):
    (here / "costs.csv").write_text("node;cost\n007;1,500\n")
    message = refused("place", odd, "--candidates", "007", "--costs", "costs.csv", "--budget", 4)
    assert "line 2" in message
    assert "ambiguous" in message


def test_geojson(here):
    points = "".join(f"{node} {500000 + 100 * k} 5000000\n" for k, node in enumerate("ABCDEFRT"))
    path = write(here, town("[COORDINATES]\n" + points))
    assert "model's own" in run("evaluate", path, "--at", "A", "-o", "a.geojson").stderr
    run_json("evaluate", path, "--at", "A", "-o", "b.geojson", "--crs", "EPSG:32633")
    own, projected = (
        json.loads((here / name).read_text())["features"][0] for name in ("a.geojson", "b.geojson")
    )
    assert own["geometry"]["coordinates"] == [500000, 5000000]
    np.testing.assert_allclose(projected["geometry"]["coordinates"], [15, 45.1535], atol=1e-3)


@pytest.mark.parametrize(
    "command", [["curve", "--sensors", 3], ["front", "--sensors", 2], ["vulnerability"]]
)
def test_every_result_as_csv_and_geojson(command, here):
    result = run_json(command[0], NET1, *command[1:], "-o", "a.csv", "-o", "a.geojson")
    rows = result.get("points") or result["links"]
    assert len(pd.read_csv("a.csv")) == len(rows)
    features = json.loads((here / "a.geojson").read_text())["features"]
    assert len(features) == sum(len(row.get("sensors", "x")) for row in rows)


def test_config(here):
    (here / "a.toml").write_text(
        'starts = ["0h", "6h"]\nsource = "setpoint"\nstrength = 5\n[place]\nsensors = 2\n'
    )
    layout = run_json("place", NET1, "--config", "a.toml")
    assert (layout["events"], len(layout["sensors"]), "setpoint" in layout["assumptions"][0]) == (
        18,
        2,
        True,
    )
    assert run_json("place", NET1, "--config", "a.toml", "--starts", "0h")["events"] == 9
    (here / "b.toml").write_text("sensor = 2\n")
    assert "Did you mean 'sensors'" in refused("place", NET1, "--config", "b.toml")


def test_outputs_are_checked_first_and_never_replace_an_input(odd, here):
    assert "does not exist" in refused("place", "none.inp", "--sensors", 1, "--report", "no/a.html")
    before = (here / odd).read_bytes()
    assert "this run reads it" in refused("place", odd, "--sensors", 1, "-o", odd)
    assert (here / odd).read_bytes() == before
