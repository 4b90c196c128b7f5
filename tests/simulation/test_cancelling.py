"""A run control follows a simulation, and stops it between parts with a study to resume."""

import pickle

import pytest
from cluster import local_cluster
from public_data import network_path

import tapwatch as tw
from tapwatch.simulation.run import run_simulation

NET3 = network_path("Net3")


@pytest.fixture(scope="module")
def table():
    return tw.simulate(NET3)


def cancelling_after(parts):
    """A control that cancels itself once this many parts are done, and the progress it saw."""
    seen = []

    def on_progress(stage, done, total):
        seen.append(done)
        if len(seen) == parts:
            control.cancel()

    control = tw.RunControl(on_progress=on_progress)
    return control, seen


def cancel_and_resume(table, folder, parts, **options):
    simulation, notices = table.origin, []
    control, seen = cancelling_after(parts)
    with pytest.raises(tw.CancelledError, match="cancelled"):
        run_simulation(simulation, control, folder=folder, **options)
    assert len(seen) == parts
    with pytest.raises(tw.InputError, match="unfinished"):
        tw.open_study(folder)

    control = tw.RunControl(on_notice=notices.append)
    resumed = run_simulation(simulation, control, folder=folder, **options)
    count = len(simulation.parts)
    assert notices == [f"Resuming {folder}: {count - parts} of {count} parts are left."]
    assert resumed.to_frame().equals(table.to_frame())
    assert resumed.warnings == table.warnings


@pytest.mark.parametrize("workers", [1, 2])
def test_on_threads(table, tmp_path, workers):
    cancel_and_resume(table, tmp_path / "study", 3, workers=workers)


def test_on_processes(tmp_path):
    table = tw.simulate(NET3, engine="epanet", starts="0h", horizon="6h", workers=1)
    assert sum(map(len, table.origin.parts[:5])) >= 8  # so the seventh comes from another process
    cancel_and_resume(table, tmp_path / "study", 7, workers=2)


def test_on_dask(table, tmp_path):
    with local_cluster(tmp_path, workers=1) as (address, _, _):
        cancel_and_resume(table, tmp_path / "study", 3, workers=1, scheduler=address)


def test_in_memory(table):
    control, seen = cancelling_after(2)
    with pytest.raises(tw.CancelledError):
        run_simulation(table.origin, control, workers=2)
    assert len(seen) == 2


def test_a_run_that_is_cancelled_with_its_last_part_finishes(table, tmp_path):
    control, seen = cancelling_after(len(table.origin.parts))
    saved = run_simulation(table.origin, control, workers=1, folder=tmp_path / "study")
    assert seen[-1] == len(table.events)
    assert saved.to_frame().equals(table.to_frame())


def test_a_run_out_of_time_replaces_nothing(table, tmp_path):
    folder = tmp_path / "study"
    before = tw.simulate(NET3, starts="0h", output=folder).to_frame()
    with pytest.raises(tw.CancelledError, match="time limit"):
        run_simulation(table.origin, tw.RunControl(0), workers=1, folder=folder, overwrite=True)
    assert tw.open_study(folder).to_frame().equals(before)


def test_a_fresh_sample_is_cancelled():
    origin = tw.simulate(NET3, sample=10).origin
    control, seen = cancelling_after(1)
    with pytest.raises(tw.CancelledError):
        origin.redraw(1000, seed=1, control=control)
    assert len(seen) == 1


def test_reading_a_study_reports_progress(tmp_path):
    tw.simulate(NET3, starts="0h", output=tmp_path / "study")
    stages = []
    control = tw.RunControl(on_progress=lambda stage, done, total: stages.append(stage))
    table = tw.open_study(tmp_path / "study", control=control)
    copy = pickle.loads(pickle.dumps(table))
    assert table.to_frame().equals(copy.to_frame())
    assert set(stages) == {"Reading the study"}
