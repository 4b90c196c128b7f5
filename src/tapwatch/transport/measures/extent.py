"""Extent of contamination: the length of the pipes that contaminated water has entered."""

from tapwatch.core.arrays import Floats
from tapwatch.network.flows import LITRES_PER_M3, STAGNANT_FLOW
from tapwatch.network.model import NodeKind
from tapwatch.transport.plume import Plume, on_first_contact


def harm_by_step(plume: Plume) -> Floats:
    """By step, in m."""
    hydraulics, periods = plume.hydraulics, plume.clock.periods
    network, leaving = hydraulics.network, plume.concentrations.copy()
    for step, active in enumerate(plume.sources):
        for node, (kind, strength) in active.items():
            outflow = hydraulics.outflows[periods[step], node]
            # A source at a tank shows in its outflow only, which EPANET does not report.
            if network.node_kinds[node] == NodeKind.TANK and outflow > STAGNANT_FLOW:
                own = leaving[step, node]
                added = strength / (60 * LITRES_PER_M3 * outflow if kind == "mass" else 1)
                leaving[step, node] = max(own, added) if kind == "setpoint" else own + added
    harmed, directions = plume.reaches_level(leaving), hydraulics.directions[periods]
    starts, ends = network.link_ends.T
    entering = harmed[:, starts] & (directions > 0) | harmed[:, ends] & (directions < 0)
    return on_first_contact(entering, network.lengths)
