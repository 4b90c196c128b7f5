"""CONTRIBUTING.md's recipes for a measure and an engine: one new file, and one entry."""

import subprocess
import sys

import numpy as np
import pytest
from command import refused, run, run_json
from public_data import network_path

import tapwatch as tw
from tapwatch import transport
from tapwatch.impacts.measures import MEASURES, MeasureDefinition
from tapwatch.transport import measures
from tapwatch.transport.engines import ENGINES, FAST_MEASURES, EngineSpec
from tapwatch.transport.fast.harm import HARMS

NET1 = network_path("Net1")
GRAMS = """
def harm_by_step(plume):
    return (plume.consumed * plume.concentrations).sum(axis=1)
"""
CAUTIOUS = """
from dataclasses import replace

from tapwatch.transport.fast import engine as fast


def build_engine(inputs):
    settings = replace(inputs.settings, threshold=10 * inputs.settings.threshold)
    return fast.build_engine(inputs._replace(settings=settings))
"""


@pytest.fixture
def add_file(tmp_path, monkeypatch):
    """Puts a module in a package, for one test."""
    added = []

    def add(package, name, text):
        folder = tmp_path / "source"
        folder.mkdir()
        (folder / f"{name}.py").write_text(text)
        monkeypatch.setattr(package, "__path__", [*package.__path__, str(folder)])
        added.append(f"{package.__name__}.{name}")

    yield add
    for name in added:
        sys.modules.pop(name, None)


def test_a_measure(add_file, monkeypatch, here):
    add_file(measures, "grams", GRAMS)
    monkeypatch.setitem(MEASURES, "grams", MeasureDefinition("g", "grams consumed"))

    options = ["--starts", "0h", "--workers", 1]
    said = run("simulate", NET1, "-o", "study", "--measures", "grams", *options).stderr
    assert "does not measure grams" in said
    grams = run_json("place", "study", "--sensors", 2, "--objective", "mean:grams")
    mass = run_json("place", NET1, "--sensors", 2, "--objective", "mean:mass", *options)
    assert (grams["unit"], grams["value"]) == ("g", pytest.approx(mass["value"] / 1000, rel=1e-3))
    assert "--engine fast" in refused(
        "simulate", NET1, "-o", "other", "--measures", "grams", "--engine", "fast"
    )


def test_an_engine(add_file, monkeypatch, here):
    add_file(transport, "cautious_engine", CAUTIOUS)
    spec = EngineSpec(
        module="tapwatch.transport.cautious_engine",
        method="a sensor needs ten times its threshold",
        obstacle=ENGINES["fast"].obstacle,
        assumption="Sensors needed ten times their threshold.",
    )
    monkeypatch.setitem(ENGINES, "cautious", spec)

    options = ["--engine", "cautious", "--starts", "0h", "--threshold", 1]
    run_json("simulate", NET1, "-o", "study", *options)
    table = tw.open_study("study")
    expected = tw.simulate(NET1, starts="0h", threshold=10, harm_level=1)
    assert table.to_frame().equals(expected.to_frame())
    assert table.detections < tw.simulate(NET1, starts="0h", threshold=1).detections
    assert spec.assumption in " ".join(table.assumptions)
    np.testing.assert_allclose(table.series(0), expected.series(0))
    assert expected.origin.settings.engine == "fast"

    command = ["place", NET1, "--sensors", 1, *options]
    assert "only the fast engine" in refused(*command, "--routing", "conserving")
    monkeypatch.delitem(ENGINES, "cautious")
    with pytest.raises(tw.InputError, match="'cautious' is not one of fast, epanet"):
        tw.open_study("study").series(0)


def test_every_measure_of_harm_has_its_module():
    assert all(callable(measures.harm_function(name)) for name in MEASURES if name != "time")


def test_the_fast_engine_claims_the_measures_that_it_has_kernels_for():
    assert ("time", *HARMS) == FAST_MEASURES


def test_the_registries_load_nothing_heavy():
    program = """
import sys, tapwatch.impacts.measures, tapwatch.transport.engines
print([name for name in ("numpy", "numba") if name in sys.modules])
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"
