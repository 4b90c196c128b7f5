"""The site sheet and the rules on spreading, as the searches take them."""

from dataclasses import replace
from functools import cache
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from command import refused, run, run_json
from public_data import network_path

import tapwatch as tw
from tapwatch.api import load
from tapwatch.api.reading.constraints import read_constraints
from tapwatch.api.reading.rehearsal import empty_table
from tapwatch.api.reading.sites import attach_sites, read_sites
from tapwatch.api.requests.search import PlaceRequest
from tapwatch.api.requests.simulation import SourceRequest
from tapwatch.core.notes import gathering

NET1 = network_path("Net1")
SHEET = """node,name,cost,installed,feasible,zone
10,Works outlet,,yes,no,North
12,Town hall,900,,,North
13,School,400,,,North
21,Depot,500,,,
23,Fire station,700,,,South
31,Clinic,600,,,South
32,Quarry,,,no,East
"""
COSTS = {"12": 900, "13": 400, "21": 500, "23": 700, "31": 600}


@pytest.fixture(autouse=True)
def sheet(here):
    Path("s.csv").write_text(SHEET)
    Path("gap.csv").write_text(SHEET.replace("Depot,500", "Depot,TBC"))
    Path("bare.csv").write_text("node,installed\n10,yes\n12,no\n13,no\n")


@cache
def table():
    return tw.simulate(NET1, starts="0h,8h", measures="population")


def constraints_of(network=NET1, **options):
    """On a table that has not been simulated: that table, the constraints and the warnings."""
    request, network = PlaceRequest(**options), tw.read_network(network)
    with gathering() as notes:
        empty = attach_sites(empty_table(network), read_sites(request, network), request.crs)
        return *read_constraints(empty, request), "\n".join(notes.after())


@pytest.mark.parametrize("budget", [0, 400, 1100, 1700])
def test_a_budget_buys_the_best_of_the_feasible_sites(budget):
    layouts = [
        ["10", *new]
        for count in range(4)
        for new in combinations(COSTS, count)
        if sum(map(COSTS.get, new)) <= budget
    ]
    best = min(tw.evaluate(table(), at).indicators["mean:time"] for at in layouts)
    layout = tw.place(table(), sites="s.csv", budget=budget)
    assert (layout.value, layout.warnings) == (pytest.approx(best), ())
    assert layout.cost == sum(COSTS[node] for node in set(layout.sensors) - {"10"}) <= budget
    assert "10" in layout.sensors


def test_every_search_takes_the_sheet():
    options = {"sites": "s.csv", "sensors": 3}
    layouts = [
        *(point.sensors for point in tw.curve(table(), **options).points),
        *(point.sensors for point in tw.front(table(), **options).points),
        *(p.sensors for p in tw.objective_choice(table(), **options).fronts["likelihood"].points),
    ]
    assert all({"10"} <= set(sensors) <= {"10", *COSTS} for sensors in layouts)
    comparison = tw.compare(table(), runs=1, evaluations=20, **options)
    assert comparison.table._sites["12"].name == "Town hall"


def test_a_result_does_not_bring_its_sheet_to_the_next_call():
    used = tw.place(table(), sites="s.csv", sensors=2).table
    assert tw.place(used, sensors=2).sensors == tw.place(table(), sensors=2).sensors


def test_studies_and_imported_tables():
    tw.simulate(NET1, starts="0h,8h", output="study")
    frame = table().to_frame()
    expected = tw.place(table(), sites="s.csv", sensors=3).sensors
    assert tw.place("study", sites="s.csv", sensors=3).sensors == expected
    imported = tw.place(frame[frame.node != "13"], sites="s.csv", sensors=3, keep="School")
    assert {"10", "13"} < set(imported.sensors)
    assert "no row for '13'" in imported.warnings[0]
    by_point = [{"x": 50, "y": 70, "critical": "yes"}]
    saved = tw.place("study", sites=by_point, sensors=1)
    assert saved.sensors == ("12",)
    assert "critical customers has no effect" in saved.warnings[-1]
    for options in ({"sites": by_point}, {"spacing": 100}, {"sites": "example"}):
        with pytest.raises(tw.InputError, match="an imported table"):
            tw.place(frame, sensors=1, **options)


def test_evaluate_takes_the_installed_sensors_or_names():
    assert tw.evaluate(table(), None, sites="s.csv").sensors == ("10",)
    named = tw.evaluate(table(), "town hall, Fire station (23), 22", sites="s.csv")
    assert (set(named.sensors), named.warnings) == ({"12", "23", "22"}, ())
    assert run_json("evaluate", NET1, "--sites", "s.csv", "--starts", "0h")["sensors"] == ["10"]
    commas = [{"node": 12, "name": "School, east"}]
    assert set(tw.evaluate(table(), "School, east; 22", sites=commas).sensors) == {"12", "22"}
    twins = [{"node": 12, "name": "Pit"}, {"node": 13, "name": "Pit"}]
    for at, words in [("Pit", "'12' or '13'. Give its ID"), (None, "no row of `sites` is inst")]:
        with pytest.raises(tw.InputError, match=words):
            tw.evaluate(table(), at, sites=twins)


def test_the_other_options_narrow_the_sheet_or_add_to_it():
    empty, limits, warnings = constraints_of(
        sites="s.csv",
        sensors=4,
        candidates="12,School,Clinic,Quarry",
        forbid="School",
        keep="Depot",
    )
    nodes = np.array(empty.nodes)
    assert (list(nodes[limits.free]), list(nodes[limits.keep])) == (["12", "31"], ["10", "21"])
    assert list(limits.costs[limits.keep]) == [0, 500]
    assert warnings.endswith("not a feasible site: 'Quarry' (s.csv, line 8).")
    _, limits, _ = constraints_of(sites="bare.csv", costs={"10": 9, "12": 5, "13": 6}, budget=6)
    assert list(limits.costs[limits.allowed]) == [0, 5, 6]


def test_a_missing_cost_leaves_no_total():
    layout = tw.place(table(), sites="gap.csv", sensors=2)
    assert layout.cost is None
    assert "'Depot' (gap.csv, line 5), so no total" in layout.warnings[0]
    assert tw.place(table(), sites="gap.csv", budget=400, forbid="Depot").cost in (0, 400)


@pytest.mark.parametrize(
    ("per_zone", "counts"),
    [("1..3", (1, 3)), ("2", (2, 2)), (2, (2, 2)), ("1..", (1, 11)), ("..3", (0, 3)),
     ((1, None), (1, 11)), ([0, 2], (0, 2)), ("1, 3", (1, 3)), ("1-3", (1, 3))],
)  # fmt: skip
def test_zones(per_zone, counts):
    rows = SHEET.replace("no,East", "no,South").replace("400,,,North", "400,,,East")
    Path("s.csv").write_text(rows)
    empty, limits, warnings = constraints_of(sites="s.csv", sensors=6, per_zone=per_zone)
    zones = limits.zones
    assert (zones.names, (zones.least, zones.most)) == (("North", "East", "South"), counts)
    in_zone = {
        node: zone for node, zone in zip(empty.nodes, zones.of_node, strict=True) if zone >= 0
    }
    assert in_zone == {"10": 0, "12": 0, "13": 1, "23": 2, "31": 2, "32": 2}
    assert warnings.endswith("in no zone: 'Depot' (s.csv, line 5).")


@pytest.mark.parametrize(
    ("spacing", "metres"),
    [("500m", 500), ("0,5 km", 500), ("1,500ft", 457.2), ("1mi", 1609.344), (250, 250)],
)
def test_spacing(spacing, metres):
    empty, limits, warnings = constraints_of("example", sensors=2, spacing=spacing)
    assert (limits.spacing.least, warnings) == (metres, "")
    assert (limits.spacing.points == empty.origin.network.coordinates).all()
    assert "in metres" in empty.assumptions[-1]


def test_spacing_on_other_drawings():
    empty, limits, warnings = constraints_of(sensors=2, spacing=100)
    network = empty.origin.network
    assert limits.spacing.points == pytest.approx(network.coordinates * 67.056)
    assert "are rough" in warnings
    points = network.coordinates.copy()
    points[network.node_positions["22"]] = np.nan
    partly = replace(network, coordinates=points)
    assert constraints_of(partly, sensors=2, spacing=100, sites="s.csv")[1].spacing.least == 100
    with pytest.raises(tw.InputError, match="no coordinates for '22'"):
        constraints_of(partly, sensors=2, spacing=100)
    with pytest.raises(tw.InputError, match="inp has none"):
        constraints_of(replace(network, coordinates=points * 0), sensors=2, spacing=100)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (
            {"budget": 399},
            "buys no new sensor. The cheapest costs 400, at 'School' (s.csv, line 4)",
        ),
        ({"sites": [{"node": 12, "cost": 5}], "budget": 0}, "0 buys no sensor"),
        (
            {"sensors": 1, "keep": "Depot"},
            "'Works outlet' (s.csv, line 2), 'Depot' (s.csv, line 5)",
        ),
        ({"sites": "gap.csv", "budget": 900}, "no cost for 'Depot' (gap.csv, line 5)"),
        ({"sites": "gap.csv", "limits": "cost<=900"}, "a limit on cost needs one"),
        ({"sites": "bare.csv", "budget": 900}, "No row of the sheet has the cost"),
        ({"keep": "22", "budget": 900}, "no cost for '22'"),
        ({"costs": COSTS}, "both give prices"),
        ({"keep": "Quarry"}, "not feasible: 'Quarry'"),
        ({"forbid": "10"}, "is installed: 'Works outlet'"),
        ({"forbid": "Shcool"}, "Did you mean 'School'?"),
        ({"sites": [{"node": 12, "feasible": False}]}, "leaves no node for a sensor"),
        ({"sites": [{"node": 99}]}, "the list, row 1: there is no node '99'"),
        ({"sites": "bare.csv", "per_zone": 1}, "Add a column headed zone"),
        ({"sites": None, "per_zone": 1}, "needs `sites`"),
        ({"per_zone": "3..1"}, "above the most"),
        ({"per_zone": "-1"}, "not a count"),
        ({"per_zone": ".."}, "not a count"),
        ({"per_zone": 1.5}, "not a whole number"),
        ({"spacing": "-5m"}, "not a distance"),
        ({"spacing": "5kg"}, "cannot take 'kg'"),
        ({"crs": "nowhere"}, "not a coordinate system"),
    ],
)
def test_what_is_wrong_is_refused_before_a_simulation(options, words, monkeypatch):
    monkeypatch.setattr("tapwatch.api.simulate.simulate_table", lambda *_: pytest.fail("simulated"))
    with pytest.raises(tw.InputError) as caught:
        tw.place(NET1, **{"sites": "s.csv", "sensors": 3} | options)
    assert words in str(caught.value)


def test_the_critical_customers_reach_the_simulation(monkeypatch):
    loadings = []
    monkeypatch.setattr(
        load, "load_table", lambda _, how, *__, **___: loadings.append(how) or table()
    )
    rows = [{"node": 12, "critical": 3}, {"node": 13, "critical": True}, {"node": 21}]
    load.table_for(NET1, PlaceRequest(sites=rows, sensors=1), SourceRequest())
    assert loadings[0].critical == {"12": 3, "13": 1}


def test_the_command_finds_the_sheet_beside_its_config_and_never_writes_over_it():
    Path("job").mkdir()
    Path("s.csv").rename("job/s.csv")
    Path("job/run.toml").write_text('sites = "s.csv"\nbudget = 0\nstarts = "0h"')
    assert run_json("place", NET1, "--config", "job/run.toml")["sensors"] == ["10"]
    assert "s.csv" in refused("place", NET1, "--config", "job/run.toml", "-o", "job/s.csv")
    assert Path("job/s.csv").read_text() == SHEET


@pytest.mark.parametrize("more", [[], ["--spacing", "1m"], ["--sites", "s.csv"]])
def test_crs_has_an_effect_with_sites_or_spacing(more):
    done = run("place", NET1, "--sensors", 2, "--starts", "0h", "--crs", "EPSG:32633", *more)
    assert (done.exit_code, "--crs has no effect" in done.stderr) == (0, not more)
