"""Changes to a feasible schedule that may pay under uncertainty, though they seldom do nominally.

Each leaves its vessels in `search.picks`, so that `moves.undo` takes it back. `typical[vessel]` is the
mean actual start and end under the schedule as it was.
"""

import math

import numpy as np

from bacap_hybrid.kernels.jit import kernel, subkernel
from bacap_hybrid.kernels.placement.insertion import place
from bacap_hybrid.kernels.placement.layout import EPSILON, NOWHERE, Board, Search, Wish
from bacap_hybrid.kernels.placement.moves import move
from bacap_hybrid.kernels.placement.timeline import copy_stay, current, forget_nearby, lift, put
from bacap_hybrid.kernels.randomness import below, uniform

#: The share of moves up to and including each kind; the rest change the number of cranes.
REBUILD, RELOCATE, RETIME, SWAP_TIMES, SWAP_PLACES = 0.15, 0.4, 0.72, 0.87, 0.95
MOST_PICKS = 6
SPOTS_TRIED = 8


@subkernel
def propose(board: Board, search: Search, typical: np.ndarray, index: int) -> bool:
    """Make one move around a vessel. False if the result is infeasible or the same as before."""
    state = board.state
    forget_nearby(state)
    kind = uniform(state)
    if kind < REBUILD:
        move(board, search, index, 2 + below(state, MOST_PICKS - 1), math.inf)
    else:
        _shift(board, search, typical, index, kind)
    changed, generous = False, uniform(state) < 0.7
    for turn in range(state.pick_count):
        index = search.picks[turn].vessel
        stay, old, first = board.stays[index], search.before.stays[index], board.vessels[index].first_count
        if stay.position == NOWHERE or stay.end > state.horizon:
            return False
        if generous:
            _top_up(board, index)
        changed |= stay.position != old.position or stay.start != old.start or stay.end != old.end
        for slot in range(first, first + (stay.end - stay.start if state.cranes else 0)):
            changed |= board.counts[slot] != search.before.counts[slot]
    return changed


@subkernel
def _shift(board: Board, search: Search, typical: np.ndarray, index: int, kind: float) -> None:
    """Give one vessel a new place, start or crane count, and find room for those that it displaces."""
    state, vessel, stay = board.state, board.vessels[index], board.stays[index]
    start, position, cranes = np.int64(stay.start), stay.position, vessel.max_cranes
    partner = _companion(board, typical, index)
    other = board.stays[partner]
    state.pick_count = 0
    _pick(board, search, index)
    if kind < RELOCATE:
        position = _clear_spot(board, typical, index, 0.0)
    elif kind < RETIME:
        reach = state.mean_stay + max(start - vessel.earliest_start, typical[index, 0] - start)
        start += (1 + int(uniform(state) ** 2 * reach)) * (1 if uniform(state) < 0.5 else -1)
        start = max(start, vessel.earliest_start)
        if uniform(state) < 0.4:
            position = _clear_spot(board, typical, index, float(start - stay.start))
    elif kind < SWAP_TIMES:
        start = np.int64(other.start)
    elif kind < SWAP_PLACES:
        position = other.position if uniform(state) < 0.5 else other.right - (stay.right - stay.position)
    else:
        cranes = vessel.min_cranes + below(state, vessel.max_cranes - vessel.min_cranes + 1)
    swapping = RETIME <= kind < SWAP_PLACES and partner != index
    if swapping or (partner != index and uniform(state) < 0.15):
        _pick(board, search, partner)
    end, right = start + stay.end - stay.start, position + stay.right - stay.position
    for rival in range(len(board.vessels) if uniform(state) < 0.7 else 0):
        there = board.stays[rival]
        in_the_way = there.start < end and start < there.end
        in_the_way = in_the_way and there.position < right - EPSILON and position < there.right - EPSILON
        picked = rival == index or (state.pick_count > 1 and rival == search.picks[1].vessel)
        if in_the_way and not picked and state.pick_count < MOST_PICKS:
            _pick(board, search, rival)
    was = search.before.stays[index]
    for turn in range(state.pick_count):
        moved = search.picks[turn].vessel
        if turn > 0:
            old, choice = search.before.stays[moved], uniform(state)
            start, position, cranes = np.int64(old.start), old.position, board.vessels[moved].max_cranes
            if turn == 1 and swapping and kind < SWAP_TIMES:
                start = np.int64(was.start)
            elif turn == 1 and swapping:
                position = was.position if choice < 0.5 else was.right - (old.right - old.position)
            elif choice < 0.5:
                position = _clear_spot(board, typical, moved, 0.0)
            elif choice < 0.8:
                start = max(start, np.int64(stay.end))
        place(board, moved, Wish(start, cranes, position, 0.0, 0.0), math.inf)


@subkernel
def _pick(board: Board, search: Search, index: int) -> None:
    search.picks[board.state.pick_count].vessel = index
    board.state.pick_count += 1
    copy_stay(board, index, current(board), search.before)
    lift(board, index)


@subkernel
def _companion(board: Board, typical: np.ndarray, index: int) -> int:
    """A random vessel that is usually at berth at about the same time; the vessel itself if none is."""
    count, slack = len(board.vessels), board.state.mean_stay / 2
    for _ in range(3 * count):
        other = below(board.state, count)
        if other != index and _time_shared(typical, index, other, 0.0) + slack > 0:
            return other
    return index


@subkernel
def _time_shared(typical: np.ndarray, index: int, other: int, shift: float) -> float:
    return min(typical[index, 1] + shift, typical[other, 1]) - max(typical[index, 0] + shift, typical[other, 0])


@subkernel
def _clear_spot(board: Board, typical: np.ndarray, index: int, shift: float) -> float:
    """Of a few places beside other vessels, the one that is least often taken when this vessel is in."""
    state, vessel, stay = board.state, board.vessels[index], board.stays[index]
    span, margin = vessel.length + state.vessel_gap, uniform(state) * state.mean_stay
    best, least = stay.position, math.inf
    for _ in range(1 + below(state, 2 * SPOTS_TRIED)):
        side, beside = uniform(state), board.stays[_companion(board, typical, index)]
        position = beside.right if side < 0.5 else beside.position - span
        if side < 0.06 or side > 0.94:
            position = vessel.leftmost if side < 0.5 else vessel.rightmost
        elif side < 0.15 and vessel.position_cost > 0:
            position = vessel.preferred_position
        elif state.crane_gap_binds and uniform(state) < 0.3:
            position += state.crane_gap if side < 0.5 else -state.crane_gap
        position = min(max(position, vessel.leftmost), vessel.rightmost)
        harm = vessel.position_cost * abs(position - vessel.preferred_position) / state.period_cost
        for other in range(len(board.vessels)):
            there = board.stays[other]
            if other != index and there.position < position + span - EPSILON and position < there.right - EPSILON:
                harm += max(0.0, _time_shared(typical, index, other, shift) + margin)
        if harm < least and position != stay.position:
            best, least = position, harm
    return best


@subkernel
def _top_up(board: Board, index: int) -> None:
    """Book idle cranes that the nominal work doesn't need: under hold a vessel gets no more than planned."""
    state, vessel, stay = board.state, board.vessels[index], board.stays[index]
    if not state.variable_cranes or state.crane_gap_binds:
        return
    first, peak = vessel.first_count - stay.start, 0
    for period in range(stay.start, stay.end):
        peak = max(peak, board.counts[first + period])
    lift(board, index)
    for period in range(stay.start, stay.end):
        board.counts[first + period] = min(peak, state.cranes - board.cranes_busy[period])
    put(board, index)


@kernel
def top_up_all(board: Board, order: np.ndarray) -> None:
    for index in order:
        _top_up(board, index)
