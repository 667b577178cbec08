"""Who is at berth when: the room that a part of a schedule leaves, and where it conflicts with itself."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations
from typing import NamedTuple

from bacap_hybrid.problem.instance import Instance
from bacap_hybrid.problem.quantities import TOLERANCE
from bacap_hybrid.problem.schedule import Schedule, Stay

#: Stays by the vessel's index; vessels may be missing.
Stays = Mapping[int, Stay]
Stretch = tuple[float, float]


class Conflict(NamedTuple):
    """Vessels that can't all keep their stays, by the rule overlap, cranes, crane_gap or crane_order."""

    rule: str
    vessels: tuple[int, ...]
    period: int


class Occupancy:
    """Each stay that is put in must be valid by itself (see `valid_alone`)."""

    def __init__(self, instance: Instance, stays: Stays) -> None:
        self.instance = instance
        self.stays: dict[int, Stay] = {}
        self.at_berth: defaultdict[int, set[int]] = defaultdict(set)
        for index, stay in stays.items():
            self.add(index, stay)

    def add(self, index: int, stay: Stay) -> None:
        self.stays[index] = stay
        for period in range(stay.start, stay.end):
            self.at_berth[period].add(index)

    def remove(self, index: int) -> Stay:
        stay = self.stays.pop(index)
        for period in range(stay.start, stay.end):
            self.at_berth[period].discard(index)
        return stay

    def schedule(self) -> Schedule:
        """For when every vessel is in."""
        return tuple(self.stays[index] for index in range(len(self.instance.vessels)))

    def during(self, start: int, end: int) -> set[int]:
        return set().union(*(self.at_berth.get(period, ()) for period in range(start, end)))

    def cranes_of(self, index: int, period: int) -> int:
        stay = self.stays[index]
        return stay.cranes[period - stay.start] if stay.cranes else 0

    def spare_cranes(self, period: int) -> int:
        busy = sum(self.cranes_of(index, period) for index in self.at_berth.get(period, ()))
        return len(self.instance.cranes_up(period, period + 1)) - busy

    def free_positions(self, index: int, start: int, end: int) -> list[Stretch]:
        """The stretches in which the vessel's left end may lie throughout `[start, end)`."""
        instance, gap = self.instance, self.instance.vessel_gap
        vessel = instance.vessels[index]
        taken = closed_quay(instance, start, end)
        for other in self.during(start, end):
            left = self.stays[other].position
            taken.append((left - gap, left + instance.vessels[other].length + gap))
        return stretches_between(
            ((left - vessel.length, right) for left, right in taken), instance.position_range(vessel)
        )

    def conflicts_with(self, stays: Stays) -> list[Conflict]:
        """The conflicts that adding these stays would bring."""
        for index, stay in stays.items():
            self.add(index, stay)
        try:
            return self.conflicts({t for stay in stays.values() for t in range(stay.start, stay.end)})
        finally:
            for index in stays:
                self.remove(index)

    def exchange(self, stays: Stays) -> list[Conflict]:
        """Give these vessels new stays, unless that brings conflicts, which are then returned."""
        before = {index: self.remove(index) for index in stays if index in self.stays}
        found = self.conflicts_with(stays)
        for index, stay in (before if found else stays).items():
            self.add(index, stay)
        return found

    def conflicts(self, periods: Iterable[int] | None = None) -> list[Conflict]:
        """Empty if the stays are feasible. Cranes' places are looked at only once quay and counts fit."""
        rows = {
            period: sorted(self.at_berth[period], key=self._from_left)
            for period in sorted(self.at_berth if periods is None else periods)
        }
        found = [*self._overlaps(rows), *self._shortages(rows)]
        if not found and self.instance.crane_gap_binds:
            found += self._crowded_cranes(rows)
        if not found and self.instance.crane_mode == "fixed" and self.instance.cranes:
            found += self._crossing_cranes(self.linked_to(set().union(*rows.values())))
        return found

    def linked_to(self, vessels: Iterable[int]) -> set[int]:
        """These vessels, those at berth together with them, and so on."""
        linked = set(vessels)
        frontier = set(linked)
        while frontier:
            periods = {t for index in frontier for t in range(self.stays[index].start, self.stays[index].end)}
            frontier = set().union(*(self.at_berth[period] for period in periods)) - linked
            linked |= frontier
        return linked

    def _from_left(self, index: int) -> tuple[float, int]:
        return self.stays[index].position, index

    def _overlaps(self, rows: dict[int, list[int]]) -> Iterable[Conflict]:
        found: dict[tuple[int, int], Conflict] = {}
        for period, row in rows.items():
            for left, right in combinations(row, 2):
                reach = self.stays[left].position + self.instance.vessels[left].length
                if reach + self.instance.vessel_gap > self.stays[right].position + TOLERANCE:
                    found.setdefault((left, right), Conflict("overlap", (left, right), period))
        return found.values()

    def _shortages(self, rows: dict[int, list[int]]) -> Iterator[Conflict]:
        for period, row in rows.items():
            if self.instance.cranes and self.spare_cranes(period) < 0:
                yield Conflict("cranes", tuple(row), period)

    def _crowded_cranes(self, rows: dict[int, list[int]]) -> Iterator[Conflict]:
        gap = self.instance.crane_gap
        for period, row in rows.items():
            next_spot = -float("inf")
            pushing: tuple[int, ...] = ()
            for index in row:
                left = self.stays[index].position
                pushing = (*pushing, index) if next_spot > left else (index,)
                next_spot = max(next_spot, left) + gap * self.cranes_of(index, period)
                if next_spot - gap > left + self.instance.vessels[index].length + TOLERANCE:
                    yield Conflict("crane_gap", pushing, period)
                    next_spot = -float("inf")

    def _crossing_cranes(self, vessels: set[int]) -> Iterator[Conflict]:
        """Fixed cranes: from the left, each vessel takes the lowest that are up and above its neighbours'."""
        highest: dict[int, tuple[int, tuple[int, ...]]] = {}
        for index in sorted(vessels, key=self._from_left):
            stay = self.stays[index]
            periods = range(stay.start, stay.end)
            taken, chain = max(highest.get(period, (0, ())) for period in periods)
            cranes = [crane for crane in self.instance.cranes_up(stay.start, stay.end) if crane > taken]
            if len(cranes) < stay.cranes[0]:
                yield Conflict("crane_order", (*chain, index), stay.start)
            else:
                highest.update(dict.fromkeys(periods, (cranes[stay.cranes[0] - 1], (*chain, index))))


def closed_quay(instance: Instance, start: int, end: int) -> list[Stretch]:
    """The stretches that are closed at some time in `[start, end)`."""
    return [
        closure.quay_range
        for closure in instance.closures
        if closure.periods[0] < end and start <= closure.periods[1]
    ]


def stretches_between(taken: Iterable[Stretch], within: Stretch) -> list[Stretch]:
    """What the open intervals `taken` leave of the closed interval `within`; single points count."""
    low, high = within
    free = []
    for left, right in [*sorted(taken), (high, high)]:
        if low <= min(left, high) + TOLERANCE / 10:
            free.append((min(low, high), max(min(low, high), min(left, high))))
        if left >= high:
            break
        low = max(low, right)
    return free


def valid_alone(instance: Instance, index: int, stay: Stay) -> bool:
    """Whether the stay would keep every rule if no other vessel called."""
    vessel, periods = instance.vessels[index], stay.end - stay.start
    low, high = instance.position_range(vessel)
    if not (
        low - TOLERANCE <= stay.position <= high + TOLERANCE
        and instance.next_start(vessel, stay.start) == stay.start
        and (instance.horizon is None or stay.end <= instance.horizon)
        and periods >= instance.shortest_stay(vessel)
    ) or any(
        left + TOLERANCE < stay.position + vessel.length and stay.position < right - TOLERANCE
        for left, right in closed_quay(instance, stay.start, stay.end)
    ):
        return False
    if instance.cranes is None:
        return not any(stay.cranes)
    counts = instance.crane_counts(vessel)
    if len(stay.cranes) != periods or any(count not in counts for count in stay.cranes):
        return False
    if instance.crane_mode == "fixed":
        return len(set(stay.cranes)) == 1 and periods >= instance.duration(vessel, stay.cranes[0])
    return sum(stay.cranes) >= instance.crane_periods(vessel)
