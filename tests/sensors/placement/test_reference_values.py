"""Optima that were found independently, and what is said when there is none."""

import os
import signal
import sys

import pytest
from command import refused, run, run_json
from public_data import data_path, network_path

import tapwatch as tw


@pytest.fixture(scope="module")
def net3(tmp_path_factory):
    folder = tmp_path_factory.mktemp("net3") / "study"
    tw.simulate(network_path("Net3"), output=folder)
    return folder


def test_net3(net3):
    layout = run_json("place", net3, "--sensors", 5)
    assert layout["sensors"] == ["15", "35", "203", "219", "253"]
    assert layout["value"] == pytest.approx(23997.15, abs=0.005)
    assert (layout["status"], layout["events"], layout["unit"]) == ("optimal", 2208, "s")
    assert layout["gap"] <= 1e-6


@pytest.mark.parametrize(
    ("options", "value"),
    [
        (["--sensors", 5], 8655.806356),
        (["--sensors", 5, "--objective", "worst:impact"], 28290),
        (["--sensors", 5, "--objective", "cvar:impact"], 26403.618644),
        (["--sensors", 5, "--limit", "mean:mass<=50000"], 8763.751271),
        (["--objective", "sensors", "--limit", "mean:impact<=5000"], 11),
    ],
)
def test_wst(options, value):
    if "mean:mass<=50000" in options:
        options = [*options, "--impact", f"mass={data_path('wst/Net3_mc.impact')}"]
    layout = run_json("place", data_path("wst/Net3_ec.impact"), *options)
    assert (layout["value"], layout["status"]) == (pytest.approx(value, abs=1e-5), "optimal")
    if value == 8655.806356:
        assert layout["sensors"] == ["113", "121", "141", "163", "209"]


def test_a_time_limit_returns_the_best_so_far(net3):
    layout = run_json("place", net3, "--sensors", 5, "--time-limit", "0s")
    assert layout["status"] == "feasible"
    assert layout["bound"] < 23997.15 < layout["value"]
    assert "time limit" in " ".join(layout["warnings"])


@pytest.mark.skipif(sys.platform == "win32", reason="os.kill cannot send Ctrl-C there")
def test_ctrl_c_returns_the_best_so_far(net3, monkeypatch):
    from tapwatch.sensors.placement.pmedian import minimise

    ascend = minimise.dual_ascent
    monkeypatch.setattr(
        minimise, "dual_ascent", lambda *a: (os.kill(os.getpid(), signal.SIGINT), ascend(*a))[1]
    )
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        layout = tw.place(net3, sensors=5)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert (layout.status, len(layout.sensors)) == ("feasible", 5)
    assert "Ctrl-C" in " ".join(layout.warnings)


def test_the_printed_curve_names_its_knee(net3):
    knee = run_json("curve", net3, "--sensors", 6)["knee"]
    assert f"{knee} (knee)" in run("curve", net3, "--sensors", 6).stdout


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--sensors 0", "at least 1"),
        ("", "how many sensors"),
        ("--sensors 2 --keep 15 --forbid 15", "both name '15'"),
        ("--sensors 1 --keep 15,35", "more than --sensors 1"),
        ("--sensors 2 --keep 1555", "Did you mean"),
        ("--sensors 2 --limit mean:time<5", "is not a limit"),
        ("--sensors 2 --limit likelihood>=0.99", "The best that can be reached is 0."),
        ("--sensors 2 --limit std:time<=5 --detection 0.8", "cannot be used with --detection"),
        ("--sensors 2 --objective mean:mass", "Simulate again with --measures mass"),
        ("--sensors 2 --objective meen:time", "Did you mean 'mean:time'"),
        ("--sensors 2 --time-limit 5", "has no unit"),
        ("--sensors 2 --threshold 1", "--threshold: "),
        ("--budget 5", "needs --costs"),
    ],
)
def test_bad_options(net3, options, cause):
    assert cause in refused("place", net3, *options.split())


def test_a_missing_price(net3, tmp_path):
    (tmp_path / "costs.csv").write_text("node,cost\n15,3\n")
    assert "no price for '10'" in refused(
        "place", net3, "--costs", tmp_path / "costs.csv", "--budget", 5
    )
