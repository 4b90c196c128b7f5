"""tapwatch deletes or replaces only what it wrote, and never an input."""

import json
import shutil

import pytest
from command import refused, run_json
from public_data import network_path

import tapwatch as tw

NET1 = network_path("Net1")


@pytest.fixture
def study(here):
    run_json("simulate", NET1, "-o", "study", "--starts", "0h")
    return here / "study"


def contents(folder):
    return {p: p.read_bytes() for p in folder.rglob("*") if p.is_file() and p.name != ".lock"}


@pytest.mark.parametrize("manifest", ["sound", "damaged"])
def test_overwrite_keeps_the_users_files(study, manifest):
    theirs = [study / "networks/2031.inp", study / "detections/2031.parquet", study / "a.txt"]
    for path in theirs:
        shutil.copy(NET1, path)
    if manifest == "damaged":
        (study / "study.json").write_text("{")
    assert run_json("simulate", theirs[0], "-o", study, "--starts", "1h", "--overwrite")["events"]
    assert [path.read_bytes() for path in theirs] == [NET1.read_bytes()] * 3


def test_a_name_that_the_study_needs_is_not_taken_from_the_user(study):
    shutil.copy(NET1, study / "networks/1.inp")
    before = contents(study)
    more = ["--condition", NET1, "--overwrite"]
    assert "that file is not tapwatch's" in refused("simulate", NET1, "-o", study, *more)
    assert contents(study) == before


def test_a_studys_own_model_is_not_replaced_while_it_is_an_input(study, here):
    (here / "other.inp").write_text(NET1.read_text().replace("10530", "10531"))
    before = contents(study)
    more = ["--condition", study / "networks/0.inp", "--overwrite"]
    assert "which this run reads" in refused("simulate", "other.inp", "-o", study, *more)
    assert contents(study) == before


def test_another_programs_study_json(here):
    (here / "theirs").mkdir()
    (here / "theirs/study.json").write_text(json.dumps({"title": "Leakage", "files": []}))
    assert "holds other files" in refused("simulate", NET1, "-o", "theirs", "--overwrite")


@pytest.mark.parametrize(
    "name", ["study.json", "nodes.parquet", "detections/00000.parquet", "undetected/00007.parquet"]
)
def test_no_export_takes_the_name_of_a_studys_file(study, name):
    before = contents(study)
    for source in study, NET1:
        assert "belongs to the study" in refused("export", source, "-o", study / name)
    with pytest.raises(tw.InputError, match="belongs to the study"):
        tw.export_table(tw.open_study(study), study / name)
    assert contents(study) == before


def test_no_tagged_model_takes_the_place_of_a_studys(study):
    tagged = ["--at", "23", "--tag-inp", study / "networks/0.inp"]
    assert "belongs to the study" in refused("evaluate", NET1, *tagged)
    assert run_json("export", study, "-o", study / "impacts.csv")["events"] == 9


def test_an_input_in_a_list_of_conditions(here):
    for name in "a.inp", "b.inp":
        shutil.copy(NET1, name)
    more = ["--condition", "a.inp,b.inp", "--tag-inp", "b.inp"]
    assert "this run reads it" in refused("evaluate", NET1, "--at", "23", *more)


def test_an_input_that_nobody_named(study, here):
    """WST's node map is found beside the table, by the start of its name."""
    run_json("export", study, "-o", "net.impact")
    shutil.copy("net.impact", "net_td.impact")
    before = contents(here)
    assert "net.nodemap: this run reads it" in refused(
        "export", "net_td.impact", "-o", "net.impact"
    )
    assert contents(here) == before


@pytest.mark.parametrize(
    ("format", "target", "theirs"),
    [
        ("chama", ".", "sensor.csv"),
        ("chama", ".", "impact.csv"),
        ("chama", "town.csv", "town_scenario.csv"),
        ("wst", "town.impact", "town.nodemap"),
    ],
)
def test_an_export_replaces_only_an_earlier_export(study, here, format, target, theirs):
    (here / theirs).write_text("site,price\n23,100\n")
    before = contents(here)
    export = ["-o", target, "--format", format]
    assert "not from an earlier export" in refused("export", study, *export)
    assert contents(here) == before
    (here / theirs).unlink()
    run_json("export", study, *export)
    assert run_json("export", network_path("Net3"), "--starts", "0h", *export)["events"] == 92
