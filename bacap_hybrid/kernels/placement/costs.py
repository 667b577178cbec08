"""What a stay costs."""

from typing import Any

from bacap_hybrid.kernels.jit import subkernel


@subkernel
def time_cost(state: Any, vessel: Any, start: int, end: int) -> float:
    return (
        vessel.fixed_cost
        + vessel.weight * (end - vessel.arrival)
        + vessel.wait_cost * (start - vessel.arrival)
        + vessel.late_cost * max(0, end - vessel.due)
        + state.penalty * max(0, end - state.horizon)
    )


@subkernel
def position_cost(vessel: Any, position: float) -> float:
    return vessel.position_cost * abs(position - vessel.preferred_position)
