"""Solving a model's flows over a horizon, with the file's own time steps."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Bools, Floats, Ints
from tapwatch.core.errors import InputError
from tapwatch.core.text.units import format_time
from tapwatch.network.epanet.hydraulic_warnings import EXTRA_TRIALS, hydraulic_warnings
from tapwatch.network.epanet.power_pumps import PowerPumps
from tapwatch.network.epanet.pressures import Shortfalls
from tapwatch.network.epanet.tank_limits import TankLimits
from tapwatch.network.epanet.toolkit import (
    FOOT,
    EpanetError,
    LinkValue,
    NodeValue,
    Option,
    Project,
    TimeValue,
    open_project,
)
from tapwatch.network.inp_network import in_users_words, require_solvable
from tapwatch.network.model import LinkKind, Network, NodeKind
from tapwatch.network.supply import islands

STAGNANT_FLOW = 0.005 / 448.831 * FOOT**3
"""m³/s. To EPANET, a slower link has no direction and a slower node takes no injection."""
LITRES_PER_M3 = 28.317 / FOOT**3
"""With EPANET's rounding."""
MOST_FLOW_VALUES = 250_000_000
_ILL_CONDITIONED = 110
_LEAST_RESISTANCE, _MOST_STIFFENING = 1e-7, 3  # EPANET's RQTOL, in feet for each ft³/s
_LEAST_DEMAND = 1e-12  # m³/s. A mass source in less could overflow float32


class Mixing(IntEnum):
    """EPANET's mixing models for a tank."""

    COMPLETE = 0
    TWO_COMPARTMENTS = 1
    FIFO = 2
    LIFO = 3


class Tanks(NamedTuple):
    """By node; only the entries of tanks mean anything. Volumes are in m³."""

    models: Ints
    initial: Floats
    capacity: Floats
    mixing_zone: Floats


@dataclass(frozen=True, eq=False)
class Hydraulics:
    """Flows that hold from each of `times` to the next. They are in m³/s."""

    network: Network
    times: Ints
    flows: Floats
    """Periods × links."""
    demands: Floats
    """Periods × nodes: negative where water enters, and 0 at tanks and reservoirs."""
    mean_asked: Floats
    """By node: the mean demand of its consumers, whether met or not, without emitters and leaks."""
    tanks: Tanks
    spilling: Bools
    """Periods × nodes: the tanks that can overflow, and are full."""
    conserving: bool
    """Whether these flows are for conserving routing, in which every flow has a direction."""
    viscosity: float
    diffusivity: float
    warnings: tuple[str, ...]

    @cached_property
    def directions(self) -> Ints:
        """Periods × links: 1 from the start node, −1 towards it, 0 when stagnant."""
        return (self.flows >= STAGNANT_FLOW).astype(np.int8) - (self.flows <= -STAGNANT_FLOW)

    @cached_property
    def routed_directions(self) -> Ints:
        """As `directions`, for the routing. EPANET's sends a 0 forwards, whatever the flow."""
        return np.sign(self.flows).astype(np.int8) if self.conserving else self.directions

    @property
    def pipe_volumes(self) -> Floats:
        """By link, in m³, with EPANET's rounding of π/4."""
        return np.asarray(0.785398 * self.network.lengths * self.network.diameters**2)

    @property
    def holds_water(self) -> Bools:
        """By link. EPANET's routing leaves a pipe with a check valve empty, like a valve."""
        kinds = self.network.link_kinds
        return np.asarray(kinds <= LinkKind.PIPE if self.conserving else kinds == LinkKind.PIPE)

    @property
    def is_still(self) -> bool:
        """Whether no water is drawn, supplied or pumped at any time."""
        if self.demands.any():
            return False
        network = self.network
        at_source = (network.node_kinds[network.link_ends] != NodeKind.JUNCTION).any(axis=1)
        driving = at_source | (network.link_kinds == LinkKind.PUMP)
        return not self.directions[:, driving].any()

    @cached_property
    def outflows(self) -> Floats:
        """Periods × nodes: all that leaves a node, by its links and to its consumers."""
        starts, ends = self.network.link_ends.T
        total = np.maximum(self.demands, 0)
        for row, flows, directions in zip(total, self.flows, self.routed_directions, strict=True):
            row += np.bincount(np.where(directions < 0, ends, starts), np.abs(flows), row.size)
        return total

    @cached_property
    def takes_injection(self) -> Bools:
        """Periods × nodes: whether enough water leaves a node for a source there to act.

        A slower flow may be only the solver's noise. Conserving routing knows that it is not, where
        it arrives to meet a demand.
        """
        enough = self.outflows > STAGNANT_FLOW
        slow = ~enough & (self.demands > _LEAST_DEMAND)
        starts, ends = self.network.link_ends.T
        for period in np.flatnonzero(slow.any(axis=1) & self.conserving):
            flows = self.flows[period]
            inflows = np.bincount(np.where(flows < 0, starts, ends), np.abs(flows), slow.shape[1])
            enough[period] |= slow[period] & (inflows > self.demands[period] / 2)
        return enough

    @cached_property
    def mean_consumption(self) -> Floats:
        return np.asarray(np.diff(self.times) @ np.maximum(self.demands, 0) / self.times[-1])


def solve_hydraulics(
    network: Network, horizon: int, factors: Floats | None = None, *, conserving: bool = False
) -> Hydraulics:
    """The flows up to `horizon`, with each node's demands times its entry in `factors`."""
    with solved_project(network, horizon, factors, keep=False, conserving=conserving) as solved:
        return solved[1]


@contextmanager
def solved_project(
    network: Network, horizon: int, factors: Floats | None, *, keep: bool, conserving: bool = False
) -> Iterator[tuple[Project, Hydraulics]]:
    """The open project, and its flows. With `keep`, quality runs can reuse them."""
    require_solvable(network)
    attempt = _Attempt(horizon, keep, conserving)
    while True:
        times, solved = [0], False
        try:
            with open_project(attempt.text(network), keep_hydraulics=keep) as project:
                if factors is not None:
                    _scale_demands(project, network, factors)
                pumps = PowerPumps(project, network, restart=attempt.restarts_pumps)
                hydraulics = _solve(project, network, pumps, attempt, times)
                if solved := not pumps.tried_in_vain:
                    yield project, hydraulics
                    return
            # Trying moved the last digits of flows that were right. Give EPANET's own.
            attempt = attempt._replace(restarts_pumps=False)
        except EpanetError as error:
            if solved or not attempt.may_mend(error, network):
                raise _unsolved(network, error, times[-1]) from None
            attempt = attempt._replace(stiffening=attempt.stiffening + 1)


class _Attempt(NamedTuple):
    """How the hydraulics are solved."""

    horizon: int
    keep: bool
    conserving: bool
    restarts_pumps: bool = True
    stiffening: int = 0
    """The powers of 10 by which the least resistance of a pipe is raised."""

    def text(self, network: Network) -> bytes:
        more = f"[OPTIONS]\nRQTOL {_LEAST_RESISTANCE * 10**self.stiffening:g}\n"
        return network._solver_text + (more.encode() if self.stiffening else b"")

    def may_mend(self, error: EpanetError, network: Network) -> bool:
        """Behind closed links, a still pipe conducts 10¹⁵ times as well as they do, and rounding
        decides whether a version gets through. An island with demand has no solution at all."""
        return (
            error.code == _ILL_CONDITIONED
            and self.stiffening < _MOST_STIFFENING
            and not any(network.demands[nodes].any() for nodes in islands(network))
        )


def _unsolved(network: Network, error: EpanetError, now: int) -> InputError:
    found = re.findall(r"(?m)^.*(?:Error \d+|ill-conditioned|disconnected).*$", error.report)
    causes = dict.fromkeys(line.strip() for line in found if f"Error {error.code}" not in line)
    return InputError(
        f"The hydraulics of {network.name} cannot be solved at {format_time(now)}. "
        + in_users_words(network, "\n  ".join([str(error), *list(causes)[-8:]]))
        + "".join(f"\n{warning}" for warning in network.warnings)
    )


def _scale_demands(project: Project, network: Network, factors: Floats) -> None:
    for node in np.flatnonzero(network.node_kinds == NodeKind.JUNCTION).tolist():
        for category in range(1, project.call("getnumdemands", node + 1) + 1):
            base = project.call("getbasedemand", node + 1, category)
            project.call("setbasedemand", node + 1, category, base * float(factors[node]))


def _redraw_pipes(project: Project, network: Network) -> Bools:
    """Draw each plain pipe from its lower node to its higher one. Gives those that were turned.

    EPANET's first guess at a flow follows the drawing, and leaves its mark on the last digits of
    the answer, and on the very sign of a flow near 0.
    """
    starts, ends = network.link_ends.T
    turned = (network.link_kinds == LinkKind.PIPE) & (starts > ends)
    for link in np.flatnonzero(turned).tolist():
        project.call("setlinknodes", link + 1, int(ends[link]) + 1, int(starts[link]) + 1)
    return np.asarray(turned)


def _solve(
    project: Project, network: Network, pumps: PowerPumps, attempt: _Attempt, times: list[int]
) -> Hydraulics:
    """`times` gains the end of each period as it is solved, so that an error can name the time."""
    horizon, conserving = attempt.horizon, attempt.conserving
    steady = project.call("gettimeparam", TimeValue.DURATION) == 0
    project.call("settimeparam", TimeValue.DURATION, horizon)
    would_stop = project.call("getoption", Option.UNBALANCED) < 0
    if would_stop:
        project.call("setoption", Option.UNBALANCED, EXTRA_TRIALS)
    signs = np.where(_redraw_pipes(project, network), -1.0, 1.0) if conserving else 1.0
    tanks, shortfalls = _tanks(project), Shortfalls(network)
    limits = TankLimits(project, network, mend_overruns=conserving)
    pressure_driven = project.call("getdemandmodel")[0] == 1
    project.call("openH")
    project.call("initH", int(attempt.keep))
    flows, demands, spilling, troubled = [], [], [], set()
    volume_asked = np.zeros(len(network.nodes))
    cubic_feet = project.flow_unit / FOOT**3
    while True:
        now = limits.solve_period(pumps.solve_period)
        if now < horizon:
            if pumps.troubled:
                troubled.add(now)
            # EPANET hands flows to its quality solver in float32, as cubic feet a second.
            with np.errstate(over="ignore"):
                flows.append(np.float32(project.link_values(LinkValue.FLOW) * cubic_feet))
                demands.append(np.float32(project.node_values(NodeValue.DEMAND) * cubic_feet))
            _check_finite(network, np.append(flows[-1], demands[-1]), now)
            _check_size(network, len(flows), now)
            spilling.append(limits.spilling())
            asked = np.maximum(project.node_values(NodeValue.ASKED_DEMAND), 0)
            if pressure_driven:
                shortfalls.note(project, asked, now)
        if (step := project.call("nextH")) == 0:
            break
        if now < horizon:
            times.append(min(now + step, horizon))
            limits.advance(times[-1] - now)
            volume_asked += np.float32(asked * cubic_feet) * np.float64(times[-1] - now)
    if times[-1] < horizon:
        raise InputError(
            f"EPANET ended the hydraulics of {network.name} at {format_time(times[-1])}, before "
            f"the horizon of {format_time(horizon)}."
        )
    project.call("closeH")
    report = project.report() if troubled else ""
    warnings = hydraulic_warnings(network, report, troubled, would_stop)
    warnings += pumps.warnings() + limits.finish() + shortfalls.warnings(np.diff(times))
    if attempt.stiffening:
        warnings.append(
            f"{network.name}: EPANET 2.3 finds the equations ill-conditioned (Error 110). They "
            f"were solved with RQTOL {_LEAST_RESISTANCE * 10**attempt.stiffening:g}, which adds a "
            "trace of resistance to pipes with almost no flow."
        )
    if steady:
        warnings.append(
            f"{network.name} has a duration of 0. It was run for {format_time(horizon)}, but its "
            "flows may be steady, with no daily pattern."
        )
    hydraulics = Hydraulics(
        network=network,
        times=np.array(times),
        flows=np.array(flows, np.float64) * FOOT**3 * signs,
        demands=np.array(demands, np.float64) * FOOT**3 * (network.node_kinds == NodeKind.JUNCTION),
        mean_asked=volume_asked * FOOT**3 / horizon,
        tanks=tanks,
        spilling=np.array(spilling),
        conserving=conserving,
        viscosity=project.call("getoption", Option.VISCOSITY) * 1.1e-5 * FOOT**2,
        diffusivity=project.call("getoption", Option.DIFFUSIVITY) * 1.3e-8 * FOOT**2,
        warnings=tuple(warnings),
    )
    if hydraulics.is_still:
        return replace(hydraulics, warnings=(*warnings, no_flow(network)))
    return hydraulics


def no_flow(network: Network) -> str:
    return (
        f"No water flows in {network.name}: no junction has a demand, and no tank or reservoir "
        "fills or empties. Are its demands missing, or their patterns or multiplier 0?"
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
            "than can be held. Shorten `horizon`, or look for controls that switch back and forth."
        )


def _tanks(project: Project) -> Tanks:
    volume_unit = project.length_unit**3
    capacity = project.node_values(NodeValue.MAX_VOLUME)
    return Tanks(
        models=project.node_values(NodeValue.MIX_MODEL).astype(np.int64),
        initial=project.node_values(NodeValue.INITIAL_VOLUME) * volume_unit,
        capacity=capacity * volume_unit,
        mixing_zone=project.node_values(NodeValue.MIX_FRACTION) * capacity * volume_unit,
    )
