"""The small models of tests/cases/models, and variations on the one that most are made from."""

from pathlib import Path

from epanet_reference import table_detections

import tapwatch as tw

CASES = Path(__file__).parents[1] / "cases/models"
BASE = (CASES / "base.inp").read_text("utf-8")
BASE_TIMES = {"J1": 300, "J2": 3900, "J3": 7500, "T1": 8700}


def varied(more="", *swaps):
    """The base model with `more` after its last option, and each (old, new) text swapped."""
    text = BASE
    for old, new in swaps:
        assert old in text
        text = text.replace(old, new)
    return f"{text}{more}\n"


def first_detections(source, node="J1", **options):
    return table_detections(tw.simulate(source, events=node, starts="0h", **options), 0)
