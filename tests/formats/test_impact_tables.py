"""Impact tables that other programs wrote, or saved again."""

from pathlib import Path

import pandas as pd
import pytest
from command import refused, run_json
from public_data import network_path
from table_contents import contents

import tapwatch as tw

CASES = Path(__file__).parents[1] / "cases" / "lists"
NET1 = network_path("Net1")


def read(here, text):
    (here / "a.csv").write_text(text, encoding="utf-8")
    return tw.read_table("a.csv")


@pytest.mark.parametrize("title", ["prob", "Likelihood", "Scenario probability (%)"])
def test_a_column_of_chances_weighs_the_events(here, title):
    table = read(here, (CASES / "impacts-prob.csv").read_text().replace("prob", title))
    layout = tw.place(table, sensors=1)
    assert (layout.sensors, layout.value, table.measures) == (
        ("J2",),
        pytest.approx(270),
        ("impact",),
    )


def test_what_describes_events_or_nodes_is_not_minimised(here):
    table = read(here, "event,year,node,x,loss,weight\nA,9,J,4,3,25%\nA,9,,,9,\nB,8,,,9,75%\n")
    assert (table.measures, table.weights.tolist()) == (("loss", "year"), [0.25, 0.75])
    assert ["'year'" in table.warnings[0], "'x'" in table.warnings[1]] == [True, True]


def test_a_likelihood_that_varies_by_node_stays_a_measure(here):
    assert read(here, "event,node,likelihood,b\nA,J,0.1,1\nA,,1,2\n").measures == (
        "likelihood",
        "b",
    )


def test_yes_and_no_in_an_impact_table(here):
    rows = "A,J,3,yes,y\nA,K,1,no,y\nA,,9,no,y\nB,J,2,yes,n\nB,,9,no,n\n"
    table = read(here, "event,node,time,detected,include\n" + rows)
    assert contents(table) == {"A": {"weight": 1, "time": {"J": 3, None: 9}}}


def test_values_with_units(here):
    table = read(here, 'event,node,time,mass\nA,J,6 h 40 min,57.5 kg\nA,,48:00,"1,200 kg"\n')
    assert contents(table)["A"] == {
        "weight": 1,
        "time": {"J": 24000, None: 172800},
        "mass": {"J": 57.5e6, None: 1.2e9},
    }


def test_dots_without_commas_between_cells_are_not_guessed(here):
    with pytest.raises(tw.InputError, match=r"'1\.200' is ambiguous"):
        read(here, "event\tnode\ttime\nA\tJ\t1.200\nA\t\t172.800\n")
    assert contents(read(here, "event,node,time\nA,J,1.125\nA,,9\n"))["A"]["time"]["J"] == 1.125


@pytest.mark.parametrize("head_size", [1 << 18, 200])  # the sheet reader, and Arrow
def test_an_export_that_went_through_pandas(here, monkeypatch, head_size):
    monkeypatch.setattr("tapwatch.sheets.columns.HEAD_SIZE", head_size)
    table = tw.simulate(NET1, starts="0h,3h")
    tw.export_table(table, "a.csv")
    pd.read_csv("a.csv").to_csv("b.csv")
    back = tw.read_table("b.csv")
    assert contents(back) == contents(table)
    assert ["were read as" in warning for warning in back.warnings] == [True]


def test_ids_that_really_end_in_a_zero_keep_it(here):
    assert read(here, "event,source,node,time\nA,1.0,1.0,1\nA,1.0,,9\n").nodes == ("1.0",)
    assert read(here, "event,node,time\nA,1.0,1\nA,1.1,2\nA,,9\n").nodes == ("1.0", "1.1")


def test_a_sensor_that_detects_nothing_in_an_imported_table(here):
    table = CASES / "impacts-prob.csv"
    scored = run_json("evaluate", table, "--at", "J2,J9")
    assert (scored["sensors"], scored["indicators"]["mean:impact"]) == (
        ["J2", "J9"],
        pytest.approx(270),
    )
    assert "no row for 'J9'" in scored["warnings"][0]
    (here / "c.csv").write_text("node,cost\nJ1,1\nJ2,2\nJ9,4\nJ8,8\n")
    options = ["--keep", "J9", "--sensors", 2, "--costs", "c.csv", "--candidates", "c.csv"]
    layout = run_json("place", table, *options, "--forbid", "J7")
    assert (sorted(layout["sensors"]), layout["cost"]) == (["J2", "J9"], 6)
    assert all(any(name in text for text in layout["warnings"]) for name in ("J7", "J8", "J9"))
    for command in ("curve", "front"):
        assert (
            "J9" in run_json(command, table, *options, "--report", "a.html")["points"][0]["sensors"]
        )


def test_a_node_map_names_every_node(here):
    tw.export_table(tw.simulate(NET1, starts="0h"), "a.impact")
    assert "there is no node 'J9'" in refused("evaluate", "a.impact", "--at", "J9")


def test_chamas_files_are_read_back(here):
    table = tw.simulate(NET1, events={"11": 3, "22": 1}, starts="1h")
    tw.export_table(table, "out", format="chama")
    back = tw.read_table("out/impact.csv")
    assert (sorted(back.nodes), back.warnings) == (sorted(table.nodes), ())
    for ours, theirs in zip(contents(table).values(), contents(back).values(), strict=True):
        assert theirs == {"weight": ours["weight"], "impact": ours["time"]}
    frames = tw.to_chama(table)
    assert "'Note'" in tw.from_chama(frames.impact, frames.scenario.assign(Note=1)).warnings[0]


@pytest.mark.parametrize("with_map", [True, False])
def test_the_delay_is_in_wsts_times_and_a_round_trip_takes_it_out(here, with_map):
    table = tw.simulate(NET1, events="11,22", starts="1h", delay="2h", measures="mass")
    tw.export_table(table, "a.impact")
    lines = (here / "a.impact").read_text().splitlines()
    assert lines[1:3] == ["1 120", "1 2 185 7500"]  # detected 5 min after its start at 60 min
    assert lines[-1] == "2 -1 2880 169200"
    assert (here / "a_mass.impact").read_text().splitlines()[2].startswith("1 2 185 ")
    if not with_map:
        (here / "a.scenariomap").unlink()
    back = tw.read_table("a.impact", impacts={"mass": "a_mass.impact"})
    for ours, theirs in zip(contents(table).values(), contents(back).values(), strict=True):
        assert theirs == {"weight": ours["weight"], "impact": ours["time"], "mass": ours["mass"]}
    assert "delay of 2 h" in back.warnings[0]


@pytest.mark.parametrize(
    "rows",
    [
        "1 1 180 120\n1 2 240 180\n",  # minutes
        "1 1 180 7300\n1 2 240 9000\n",  # not times
        "1 1 65 300\n1 2 135 4500\n",  # seconds, as tapwatch once wrote them, without the delay
    ],
)
def test_wsts_own_impacts_are_left_as_they_are(here, rows):
    (here / "a.impact").write_text(f"2\n1 120\n{rows}1 -1 2880 99999\n")
    assert contents(tw.read_table("a.impact"))["1"]["impact"]["1"] == int(rows.split()[3])


def test_wsts_default_weight(here):
    (here / "a.impact").write_text("1\n1 0\n1 1 0 1\n1 -1 9 9\n2 -1 9 9\n3 -1 9 9\n")
    (here / "w.txt").write_text("2 6\n__default 1\n")
    assert tw.read_table("a.impact", weights="w.txt").weights.tolist() == [0.125, 0.75, 0.125]
