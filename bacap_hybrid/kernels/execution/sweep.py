"""The hold policy, vessel by vessel.

Under hold no vessel depends on one that is planned after it, so each can be played to its end in turn.
That is several times faster than going period by period, but can't see the crane gap.
"""

import numpy as np

from bacap_hybrid.kernels.execution.arrays import Desk, Port, World
from bacap_hybrid.kernels.execution.rules import first_berthing, next_tide, reopening, whole, work_needed
from bacap_hybrid.kernels.jit import subkernel


@subkernel
def sweep(port: Port, counts: np.ndarray, world: World, scenario: int, desk: Desk) -> bool:
    """Set `began` and `ended` of each call. False if the run goes past the scenario's last period."""
    calls, free, closed = desk.calls, desk.free_cranes, len(port.closures) > 0
    delay = world.delay[min(scenario, len(world.delay) - 1)]
    cranes_up = world.cranes_up[min(scenario, len(world.cranes_up) - 1)]
    for period in range(len(free)):
        free[period] = cranes_up[period]
    for rank in range(len(calls)):
        call = calls[rank]
        start = max(call.start, whole(world.arrival[scenario, call.vessel]))
        for link in range(call.first_before, call.last_before):
            start = max(start, calls[desk.before[link]].ended)
        if closed:
            start = first_berthing(port, call, start)
        elif start > call.start and call.tidal:
            start = next_tide(port.tide_wait, port.tide_cycle, start)
        if start >= len(free):
            return False
        todo = work_needed(call, world.handling[scenario, call.vessel] + delay[start])
        planned_until = start + call.stay if port.has_cranes else start
        period, peak, offset = start, call.peak, call.offset - start
        while todo > 0:
            if period >= len(free):
                return False
            if not closed or reopening(port.closures, call, period, period + 1) == period:
                given = min(counts[offset + period] if period < planned_until else peak, free[period])
                free[period] -= given
                todo -= given
            period += 1
        call.began, call.ended = start, period
    return True
