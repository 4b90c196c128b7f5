"""What becomes of the contaminant in each slot, for the mass audit.

The recording is linear, so one pass over it from the horizon backwards (its adjoint) gives the mass
that consumers draw for each mg/L in any slot. An event's delivery is then a short sum over the
slots that it injects into, and the replay does no more work for it.
"""

from typing import Any

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.jit import bare_kernel, inner_kernel
from tapwatch.network.flows import LITRES_PER_M3
from tapwatch.transport.clock import Clock
from tapwatch.transport.fast.recording import Recording

FATE = np.dtype([("delivered", "f4"), ("made", "f4"), ("made_at", "i4")])
"""For each mg/L in a slot: the mg that consumers draw, from that slot on; and the node downstream
that makes the most mass, with a lower bound on the mg that it makes."""


def trace_fates(
    recording: Recording, clock: Clock, consumption: Floats, unbacked: Floats
) -> np.ndarray:
    """A FATE for each slot.

    `consumption` is periods × nodes, in m³/s. `unbacked` is by slot: the m³ that leave it without
    having come in.
    """
    fates = np.zeros(unbacked.size, FATE)
    _backward(recording, clock, consumption, unbacked, fates)
    return fates


@bare_kernel
def _backward(
    recording: Recording, clock: Clock, consumption: Floats, unbacked: Floats, fates: np.ndarray
) -> None:
    """Fill `fates`, which is by slot. The other arrays are as for `trace_fates`."""
    width, nodes = recording.columns.shape[1], consumption.shape[1]
    for step in range(clock.times.size - 1, 0, -1):
        period, seconds = clock.periods[step], clock.times[step] - clock.times[step - 1]
        for rank in range(width - 1, -1, -1):
            slot, column = step * width + rank, recording.columns[period, rank]
            fate = fates[slot]
            drawn = consumption[period, column] * seconds * LITRES_PER_M3 if column < nodes else 0.0
            for row in range(recording.offsets[slot], recording.offsets[slot + 1]):
                push = recording.pushes[row]
                later = fates[push.slot]
                drawn += push.weight * later.delivered
                if later.made > 0:
                    add_made_mass(fate, push.weight * later.made, later.made_at)
                if unbacked[push.slot] > 0:
                    made = push.weight * unbacked[push.slot] * LITRES_PER_M3
                    add_made_mass(
                        fate, made, _column_of(recording.columns, clock.periods, push.slot)
                    )
            fate.delivered = drawn


@inner_kernel
def _column_of(columns: Ints, periods: Ints, slot: int) -> int:
    """A slot's column. `columns` is periods × width, and `periods` is by step."""
    step, rank = divmod(slot, columns.shape[1])
    return int(columns[periods[step], rank])


@inner_kernel
def add_made_mass(account: Any, made: float, node: int) -> None:
    """Add to the mg made at `node`. Only the node with the greatest sum so far is remembered."""
    if account.made_at == node:
        account.made += made
    elif made > account.made:
        account.made, account.made_at = made, node
