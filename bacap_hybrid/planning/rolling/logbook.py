"""All that the terminal has seen so far. Whatever decides or learns is given this, and never the world."""

import copy
from dataclasses import dataclass
from typing import Self

import numpy as np

from bacap_hybrid.problem.instance import Instance
from bacap_hybrid.problem.occupancy import closed_quay
from bacap_hybrid.problem.quantities import TOLERANCE
from bacap_hybrid.uncertainty.scenarios import nominal_arrivals


@dataclass
class Service:
    """A vessel at berth. Work is in crane-periods; without cranes it has an imaginary one to itself."""

    position: float
    #: Its place in the queue for cranes.
    turn: tuple[int, int]
    #: The planned crane counts from the period `since` on, and the count once those run out.
    counts: tuple[int, ...]
    since: int
    peak: int
    #: The most cranes that it can use.
    most: int
    todo: int = 0

    def planned_cranes(self, period: int) -> int:
        age = period - self.since
        return min(self.most, self.counts[age] if age < len(self.counts) else self.peak)


class Logbook:
    """Arrays are by vessel, and hold NaN for what has not happened yet."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.now, self.eta = instance, 0, nominal_arrivals(instance)
        unknown = np.full((5, len(self.eta)), np.nan)
        self.arrival, self.handling_delay, self.position, self.start, self.end = unknown
        #: In order of arrival.
        self.waiting: list[int] = []
        self.at_berth: dict[int, Service] = {}
        self.cranes_up = 0
        #: By period up to now: the cranes that were down, other than for planned maintenance.
        self.broken: list[int] = []

    @property
    def seen_until(self) -> int:
        """The last period that has been looked at: now, or −1 before the stream begins."""
        return len(self.broken) - 1

    def copy(self) -> Self:
        twin = copy.copy(self)
        vars(twin).update({name: copy.copy(value) for name, value in vars(self).items()})
        twin.instance = self.instance
        twin.at_berth = {index: copy.copy(service) for index, service in self.at_berth.items()}
        return twin

    def share_quay(self, one: int, position: float, other: int, other_position: float) -> bool:
        vessels, gap = self.instance.vessels, self.instance.vessel_gap - TOLERANCE
        return (
            position < other_position + vessels[other].length + gap
            and other_position < position + vessels[one].length + gap
        )

    def tide_allows(self, index: int) -> bool:
        """After the last of a list of windows the tide is open, as in any execution."""
        tidal = self.instance.vessels[index].tidal
        return not tidal or self.instance.tides.next_open(self.now) in (self.now, None)

    def closed(self, index: int, position: float, periods: int) -> bool:
        """Whether a closure meets the vessel at this position within so many periods."""
        bow = position + self.instance.vessels[index].length
        return any(
            left < bow - TOLERANCE and position < right - TOLERANCE
            for left, right in closed_quay(self.instance, self.now, self.now + periods)
        )
