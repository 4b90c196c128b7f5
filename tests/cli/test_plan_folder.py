"""`tapwatch plan` and its folder."""

import csv
import json

import pyogrio
import pytest
from command import refused, run, run_json
from named_sites import AWKWARD
from public_data import network_path

from tapwatch.api import plan as planning

NET1 = network_path("Net1")
NODES = ["11", "12", "13", "21", "22", "23", "31", "32"]
PLAN = ["plan", NET1, "--starts", "0h,6h", "--sites", "survey.csv", "--budget", 350]
FILES = {"brief.html", "report.html", "sites.csv", "plan.gpkg"}


@pytest.fixture
def survey(here):
    with (here / "survey.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["node", "name", "cost", "installed", "critical"])
        for k, node in enumerate(NODES):
            name = f"{AWKWARD[k % len(AWKWARD)]} {k}"
            writer.writerow([node, name, 100 + k, "yes" if k == 0 else "", "yes" if k == 5 else ""])
    return here


def test_the_folder_holds_the_plan_that_was_printed(survey):
    plan = run_json(*PLAN, "-o", "out")
    assert {path.name for path in (survey / "out").iterdir()} > FILES
    assert {path.name for path in survey.iterdir()} == {"survey.csv", "out"}
    new = [step["node"] for step in plan["steps"]]
    assert (plan["installed"], sorted([*new, "11"])) == (["11"], sorted(plan["sensors"]))
    assert plan["cost"] == sum(100 + NODES.index(node) for node in new) <= 350
    assert [customer["node"] for customer in plan["critical"]] == ["23"]

    for source, layer in ("plan.gpkg", "sensors"), ("sensors.geojson", None):
        about, _, _, columns = pyogrio.raw.read(survey / "out" / source, layer=layer)
        fields = dict(zip(about["fields"], map(list, columns), strict=True))
        assert fields["node"] == [*new, "11"]
        assert fields["name"] == [plan["names"][node] for node in fields["node"]]
    nodes = json.loads((survey / "out" / "nodes.geojson").read_text(encoding="utf-8"))["features"]
    blind = {node["properties"]["node"] for node in nodes if node["properties"]["blind"]}
    assert blind == set(plan["blind"])
    with (survey / "out" / "sites.csv").open(encoding="utf-8-sig", newline="") as file:
        assert not any(cell.startswith("=") for row in csv.reader(file) for cell in row)


def test_what_a_plan_writes_and_prints_is_read_back_as_its_layout(survey):
    plan = run_json(*PLAN, "-o", "out")
    (survey / "plan.json").write_text(json.dumps(plan), encoding="utf-8")
    (survey / "printed.txt").write_text(run(*PLAN).stdout, encoding="utf-8")
    for path in "out/sites.csv", "plan.json", "printed.txt":
        scored = run_json("evaluate", NET1, "--starts", "0h", "--at", path)
        assert sorted(scored["sensors"]) == sorted(plan["sensors"])


def test_only_our_own_unchanged_files_are_replaced(survey):
    assert run(*PLAN, "-o", "out").exit_code == 0
    (survey / "out" / "notes.txt").write_text("mine")
    assert run(*PLAN, "-o", "out").exit_code == 0
    (survey / "out" / "sites.csv").write_text("node\n12\n")
    assert "sites.csv" in refused(*PLAN, "-o", "out")
    assert (survey / "out" / "sites.csv").read_text() == "node\n12\n"
    assert (survey / "out" / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize(
    ("more", "said"),
    [
        (["--budget", 5], "cheapest"),
        (["--spacing", "900km", "--keep", "32"], "spacing"),
        (["--limit", "count<=3"], "--limit: 'count'"),
        (["--objective", "cost"], "no stress test"),
        (["--critical", "nowhere"], "nowhere"),
        (["--sites", "sites.csv", "-o", "."], "sites.csv"),
        (["-o", "survey.csv"], "survey.csv"),
        (["-o", "out", "--crs", "EPSG:1"], "EPSG:1"),
    ],
)
def test_bad_input_is_refused_before_any_simulation(survey, monkeypatch, more, said):
    monkeypatch.setattr(planning, "run_unsaved", lambda *_, **__: pytest.fail("it simulated"))
    sheet = (survey / "survey.csv").read_bytes()
    (survey / "sites.csv").write_bytes(sheet)
    assert said in refused(*PLAN, *more)
    assert [path.read_bytes() for path in survey.iterdir()] == [sheet, sheet]
