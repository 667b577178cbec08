"""What binds every policy: tides, closures, the crane gap, and the work that a delay adds."""

import math
from typing import Any

import numpy as np

from bacap_hybrid.kernels.execution.arrays import Port
from bacap_hybrid.kernels.jit import subkernel
from bacap_hybrid.problem.quantities import TOLERANCE

#: Float noise in a time or an amount of work that is forgiven before rounding up.
NOISE = 1e-9


@subkernel
def whole(amount: float) -> int:
    return math.ceil(amount - NOISE)


@subkernel
def work_needed(call: Any, delay: float) -> int:
    return max(1, whole(call.work + call.work_per_delay * delay))


@subkernel
def share_quay(one: Any, other: Any) -> bool:
    return (one.left < other.right) & (other.left < one.right)


@subkernel
def next_tide(tide_wait: np.ndarray, cycle: int, period: int) -> int:
    phase = (
        np.uint32(period) % np.uint32(cycle) if cycle else np.uint32(period)
    )  # far quicker than in 64 bits
    return period + tide_wait[phase] if phase < len(tide_wait) else period


@subkernel
def reopening(closures: np.ndarray, call: Any, start: int, end: int) -> int:
    """The period after a closure that the call would meet in `[start, end)`; `start` if there is none."""
    for index in range(len(closures)):
        closure = closures[index]
        if closure.first < end and start <= closure.last and share_quay(closure, call):
            return closure.last + 1
    return start


@subkernel
def first_berthing(port: Port, call: Any, period: int) -> int:
    """The first period from `period` on with an open tide, and no closure during the planned stay."""
    while True:
        if call.tidal:
            period = next_tide(port.tide_wait, port.tide_cycle, period)
        reopens = reopening(port.closures, call, period, period + call.stay)
        if reopens == period:
            return period
        period = reopens


@subkernel
def crane_room(port: Port, calls: np.ndarray, along_quay: np.ndarray, berthed: int, rank: int) -> int:
    """The cranes that fit on a call, with those already given to others pushed away as far as they go."""
    gap = port.crane_gap
    low, high = -math.inf, math.inf
    for place in range(berthed):
        call = calls[along_quay[place]]
        low = max(low, call.left)
        if along_quay[place] == rank:
            break
        low += call.given * gap
    for place in range(berthed - 1, -1, -1):
        call = calls[along_quay[place]]
        high = min(high, call.left + port.vessels[call.vessel].length)
        if along_quay[place] == rank:
            break
        high -= call.given * gap
    return max(0, math.floor((high - low + TOLERANCE) / gap) + 1)
