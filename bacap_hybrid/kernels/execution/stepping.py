"""Plays a scenario period by period, under hold or dispatch."""

import numpy as np

from bacap_hybrid.kernels.execution.arrays import BERTHED, EXPECTED, GONE, WAITING, Desk, Port, World
from bacap_hybrid.kernels.execution.dispatch import crane_priority, may_berth, waiting_rate
from bacap_hybrid.kernels.execution.rules import crane_room, first_berthing, reopening, whole, work_needed
from bacap_hybrid.kernels.jit import subkernel


@subkernel
def step_through(
    port: Port, counts: np.ndarray, world: World, scenario: int, desk: Desk, dispatching: bool
) -> bool:
    """Set `began` and `ended` of each call. False if the run goes past the scenario's last period."""
    calls, arrival, coming = desk.calls, world.arrival[scenario], world.arrival_order[scenario]
    delay = world.delay[min(scenario, len(world.delay) - 1)]
    cranes_up = world.cranes_up[min(scenario, len(world.cranes_up) - 1)]
    for rank in range(len(calls)):
        calls[rank].state, calls[rank].blocker, calls[rank].pressure = EXPECTED, rank, 0.0
    arrived = waiting = berthed = first_unserved = period = 0
    while arrived < len(calls) or waiting + berthed > 0:
        if waiting + berthed == 0:
            period = max(period, whole(arrival[coming[arrived]]))
        if period >= len(cranes_up):
            return False
        while arrived < len(calls) and whole(arrival[coming[arrived]]) <= period:
            _join_queue(desk, waiting, desk.rank[coming[arrived]])
            arrived, waiting = arrived + 1, waiting + 1
        queue, waiting = waiting, 0
        for place in range(queue):
            rank = desk.waiting[place]
            call = calls[rank]
            if calls[call.blocker].state != BERTHED:
                if dispatching:
                    allowed = port.vessels[call.vessel].promised <= period
                    allowed = allowed and may_berth(port, desk, rank, first_unserved, berthed, period)
                else:
                    allowed = call.start <= period and _all_before_gone(desk, rank)
                if allowed and first_berthing(port, call, period) == period:
                    call.state, call.began = BERTHED, period
                    call.todo = work_needed(call, world.handling[scenario, call.vessel] + delay[period])
                    desk.berthed[berthed] = rank
                    berthed += 1
                    continue
                if calls[call.blocker].state == BERTHED:
                    calls[call.blocker].pressure += waiting_rate(port, call)
            desk.waiting[waiting] = rank
            waiting += 1
        while first_unserved < len(calls) and calls[first_unserved].state >= BERTHED:
            first_unserved += 1
        berthed = _work(port, counts, desk, berthed, period, cranes_up[period], dispatching)
        period += 1
    return True


@subkernel
def _join_queue(desk: Desk, place: int, rank: int) -> None:
    while place > 0 and desk.waiting[place - 1] > rank:
        desk.waiting[place] = desk.waiting[place - 1]
        place -= 1
    desk.waiting[place] = rank
    desk.calls[rank].state = WAITING


@subkernel
def _all_before_gone(desk: Desk, rank: int) -> bool:
    gone = True
    for link in range(desk.calls[rank].first_before, desk.calls[rank].last_before):
        gone = gone and desk.calls[desk.before[link]].state == GONE
    return gone


@subkernel
def _work(
    port: Port, counts: np.ndarray, desk: Desk, berthed: int, period: int, free: int, dispatching: bool
) -> int:
    """Hand out one period's cranes, and return how many vessels remain at berth."""
    calls, at_berth = desk.calls, desk.berthed
    if port.crane_gap > 0:
        for place in range(berthed):
            call = calls[at_berth[place]]
            desk.along_quay[place], call.key, call.given = at_berth[place], call.left, 0
        _sort_by_key(calls, desk.along_quay, berthed)
    if port.has_cranes:
        for place in range(berthed):
            call = calls[at_berth[place]]
            call.key = (
                crane_priority(port.vessels[call.vessel], call, period) if dispatching else at_berth[place]
            )
        _sort_by_key(calls, at_berth, berthed)
    staying = 0
    for place in range(berthed):
        rank = at_berth[place]
        call = calls[rank]
        age = period - call.began
        if dispatching:
            given = min(free, call.cap, call.todo)
        else:
            given = min(free, counts[call.offset + age] if port.has_cranes and age < call.stay else call.peak)
        if len(port.closures) > 0 and reopening(port.closures, call, period, period + 1) > period:
            given = 0
        if port.crane_gap > 0:
            given = call.given = min(given, crane_room(port, calls, desk.along_quay, berthed, rank))
        if age < desk.given.shape[1]:
            desk.given[call.vessel, age] = given
        free -= given
        call.todo -= given
        if call.todo > 0:
            at_berth[staying] = rank
            staying += 1
        else:
            call.state, call.ended = GONE, period + 1
    return staying


@subkernel
def _sort_by_key(calls: np.ndarray, ranks: np.ndarray, count: int) -> None:
    for place in range(1, count):
        rank = ranks[place]
        while place > 0 and calls[ranks[place - 1]].key > calls[rank].key:
            ranks[place] = ranks[place - 1]
            place -= 1
        ranks[place] = rank
