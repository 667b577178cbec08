"""Fixed cranes can't change within a call, so a call at berth that loses one goes on as a second call."""

from typing import Any

from bacap_hybrid.planning.replanning.update import Update
from bacap_hybrid.problem.instance import Instance
from bacap_hybrid.problem.plan import Visit
from bacap_hybrid.problem.vessel import Pin, Vessel


def split_calls(update: Update) -> None:
    if update.instance.cranes and update.instance.crane_mode == "fixed":
        for name in sorted(update.begun):
            _meet_outages(update, name)


def _meet_outages(update: Update, name: str) -> None:
    instance, visit = update.instance, update.visits[name]
    index, cranes = instance.index_of[name], visit.cranes[0]
    vessel = instance.vessels[index]
    done_at = visit.start + instance.duration(vessel, len(cranes))
    stops = [
        max(first, update.now)
        for crane, first, last in instance.cranes_down
        if crane in cranes and last >= update.now
    ]
    if (stop := min(stops, default=done_at)) >= done_at:
        return
    first, rest = _split(instance, vessel, visit, stop)
    update.instance = instance.replace(
        vessels=(*instance.vessels[:index], first, *instance.vessels[index + 1 :], rest)
    )
    update.continued.add(rest.id)
    update.reasons[rest.id] = f"it is the rest of {name}, with other cranes"
    update.notes.append(
        f"{name} loses a fixed crane at {update.when(stop)}; "
        f"its remaining work is the call {rest.id}, at the same place."
    )


def _split(instance: Instance, vessel: Vessel, visit: Visit, stop: int) -> tuple[Vessel, Vessel]:
    """The two parts cost together what the whole would."""
    cranes, periods, name = len(visit.cranes[0]), stop - visit.start, f"{vessel.id}+"
    while name in instance.index_of:
        name += "+"
    done: dict[str, Any]
    left: dict[str, Any]
    if vessel.handling_times is None:
        work = instance.productivity * cranes * periods
        done, left = {"workload": work}, {"workload": (vessel.workload or 0) - work}
    else:
        share = 1 - periods / vessel.handling_times[cranes - (vessel.min_cranes or 0)]
        done = {"handling_times": [periods], "min_cranes": cranes, "max_cranes": cranes}
        left = {"handling_times": [round(time * share, 9) for time in vessel.handling_times]}
    pin = Pin(position=visit.position, start=stop)
    return (
        vessel.replace(**done, weight=0, late_cost=0),
        vessel.replace(**left, id=name, pinned=pin, tidal=False, wait_cost=0, position_cost=0),
    )
