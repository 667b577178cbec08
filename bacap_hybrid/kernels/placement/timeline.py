"""Enters stays on the board and takes them off, in time that doesn't grow with the instance."""

from typing import Any

from bacap_hybrid.kernels.jit import kernel, subkernel
from bacap_hybrid.kernels.placement.layout import NEVER, Board, Stays


@subkernel
def put(board: Board, index: int) -> None:
    """Enter the stay that `board.stays` and `board.counts` hold for the vessel. No rule is checked."""
    state, stay = board.state, board.stays[index]
    bucket = stay.start >> state.bucket_bits
    board.links[index].next_in_bucket = board.buckets[bucket]
    board.buckets[bucket] = index + 1
    _book_cranes(board, index, 1)
    state.cost += stay.cost
    state.version += 1
    if overlaps(stay, state.nearby_from, state.nearby_to):
        _add_nearby(state, board.nearby, board.stays, index)


@subkernel
def lift(board: Board, index: int) -> None:
    """Take the vessel off the board. Its entry in `board.stays` is left as it was."""
    state, stay, links, nearby = board.state, board.stays[index], board.links, board.nearby
    bucket = stay.start >> state.bucket_bits
    ahead = board.buckets[bucket] - 1
    if ahead == index:
        board.buckets[bucket] = links[index].next_in_bucket
    else:
        while links[ahead].next_in_bucket - 1 != index:
            ahead = links[ahead].next_in_bucket - 1
        links[ahead].next_in_bucket = links[index].next_in_bucket
    _book_cranes(board, index, -1)
    state.cost -= stay.cost
    state.version += 1
    if overlaps(stay, state.nearby_from, state.nearby_to):
        state.nearby_count -= 1
        slot = 0
        while nearby[slot] != index:
            slot += 1
        for later in range(slot, state.nearby_count):
            nearby[later] = nearby[later + 1]


@subkernel
def cover(board: Board, start: int, end: int) -> None:
    """Widen `board.nearby` to hold every stay and closure that touches `[start, end)`."""
    state, stays = board.state, board.stays
    known_from, known_to = state.nearby_from, state.nearby_to
    if known_from < known_to:
        start, end = min(start, known_from), max(end, known_to)
    state.nearby_from, state.nearby_to = start, end
    for bucket in buckets_touching(state, len(board.buckets), start, end):
        index = board.buckets[bucket] - 1
        while index >= 0:
            if overlaps(stays[index], start, end) and not overlaps(stays[index], known_from, known_to):
                _add_nearby(state, board.nearby, stays, index)
            index = board.links[index].next_in_bucket - 1
    for index in range(len(board.vessels), len(stays)):
        if overlaps(stays[index], start, end) and not overlaps(stays[index], known_from, known_to):
            _add_nearby(state, board.nearby, stays, index)


@subkernel
def forget_nearby(state: Any) -> None:
    state.nearby_count = state.nearby_from = state.nearby_to = 0


@subkernel
def buckets_touching(state: Any, bucket_count: int, start: int, end: int) -> range:
    """The buckets in which a stay that touches `[start, end)` can start."""
    first = max(0, start - state.longest_stay + 1) >> state.bucket_bits
    return range(first, min(bucket_count, ((end - 1) >> state.bucket_bits) + 1))


@subkernel
def overlaps(stay: Any, start: int, end: int) -> bool:
    return (stay.start < end) & (start < stay.end)


@subkernel
def in_zone(state: Any, stay: Any) -> bool:
    return (state.zone_from <= stay.start) & (stay.end <= state.zone_to)


@subkernel
def next_start(board: Board, vessel: Any, period: int) -> int:
    """The first period from `period` on at which the vessel has arrived and the tide is open."""
    period = max(period, vessel.earliest_start)
    if not vessel.tidal:
        return period
    windows, cycle = board.tide_windows, board.state.tide_cycle
    offset = period - period % cycle if cycle else 0
    low, high = 0, len(windows)
    while low < high:
        middle = (low + high) >> 1
        if windows[middle, 1] < period - offset:
            low = middle + 1
        else:
            high = middle
    if low < len(windows):
        return max(period, offset + windows[low, 0])
    return offset + cycle + windows[0, 0] if cycle else NEVER


@subkernel
def copy_stay(board: Board, index: int, source: Stays, target: Stays) -> None:
    stay = source.stays[index]
    target.stays[index] = stay
    if board.state.cranes:
        first = board.vessels[index].first_count
        for slot in range(first, first + stay.end - stay.start):
            target.counts[slot] = source.counts[slot]


@subkernel
def current(board: Board) -> Stays:
    return Stays(board.stays, board.counts)


@kernel
def adopt(board: Board, source: Stays, start: int, end: int) -> None:
    """Take over those stays of `source` that lie within `[start, end)`."""
    forget_nearby(board.state)
    total = 0.0
    for index in range(len(board.vessels)):
        if start <= source.stays[index].start and source.stays[index].end <= end:
            if board.stays[index].end > 0:
                lift(board, index)
            copy_stay(board, index, source, current(board))
            put(board, index)
        total += board.stays[index].cost
    board.state.cost = total  # adding up afresh sheds the rounding errors of all the moves


@subkernel
def _book_cranes(board: Board, index: int, sign: int) -> None:
    if board.state.cranes:
        stay = board.stays[index]
        first = board.vessels[index].first_count - stay.start
        for period in range(stay.start, stay.end):
            board.cranes_busy[period] += sign * board.counts[first + period]


@subkernel
def _add_nearby(state: Any, nearby: Any, stays: Any, index: int) -> None:
    slot, position = state.nearby_count, stays[index].position
    while slot > 0 and stays[nearby[slot - 1]].position > position:
        nearby[slot] = nearby[slot - 1]
        slot -= 1
    nearby[slot] = index
    state.nearby_count += 1
