"""How the contaminant reacts: as settings for EPANET, and as rates where it is plain decay."""

from dataclasses import dataclass

import numpy as np

from tapwatch.core.arrays import Floats
from tapwatch.network.epanet.toolkit import LinkValue, NodeValue, Option, Project
from tapwatch.network.flows import Hydraulics
from tapwatch.network.model import LinkKind, Network, NodeKind

_DAY = 86400


@dataclass(frozen=True)
class Reactions:
    """Rates are per day and negative for decay, as in EPANET. By default nothing reacts."""

    bulk_rate: float = 0.0
    bulk_order: float = 1.0
    wall_rate: float = 0.0
    """m a day at order 1, and mg/m² a day at order 0."""
    wall_order: float = 1.0
    limiting_concentration: float = 0.0
    from_file: bool = False

    @property
    def active(self) -> bool:
        return bool(self.from_file or self.bulk_rate or self.wall_rate)

    @property
    def first_order_decay(self) -> bool:
        """Whether a parcel only ever loses a share of what it holds."""
        bulk = self.bulk_rate < 0 and self.bulk_order == 1 and not self.limiting_concentration
        wall = self.wall_rate < 0 and self.wall_order == 1
        return (bulk or not self.bulk_rate) and (wall or not self.wall_rate) and not self.from_file

    def section(self) -> bytes:
        """What no call of EPANET's can set, as a section to end the model with.

        A negative order, for Michaelis–Menten kinetics, is taken only from a file. And the file's
        own rate also goes to its reservoirs, where it would do nothing but switch on EPANET's other
        way of reading a junction without inflow.
        """
        if self.from_file:
            return b""
        order = repr(float(self.bulk_order))
        return f"[REACTIONS]\nGLOBAL BULK 0\nORDER BULK {order}\nORDER TANK {order}\n".encode()

    def apply(self, project: Project, network: Network) -> None:
        """Put these reactions in place of the file's, in a model that ends with `section`."""
        if self.from_file:
            return
        project.call("setoption", Option.WALL_ORDER, self.wall_order)
        project.call("setoption", Option.CONCENTRATION_LIMIT, self.limiting_concentration)
        wall_rate = self.wall_rate * project.length_unit ** (-1 if self.wall_order else 2)
        for link in np.flatnonzero(network.link_kinds <= LinkKind.PIPE).tolist():
            project.call("setlinkvalue", link + 1, LinkValue.BULK_RATE, self.bulk_rate)
            project.call("setlinkvalue", link + 1, LinkValue.WALL_RATE, wall_rate)
        for tank in np.flatnonzero(network.node_kinds == NodeKind.TANK).tolist():
            project.call("setnodevalue", tank + 1, NodeValue.TANK_BULK_RATE, self.bulk_rate)

    @property
    def tank_loss(self) -> float:
        """The share lost each second in a tank."""
        return -self.bulk_rate / _DAY

    def pipe_losses(self, hydraulics: Hydraulics) -> Floats:
        """Periods × links: the share lost each second, in the links that hold water."""
        network, pipes = hydraulics.network, hydraulics.holds_water
        losses = np.zeros(hydraulics.flows.shape)
        losses[:, pipes] = self.tank_loss
        if self.wall_rate:
            diameters, wall = network.diameters[pipes], -self.wall_rate / _DAY
            reach: Floats | float = 1.0
            if hydraulics.diffusivity > 0:
                transfer = _mass_transfer(
                    hydraulics, hydraulics.flows[:, pipes], diameters, network.lengths[pipes]
                )
                reach = transfer / (transfer + wall)
            losses[:, pipes] += 4 / diameters * wall * reach
        return losses


def _mass_transfer(
    hydraulics: Hydraulics, flows: Floats, diameters: Floats, lengths: Floats
) -> Floats:
    """m/s towards the wall, by the Sherwood correlations of EPANET's manual."""
    schmidt = hydraulics.viscosity / hydraulics.diffusivity
    reynolds = 4 * np.abs(flows) / (np.pi * diameters * hydraulics.viscosity)
    graetz = diameters / lengths * reynolds * schmidt
    sherwood = np.select(
        [reynolds < 1, reynolds >= 2300],
        [2.0, 0.0149 * reynolds**0.88 * schmidt**0.333],
        3.65 + 0.0668 * graetz / (1 + 0.04 * graetz**0.667),
    )
    return np.asarray(sherwood * hydraulics.diffusivity / diameters)
