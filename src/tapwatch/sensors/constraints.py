"""Which layouts may be chosen: candidates, kept sensors, a count and a budget."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from tapwatch.core.arrays import Bools, Floats, Ints
from tapwatch.core.errors import InputError, listing, require_whole
from tapwatch.core.text.numerals import MONEY, parse_number
from tapwatch.impacts.table import ImpactTable
from tapwatch.sheets.node_lists import read_node_list, read_node_values


@dataclass(frozen=True, eq=False)
class Constraints:
    """A layout holds every kept node, and free ones up to the count and the budget."""

    free: Bools
    """By node: a candidate that is neither kept nor forbidden."""
    keep: Ints
    count: int
    """The most sensors, the kept ones included."""
    costs: Floats
    """By node: 1 where no prices were given. Kept sensors are paid from the budget too."""
    budget: float = math.inf
    priced: bool = False

    @property
    def allowed(self) -> Bools:
        allowed = self.free.copy()
        allowed[self.keep] = True
        return allowed

    @property
    def spendable(self) -> float:
        """The budget, with room for the rounding in a sum of prices."""
        return self.budget * (1 + 1e-12)

    def fits(self, sensors: Ints) -> bool:
        """Whether these sensors are within the count and the budget."""
        return len(sensors) <= self.count and self.costs[sensors].sum() <= self.spendable

    def additions(self, sensors: Ints) -> Bools:
        """By node: whether it could join these sensors."""
        affordable = self.costs <= self.spendable - self.costs[sensors].sum()
        affordable[sensors] = False
        return self.free & affordable & (len(sensors) < self.count)


def read_choices(table: ImpactTable, options: Mapping[str, Any]) -> Constraints:
    """Check the options against the table. With no `sensors`, every candidate may be used."""
    sensors, costs, budget = options["sensors"], options["costs"], options["budget"]
    encoding = options["encoding"]
    budget = check_amounts(sensors, budget, priced=costs is not None)

    def marked(name: str, default: bool = False) -> Bools:
        spec, option = options[name], f"`{name}`"
        mask = np.full(len(table.nodes), default and spec is None)
        if spec is not None:
            partial = table._partial and name != "keep"
            known = table.node_positions
            mask[read_node_list(spec, known, option=option, encoding=encoding, partial=partial)] = 1
        return mask

    def named(mask: Bools) -> str:
        return listing(repr(table.nodes[node]) for node in np.flatnonzero(mask))

    kept, forbidden = marked("keep"), marked("forbid")
    if (kept & forbidden).any():
        raise InputError(f"`keep` and `forbid` both name {named(kept & forbidden)}.")
    free = marked("candidates", default=True) & ~kept & ~forbidden
    if not (free | kept | forbidden).any():
        raise InputError(
            "`candidates` leaves no node for a sensor: it takes none that the table has."
        )
    if not (free | kept).any():
        raise InputError("`candidates` and `forbid` leave no node for a sensor.")
    if sensors is not None and kept.sum() > sensors:
        raise InputError(
            f"`keep` names {kept.sum()} nodes, more than `sensors={sensors}`. "
            "Kept sensors count towards the total."
        )

    prices: Floats = np.ones(len(table.nodes))
    if costs is not None:
        prices = read_node_values(
            costs, table.node_positions, option="`costs`", column="cost", encoding=encoding,
            partial=table._partial,
        )  # fmt: skip
        if (missing := np.isnan(prices) & (free | kept)).any():
            raise InputError(
                f"`costs`: there is no price for {named(missing)}. Price every candidate and kept "
                "node (0 if it is paid for), or add a row for __default, or narrow the "
                "candidates. `candidates` takes the file of prices too."
            )
        prices = np.nan_to_num(prices)
    most = int((free | kept).sum())
    choices = Constraints(
        free,
        np.flatnonzero(kept),
        most if sensors is None else min(int(sensors), most),
        prices,
        math.inf if budget is None else budget,
        priced=costs is not None,
    )
    require_affordable(choices, "`budget`")
    return choices


def check_amounts(sensors: int | None, budget: float | str | None, *, priced: bool) -> float | None:
    """Refuse a bad count or budget, and return the budget as a number. This needs no table."""
    if sensors is not None:
        require_whole("`sensors`", sensors, 1)
    if budget is None:
        return None
    if not priced:
        raise InputError("`budget` needs `costs`, a price for each node.")
    if not 0 <= (amount := parse_number(budget, "`budget`", MONEY, large=True)) < math.inf:
        raise InputError(f"`budget`: {budget} is not an amount of 0 or more.")
    return amount


def require_affordable(choices: Constraints, option: str) -> None:
    """Refuse a budget that buys no layout."""
    if (spent := choices.costs[choices.keep].sum()) > choices.spendable:
        raise InputError(
            f"{option}: the kept sensors alone cost {spent:.12g}, more than {choices.budget:.12g}. "
            "Price them at 0 if they are paid for."
        )
    if not choices.keep.size and not choices.additions(choices.keep).any():
        raise InputError(
            f"{option}: {choices.budget:.12g} buys no sensor. "
            f"The cheapest costs {choices.costs[choices.free].min():.12g}."
        )
