"""What really happens to a stream of calls. Only the quay reads it, one period at a time."""

from dataclasses import dataclass

import numpy as np

from bacap_hybrid.problem.instance import Instance
from bacap_hybrid.uncertainty.scenarios import Scenarios, nominal_arrivals


@dataclass
class World:
    """One scenario `before` the period `shift_at`, and another from then on.

    An arrival goes by the call's ETA, and a handling delay by its actual start.
    """

    instance: Instance
    before: Scenarios
    after: Scenarios
    shift_at: int

    def __post_init__(self) -> None:
        shifted = nominal_arrivals(self.instance) >= self.shift_at
        self.arrival = np.where(shifted, self.after.arrival[0], self.before.arrival[0])

    def handling_delay(self, index: int, start: int) -> float:
        scenario = self._in_force(start)
        return float(scenario.handling_delay[0, index] + scenario.delay_by_start[0, start : start + 1].sum())

    def cranes_down(self, period: int) -> set[int]:
        bits = self._in_force(period).down_bits[0, period : period + 1]
        return set((np.flatnonzero(np.unpackbits(bits)) + 1).tolist())

    def _in_force(self, period: int) -> Scenarios:
        side = "before" if period < self.shift_at else "after"
        if period >= getattr(self, side).periods:
            setattr(self, side, getattr(self, side).until(2 * period + 1))
        return getattr(self, side)
