"""The terminal and the page show one view of each result."""

import html
import re
import subprocess
import sys
from functools import cache

import pytest
from public_data import network_path, traced
from random_tables import random_table

import tapwatch as tw
from tapwatch.api.requests.flags import with_flags
from tapwatch.cli.terminal import show
from tapwatch.report.html import page as page_module
from tapwatch.report.views import view_of, wording

NET1 = network_path("Net1")


@cache
def sampled():
    return tw.simulate(
        NET1,
        measures="time,population,volume",
        sample=50,
        demand_variation=0.1,
        routing="conserving",
    )


def priced(call, price, **options):
    table = traced("Net1")
    return call(table, costs=dict.fromkeys(table.nodes, price), **options)


RESULTS = {
    "layout": lambda: tw.place(sampled(), sensors=2, objective="mean:population"),
    "layout with limits": lambda: priced(
        tw.place, 1200, sensors=2, detection=0.9, limits="likelihood>=0.1"
    ),
    "layout without a network": lambda: tw.place(random_table(0), sensors=2),
    "curve": lambda: tw.curve(traced("Net1"), sensors=3),
    "evaluation": lambda: tw.evaluate(traced("Net1"), "12"),
    "evaluation in full": lambda: tw.evaluate(sampled(), "12,31", detection=0.8, fresh=50),
    "front": lambda: tw.front(traced("Net1"), sensors=4, pick="std:time<=5650"),
    "empty front": lambda: tw.front(
        traced("Net1"), sensors=2, limits="mean:time<=1", method="nsga2", generations=2
    ),
    "comparison": lambda: tw.compare(traced("Net1"), sensors="2,3", runs=2, evaluations=50),
    "vulnerability": lambda: tw.vulnerability(
        NET1, nodes=True, sets=2, classical=True, groups=2, hops="12"
    ),
    "failure": lambda: tw.vulnerability.remove(NET1, links="10"),
    "difference": lambda: tw.vulnerability.between(NET1, network_path("Hanoi")),
}


def printed(result, capsys, **options):
    capsys.readouterr()
    show(result, **options)
    return capsys.readouterr().out


def page_texts(result, folder):
    """The text of each element of the page, as it is without its scripts."""
    tw.write_report(result, folder / "a.html")
    body = (folder / "a.html").read_text("utf-8").partition("<main>")[2].partition("</main>")[0]
    return [html.unescape(text).strip() for text in re.split(r"<[^>]*>", body) if text.strip()]


@pytest.mark.parametrize("name", RESULTS)
def test_the_page_holds_every_line_and_row_that_the_terminal_prints(name, capsys, tmp_path):
    result = RESULTS[name]()
    lines = [line.strip() for line in printed(result, capsys).splitlines() if line.strip("─- ")]
    page = "\t".join(["", *page_texts(result, tmp_path), ""])
    assert len(lines) > 1
    for line in lines:
        cells = re.split(r" {2,}", line)
        assert "\t".join(["", *cells, ""]) in page
    assert "`" not in page


def test_the_page_spells_options_as_flags(tmp_path):
    layout = tw.place(sampled(), sensors=2)
    assert any("`routing=conserving`" in line for line in view_of(layout).assumptions)
    assert any("(--routing conserving)" in text for text in page_texts(layout, tmp_path))
    spelt = with_flags("`time_limit=5min`, `limits`, `conditions`, `impacts` and `A1`")
    assert spelt == "--time-limit 5min, --limit, --condition, --impact and `A1`"


def test_the_prose_quotes_the_facts_and_labels_what_differs():
    layout = tw.place(sampled(), sensors=1, objective="mean:population")
    view = view_of(layout)
    people = dict(view.facts)["Mean people exposed"]
    prose = " ".join(view.overview().paragraphs)
    assert f"An average event exposes {people}," in prose
    assert f"The mean number of people exposed is {people.removesuffix(' people')}." in prose
    assert "Over the detected events only, the mean detection time is" in prose


@pytest.mark.parametrize("price", [0.5625, 900, 617283.945])
def test_a_cost_reads_back_as_a_budget(price):
    layout = priced(tw.place, price, sensors=2)
    view = view_of(layout)
    cost = dict(view.facts)["Cost"]
    assert "," not in cost
    assert f"The cost is {cost}." in view.overview().paragraphs[0]
    again = priced(tw.place, price, budget=cost)
    assert (again.cost, again.warnings) == (layout.cost, layout.warnings)


def test_a_front_gives_its_costs_in_full():
    front = priced(tw.front, 12345.5, sensors=2, objectives="cost,mean:time")
    assert "24691" in [row[1] for row in view_of(front).tables[0].rows]


def test_a_share_is_never_rounded_to_all_or_none():
    shares = [wording.share(fraction) for fraction in (0, 1e-5, 0.5, 0.99999, 1)]
    assert shares == ["0.0%", "under 0.1%", "50.0%", "over 99.9%", "100.0%"]


def test_top_shortens_the_rankings(capsys):
    result = tw.vulnerability(NET1)
    assert "the worst 2\n" in printed(result, capsys, top=2)
    assert [len(table.rows) for table in view_of(result, top=2).tables] == [2, 2]


def test_a_very_large_table_is_thinned_on_the_page(monkeypatch, tmp_path):
    monkeypatch.setattr(page_module, "_MOST_TABLE_CHARACTERS", 100)
    texts = page_texts(tw.curve(traced("Net1"), sensors=4), tmp_path)
    assert "To keep the page small, 2 of the 4 rows are shown." in texts


def test_the_page_reports_its_progress_to_the_control(tmp_path):
    calls = []
    control = tw.RunControl(on_progress=lambda *call: calls.append(call))
    tw.write_report(tw.curve(traced("Net1"), sensors=3), tmp_path / "a.html", control=control)
    assert calls[-1] == ("Drawing", 3, 3)


def test_a_table_has_no_page(tmp_path):
    with pytest.raises(tw.InputError, match="has no page"):
        tw.write_report(traced("Net1"), tmp_path / "a.html")


def test_the_terminal_loads_no_heavy_library():
    code = (
        "import sys, importlib, pkgutil, tapwatch.cli.terminal, tapwatch.report.views as views\n"
        "for module in pkgutil.iter_modules(views.__path__):\n"
        "    importlib.import_module(f'{views.__name__}.{module.name}')\n"
        "heavy = {'plotly', 'jinja2', 'matplotlib', 'pandas', 'scipy.sparse', 'scipy.stats'}\n"
        "print(sorted(heavy & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "[]"
