"""Restarting the constant-power pumps that EPANET 2.3 leaves stalled.

When such a pump's flow falls near 0, as it does while a full tank blocks it, 2.3 treats it as a
closed link. That keeps its flow near 0, so it stays closed after the way is clear. A pump that
delivers power cannot stand still against a finite head, and in 2.0 and 2.2 it starts again.
"""

import numpy as np

from tapwatch.core.errors import listing
from tapwatch.core.text.units import format_time
from tapwatch.network.epanet.toolkit import LinkValue, Project
from tapwatch.network.model import LinkKind, Network

_CONSTANT_POWER = 0  # EPANET's type of pump
_SWITCHED_OFF = 2  # its state of a pump that the file or a control has closed
_UNBALANCED = 1  # its warning
_STALLED, _RUNNING = 3e-5, 1e-4  # m³/s


class PowerPumps:
    """Solves one hydraulic period at a time. Pumps are counted from 1, as in the toolkit."""

    def __init__(self, project: Project, network: Network, *, restart: bool) -> None:
        self._project, self._network = project, network
        pumps = (np.flatnonzero(network.link_kinds == LinkKind.PUMP) + 1).tolist()
        self._pumps = [
            pump
            for pump in pumps
            if restart and project.call("getpumptype", pump) == _CONSTANT_POWER
        ]
        self._tried = False
        self._restarted: dict[int, int] = {}
        """The first time at which each pump was restarted."""
        self.troubled = False
        """Whether EPANET warned of the period last solved."""

    def solve_period(self) -> int:
        """Solve the flows at the current time, and again from a fresh start if a pump stalled."""
        now = self._run()
        if stalled := list(filter(self._is_stalled, self._pumps)):
            self._tried = True
            for pump in stalled:
                # Switching it off and on puts EPANET's first guess back in place of its flow.
                for speed in 0.0, self._value(pump, LinkValue.SETTING):
                    self._project.call("setlinkvalue", pump, LinkValue.SETTING, speed)
            self._run()
            if self._project.warning != _UNBALANCED:
                for pump in stalled:
                    if self._flow(pump) > _RUNNING:
                        self._restarted.setdefault(pump, now)
        return now

    @property
    def tried_in_vain(self) -> bool:
        """Whether every pump that stood still was truly blocked."""
        return self._tried and not self._restarted

    def warnings(self) -> list[str]:
        if not self._restarted:
            return []
        names = listing((self._network.links[pump - 1] for pump in self._restarted), 5)
        first = min(self._restarted.values())
        return [
            f"{self._network.name}: EPANET 2.3 would leave the constant-power pump {names} "
            f"standing while it is switched on, first at "
            f"{format_time(first) if first else 'the start'}. It was restarted, so these flows "
            "differ from those of EPANET 2.3."
        ]

    def _run(self) -> int:
        now = int(self._project.call("runH"))
        self.troubled = bool(self._project.warning)
        return now

    def _is_stalled(self, pump: int) -> bool:
        return (
            self._flow(pump) < _STALLED
            and self._value(pump, LinkValue.SETTING) > 0
            and self._value(pump, LinkValue.PUMP_STATE) != _SWITCHED_OFF
        )

    def _flow(self, pump: int) -> float:
        return self._value(pump, LinkValue.FLOW) * self._project.flow_unit

    def _value(self, pump: int, value: LinkValue) -> float:
        return float(self._project.call("getlinkvalue", pump, value))
