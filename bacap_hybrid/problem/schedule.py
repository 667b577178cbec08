"""The form in which methods work: crane counts, without crane numbers."""

from collections.abc import Sequence
from typing import NamedTuple

from bacap_hybrid.problem.instance import Instance
from bacap_hybrid.problem.plan import Plan, Visit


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
