"""The pages in a real browser. Opening one fails on any request or console error."""

import pytest
from browser import CHROMIUM, PHONE, chromium, opened
from command import run_json
from public_data import network_path, traced
from random_tables import random_table
from small_networks import town, write

import tapwatch as tw

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="no Chromium on PATH")
MARKUP = "<img/src=x/onerror=alert(1)></script>"


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


def picture(page, name):
    return page.locator(f"#{name}").screenshot()


def test_a_click_on_the_front_shows_that_point(browser, tmp_path):
    front = tw.front(traced("Net1"), sensors=4)
    tw.write_report(front, tmp_path / "a.html")
    with opened(browser, tmp_path / "a.html") as page:
        assert "knee" in page.inner_text("#layout-title")
        before = picture(page, "layout-map"), page.inner_text("#indicators")
        page.locator("#points").scroll_into_view_if_needed()
        box = (
            page.locator("#points .scatterlayer .trace")
            .nth(1)
            .locator(".point")
            .first.bounding_box()
        )
        page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        page.wait_for_selector("body[data-layout='3']", state="attached")
        assert (
            page.locator("#sensors tr").all_inner_texts()[0].split()[0]
            == front.points[3].sensors[0]
        )
        assert picture(page, "layout-map") != before[0]
        assert page.inner_text("#indicators") != before[1]
        assert page.evaluate("document.getElementById('histogram').data.at(-1).y") == [100]
        with page.expect_download() as saved:
            page.click("#save-layout")
        assert tw.evaluate(front.table, saved.value.path()).sensors == front.points[3].sensors


def test_the_layout_page(browser, tmp_path):
    options = ["--sensors", 3, "--starts", "0h,12h", "--measures", "population"]
    layout = run_json("place", "example", *options, "--report", tmp_path / "a.html")
    with opened(browser, tmp_path / "a.html", PHONE) as page:
        answer = page.inner_text("header")
        assert all(words in answer for words in [*layout["sensors"], "spared", "proven"])
        assert "tapwatch place example --sensors 3" in page.inner_text("main")
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
        whole = picture(page, "layout-map")
        page.locator("#sensors tr").first.click()
        page.wait_for_function("() => document.querySelector('#sensors .chosen')")
        page.wait_for_timeout(200)
        assert picture(page, "layout-map") != whole
        clock = page.inner_text("#plume-clock")
        page.locator("#plume-time").fill("0")
        assert page.inner_text("#plume-clock") != clock


@pytest.mark.parametrize(
    "command",
    [
        ["evaluate", "--at", MARKUP],
        ["curve", "--sensors", 2, "--keep", MARKUP],
        ["compare", "--sensors", 2, "--keep", MARKUP, "--runs", 2, "--evaluations", 50],
        ["vulnerability", "--nodes", "--sets", 2, "--classical", "--groups", 2],
        ["vulnerability", "--remove-nodes", MARKUP],
    ],
    ids=lambda command: command[0],
)
def test_markup_shows_as_text(browser, tmp_path, command):
    path = write(tmp_path, "[TITLE]\n<b>Old</b> {{ 1 }}" + town().replace("B ", MARKUP + " "))
    run_json(command[0], path, *command[1:], "--report", tmp_path / "a.html")
    with opened(browser, tmp_path / "a.html") as page:
        if "--nodes" in command:
            page.select_option("#element", "node")
            page.wait_for_selector("#splits >> text=onerror")
        text = page.inner_text("main")
        assert MARKUP in text
        assert "computed" in text
        assert "<b>Old</b> {{ 1 }}" in text or command[0] == "vulnerability"
        assert page.locator("img").count() == 0


def test_the_heat_map_follows_the_table(browser, tmp_path):
    tw.write_report(tw.vulnerability(network_path("Net3")), tmp_path / "a.html")
    with opened(browser, tmp_path / "a.html") as page:
        before = picture(page, "ranking-map")
        page.locator("#detours tr").nth(2).click()
        page.wait_for_timeout(300)
        assert picture(page, "ranking-map") != before


def test_a_table_with_no_network_has_no_map(browser, tmp_path):
    tw.write_report(tw.curve(random_table(0), sensors=3), tmp_path / "a.html")
    with opened(browser, tmp_path / "a.html") as page:
        assert (page.locator("canvas").count(), page.locator("#histogram svg").count() > 0) == (
            0,
            True,
        )


def test_printing_drops_the_controls_and_fits_the_paper(browser, tmp_path):
    tw.write_report(tw.curve(traced("Net1"), sensors=3), tmp_path / "a.html")
    with opened(browser, tmp_path / "a.html") as page:
        page.emulate_media(media="print")
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert not page.is_visible("#save-layout")
        for name in ("#layout-map canvas", "#points .main-svg", "#indicators"):
            assert 200 < page.locator(name).first.bounding_box()["width"] <= 680


def test_a_front_opens_at_the_point_that_was_picked(browser, tmp_path):
    front = tw.front(traced("Net1"), sensors=4, pick="std:time<=5650")
    tw.write_report(front, tmp_path / "a.html")
    with opened(browser, tmp_path / "a.html") as page:
        assert page.inner_text("#layout-title").startswith("Point 3:")
        assert "within the limits given" in page.inner_text("header")
