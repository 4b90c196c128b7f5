"""A run control that is passed in cancels a call, limits its time and receives its progress."""

import pytest
from public_data import network_path

import tapwatch as tw

NET3 = network_path("Net3")


@pytest.fixture(scope="module")
def table():
    return tw.simulate(NET3)


def test_progress_and_notices_go_to_the_caller(tmp_path, capsys):
    steps, notices = [], []
    control = tw.RunControl(on_progress=lambda *step: steps.append(step), on_notice=notices.append)
    for _ in range(2):
        tw.simulate(NET3, output=tmp_path / "study", control=control)
    assert ("Simulating", 2208, 2208) in steps
    assert "already holds this study" in notices[0]
    assert "already holds" not in capsys.readouterr().err


def test_a_cancelled_simulation_resumes(table, tmp_path):
    control = tw.RunControl(on_progress=lambda *_: control.cancel())
    with pytest.raises(tw.CancelledError):
        tw.simulate(NET3, output=tmp_path / "study", control=control)
    assert tw.simulate(NET3, output=tmp_path / "study").to_frame().equals(table.to_frame())


@pytest.mark.parametrize("how", ["cancelled", "out of time"])
def test_a_stopped_search_gives_the_best_so_far(table, how):
    control = tw.RunControl(0 if how == "out of time" else 600)
    if how == "cancelled":
        control.cancel()
    layout = tw.place(table, sensors=5, control=control)
    assert (layout.status, bool(layout.sensors)) == ("feasible", True)
    assert not tw.front(table, sensors=5, control=control).exact
    assert tw.place(table, sensors=5).status == "optimal"  # no other run is touched


def test_a_search_leaves_the_callers_control_as_it_was(table):
    control = tw.RunControl()
    assert tw.place(table, sensors=5, time_limit="0s", control=control).status == "feasible"
    assert not control.expired


def test_work_with_no_partial_result_is_cancelled(table):
    control = tw.RunControl()
    control.cancel()
    for call in (
        lambda: tw.vulnerability(NET3, control=control),
        lambda: tw.vulnerability.remove(NET3, links="20", control=control),
        lambda: tw.vulnerability.between(NET3, NET3, control=control),
        lambda: tw.evaluate(table, "15", control=control),
    ):
        with pytest.raises(tw.CancelledError):
            call()
