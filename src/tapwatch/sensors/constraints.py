"""Which layouts may be chosen: candidates, kept sensors, a count, a budget and the rules."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tapwatch.core.arrays import Bools, Floats, Ints
from tapwatch.core.errors import InputError
from tapwatch.impacts.limits import Limit
from tapwatch.impacts.objectives import Objective
from tapwatch.sensors.rules import Spacing, Zones


@dataclass(frozen=True, eq=False)
class Constraints:
    """A layout holds every kept node, and free ones up to the count and the budget.

    A *complete* layout meets the rules on zones and spacing too. A *partial* one may leave zones
    short, if the count and the budget have room for what those lack. It is a complete one's
    beginning as far as counting can tell: the spacing may still keep it from being finished.
    """

    free: Bools
    """By node: a candidate that is neither kept nor forbidden."""
    keep: Ints
    count: int
    """The most sensors, the kept ones included."""
    costs: Floats
    """By node: 1 where no prices were given. Kept sensors are paid from the budget too."""
    budget: float = math.inf
    priced: bool = False
    zones: Zones | None = None
    spacing: Spacing | None = None

    @property
    def allowed(self) -> Bools:
        allowed = self.free.copy()
        allowed[self.keep] = True
        return allowed

    @property
    def spendable(self) -> float:
        """The budget, with room for the rounding in a sum of prices."""
        return self.budget * (1 + 1e-12)

    @property
    def rules(self) -> list[Zones | Spacing]:
        return [rule for rule in (self.zones, self.spacing) if rule is not None]

    @property
    def rules_text(self) -> str:
        """The rules as a message names them."""
        return " and ".join(rule.option for rule in self.rules)

    def without_minimums(self) -> "Constraints":
        """For a stage on the way to a layout, in which a zone may still be short of sensors."""
        return self if self.zones is None else replace(self, zones=replace(self.zones, least=0))

    def within(self, limits: Iterable[Limit]) -> "Constraints":
        """With the count and the budget cut to any limits on `sensors` and `cost`."""
        count, budget = self.count, self.budget
        for limit in limits:
            if limit.objective.statistic == "sensors":
                count = min(count, math.floor(limit.value))
            elif limit.objective.statistic == "cost":
                budget = min(budget, limit.value)
        return replace(self, count=count, budget=budget)

    def among(self, nodes: Bools) -> "Constraints":
        """With only those of the free nodes that are among these."""
        return replace(self, free=self.free & nodes)

    def shrunk(self) -> "Constraints":
        """The same constraints, renumbered to the allowed nodes."""
        nodes, zones, spacing = self.allowed, self.zones, self.spacing
        return replace(
            self,
            free=self.free[nodes],
            keep=np.flatnonzero(~self.free[nodes]),
            costs=self.costs[nodes],
            zones=zones and replace(zones, of_node=zones.of_node[nodes]),
            spacing=spacing and replace(spacing, points=spacing.points[nodes]),
        )

    def met_by(self, sensors: Ints) -> bool:
        """Whether these sensors are a complete layout."""
        return self.fits(sensors) and not self.shortfall(sensors)

    def fits(self, sensors: Ints) -> bool:
        """Whether these sensors are a partial layout. If not, no layout holds them all."""
        if self.spacing is not None and self.spacing.close_pairs(sensors).size:
            return False
        if self.zones is not None and (self.zones.held(sensors) > self.zones.most).any():
            return False
        count, cost = self._committed(sensors)
        return count <= self.count and cost <= self.spendable

    def shortfall(self, sensors: Ints | Bools) -> int:
        """How many more sensors the zones need."""
        return 0 if self.zones is None else int(self.zones.lacking(sensors).sum())

    def additions(self, sensors: Ints) -> Bools:
        """By node: whether a partial layout would still be one with that node added."""
        joins = self._additions_at_any_distance(sensors)
        return joins if self.spacing is None else joins & (self.spacing.crowding(sensors) == 0)

    def shortfall_after_moves(self, sensors: Ints) -> Floats:
        """A partial layout's shortfall after each move, or inf if it would no longer be one.

        Sensor out × node in. In the last row none goes out, and in the last column none comes in.
        """
        after = np.full((sensors.size + 1, self.free.size + 1), np.inf)
        crowding = None if self.spacing is None else self.spacing.crowding(sensors)
        for out in [*np.flatnonzero(self.free[sensors]).tolist(), sensors.size]:
            rest = np.concatenate([sensors[:out], sensors[out + 1 :]])
            joins = self._additions_at_any_distance(rest)
            if self.spacing is not None:
                freed = self.spacing.too_close(sensors[out]) if out < sensors.size else 0
                joins &= crowding == freed
            after[out, -1] = self.shortfall(rest)
            after[out, :-1] = np.where(joins, after[out, -1] - self._needed(rest), np.inf)
        return after

    def extended(self, sensors: Ints, order: Ints, size: int) -> Ints:
        """A partial layout, grown to `size` by the first nodes in `order` that can join it.

        The nodes that a zone needs are taken before the others, and even beyond `size`.
        """
        if self.spacing is not None:
            order = order[self.spacing.crowding(sensors)[order] == 0]
        while (order := order[self._additions_at_any_distance(sensors)[order]]).size:
            needed = self._needed(sensors)[order]
            if sensors.size >= size and not needed.any():
                break
            sensors = np.append(sensors, order[needed.argmax()])
            if self.spacing is not None:
                order = order[~self.spacing.too_close(sensors[-1], order)]
        return sensors

    @cached_property
    def _cheapest(self) -> Floats:
        """By zone: the least price of a free node, or 0 if it has none. Last, a 0 for no zone."""
        assert self.zones is not None
        cheapest = np.full(len(self.zones.names) + 1, np.inf)
        zoned = self.free & (self.zones.of_node >= 0)
        np.minimum.at(cheapest, self.zones.of_node[zoned], self.costs[zoned])
        return np.where(cheapest < np.inf, cheapest, 0)

    def _committed(self, sensors: Ints) -> tuple[int, float]:
        """The count and the cost of these sensors, with the least that the zones still need."""
        count, cost = len(sensors), float(self.costs[sensors].sum())
        if self.zones is None:
            return count, cost
        lacking = self.zones.lacking(sensors)
        return count + int(lacking.sum()), cost + float(lacking @ self._cheapest[:-1])

    def _needed(self, sensors: Ints) -> Bools:
        """By node: whether it is in a zone that needs more sensors."""
        if self.zones is None:
            return np.zeros(self.free.size, np.bool_)
        return self.zones.nodes_in(self.zones.lacking(sensors) > 0)

    def _additions_at_any_distance(self, sensors: Ints) -> Bools:
        count, cost = self._committed(sensors)
        joins = self.free & (self.costs <= self.spendable - cost) & (count < self.count)
        if (zones := self.zones) is not None:
            # A node that its zone needs takes the place and the money that were set aside for it.
            affordable = self.costs <= self.spendable - cost + self._cheapest[zones.of_node]
            joins |= self.free & self._needed(sensors) & affordable & (count <= self.count)
            joins &= ~zones.nodes_in(zones.held(sensors) >= zones.most)
        joins[sensors] = False
        return joins


def check_objective(
    objective: Objective, constraints: Constraints, detection: Floats | None, option: str
) -> None:
    """Refuse an objective, or a limit on it, that cannot be scored. Every search checks here."""
    if objective.statistic == "cost" and not constraints.priced:
        raise InputError(f"{option}: cost needs `costs`, a price for each node.")
    if detection is not None:
        objective.require_expected_value(option)
