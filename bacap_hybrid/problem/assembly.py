"""From stays to a checked plan."""

from collections.abc import Sequence

from bacap_hybrid.problem.checker import require_feasible
from bacap_hybrid.problem.crane_numbers import number_cranes
from bacap_hybrid.problem.instance import Instance
from bacap_hybrid.problem.plan import Plan, Visit
from bacap_hybrid.problem.schedule import Stay, schedule_cost
from bacap_hybrid.support.errors import BrokenPlanError


def make_plan(instance: Instance, stays: Sequence[Stay], *, lower_bound: float | None = None) -> Plan:
    """Number the cranes, add up the cost and check the result; `BrokenPlanError` if it breaks a rule.

    `stays` are in the order of `instance.vessels`. The plan is "optimal" if it meets `lower_bound`.
    """
    if len(stays) != len(instance.vessels):
        raise BrokenPlanError(f"there are {len(stays)} stays for {len(instance.vessels)} vessels")
    stays = [stay._replace(position=round(stay.position, 9)) for stay in stays]
    cost = round(schedule_cost(instance, stays), 9)
    proven = lower_bound is not None and costs_agree(cost, lower_bound)
    plan = Plan(
        instance=instance.name,
        status="optimal" if proven else "feasible",
        objective=cost,
        lower_bound=cost if proven else lower_bound,
        vessels=tuple(
            Visit(id=vessel.id, position=stay.position, start=stay.start, end=stay.end, cranes=cranes)
            for vessel, stay, cranes in zip(
                instance.vessels, stays, number_cranes(instance, stays), strict=True
            )
        ),
    )
    require_feasible(instance, plan)
    return plan


def costs_agree(one: float, other: float) -> bool:
    """Whether two costs are equal but for a solver's tolerance."""
    return abs(one - other) <= 1e-6 + 1e-9 * abs(one)
