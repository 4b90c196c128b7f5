"""Readings as SCADA systems and spreadsheets export them."""

from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest
from public_data import network_path

import tapwatch as tw
from tapwatch.api.reading.readings import read_readings
from tapwatch.api.requests.response import LocateRequest
from tapwatch.core.notes import gathering
from tapwatch.core.text.dates import parse_dates

NET1 = tw.read_network(network_path("Net1"))
EXPECTED = [("12", 0, None), ("12", 1800, 1.25), ("22", 0, None), ("22", 90000, 0.5)]
SAME = {
    "long": "node,time,value\n12,0,0\n12,1800,1.25\n22,0,0\n22,90000,0.5",
    "unsorted, with units": "Value (µg/L),Sensor ID,Time\n500,22,25 h\n<10,12,0\n1250,12,30min\n"
    ",22,1h\n3,22,0",
    "no header": "12,0,0\n12,1800,1.25\n22,0,-0.002\n22,90000,0.5\n22,90000,0.5",
    "WST": "# Node_name\t time \t Cij\n\n12 0 0\n12 1800 1.25\n\n22 0 0\n22 90000 0.5\n",
    "wide, in hours": "Time (h);12 [mg/L];22\n0;ND;<0,01\n0,5;1,25;#N/A\n25;;0,5",
    "wide, from pandas": ",12,22\n0,0,0\n1800,1.250,\n90000,NaN,0.5",
    "wide, by tabs": "time\t12\t22\n0:00\t0\t0\n0:30\t1.25\t-9999\n25:00\t-\t0.5",
    "ISO": "timestamp,tag,value\n2026-03-04T00:00Z,12,0\n2026-03-04T01:30+01:00,12,1.25\n"
    "2026-03-04T00:00:00Z,22,0\n2026-03-05T01:00Z,22,0.5",
    "American": "Date,Time,12,22\n3/12/2026,12:00 AM,0,0\n3/12/2026,12:30 AM,1.25,\n"
    "3/13/2026,1:00:00 AM,,0.5",
    "German": "Export\nDatetime;12;22\n04.03.2026 00:00;0;0\n04.03.2026 00:30;1,25;\n"
    "05.03.2026 01:00;;0,5",
    "with flags": "Tag,Time,Value,Unit,Quality\n12,04-Mar-26 00:00,0,mg/L,Good\n"
    "12,04-Mar-26 00:30,1250,ug/L,Good\n"
    "22,04-Mar-26 00:00,0,mg/L,Good\n22,04-Mar-26 00:30,77,mg/L,Bad\n22,05-Mar-26 "
    "01:00,0.5,mg/L,Good",
}


def read(readings, network=NET1, **options):
    with gathering() as notes:
        found, threshold = read_readings(
            LocateRequest(readings=readings, **options), network, (), 0.01
        )
    values = [
        value if value == value else positive or None
        for value, positive in zip(found.values.tolist(), found.positive.tolist(), strict=True)
    ]
    rows = list(
        zip(
            (network.nodes[node] for node in found.nodes), found.times.tolist(), values, strict=True
        )
    )
    return rows, threshold, " ".join(notes.after())


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "readings.csv").write_text(text, "utf-8")
        return tmp_path / "readings.csv"

    return save


@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_each_form_gives_the_same_readings(text, saved):
    assert read(saved(text))[0] == EXPECTED


def test_a_workbook_and_a_frame_with_dates(tmp_path):
    times = [datetime(2026, 3, 4) + timedelta(seconds=seconds) for seconds in (0, 1800, 90000)]
    frame = pd.DataFrame({12: [0, 1.25, np.nan], "22": [0, np.nan, 0.5]}, index=times)
    book = openpyxl.Workbook()
    for row in ["When", 12, "22"], [times[0], 0, 0], [times[1], 1.25], [times[2], None, 0.5]:
        book.active.append(row)
    book.active["A1"] = "Date/Time"
    book.save(tmp_path / "a.xlsx")
    assert read(frame)[0] == read(tmp_path / "a.xlsx")[0] == EXPECTED


def test_only_zeros_and_ones_are_yes_and_no(saved):
    assert read(saved("time,12\n0,0\n300,1"))[0] == [("12", 0, None), ("12", 300, True)]
    assert read(saved("time,12\n0,No\n300,ALARM\n600,>5"))[0][1:] == [
        ("12", 300, True),
        ("12", 600, True),
    ]
    assert read(saved("time,12\n0,0.5\n300,1"))[0][1] == ("12", 300, pytest.approx(1.0))


def test_a_higher_detection_limit_becomes_the_threshold(saved):
    rows, threshold, said = read(saved("time,12\n0,<0.5\n300,0.2\n600,3"))
    assert ([row[2] for row in rows], threshold) == ([None, None, 3], 0.5)
    assert "under 0.5 mg/L" in said


def test_dates_are_set_against_the_start_clock(saved, tmp_path):
    (tmp_path / "late.inp").write_text(NET1.text.replace("12 am", "6 am"))
    late, file = tw.read_network(tmp_path / "late.inp"), saved("time,12\n2026-03-04 05:00,2")
    assert read(file, late)[0][0][1] == 23 * 3600
    assert read(file, late, day_one="2026-03-02")[0][0][1] == 47 * 3600
    assert "elapsed since the model's start" in read(saved("time,12\n7:00,2"), late)[2]


def test_months_of_readings_are_cut_to_the_lookback(saved):
    rows, _, said = read(saved("time,12\n2026-01-01 05:00,0\n2026-03-04 05:00,2"))
    assert rows == [("12", 53 * 3600, 2)]
    assert "1 readings before 2026-03-02 00:00 are left out" in said


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("node,time,value\n12,0,0\n99,300,1", "line 3: there is no node '99'"),
        ("time,12,99\n0,0,1", "line 1: there is no node '99'"),
        ("time,12\n03/04/2026 10:00,1", "line 2: the date in '03/04/2026 10:00' is ambiguous"),
        ("time,12\n2026-02-30 10:00,1", "no such day"),
        ("time,12\n2026-02-03 10:00,1\n300,1", "line 3: '300' is not a date"),
        ("time,12\n0,0\n-300,1", "line 3: the time -300 is outside the run"),
        ("time,12\n1772618400,1", "outside the run"),
        ("time,12\n46085.25,0\n46085.5,1", "spreadsheet's number for a date"),
        ("time,12\n0.5,1", "Name the unit"),
        ("time,12\n2:05 PM,1", "needs its date"),
        ("time,12\n0,0\n300,0.002", "no reading is positive"),
        ("time,12\n0,\n300,", "no readings beside them"),
        ("time,12\n0,high", "line 2: 'high' is not a number"),
        ("time,12\n0,3 kg", "cannot take 'kg'"),
        ("node,time,value\n12,300,2\n12,300,0", "two different readings at 5 min"),
        ("node,value\n12,1", "no column headed time"),
        ("node,time,value\n12,,1", "line 2: the time is missing"),
        ("node,time\n12,1h", "no readings in a column headed value"),
    ],
)
def test_a_wrong_file_is_refused_with_its_cause(text, cause, saved):
    with pytest.raises(tw.InputError) as error:
        read(saved(text))
    assert cause in str(error.value)


@pytest.mark.parametrize(
    "text",
    [
        "2026/03/14 14:05",
        "14/03/2026 14:05:00",
        "3/14/26 2:05 pm",
        "March 14, 2026 2:05 PM",
        "Sat, 14 Mar 2026 14:05:00.000",
        "14.3.2026, 14:05",
    ],
)
def test_ways_of_writing_one_moment(text):
    assert parse_dates([text], str) == [datetime(2026, 3, 14, 14, 5)]


def test_sensors_whose_ids_look_like_headings_each_keep_their_column(saved):
    path, text = network_path("BWSN_Network_1"), "time,JUNCTION-17,JUNCTION-21 (ug/L)\n1h,0,500"
    network = tw.read_network(path)
    found, _ = read_readings(LocateRequest(readings=saved(text)), network, [], 0.01)
    assert [network.nodes[node] for node in found.nodes] == ["JUNCTION-17", "JUNCTION-21"]
    assert found.values[1] == pytest.approx(0.5)
