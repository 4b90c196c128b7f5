"""Reading a search's constraints against its table. Every search reads them here."""

from typing import TYPE_CHECKING

import numpy as np

from tapwatch.api.requests.base import NodeList
from tapwatch.api.requests.search import ConstrainedRequest, ScoringRequest
from tapwatch.api.requests.tradeoffs import ObjectivesRequest
from tapwatch.core.arrays import Bools, Floats
from tapwatch.core.errors import InputError, listing
from tapwatch.impacts.table import ImpactTable
from tapwatch.sensors.constraints import Constraints
from tapwatch.sheets.node_lists import read_node_list, read_node_values, read_sensors

if TYPE_CHECKING:
    from tapwatch.sensors.fronts.problem import FrontProblem


def read_constraints(
    table: ImpactTable, request: ConstrainedRequest
) -> tuple[ImpactTable, Constraints]:
    """The constraints, and the table with any kept sensors that it lacked.

    With no count, every candidate may be used. With several, the constraints have the largest.
    """
    kept_names: list[str] = []
    if request.keep is not None:
        table, kept_names = read_sensors(
            request.keep, table, option="`keep`", encoding=request.encoding
        )
    kept = np.zeros(len(table.nodes), np.bool_)
    kept[[table.node_positions[name] for name in kept_names]] = True
    free = _free_nodes(table, request, kept)
    counts, most = request.sensor_counts(), int((free | kept).sum())
    if counts and kept.sum() > counts[0]:
        raise InputError(
            f"`keep` names {kept.sum()} nodes, more than `sensors={counts[0]}`. "
            "Kept sensors count towards the total."
        )
    constraints = Constraints(
        free,
        np.flatnonzero(kept),
        min(counts[-1], most) if counts else most,
        _prices(table, request, free | kept),
        request.budget_amount(),
        priced=request.costs is not None,
    )
    _require_affordable(constraints)
    return table, constraints


def read_detection_chances(table: ImpactTable, request: ScoringRequest) -> Floats | None:
    """By node, the chance that a sensor there works. None if every sensor does."""
    if request.detection is None:
        return None
    from tapwatch.formats.wst.detection import read_detection

    chances = read_detection(request.detection, table, encoding=request.encoding)
    return None if (chances == 1).all() else chances


def read_front_problem(table: ImpactTable, request: ObjectivesRequest) -> "FrontProblem":
    from tapwatch.sensors.fronts.problem import build_problem  # place has no need to import it

    table, constraints = read_constraints(table, request)
    chances = read_detection_chances(table, request)
    return build_problem(
        table, constraints, request.objectives, request.limits, request.tail_share(), chances
    )


def _free_nodes(table: ImpactTable, request: ConstrainedRequest, kept: Bools) -> Bools:
    """By node: whether it is a candidate that is neither kept nor forbidden."""

    def listed(nodes: NodeList, option: str) -> Bools:
        positions = read_node_list(
            nodes,
            table.node_positions,
            option=option,
            encoding=request.encoding,
            partial=table._partial,
        )
        return np.isin(np.arange(len(table.nodes)), positions)

    forbidden = (
        np.zeros_like(kept) if request.forbid is None else listed(request.forbid, "`forbid`")
    )
    if (kept & forbidden).any():
        raise InputError(f"`keep` and `forbid` both name {_named(table, kept & forbidden)}.")
    free = ~kept & ~forbidden
    if request.candidates is not None:
        free &= listed(request.candidates, "`candidates`")
    if not (free | kept | forbidden).any():
        raise InputError(
            "`candidates` leaves no node for a sensor: it takes none that the table has."
        )
    if not (free | kept).any():
        raise InputError("`candidates` and `forbid` leave no node for a sensor.")
    return free


def _prices(table: ImpactTable, request: ConstrainedRequest, usable: Bools) -> Floats:
    if request.costs is None:
        return np.ones(len(table.nodes))
    prices = read_node_values(
        request.costs,
        table.node_positions,
        option="`costs`",
        column="cost",
        encoding=request.encoding,
        partial=table._partial,
    )
    if (missing := np.isnan(prices) & usable).any():
        raise InputError(
            f"`costs`: there is no price for {_named(table, missing)}. Price every candidate and "
            "kept node (0 if it is paid for), or add a row for __default, or narrow the "
            "candidates. `candidates` takes the file of prices too."
        )
    return np.nan_to_num(prices)


def _require_affordable(constraints: Constraints) -> None:
    """Refuse a budget that buys no layout."""
    costs, kept, budget = constraints.costs, constraints.keep, constraints.budget
    if costs[kept].sum() > constraints.spendable:
        raise InputError(
            f"`budget`: the kept sensors alone cost {costs[kept].sum():.12g}, more than "
            f"{budget:.12g}. Price them at 0 if they are paid for."
        )
    if not kept.size and not constraints.additions(kept).any():
        raise InputError(
            f"`budget`: {budget:.12g} buys no sensor. "
            f"The cheapest costs {costs[constraints.free].min():.12g}."
        )


def _named(table: ImpactTable, nodes: Bools) -> str:
    return listing(repr(table.nodes[node]) for node in np.flatnonzero(nodes))
