"""The terminal at work, period by period. Unlike the compiled execution, it can change plans on the way."""

import math
from collections.abc import Iterator
from typing import Protocol

import numpy as np

from bacap_hybrid.planning.rolling.logbook import Logbook, Service
from bacap_hybrid.planning.rolling.world import World
from bacap_hybrid.problem.quantities import TOLERANCE
from bacap_hybrid.support import limits
from bacap_hybrid.support.errors import InputError

_NOISE = 1e-9


class Rule(Protocol):
    """Decides who berths now, and where."""

    #: Whether cranes that are left over go to any vessel that can use them.
    shares_spare_cranes: bool

    def berthings(self, log: Logbook) -> Iterator[tuple[int, Service]]:
        """Each is carried out before the next is asked for."""


class Quay:
    """The log shows the beginning of the period `log.now`: who is in port, and which cranes are up."""

    def __init__(self, world: World, log: Logbook | None = None) -> None:
        self.world, self.instance = world, world.instance
        self.log = log or Logbook(world.instance)
        if log is None:
            self._look()

    @property
    def done(self) -> bool:
        return not np.isnan(self.log.end).any()

    def fork(self) -> "Quay":
        return Quay(self.world, self.log.copy())

    def step(self, rule: Rule) -> None:
        log = self.log
        for index, service in rule.berthings(log):
            self._berth(index, service)
        for index, cranes in self._cranes(rule.shares_spare_cranes).items():
            log.at_berth[index].todo -= cranes
            if log.at_berth[index].todo <= 0:
                del log.at_berth[index]
                log.end[index] = log.now + 1
        log.now += 1
        if log.now > limits.SIMULATED_PERIODS:
            raise InputError(f"the work is not done after the limit of {limits.SIMULATED_PERIODS:,} periods")
        self._look()

    def _look(self) -> None:
        log, arrival = self.log, self.world.arrival
        new = np.flatnonzero(np.isnan(log.arrival) & (arrival <= log.now + _NOISE))
        log.arrival[new] = arrival[new]
        log.waiting += sorted(new.tolist(), key=lambda index: arrival[index])
        in_service = set(self.instance.cranes_up(log.now, log.now + 1))
        log.broken.append(len(in_service & self.world.cranes_down(log.now)))
        log.cranes_up = len(in_service) - log.broken[-1] if self.instance.cranes else len(arrival)

    def _berth(self, index: int, service: Service) -> None:
        """A handling delay shows as extra work once the vessel is alongside."""
        log, vessel = self.log, self.instance.vessels[index]
        delay = self.world.handling_delay(index, log.now)
        if vessel.workload is not None:
            work = vessel.workload / self.instance.productivity + (vessel.max_cranes or 1) * delay
        elif vessel.handling_times is not None:
            work = (vessel.handling_times[service.peak - (vessel.min_cranes or 0)] + delay) * service.peak
        else:
            work = (vessel.handling_time or 0) + delay
        service.todo = max(1, math.ceil(work - _NOISE))
        log.waiting.remove(index)
        log.at_berth[index] = service
        log.start[index], log.position[index], log.handling_delay[index] = log.now, service.position, delay

    def _cranes(self, share_spare: bool) -> dict[int, int]:
        log, free = self.log, self.log.cranes_up
        queue = sorted(log.at_berth.items(), key=lambda item: item[1].turn)
        queue = [(index, service) for index, service in queue if not log.closed(index, service.position, 1)]
        wishes = [(index, service.planned_cranes(log.now)) for index, service in queue]
        if share_spare:
            wishes += [(index, service.most) for index, service in queue]
            wishes = [(index, min(wish, log.at_berth[index].todo)) for index, wish in wishes]
        given = dict.fromkeys(log.at_berth, 0)
        for index, wish in wishes:
            if self.instance.crane_gap_binds:
                wish = min(wish, self._room(index, given))
            more = max(0, min(free, wish - given[index]))
            given[index] += more
            free -= more
        return given

    def _room(self, index: int, given: dict[int, int]) -> int:
        """The cranes that fit on a vessel, with those of the others pushed away as far as they go."""
        gap, services = self.instance.crane_gap, self.log.at_berth
        row = sorted(services, key=lambda other: services[other].position)
        place, low, high = row.index(index), -math.inf, math.inf
        for other in row[: place + 1]:
            low = max(low, services[other].position) + gap * given[other] * (other != index)
        for other in reversed(row[place:]):
            bow = services[other].position + self.instance.vessels[other].length
            high = min(high, bow) - gap * given[other] * (other != index)
        return max(0, math.floor((high - low + TOLERANCE) / gap) + 1)
