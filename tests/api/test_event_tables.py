"""A table of events, each with its own start, duration, strength, kind and weight."""

import datetime
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from command import run_json
from public_data import network_path
from table_contents import contents

import tapwatch as tw

CASES = Path(__file__).parents[1] / "cases" / "lists"
NET1 = network_path("Net1")
TWO = [(("10", "mass", 100, 21600, 3600),), (("13", "mass", 5, 43200, 14400),)]


def injections(table):
    return [table.origin.injections(event) for event in range(len(table.events))]


def simulate(here, text, **options):
    (here / "a.csv").write_text(text, encoding="utf-8")
    return tw.simulate(NET1, events="a.csv", **options)


def test_a_likelihood_weighs_the_events():
    events = CASES / "events-likelihood.csv"
    layout = run_json("place", NET1, "--starts", "0h", "--sensors", 1, "--events", events)
    assert round(layout["value"] / 60) == 7
    assert layout["warnings"] == [f"{events}: the column 'street' is not used."]


def test_each_row_is_the_event_that_the_options_would_make(here):
    table = tw.simulate(
        NET1, events=CASES / "events-table.csv", starts="0h", threshold=1e-3, output="study"
    )
    assert injections(table) == TWO
    assert "`starts` has no effect" in table.warnings[0]
    for event, ((node, _, strength, start, duration),) in zip(
        contents(table).values(), TWO, strict=True
    ):
        alone = tw.simulate(
            NET1,
            events=node,
            starts=f"{start}s",
            duration=f"{duration}s",
            strength=strength,
            threshold=1e-3,
        )
        assert event["time"] == next(iter(contents(alone).values()))["time"]


@pytest.mark.parametrize(
    "text",
    [
        "Source;Start time;End time;Mass rate (g/min)\n10;06:00;7:00;0,1\n13;12:00;16:00;0,005\n",
        "node,start,duration,strength\n-,h,min,g/h\n10,6,60,6\n13,12,240,0.3\n",
        "node,start_h,Duration (min),strength_mg_min\n10,6,60,100\n13,12,240,5\n",
        "node,start,duration,strength,use\n10,6 h,1 h,6 g/h,y\n11,0,1h,1,n\n13,12h,4h,5 mg/min,y\n",
    ],
)
def test_spellings(here, text):
    assert injections(simulate(here, text)) == TWO


def test_a_workbook_and_a_frame(here):
    hours = [datetime.timedelta(hours=k) for k in (6, 1, 12, 4)]
    rows = [[10, hours[0], hours[1], 100], [13, hours[2], hours[3], 5]]
    frame = pd.DataFrame(rows, columns=["node", "start", "duration", "strength"])
    book = openpyxl.Workbook()
    for row in [list(frame), [10, datetime.time(6), hours[1], 100], rows[1]]:
        book.active.append(row)
    book.save("a.xlsx")
    for events in (frame, "a.xlsx"):
        assert injections(tw.simulate(NET1, events=events)) == TWO
    assert len(tw.simulate(NET1, events=frame["node"], starts="0h").events) == 2
    weighted = tw.simulate(NET1, events=pd.Series({10: 1, 13: 3}), starts="0h")
    assert (weighted.events.names(), weighted.weights.tolist()) == (["10@0", "13@0"], [0.25, 0.75])


def test_the_options_fill_in_and_a_row_keeps_its_weight(here):
    text = "node,start,kind,strength,weight\n11+12,1h,Setpoint,8,1\n11,,,90,3\n"
    table = simulate(here, text, starts="0h,2h", duration="3h")
    assert injections(table) == [
        (("11", "setpoint", 8, 3600, 10800), ("12", "setpoint", 8, 3600, 10800)),
        (("11", "mass", 90, 0, 10800),),
        (("11", "mass", 90, 7200, 10800),),
    ]
    assert table.weights.tolist() == [0.25, 0.375, 0.375]
    assert "a.csv, line 3: the start is empty" in table.warnings[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("node,start\n10,6\n", "line 2, column 'start': '6' has no unit"),
        ("node,start\n10,50h\n", "line 2: 50 h is not before the horizon"),
        ("node,start\n10,6:00 PM\n", "time of day"),
        ("node,start,stop\n10,6h,5h\n", "nothing is injected"),
        ("node,strength\n10,0\n", "the strength must be"),
        ('node,strength\n10,"479,167"\n', "ambiguous"),
        ("node,Concentration (mg/L)\n10,5\n", "a mass source takes mg/min"),
        ("node,kind\n10,mass\n11,setpiont\n", "Did you mean 'setpoint'"),
        ("node,weight\n10,1\n10,2\n", "listed again"),
    ],
)
def test_rows_that_are_refused(here, text, cause):
    with pytest.raises(tw.InputError, match=cause):
        simulate(here, text)
