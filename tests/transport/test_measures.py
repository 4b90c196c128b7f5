"""The measures of harm against a plain computation from EPANET's series."""

import numpy as np
import pytest
import wntr
from epanet_reference import Reference
from public_data import network_path
from scipy.stats import norm
from small_networks import NETWORKS, write
from table_contents import contents

import tapwatch as tw

HARMS = ["population", "volume", "mass", "extent", "affected"]


def plain_harm(reference, series, end, level):
    times, quality, demands, flows = series
    seconds = np.diff(times, prepend=0)[:, None]
    drawn = np.maximum(demands, 0) * seconds
    mean_demand = drawn.sum(axis=0) / times[-1]
    people = mean_demand * 86400 / 0.3
    counted = ((times > 0) & (times <= end))[:, None]
    dirty = (quality >= level) & counted
    litres = 2 / 86400 * drawn / np.where(mean_demand > 0, mean_demand, 1)
    dose = (quality * litres * counted).sum(axis=0)
    start, stop = reference.ends.T
    entered = dirty[:, start] & (flows > 3.2e-7) | dirty[:, stop] & (flows < -3.2e-7)
    return {
        "population": people[dirty.any(axis=0)].sum(),
        "volume": (drawn * dirty).sum(),
        "mass": (drawn * quality * counted).sum() * 1000,
        "extent": reference.lengths[entered.any(axis=0)].sum(),
        "affected": people[dose > 0] @ norm.cdf(0.34 * np.log10(dose[dose > 0] / 70 / 41)),
    }


@pytest.mark.parametrize("name", ["Net3", "Hanoi"], ids=["GPM", "metric"])
@pytest.mark.parametrize("delay", [0, 5400])
def test_each_measure_equals_a_plain_computation(name, delay):
    path = network_path(name)
    table = tw.simulate(path, measures="all", harm_level=0.3, delay=f"{delay}s", sample=10)
    reference = Reference(path)
    for number, event in enumerate(contents(table).values()):
        series = reference.series(injections := table.origin.injections(number))
        for node in list(event["time"])[::-4]:
            end = injections[0].start + event["time"][node] + delay
            expected = plain_harm(reference, series, end, 0.3)
            found = {measure: event[measure][node] for measure in HARMS}
            assert found == pytest.approx(expected, rel=0.005, abs=1e-4)


def test_either_unit_system_gives_the_same_impacts(tmp_path):
    model = wntr.network.WaterNetworkModel(str(write(tmp_path, NETWORKS["pump"])))
    totals = []
    for units in ("LPS", "GPM"):
        wntr.network.write_inpfile(model, str(tmp_path / f"{units}.inp"), units=units)
        table = tw.simulate(tmp_path / f"{units}.inp", measures="all", wall_decay=0.2)
        totals.append(table.to_frame()[["time", *HARMS]].sum().to_numpy())
    np.testing.assert_allclose(*totals, rtol=2e-3)


def test_harm_never_falls_and_no_mass_is_made():
    table = tw.simulate(network_path("Net3"), measures="all", starts="0h,7h,15h", delay="20min")
    frame = table.to_frame()
    rises = frame.groupby("event")[["time", *HARMS]].diff().dropna()
    assert (rises >= 0).all().all()
    injected = 479167 * 120
    assert 0.999 * injected < frame["mass"].max() <= injected


def test_population_file_and_penalty(tmp_path):
    path = write(tmp_path, NETWORKS["pump"])
    (tmp_path / "people.csv").write_text("node,population\nB,100\nF,7\n")
    table = tw.simulate(
        path, events="A", starts="0h", population=tmp_path / "people.csv", measures="population",
        penalty="5d",
    )  # fmt: skip
    event = contents(table)["A@0"]
    assert (event["population"]["A"], event["population"][None]) == (0, 107)
    assert event["time"][None] == 5 * 86400


def test_matrices_are_the_greatest_of_the_series():
    table = tw.simulate(
        network_path("Net1"), source="trace", horizon="24h", step="1h", threshold=10
    )
    matrix = table.matrix(["12", "31"])
    assert matrix.shape == (25, 9)
    for name in matrix:
        np.testing.assert_array_equal(matrix[name], table.series(name, "12,31").max(axis=1))
    assert table.series("12@0", "12").iloc[0, 0] == 100
