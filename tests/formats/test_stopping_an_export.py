"""An export reports its progress to the run control, and leaves nothing if it is stopped."""

import pytest
from random_tables import random_table

import tapwatch as tw

PATHS = [("csv", "a.csv"), ("wst", "a.impact"), ("wst", "folder"), ("chama", "folder")]


@pytest.fixture(autouse=True)
def _small_blocks(monkeypatch):
    monkeypatch.setattr("tapwatch.formats.row_writer.BLOCK_ROWS", 5)


@pytest.mark.parametrize(("format", "path"), PATHS)
def test_progress_counts_every_row(format, path, here):
    table, reports = random_table(0), []
    control = tw.RunControl(on_progress=lambda *report: reports.append(report))
    tw.export_table(table, path, format=format, control=control)
    rows = table.detections + len(table.events)
    assert len(reports) > 1
    assert reports[-1] == ("Writing", rows, rows)


@pytest.mark.parametrize(("format", "path"), PATHS)
def test_a_cancelled_export_leaves_no_file(format, path, here):
    control = tw.RunControl(on_progress=lambda *_: control.cancel())
    with pytest.raises(tw.CancelledError, match="cancelled"):
        tw.export_table(random_table(0), path, format=format, control=control)
    assert not list(here.iterdir())


def test_an_export_out_of_time_keeps_the_earlier_file(here):
    (here / "a.csv").write_text("earlier")
    with pytest.raises(tw.CancelledError, match="time limit"):
        tw.export_table(random_table(0), "a.csv", control=tw.RunControl(0))
    assert (here / "a.csv").read_text() == "earlier"
