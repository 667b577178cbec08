"""One move: lift a few vessels that are close in time and place, and put them back in another order."""

import math
from typing import Any

from bacap_hybrid.kernels.jit import subkernel
from bacap_hybrid.kernels.placement.insertion import place
from bacap_hybrid.kernels.placement.layout import NOWHERE, Board, Search, Wish
from bacap_hybrid.kernels.placement.timeline import copy_stay, cover, current, lift, put
from bacap_hybrid.kernels.randomness import below, uniform


@subkernel
def move(board: Board, search: Search, seed: int, size: int, allowance: float) -> bool:
    """Rebuild up to `size` stays around vessel `seed`; or, if the cost would rise by more than
    `allowance`, change nothing and return False. `search.picks` lists the vessels afterwards."""
    state, picks = board.state, search.picks
    _pick(board, picks, seed, size)
    count = state.pick_count
    _order(board, picks)
    budget = allowance
    for turn in range(count):
        index = picks[turn].vessel
        budget += board.stays[index].cost - board.vessels[index].least_cost
        copy_stay(board, index, current(board), search.before)
        lift(board, index)
    for turn in range(count):
        index = picks[turn].vessel
        least_cost = board.vessels[index].least_cost
        if not place(board, index, _random_wish(state, board.vessels[index], count), budget + least_cost):
            undo(board, search, turn)
            return False
        budget -= board.stays[index].cost - least_cost
    return True


@subkernel
def undo(board: Board, search: Search, placed: int) -> None:
    """Take back the last move, of whose vessels `placed` are on the board (all, if it succeeded)."""
    for turn in range(placed):
        lift(board, search.picks[turn].vessel)
    for turn in range(board.state.pick_count):
        copy_stay(board, search.picks[turn].vessel, search.before, current(board))
        put(board, search.picks[turn].vessel)


@subkernel
def _pick(board: Board, picks: Any, seed: int, size: int) -> None:
    """The seed, and the vessels nearest to a point where it lies, or to one where it could have lain."""
    state, vessel, stay = board.state, board.vessels[seed], board.stays[seed]
    period, middle = stay.start + below(state, stay.end - stay.start + 1), (stay.position + stay.right) / 2
    if uniform(state) < state.knobs[4] or stay.position == NOWHERE:
        period = vessel.arrival + below(
            state, max(stay.end, vessel.earliest_start + vessel.shortest_stay) - vessel.arrival
        )
        middle = vessel.leftmost + uniform(state) * (vessel.rightmost - vessel.leftmost) + vessel.length / 2
        if vessel.position_cost > 0 and uniform(state) < 0.5:
            middle = vessel.preferred_position + vessel.length / 2
    radius = int(state.knobs[5] * state.mean_stay) + 1
    if period - radius < state.nearby_from or period + radius > state.nearby_to:
        cover(board, period - radius, period + radius)
    per_period = 1 / state.mean_stay
    per_length = state.knobs[6] * uniform(state) ** 2 / state.mean_length
    state.pick_count = 0
    for slot in range(state.nearby_count):
        index = board.nearby[slot]
        other = board.stays[index]
        if index >= len(board.vessels) or other.start < state.zone_from or other.end > state.zone_to:
            continue
        distance = per_period * max(0, other.start - period, period - other.end)
        if other.position != NOWHERE:
            distance += per_length * max(0.0, other.position - middle, middle - other.right)
        distance += state.knobs[7] * uniform(state)
        distance = -1.0 if index == seed else distance
        if state.pick_count < size:
            state.pick_count += 1
        elif distance >= picks[size - 1].key:
            continue
        _sort_in(picks, state.pick_count - 1, index, distance)


@subkernel
def _order(board: Board, picks: Any) -> None:
    """Sort the picks by one of several rules, blurred by chance."""
    state = board.state
    rule, blur = uniform(state), state.knobs[8] * uniform(state)
    seed_first = uniform(state) < state.knobs[9]
    for turn in range(state.pick_count):
        index = picks[turn].vessel
        vessel, stay = board.vessels[index], board.stays[index]
        if rule < state.knobs[10]:
            key = stay.start / state.mean_stay
        elif rule < state.knobs[10] + 0.2:
            key = (vessel.earliest_start + vessel.shortest_stay) / state.mean_stay
        elif rule < state.knobs[10] + 0.35:
            key = -2 * vessel.length / state.mean_length
        else:
            key = 0.0
        key += blur * uniform(state)
        _sort_in(picks, turn, index, -math.inf if turn == 0 and seed_first else key)


@subkernel
def _sort_in(picks: Any, slot: int, index: int, key: float) -> None:
    """Insert into the sorted `picks[:slot]`, overwriting `picks[slot]`."""
    while slot > 0 and picks[slot - 1].key > key:
        picks[slot] = picks[slot - 1]
        slot -= 1
    picks[slot].vessel, picks[slot].key = index, key


@subkernel
def _random_wish(state: Any, vessel: Any, count: int) -> Wish:
    """Mostly as early and as fast as possible; now and then later, or with fewer cranes."""
    not_before, cranes, price = 0, vessel.max_cranes, 0.0
    if uniform(state) * count < state.knobs[11]:
        not_before = vessel.earliest_start + 1 + int(uniform(state) ** 2 * state.mean_stay)
    if uniform(state) * count < state.knobs[12]:
        cranes = vessel.min_cranes + below(state, vessel.max_cranes - vessel.min_cranes + 1)
    if state.fixed_cranes:
        price = state.knobs[13] * uniform(state) * state.period_cost / state.cranes
    return Wish(not_before, cranes, math.nan, state.knobs[14] * uniform(state) * state.period_cost, price)
