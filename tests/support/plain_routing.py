"""Conserving routing, written plainly: parcels that carry concentrations, an event at a time."""

from collections import deque
from graphlib import TopologicalSorter
from itertools import pairwise

import numpy as np

RESERVOIR, TANK = 1, 2
MIXED, TWO_COMPARTMENTS, FIFO, LIFO = range(4)


def _take(parcels, volume, *, left):
    """Take up to `volume` from one end of a deque of [volume, concentration]. Gives both taken."""
    taken = mass = 0.0
    while parcels and taken < volume:
        parcel = parcels[0 if left else -1]
        part = min(parcel[0], volume - taken)
        taken, mass, parcel[0] = taken + part, mass + part * parcel[1], parcel[0] - part
        if parcel[0] > 0:
            break
        parcels.popleft() if left else parcels.pop()
    return taken, mass


class _Tank:
    """Its parcels run from the oldest to the newest. Mixed zones are parcels that never move."""

    def __init__(self, tanks, node):
        self.model, self.capacity = tanks.models[node], tanks.capacity[node]
        initial = tanks.initial[node]
        self.zone = tanks.mixing_zone[node] if self.model == TWO_COMPARTMENTS else self.capacity
        self.parcels = deque([[initial, 0.0]])
        if self.model <= TWO_COMPARTMENTS:
            self.parcels = deque(
                [[min(initial, self.zone), 0.0], [max(initial - self.zone, 0), 0.0]]
            )

    def step(self, inflow, mass, outflow, spilling):
        """The concentration of the outflow."""
        if self.model <= TWO_COMPARTMENTS:
            return self._mix(inflow, mass, outflow)
        spilt = max(inflow - outflow, 0) if spilling else 0
        if inflow > 0:
            self.parcels.append([inflow, mass / inflow])
        if self.model == FIFO:
            outflow, spilt = outflow + spilt, 0
        _, leaving = _take(self.parcels, outflow, left=self.model == FIFO)
        _take(self.parcels, spilt, left=True)
        if outflow > 0:
            return leaving / outflow
        return self.parcels[0 if self.model == FIFO else -1][1] if self.parcels else 0.0

    def _mix(self, inflow, mass, outflow):
        mixed, stagnant = self.parcels
        returned = min(stagnant[0], max(outflow - inflow, 0))
        volume = mixed[0] + inflow + returned
        if max(volume, outflow) > 0:
            mixed[1] = (mixed[0] * mixed[1] + mass + returned * stagnant[1]) / max(volume, outflow)
        spilt = max(volume - outflow - self.zone, 0)
        if spilt > 0:
            stagnant[1] = (stagnant[0] * stagnant[1] + spilt * mixed[1]) / (stagnant[0] + spilt)
        mixed[0] = max(volume - outflow - spilt, 0)
        stagnant[0] = min(stagnant[0] + spilt - returned, self.capacity - self.zone)
        return mixed[1]


def plain_series(hydraulics, times, source, rate, start, end):
    """Steps × nodes, in mg/L, for a mass source of `rate` mg/min. Raises CycleError at a loop of
    links that are each flushed within a step."""
    network = hydraulics.network
    kinds, ends = network.node_kinds, network.link_ends.tolist()
    volumes = np.pi / 4 * network.diameters**2 * network.lengths
    pipes = [deque([[volume, 0.0]]) for volume in volumes]  # the left is at the start node
    tanks = {node: _Tank(hydraulics.tanks, node) for node in np.flatnonzero(kinds == TANK)}
    series = np.zeros((len(times), kinds.size))
    for step, (now, later) in enumerate(pairwise(times), 1):
        period = np.searchsorted(hydraulics.times, now, "right") - 1
        moved = hydraulics.flows[period] * (later - now)
        into, out_of = ([[] for _ in kinds] for _ in range(2))
        above = {node: [] for node in range(kinds.size)}
        for link in np.flatnonzero(moved):
            upper, lower = ends[link] if moved[link] > 0 else ends[link][::-1]
            into[lower].append(link)
            out_of[upper].append(link)
            if abs(moved[link]) > volumes[link]:
                above[lower].append(upper)
        for node in TopologicalSorter(above).static_order():
            drawn = hydraulics.demands[period, node] * (later - now)
            taken = [_take(pipes[k], abs(moved[k]), left=moved[k] < 0) for k in into[node]]
            inflow = sum(volume for volume, _ in taken) + max(-drawn, 0)
            mass = sum(mass for _, mass in taken)
            outflow = sum(abs(moved[link]) for link in out_of[node]) + max(drawn, 0)
            still = inflow == 0 and drawn <= 0 and outflow < 3.2e-7 * (later - now)
            if kinds[node] == TANK:
                reading = sent = tanks[node].step(
                    inflow, mass, outflow, hydraulics.spilling[period, node]
                )
            elif kinds[node] == RESERVOIR:
                reading = sent = 0.0
            elif still:
                reading, sent = series[step - 1, node], 0.0
            else:
                reading = sent = mass / max(inflow, outflow)
            if node == source and start <= now < end and hydraulics.takes_injection[period, node]:
                sent += rate * (later - now) / 60 / (1000 * outflow)
                reading = reading if kinds[node] == TANK else sent
            series[step, node] = reading
            for link in out_of[node]:
                add = pipes[link].appendleft if moved[link] > 0 else pipes[link].append
                add([abs(moved[link]), sent])
    return series
