"""Files that other programs and older EPANETs write, with their right answers."""

import shutil

import numpy as np
import pytest
from command import refused, run, run_json
from model_cases import BASE, BASE_TIMES, CASES, first_detections, varied
from small_networks import write

import tapwatch as tw
from tapwatch.core.sources import is_imported, table_suffix
from tapwatch.network.epanet.hydraulics import solve_hydraulics
from tapwatch.network.read import parse_network

SAID = {
    "other-programs-sections.inp": ["[VSD_PUMPS]", "[TURBINES]", "NewBulk"],
    "energy-empty-pattern.inp": ["empty pattern"],
    "short-heading-junction.inp": ["[JUNCTION]"],
    "stale-status-row.inp": ["line 28", "P9 CLOSED"],
    "stale-quality-row.inp": ["J9 0.5"],
    "negative-tank-level.inp": ["below 0", "T1"],
    "unused-curve.inp": ["do not rise"],
    "four-part-time.inp": ["0:00:00:00"],
    "dry-island.inp": ["X, Y"],
    "model.inp.txt": [],
    "base.inp": [],
}


@pytest.mark.parametrize("name", SAID)
def test_the_base_times_with_a_word_on_what_was_done(name):
    assert first_detections(CASES / name) == BASE_TIMES
    said = "\n".join(run_json("place", CASES / name, "--sensors", 1)["warnings"])
    assert all(words in said for words in SAID[name]), said
    assert bool(said) == bool(SAID[name])


@pytest.mark.parametrize(
    ("name", "event", "node", "seconds", "said"),
    [
        ("metric-power-pump", "A", "B", 5700, "34% stronger"),
        ("old-pump-row-power", "J1", "T1", 6600, "read as its power"),
        ("old-pump-row-one-point", "J1", "T1", 8700, "heads and flows"),
        ("smooth-darcy-pipe", "J1", "J3", 13800, "perfectly smooth"),
        ("kpa-emitter", "J1", "J3", 8100, "read emitters differently"),
    ],
)
def test_known_times(name, event, node, seconds, said):
    assert first_detections(CASES / f"{name}.inp", event)[node] == seconds
    assert said in tw.read_network(CASES / f"{name}.inp").warnings[0]


def test_a_kpa_emitter_in_a_file_that_only_older_versions_run():
    text = (CASES / "kpa-emitter.inp").read_text().replace("HEAD C1", "32 12")
    assert first_detections(parse_network(text, "a.inp"))["J3"] == 9900


def test_a_rule_on_one_line():
    layout = run_json("place", CASES / "one-line-rule.inp", "--sensors", 1)
    assert (layout["sensors"], round(layout["value"])) == (["J2"], 30047)
    assert "several clauses on one line" in layout["warnings"][0]


def test_every_clause_of_several_rules_on_one_line():
    clauses = (
        "RULE a|IF SYSTEM CLOCKTIME > 2 AM|AND LINK OR FLOW > 0|OR TANK T1 LEVEL > 7|"
        "THEN PIPE OR STATUS IS CLOSED|AND PUMP PU SETTING IS 1.1|ELSE PIPE OR STATUS IS OPEN|"
        "PRIORITY 2|RULE b|IF SYSTEM TIME > 9|THEN PUMP PU STATUS IS CLOSED|DISABLED"
    )
    one, several = (
        parse_network(varied("[RULES]\n" + clauses.replace("|", gap), ("P3", "OR")), "a.inp")
        for gap in " \n"
    )
    for network in one, several:
        assert clauses.replace("|", "\n").encode() in network._solver_text


@pytest.mark.parametrize("space", ["\xa0", "\u3000", "\u2009"])
def test_other_spaces_in_ids_and_between_values(space):
    name = f"J{space}2"
    in_ids = varied("", ("J2", name), ("P1", f"P{space}1"), (" D", f" D{space}1"))
    network = parse_network(in_ids.replace("\nD ", f"\nD{space}1 "), "a.inp")
    assert first_detections(network) == {n.replace("J2", name): t for n, t in BASE_TIMES.items()}
    assert not network.warnings
    for text in BASE.replace(" ", space), varied("", ("J2 10 3", f"J2{space}10 3")):
        network = parse_network(text, "a.inp")
        assert first_detections(network) == BASE_TIMES
        assert "as a space between values" in network.warnings[0]


@pytest.mark.parametrize(
    ("more", "swap", "cause"),
    [
        ("[TURBINES]\nTU J1 J2 5", ("", ""), "rows could change the flows"),
        ("[OTPIONS]\nUNITS GPM", ("", ""), "Did you mean '[OPTIONS]'"),
        ("[DEMANDS]\nJ9 5", ("", ""), "undefined node J9"),
        ("[CONTROLS]\nLINK P9 CLOSED AT TIME 1", ("", ""), "undefined link P9"),
        ("[RULES]\nRULE 1 IF SYSTEM TIME > 1 THEN PUMP P9 STATUS IS OPEN", ("", ""), "line 28"),
        ("", ("HEAD C1", "40 32 12"), "1, 2 or 5 numbers"),
        ("", ("HEAD C1", "30 32 12 20 20"), "line 17 in [PUMPS]"),
        ("", ("200 200 120", "200 200 0"), "above zero"),
    ],
)
def test_what_no_version_runs_and_could_move_a_flow_is_refused(more, swap, cause, tmp_path):
    assert cause in refused("place", write(tmp_path, varied(more, swap)), "--sensors", 1)


@pytest.mark.parametrize(
    "more",
    [
        "[POLYGONS]\nZone 1 2",
        "[ENERGY]\nPUMP P9 PRICE 1",
        "[SOURCES]\nJ9 MASS 1\nJ1 MASS",
        "QUALITY TRACE J9",
        "[TIMES]\nSTART CLOCKTIME 20 PM",
        "[END]\n[STATUS]\nP1 CLOSED",
    ],
)
def test_what_moves_no_flow_is_left_out_with_a_warning(more):
    network = parse_network(varied(more), "a.inp")
    assert first_detections(network) == BASE_TIMES
    assert more.split("\n")[-1] in network.warnings[0] or "[POLYGONS]" in network.warnings[0]


def test_a_disabled_control_on_a_pressure_does_not_act():
    control = "[CONTROLS]\nLINK P1 CLOSED IF NODE J1 ABOVE 1"
    assert first_detections(parse_network(varied(control), "a.inp")) != BASE_TIMES
    assert first_detections(parse_network(varied(control + " DISABLED"), "a.inp")) == BASE_TIMES


@pytest.mark.parametrize("exponent", [0.5, 1, 1.4])
@pytest.mark.parametrize("engine", ["auto", "epanet"])
def test_dry_islands_stay_in_the_network_with_no_flow(exponent, engine):
    leaky = f"EMITTER EXPONENT {exponent}\n[EMITTERS]\nJ3 0.001\n"
    islands = (
        "[JUNCTIONS]\nX 90 0\nY 5 0\nZ 7\nU 1 0 D\nV 2 0\nW 3\n[PIPES]\nA X Y 333 150 110\n"
        "B Y Z 20 300 90\nC Z X 50 100 100 CV\nE U V 10 50 100\n[VALVES]\nF V W 100 PRV 20"
    )
    network, plain = (parse_network(varied(more), "a.inp") for more in (leaky + islands, leaky))
    assert network.nodes == ("J1", "J2", "J3", "J4", *"XYZUVW", "R1", "T1")
    hydraulics = solve_hydraulics(network, 86400)
    assert np.abs(hydraulics.flows[:, [network.link_positions[k] for k in "ABCEF"]]).max() < 1e-9
    assert np.abs(hydraulics.demands[:, 4:10]).max() < 1e-9
    assert not hydraulics.warnings
    assert first_detections(network, engine=engine) == first_detections(plain)


def test_every_result_names_the_units(tmp_path):
    said = "base.inp was read in LPS: flows in L/s, lengths in m and diameters in mm."
    for command, *options in [
        ("place", "--sensors", 1),
        ("evaluate", "--at", "J2"),
        ("simulate", "-o", tmp_path / "study"),
        ("vulnerability",),
        ("vulnerability", "--remove", "P1"),
    ]:
        assert said in run(command, CASES / "base.inp", *options).stdout
        assert said in run_json(command, CASES / "base.inp", *options)["assumptions"]
    assert said in run("place", tmp_path / "study", "--sensors", 1).stdout


def test_assumed_units_and_implausible_diameters():
    layout = run_json("place", CASES / "no-units.inp", "--sensors", 1)
    assert "GPM (assumed)" in layout["assumptions"][-1]
    assert "no UNITS line" in layout["warnings"][0]
    assert "the median pipe is 100 inches wide" in layout["warnings"][1]
    inches = varied("", (" 200 120", " 8 120"), (" 150 120", " 6 120"))
    assert "the median pipe is 6 mm wide" in parse_network(inches, "a.inp").warnings[0]
    tunnels = varied("DEMAND MULTIPLIER 900", (" 150 120", " 3000 120"))
    assert not parse_network(tunnels, "a.inp").warnings


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("a.inp.txt", "utf-8-sig"), ("a.csv", "utf-16"), ("a.impact", "utf-8"), ("a", "utf-8")],
)
def test_a_model_is_known_by_its_content(name, encoding, tmp_path):
    (path := tmp_path / name).write_text(BASE, encoding)
    assert run_json("simulate", path, "-o", tmp_path / "study")
    assert len(run_json("vulnerability", path)["links"]) == 6
    assert run_json("place", path, "--sensors", 1, "--tag-inp", tmp_path / "b.inp")["sensors"]


@pytest.mark.parametrize("name", ["a.inp", "a.dat", "a"])
def test_a_table_is_known_by_its_content(name, tmp_path):
    path = write(tmp_path, "event;node;time\na;J;3\na;;9\nb;K;1\nb;;9\n", name)
    assert run_json("place", path, "--sensors", 1)["sensors"] == ["K"]
    assert "not an EPANET model" in refused("simulate", path, "-o", tmp_path / "study")
    path.write_text("source,target\na,b\nb,c\n")
    assert len(run_json("vulnerability", path)["links"]) == 2
    path.write_text("3\n1 0\n1 1 60 0\n1 -1 1440 1380\n")
    assert is_imported(path) and table_suffix(path) == ".impact"


def test_garbled_text_points_to_the_encoding(tmp_path):
    assert "`encoding" in tw.read_network(CASES / "shift-jis.inp").warnings[0]
    assert "あさひ" in tw.read_network(CASES / "shift-jis.inp", encoding="shift_jis").nodes
    broken = (CASES / "shift-jis.inp").read_bytes().replace(b"P2 J2", b"P2 J9")
    (tmp_path / "a.inp").write_bytes(broken)
    assert "--encoding" in refused("place", tmp_path / "a.inp", "--sensors", 1)


@pytest.mark.parametrize("name", sorted(path.name for path in CASES.glob("*.inp*")))
def test_tags_keep_every_line_of_the_file(name, tmp_path):
    network = tw.read_network(shutil.copy(CASES / name, tmp_path))
    tw.tag_nodes(network, network.nodes[1:3], tmp_path / "once.inp")
    tw.tag_nodes(tw.read_network(tmp_path / "once.inp"), network.nodes[2:3], tmp_path / "twice.inp")
    before, after = (
        path.read_bytes().split(b"\n") for path in (CASES / name, tmp_path / "twice.inp")
    )
    assert [line for line in after if line in before and line] == list(filter(None, before))
    added = [line.decode(network._encoding) for line in after if line not in before]
    assert added == ["[TAGS]", f" NODE {network.nodes[2]} SENSOR"]
