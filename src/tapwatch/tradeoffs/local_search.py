"""Pareto local search, with descents along weighted sums to reach parts of the front quickly.

A fixed number of walkers work in rounds against one state of the archive, so a seed gives the same
steps on any number of threads.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.deadline import Deadline
from tapwatch.core.progress import progress
from tapwatch.tradeoffs.archive import Archive, Screen, sift
from tapwatch.tradeoffs.indicators import nondominated
from tapwatch.tradeoffs.problem import FrontProblem
from tapwatch.tradeoffs.scoring import WORST
from tapwatch.tradeoffs.search import Settings
from tapwatch.tradeoffs.swaps import Neighbourhood

_WALKERS = 4
_VISITS_A_TURN = 6
_OPENING_DESCENTS = 24
_LEAST_PATIENCE = 1500  # descents without a gain, before the search is taken to be over
_MOST_SCORED = 400
_SAME = 1e-9
_SMALL_TABLE = 200_000  # detections; below this, threads wait for the GIL more than they work


class _Walker:
    def __init__(self, problem: FrontProblem, rng: np.random.Generator) -> None:
        self.problem, self.rng, self.near = problem, rng, Neighbourhood(problem)
        self.found: list[tuple[Ints, Floats]] = []
        self._objectives = len(problem.objectives)
        # The bounds on a statistic of the tail are loose, so more moves need their true scores.
        self._loose = bool((problem.criteria.codes >= WORST).any())

    def explore(self, layouts: list[Ints], screen: Screen, stop: Callable[[], bool]) -> None:
        for layout in layouts:
            if not stop():
                self._harvest(self.near.visit(layout), screen)

    def descend(
        self,
        layout: Ints,
        aim: Callable[[Floats], Floats],
        screen: Screen,
        stop: Callable[[], bool],
    ) -> None:
        """Make the move that lowers `aim` most, until none does."""
        value = np.inf
        while not stop():
            bounds = self.near.visit(layout)
            hopes = np.nan_to_num(aim(bounds), nan=np.inf, posinf=np.inf)
            count = min(24 if self._loose else 1, hopes.size - 1)
            moves = np.argpartition(hopes, count)[:count] if count > 1 else hopes.argmin()[None]
            if not (moves := moves[hopes[moves] < value]).size:
                break
            layouts = self.near.layouts(moves)
            scores = self.problem.score(layouts)
            self.found.append((layouts, scores))
            best = int((values := aim(scores.T)).argmin())
            if values[best] >= value - _SAME:
                break
            layout, value = layouts[best], values[best]
        else:
            return
        self._harvest(bounds, screen)

    def _harvest(self, bounds: Floats, screen: Screen) -> None:
        """Score the neighbours that might join the front."""
        passed = np.empty(bounds.shape[1], np.int64)
        moves = passed[: sift(screen, bounds, 0, passed.size, passed)]
        if not self._loose and moves.size > 1:
            moves = moves[nondominated(bounds[: self._objectives, moves].T, repeats=False)]
        elif moves.size > _MOST_SCORED:
            moves = self.rng.choice(moves, _MOST_SCORED, replace=False)
        if moves.size:
            layouts = self.near.layouts(moves)
            self.found.append((layouts, self.problem.score(layouts)))


class LocalSearch:
    """Improves an archive. It can be stopped, and run again later."""

    def __init__(self, archive: Archive, settings: Settings) -> None:
        self.archive, self._problem, self._settings = archive, archive.problem, settings
        self._rng = np.random.default_rng(settings.seed)
        self._walkers = [_Walker(self._problem, rng) for rng in self._rng.spawn(_WALKERS)]
        self._explored: set[bytes] = set()
        self._descents = self._last_gain = 0
        self._opened = False

    @property
    def evaluations(self) -> int:
        return sum(walker.near.evaluations for walker in self._walkers)

    @property
    def spent(self) -> bool:
        """Whether it has used its evaluations."""
        return self.evaluations >= (self._settings.evaluations or np.inf)

    def run(self, deadline: Deadline, patience: int = _LEAST_PATIENCE) -> bool:
        """Search until the deadline, or until it stops gaining. Returns whether it has."""
        if not self._problem.room:
            self.archive.offer(self._problem.pack([np.empty(0, np.int64)]))
            return True
        shared = (
            self._settings.evaluations is None and self._problem.table.detections > _SMALL_TABLE
        )
        threads = min(self._settings.workers or 1, _WALKERS) if shared else 1

        def stop() -> bool:
            return deadline.expired or self.spent

        if not self._opened:  # whatever the deadline, so that there is always an answer
            self._opened = True
            self._walkers[0].explore([np.empty(0, np.int64)], self._screen(), lambda: False)
            self._collect()
        with ThreadPoolExecutor(threads) as pool, progress("Searching") as bar:
            while not stop():
                waiting, screen = self._unexplored(), self._screen()
                if not waiting and self._descents - self._last_gain > max(
                    patience, self._last_gain
                ):
                    return True
                turns = [self._turn(walker, waiting) for walker in self._walkers]
                run = map if threads == 1 else pool.map
                list(run(lambda turn, screen=screen: turn(screen, stop), turns))
                self._collect()
                bar.advance(0, note=f"{len(self.archive.values):,} points")
        return False

    def _screen(self) -> Screen:
        """Turns away ties too: sensors that add nothing make endless ones."""
        values = self.archive.values
        loose = values - _SAME * np.abs(values)
        return Screen(loose, np.full_like(values, -np.inf), self._problem.criteria.ceilings)

    def _collect(self) -> None:
        found = [pair for walker in self._walkers for pair in walker.found]
        for walker in self._walkers:
            walker.found = []
        if found:
            before = self.archive.values
            self.archive.offer(*map(np.vstack, zip(*found, strict=True)))
            if not np.array_equal(before, self.archive.values):
                self._last_gain = self._descents

    def _unexplored(self) -> list[Ints]:
        leads = (tied[0] for tied in self.archive.layouts)
        return [layout for layout in leads if layout.tobytes() not in self._explored]

    def _turn(self, walker: _Walker, waiting: list[Ints]) -> Callable[..., None]:
        opening = self._descents < _OPENING_DESCENTS
        if waiting and not opening and self._rng.random() < 0.8:
            # Points that are next to each other differ little, so the steps between them are short.
            first = int(self._rng.integers(max(len(waiting) - _VISITS_A_TURN, 0) + 1))
            layouts = [waiting.pop(first) for _ in range(min(_VISITS_A_TURN, len(waiting)))]
            self._explored.update(layout.tobytes() for layout in layouts)
            return partial(walker.explore, layouts)
        self._descents += 1
        return partial(walker.descend, *self._kick(opening))

    def _kick(self, opening: bool) -> tuple[Ints, Callable[[Floats], Floats]]:
        """A layout near a point of the front, and a direction in which to improve it."""
        problem, values, rng = self._problem, self.archive.values, self._rng
        objectives = len(problem.objectives)
        weights = rng.dirichlet(np.ones(objectives))
        if opening and self._descents <= objectives:
            weights = 1e-4 + (np.arange(objectives) == self._descents - 1)
        layout, target, spans = np.empty(0, np.int64), np.zeros(objectives), np.ones(objectives)
        if len(values):
            spans = np.maximum(np.ptp(values, axis=0), 1e-3 * np.abs(values).max(axis=0)) + 1e-300
            point = (values @ (weights / spans)).argmin() if opening else rng.integers(len(values))
            layout, target = rng.choice(self.archive.layouts[point]), values[point]
            layout = layout[layout >= 0]
        if not opening or not len(values):
            moved = min(rng.geometric(0.35), layout.size)
            size = max(layout.size - rng.integers(2), 1)
            layout = problem.fill(rng.permutation(layout)[moved:], size, rng)
        # A plain sum reaches only the front's convex hull. The greatest term reaches the rest.
        sharpness = 0.0 if opening or rng.random() < 0.3 else 20.0
        ceilings = problem.criteria.ceilings[objectives:, None]

        def aim(scores: Floats) -> Floats:
            terms = (scores[:objectives] - target[:, None]) * (weights / spans)[:, None]
            total = terms.sum(axis=0) + sharpness * terms.max(axis=0)
            if ceilings.size:
                excess = np.maximum(scores[objectives:] - ceilings, 0) / (np.abs(ceilings) + 1e-9)
                total = np.where(excess.any(axis=0), 1e9 * (1 + excess.sum(axis=0)), total)
                total[np.isnan(scores[0])] = np.nan
            return np.asarray(np.maximum(total, -1e12))

        return layout, aim
