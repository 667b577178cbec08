"""Puts the compact model together."""

from collections.abc import Mapping
from typing import Any

from bacap_hybrid.mip.algebra import pyo, without_garbage_collection
from bacap_hybrid.mip.compact.capacity import add_capacities
from bacap_hybrid.mip.compact.quay import Hull, add_hull, keep_hulls_apart, keep_off_closures
from bacap_hybrid.mip.compact.rail import keep_crane_gap, keep_crane_order
from bacap_hybrid.mip.compact.timing import HeldTiming, Timing, solved_stay
from bacap_hybrid.mip.formulation import Formulation
from bacap_hybrid.mip.insertion import without_spare_cranes
from bacap_hybrid.mip.scope import Scope
from bacap_hybrid.problem.schedule import Stay


class Compact(Formulation):
    """Minimises the cost of the vessels that can move.

    With `positions=False` the quay is only a capacity: a relaxation, whose stays have no true position.
    Crane counts are continuous where that is safe: once the times are whole, they form a transport
    problem, whose vertices are whole. Set `whole_cranes` if other constraints will touch them.
    `work_cuts` pay in a proof, but slow down a small neighbourhood.
    `aims` are positions from which to measure distance, where those aren't the preferred ones.
    """

    @without_garbage_collection()
    def __init__(
        self,
        scope: Scope,
        *,
        positions: bool = True,
        whole_cranes: bool = False,
        work_cuts: bool = True,
        aims: Mapping[int, float] | None = None,
    ) -> None:
        super().__init__(scope, "compact")
        whole_cranes = whole_cranes or (positions and self.instance.crane_gap_binds)
        self.timings: dict[int, Timing | HeldTiming] = {
            index: HeldTiming(window.held) if window.held else Timing(self, index, whole_cranes)
            for index, window in scope.windows.items()
        }
        self.hulls: dict[int, Hull] = {
            index: add_hull(self, index, (aims or {}).get(index, self._preferred(index)))
            for index in scope.windows
        }
        for timing in self.timings.values():
            if work_cuts and isinstance(timing, Timing):
                timing.add_work_cuts()
        add_capacities(self, self.timings)
        if positions:
            self._add_geometry()
        self.cost = sum(map(self._cost, scope.movable))
        self.minimise(self.cost)

    def stays(self) -> dict[int, Stay]:
        stays = {}
        for index in self.scope.movable:
            stay = solved_stay(self.timings[index], round(pyo.value(self.hulls[index].position), 9) + 0.0)
            stays[index] = without_spare_cranes(self.instance, index, stay) if self.scope.reduced else stay
        return stays

    def _add_geometry(self) -> None:
        neighbours = keep_hulls_apart(self, self.timings, self.hulls)
        keep_off_closures(self, self.timings, self.hulls)
        if self.instance.crane_gap_binds:
            keep_crane_gap(self, self.timings, self.hulls, neighbours)
        if self.instance.cranes and self.instance.crane_mode == "fixed":
            keep_crane_order(self, self.timings, neighbours)

    def _preferred(self, index: int) -> float | None:
        vessel = self.instance.vessels[index]
        return vessel.preferred_position if vessel.position_cost else None

    def _cost(self, index: int) -> Any:
        vessel, hull, preferred = self.instance.vessels[index], self.hulls[index], self._preferred(index)
        of_time = self.timings[index].price(
            lambda start: vessel.wait_cost * (start - vessel.arrival),
            lambda end: vessel.cost(preferred or 0, vessel.arrival, end),
        )
        if preferred is None:
            return of_time
        if hull.aim == preferred:
            return of_time + vessel.position_cost * (hull.leftward + hull.rightward)
        return of_time + vessel.position_cost * self.distance(
            "off_preferred", vessel.id, hull.position, preferred
        )
