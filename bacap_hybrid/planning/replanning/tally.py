"""A quicker occupancy for long runs of insertions."""

from bacap_hybrid.problem.instance import Instance
from bacap_hybrid.problem.occupancy import Occupancy, Stays
from bacap_hybrid.problem.schedule import Stay


class Tally(Occupancy):
    """An occupancy that remembers its spare cranes. Counting them is most of the work of an insertion."""

    def __init__(self, instance: Instance, stays: Stays) -> None:
        self._spare: dict[int, int] = {}
        super().__init__(instance, stays)

    def add(self, index: int, stay: Stay) -> None:
        super().add(index, stay)
        self._count(stay, -1)

    def remove(self, index: int) -> Stay:
        self._count(self.stays[index], 1)
        return super().remove(index)

    def spare_cranes(self, period: int) -> int:
        if period not in self._spare:
            self._spare[period] = super().spare_cranes(period)
        return self._spare[period]

    def _count(self, stay: Stay, sign: int) -> None:
        for period, cranes in enumerate(stay.cranes, stay.start):
            if period in self._spare:
                self._spare[period] += sign * cranes
