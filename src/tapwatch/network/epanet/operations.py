"""Opening hydrants and closing links part of the way through a hydraulic run."""

from dataclasses import dataclass

import numpy as np

from tapwatch.core.arrays import Floats
from tapwatch.network.epanet.toolkit import Count, LinkValue, NodeValue, Option, Project, TimeValue

_STEADY = "tapwatch-hydrant"


@dataclass(frozen=True)
class Operation:
    """From `start` each hydrant draws `flow` until `end`, and the links stay closed for good."""

    hydrants: tuple[int, ...]
    """Junctions, by position."""
    closed: tuple[int, ...]
    """Links, by position."""
    start: int
    end: int
    """This and `start` are in s."""
    flow: float
    """In m³/s."""


class Operator:
    """Carries out an operation, period by period, and watches the pressures from its start."""

    def __init__(self, project: Project, operation: Operation) -> None:
        self._project, self._operation = project, operation
        self._step = project.call("gettimeparam", TimeValue.HYDRAULIC_STEP)
        self._elevations = project.node_values(NodeValue.ELEVATION)
        self._drawing = np.zeros(self._elevations.size)
        self.lowest_pressures = np.full(self._elevations.size, np.inf)
        """By node, in m."""
        if operation.hydrants:
            # A demand without a pattern would follow the model's default one.
            project.call("addpattern", _STEADY)
            pattern = project.call("getcount", Count.PATTERNS)
            for node in operation.hydrants:
                project.call("adddemand", node + 1, 0.0, "", "")
                category = project.call("getnumdemands", node + 1)
                project.call("setdemandpattern", node + 1, category, pattern)

    def prepare(self, now: int) -> None:
        """Before the period that begins `now` is solved. It will end by the next change."""
        project, operation = self._project, self._operation
        if now in (operation.start, operation.end):
            flow = operation.flow / project.flow_unit * (now == operation.start)
            base = flow / project.call("getoption", Option.DEMAND_MULTIPLIER)
            for node in operation.hydrants:
                project.call(
                    "setbasedemand", node + 1, project.call("getnumdemands", node + 1), base
                )
                self._drawing[node] = flow
        if now >= operation.start:
            for link in operation.closed:
                project.call("setlinkvalue", link + 1, LinkValue.STATUS, 0.0)
        if operation.hydrants or operation.closed:
            ahead = [change - now for change in (operation.start, operation.end) if change > now]
            project.call("settimeparam", TimeValue.HYDRAULIC_STEP, min([self._step, *ahead]))

    def note(self, now: int, asked: Floats) -> tuple[Floats, Floats]:
        """After a period is solved. By node: the flow flushed, and what consumers ask for.

        These and `asked`, which includes the hydrants, are in the file's unit of flow.
        """
        project = self._project
        if now >= self._operation.start:
            pressures = (
                project.node_values(NodeValue.HEAD) - self._elevations
            ) * project.length_unit
            np.minimum(self.lowest_pressures, pressures, out=self.lowest_pressures)
        if not self._drawing.any():
            return self._drawing.copy(), asked
        # Where the pressure limits the demand, a hydrant falls short by the same share.
        delivered = project.node_values(NodeValue.DELIVERED_DEMAND)
        met = np.divide(delivered, asked, out=np.ones(asked.size), where=asked > 0)
        return self._drawing * np.clip(met, 0, 1), np.maximum(asked - self._drawing, 0)
