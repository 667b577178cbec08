"""What a planner sees at one moment: the calls within its horizon, with the delays that it expects."""

from itertools import takewhile
from typing import Any

import numpy as np

from bacap_hybrid.planning.replanning.holding import Outlook
from bacap_hybrid.planning.replanning.update import with_delay
from bacap_hybrid.planning.rolling.beliefs import Beliefs
from bacap_hybrid.planning.rolling.logbook import Logbook
from bacap_hybrid.problem.instance import Instance
from bacap_hybrid.problem.occupancy import Stays
from bacap_hybrid.problem.schedule import Stay
from bacap_hybrid.problem.vessel import Pin, Vessel


class Window:
    """`places` gives the place in the whole stream of each of its vessels."""

    def __init__(self, log: Logbook, beliefs: Beliefs, lookahead: float) -> None:
        self.log, self.beliefs = log, beliefs
        known = (log.eta <= log.now + lookahead) | ~np.isnan(log.arrival)
        self.places: list[int] = np.flatnonzero(known & np.isnan(log.end)).tolist()

    def outlook(self, announced: Stays, freeze: int, relaxed: bool) -> Outlook:
        """Real work may pause and planned work may not, so a real quay can be in a state that no plan allows.

        A `relaxed` outlook always has a plan: it leaves out outages, the crane gap, pinned starts, and
        closures where a vessel lies. The quay still obeys them all.
        """
        log, now = self.log, self.log.now
        vessels = [
            self._at_berth(place) if place in log.at_berth else self._expected(place, relaxed)
            for place in self.places
        ]
        promises, at_berth, frozen = {}, [], []
        for index, place in enumerate(self.places):
            if place in log.at_berth:
                promises[index] = Stay(log.at_berth[place].position, now, now + 1)
                at_berth.append(index)
            elif place in announced:
                promises[index] = announced[place]
                if now <= announced[place].start < now + freeze:
                    frozen.append(index)
        instance = log.instance.replace(
            vessels=vessels,
            horizon=None,
            **self._cranes(vessels, relaxed),
            **self._tides(vessels),
            closures=[
                closure
                for closure in log.instance.closures
                if closure.periods[1] >= now and not (relaxed and self._occupied(*closure.quay_range))
            ],
        )
        return Outlook(instance, promises, at_berth, sorted(frozen, key=lambda index: promises[index].start))

    def _at_berth(self, place: int) -> Vessel:
        instance, service, now = self.log.instance, self.log.at_berth[place], self.log.now
        work: dict[str, Any] = {"handling_time": service.todo}
        if instance.cranes:
            work = {"workload": service.todo * instance.productivity, "handling_times": None}
            work |= {"min_cranes": 1, "max_cranes": service.most}
        pin = Pin(position=max(0, service.position), start=now)
        return instance.vessels[place].replace(arrival=now, tidal=False, pinned=pin, **work)

    def _expected(self, place: int, relaxed: bool) -> Vessel:
        log, vessel = self.log, self.log.instance.vessels[place]
        in_port = not np.isnan(log.arrival[place])
        arrival = log.now if in_port else self.beliefs.arrival(vessel.arrival, log.seen_until)
        pin = vessel.pinned
        if pin.start is not None and (relaxed or pin.start < arrival):
            arrival, pin = max(arrival, pin.start), Pin(position=pin.position)
        # In half periods, so that an estimate which wavers doesn't upset every stay.
        delay = max(0, round(2 * self.beliefs.mean("handling")) / 2)
        return with_delay(log.instance, vessel.replace(arrival=arrival, pinned=pin), delay)

    def _cranes(self, vessels: list[Vessel], relaxed: bool) -> dict[str, Any]:
        """The cranes that are usually broken are left out. A shortage beyond that lasts as long again."""
        log, now = self.log, self.log.now
        if not log.instance.cranes:
            return {}
        usual = round(self.beliefs.mean("cranes"))
        needed = max(len(log.at_berth), *(vessel.min_cranes or 1 for vessel in vessels))
        cranes = max(needed, log.instance.cranes - usual)
        if relaxed:
            return {"cranes": cranes, "cranes_down": (), "crane_gap": 0}
        down = [outage for outage in log.instance.cranes_down if outage[2] >= now]
        if usual:  # any crane can stand in, so those with maintenance are kept, under the lowest numbers
            numbers = {crane: number for number, crane in enumerate(sorted({one[0] for one in down}), 1)}
            down = [(numbers[crane], first, last) for crane, first, last in down if numbers[crane] <= cranes]
        lasted = len(list(takewhile(lambda broken: broken > usual, reversed(log.broken))))
        up = sorted(set(range(1, cranes + 1)) - {crane for crane, first, _ in down if first <= now})
        down += [(crane, now, now + lasted - 1) for crane in up[max(needed, log.cranes_up) :] if lasted]
        return {"cranes": cranes, "cranes_down": down}

    def _tides(self, vessels: list[Vessel]) -> dict[str, Any]:
        """After the last of a list of windows the tide is open, for long enough to serve everyone."""
        instance = self.log.instance
        if instance.tide_cycle or not instance.tide_windows:
            return {}
        after = instance.tides.windows[-1][1] + 1
        if self.log.now >= after:
            return {"tide_windows": ()}
        end = max(after, _last_named_period(instance, vessels)) + sum(map(instance.longest_stay, vessels))
        return {"tide_windows": (*instance.tide_windows, (after, end))}

    def _occupied(self, left: float, right: float) -> bool:
        return any(
            service.position < right and left < service.position + self.log.instance.vessels[place].length
            for place, service in self.log.at_berth.items()
        )


def _last_named_period(instance: Instance, vessels: list[Vessel]) -> int:
    return max(
        [vessel.pinned.start or vessel.arrival for vessel in vessels]
        + [closure.periods[1] for closure in instance.closures]
        + [last for _, _, last in instance.cranes_down]
    )
