"""Where each vessel lies: hulls keep clear of each other and of closed quay."""

from typing import Any, NamedTuple

from bacap_hybrid.mip.compact.capacity import Timings
from bacap_hybrid.mip.formulation import Formulation
from bacap_hybrid.problem.occupancy import Stretch
from bacap_hybrid.problem.quantities import TOLERANCE


class Hull(NamedTuple):
    """A vessel's place, or a closure's. `position` = `aim` − `leftward` + `rightward`, if it has an aim."""

    position: Any
    limits: Stretch
    length: float
    aim: float | None = None
    leftward: Any = 0
    rightward: Any = 0


class Neighbours(NamedTuple):
    """`chosen` is 1 if the two are at berth together in one of `periods`, with `left` on the left."""

    left: int
    right: int
    chosen: Any
    periods: range


def add_hull(form: Formulation, index: int, aim: float | None) -> Hull:
    """`aim` is the position from which the objective measures distance, if it does."""
    name, length = form.ids[index], form.instance.vessels[index].length
    low, high = limits = form.scope.windows[index].positions
    if form.scope.windows[index].frozen:
        return Hull(low, limits, length, low)
    position = form.number("position", name, low, high)
    if aim is None:
        return Hull(position, limits, length)
    leftward = form.number("leftward", name, 0, max(0, aim - low))
    rightward = form.number("rightward", name, 0, max(0, high - aim))
    form.require("deviation", name, position == aim - leftward + rightward)
    return Hull(position, limits, length, aim, leftward, rightward)


def keep_hulls_apart(form: Formulation, timings: Timings, hulls: dict[int, Hull]) -> list[Neighbours]:
    instance, windows, gap = form.instance, form.scope.windows, form.instance.vessel_gap
    cranes_care = instance.crane_gap_binds or bool(instance.cranes and instance.crane_mode == "fixed")
    neighbours = []
    for one, other, periods in form.scope.pairs():
        if windows[one].frozen and windows[other].frozen:
            left, right = sorted((one, other), key=lambda index: hulls[index].position)
            neighbours.append(Neighbours(left, right, 1, periods))
            continue
        orders = [(one, other), (other, one)]
        if not cranes_care and any(_overrun(hulls[a], hulls[b], gap) <= 0 for a, b in orders):
            continue
        sides = []
        for left, right in orders:
            key = (form.ids[left], form.ids[right])
            if (chosen := _left_of(form, "left_of", key, hulls[left], hulls[right], gap)) is not None:
                sides.append(chosen)
                neighbours.append(Neighbours(left, right, chosen, periods))
        key = (form.ids[one], form.ids[other])
        if len(sides) == 2:
            form.require("one_side", key, sum(sides) <= 1)
        held = windows[one].held and windows[other].held
        for period in periods[:1] if held else periods:
            together = timings[one].at_berth[period] + timings[other].at_berth[period] - 1
            form.require("side_by_side", (*key, period), together <= sum(sides))
    return neighbours


def keep_off_closures(form: Formulation, timings: Timings, hulls: dict[int, Hull]) -> None:
    for number, closure in enumerate(form.instance.closures, 1):
        (low, high), (first, last) = closure.quay_range, closure.periods
        closed = Hull(low, (low, low), high - low, low)
        for index in form.scope.movable:
            window, hull, key = form.scope.windows[index], hulls[index], (form.ids[index], number)
            periods = range(max(first, window.first), min(last + 1, window.end))
            if not periods or min(_overrun(hull, closed, 0), _overrun(closed, hull, 0)) <= 0:
                continue
            sides = [
                _left_of(form, "left_of_closure", key, hull, closed, 0),
                _left_of(form, "right_of_closure", key, closed, hull, 0),
            ]
            clear = sum(side for side in sides if side is not None)
            for period in periods:
                form.require("closure", (*key, period), timings[index].at_berth[period] <= clear)


def _overrun(left: Hull, right: Hull, gap: float) -> float:
    """How far `left` can reach past the place where it would be left of `right`: the exact big M."""
    return left.limits[1] + left.length + gap - right.limits[0]


def _left_of(form: Formulation, name: str, key: Any, left: Hull, right: Hull, gap: float) -> Any:
    """A binary that puts `left` on the left of `right`; `None` if there is no room for that."""
    shortfall = left.limits[0] + left.length + gap - right.limits[1]
    if shortfall > TOLERANCE:
        return None
    # A plan that comes from outside may use the checker's tolerance.
    distance = left.length + gap - max(0, shortfall)
    chosen = form.binary(name, key)
    if (overrun := _overrun(left, right, gap)) > 0:
        form.require(
            f"clear_{name}", key, left.position + distance <= right.position + overrun * (1 - chosen)
        )
    if (
        left.aim is not None
        and right.aim is not None
        and (push := left.aim + distance - right.aim) > TOLERANCE
    ):
        form.require(f"pushed_{name}", key, left.leftward + right.rightward >= push * chosen)
    return chosen
