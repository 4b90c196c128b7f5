"""How well each hypothesis at one node explains the readings.

The node's steps are cut into *bins*. A hypothesis runs from one bin to another, at one of the
STRENGTHS. Its score, a natural logarithm of a likelihood ratio, adds up over the sensors:

- Each channel that it predicts to be positive gains if it is so, and loses if it is quiet.
- Models are wrong about demands, so water comes early or late. Each sensor may take the score of a
  hypothesis that starts or ends at another time, at a cost for the shift. A run of late readings is
  then one error, and not many.
- No sensor scores less than its floor, at which the model is taken to be wrong about it.

Concentrations add a score for their size and their shape. If they match far more closely than a
wrong model could by chance, they add a further one, and the exact hypothesis then stands out.
"""

import math
from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Bools, Floats, Ints
from tapwatch.core.jit import bare_kernel, inner_kernel

_COUNT = 16
STRENGTHS = 10 ** (1 + np.arange(_COUNT) / 2)
"""In mg/min. Each is as likely as any other."""
IMPOSSIBLE = np.float32(-1e30)
_LATENESS, _LEAST_LATENESS = 0.1, 120.0  # a share of the travel time, and s: a shift that costs 1
_WITHIN_REACH = 12.0  # concentrations are compared only for hypotheses this near the node's best
_SIZE_ERROR = 1.0  # in the logarithm of a sensor's concentrations, from errors in the flows
_SHAPE_ERROR = 0.15  # likewise, from one reading to another
_SHAPE_READINGS = 1.0  # errors in the flows are shared, so a run's shape counts as this many
_MOST_MISFIT = 1.0  # of one reading's logarithm. A wrong reading costs no more
_EXACT_PRIOR = math.log(0.02)
_PRECISIONS = (1e-4, 2e-3, 2e-2)  # of readings that come from the model itself, perhaps rounded
_ROUNDED_LEVELS = 50  # so that the roughest precision allows for rounding to the threshold
_CHANCE_MATCH = 0.3  # the relative error that a hypothesis has without being the true one
_OUTLIER = 6.0  # the cost of a reading that the exact hypothesis misses


class NodeChannels(NamedTuple):
    """The channels that a source at one node can reach, in order of sensor."""

    responses: Floats
    """Bins × channels: the mg/L for each mg/min."""
    offsets: Ints
    """Sensors + 1: where each sensor's channels begin."""
    gains: Floats
    levels: Floats
    """In mg/L."""
    values: Floats
    in_run: Bools
    """This and the three before it are by channel, as in `Evidence`."""
    floors: Floats
    moments: Ints
    """This and `floors` are by sensor, as in `Evidence`."""
    edges: Ints
    """Bins + 1: when each bin begins, in s."""
    noise: float
    """The relative error of a concentration."""


class Scores(NamedTuple):
    """Each array begins with first bin × last bin, and has entries only where first ≤ last."""

    total: Floats
    """× strengths: the score, or IMPOSSIBLE if no reading of a run is predicted."""
    by_sensor: Floats
    """× sensors × strengths: the part from yes and no, before the floor."""
    fitted: Floats
    """The strength that the concentrations suggest, in mg/min, or 0."""


def score(channels: NodeChannels, *, concentrations: bool) -> Scores:
    """The scores leave out those sensors that the node cannot reach."""
    (bins, count), sensors = channels.responses.shape, channels.floors.size
    scores = Scores(
        total=np.full((bins, bins, _COUNT), IMPOSSIBLE),
        by_sensor=np.empty((bins, bins, sensors, _COUNT), np.float32),
        fitted=np.zeros((bins, bins), np.float32),
    )
    predicted, least = np.empty(count), (1 / STRENGTHS).astype(np.float32)
    _count_channels(channels, least, predicted, scores)
    _shift_and_add(channels, scores)
    if concentrations:
        scratch = np.empty((3, count)), np.empty(_COUNT, np.float32)
        least_total = scores.total.max() - _WITHIN_REACH
        _compare_concentrations(
            channels, np.log(STRENGTHS), least_total, predicted, *scratch, scores
        )
    return scores


@bare_kernel
def _count_channels(
    channels: NodeChannels, least: Floats, predicted: Floats, scores: Scores
) -> None:
    """Fill `by_sensor`, and set `total` to 0 where it is possible. `least` is 1 ÷ STRENGTHS."""
    bins, sensors = len(channels.responses), channels.floors.size
    for first in range(bins):
        peak = 0.0
        for channel in range(predicted.size):
            predicted[channel] = 0
        for last in range(first, bins):
            for sensor in range(sensors):
                own = scores.by_sensor[first, last, sensor]
                before = scores.by_sensor[first, max(first, last - 1), sensor]
                for k in range(_COUNT):
                    own[k] = before[k] if last > first else 0
                for channel in range(channels.offsets[sensor], channels.offsets[sensor + 1]):
                    if channels.responses[last, channel] == 0:
                        continue
                    old, gain = np.float32(predicted[channel]), channels.gains[channel]
                    predicted[channel] += (
                        channels.responses[last, channel] / channels.levels[channel]
                    )
                    new = np.float32(predicted[channel])
                    peak = max(peak, float(new)) if channels.in_run[channel] else peak
                    for k in range(_COUNT):
                        own[k] += gain * ((old < least[k]) & (least[k] <= new))
            for k in range(_COUNT):
                scores.total[first, last, k] = 0 if least[k] <= peak else IMPOSSIBLE


@bare_kernel
def _shift_and_add(channels: NodeChannels, scores: Scores) -> None:
    """Let each sensor shift the start and the end, and add its score to `total`."""
    table, edges, bins = scores.by_sensor, channels.edges, len(channels.responses)
    for sensor in range(channels.floors.size):
        moment = channels.moments[sensor]
        for here in range(1, bins):
            start_cost, end_cost = _cost(edges, here, moment), _cost(edges[1:], here, moment)
            # The end moves first, so that the start never passes it.
            for first in range(here):
                _take_better(table[first, here, sensor], table[first, here - 1, sensor], end_cost)
            for last in range(here, bins):
                _take_better(table[here, last, sensor], table[here - 1, last, sensor], start_cost)
        for here in range(bins - 1, 0, -1):
            start_cost, end_cost = _cost(edges, here, moment), _cost(edges[1:], here, moment)
            for last in range(here, bins):
                _take_better(table[here - 1, last, sensor], table[here, last, sensor], start_cost)
            for first in range(here):
                _take_better(table[first, here - 1, sensor], table[first, here, sensor], end_cost)
        floor = channels.floors[sensor]
        for first in range(bins):
            for last in range(first, bins):
                total, own = scores.total[first, last], table[first, last, sensor]
                for k in range(_COUNT):
                    total[k] += max(own[k], floor)


@inner_kernel
def _cost(times: Ints, here: int, moment: int) -> float:
    """Of a shift between two neighbouring `times`, for water that is read at `moment`."""
    lateness = _LEAST_LATENESS + _LATENESS * max(moment - times[here], 0)
    return np.float32((times[here] - times[here - 1]) / lateness)  # type: ignore[return-value]


@inner_kernel
def _take_better(own: Floats, other: Floats, cost: float) -> None:
    for k in range(_COUNT):
        own[k] = max(own[k], other[k] - cost)


@bare_kernel
def _compare_concentrations(
    channels: NodeChannels, log_strengths: Floats, least_total: float, predicted: Floats,
    scratch: Floats, extra: Floats, scores: Scores,
) -> None:  # fmt: skip
    """Add to `total`, and fill `fitted`. Hypotheses under `least_total` become IMPOSSIBLE."""
    bins = len(channels.responses)
    for first in range(bins):
        changed, strength = True, 0.0
        for channel in range(predicted.size):
            predicted[channel] = 0
        for last in range(first, bins):
            for channel in range(predicted.size):
                predicted[channel] += channels.responses[last, channel]
                changed |= channels.responses[last, channel] > 0
            total, best = scores.total[first, last], IMPOSSIBLE
            for k in range(_COUNT):
                best = max(best, total[k])
            if best >= least_total and changed:
                strength = _fit(channels, log_strengths, predicted, scratch, extra)
                changed = False
            for k in range(_COUNT):
                total[k] = total[k] + extra[k] if best >= least_total else IMPOSSIBLE
            scores.fitted[first, last] = strength


@inner_kernel
def _fit(
    channels: NodeChannels, log_strengths: Floats, predicted: Floats, scratch: Floats, extra: Floats
) -> float:
    """Fill `extra` with the concentrations' score at each strength. Returns the best strength."""
    logs, every, middles = scratch[0], scratch[1], scratch[2]
    count, sensors, shapes = 0, 0, 0.0
    spread = channels.noise**2 + _SHAPE_ERROR**2
    for k in range(_COUNT):
        extra[k] = 0
    for sensor in range(channels.floors.size):
        found = 0
        for channel in range(channels.offsets[sensor], channels.offsets[sensor + 1]):
            if channels.values[channel] > 0 and predicted[channel] > 0:
                logs[found] = every[count] = math.log(channels.values[channel] / predicted[channel])
                found, count = found + 1, count + 1
        if not found:
            continue
        middle, misfit = _median(logs, found), 0.0
        for at in range(found):
            misfit += min(abs(logs[at] - middle), _MOST_MISFIT) ** 2
        # Both parts are Student's t, and count against a sensor whose readings could be anything.
        shape = math.log((spread + _MOST_MISFIT**2) / (spread + misfit / found))
        shapes += shape * 0.5 * min(found - 1, _SHAPE_READINGS)
        middles[sensors], sensors = middle, sensors + 1
    if not count:
        return 0.0
    middle, half_step = _median(every, count), (log_strengths[1] - log_strengths[0]) / 2
    for k in range(_COUNT):
        # Each strength stands for a range. Its best value is taken, or else nodes that differ only
        # in dilution would fit differently, by where they fall between two strengths.
        size = min(max(middle, log_strengths[k] - half_step), log_strengths[k] + half_step)
        extra[k] = shapes
        for sensor in range(sensors):
            distance = (middles[sensor] - size) ** 2 / (_SIZE_ERROR**2 + channels.noise**2)
            extra[k] += max(0.0, 6 - 2 * math.log(1 + distance / 3))
    exact = _EXACT_PRIOR + _exactness(channels, predicted, math.exp(middle))
    exact = exact if exact > 20 else math.log1p(math.exp(exact))
    for k in range(_COUNT):
        extra[k] += exact
    return math.exp(middle)


@inner_kernel
def _exactness(channels: NodeChannels, predicted: Floats, strength: float) -> float:
    """The score for the model being exact, over its being near. Equal readings count once."""
    best = -math.inf
    for precision in _PRECISIONS:
        total, previous = -math.log(_CHANCE_MATCH / precision), 0.0  # the strength was fitted
        for channel in range(predicted.size):
            value, expected = channels.values[channel], strength * predicted[channel]
            if value > 0:
                error = precision * (value + _ROUNDED_LEVELS * channels.levels[channel])
                gain = math.log(1 + _CHANCE_MATCH * value / error)
                gain = gain if abs(value - previous) > 3 * error else 0.0
                total += max(gain - 0.5 * ((value - expected) / error) ** 2, -_OUTLIER)
                previous = value
            elif channels.gains[channel] < 0 and expected > 2 * channels.levels[channel]:
                total -= _OUTLIER
        best = max(best, total)
    return best


@inner_kernel
def _median(values: Floats, count: int) -> float:
    """The lower median of the first `count` values, by Wirth's selection, which reorders them."""
    wanted, low, high = (count - 1) // 2, 0, count - 1
    while low < high:
        pivot, left, right = values[wanted], low, high
        while left <= right:
            while values[left] < pivot:
                left += 1
            while values[right] > pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left, right = left + 1, right - 1
        low, high = (left if right < wanted else low), (right if wanted < left else high)
    return float(values[wanted])
