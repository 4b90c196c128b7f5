"""Every node that could have fed a run of positive readings, and its hypotheses, in one model."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Bools, Floats, Ints
from tapwatch.core.resources import map_threads
from tapwatch.response.cuts import edge_cuts, even_cuts, matching_cuts
from tapwatch.response.evidence import ENDING, ONSET, Evidence
from tapwatch.response.likelihood import STRENGTHS, NodeChannels, Scores, score
from tapwatch.response.readings import Readings
from tapwatch.transport.fast.backward import BackwardPass, Targets
from tapwatch.transport.fast.engine import FastEngine
from tapwatch.transport.fast.lanes import LANES

LONGEST = 48 * 3600
"""In s. Every order of magnitude of a duration is as likely as any other, up to this."""
_SHORTEST = 300


class Question(NamedTuple):
    """What `locate` is asked, whatever the method."""

    readings: Readings
    allowed: Bools
    """By node: whether the source may be there."""
    priors: Floats
    """By node: how likely it is to be the source, in any unit."""
    earliest: int
    """The earliest start, in s."""
    threshold: float
    """The least concentration that is positive, in mg/L."""
    false_rate: float
    noise: float
    workers: int


class Weighed(NamedTuple):
    """One node's hypotheses. The arrays are first bin × last bin × strengths, as in `Scores`."""

    scores: Scores
    weights: Floats
    """Their probabilities, given that the source is at this node."""
    evidence: float
    """The logarithm of the node's likelihood, over all of them."""
    fit: float
    """The best of their scores."""
    edges: Ints
    sensors: Ints
    """Those that the node can reach."""


class Suspects:
    """The responses of all channels to a source at each suspect, in each of its bins."""

    def __init__(self, engine: FastEngine, question: Question, evidence: Evidence) -> None:
        self._question, self._evidence = question, evidence
        self._times, readings = engine.inputs.clock.times, question.readings
        self._steps = nearest_steps(self._times, readings.times)
        self._backward = BackwardPass(engine.inputs)
        self._first = int(np.searchsorted(self._times, question.earliest)) + 1
        self._end = int(self._steps.max()) + 1
        self.nodes, self._cuts = self._survey()
        counts = self._cuts.sum(axis=1)
        self._offsets = np.concatenate([[0], counts.cumsum()])
        bins = np.full((self.nodes.size, self._times.size), -1, np.int32)
        bins[:, self._first : self._end] = self._cuts.cumsum().reshape(self._cuts.shape) - 1
        self._targets = Targets(self._places(self.nodes), bins)
        self._batches: list[list[tuple[int, Floats]]] = [[] for _ in self.nodes]
        firsts = range(0, evidence.gains.size, LANES) if self.nodes.size else ()
        for first, reached in zip(
            firsts, map_threads(self._batch, firsts, question.workers), strict=True
        ):
            for suspect, responses in reached:
                self._batches[suspect].append((first, responses))

    def _places(self, nodes: Ints) -> Ints:
        places = np.full(self._question.allowed.size, -1, np.int32)
        places[nodes] = np.arange(nodes.size)
        return places

    def _survey(self) -> tuple[Ints, Bools]:
        """The suspects, and suspects × steps from the earliest start: whether a bin begins there.

        The bins are single steps where the water of a run's first or last reading passed the node.
        """
        question, roles, width = self._question, self._evidence.roles, self._end - self._first
        nodes, rows = np.flatnonzero(question.allowed), np.flatnonzero(roles >= 0)
        if width <= 0:
            return nodes[:0], np.zeros((0, 0), np.bool_)
        responses, least = (
            self._by_step(nodes, rows, roles[rows]),
            question.threshold / STRENGTHS[-1],
        )
        feeds = responses.reshape(nodes.size, -1).sum(axis=1) >= least
        nodes, responses = nodes[feeds], responses[feeds]
        cuts = even_cuts(nodes.size, width)
        for role in range(min(ENDING + 1, responses.shape[2])):
            own = responses[:, :, role]
            # A node that feeds a run, but not its first reading, needs its cuts all the same.
            own = own if role != ONSET else own + 1e-6 * responses.sum(axis=2)
            cuts |= edge_cuts(own, least, onset=role == ONSET)
        measured = rows[np.isfinite(question.readings.values[rows])]
        if (
            measured.size > 1
            and (likely := np.flatnonzero(responses[:, :, ONSET].any(axis=1))).size
        ):
            rows = measured[
                np.linspace(0, measured.size - 1, min(measured.size, LANES)).astype(int)
            ]
            responses = self._by_step(nodes[likely], rows, np.arange(rows.size))
            cuts[likely] |= matching_cuts(responses, question.readings.values[rows])
        return nodes, cuts

    def _by_step(self, nodes: Ints, rows: Ints, channels: Ints) -> Floats:
        """Nodes × steps from the earliest start × channels, for the readings in these rows."""
        width = self._end - self._first
        bins = np.full((nodes.size, self._times.size), -1, np.int32)
        bins[:, self._first : self._end] = np.arange(nodes.size * width).reshape(-1, width)
        responses = self._backward.responses(
            self._question.readings.nodes[rows], self._steps[rows], channels,
            Targets(self._places(nodes), bins), nodes.size * width,
        )  # fmt: skip
        return responses.reshape(nodes.size, width, -1)

    def _batch(self, first: int) -> list[tuple[int, Floats]]:
        """Each suspect that reaches one of LANES channels from `first`, with its responses."""
        members, readings = self._evidence.members, self._question.readings
        rows = np.flatnonzero((members >= first) & (members < first + LANES))
        responses = self._backward.responses(
            readings.nodes[rows], self._steps[rows], members[rows] - first,
            self._targets, self._offsets[-1],
        )  # fmt: skip
        sums = np.add.reduceat(responses.sum(axis=1), self._offsets[:-1])
        reaching = np.flatnonzero(sums * STRENGTHS[-1] >= self._question.threshold).tolist()
        return [(k, responses[self._offsets[k] : self._offsets[k + 1]].copy()) for k in reaching]

    def weigh(self, suspect: int) -> Weighed | None:
        """None if no hypothesis there would give a positive reading of a run."""
        if not self._batches[suspect]:
            return None
        question, evidence = self._question, self._evidence
        responses = np.hstack([block for _, block in self._batches[suspect]])
        channels = np.concatenate(
            [first + np.arange(b.shape[1]) for first, b in self._batches[suspect]]
        )
        reached = (
            responses.sum(axis=0) * STRENGTHS[-1] >= question.threshold * evidence.levels[channels]
        )
        sensors = np.unique(evidence.sensors[channels[reached]])
        # All of a reached sensor's concentrations count, also those that the node cannot explain.
        kept = np.flatnonzero(np.isin(evidence.sensors, sensors))
        table = np.zeros((len(responses), kept.size), np.float32)
        table[:, np.searchsorted(kept, channels[reached])] = responses[:, reached]
        steps = np.append(self._first + np.flatnonzero(self._cuts[suspect]), self._end)
        edges = self._times[steps - 1]
        own = NodeChannels(
            responses=table,
            offsets=np.append(np.searchsorted(evidence.sensors[kept], sensors), kept.size),
            gains=evidence.gains[kept].astype(np.float32),
            levels=question.threshold * evidence.levels[kept],
            values=evidence.values[kept],
            in_run=evidence.in_run[kept],
            floors=evidence.floors[sensors].astype(np.float32),
            moments=evidence.moments[sensors],
            edges=edges,
            noise=question.noise,
        )
        scores = score(own, concentrations=bool(np.isfinite(own.values).any()))
        if (best := float(scores.total.max())) < -1e20:
            return None
        weights = np.exp(np.maximum(scores.total - best, -80)) * _timing_priors(edges)[:, :, None]
        total = float(weights.sum())
        fit = best + float(np.maximum(np.delete(evidence.floors, sensors), 0).sum())
        return Weighed(scores, weights / total, fit + np.log(total), fit, edges, sensors)

    def weigh_all(self) -> Iterator[Weighed | None]:
        return map_threads(self.weigh, range(self.nodes.size), self._question.workers)


def nearest_steps(times: Ints, wanted: Ints) -> Ints:
    """For each wanted time, the step of the clock's `times` that ends nearest to it."""
    after = np.clip(np.searchsorted(times, wanted), 1, times.size - 1)
    return np.asarray(after - (wanted - times[after - 1] < times[after] - wanted))


def _timing_priors(edges: Ints) -> Floats:
    """First bin × last bin: the chance of starting and ending there, in a unit that nodes share.

    A source that ends in the last bin may as well be still running.
    """
    lasted = np.clip(edges[1:] - edges[:-1, None], 0, LONGEST)
    ended = np.log1p(lasted / _SHORTEST) / np.log1p(2 * LONGEST / _SHORTEST)
    ended[:, -1] = 1
    return np.asarray(np.diff(edges)[:, None] * np.diff(ended, prepend=0), np.float32)
