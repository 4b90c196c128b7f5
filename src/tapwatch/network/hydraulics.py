"""Solving a model's flows over a horizon, with the file's own time steps."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Bools, Floats, Ints
from tapwatch.core.errors import InputError
from tapwatch.core.units import format_time
from tapwatch.network.hydraulic_warnings import EXTRA_TRIALS, hydraulic_warnings
from tapwatch.network.inp_network import in_users_words, require_solvable
from tapwatch.network.model import Network, NodeKind
from tapwatch.network.toolkit import (
    FOOT,
    EpanetError,
    LinkValue,
    NodeValue,
    Option,
    Project,
    TimeValue,
    open_project,
)

STAGNANT_FLOW = 0.005 / 448.831 * FOOT**3
"""m³/s. To EPANET, a slower link has no direction and a slower node takes no injection."""
LITRES_PER_M3 = 28.317 / FOOT**3
"""With EPANET's rounding."""
MOST_FLOW_VALUES = 250_000_000


class Tanks(NamedTuple):
    """By node; only the entries of tanks mean anything. Volumes are in m³."""

    models: Ints
    initial: Floats
    capacity: Floats
    mixing_zone: Floats
    end_full: Bools
    """Whether the tank is full at the horizon."""


@dataclass(frozen=True, eq=False)
class Hydraulics:
    """Flows that hold from each of `times` to the next. They are in m³/s."""

    network: Network
    times: Ints
    flows: Floats
    """Periods × links."""
    demands: Floats
    """Periods × nodes: negative where water enters, and 0 at tanks and reservoirs."""
    tanks: Tanks
    viscosity: float
    diffusivity: float
    warnings: tuple[str, ...]

    @cached_property
    def directions(self) -> Ints:
        """Periods × links: 1 from the start node, −1 towards it, 0 when stagnant."""
        return (self.flows >= STAGNANT_FLOW).astype(np.int8) - (self.flows <= -STAGNANT_FLOW)

    @cached_property
    def outflows(self) -> Floats:
        """Periods × nodes: all that leaves a node, by its links and to its consumers."""
        starts, ends = self.network.link_ends.T
        total = np.maximum(self.demands, 0)
        for row, flows, directions in zip(total, self.flows, self.directions, strict=True):
            row += np.bincount(np.where(directions < 0, ends, starts), np.abs(flows), row.size)
        return total

    @cached_property
    def mean_consumption(self) -> Floats:
        return np.asarray(np.diff(self.times) @ np.maximum(self.demands, 0) / self.times[-1])


def solve_hydraulics(network: Network, horizon: int, factors: Floats | None = None) -> Hydraulics:
    """The flows up to `horizon`, with each node's demands times its entry in `factors`."""
    with solved_project(network, horizon, factors, keep=False) as (_, hydraulics):
        return hydraulics


@contextmanager
def solved_project(
    network: Network, horizon: int, factors: Floats | None, *, keep: bool
) -> Iterator[tuple[Project, Hydraulics]]:
    """The open project, and its flows. With `keep`, quality runs can reuse them."""
    require_solvable(network)
    times: list[int] = [0]
    try:
        with open_project(network._solver_text, keep_hydraulics=keep) as project:
            if factors is not None:
                _scale_demands(project, network, factors)
            yield project, _solve(project, network, horizon, times, keep)
    except EpanetError as error:
        found = re.findall(r"(?m)^.*(?:Error \d+|ill-conditioned|disconnected).*$", error.report)
        causes = dict.fromkeys(line.strip() for line in found if f"Error {error.code}" not in line)
        raise InputError(
            f"The hydraulics of {network.name} cannot be solved at {format_time(times[-1])}. "
            + in_users_words(network, "\n  ".join([str(error), *list(causes)[-8:]]))
            + "".join(f"\n{warning}" for warning in network.warnings)
        ) from None


def _scale_demands(project: Project, network: Network, factors: Floats) -> None:
    for node in np.flatnonzero(network.node_kinds == NodeKind.JUNCTION).tolist():
        for category in range(1, project.call("getnumdemands", node + 1) + 1):
            base = project.call("getbasedemand", node + 1, category)
            project.call("setbasedemand", node + 1, category, base * float(factors[node]))


def _solve(
    project: Project, network: Network, horizon: int, times: list[int], keep: bool
) -> Hydraulics:
    steady = project.call("gettimeparam", TimeValue.DURATION) == 0
    project.call("settimeparam", TimeValue.DURATION, horizon)
    would_stop = project.call("getoption", Option.UNBALANCED) < 0
    if would_stop:
        project.call("setoption", Option.UNBALANCED, EXTRA_TRIALS)
    project.call("openH")
    project.call("initH", int(keep))
    flows, demands, troubled = [], [], False
    cubic_feet = project.flow_unit / FOOT**3
    while True:
        now = project.call("runH")
        if now < horizon:
            troubled |= bool(project.warning)
            # EPANET hands flows to its quality solver in float32, as cubic feet a second.
            with np.errstate(over="ignore"):
                flows.append(np.float32(project.link_values(LinkValue.FLOW) * cubic_feet))
                demands.append(np.float32(project.node_values(NodeValue.DEMAND) * cubic_feet))
            _check_finite(network, np.append(flows[-1], demands[-1]), now)
            _check_size(network, len(flows), now)
        if (step := project.call("nextH")) == 0:
            break
        if now < horizon:
            times.append(min(now + step, horizon))
    if times[-1] < horizon:
        raise InputError(
            f"EPANET ended the hydraulics of {network.name} at {format_time(times[-1])}, before "
            f"the horizon of {format_time(horizon)}."
        )
    tanks = _tanks(project)
    project.call("closeH")
    warnings = hydraulic_warnings(network, project.report(), would_stop) if troubled else []
    if steady:
        warnings.append(
            f"{network.name} has a duration of 0. It was run for {format_time(horizon)}, but its "
            "flows may be steady, with no daily pattern."
        )
    return Hydraulics(
        network=network,
        times=np.array(times),
        flows=np.array(flows, np.float64) * FOOT**3,
        demands=np.array(demands, np.float64) * FOOT**3 * (network.node_kinds == NodeKind.JUNCTION),
        tanks=tanks,
        viscosity=project.call("getoption", Option.VISCOSITY) * 1.1e-5 * FOOT**2,
        diffusivity=project.call("getoption", Option.DIFFUSIVITY) * 1.3e-8 * FOOT**2,
        warnings=tuple(warnings),
    )


def _check_finite(network: Network, flows: Floats, now: int) -> None:
    # EPANET takes flows that are not numbers as balanced, and gives no error or warning.
    if not np.isfinite(flows).all():
        raise InputError(
            f"The hydraulics of {network.name} cannot be solved at {format_time(now)}: EPANET's "
            "flows are not finite numbers. Look for a size, roughness, head or demand that is "
            "far too small or too large."
        )


def _check_size(network: Network, periods: int, now: int) -> None:
    if periods * (len(network.nodes) + len(network.links)) > MOST_FLOW_VALUES or periods > 10**6:
        raise InputError(
            f"{network.name} has taken {periods:,} hydraulic steps by {format_time(now)}, more "
            "than can be held. Shorten --horizon, or look for controls that switch back and forth."
        )


def _tanks(project: Project) -> Tanks:
    volume_unit = project.length_unit**3
    capacity = project.node_values(NodeValue.MAX_VOLUME)
    return Tanks(
        models=project.node_values(NodeValue.MIX_MODEL).astype(np.int64),
        initial=project.node_values(NodeValue.INITIAL_VOLUME) * volume_unit,
        capacity=capacity * volume_unit,
        mixing_zone=project.node_values(NodeValue.MIX_FRACTION) * capacity * volume_unit,
        end_full=project.node_values(NodeValue.VOLUME) >= capacity * (1 - 1e-12),
    )
