"""Reading a search's constraints against its table. Every search reads them here."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from tapwatch.api.reading.prices import read_prices, require_affordable
from tapwatch.api.reading.rules import read_spacing, read_zones
from tapwatch.api.reading.sites import name_nodes
from tapwatch.api.requests.base import NodeList
from tapwatch.api.requests.search import ConstrainedRequest, ScoringRequest
from tapwatch.api.requests.tradeoffs import ObjectivesRequest
from tapwatch.core.arrays import Bools, Floats
from tapwatch.core.errors import InputError
from tapwatch.core.notes import warn
from tapwatch.impacts.sites import site_names
from tapwatch.impacts.table import ImpactTable
from tapwatch.sensors.constraints import Constraints
from tapwatch.sheets.node_lists import read_node_list, read_sensors

if TYPE_CHECKING:
    from tapwatch.sensors.fronts.problem import FrontProblem


def read_constraints(
    table: ImpactTable, request: ConstrainedRequest
) -> tuple[ImpactTable, Constraints]:
    """The constraints, and the table with any kept sensors that it lacked.

    With no count, every candidate may be used. With several, the constraints have the largest.
    Only the table's nodes, sites and network are read, so it need not have been simulated yet.
    """
    kept_names: list[str] = []
    if request.keep is not None:
        table, kept_names = read_sensors(
            request.keep, table, option="`keep`", encoding=request.encoding
        )
    sites = table._sites.values()
    installed = _by_node(table, (site.node for site in sites if site.installed))
    kept = installed | _by_node(table, kept_names)
    ruled_out = _by_node(table, (site.node for site in sites if not site.feasible)) & ~installed
    if (kept & ruled_out).any():
        raise InputError(
            f"`keep` names a site that is not feasible: {name_nodes(table, kept & ruled_out)}. "
            "If it has a sensor, mark it as installed."
        )
    free = _free_nodes(table, request, kept, installed)
    if table._sensed is not None:
        table._sensor_positions(kept_names, "`keep`")
        named = [table.nodes[node] for node in np.flatnonzero(free | kept)]
        table._sensor_positions(named, "`sites`" if sites else "`candidates`")
    allowed, counts = free | kept, request.sensor_counts()
    if counts and kept.sum() > counts[0]:
        raise _too_many_kept(table, kept, installed, counts[0])
    prices = read_prices(table, request, allowed & ~installed)
    table, spacing = read_spacing(table, request, allowed)
    constraints = Constraints(
        free,
        np.flatnonzero(kept),
        min([*counts[-1:], int(allowed.sum())]),
        np.ones(len(table.nodes)) if prices is None else np.where(installed, 0.0, prices),
        request.budget_amount(),
        priced=prices is not None,
        zones=read_zones(table, request, allowed),
        spacing=spacing,
    )
    require_affordable(table, constraints)
    return table, constraints


def read_detection_chances(table: ImpactTable, request: ScoringRequest) -> Floats | None:
    """By node, the chance that a sensor there works. None if every sensor does."""
    if request.detection is None:
        return None
    from tapwatch.formats.wst.detection import read_detection

    chances = read_detection(request.detection, table, encoding=request.encoding)
    return None if (chances == 1).all() else chances


def read_front_problem(
    table: ImpactTable, request: ObjectivesRequest, *, may_leave_out: bool = False
) -> "FrontProblem":
    from tapwatch.sensors.fronts.problem import build_problem  # place has no need to import it

    table, constraints = read_constraints(table, request)
    chances = read_detection_chances(table, request)
    return build_problem(
        table,
        constraints,
        request.objectives,
        request.limits,
        request.tail_share(),
        chances,
        may_leave_out=may_leave_out,
    )


def _by_node(table: ImpactTable, names: Iterable[str]) -> Bools:
    named = np.zeros(len(table.nodes), np.bool_)
    named[[table.node_positions[name] for name in names]] = True
    return named


def _listed(table: ImpactTable, nodes: NodeList, option: str, encoding: str | None) -> Bools:
    positions = read_node_list(
        nodes,
        table.node_positions,
        option=option,
        encoding=encoding,
        partial=table._partial,
        names=site_names(table),
    )
    return np.isin(np.arange(len(table.nodes)), positions)


def _free_nodes(
    table: ImpactTable, request: ConstrainedRequest, kept: Bools, installed: Bools
) -> Bools:
    """By node: whether it is a candidate that is neither kept nor forbidden."""
    forbidden = np.zeros_like(kept)
    if request.forbid is not None:
        forbidden = _listed(table, request.forbid, "`forbid`", request.encoding)
    if (clash := installed & forbidden).any():
        raise InputError(
            f"`forbid` names a site whose sensor is installed: {name_nodes(table, clash)}."
        )
    if (clash := kept & forbidden).any():
        raise InputError(f"`keep` and `forbid` both name {name_nodes(table, clash)}.")
    # A site that was not simulated is refused later, and so is not left out here.
    candidates = np.ones_like(kept) if table._sensed is None or table._sites else table._sensed
    if request.candidates is not None:
        candidates = _listed(table, request.candidates, "`candidates`", request.encoding)
    if table._sites:
        return _free_sites(table, request, candidates & ~kept & ~forbidden, kept)
    free = candidates & ~kept & ~forbidden
    if not (free | kept | forbidden).any():
        raise InputError(
            "`candidates` leaves no node for a sensor: it takes none that the table has."
        )
    if not (free | kept).any():
        raise InputError("`candidates` and `forbid` leave no node for a sensor.")
    return free


def _free_sites(
    table: ImpactTable, request: ConstrainedRequest, wanted: Bools, kept: Bools
) -> Bools:
    """The feasible sites among the `wanted` nodes: the other options only narrow the sheet."""
    feasible = _by_node(table, (site.node for site in table._sites.values() if site.feasible))
    if request.candidates is not None and (outside := wanted & ~feasible).any():
        warn(
            "`candidates` can only narrow `sites`, so no sensor goes to a node that is not a "
            f"feasible site: {name_nodes(table, outside)}."
        )
    free = wanted & feasible
    if not free.any():
        cause = "each of its rows is installed, not feasible, or left out by another option"
        if not kept.any():
            raise InputError(f"`sites` leaves no node for a sensor: {cause}.")
        warn(f"`sites` leaves no node for a new sensor: {cause}.")
    return free


def _too_many_kept(table: ImpactTable, kept: Bools, installed: Bools, count: int) -> InputError:
    if not installed.any():
        return InputError(
            f"`keep` names {kept.sum()} nodes, more than `sensors={count}`. "
            "Kept sensors count towards the total."
        )
    which = "installed or kept" if (kept & ~installed).any() else "installed"
    return InputError(
        f"`sensors={count}` counts the sensors that are {which}, and there are {kept.sum()} of "
        f"those: {name_nodes(table, kept)}."
    )
