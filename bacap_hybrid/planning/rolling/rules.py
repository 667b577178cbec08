"""Who berths when: by a plan, or in order of arrival."""

from collections.abc import Iterator

from bacap_hybrid.planning.rolling.logbook import Logbook, Service
from bacap_hybrid.problem.occupancy import Stays, closed_quay, stretches_between

POLICIES = ("order", "hold")


class ByPlan:
    """Keeps a plan's positions, and its order on each stretch of quay.

    Under "hold" its starts and crane counts bind too. Under "order" a vessel may berth early, and spare
    cranes are put to work.
    """

    def __init__(self, stays: Stays, policy: str, log: Logbook) -> None:
        self.stays, self.holds, self.shares_spare_cranes = stays, policy == "hold", policy != "hold"
        #: Those that have not berthed, in order of planned start.
        self.queue = sorted(stays.keys() - log.at_berth.keys(), key=lambda index: (stays[index].start, index))
        if log.instance.crane_mode == "variable":
            for index, service in log.at_berth.items():
                service.counts, service.since = stays[index].cranes, log.now
                service.peak = max(service.counts, default=1)

    def lapsed(self, now: int, tolerance: int) -> bool:
        """Whether some vessel can no longer berth within `tolerance` periods of its planned start."""
        return bool(self.queue) and now > self.stays[self.queue[0]].start + tolerance

    def berthings(self, log: Logbook) -> Iterator[tuple[int, Service]]:
        for index in [index for index in log.waiting if index in self.stays]:
            if self._may_berth(log, index):
                stay, instance = self.stays[index], log.instance
                most = max(1, instance.crane_counts(instance.vessels[index])[-1])
                peak = min(most, max(stay.cranes, default=1))
                most = peak if instance.crane_mode == "fixed" else most
                self.queue.remove(index)
                yield index, Service(stay.position, (stay.start, index), stay.cranes, log.now, peak, most)

    def _may_berth(self, log: Logbook, index: int) -> bool:
        stay = self.stays[index]
        not_before = stay.start if self.holds else log.instance.vessels[index].pinned.start or 0
        if log.now < not_before or not log.tide_allows(index):
            return False
        ahead = [(other, service.position) for other, service in log.at_berth.items()]
        ahead += [(other, self.stays[other].position) for other in self.queue[: self.queue.index(index)]]
        return not log.closed(index, stay.position, stay.end - stay.start) and not any(
            log.share_quay(index, stay.position, *other) for other in ahead
        )


class FirstCome:
    """No plan: in order of actual arrival, each vessel takes the free place that costs it least.

    One that finds no room lets later ones pass. Cranes go by order of berthing, as many as each can use.
    """

    shares_spare_cranes = True

    def berthings(self, log: Logbook) -> Iterator[tuple[int, Service]]:
        for index in list(log.waiting):
            if log.now < (log.instance.vessels[index].pinned.start or 0) or not log.tide_allows(index):
                continue
            if (cranes := self._cranes(log, index)) is not None and (
                position := self._position(log, index, cranes)
            ) is not None:
                count = max(1, cranes)
                yield index, Service(position, (log.now, len(log.at_berth)), (), log.now, count, count)

    def _cranes(self, log: Logbook, index: int) -> int | None:
        """Fixed cranes are taken for the whole stay, so the vessel waits until its fewest are free."""
        instance, vessel = log.instance, log.instance.vessels[index]
        counts = instance.crane_counts(vessel)
        if instance.crane_mode == "variable" or not instance.cranes:
            return counts[-1]
        free = log.cranes_up - sum(service.most for service in log.at_berth.values())
        usable = [count for count in counts if count <= free] or ([] if log.at_berth else [counts[0]])
        return min(usable, key=lambda count: instance.duration(vessel, count), default=None)

    def _position(self, log: Logbook, index: int, cranes: int) -> float | None:
        instance, vessel, gap = log.instance, log.instance.vessels[index], log.instance.vessel_gap
        taken = closed_quay(instance, log.now, log.now + instance.duration(vessel, cranes))
        taken += [
            (service.position - gap, service.position + instance.vessels[other].length + gap)
            for other, service in log.at_berth.items()
        ]
        barred = ((left - vessel.length, right) for left, right in taken)
        aim = (vessel.position_cost and vessel.preferred_position) or 0
        spots = [
            min(max(aim, low), high)
            for low, high in stretches_between(barred, instance.position_range(vessel))
        ]
        return min(spots, key=lambda spot: abs(spot - aim), default=None)
