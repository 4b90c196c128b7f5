"""Parcels of water in pipes and tanks. A parcel carries the slot it came from, not a value.

A queue has two sides, 0 and 1, and parcels are linked both ways, so reversing a flow is free.
Drawing water writes a *feed*: the slot that a parcel came from, and how much of it was taken.
"""

import math
from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.jit import inner_kernel

NONE = -1
_FREE, _UNUSED, FEEDS = range(3)
_PARCEL = np.dtype(
    [("volume", "f8"), ("faded", "f8"), ("slot", "i4"), ("toward", "i4", 2)], align=True
)


class Ledger(NamedTuple):
    parcels: np.ndarray
    ends: Ints
    """Queues × 2: the parcel at each side."""
    faded: Floats
    """The logarithm of what decay has left, since time 0, in each queue."""
    feed_slots: Ints
    feed_weights: Floats
    counters: Ints


def new_ledger(queues: int, most_parcels: int, most_feeds: int) -> Ledger:
    # Sized for the worst case. Pages that are never touched cost no memory.
    return Ledger(
        parcels=np.empty(most_parcels, _PARCEL),
        ends=np.full((queues, 2), NONE, np.int32),
        faded=np.zeros(queues),
        feed_slots=np.empty(most_feeds, np.int32),
        feed_weights=np.empty(most_feeds),
        counters=np.array([NONE, 0, 0], np.int64),
    )


@inner_kernel
def feed(ledger: Ledger, slot: int, weight: float) -> None:
    """The slot now being written takes `weight` of `slot`."""
    if slot != NONE and weight > 0:
        count = ledger.counters[FEEDS]
        ledger.feed_slots[count], ledger.feed_weights[count] = slot, weight
        ledger.counters[FEEDS] = count + 1


@inner_kernel
def divide_feeds(ledger: Ledger, first: int, total: float) -> None:
    for row in range(first, ledger.counters[FEEDS]):
        ledger.feed_weights[row] /= total


@inner_kernel
def feed_from_end(ledger: Ledger, queue: int, side: int, weight: float) -> None:
    if ledger.ends[queue, side] == NONE:
        return
    parcel = ledger.parcels[ledger.ends[queue, side]]
    fading = ledger.faded[queue] - parcel.faded
    feed(ledger, parcel.slot, weight * math.exp(fading) if fading else weight)


@inner_kernel
def push(ledger: Ledger, queue: int, side: int, volume: float, slot: int) -> None:
    new = ledger.counters[_FREE]
    if new == NONE:
        new = ledger.counters[_UNUSED]
        ledger.counters[_UNUSED] += 1
    else:
        ledger.counters[_FREE] = ledger.parcels[new].toward[0]
    parcel, outermost = ledger.parcels[new], ledger.ends[queue, side]
    parcel.volume, parcel.faded, parcel.slot = volume, ledger.faded[queue], slot
    parcel.toward[side], parcel.toward[1 - side] = NONE, outermost
    if outermost == NONE:
        ledger.ends[queue, 1 - side] = new
    else:
        ledger.parcels[outermost].toward[side] = new
    ledger.ends[queue, side] = new


@inner_kernel
def _pop(ledger: Ledger, queue: int, side: int) -> None:
    old = ledger.ends[queue, side]
    inner = ledger.parcels[old].toward[1 - side]
    ledger.ends[queue, side] = inner
    if inner == NONE:
        ledger.ends[queue, 1 - side] = NONE
    else:
        ledger.parcels[inner].toward[side] = NONE
    ledger.parcels[old].toward[0] = ledger.counters[_FREE]
    ledger.counters[_FREE] = old


@inner_kernel
def draw(ledger: Ledger, queue: int, side: int, wanted: float, bottomless: bool) -> float:
    """Feed from up to `wanted` of a queue, and return the volume taken.

    EPANET's tanks are `bottomless`: the last parcel gives whatever is asked, and stays.
    """
    taken = 0.0
    while wanted > 0 and ledger.ends[queue, side] != NONE:
        parcel = ledger.parcels[ledger.ends[queue, side]]
        stays = bottomless and ledger.ends[queue, 0] == ledger.ends[queue, 1]
        volume = wanted if stays else min(parcel.volume, wanted)
        feed_from_end(ledger, queue, side, volume)
        taken += volume
        wanted -= volume
        if volume < parcel.volume:
            parcel.volume -= volume
        elif not stays:
            _pop(ledger, queue, side)
    return taken
