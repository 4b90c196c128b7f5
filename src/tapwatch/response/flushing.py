"""Choosing hydrants to open and links to close: a shortlist, then adding and swapping.

Flows change with every plan, so each has its own hydraulics and its own recording. There is no
bound, and so a plan is proven best only where there are few enough to try them all.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Bools, Floats, Ints
from tapwatch.core.resources import map_threads
from tapwatch.core.run_control import Bar, RunControl
from tapwatch.impacts.ties import beats
from tapwatch.network.epanet.operations import Operation
from tapwatch.response.spread import concentrations
from tapwatch.response.trials import Trial, Trials
from tapwatch.transport.node_order import adjacency

MOST_ENUMERATED = 64
_SHORTLIST = 8
_SWAPS = 5  # tried from the shortlist for each hydrant, beside its neighbours
_LOOKS = 32  # times at which the plume is looked at, for a shortlist


class Options(NamedTuple):
    """What a plan may use."""

    hydrants: int
    nodes: Bools
    closures: int
    links: Bools


class Found(NamedTuple):
    best: Trial
    tried: Sequence[Trial]
    proven: bool


def find_flushing(trials: Trials, options: Options, workers: int, control: RunControl) -> Found:
    """The plan that does nothing is the one to beat."""
    with control.progress("Trying plans") as bar:
        search = _Search(trials, options, workers, control, bar)
        sizes = [
            (int(options.nodes.sum()), options.hydrants),
            (int(options.links.sum()), options.closures),
        ]
        plans = math.prod(
            sum(math.comb(n, k) for k in range(min(n, most) + 1)) for n, most in sizes
        )
        if plans <= MOST_ENUMERATED:
            search.offer(search.every_plan())
        else:
            search.add_and_swap()
    return Found(search.best, list(search.tried.values()), len(search.tried) == plans)


class _Search:
    def __init__(
        self, trials: Trials, options: Options, workers: int, control: RunControl, bar: Bar
    ) -> None:
        self._trials, self._options, self._workers = trials, options, workers
        self._control, self._bar = control, bar
        self._graph = adjacency(trials.network)
        self.best = trials.without
        self.tried = {self.best.operation: self.best}

    def offer(self, operations: Iterable[Operation]) -> bool:
        """Try those that are new. Returns whether one of them is now the best."""
        before = self.best
        fresh = [each for each in dict.fromkeys(operations) if each not in self.tried]
        wanted = (each for each in fresh if not self._control.expired)
        for trial in map_threads(self._trials.run, wanted, self._workers):
            self.tried[trial.operation] = trial
            if not trial.fault and beats(trial.value, self.best.value):
                self.best = trial
            self._bar.advance(0, note=f"{len(self.tried):,} tried")
        return self.best is not before

    def every_plan(self) -> Iterator[Operation]:
        """The smaller first, so that a hydrant or a closure that gains nothing is left out."""
        options = self._options
        sets = [
            [
                each
                for size in range(min(most, among.sum()) + 1)
                for each in combinations(np.flatnonzero(among).tolist(), size)
            ]
            for among, most in [
                (options.nodes, options.hydrants),
                (options.links, options.closures),
            ]
        ]
        for hydrants, closed in sorted(product(*sets), key=lambda pair: len(pair[0] + pair[1])):
            yield replace(self.best.operation, hydrants=hydrants, closed=closed)

    def add_and_swap(self) -> None:
        while not self._control.expired:
            plan = self.best.operation
            if not (
                self.offer(self._additions(plan, _SHORTLIST))
                or any(map(self.offer, self._swaps(plan)))
            ):
                return

    def _swaps(self, plan: Operation) -> Iterator[list[Operation]]:
        """For each hydrant and closure: the plan without it, and with another in its place."""
        for node in plan.hydrants:
            rest = replace(plan, hydrants=tuple(n for n in plan.hydrants if n != node))
            rows = slice(*self._graph.offsets[node : node + 2])
            beside = [n for n in self._graph.neighbours[rows].tolist() if self._options.nodes[n]]
            yield [rest, *(_with(rest, node=n) for n in beside), *self._additions(rest, _SWAPS)]
        for link in plan.closed:
            rest = replace(plan, closed=tuple(k for k in plan.closed if k != link))
            yield [rest, *self._additions(rest, _SWAPS)]

    def _additions(self, plan: Operation, count: int) -> list[Operation]:
        """The plan with one more hydrant or closure, where its own flows bring most contaminant."""
        options = self._options
        opens, closes = len(plan.hydrants) < options.hydrants, len(plan.closed) < options.closures
        if not (opens or closes):
            return []
        drawn, passing, carried = self._contaminant(plan)
        nodes, links = options.nodes.copy(), options.links.copy()
        nodes[list(plan.hydrants)], links[list(plan.closed)] = False, False
        # A hydrant on a large main takes what it draws. One elsewhere can take all that passes.
        rankings = [_best(np.where(nodes, each, -1), count) for each in (passing, drawn)]
        chosen = list(dict.fromkeys(node for pair in zip(*rankings, strict=True) for node in pair))
        return [
            *(_with(plan, node=node) for node in chosen[: count * opens]),
            *(
                _with(plan, link=link)
                for link in _best(np.where(links, carried, -1), count * closes)
            ),
        ]

    def _contaminant(self, plan: Operation) -> tuple[Floats, Floats, Floats]:
        """Under a plan's flows, in any unit of mass: by node, what a hydrant would draw, and the
        same up to what passes there; and by link, what it carries."""
        engines, events = self._trials.engines(plan), self._trials.likely_events
        ends, every = self._trials.network.link_ends, np.arange(self._options.nodes.size)
        times = np.linspace(plan.start, min(plan.end, self._trials.horizon), _LOOKS + 1)[1:].astype(
            int
        )
        drawn, passing, carried = np.zeros(every.size), np.zeros(every.size), np.zeros(len(ends))
        for rows, found in concentrations(engines, events, every, times, self._workers):
            flows = engines(int(events.conditions[rows[0]])).hydraulics
            periods, mean = (
                np.searchsorted(flows.times, times) - 1,
                (found @ events.weights[rows]).T,
            )
            drawn += mean.sum(axis=0)
            passing += (mean * np.minimum(flows.outflows[periods], plan.flow)).sum(axis=0)
            upstream = np.where(flows.flows[periods] > 0, mean[:, ends[:, 0]], mean[:, ends[:, 1]])
            carried += (upstream * np.abs(flows.flows[periods])).sum(axis=0)
        return drawn, passing, carried


def _best(scores: Floats, count: int) -> list[int]:
    """The positions of the highest scores that are not negative."""
    order: Ints = np.argsort(-scores, kind="stable")[:count]
    return list(order[scores[order] >= 0].tolist())


def _with(plan: Operation, *, node: int | None = None, link: int | None = None) -> Operation:
    if node is not None:
        return replace(plan, hydrants=tuple(sorted({*plan.hydrants, node})))
    assert link is not None
    return replace(plan, closed=tuple(sorted({*plan.closed, link})))
