"""CONTRIBUTING.md's recipes, followed: each addition works everywhere after the edits it names."""

import numpy as np
import pytest
from command import run, run_json
from enumeration import layouts
from public_data import network_path
from random_tables import dense, random_table

import tapwatch as tw
from tapwatch.core.sources import is_imported
from tapwatch.formats.tables import FORMATS, Format
from tapwatch.impacts.statistics import STATISTICS, Statistic
from tapwatch.sensors.fronts.archive import Archive
from tapwatch.sensors.fronts.methods import METHODS, Method
from tapwatch.sensors.fronts.search import SearchResult
from tapwatch.sensors.placement import unbounded

NET1 = network_path("Net1")


@pytest.fixture
def root_mean_square(monkeypatch):
    """Adds `rms`, and gives a table with the mean and the rms of each of its layouts."""
    rms = Statistic(lambda e, _: float(np.sqrt(e.weights @ e.impacts**2)), "rms", "RMS")
    monkeypatch.setitem(STATISTICS, "rms", rms)
    table, values = random_table(3), []
    matrix, undetected = dense(table, "time")
    for sensors in layouts(table, 3):
        least = matrix[:, sensors].min(axis=1)
        impacts = np.where(least < np.inf, least, undetected)
        values.append((np.sqrt(table.weights @ impacts**2), table.weights @ (least < np.inf)))
    return table, np.array(values)


def test_a_statistic_is_placed_by_enumeration_or_by_search(root_mean_square, monkeypatch):
    table, values = root_mean_square
    best = pytest.approx(values[:, 0].min())
    layout = tw.place(table, sensors=3, objective="rms:time")
    assert (layout.status, layout.value) == ("optimal", best)
    monkeypatch.setattr(unbounded, "_AFFORDABLE", 0)
    layout = tw.curve(table, sensors=3, objective="rms:time").points[-1]
    assert (layout.status, layout.bound, layout.value) == ("feasible", None, best)


def test_no_swap_improves_on_the_searchs_layout(root_mean_square, monkeypatch):
    for name in "_AFFORDABLE", "_MOVES_TRIED", "_RESTARTS":
        monkeypatch.setattr(unbounded, name, 0)
    for seed in range(5):
        layout = tw.place(random_table(seed), sensors=3, objective="rms:time")
        assert min(other.loss for others in layout.alternatives.values() for other in others) >= 0


@pytest.mark.parametrize("method", ["auto", "local-search", "nsga2"])
def test_a_statistic_has_fronts(root_mean_square, method):
    table, values = root_mean_square
    scores = (values * [1, -1]).round(7)
    beaten = [((scores <= s).all(axis=1) & (scores < s).any(axis=1)).any() for s in scores]
    front = tw.front(
        table, sensors=3, objectives="rms:time,likelihood", method=method, evaluations=3000
    )
    assert front.exact == (method == "auto")
    expected = np.unique(scores[~np.array(beaten)], axis=0) * [1, -1]
    np.testing.assert_allclose(front.values, expected, atol=1e-6)


def test_a_statistic_is_evaluated_and_shown(root_mean_square, here):
    options = ["evaluate", NET1, "--at", "23", "--sample", 60, "--fresh", 150]
    fresh = run_json(*options, "--report", "a.html")["fresh"]["indicators"]["rms:time"]
    whole = run_json("evaluate", NET1, "--at", "23")["indicators"]["rms:time"]
    assert 0.7 * whole < fresh["low"] < whole < fresh["high"] < 1.3 * whole
    assert "rms" in run(*options).stdout
    assert ">RMS</th>" in (here / "a.html").read_text(encoding="utf-8")


def test_a_search_method(monkeypatch):
    def first_two(problem, settings, control):
        archive = Archive(problem)
        archive.offer(problem.pack([np.arange(2)]))
        return SearchResult(archive, 1, "one guess")

    monkeypatch.setitem(METHODS, "guess", Method(first_two))
    table = random_table(0)
    assert tw.front(table, sensors=2, method="guess").points[0].sensors == ("N0", "N1")
    result = tw.compare(table, sensors=2, methods="guess,exhaustive", runs=5)
    assert result.pairings[0].winner == "exhaustive"


def test_a_format(monkeypatch, here):
    def write(table, path, start):
        start(path, table.to_frame().to_csv(sep="|", index=False))

    def read(path, encoding):
        return FORMATS["csv"].read(path, encoding)

    monkeypatch.setitem(FORMATS, "bars", Format(".bars", write, read))
    table = random_table(0)
    tw.export_table(table, "a.bars")
    assert "event|weight" in (here / "a.bars").read_text()
    assert tw.read_table("a.bars").detections == table.detections


def test_every_format_that_is_read_is_a_source():
    assert all(is_imported("a" + known.suffix) for known in FORMATS.values() if known.read)
