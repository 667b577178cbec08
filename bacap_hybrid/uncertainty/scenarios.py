"""Scenarios: what really happens, as arrays with one row for each."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from bacap_hybrid.problem.instance import Instance
from bacap_hybrid.support import limits
from bacap_hybrid.support.errors import InputError


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Weighted scenarios for one instance. Build them with `Scenarios.of`, or draw them from a law."""

    vessels: tuple[str, ...]
    #: They add up to 1.
    weights: np.ndarray = field(repr=False)
    #: By scenario and vessel.
    arrival: np.ndarray = field(repr=False)
    handling_delay: np.ndarray = field(repr=False)
    #: By scenario and period; nothing is disturbed past their ends.
    delay_by_start: np.ndarray = field(repr=False)
    #: By scenario and period, one bit for each crane, as `numpy.packbits` leaves them.
    down_bits: np.ndarray = field(repr=False)
    #: For drawn scenarios: their numbers, and what draws those again over more periods.
    numbers: np.ndarray | None = field(default=None, repr=False)
    redraw: Callable[[np.ndarray, int], "Scenarios"] | None = field(default=None, repr=False)

    @classmethod
    def of(
        cls, instance: Instance, scenarios: Iterable[Mapping[str, Any]], vessels: Sequence[str] | None = None
    ) -> "Scenarios":
        """From dictionaries with the keys of the scenarios file. Lists are in the order of `vessels`."""
        from bacap_hybrid.uncertainty.scenario_records import from_records

        return from_records(instance, scenarios, vessels)

    @classmethod
    def shifted(cls, instance: Instance, arrival_delay: np.ndarray, handling_delay: np.ndarray) -> Self:
        """Equally likely scenarios from delays by scenario and vessel. No vessel arrives before period 0."""
        count = len(arrival_delay)
        return cls(
            vessels=tuple(instance.index_of),
            weights=np.full(count, 1 / count),
            arrival=np.maximum(0.0, nominal_arrivals(instance) + arrival_delay),
            handling_delay=np.array(handling_delay, float, order="C"),
            delay_by_start=np.zeros((count, 0)),
            down_bits=np.zeros((count, 0, crane_bytes(instance)), np.uint8),
        )

    def __len__(self) -> int:
        return len(self.weights)

    def take(self, rows: Sequence[int] | np.ndarray) -> Self:
        """Some of the scenarios, with their weights scaled to add up to 1."""
        rows = np.asarray(rows)
        weights = self.weights[rows] if self.weights[rows].any() else np.ones(len(rows))
        return replace(
            self,
            weights=weights / weights.sum(),
            arrival=self.arrival[rows],
            handling_delay=self.handling_delay[rows],
            delay_by_start=self.delay_by_start[rows],
            down_bits=self.down_bits[rows],
            numbers=None if self.numbers is None else self.numbers[rows],
        )

    def joined(self, other: "Scenarios") -> Self:
        """These and the new ones among `other`, equally likely. Neither may disturb periods."""
        both = np.block([[self.arrival, self.handling_delay], [other.arrival, other.handling_delay]])
        rows = sorted({row.tobytes(): place for place, row in reversed(list(enumerate(both)))}.values())
        arrival, handling = np.hsplit(both[rows], 2)
        blank = self.take(np.zeros(len(rows), int))
        return replace(blank, arrival=arrival.copy(), handling_delay=handling.copy())

    @property
    def periods(self) -> int:
        """How far disturbances by period are known."""
        return max(self.delay_by_start.shape[1], self.down_bits.shape[1])

    def until(self, periods: int) -> "Scenarios":
        """The same scenarios, with any Markov chains drawn for at least so many periods."""
        if self.redraw is None or self.numbers is None or periods <= self.periods:
            return self
        return replace(self.redraw(self.numbers, periods), weights=self.weights)

    def delay_at(self, starts: np.ndarray) -> np.ndarray:
        """δ by scenario and vessel, if each vessel starts in its period of `starts`."""
        delay = self.handling_delay.copy()
        known = starts < self.delay_by_start.shape[1]
        delay[:, known] += self.delay_by_start[:, starts[known]]
        return delay

    def require_match(self, instance: Instance) -> None:
        if self.vessels != tuple(instance.index_of) or self.down_bits.shape[2] != crane_bytes(instance):
            raise InputError("the scenarios were made for an instance with other vessels or cranes")


def nominal_arrivals(instance: Instance) -> np.ndarray:
    return np.array([vessel.arrival for vessel in instance.vessels], float)


def crane_bytes(instance: Instance) -> int:
    return ((instance.cranes or 0) + 7) // 8


def require_room(count: int, size: int, unit: str) -> None:
    """Refuse scenarios that would not fit in memory."""
    if count > limits.SCENARIOS:
        raise InputError(f"{count:,} scenarios are more than the limit of {limits.SCENARIOS:,}")
    if count * size > limits.SCENARIO_CELLS:
        raise InputError(
            f"{count:,} scenarios of {size:,} {unit} are too many to hold; the limit is "
            f"{limits.SCENARIO_CELLS:,} in all. Use fewer scenarios or {unit}"
        )


def usual_periods(instance: Instance) -> int:
    """A period by which nearly every execution is over: when a terminal at half speed would be done."""
    busy_until, longest = 0.0, 0
    for vessel in sorted(instance.vessels, key=lambda vessel: vessel.arrival):
        stay = instance.shortest_stay(vessel) + 2
        share = max(vessel.length / instance.quay_length, (vessel.max_cranes or 0) / (instance.cranes or 1))
        busy_until = max(busy_until, vessel.pinned.start or vessel.arrival) + 2 * stay * min(1.0, share)
        longest = max(longest, stay)
    return int(busy_until) + 3 * longest + 48
