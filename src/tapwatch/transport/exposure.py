"""Who and what a contaminant can harm: the inputs of the measures, for either engine."""

import math
from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.network.flows import Hydraulics
from tapwatch.scenarios.settings import SimulationSettings
from tapwatch.transport.node_order import Adjacency, adjacency

_DAY = 86400


class Exposure(NamedTuple):
    people: Floats
    """By node: the number of people that it serves."""
    consumption: Floats
    """Periods × nodes: the flow that consumers draw, in m³/s."""
    drunk: Floats
    """By node: the litres that a person drinks for each m³ that the node consumes."""
    slope: float
    offset: float
    """The share of people affected is Φ(slope × log₂(dose in mg) + offset): a probit model."""
    graph: Adjacency
    directions: Ints
    """Periods × links: 1 from the start node, −1 towards it, 0 when stagnant."""
    lengths: Floats
    """By link, in m."""
    critical_nodes: Ints
    """By critical customer: its node."""
    critical_weights: Floats
    """By critical customer."""


def build_exposure(
    hydraulics: Hydraulics, settings: SimulationSettings, people: Floats | None
) -> Exposure:
    daily, known = hydraulics.mean_consumption * _DAY, hydraulics.network.node_positions
    if people is None:
        people = hydraulics.mean_asked * _DAY * 1000 / settings.water_use
    return Exposure(
        people=np.array(people, float),
        consumption=hydraulics.consumption,
        drunk=np.divide(settings.intake, daily, out=np.zeros(daily.size), where=daily > 0),
        slope=settings.probit_slope * math.log10(2),
        offset=-settings.probit_slope * math.log10(settings.body_mass * settings.median_dose),
        graph=adjacency(hydraulics.network),
        directions=hydraulics.directions,
        lengths=np.ascontiguousarray(hydraulics.network.lengths),
        critical_nodes=np.array([known[node] for node in settings.critical], np.int64),
        critical_weights=np.array(list(settings.critical.values()), float),
    )
