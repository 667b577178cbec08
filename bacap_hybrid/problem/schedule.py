"""The form in which methods work: crane counts, without crane numbers."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from bacap_hybrid.problem.instance import Instance
from bacap_hybrid.problem.plan import Plan, Visit
from bacap_hybrid.problem.vessel import Vessel


class Stay(NamedTuple):
    """One vessel's place and time. `cranes` has a count for each period, or is empty without cranes."""

    position: float
    start: int
    end: int
    cranes: tuple[int, ...] = ()


#: One stay for each vessel, in the order of `Instance.vessels`.
Schedule = tuple[Stay, ...]


def stay_of(visit: Visit) -> Stay:
    return Stay(visit.position, visit.start, visit.end, tuple(map(len, visit.cranes)))


def schedule_of(instance: Instance, plan: Plan) -> Schedule:
    """The stays of a plan that holds every vessel."""
    visits = {visit.id: visit for visit in plan.vessels}
    return tuple(stay_of(visits[vessel.id]) for vessel in instance.vessels)


def schedule_cost(instance: Instance, schedule: Sequence[Stay]) -> float:
    return sum(
        vessel.cost(stay.position, stay.start, stay.end)
        for vessel, stay in zip(instance.vessels, schedule, strict=True)
    )


def without_buffer(instance: Instance, vessel: Vessel, stay: Stay) -> Stay:
    """The stay, ending as soon as its work is done."""
    if instance.cranes is None or instance.crane_mode == "fixed":
        periods = instance.duration(vessel, stay.cranes[0] if stay.cranes else 0)
    else:
        periods = 1 + bisect_left(list(accumulate(stay.cranes)), instance.crane_periods(vessel))
    return stay._replace(end=min(stay.end, stay.start + periods), cranes=stay.cranes[:periods])
