"""What a model may decide: a window for each vessel that takes part."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from bacap_hybrid.problem.instance import Instance
from bacap_hybrid.problem.occupancy import Occupancy, Stays, Stretch
from bacap_hybrid.problem.schedule import Stay


class Window(NamedTuple):
    """A vessel may be at berth within `[first, end)`, with its left end within `positions`."""

    first: int
    end: int
    positions: Stretch
    #: If given, the vessel keeps this stay's times and crane counts.
    held: Stay | None = None

    @property
    def periods(self) -> range:
        return range(self.first, self.end)

    @property
    def frozen(self) -> bool:
        return self.held is not None and self.positions[0] == self.positions[1]


def holding(stay: Stay, positions: Stretch | None = None) -> Window:
    """The window of a vessel that keeps its times and cranes, and without `positions` its place too."""
    return Window(stay.start, stay.end, positions or (stay.position, stay.position), stay)


@dataclass(frozen=True)
class Scope:
    """Vessels without a window are left out, which makes the model a relaxation of the whole."""

    instance: Instance
    windows: Mapping[int, Window]
    #: Whether plans that can't cost less than others are left out, such as those with buffers.
    reduced: bool = True
    #: The start periods that are worth a variable, where `among` has narrowed them.
    known_starts: Mapping[int, Sequence[int]] = field(default_factory=dict)

    @cached_property
    def movable(self) -> list[int]:
        return [index for index, window in self.windows.items() if not window.frozen]

    def starts(self, index: int) -> Sequence[int]:
        """The periods in which the vessel may start."""
        if index in self.known_starts:
            return self.known_starts[index]
        instance, window = self.instance, self.windows[index]
        vessel = instance.vessels[index]
        last = window.end - instance.shortest_stay(vessel)
        starts, start = [], instance.next_start(vessel, window.first)
        while start is not None and start <= last:
            starts.append(start)
            start = instance.next_start(vessel, start + 1)
        return starts

    def pairs(self) -> Iterator[tuple[int, int, range]]:
        """The pairs that may be at berth together, and the periods in which they may."""
        present: list[int] = []
        for index, window in sorted(self.windows.items(), key=lambda item: item[1].first):
            present = [other for other in present if self.windows[other].end > window.first]
            for other in present:
                yield other, index, range(window.first, min(window.end, self.windows[other].end))
            present.append(index)

    def among(self, others: Stays, whole_chains: bool = False) -> "Scope":
        """This scope with the stays of `others` around it, frozen, and without the starts that they block.

        Fixed cranes tie each vessel to its neighbours' neighbours without end. Only the nearest are
        taken in, unless `whole_chains` is set, so the result then needs a check.
        """
        first = min(window.first for window in self.windows.values())
        end = max(window.end for window in self.windows.values())
        if not whole_chains:
            others = overlapping(others, first, end)
        around = Occupancy(self.instance, others)
        windows, starts = dict(self.windows), {}
        for index, window in self.windows.items():
            if window.held is None:
                starts[index], windows[index] = self._narrowed(index, around)
        near = set().union(*(around.during(window.first, window.end) for window in windows.values()))
        if whole_chains:
            near = around.linked_to(near)
        windows |= {index: holding(others[index]) for index in sorted(near)}
        return replace(self, windows=windows, known_starts=starts)

    def _narrowed(self, index: int, around: Occupancy) -> tuple[list[int], Window]:
        instance, window = self.instance, self.windows[index]
        vessel, (low, high) = instance.vessels[index], window.positions
        shortest, counts = instance.shortest_stay(vessel), instance.crane_counts(vessel)
        spare = {period: min(around.spare_cranes(period), counts[-1]) for period in window.periods}
        starts, room = [], []
        for start in self.starts(index):
            end = _soonest_end(start, shortest, instance.crane_periods(vessel), counts[0], spare)
            free = [] if end is None else around.free_positions(index, start, end)
            if free := _clipped(free, low, high):
                starts.append(start)
                room += free
        if not starts:
            return [], window._replace(end=window.first)
        end = min(window.end, starts[-1] + instance.longest_stay(vessel)) if self.reduced else window.end
        return starts, Window(starts[0], end, (min(room)[0], max(right for _, right in room)))


def overlapping(stays: Stays, first: int, end: int) -> dict[int, Stay]:
    return {index: stay for index, stay in stays.items() if stay.start < end and first < stay.end}


def _soonest_end(start: int, shortest: int, work: int, fewest: int, spare: dict[int, int]) -> int | None:
    """When the vessel would be done with every spare crane; `None` if it runs out of cranes or time."""
    period = start
    while work > 0 or period < start + shortest:
        if spare.get(period, -1) < fewest:
            return None
        work -= spare[period]
        period += 1
    return period


def _clipped(stretches: Iterable[Stretch], low: float, high: float) -> list[Stretch]:
    return [
        (min(max(left, low), high), max(min(right, high), low))
        for left, right in stretches
        if left <= high + 1e-6 and low <= right + 1e-6
    ]
