"""The cranes on their rail: the gap between them, and the numbers of cranes that stay with a vessel."""

from typing import Any

from bacap_hybrid.mip.compact.capacity import Timings
from bacap_hybrid.mip.compact.quay import Hull, Neighbours
from bacap_hybrid.mip.formulation import Formulation


def keep_crane_gap(
    form: Formulation, timings: Timings, hulls: dict[int, Hull], neighbours: list[Neighbours]
) -> None:
    """A vessel's cranes stand `crane_gap` apart, from `first_spot` on; its right neighbour's come after.

    A vessel that is not at berth has no cranes, and so is in nobody's way.
    """
    gap, spots = form.instance.crane_gap, {}
    for index, hull in hulls.items():
        for period, cranes in timings[index].cranes.items():
            key = (form.ids[index], period)
            spot = form.number("first_spot", key, hull.limits[0], hull.limits[1] + hull.length + gap)
            form.require("first_on_hull", key, spot >= hull.position)
            form.require("last_on_hull", key, spot + gap * (cranes - 1) <= hull.position + hull.length)
            spots[index, period] = spot
    for left, right, chosen, periods in neighbours:
        overrun = hulls[left].limits[1] + hulls[left].length + gap - hulls[right].limits[0]
        for period in periods if overrun > 0 else ():
            after = spots[left, period] + gap * timings[left].cranes[period]
            pair = (form.ids[left], form.ids[right], period)
            form.require("crane_gap", pair, after <= spots[right, period] + overrun * (1 - chosen))


def keep_crane_order(form: Formulation, timings: Timings, neighbours: list[Neighbours]) -> None:
    """Fixed cranes: a vessel's numbers lie from `lowest_crane` to `highest_crane`, below its neighbour's."""
    cranes, lowest, highest = form.instance.cranes or 0, {}, {}
    for index, timing in timings.items():
        name = form.ids[index]
        lowest[index] = form.number("lowest_crane", name, 1, cranes)
        highest[index] = form.number("highest_crane", name, 1, cranes)
        form.require("gang_width", name, highest[index] >= lowest[index] + timing.gang - 1)
        _avoid_maintenance(form, index, timings, (lowest[index], highest[index]))
    for left, right, chosen, _ in neighbours:
        key = (form.ids[left], form.ids[right])
        form.require("crane_order", key, highest[left] + 1 <= lowest[right] + cranes * (1 - chosen))


def _avoid_maintenance(form: Formulation, index: int, timings: Timings, span: tuple[Any, Any]) -> None:
    """Only a vessel that may meet a stopped crane needs to know which cranes it has."""
    name, window, cranes = form.ids[index], form.scope.windows[index], form.instance.cranes or 0
    stopped = {
        (crane, period)
        for crane, first, last in form.instance.cranes_down
        for period in range(max(first, window.first), min(last + 1, window.end))
    }
    if not stopped:
        return
    uses = {crane: form.binary("uses", (name, crane)) for crane in range(1, cranes + 1)}
    form.require("gang", name, sum(uses.values()) == timings[index].gang)
    for crane, used in uses.items():
        form.require("from_lowest", (name, crane), span[0] <= crane + (cranes - crane) * (1 - used))
        form.require("to_highest", (name, crane), span[1] >= crane * used)
    for crane, period in sorted(stopped):
        form.require("maintenance", (name, crane, period), uses[crane] + timings[index].at_berth[period] <= 1)
