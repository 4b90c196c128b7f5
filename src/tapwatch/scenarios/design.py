"""The factorial design of the events: places × conditions × durations × starts × strengths.

A *stratum* is one place under one condition. A *variant* is one duration, start and strength.
"""

import math
from dataclasses import dataclass, replace
from itertools import chain, combinations

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.scenarios.injections import Ensemble
from tapwatch.scenarios.sampling import spread_choices, stratified_counts

_MOST_LISTED_COMBINATIONS = 2_000_000


@dataclass(frozen=True, eq=False)
class Design:
    places: Ensemble
    """Without `starts`, these are whole events, as a threat file lists them."""
    condition_weights: tuple[float, ...]
    starts: tuple[int, ...] = ()
    """In s."""
    durations: tuple[int, ...] = ()
    """In s."""
    strengths: tuple[float, ...] = ()
    """In ascending order, and in the unit of the places' kind of source."""
    simultaneous: int = 1
    """How many of the places inject in each event."""

    @property
    def _shape(self) -> tuple[int, ...]:
        return (len(self.durations), len(self.starts), len(self.strengths)) if self.starts else (1,)

    @property
    def size(self) -> int:
        """The number of events in the whole design."""
        places = math.comb(len(self.places), self.simultaneous)
        return len(self.condition_weights) * places * math.prod(self._shape)

    def switches(self) -> Ints:
        """Every time at which some injection starts or stops."""
        if self.starts:
            return np.unique(np.add.outer(self.starts, [0, *self.durations]))
        return np.union1d(self.places.starts, self.places.starts + self.places.durations)

    def everything(self) -> Ensemble:
        """Every event of the design."""
        places, variants = self._combinations(), math.prod(self._shape)
        strata = len(self.condition_weights) * len(places)
        stratum, variant = np.divmod(np.arange(strata * variants, dtype=np.int32), variants)
        return self._events(places, stratum, variant, self._stratum_weights(places)[stratum])

    def sample(self, size: int, rng: np.random.Generator) -> Ensemble:
        """`size` distinct events, stratified by condition and place and spread over the rest."""
        variants = math.prod(self._shape)
        if self.simultaneous > 1 and self.size // variants > max(
            _MOST_LISTED_COMBINATIONS, 4 * size
        ):
            return self._sample_combinations(size, rng)
        places = self._combinations()
        weights = self._stratum_weights(places).reshape(-1, len(places))
        counts, each = stratified_counts(weights, size, variants, rng)
        stratum = np.repeat(np.arange(counts.size), counts)
        return self._events(places, stratum, spread_choices(counts, variants, rng), each[stratum])

    def _stratum_weights(self, places: Ensemble) -> Floats:
        return np.outer(self.condition_weights, places.weights).ravel()

    def _combinations(self) -> Ensemble:
        if self.simultaneous == 1:
            return self.places
        sets = combinations(range(len(self.places)), self.simultaneous)
        members = np.fromiter(chain.from_iterable(sets), np.int32)
        return self._joined(members.reshape(-1, self.simultaneous))

    def _joined(self, members: Ints) -> Ensemble:
        """A place for each row of `members`, weighted by the product of their weights."""
        flat = self.places.take(members.ravel())
        return replace(
            flat,
            offsets=flat.offsets[:: self.simultaneous].copy(),
            weights=flat.weights.reshape(members.shape).prod(axis=1),
            conditions=flat.conditions[:: self.simultaneous],
        )

    def _sample_combinations(self, size: int, rng: np.random.Generator) -> Ensemble:
        """For more combinations than can be listed. Each member is stratified on its own."""

        def draw(weights: Floats | tuple[float, ...]) -> Ints:
            edges = np.cumsum(weights)
            points = (rng.permutation(size) + rng.random(size)) / size * edges[-1]
            return np.minimum(np.searchsorted(edges, points, "right"), edges.size - 1)

        rows = np.empty((0, self.simultaneous + 2), np.int64)
        for _ in range(1000):
            members = np.sort([draw(self.places.weights) for _ in range(self.simultaneous)], axis=0)
            variant = draw(np.ones(math.prod(self._shape)))
            drawn = np.column_stack([draw(self.condition_weights), *members, variant])
            rows = np.vstack([rows, drawn[(np.diff(members, axis=0) > 0).all(axis=0)]])
            rows = rows[np.sort(np.unique(rows, axis=0, return_index=True)[1])][:size]
            if len(rows) == size:
                break
        rows = np.unique(rows, axis=0)
        stratum = rows[:, 0] * len(rows) + np.arange(len(rows))
        return self._events(self._joined(rows[:, 1:-1]), stratum, rows[:, -1], np.ones(len(rows)))

    def _events(self, places: Ensemble, stratum: Ints, variant: Ints, weights: Floats) -> Ensemble:
        condition, place = np.divmod(stratum, len(places))
        events = replace(places.take(place), weights=weights, conditions=condition.astype(np.int32))
        if not self.starts:
            return events
        if not events.single_sources:
            variant = np.repeat(variant, np.diff(events.offsets))
        duration, start, strength = np.unravel_index(variant, self._shape)
        return replace(
            events,
            durations=np.array(self.durations, np.int32)[duration],
            starts=np.array(self.starts, np.int32)[start],
            strengths=np.array(self.strengths, np.float64)[strength],
        )
