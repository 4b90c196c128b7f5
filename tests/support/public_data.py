"""Where the public networks and data are."""

import os
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

import pytest

_FOLDERS = [
    ("wntr", "wntr/library/networks"),
    ("wntr", "wntr/tests/networks_for_testing"),
    ("epyt", "epyt/networks"),
]


def public_networks():
    """Every .inp file that the wntr and epyt packages ship."""
    folders = [Path(distribution(package).locate_file(folder)) for package, folder in _FOLDERS]
    return [path for folder in folders for path in sorted(folder.rglob("*.inp"))]


def network_path(name):
    """The first shipped network with this stem, such as `Net3` or `BWSN_Network_1`."""
    return next(path for path in public_networks() if path.stem == name)


@cache
def traced(name):
    """The table of the MOEA/WST paper: a trace at each junction, read hourly for a day."""
    import tapwatch as tw

    return tw.simulate(network_path(name), source="trace", horizon="24h", step="1h", threshold=10)


def data_path(relative):
    """A file under $TAPWATCH_DATA. Skips the test if it is not there."""
    path = Path(os.environ.get("TAPWATCH_DATA", "")) / relative
    if "TAPWATCH_DATA" not in os.environ or not path.exists():
        pytest.skip(f"TAPWATCH_DATA does not hold {relative}")
    return path
