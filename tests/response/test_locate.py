"""`locate` on events that EPANET simulated, and on WST's examples."""

from functools import cache

import numpy as np
import pytest
from alarms import mass_source, readings_of, with_demands_off
from command import refused, run, run_json
from epanet_reference import Reference
from public_data import data_path, network_path

import tapwatch as tw
from tapwatch.response import evidence

NET3 = network_path("Net3")
SENSORS = ["15", "35", "141", "203", "219", "253"]
HOUR = 3600


@cache
def model():
    return Reference(NET3, 24 * HOUR)


@cache
def network():
    return tw.read_network(NET3)


def shares(found):
    return {source.node: source.probability for source in found.sources}


@pytest.mark.parametrize(
    ("node", "start", "duration", "strength"),
    [
        ("101", 3 * HOUR, HOUR, 479167),
        ("121", 26700, 1500, 3e4),
        ("199", 0, 9 * HOUR, 2e3),
        ("Lake", 2 * HOUR, 2 * HOUR, 1e6),
    ],
)
def test_concentrations_name_the_source_and_its_start(node, start, duration, strength):
    frame = readings_of(model(), mass_source(node, start, duration, strength), SENSORS)
    found = tw.locate(network(), readings=frame)
    assert found.explained
    assert shares(found)[node] == found.sources[0].probability
    assert len(found.suspects) <= 3
    (source,) = (each for each in found.sources if each.node == node)
    assert source.earliest_start <= start <= source.latest_start <= start + 600


def test_the_plume_and_the_arrivals_are_epanets():
    injections = mass_source("121", 5 * HOUR, 1800)
    frame = readings_of(model(), injections, SENSORS, after=4 * HOUR)
    found = tw.locate(
        network(),
        readings=frame,
        critical="213,10,247",
        ahead="8h",
        population=dict.fromkeys(network().nodes, 10),
    )
    times, quality, *_ = model().series(injections)
    over = quality >= 0.01
    wet = {network().nodes[node] for node in np.flatnonzero(over[times == found.now][0])}
    assert {each.node for each in found.plume if each.probability > 0.5} == wet
    assert found.outlook[0].people == pytest.approx(10 * len(wet), rel=0.05)
    for customer in found.critical:
        reached = times[
            over[:, network().node_positions[customer.node]]
            & (times % 300 == 0)
            & (times <= found.now + 8 * HOUR)
        ]
        assert customer.arrival == (reached[0] if reached.size else None)
    assert [customer.node for customer in found.critical][-1] == "10"


def test_wrong_readings_gaps_and_wrong_demands_leave_the_source_among_few(tmp_path):
    rng, held, sizes = np.random.default_rng(0), [], []
    true = Reference(with_demands_off(NET3, 0.15, 0, tmp_path), 24 * HOUR)
    for node in ["103", "115", "123", "159", "185", "207", "237", "263"]:
        frame = readings_of(true, mass_source(node, 4 * HOUR), SENSORS)
        answers = ((frame >= 0.01) ^ (rng.random(frame.shape) < 0.02)).astype(float)
        found = tw.locate(
            network(), readings=answers.mask(rng.random(frame.shape) < 0.1), ahead="0s"
        )
        held.append(node in found.suspects and found.explained)
        sizes.append(len(found.suspects))
    assert sum(held) >= 7
    assert np.median(sizes) < len(network().nodes) / 2


def test_a_run_of_late_readings_is_one_error():
    frame = readings_of(model(), mass_source("119", 2 * HOUR), SENSORS, after=7 * HOUR) >= 0.01
    first, second = frame.loc[:, frame.any()].idxmax().sort_values().index[:2]
    frame[second] = frame[second].shift(6, fill_value=False)
    found = tw.locate(network(), readings=frame.astype(int))
    assert found.explained
    assert "119" in found.suspects
    assert {first, second} <= set(found.alarmed)


def test_two_sources_are_not_explained():
    injections = mass_source("143", 2 * HOUR) + mass_source("251", 2 * HOUR)
    found = tw.locate(network(), readings=readings_of(model(), injections, SENSORS, after=3 * HOUR))
    assert not found.explained
    assert set(found.unexplained) < set(found.alarmed)
    assert "No single source" in found.warnings[-1]


def test_an_alarm_that_no_allowed_node_feeds_has_no_source(here):
    found = run_json(
        "locate",
        NET3,
        "--alarm",
        "10@5h",
        "--events",
        "253",
        "--teams",
        2,
        "--report",
        "a.html",
        "--plot",
        "a.png",
    )
    assert (found["sources"], found["plume"], found["samples"], found["explained"]) == (
        [],
        [],
        [],
        False,
    )


def test_a_quiet_sensor_rules_out_what_lies_above_it_and_samples_narrow_the_rest():
    injections = mass_source("113", 3 * HOUR, 12 * HOUR)
    frame = readings_of(model(), injections, SENSORS, after=0)
    alarm = f"{frame.iloc[-1].idxmax()}@{frame.index[-1]}"
    alone, found = (
        tw.locate(network(), alarm=alarm),
        tw.locate(network(), alarm=alarm, at=[*SENSORS, "121"], teams=3),
    )
    assert shares(found).get("River", 0) < shares(alone)["River"] / 5
    assert "113" in found.suspects
    assert (len(found.samples), found.samples_proven) == (3, True)
    times, quality, *_ = model().series(injections)
    results = [
        {
            "node": node,
            "time": found.sample_at,
            "value": quality[times == found.sample_at, network().node_positions[node]][0],
        }
        for node in found.samples
    ]
    after = tw.locate(network(), readings=[frame, results])
    assert "113" in after.suspects
    assert len(after.suspects) < len(found.suspects)


def test_the_options_shape_the_ranking():
    alarm = {"alarm": "203@10h", "at": SENSORS, "ahead": "0s"}
    usual = tw.locate(network(), **alarm)
    assert sum(shares(usual).values()) == pytest.approx(1)
    assert (
        min(s.earliest_start for s in tw.locate(network(), lookback="1h", **alarm).sources)
        >= 9 * HOUR
    )
    weighed = shares(tw.locate(network(), events={"201": 3, "199": 1}, **alarm))
    assert weighed["201"] / weighed["199"] == pytest.approx(
        3 * shares(usual)["201"] / shares(usual)["199"], rel=0.3
    )
    varied = tw.locate(network(), demand_variation=0.3, demand_draws=2, **alarm)
    assert shares(varied) != shares(usual)
    assert len(set(varied.suspects) & set(usual.suspects)) > len(usual.suspects) / 2
    assert tw.locate(network(), workers=1, **alarm).to_dict() == usual.to_dict()


def test_thinning_the_channels_keeps_the_source(monkeypatch):
    monkeypatch.setattr(evidence, "_MOST_SINGLES", 30)
    frame = readings_of(model(), mass_source("101", 3 * HOUR), SENSORS, after=12 * HOUR)
    assert tw.locate(network(), readings=frame).sources[0].node == "101"


@pytest.mark.parametrize(("name", "count", "true"), [("Net3", 3, "151"), ("cycle1", 25, "163")])
def test_wsts_examples(name, count, true):
    path, readings = data_path("wst/Net3.inp"), data_path(f"wst/response/{name}_MEASURES.dat")
    theirs = shares(tw.locate(path, readings=readings, method="wst"))
    best = [node for node, share in theirs.items() if share == max(theirs.values())]
    assert len(best) == count
    assert theirs[true] == pytest.approx(1 / count, abs=0.004)
    assert {"149", "151", "153"} == set(best) or "River" in best
    assert true in tw.locate(path, readings=readings).suspects


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ([], "--readings FILE or --alarm"),
        (["--alarm", "203"], "not a sensor and a time"),
        (["--alarm", "2033@5h"], "no node '2033'"),
        (["--alarm", "203@400d"], "outside the run"),
        (["--alarm", "203@03/04/2026 10:00"], "could be read two ways"),
        (["--alarm", "203@5h", "--now", "2026-03-04"], "the run has none"),
        (["--alarm", "203@5h", "--ahead", "900d"], "--ahead: 900d is longer"),
        (["--alarm", "203@5h", "--false-rate", 5], "under 0.5"),
        (["--alarm", "203@5h", "--sample-at", "6h"], "without --teams"),
        (["--alarm", "203@5h", "--events", "10+15"], "single nodes"),
        (["--alarm", "203@5h", "--readings", "a.csv"], "not both"),
    ],
)
def test_a_wrong_option_is_named(options, cause):
    assert cause in refused("locate", NET3, *options)


def test_the_command_leads_with_the_next_action_and_writes_its_files(here):
    alarm = ["--alarm", "J120@2026-03-04T14:05", "--sites", "example", "--teams", 2]
    shown = run("locate", "example", *alarm, "-o", "a.csv", "-o", "a.geojson").stdout
    assert shown.startswith("At 2026-03-04 14:35, take grab samples at ")
    assert "Critical customers" in shown
    assert (here / "a.csv").read_text().count(",sample\n") == 2


def test_a_configuration_for_placing_sensors_does_not_narrow_the_sources(here):
    alarm = ["--alarm", "203@10h", "--ahead", "0s", "--config", "a.toml"]
    (here / "a.toml").write_text('events = "201"\nmethod = "greedy"\ncandidates = "15"')
    assert len(run_json("locate", NET3, *alarm)["sources"]) > 1
    (here / "a.toml").write_text('[locate]\nevents = "201"')
    assert run_json("locate", NET3, *alarm)["suspects"] == ["201"]


def test_false_readings_long_before_the_alarm_do_not_lend_a_source_credit():
    frame = readings_of(model(), mass_source("121", 16 * HOUR), SENSORS) >= 0.01
    clean = tw.locate(network(), readings=frame.astype(int), false_rate=0.01, ahead="0s")
    frame.iloc[20:180:9] = True
    spoilt = tw.locate(network(), readings=frame.astype(int), false_rate=0.01, ahead="0s")
    assert set(spoilt.suspects) == set(clean.suspects)
    assert spoilt.sources[0].start == pytest.approx(clean.sources[0].start, abs=HOUR)
