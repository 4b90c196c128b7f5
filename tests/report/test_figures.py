"""Each figure draws its data, on labelled axes."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from command import run_json
from public_data import network_path, traced
from random_tables import random_table

import tapwatch as tw
from tapwatch import figures

NET1 = network_path("Net1")
RESULTS = {
    "table": lambda: traced("Net1"),
    "layout": lambda: tw.place(traced("Net1"), sensors=2),
    "layout without a network": lambda: tw.place(random_table(0), sensors=2),
    "evaluation": lambda: tw.evaluate(traced("Net1"), "23"),
    "curve": lambda: tw.curve(traced("Net1"), sensors=3),
    "front": lambda: tw.front(traced("Net1"), sensors=3),
    "comparison": lambda: tw.compare(traced("Net1"), sensors=3, runs=2, evaluations=50),
    "objective choice": lambda: tw.objective_choice(NET1, sensors=3),
    "vulnerability": lambda: tw.vulnerability(NET1),
    "failure": lambda: tw.vulnerability.remove(NET1, links="10"),
    "difference": lambda: tw.vulnerability.between(NET1, network_path("Hanoi")),
}


@pytest.fixture
def ax():
    yield plt.subplots()[1]
    plt.close("all")


@pytest.mark.parametrize("name", RESULTS)
def test_every_result_plots_and_shows_as_a_table(name, ax):
    result = RESULTS[name]()
    assert result.plot(ax) is ax
    assert ax.has_data()
    assert not ax.axison or (ax.get_xlabel() and ax.get_ylabel())
    assert "<table" in result._repr_html_()
    assert len(result.to_frame())


def test_the_curve_is_drawn_in_the_unit_that_its_axis_names(ax):
    curve = tw.curve(traced("Net1"), sensors=4)
    figures.plot_curve(curve, ax=ax)
    assert "(h)" in ax.get_ylabel()
    np.testing.assert_allclose(
        ax.lines[0].get_ydata(), [point.value / 3600 for point in curve.points]
    )


def test_the_histogram_holds_every_event(ax):
    figures.plot_histogram(traced("Net1"), ["23"], ax=ax)
    heights = [bar.get_height() for bar in ax.patches]
    assert sum(heights) == pytest.approx(100)
    assert heights[-1] == pytest.approx(
        100 * (1 - tw.evaluate(traced("Net1"), "23").indicators["likelihood"])
    )


@pytest.mark.parametrize(("suffix", "mark"), [("png", b"PNG"), ("svg", b"<svg"), ("pdf", b"%PDF")])
def test_the_plot_option(suffix, mark, tmp_path):
    run_json("place", NET1, "--sensors", 2, "--plot", tmp_path / f"a.{suffix}")
    assert mark in (tmp_path / f"a.{suffix}").read_bytes()[:400]


def test_the_curve_runs_to_its_last_count_though_the_budget_buys_fewer():
    table = random_table(0)
    curve = tw.curve(table, sensors=5, costs=dict.fromkeys(table.nodes, 1), budget=2)
    assert curve.plot().lines[0].get_xdata().tolist() == [1, 2, 3, 4, 5]
