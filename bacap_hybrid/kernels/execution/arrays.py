"""The arrays that execution reads and writes.

Work is counted in crane-periods. Without cranes, each vessel has one imaginary crane to itself.
"""

from typing import NamedTuple

import numpy as np


def _record(whole: str, real: str) -> np.dtype:
    return np.dtype([(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()])


#: `promised` is the pinned start or -1; `most` the cranes that fit; `timed` that it has a handling time.
VESSEL = _record(
    "arrival promised tidal timed most max_cranes",
    "length weight wait_cost due late_cost preferred_position position_cost",
)
CLOSURE = _record("first last", "left right")
#: A planned stay. Its crane counts begin at `offset` in a flat array.
STAY = _record("start end offset", "position")
#: A planned stay made ready for execution, and its state during one run. Calls are in order of planned
#: start. `right` includes the vessel gap. `before[first_before:last_before]` are the calls just before it.
#: It is `urgent` if a promised start depends on it. `sleeper` heads the list of calls that wait for it to
#: leave, and `pressure` is what their waiting costs each period.
CALL = _record(
    "vessel start stay offset peak cap first_before last_before promised tidal urgent "
    "state began ended todo given sleeper next_sleeper",
    "left right work work_per_delay waiting_rate pressure",
)
#: A stretch of quay, and the last call that is planned on it so far.
SEGMENT = _record("call", "left right")

EXPECTED, WAITING, BERTHED, GONE = range(4)
#: The figures of one run.
COST, PORT_TIME, ON_TIME = range(3)


class Port(NamedTuple):
    """An instance. `work[vessel, cranes]` is the nominal work at that planned peak of cranes."""

    vessels: np.ndarray
    work: np.ndarray
    closures: np.ndarray
    #: The wait for the tide, by period of the cycle. Past the table's end the tide is open.
    tide_wait: np.ndarray
    tide_cycle: int
    has_cranes: bool
    fixed_cranes: bool
    #: 0 where the gap can't bind.
    crane_gap: float
    vessel_gap: float
    late_penalty: float


class World(NamedTuple):
    """Scenarios, one a row. `delay` and `cranes_up` are by period, and have one row if all are alike."""

    arrival: np.ndarray
    arrival_order: np.ndarray
    handling: np.ndarray
    delay: np.ndarray
    cranes_up: np.ndarray


class Desk(NamedTuple):
    """Scratch space for one thread."""

    order: np.ndarray
    rank: np.ndarray
    calls: np.ndarray
    before: np.ndarray
    skyline: np.ndarray
    awake: np.ndarray
    keys: np.ndarray
    berthed: np.ndarray
    along_quay: np.ndarray
    free_cranes: np.ndarray
    #: If it has columns, it receives each vessel's cranes in each period of its actual stay.
    given: np.ndarray


def new_desk(vessels: int, periods: int, traced_periods: int = 0) -> Desk:
    def indices(size: int = vessels) -> np.ndarray:
        return np.zeros(size, np.int64)

    return Desk(
        order=np.arange(vessels, dtype=np.int64),
        rank=indices(),
        calls=np.zeros(vessels, CALL),
        before=indices(3 * vessels),
        skyline=np.zeros(2 * vessels, SEGMENT),
        awake=indices(),
        keys=np.zeros(vessels),
        berthed=indices(),
        along_quay=indices(),
        free_cranes=np.zeros(periods, np.int16),
        given=np.zeros((vessels, traced_periods), np.int16),
    )
