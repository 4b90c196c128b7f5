"""What both engines give."""

from typing import NamedTuple, Protocol

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.network.epanet.hydraulics import Hydraulics
from tapwatch.scenarios.injections import Ensemble


class Detections(NamedTuple):
    """Some events' detections, event by event and in order of time."""

    counts: Ints
    nodes: Ints
    values: Floats
    """Measures × detections, in float32."""
    totals: Floats
    """Measures × events: the impacts at the horizon."""
    balances: np.ndarray
    """By event: its BALANCE in the mass audit."""


class Engine(Protocol):
    hydraulics: Hydraulics
    warnings: list[str]
    """Of what this engine does with this model."""

    def detect(self, events: Ensemble, strengths: int) -> Detections:
        """Each run of `strengths` events differs only in strength, and ends with the strongest."""

    def series(self, events: Ensemble, nodes: Ints) -> Floats:
        """Nodes × readings × events."""
