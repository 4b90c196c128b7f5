"""Lists of nodes and values, as users bring them."""

import json
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from command import refused, run, run_json
from public_data import network_path

import tapwatch as tw
from tapwatch.core.notes import gathering
from tapwatch.sheets.node_lists import read_node_list, read_node_values

CASES = Path(__file__).parents[1] / "cases" / "lists"
NET1 = network_path("Net1")
PLACE = ["place", NET1, "--starts", "0h", "--sensors", 1]
IDS = ["10", "11", "12", "007", "1.10", "J-1", "1E5", "JAN-1", "123456789012", "5", "05"]
KNOWN = {name: position for position, name in enumerate(IDS)}


@pytest.fixture(scope="module")
def net1():
    return tw.simulate(NET1, starts="0h", measures="all")


def saved(here, content):
    """Text as a CSV file, and rows as a workbook."""
    if isinstance(content, str):
        (here / "a.csv").write_text(content, encoding="utf-8")
        return "a.csv"
    book = openpyxl.Workbook()
    for row in content:
        book.active.append(row)
    book.save(here / "a.xlsx")
    return "a.xlsx"


def nodes(spec, option="`candidates`"):
    with gathering() as notes:
        found = read_node_list(spec, KNOWN, option=option)
    return [IDS[position] for position in found], " ".join(notes.after())


def values(spec, column):
    with gathering() as notes:
        found = read_node_values(spec, KNOWN, option=f"`{column}`", column=column)
    return found[~np.isnan(found)].tolist(), " ".join(notes.after())


def test_dots_in_a_population_are_not_guessed():
    people = [*PLACE, "--objective", "mean:population", "--population"]
    assert "line 2: '1.200' is ambiguous" in refused(*people, CASES / "population-dots.txt")
    layout = run_json(*people, CASES / "population.csv")
    assert (layout["sensors"], round(layout["value"])) == (["11"], 11783)


def test_the_sample_lists(net1):
    def place(**options):
        return tw.place(net1, sensors=1, **{k: CASES / name for k, name in options.items()})

    assert place().sensors == ("32",)
    assert (
        place(candidates="yes-no.csv").value == tw.place(net1, sensors=1, candidates="10,11").value
    )
    assert place(candidates="title.csv").sensors == ("12",)
    assert "'10.0' as '10'" in place(candidates="ids-as-floats.csv").warnings[0]
    priced = place(candidates="costs-dollars.csv", costs="costs-dollars.csv")
    assert (priced.sensors, priced.cost, priced.warnings) == (("32",), 3100, ())
    assert place(costs="wst-costs.txt").cost == 50
    chances = {"10": 0.5, "12": 0.75, "23": 0.9, "32": 0.625}
    assert (
        tw.evaluate(net1, "23,32", detection=CASES / "percent.csv").expected
        == tw.evaluate(net1, "23,32", detection=chances).expected
    )


@pytest.mark.parametrize(
    ("content", "column", "expected"),
    [
        ("Model node,Cost USD\n10,5\n", "cost", [5]),
        ("ID;Nearest junction;Installation cost\n11;10;5\n12;11;7\n", "cost", [5, 7]),
        ("node,Cost centre,Cost per site (€)\n10,4711,5\n", "cost", [5]),
        ("NodeID,Population 2020,Population density\n10,5,9\n", "population", [5]),
        ("node,Detection (%)\n10,90\n11,1\n", "detection", [0.9, 0.01]),
        ([["node", "Detection (%)"], [10, 0.9]], "detection", [0.9]),
        (",population\n10,11\n", "population", [11]),
        (",0\n10,11\n", "population", [11]),
        ("node;chance\n10;62,5 %\n11;1,000\n", "detection", [0.625, 1]),
        ("node;cost\n10;1.200,50 €\n11;25.000 €\n", "cost", [1200.5, 25000]),
        ('node,cost\n10,"$1,200"\n11,USD 900\n', "cost", [1200, 900]),
        ("node\tpopulation\n10\t1.200\n11\t1.250.000\n", "population", [1200, 1250000]),
        ("node\tcost\n10\t1.200\n11\t0.5\n", "cost", [1.2, 0.5]),
        ("node,population\n10,524 people\n", "population", [524]),
        ("node cost\n10 5\n11 6\n", "cost", [5, 6]),
        ("Knoten;Kosten\n10;5\n11;6\n", "cost", [5, 6]),
        ("node,cost\n10,5\n11,6\nTotal,11\n", "cost", [5, 6]),
        ("node,cost,feasible\n10,5,yes\n11,,no\n", "cost", [5]),
        ("node,population,include\n10,5,yes\n11,6,no\n", "population", [5]),
        ("__default__ 2\n10 5\n", "cost", [5, *[2] * 10]),
        ('{"10": 1.125, "11": 900}', "cost", [1.125, 900]),
        ([["Node", "Cost"], [10, 1.125], [11, 900]], "cost", [1.125, 900]),
    ],
)
def test_values_are_read(here, content, column, expected):
    assert values(saved(here, content), column)[0] == expected


@pytest.mark.parametrize(
    ("content", "column", "cause"),
    [
        ("node,population\n10,1.234\n", "population", "ambiguous"),
        ("node,cost\n10,25.000\n", "cost", "Write 25000 or 25"),
        ("node,weight\n10,25.000\n11,900\n", "weight", "ambiguous"),
        ("10 1.200\n11 900\n", "cost", "ambiguous"),
        ("node;cost\n10;€1,200\n", "cost", "ambiguous"),
        ([["node", "cost"], [10, "25.000"], [11, 1.5]], "cost", "row 2: '25.000' is ambiguous"),
        ("node,cost\n10,$5\n11,€5\n", "cost", "one currency"),
        ("node,cost\n10,5k\n", "cost", "cannot take 'k'"),
        ("node,weight\n10,50%\n11,30\n", "weight", "other rows are percentages"),
        ("node,Capital cost,Running cost\n10,5,1\n", "cost", "ambiguous which"),
        ("node,Failure probability\n10,0.1\n", "detection", "may or may not"),
        ("node,cost\n10,5\n10.0,6\n", "cost", "listed again"),
        ("node,cost\n10,5\n11,\n", "cost", "line 3: the number is missing"),
    ],
)
def test_doubtful_values_are_refused(here, content, column, cause):
    with pytest.raises(tw.InputError, match=cause):
        values(saved(here, content), column)


@pytest.mark.parametrize(
    ("content", "option", "expected", "said"),
    [
        ("node,Feasible?\n10,Y\n11,N\n12,y\n", "`candidates`", ["10", "12"], ""),
        ("node,use\n10,1\n11,0\n", "`events`", ["10"], ""),
        ("node,candidate\n10,x\n11,\n", "`candidates`", ["10"], ""),
        ("node,candidate\n10,\n11,no\n", "`candidates`", ["10"], ""),
        ("node,candidate\n10,yes\n11,no\n12,\n", "`candidates`", ["10"], "read as no"),
        ("node,excluded\n10,yes\n11,no\n", "`candidates`", ["11"], ""),
        ("node,not suitable\n10,yes\n11,no\n", "`candidates`", ["11"], ""),
        ("node,excluded\n10,yes\n11,no\n", "`forbid`", ["10"], ""),
        ("node,candidate\n10,yes\n11,no\n", "`forbid`", ["11"], "that say no"),
        ("node,feasible,installed\n10,yes,no\n11,no,yes\n", "`keep`", ["11"], "'feasible' is not"),
        ("node,installed\n10,no\n11,yes\n", "`candidates`", ["10", "11"], "'installed' is not"),
        ("Knoten;geeignet\n10;ja\n11;nein\n", "`candidates`", ["10"], "'geeignet'"),
        ("10,TRUE\n11,FALSE\n", "`at`", ["10"], "that say yes"),
        ([["node", "candidate"], [10, False], [11, True]], "`candidates`", ["11"], ""),
        ("node,street,x\n10,Elm,5\n", "`at`", ["10"], "'street', 'x' are not used"),
        ("Sensor sites, 2024\n\nJunction ID\n10\n", "`at`", ["10"], ""),
        (",0\n0,10\n1,12\n", "`at`", ["10", "12"], ""),
        ("Knoten\n10\n11\n", "`at`", ["10", "11"], "read as a title"),
        ("node\n7\n1.1\nj-1\n5\n", "`at`", ["007", "1.10", "J-1", "5"], "'7' as '007'"),
        ('node\n"=""007"""\n', "`at`", ["007"], ""),
    ],
)
def test_lists_are_read(here, content, option, expected, said):
    found, warnings = nodes(saved(here, content), option)
    assert found == expected
    assert said in warnings if said else not warnings


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (
            "node,candidate\n10,yes\n11,maybe\n",
            "line 3: 'maybe' under 'candidate' is not yes or no",
        ),
        ("node,power,access\n10,yes,no\n11,no,yes\n", "could each say"),
        ("node\n5.0\n", "could be the node '5' or '05'"),
        ("J-9\n10\n", "no node 'J-9'"),
        *[(f"node\n{cell}\n", "spreadsheet.*'1E5'") for cell in ("100000", "1.00E+05")],
        *[(f"node\n{cell}\n", "spreadsheet.*'JAN-1'") for cell in ("1-Jan", "1/1/2026", "46023")],
        ([["node"], [pd.Timestamp("2026-01-01")]], "spreadsheet.*'JAN-1'"),
        ("node\n1.23457E+11\n", "spreadsheet.*'123456789012'"),
    ],
)
def test_doubtful_lists_are_refused(here, content, cause):
    with pytest.raises(tw.InputError, match=cause):
        nodes(saved(here, content))


def test_frames_and_series_are_read_as_files_are():
    frame = pd.DataFrame({"Node": [10.0, 11.0], "cost": [1.125, 900], "candidate": [False, True]})
    assert nodes(frame) == (["11"], "the frame: the column 'cost' is not used.")
    assert values(frame.set_index("Node"), "cost")[0] == [1.125, 900]
    assert nodes(frame.set_index("Node")["candidate"])[0] == ["11"]
    assert nodes({"10": True, "12": False})[0] == ["10"]
    assert values({7: "$1,200.50"}, "cost")[0] == [1200.5]


@pytest.mark.parametrize("command", ["place", "curve", "front", "compare", "evaluate"])
def test_a_warning_about_a_list_reaches_every_result(here, command):
    saved(here, "node,street\n10,Elm\n23,Oak\n")
    options = (
        ["--at", "a.csv"] if command == "evaluate" else ["--candidates", "a.csv", "--sensors", 1]
    )
    if command == "compare":
        options += ["--runs", 1, "--evaluations", 40]
    done = run(command, NET1, "--starts", "0h", *options, "--json")
    warning = "a.csv: the column 'street' is not used."
    assert warning in json.loads(done.stdout)["warnings"]
    assert done.stderr.count(warning) == 1


def test_a_warning_stays_with_the_study_and_the_page_and_not_with_the_table(here, net1):
    saved(here, "node,population,district\n11,5,north\n")
    run_json("simulate", NET1, "--starts", "0h", "--population", "a.csv", "-o", "study")
    run_json("place", "study", "--sensors", 1, "--report", "a.html")
    assert "district" in (here / "a.html").read_text(encoding="utf-8")
    assert not tw.place(tw.place(net1, sensors=1, forbid="a.csv").table, sensors=1).warnings


def test_a_column_that_another_option_reads_is_not_called_unused(here, net1):
    sites = saved(here, "node,cost,feasible,street\n10,5,yes,Elm\n32,5,no,Oak\n")
    layout = tw.place(net1, candidates=sites, costs=sites, budget=5)
    assert (layout.sensors, layout.warnings) == (
        ("10",),
        ("a.csv: the column 'street' is not used.",),
    )


def test_hidden_rows_and_other_sheets_are_named(here):
    book = openpyxl.load_workbook(saved(here, [["node"], [10], [11]]))
    book.active.row_dimensions[3].hidden = True
    book.create_sheet("Notes").append(["Checked in May"])
    book.save("a.xlsx")
    found, warnings = nodes("a.xlsx")
    assert (found, "hidden" in warnings, "'Notes'" in warnings) == (["10", "11"], True, True)


def test_an_edge_list_obeys_yes_and_no_and_names_what_it_leaves(here):
    saved(here, "From Node,To Node,length,In service\n1,2.0,5,yes\n2,3.0,5,yes\n3,1.0,5,no\n")
    result = run_json("vulnerability", "a.csv")
    assert sorted(link["id"] for link in result["links"]) == ["1-2", "2-3"]
    assert "a.csv: the column 'length' is not used." in result["warnings"]
    saved(here, "source,target\n1.0,1.5\n2.0,1.0\n")
    assert {link["id"] for link in run_json("vulnerability", "a.csv")["links"]} == {
        "1.0-1.5",
        "2.0-1.0",
    }
