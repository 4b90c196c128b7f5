"""Reading the site sheet against a network or a table."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from tapwatch.api.requests.response import ReadingsRequest
from tapwatch.api.requests.search import ScoringRequest
from tapwatch.api.requests.simulation import ScenarioRequest, SimulateRequest
from tapwatch.core.arrays import Bools
from tapwatch.core.errors import listing
from tapwatch.core.notes import warn
from tapwatch.impacts.sites import Site, with_sites
from tapwatch.impacts.table import ImpactTable
from tapwatch.network.model import Network
from tapwatch.network.scale import Scale, drawing_scale
from tapwatch.sheets.site_sheet import describe_site, read_site_sheet

_Scenario = TypeVar("_Scenario", bound=ScenarioRequest)


def read_sites(
    request: ScoringRequest | SimulateRequest | ReadingsRequest, source: Network | ImpactTable
) -> tuple[Site, ...]:
    """The rows of the request's site sheet, which are none if it has no sheet."""
    if request.sites is None:
        return ()
    if isinstance(source, ImpactTable):
        network, partial = network_of(source), source._partial
    else:
        network, partial = source, False
    return read_site_sheet(
        request.sites,
        source.node_positions,
        network,
        crs=request.crs,
        encoding=request.encoding,
        partial=partial,
    )


def attach_sites(table: ImpactTable, sites: Sequence[Site], crs: str | None) -> ImpactTable:
    """The table with these sites in place of any that it had, and with what they assume.

    An imported table gains the nodes of the sites that it lacks because they detect nothing.
    """
    if not (sites or table._sites):
        return table  # a copy would lose the detections that it has read
    if absent := [site.node for site in sites if site.node not in table.node_positions]:
        table = table._with_nodes(absent)
    network = network_of(table)
    if network and any(site.distance is not None for site in sites):
        table = with_scale_stated(table, drawing_scale(network, crs))
    return with_sites(table, sites)


def critical_weights(sites: Sequence[Site]) -> dict[str, float]:
    """The weight of each critical customer, by its node."""
    return {site.node: site.critical for site in sites if site.critical}


def with_critical_sites(loading: _Scenario, sites: Sequence[Site], network: Network) -> _Scenario:
    """The options of a simulation that also protects the site sheet's critical customers."""
    if not (weights := critical_weights(sites)):
        return loading
    if loading.critical is not None:
        from tapwatch.api.reading.critical import read_critical

        weights = weights | read_critical(loading.critical, network, loading.encoding)
    return replace(loading, critical=weights)


def with_scale_stated(table: ImpactTable, scale: Scale) -> ImpactTable:
    """Tell the user how distances were measured: in a warning, or in the table's assumptions."""
    if scale.rough:
        warn(scale.basis)
    elif scale.basis not in table.assumptions:
        return replace(table, assumptions=(*table.assumptions, scale.basis))
    return table


def name_nodes(table: ImpactTable, nodes: Bools) -> str:
    """Nodes for a message, each with its name and its row if the site sheet has it."""
    names = (table.nodes[node] for node in np.flatnonzero(nodes))
    sites = table._sites
    return listing(describe_site(sites[name]) if name in sites else repr(name) for name in names)


def network_of(table: ImpactTable) -> Network | None:
    """An imported table has none."""
    return None if table.origin is None else table.origin.network
