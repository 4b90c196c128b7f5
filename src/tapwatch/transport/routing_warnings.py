"""Warnings of the places in a model where EPANET's routing loses travel time or mass."""

import numpy as np

from tapwatch.core.errors import listing
from tapwatch.core.text.units import format_count, format_time
from tapwatch.network.flows import STAGNANT_FLOW, Hydraulics, Mixing
from tapwatch.network.model import LinkKind, NodeKind


def check_valve_warnings(hydraulics: Hydraulics) -> list[str]:
    """Name the check-valve pipes that water flows through, the slowest first."""
    network = hydraulics.network
    pipes = np.flatnonzero(network.link_kinds == LinkKind.CHECK_VALVE)
    seconds = np.where(hydraulics.directions[:, pipes] != 0, np.diff(hydraulics.times)[:, None], 0)
    passed = (seconds * np.abs(hydraulics.flows[:, pipes])).sum(axis=0)
    used = passed > 0
    if hydraulics.conserving or not used.any():
        return []
    travel = hydraulics.pipe_volumes[pipes[used]] * seconds.sum(axis=0)[used] / passed[used]
    names = [network.links[link] for link in pipes[used][np.argsort(-travel, kind="stable")]]
    return [
        f"{network.name}: EPANET 2.2 and 2.3 hold no water in a pipe with a check valve, so "
        f"contaminant crosses {format_count(len(names), 'pipe')} ({listing(names, 5)}) at once. "
        f"At its mean flow {names[0]} would take {format_time(travel.max())}. "
        "`routing=conserving` counts that time, as EPANET 2.0 does."
    ]


def level_tank_warnings(hydraulics: Hydraulics) -> list[str]:
    """Name the tanks whose inflow EPANET's own runs can ignore, since it equals their outflow."""
    network, models = hydraulics.network, hydraulics.tanks.models
    affected = np.isin(models, [Mixing.TWO_COMPARTMENTS, Mixing.LIFO])
    names = []
    for tank in np.flatnonzero(affected & (network.node_kinds == NodeKind.TANK)):
        starts, ends = (network.link_ends == tank).T
        gains = hydraulics.flows[:, ends].sum(axis=1) - hydraulics.flows[:, starts].sum(axis=1)
        if ((gains == 0) & (hydraulics.outflows[:, tank] > STAGNANT_FLOW)).any():
            names.append(network.nodes[tank])
    if not names:
        return []
    return [
        f"{network.name}: at times the inflow of tank {listing(names, 5)} equals its outflow. "
        "EPANET then ignores what flows into a two-compartment or LIFO tank, and contaminant is "
        "lost. The fast engine does not lose it."
    ]
