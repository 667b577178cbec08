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
def may_berth(port: Port, desk: Desk, rank: int, first_unserved: int, berthed: int, period: int) -> bool:
    """Whether a waiting call's stretch is free, and taking it now does little harm to those planned first."""
    calls, call = desk.calls, desk.calls[rank]
    for place in range(berthed):
        if share_quay(call, calls[desk.berthed[place]]):
            call.blocker = desk.berthed[place]
            return False
    leaves = period + call.work / call.cap
    harm = wait = 0.0
    for earlier in range(first_unserved, rank):
        other = calls[earlier]
        if other.state >= BERTHED or not share_quay(call, other):
            continue
        ready = _expected_start(port, desk, other, berthed, period)
        if ready < leaves:
            if other.urgent or port.vessels[other.vessel].promised >= 0:
                return False
            harm += (leaves - ready) * waiting_rate(port, other)
            wait = max(wait, ready + other.work / other.cap - period)
    return CAUTION * harm <= wait * waiting_rate(port, call)


@subkernel
def _expected_start(port: Port, desk: Desk, call: Any, berthed: int, period: int) -> int:
    vessel = port.vessels[call.vessel]
    ready = max(period, vessel.promised)
    if call.state == EXPECTED:  # one that is overdue is expected to be as late again
        ready = max(ready, vessel.arrival, 2 * period + 1 - vessel.arrival)
    for place in range(berthed):
        other = desk.calls[desk.berthed[place]]
        if share_quay(call, other):
            ready = max(ready, period + (other.todo + other.cap - 1) // other.cap)
    return next_tide(port.tide_wait, port.tide_cycle, ready) if vessel.tidal else ready


@subkernel
def waiting_rate(port: Port, call: Any) -> float:
    vessel = port.vessels[call.vessel]
    return vessel.weight + vessel.wait_cost + port.late_penalty + 1e-9


@subkernel
def crane_priority(vessel: Any, call: Any, period: int) -> float:
    """Work left per unit of cost that each further period brings; the least goes first (Smith's rule)."""
    rate = vessel.weight + BLOCKING * call.pressure + 1e-9
    if call.todo > (vessel.due - period - 1) * call.cap:
        rate += vessel.late_cost
    return -1 / call.todo if call.urgent else call.todo / rate
