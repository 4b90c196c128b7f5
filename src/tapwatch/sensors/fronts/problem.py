"""A placement problem with several objectives, as every search method sees it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tapwatch.core.arrays import Bools, Floats, Ints
from tapwatch.core.errors import InputError
from tapwatch.core.text.ids import split_list
from tapwatch.impacts.limits import Limit, parse_limits
from tapwatch.impacts.objectives import Objective, parse_objective
from tapwatch.impacts.outcomes import Outcome
from tapwatch.impacts.statistics import check_tail, likelihood, missing_pays_in
from tapwatch.impacts.table import ImpactTable
from tapwatch.impacts.ties import TIE
from tapwatch.sensors.conflicts import require_rules_can_be_met
from tapwatch.sensors.constraints import Constraints, check_objective
from tapwatch.sensors.fronts.detections import CandidateDetections, fitting_candidates, gather
from tapwatch.sensors.fronts.ruled import RuledLayouts
from tapwatch.sensors.fronts.scoring import (
    CODES,
    UNCOMPILED,
    Criteria,
    least_impacts,
    score_layouts,
)

Names = str | Iterable[str]
"""`"a,b"` or an iterable."""


@dataclass(frozen=True, eq=False, repr=False)
class FrontProblem:
    """Several objectives, to be minimised over the layouts that meet the constraints and limits.

    A *layout* here is a row of free candidates, padded with -1. Kept sensors are implied.
    """

    table: ImpactTable
    objectives: tuple[Objective, ...]
    limits: tuple[Limit, ...]
    constraints: Constraints
    tail: float
    measures: tuple[str, ...]
    data: CandidateDetections
    detection: Floats | None = None
    """By node, the chance that a sensor there works. None: always."""
    left_out: int = 0
    """How many candidates are not in `constraints`, because they would not fit in memory."""

    def __deepcopy__(self, memo: object) -> FrontProblem:
        return self  # pymoo copies an algorithm, its problem included, for each saved generation

    def at_most(self, sensors: int) -> FrontProblem:
        """The same problem with a lower sensor count."""
        return replace(
            self, constraints=replace(self.constraints, count=min(sensors, self.constraints.count))
        )

    def with_measure(self, measure: str) -> FrontProblem:
        """The same problem, able to give outcomes in `measure` too."""
        if measure in self.measures:
            return self
        measures = (*self.measures, measure)
        data = gather(self.table, measures, self.nodes, self.constraints.keep)
        return replace(self, measures=measures, data=data)

    @cached_property
    def nodes(self) -> Ints:
        """Each free candidate's position in the table."""
        return np.flatnonzero(self.constraints.free)

    @cached_property
    def ruled(self) -> RuledLayouts | None:
        """The rules on zones and spacing, if there are any."""
        return RuledLayouts(self.constraints) if self.constraints.rules else None

    @cached_property
    def signs(self) -> Floats:
        return np.array([objective.sign for objective in self.objectives], np.float64)

    @property
    def terms(self) -> list[Objective]:
        """What is scored: the objectives, and then those of the limits."""
        return [*self.objectives, *(limit.objective for limit in self.limits)]

    @cached_property
    def uncompiled(self) -> dict[int, Objective]:
        """The terms that the compiled scorer cannot give, by their place among the criteria."""
        return {
            c: term
            for c, term in enumerate(self.terms)
            if term.statistic not in CODES or (self.detection is not None and not term.is_price)
        }

    def _code(self, term: Objective) -> int:
        # The kernels take every sensor to work. That still bounds an expected value from below,
        # unless a failure can help, as it does where an event does less harm undetected.
        if self.detection is not None and term.measure and self.missing_pays:
            return UNCOMPILED
        return CODES.get(term.statistic, UNCOMPILED)

    @cached_property
    def criteria(self) -> Criteria:
        """The terms as the kernels take them."""
        terms = self.terms
        ceilings = [limit.ceiling + TIE * abs(limit.value) for limit in self.limits]
        return Criteria(
            np.array([self._code(term) for term in terms], np.int64),
            np.array([self.measures.index(t.measure or self.measures[0]) for t in terms], np.int64),
            np.array([np.inf] * len(self.objectives) + ceilings),
            float(self.tail),
            self.constraints.costs[self.nodes].astype(np.float64),
            int(self.constraints.keep.size),
            float(self.constraints.costs[self.constraints.keep].sum()),
        )

    @cached_property
    def sizes(self) -> Floats:
        """For each criterion, a value that is usual for it, in its own unit, and never 0."""
        sizes = []
        for term, measure in zip(self.terms, self.criteria.measures, strict=True):
            if term.measure:
                size = np.abs(self.data.undetected[measure]) @ self.data.weights
                sizes.append(size or np.abs(self.data.row_values[measure]).max(initial=0))
            else:
                sizes.append(self.constraints.costs.max() if term.statistic == "cost" else 1)
        return np.array([size or 1 for size in sizes], np.float64)

    @cached_property
    def money(self) -> float:
        """The budget that is left for free candidates, once the kept sensors are paid for."""
        return self.constraints.spendable - self.criteria.kept_cost

    @cached_property
    def room(self) -> int:
        """The most free candidates that a layout can hold."""
        affordable = int((np.sort(self.criteria.prices).cumsum() <= self.money).sum())
        room = min(self.constraints.count - self.criteria.kept_count, affordable)
        return room if self.ruled is None else min(room, self.ruled.room)

    @cached_property
    def missing_pays(self) -> bool:
        """Whether an event can do less harm undetected than detected."""
        return any(missing_pays_in(self.table, measure) for measure in self.measures)

    def pack(self, layouts: Sequence[Ints]) -> Ints:
        """Lists of candidates as rows, each sorted with its padding first."""
        rows = np.full((len(layouts), max([self.room, 1, *map(len, layouts)])), -1, np.int32)
        for row, layout in zip(rows, layouts, strict=True):
            row[row.size - len(layout) :] = np.sort(layout)
        return rows

    def from_genes(self, genes: Bools) -> Ints:
        """Rows of layouts from rows with one bit a candidate."""
        return self.pack([np.flatnonzero(row) for row in genes])

    def from_positions(self, sensors: Ints) -> Ints:
        """The free candidates among these nodes."""
        return np.flatnonzero(np.isin(self.nodes, sensors))

    def positions(self, layout: Ints) -> Ints:
        """The layout's nodes, the kept ones included."""
        return np.sort(np.concatenate([self.constraints.keep, self.nodes[layout[layout >= 0]]]))

    def prices(self, layouts: Ints) -> Floats:
        """What each layout's free candidates cost."""
        return np.append(self.criteria.prices, 0.0)[layouts].sum(axis=1)

    def value(self, sensors: Ints, objective: Objective) -> float:
        """The value of the layout with sensors at these positions in the table."""
        return objective.score(
            self.table,
            sensors,
            tail=self.tail,
            costs=self.constraints.costs,
            detection=self.detection,
            workers=1,  # the searches share out whole layouts among their threads
        )

    def score(self, layouts: Ints) -> Floats:
        """Layouts × criteria: the objectives and then the limits, each to be minimised."""
        scores = np.empty((len(layouts), self.criteria.codes.size))
        score_layouts(self.data, self.criteria, np.ascontiguousarray(layouts, np.int32), scores)
        for c, term in self.uncompiled.items():
            scores[:, c] = [term.sign * self.value(self.positions(row), term) for row in layouts]
        return scores

    def likelihood(self, layout: Ints) -> float:
        """The share of the events that a layout detects, or is expected to."""
        if self.detection is None:
            return likelihood(self.outcome(layout, self.measures[0]))
        return self.value(self.positions(layout), Objective("likelihood"))

    def parse_pick(self, limits: Names | None) -> tuple[Limit, ...]:
        """Limits by which to pick a point, which may be on any statistic that can be scored."""
        parsed = parse_limits(limits, self.table, "`pick`")
        if self.detection is not None:
            for limit in parsed:
                limit.objective.require_expected_value("`pick`")
        return parsed

    def within_rules(self, layouts: Ints) -> Ints:
        """Those of the layouts that meet the rules."""
        return layouts if self.ruled is None else layouts[self.ruled.breaches(layouts) == 0]

    def violations(self, layouts: Ints, scores: Floats) -> Floats:
        """Layouts × constraints, above 0 where one is broken.

        The constraints are the count, having any sensor, the budget if there is one, each limit,
        and the rules if there are any.
        """
        counts = (layouts >= 0).sum(axis=1) + self.criteria.kept_count
        columns = [counts - self.constraints.count, 1 - counts]
        if self.constraints.budget < np.inf:
            usual = self.criteria.prices.mean() if self.criteria.prices.any() else 1
            columns.append((self.prices(layouts) - self.money) / usual)
        for c, limit in enumerate(self.limits, len(self.objectives)):
            columns.append(
                (scores[:, c] - self.criteria.ceilings[c]) / (abs(limit.value) or self.sizes[c])
            )
        if self.ruled is not None:
            columns.append(self.ruled.breaches(layouts))
        return np.column_stack(columns).astype(np.float64)

    def outcome(self, layout: Ints, measure: str) -> Outcome:
        """Each event's fate with every sensor working. `first` is 0 if detected, else -1."""
        number, least = self.measures.index(measure), np.empty(self.data.weights.size)
        least_impacts(self.data, number, np.ascontiguousarray(layout, np.int32), least)
        missed = least == np.inf
        np.copyto(least, self.data.undetected[number], where=missed)
        return Outcome(least, -missed.view(np.int8), self.data.weights)

    def fill(
        self, layout: Ints, size: int, rng: np.random.Generator, odds: Floats | None = None
    ) -> Ints:
        """`layout` with candidates drawn in proportion to `odds`, up to `size` and the budget."""
        prices, chosen = self.criteria.prices, list(layout)
        # An exponential race gives the order of successive draws without replacement.
        arrivals = rng.exponential(size=prices.size) / (1 if odds is None else odds)
        if self.ruled is not None:
            return self.ruled.fill(layout, np.argsort(arrivals), size)
        left = self.money - prices[layout].sum()
        for candidate in np.argsort(arrivals):
            if len(chosen) >= size:
                break
            if prices[candidate] <= left and candidate not in chosen:
                chosen.append(candidate)
                left -= prices[candidate]
        return np.array(chosen, np.int64)


def split_objectives(objectives: Names | None) -> list[str]:
    """Two or more names. This needs no table, so it can precede a simulation."""
    names = ["mean", "std"] if objectives is None else split_list(objectives)
    if len(names) < 2:
        raise InputError(
            "`objectives`: a front needs two or more, such as mean:time,cvar:time. "
            "For one, use place."
        )
    _refuse_repeats(names)
    return names


def _refuse_repeats(names: Sequence[str]) -> None:
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"`objectives`: {name} is repeated. Name each objective once.")


def build_problem(
    table: ImpactTable,
    constraints: Constraints,
    objectives: Names | None,
    limits: Names | None,
    tail: float,
    detection: Floats | None = None,
    *,
    may_leave_out: bool = False,
) -> FrontProblem:
    """Check a front's objectives, limits and rules, and gather the detections that they need.

    Candidates that would not fit in memory are refused, unless it `may_leave_out` some.
    """
    wanted = tuple(parse_objective(n, table, "`objectives`") for n in split_objectives(objectives))
    _refuse_repeats([objective.name for objective in wanted])
    parsed_limits = parse_limits(limits, table)
    for objective in wanted:
        check_objective(objective, constraints, detection, "`objectives`")
    for limit in parsed_limits:
        check_objective(limit.objective, constraints, detection, "`limits`")
    check_tail(tail)
    require_rules_can_be_met(constraints, table)
    terms = [*wanted, *(limit.objective for limit in parsed_limits)]
    measures = tuple(dict.fromkeys(term.measure for term in terms if term.measure))
    measures = measures or (table.default_measure,)
    held = fitting_candidates(table, measures, constraints) if may_leave_out else constraints
    data = gather(table, measures, np.flatnonzero(held.free), held.keep)
    left_out = int(constraints.free.sum() - held.free.sum())
    return FrontProblem(
        table, wanted, parsed_limits, held, tail, measures, data, detection, left_out
    )
