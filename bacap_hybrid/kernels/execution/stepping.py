"""Plays a scenario period by period, under hold or dispatch."""

import numpy as np

from bacap_hybrid.kernels.execution.arrays import BERTHED, EXPECTED, GONE, WAITING, Desk, Port, World
from bacap_hybrid.kernels.execution.dispatch import crane_priority, obstacle
from bacap_hybrid.kernels.execution.rules import crane_room, first_berthing, reopening, whole, work_needed
from bacap_hybrid.kernels.jit import subkernel


@subkernel
def step_through(
    port: Port, counts: np.ndarray, world: World, scenario: int, desk: Desk, dispatching: bool
) -> bool:
    """Set `began` and `ended` of each call. False if the run goes past the scenario's last period.

    A call that has to wait for another sleeps until that one leaves, so a long queue costs little.
    """
    calls, arrival, coming = desk.calls, world.arrival[scenario], world.arrival_order[scenario]
    delay = world.delay[min(scenario, len(world.delay) - 1)]
    cranes_up = world.cranes_up[min(scenario, len(world.cranes_up) - 1)]
    for call in calls:
        call.state, call.sleeper, call.pressure = EXPECTED, -1, 0.0
    arrived = awake = berthed = first_unserved = period = 0
    while arrived < len(calls) or awake + berthed > 0:
        if awake + berthed == 0:
            period = max(period, whole(arrival[coming[arrived]]))
        if period >= len(cranes_up):
            return False
        while arrived < len(calls) and whole(arrival[coming[arrived]]) <= period:
            _wake(desk, awake, desk.rank[coming[arrived]])
            arrived, awake = arrived + 1, awake + 1
        queue, awake = awake, 0
        for place in range(queue):
            rank = desk.awake[place]
            call, blocker = calls[rank], -1
            ready = (call.promised if dispatching else call.start) <= period
            if ready and first_berthing(port, call, period) == period:
                if dispatching:
                    blocker = obstacle(port, desk, rank, first_unserved, berthed, period)
                else:
                    blocker = _still_to_leave(desk, rank)
                if blocker < 0:
                    call.state, call.began = BERTHED, period
                    call.todo = work_needed(call, world.handling[scenario, call.vessel] + delay[period])
                    desk.berthed[berthed] = rank
                    berthed += 1
                    continue
            if blocker >= 0 and calls[blocker].state != EXPECTED:
                other = calls[blocker]
                other.sleeper, call.next_sleeper = rank, other.sleeper
                other.pressure += call.waiting_rate
            else:
                desk.awake[awake] = rank
                awake += 1
        while first_unserved < len(calls) and calls[first_unserved].state >= BERTHED:
            first_unserved += 1
        if _work(port, counts, desk, berthed, period, cranes_up[period], dispatching):
            berthed, awake = _clear_berths(desk, berthed, awake, period + 1)
        period += 1
    return True


@subkernel
def _wake(desk: Desk, place: int, rank: int) -> None:
    """Add a call to those that ask for a berth each period, which are in order of planned start."""
    while place > 0 and desk.awake[place - 1] > rank:
        desk.awake[place] = desk.awake[place - 1]
        place -= 1
    desk.awake[place] = rank
    desk.calls[rank].state = WAITING


@subkernel
def _still_to_leave(desk: Desk, rank: int) -> int:
    for link in range(desk.calls[rank].first_before, desk.calls[rank].last_before):
        if desk.calls[desk.before[link]].state != GONE:
            return desk.before[link]
    return -1


@subkernel
def _work(
    port: Port, counts: np.ndarray, desk: Desk, berthed: int, period: int, free: int, dispatching: bool
) -> bool:
    """Hand out one period's cranes. True if that completes some vessel."""
    calls, at_berth = desk.calls, desk.berthed
    if port.crane_gap > 0:
        for place in range(berthed):
            calls[at_berth[place]].given = 0
            _sort_in(desk.along_quay, desk.keys, place, at_berth[place], calls[at_berth[place]].left)
    for place in range(berthed if port.has_cranes else 0):
        rank = at_berth[place]
        _sort_in(
            at_berth,
            desk.keys,
            place,
            rank,
            crane_priority(port, calls[rank], period) if dispatching else rank,
        )
    completed = False
    for place in range(berthed):
        if free == 0:
            break
        call = calls[at_berth[place]]
        age = period - call.began
        if dispatching:
            given = min(free, call.cap, call.todo)
        else:
            given = min(free, counts[call.offset + age] if port.has_cranes and age < call.stay else call.peak)
        if len(port.closures) > 0 and reopening(port.closures, call, period, period + 1) > period:
            given = 0
        if port.crane_gap > 0:
            call.given = min(given, crane_room(port, calls, desk.along_quay, berthed, at_berth[place]))
            given = call.given
        if age < desk.given.shape[1]:
            desk.given[call.vessel, age] = given
        free -= given
        call.todo -= given
        completed |= call.todo <= 0
    return completed


@subkernel
def _clear_berths(desk: Desk, berthed: int, awake: int, period: int) -> tuple[int, int]:
    """Those that are done leave, and wake those that waited for them. Returns both new counts."""
    staying = 0
    for place in range(berthed):
        call = desk.calls[desk.berthed[place]]
        desk.berthed[staying] = desk.berthed[place]
        if call.todo > 0:
            staying += 1
            continue
        call.state, call.ended, sleeper = GONE, period, call.sleeper
        while sleeper >= 0:
            _wake(desk, awake, sleeper)
            sleeper, awake = desk.calls[sleeper].next_sleeper, awake + 1
    return staying, awake


@subkernel
def _sort_in(ranks: np.ndarray, keys: np.ndarray, place: int, rank: int, key: float) -> None:
    while place > 0 and keys[place - 1] > key:
        ranks[place], keys[place] = ranks[place - 1], keys[place - 1]
        place -= 1
    ranks[place], keys[place] = rank, key
