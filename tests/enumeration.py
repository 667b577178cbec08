"""The optimum of a tiny instance, by trying everything.

It reads only the instance's raw fields and shares no code with the package. Three or four vessels with
stays of a few periods take a fraction of a second. Lengths must be multiples of 0.1.
"""

import math
from functools import cache
from itertools import combinations, permutations, product


def enumerated_optimum(instance):
    """The least cost of any plan; `None` if there is no plan."""
    vessels = sorted(instance.vessels, key=lambda vessel: vessel.pinned.start is None)
    options = [sorted(_timings(instance, vessel)) for vessel in vessels]
    if not all(options):
        return None
    place = _placer(instance, vessels)
    alone = [min(map(cost, _spots(instance, v))) for v in vessels for cost in [_position_cost(v)]]
    best = math.inf

    def extend(stays, time_cost):
        nonlocal best
        turn = len(stays)
        position_cost = sum(map(place, _groups(stays)))
        if turn == len(vessels):
            best = min(best, time_cost + position_cost)
            return
        floor = position_cost + sum(alone[turn:]) + sum(rest[0][0] for rest in options[turn + 1 :])
        for cost, start, end in options[turn]:
            if time_cost + cost + floor >= best - 1e-9:
                break
            extend([*stays, (turn, start, end)], time_cost + cost)

    extend([], 0)
    return None if best == math.inf else best


def _durations(instance, vessel):
    if vessel.handling_time is not None:
        return [math.ceil(vessel.handling_time)]
    if vessel.handling_times is not None:
        return sorted({math.ceil(time) for time in vessel.handling_times})
    work = vessel.workload / instance.productivity - 1e-9
    return range(math.ceil(work / vessel.max_cranes), math.ceil(work / vessel.min_cranes) + 1)


def _timings(instance, vessel):
    """Each (cost, start, end), up to a period by which all could have been served one by one."""
    events = [other.pinned.start or other.arrival for other in instance.vessels]
    events += [closure.periods[1] + 1 for closure in instance.closures]
    events += [last + 1 for _, _, last in instance.cranes_down]
    events += [last + 1 for _, last in instance.tide_windows]
    last = max(events) + sum(
        max(_durations(instance, v)) + (instance.tide_cycle or 0) for v in instance.vessels
    )
    for start, duration in product(range(vessel.arrival, last), _durations(instance, vessel)):
        end, phase = start + duration, start % (instance.tide_cycle or last)
        open_tide = any(low <= phase <= high for low, high in instance.tide_windows)
        if instance.tide_windows and vessel.tidal and not open_tide:
            continue
        if vessel.pinned.start in (None, start) and (instance.horizon is None or end <= instance.horizon):
            late = 0 if vessel.due is None else max(0, end - vessel.due)
            cost = vessel.weight * (end - vessel.arrival) + vessel.wait_cost * (start - vessel.arrival)
            yield cost + vessel.late_cost * late, start, end


def _groups(stays):
    """The stays in groups that are never at berth together."""
    groups = []
    for stay in sorted(stays, key=lambda stay: stay[1]):
        if groups and stay[1] < max(end for _, _, end in groups[-1]):
            groups[-1].append(stay)
        else:
            groups.append([stay])
    return [tuple(group) for group in groups]


def _spots(instance, vessel):
    """Every position on a grid that holds all the instance's lengths."""
    if vessel.pinned.position is not None:
        return [vessel.pinned.position]
    lengths = [instance.quay_length, instance.crane_gap, instance.vessel_gap]
    lengths += [edge for closure in instance.closures for edge in closure.quay_range]
    for other in instance.vessels:
        lengths += [other.length, other.pinned.position or 0, other.preferred_position or 0]
        lengths += other.quay_range or ()
    step = math.gcd(*(round(10 * length) for length in lengths))
    low, high = vessel.quay_range or (0, instance.quay_length)
    return [tenths / 10 for tenths in range(round(10 * low), round(10 * (high - vessel.length)) + 1, step)]


def _position_cost(vessel):
    if vessel.preferred_position is None:
        return lambda position: 0
    return lambda position: vessel.position_cost * abs(position - vessel.preferred_position)


def _placer(instance, vessels):
    """A function from a group of stays to its least position cost; infinite if it can't be served."""
    costs = [_position_cost(vessel) for vessel in vessels]
    spots = [sorted(_spots(instance, vessel), key=cost) for vessel, cost in zip(vessels, costs, strict=True)]
    serve = _cranes_fixed if instance.crane_mode == "fixed" else _cranes_changing

    @cache
    def room(turns, positions):
        """The crane counts, from left to right, that can keep their distance."""
        hulls = [vessels[turn] for turn in turns]
        counts = product(*(range(vessel.max_cranes + 1) for vessel in hulls))
        return frozenset(one for one in counts if _can_stand(instance, hulls, positions, one))

    @cache
    def can_serve(stays, room):
        return serve(instance, [(vessels[turn], start, end) for turn, start, end in stays], room)

    def cranes_suffice(stays, positions):
        turns = tuple(turn for turn, _, _ in stays)
        return instance.cranes is None or can_serve(stays, room(turns, positions))

    def clear(stay, position, others):
        turn, start, end = stay
        right = position + vessels[turn].length
        for closure in instance.closures:
            (low, high), (first, last) = closure.quay_range, closure.periods
            if first < end and start <= last and low < right - 1e-9 and position < high - 1e-9:
                return False
        return all(
            max(position - there - vessels[other].length, there - right) >= instance.vessel_gap - 1e-9
            for there, (other, since, until) in others
            if since < end and start < until
        )

    @cache
    def place(group):
        best = math.inf

        def extend(placed, spent):
            nonlocal best
            positions, stays = zip(*sorted(placed), strict=True) if placed else ((), ())
            if placed and not cranes_suffice(stays, positions if instance.crane_gap else None):
                return
            if len(placed) == len(group):
                best = spent
                return
            stay = group[len(placed)]
            for position in spots[stay[0]]:
                if spent + costs[stay[0]](position) >= best:
                    break
                if clear(stay, position, placed):
                    extend([*placed, (position, stay)], spent + costs[stay[0]](position))

        if any(cranes_suffice(order, None) for order in permutations(group)):
            extend([], 0)
        return best

    return place


def _working_cranes(instance, start, end):
    stopped = [crane for crane, first, last in instance.cranes_down if first < end and start <= last]
    return [crane for crane in range(1, instance.cranes + 1) if crane not in stopped]


def _can_stand(instance, hulls, positions, counts):
    """Whether so many cranes on each hull, from left to right, can keep their distance."""
    spot = -math.inf
    for vessel, position, count in zip(hulls, positions or (), counts, strict=False):
        for _ in range(count):
            spot = max(position, spot + instance.crane_gap)
            if spot > position + vessel.length + 1e-9:
                return False
    return True


def _cranes_changing(instance, calls, room):
    """Follow every way of sharing the cranes, period by period, by the crane-periods given so far."""
    given = {(0,) * len(calls)}
    for period in range(min(call[1] for call in calls), max(call[2] for call in calls)):
        choices = [range(v.min_cranes, v.max_cranes + 1) if s <= period < e else [0] for v, s, e in calls]
        cranes = len(_working_cranes(instance, period, period + 1))
        shares = [counts for counts in product(*choices) if sum(counts) <= cranes and counts in room]
        given = {tuple(map(sum, zip(old, new, strict=True))) for old in given for new in shares}
    needs = [vessel.workload / instance.productivity - 1e-9 for vessel, _, _ in calls]
    return any(all(got >= need for got, need in zip(totals, needs, strict=True)) for totals in given)


def _cranes_fixed(instance, calls, room):
    """Try every set of cranes for every vessel."""

    def gangs(vessel, start, end):
        for count in range(vessel.min_cranes, vessel.max_cranes + 1):
            if vessel.handling_times:
                needed = vessel.handling_times[count - vessel.min_cranes]
            else:
                needed = vessel.workload / instance.productivity / count
            if end - start >= needed - 1e-9:
                yield from combinations(_working_cranes(instance, start, end), count)

    def fits(chosen, period):
        busy = [
            gang if start <= period < end else () for gang, (_, start, end) in zip(chosen, calls, strict=True)
        ]
        numbers = [crane for gang in busy for crane in gang]
        return numbers == sorted(set(numbers)) and tuple(map(len, busy)) in room

    return any(
        all(fits(chosen, start) for _, start, _ in calls)
        for chosen in product(*(gangs(*call) for call in calls))
    )
