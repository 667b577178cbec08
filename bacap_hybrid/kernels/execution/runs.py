"""Runs plans through scenarios, and adds up what they cost."""

import math

import numpy as np

from bacap_hybrid.kernels.execution.arrays import COST, ON_TIME, PORT_TIME, Desk, Port, World
from bacap_hybrid.kernels.execution.calls import prepare
from bacap_hybrid.kernels.execution.stepping import step_through
from bacap_hybrid.kernels.execution.sweep import sweep
from bacap_hybrid.kernels.jit import kernel, subkernel


@kernel
def execute(
    port: Port,
    stays: np.ndarray,
    counts: np.ndarray,
    world: World,
    desk: Desk,
    dispatching: bool,
    figures: np.ndarray,
    times: np.ndarray,
) -> bool:
    """Fill `figures[plan, scenario]`, and `times[scenario, vessel]` with start and end if it has rows.

    False if some run goes past the last period of `world`.
    """
    for plan in range(len(stays)):
        prepare(port, stays[plan], counts, desk)
        for scenario in range(len(world.arrival)):
            if not play(port, counts, world, scenario, desk, dispatching, figures[plan, scenario]):
                return False
            for rank in range(len(desk.calls) if len(times) else 0):
                call = desk.calls[rank]
                times[scenario, call.vessel, 0], times[scenario, call.vessel, 1] = call.began, call.ended
    return True


@subkernel
def play(
    port: Port,
    counts: np.ndarray,
    world: World,
    scenario: int,
    desk: Desk,
    dispatching: bool,
    out: np.ndarray,
) -> bool:
    """Run the plan that is prepared on the desk through one scenario."""
    if dispatching or port.crane_gap > 0 or desk.given.shape[1] > 0:
        finished = step_through(port, counts, world, scenario, desk, dispatching)
    else:
        finished = sweep(port, counts, world, scenario, desk)
    cost = port_time = on_time = 0.0
    for rank in range(len(desk.calls)):
        call = desk.calls[rank]
        vessel, arrival = port.vessels[call.vessel], world.arrival[scenario, call.vessel]
        cost += (
            vessel.weight * (call.ended - arrival)
            + vessel.wait_cost * (call.began - arrival)
            + vessel.late_cost * max(0.0, call.ended - vessel.due)
            + vessel.position_cost * abs(call.left - vessel.preferred_position)
            + port.late_penalty * max(0, call.began - call.start)
        )
        port_time += call.ended - arrival
        on_time += call.began <= call.start
    out[COST] = cost if finished else math.inf
    out[PORT_TIME], out[ON_TIME] = port_time / len(desk.calls), on_time / len(desk.calls)
    return finished
