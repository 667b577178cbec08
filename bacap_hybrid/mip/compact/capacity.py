"""What the vessels share in each period: cranes and length of quay."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from bacap_hybrid.mip.compact.timing import HeldTiming, Timing
from bacap_hybrid.mip.formulation import Formulation
from bacap_hybrid.problem.occupancy import Stretch, closed_quay, stretches_between
from bacap_hybrid.problem.quantities import TOLERANCE

Timings = Mapping[int, Timing | HeldTiming]


def add_capacities(form: Formulation, timings: Timings) -> None:
    instance, windows = form.instance, form.scope.windows
    present = defaultdict(list)
    for index, window in windows.items():
        for period in window.periods:
            present[period].append(index)
    ranges = {instance.vessels[index].quay_range for index in form.scope.movable}
    zones = sorted({zone or (0, instance.quay_length) for zone in {*ranges, None}})
    for period, vessels in sorted(present.items()):
        if all(windows[index].frozen for index in vessels):
            continue
        if instance.cranes:
            working = sum(timings[index].cranes[period] for index in vessels)
            form.require("crane_capacity", period, working <= len(instance.cranes_up(period, period + 1)))
        at_berth = {index: timings[index].at_berth[period] for index in vessels}
        for number, zone in enumerate(zones):
            _quay_capacity(form, (period, number), zone, at_berth)


def _quay_capacity(form: Formulation, key: tuple[int, int], zone: Stretch, at_berth: dict[int, Any]) -> None:
    """The hulls that must lie in a zone fit in its free stretches. Each is counted with one gap."""
    instance, gap, period = form.instance, form.instance.vessel_gap, key[0]
    taken, lengths = closed_quay(instance, period, period + 1), {}
    for index in at_berth:
        window, length = form.scope.windows[index], instance.vessels[index].length
        low, high = window.positions
        if window.frozen:
            taken.append((low - gap, low + length + gap))
        elif zone[0] <= low and high + length <= zone[1] + TOLERANCE / 10:
            lengths[index] = length + gap
    stretches = [right - left + gap for left, right in stretches_between(taken, zone)]
    shortest = min(lengths.values(), default=0)
    room = sum(stretch + TOLERANCE / 10 for stretch in stretches if stretch + TOLERANCE >= shortest)
    if sum(lengths.values()) > room:
        form.require("quay_capacity", key, sum(size * at_berth[i] for i, size in lengths.items()) <= room)
