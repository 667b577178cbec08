"""Makes a plan ready for execution, once for all scenarios."""

import numpy as np

from bacap_hybrid.kernels.execution.arrays import Desk, Port
from bacap_hybrid.kernels.execution.rules import share_quay
from bacap_hybrid.kernels.jit import subkernel
from bacap_hybrid.problem.quantities import TOLERANCE


@subkernel
def prepare(port: Port, stays: np.ndarray, counts: np.ndarray, desk: Desk) -> None:
    _sort_by_start(stays, desk.order)
    for rank in range(len(stays)):
        index = desk.order[rank]
        vessel, stay, call = port.vessels[index], stays[index], desk.calls[rank]
        desk.rank[index] = rank
        call.vessel, call.start, call.stay = index, stay.start, stay.end - stay.start
        call.offset, call.peak, call.urgent = stay.offset, 1, 0
        if port.has_cranes:
            for period in range(call.stay):
                call.peak = max(call.peak, counts[stay.offset + period])
        call.cap = call.peak if port.fixed_cranes else vessel.most
        call.promised, call.tidal = vessel.promised, vessel.tidal
        call.waiting_rate = vessel.weight + vessel.wait_cost + port.late_penalty + 1e-9
        call.left = stay.position
        call.right = stay.position + vessel.length + port.vessel_gap - TOLERANCE
        call.work = port.work[index, call.peak]
        call.work_per_delay = call.peak if vessel.timed else vessel.max_cranes
    _link(desk.calls, desk.before, desk.skyline)
    for rank in range(len(stays) - 1, -1, -1):
        call = desk.calls[rank]
        if call.urgent or call.promised >= 0:
            for link in range(call.first_before, call.last_before):
                desk.calls[desk.before[link]].urgent = 1


@subkernel
def _sort_by_start(stays: np.ndarray, order: np.ndarray) -> None:
    """Insertion sort, as the order of the last plan is nearly right for the next. Ties go by file order."""
    for rank in range(1, len(order)):
        index = order[rank]
        key = stays[index].start * len(order) + index
        while rank > 0 and stays[order[rank - 1]].start * len(order) + order[rank - 1] > key:
            order[rank] = order[rank - 1]
            rank -= 1
        order[rank] = index


@subkernel
def _link(calls: np.ndarray, before: np.ndarray, skyline: np.ndarray) -> None:
    """Lay the calls on the quay one after another; each waits for those whose stretch it covers."""
    links = segments = 0
    for rank in range(len(calls)):
        call = calls[rank]
        call.first_before = links
        for place in range(segments - 1, -1, -1):
            segment = skyline[place]
            if not share_quay(segment, call):
                continue
            before[links] = segment.call
            links += 1
            if segment.right > call.right:
                rest = skyline[segments]
                rest.call, rest.left, rest.right = segment.call, call.right, segment.right
                segments += 1
            if segment.left < call.left:
                segment.right = call.left
            else:
                segments -= 1
                last = skyline[segments]
                segment.call, segment.left, segment.right = last.call, last.left, last.right
        call.last_before = links
        top = skyline[segments]
        top.call, top.left, top.right = rank, call.left, call.right
        segments += 1
