"""Puts instances, schedules and scenarios into the arrays that the execution kernels read."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from bacap_hybrid.kernels.execution.arrays import CLOSURE, STAY, VESSEL, Port, World
from bacap_hybrid.problem.instance import Instance
from bacap_hybrid.problem.quantities import TOLERANCE
from bacap_hybrid.problem.schedule import Stay
from bacap_hybrid.uncertainty.scenario_records import down_bits
from bacap_hybrid.uncertainty.scenarios import Scenarios, require_room


def pack_port(instance: Instance, late_penalty: float) -> Port:
    vessels = np.zeros(len(instance.vessels), VESSEL)
    work = np.zeros((len(vessels), (instance.cranes or 1) + 1))
    for index, vessel in enumerate(instance.vessels):
        vessels[index] = (
            vessel.arrival,
            -1 if vessel.pinned.start is None else vessel.pinned.start,
            vessel.tidal and bool(instance.tide_windows),
            vessel.workload is None,
            max(1, instance.crane_counts(vessel)[-1]),
            vessel.max_cranes or 1,
            vessel.length,
            vessel.weight,
            vessel.wait_cost,
            vessel.due or 0,
            0 if vessel.due is None else vessel.late_cost,
            vessel.preferred_position or 0,
            0 if vessel.preferred_position is None else vessel.position_cost,
        )
        work[index] = vessel.handling_time or (vessel.workload or 0) / instance.productivity
        for cranes, time in zip(instance.crane_counts(vessel), vessel.handling_times or (), strict=False):
            work[index, cranes] = time * cranes
    # A call's right end includes the vessel gap, which a closure doesn't ask for.
    closures = [
        (*closure.periods, closure.quay_range[0] + instance.vessel_gap, closure.quay_range[1] - TOLERANCE)
        for closure in instance.closures
    ]
    return Port(
        vessels=vessels,
        work=work,
        closures=np.array(closures, CLOSURE),
        tide_wait=_tide_waits(instance),
        tide_cycle=instance.tide_cycle or 0,
        has_cranes=instance.cranes is not None,
        fixed_cranes=instance.crane_mode == "fixed",
        crane_gap=float(instance.crane_gap if instance.crane_gap_binds else 0),
        vessel_gap=float(instance.vessel_gap),
        late_penalty=float(late_penalty),
    )


def _tide_waits(instance: Instance) -> np.ndarray:
    windows = instance.tides.windows
    periods = instance.tide_cycle or (windows[-1][1] + 1 if windows else 0)
    waits = np.zeros(periods, np.int32)
    for start, end in instance.tides.closed_spans(0, periods):
        waits[start:end] = (instance.tides.next_open(start) or 0) - np.arange(start, end)
    return waits


def pack_world(instance: Instance, scenarios: Scenarios, periods: int) -> World:
    """`scenarios` must be drawn for at least `periods`."""
    if scenarios.periods:
        require_room(len(scenarios), periods, "periods")
    delays = _spanning(scenarios.delay_by_start, periods)
    outages = [(crane, first, min(last, periods - 1)) for crane, first, last in instance.cranes_down]
    down = _spanning(scenarios.down_bits, periods) | _spanning(down_bits(instance, [outages]), periods)
    cranes = instance.cranes or len(instance.vessels)
    return World(
        arrival=scenarios.arrival,
        arrival_order=np.argsort(scenarios.arrival, axis=1, kind="stable").astype(np.int32),
        handling=scenarios.handling_delay,
        delay=delays,
        cranes_up=cranes - np.bitwise_count(down).sum(axis=2, dtype=np.int16),
    )


def _spanning(table: np.ndarray, periods: int) -> np.ndarray:
    """The table cut or filled up to `periods` columns; one row will do for an empty one."""
    if table.shape[1] == periods:
        return table
    fitted = np.zeros((len(table) if table.shape[1] else 1, periods, *table.shape[2:]), table.dtype)
    fitted[:, : table.shape[1]] = table[: len(fitted), :periods]
    return fitted


def pack_schedule(schedule: Sequence[Stay]) -> tuple[np.ndarray, np.ndarray]:
    """One row of stays, and their crane counts."""
    positions, starts, ends, cranes = zip(*schedule, strict=True)
    counts = np.fromiter(chain.from_iterable(cranes), np.int16)
    return pack_stays(np.array([positions]), np.array([starts]), np.array([ends])), counts


def pack_stays(positions: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Stays by plan and vessel, whose crane counts follow each other in that order."""
    stays = np.empty(positions.shape, STAY)
    lengths = ends - starts
    stays["position"], stays["start"], stays["end"] = positions, starts, ends
    stays["offset"] = lengths.cumsum().reshape(lengths.shape) - lengths
    return stays
