"""The two decisions of the dispatch policy: who may berth, and who gets cranes first.

They read the plan and the state of the quay, and never a scenario, so they can't use the future.
"""

from typing import Any

from bacap_hybrid.kernels.execution.arrays import BERTHED, EXPECTED, Desk, Port
from bacap_hybrid.kernels.execution.rules import next_tide, share_quay
from bacap_hybrid.kernels.jit import subkernel

#: Overtaking must save this many times the delay that it causes, since that delay spreads down the plan.
CAUTION = 2.0
#: The share of a waiting vessel's cost that is put on the vessel in its way.
BLOCKING = 0.5


@subkernel
def obstacle(port: Port, desk: Desk, rank: int, first_unserved: int, berthed: int, period: int) -> int:
    """A call on this one's stretch, or one planned before it that must not be overtaken; −1 if none."""
    calls, call = desk.calls, desk.calls[rank]
    for place in range(berthed):
        if share_quay(call, calls[desk.berthed[place]]):
            return desk.berthed[place]
    leaves = period + call.work / call.cap
    for earlier in range(rank - 1, first_unserved - 1, -1):
        other = calls[earlier]
        if (other.state < BERTHED) & share_quay(call, other):
            ready = _expected_start(port, desk, other, berthed, period)
            harm = (leaves - ready) * other.waiting_rate
            gain = (ready + other.work / other.cap - period) * call.waiting_rate
            if harm > 0 and (CAUTION * harm > gain or other.urgent or other.promised >= 0):
                return earlier
    return -1


@subkernel
def _expected_start(port: Port, desk: Desk, call: Any, berthed: int, period: int) -> int:
    ready = max(period, call.promised)
    if call.state == EXPECTED:  # one that is overdue is expected to be as late again
        arrival = port.vessels[call.vessel].arrival
        ready = max(ready, arrival, 2 * period + 1 - arrival)
    for place in range(berthed):
        other = desk.calls[desk.berthed[place]]
        if share_quay(call, other):
            ready = max(ready, period + (other.todo + other.cap - 1) // other.cap)
    return next_tide(port.tide_wait, port.tide_cycle, ready) if call.tidal else ready


@subkernel
def crane_priority(port: Port, call: Any, period: int) -> float:
    """Work left per unit of cost that each further period brings; the least goes first (Smith's rule)."""
    vessel = port.vessels[call.vessel]
    rate = vessel.weight + BLOCKING * call.pressure + 1e-9
    if vessel.late_cost > 0 and call.todo > (vessel.due - period - 1) * call.cap:
        rate += vessel.late_cost
    return -1 / call.todo if call.urgent else call.todo / rate
