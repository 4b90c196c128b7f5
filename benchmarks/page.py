"""The size of BWSN 2's pages, and how long they take to open against the example's."""

import argparse
import statistics
import tempfile
import time
from pathlib import Path

from harness import network_path, verdict
from browser import CHROMIUM, chromium, opened

from tapwatch import curve, front, open_study, place, simulate, vulnerability, write_report

MEASURES = ["time", "population"]


def results(table, sensors, limit):
    """One result for each kind of page. The searches are cut short: only their size matters."""
    yield "place", place(table, sensors=sensors, time_limit=limit)
    yield "curve", curve(table, sensors=sensors, time_limit=limit)
    objectives = ["mean:time", f"cvar:{table.measures[-1]}", "likelihood"]
    yield "front", front(table, sensors=sensors, objectives=objectives, time_limit=limit)
    yield "vulnerability", vulnerability(table.origin.network)


def write_pages(name, table, sensors, limit, folder):
    pages = {}
    for kind, result in results(table, sensors, limit):
        pages[kind], started = folder / f"{name}-{kind}.html", time.perf_counter()
        write_report(result, pages[kind])
        points = len(getattr(result, "points", [result]))
        print(
            f"{name} {kind}: {len(table.events):,} events, {points:,} points, "
            f"{pages[kind].stat().st_size / 1e6:.2f} MB, "
            f"written in {time.perf_counter() - started:.1f} s"
        )
    return pages


def seconds_to_open(browser, path):
    """From the start of navigation until every map and chart is drawn."""
    with opened(browser, path) as page:
        return float(page.get_attribute("body", "data-ready")) / 1000


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="Net3 in place of BWSN 2")
    parser.add_argument("--study", help="a saved study of BWSN 2, in place of 110,000 events")
    options = parser.parse_args()
    sensors, limit, repeats = (3, "1s", 1) if options.quick else (20, "12s", 5)
    name = "Net3" if options.quick else "BWSN_Network_2"
    if options.study:
        large = open_study(options.study)
    else:
        sample = 500 if options.quick else 110_000
        large = simulate(network_path(name), measures=MEASURES, sample=sample)
    small = simulate("example", measures=MEASURES, sample=500 if options.quick else None)
    with tempfile.TemporaryDirectory() as scratch:
        example = write_pages("example", small, min(sensors, 5), "2s", Path(scratch))
        city = write_pages(name, large, sensors, limit, Path(scratch))
        for kind, path in city.items():
            verdict(f"{name} {kind}, MB", path.stat().st_size / 1e6, at_most=15)
        if CHROMIUM is None:
            raise SystemExit("No chromium is on PATH, so the pages cannot be opened.")
        with chromium() as browser:
            for kind in city:
                runs = [
                    [seconds_to_open(browser, pages[kind]) for pages in (example, city)]
                    for _ in range(repeats)
                ]
                base, own = map(statistics.median, zip(*runs, strict=True))
                print(f"{kind} opens in {own:.2f} s, and the example's in {base:.2f} s")
                verdict(f"{name} {kind}, times the example's", own / base, at_most=3)


if __name__ == "__main__":
    main()
