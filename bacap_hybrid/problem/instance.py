"""A terminal and the ships that call at it."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from functools import cached_property
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import BeforeValidator, PlainValidator, model_validator

from bacap_hybrid.problem.quantities import (
    TOLERANCE,
    Amount,
    CraneCount,
    Distance,
    Length,
    Period,
    PeriodRange,
    QuayRange,
    round_up,
)
from bacap_hybrid.problem.tides import Tides
from bacap_hybrid.problem.vessel import Vessel
from bacap_hybrid.support import limits
from bacap_hybrid.support.errors import InputError
from bacap_hybrid.support.frozen import frozen
from bacap_hybrid.support.records import Label, Record, number


def _iso_date(value: Any) -> str:
    text = value.isoformat() if isinstance(value, datetime) else value
    try:
        datetime.fromisoformat(text)
    except (TypeError, ValueError):
        raise InputError(f"must be an ISO date and time like 2024-03-01T06:00, not {value!r}") from None
    return text


def _time_zone(value: Any) -> str:
    try:
        return ZoneInfo(value).key
    except (KeyError, OSError, TypeError, ValueError):
        raise InputError(f"must be a time zone like Europe/Athens, not {value!r}") from None


class Closure(Record):
    """A stretch of quay that is out of use in the periods `(first, last)`."""

    quay_range: QuayRange
    periods: PeriodRange


def _not_too_many(vessels: Any) -> Any:
    if isinstance(vessels, Sequence) and len(vessels) > limits.VESSELS:
        raise InputError(f"must be at most {limits.VESSELS:,}, not {len(vessels):,}")
    return vessels


class Instance(Record):
    """A berth planning problem. The fields are the keys of the instance file (docs/formats.md)."""

    name: Label = "instance"
    quay_length: Length
    cranes: CraneCount | None = None
    productivity: Amount = 1
    crane_gap: Distance = 0
    vessel_gap: Distance = 0
    crane_mode: Literal["variable", "fixed"] = "variable"
    tide_windows: tuple[PeriodRange, ...] = ()
    tide_cycle: Annotated[int, number(1, limits.PERIODS, whole=True)] | None = None
    horizon: Period | None = None
    closures: tuple[Closure, ...] = ()
    cranes_down: tuple[tuple[CraneCount, Period, Period], ...] = ()
    start_date: Annotated[str, PlainValidator(_iso_date)] | None = None
    time_zone: Annotated[str, PlainValidator(_time_zone)] | None = None
    period_minutes: Annotated[float, number(0, 60 * 24 * 31, positive=True)] = 60
    vessels: Annotated[tuple[Vessel, ...], BeforeValidator(_not_too_many)]

    @cached_property
    def tides(self) -> Tides:
        return Tides(self.tide_windows, self.tide_cycle)

    @cached_property
    def index_of(self) -> dict[str, int]:
        """Each vessel's place in `vessels`, by id."""
        return frozen({vessel.id: index for index, vessel in enumerate(self.vessels)})

    @cached_property
    def crane_gap_binds(self) -> bool:
        """Whether cranes on neighbouring vessels can get in each other's way."""
        return any(
            self.crane_counts(vessel)[-1] * self.crane_gap > vessel.length + self.vessel_gap + TOLERANCE
            for vessel in self.vessels
        )

    def crane_counts(self, vessel: Vessel) -> range:
        """The crane counts that exist and fit on the vessel's hull; just 0 without cranes."""
        if self.cranes is None or vessel.min_cranes is None or vessel.max_cranes is None:
            return range(1)
        most = min(vessel.max_cranes, self.cranes)
        if (most - 1) * self.crane_gap > vessel.length:
            most = int((vessel.length + TOLERANCE / 10) / self.crane_gap) + 1
        return range(vessel.min_cranes, most + 1)

    def crane_periods(self, vessel: Vessel) -> int:
        """The crane-periods that cover the vessel's workload; 0 if it has handling times instead."""
        return 0 if vessel.workload is None else round_up(vessel.workload / self.productivity)

    def duration(self, vessel: Vessel, cranes: int) -> int:
        """The periods that the vessel needs with `cranes` throughout."""
        if vessel.handling_time is not None:
            return round_up(vessel.handling_time)
        if vessel.handling_times is not None:
            return round_up(vessel.handling_times[cranes - (vessel.min_cranes or 0)])
        return -(-self.crane_periods(vessel) // cranes)

    def shortest_stay(self, vessel: Vessel) -> int:
        return min(self.duration(vessel, cranes) for cranes in self.crane_counts(vessel))

    def longest_stay(self, vessel: Vessel) -> int:
        """The longest stay that has no buffer."""
        return max(self.duration(vessel, cranes) for cranes in self.crane_counts(vessel))

    def position_range(self, vessel: Vessel) -> tuple[float, float]:
        """The least and greatest position of the vessel's left end, its pin included."""
        if vessel.pinned.position is not None:
            return vessel.pinned.position, vessel.pinned.position
        left, right = vessel.quay_range or (0, self.quay_length)
        return left, max(left, right - vessel.length)

    def next_start(self, vessel: Vessel, period: int = 0) -> int | None:
        """The first period from `period` on that its arrival, pin and the tide allow; `None` if none."""
        period = max(period, vessel.arrival, vessel.pinned.start or 0)
        start = self.tides.next_open(period) if vessel.tidal else period
        return start if vessel.pinned.start in (None, start) else None

    def cranes_up(self, start: int, end: int) -> list[int]:
        """The numbers of the cranes that have no maintenance in `[start, end)`."""
        down = {crane for crane, first, last in self.cranes_down if first < end and start <= last}
        return [crane for crane in range(1, (self.cranes or 0) + 1) if crane not in down]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._check_terminal()
        if not self.vessels:
            raise InputError("there are no vessels")
        [(commonest, calls)] = Counter(vessel.id for vessel in self.vessels).most_common(1)
        if calls > 1:
            raise InputError(f"vessel {commonest!r}: the id is used {calls} times; each call needs its own")
        for vessel in self.vessels:
            if fault := self.vessel_fault(vessel):
                raise InputError(f"vessel {vessel.id!r}: {fault}")
        if (total := sum(map(self.longest_stay, self.vessels))) > limits.TOTAL_STAY_PERIODS:
            raise InputError(
                f"the vessels need up to {total:,} periods in all; the limit is "
                f"{limits.TOTAL_STAY_PERIODS:,}. Use longer periods"
            )
        return self

    def vessel_fault(self, vessel: Vessel) -> str | None:
        """Why the vessel could never be served at this terminal, even alone; `None` if it can."""
        return self._quay_fault(vessel) or self._crane_fault(vessel)

    def _check_terminal(self) -> None:
        if self.tide_cycle and not self.tide_windows:
            raise InputError("tide_cycle needs tide_windows")
        for window in self.tide_windows:
            if self.tide_cycle and window[1] >= self.tide_cycle:
                raise InputError(
                    f"tide window {list(window)} must end before tide_cycle {self.tide_cycle}; "
                    "give a window that wraps round as two"
                )
        for closure in self.closures:
            if closure.quay_range[1] > self.quay_length + TOLERANCE:
                raise InputError(f"closure {list(closure.quay_range)} reaches past the quay's end")
        for crane, first, last in self.cranes_down:
            if crane > (self.cranes or 0):
                raise InputError(f"cranes_down names crane {crane}, but there are {self.cranes or 0} cranes")
            if first > last:
                raise InputError(f"cranes_down: crane {crane} stops at {first}, after its last period {last}")

    def _quay_fault(self, vessel: Vessel) -> str | None:
        left, right = vessel.quay_range or (0, self.quay_length)
        pin = vessel.pinned.position
        if vessel.length > self.quay_length + TOLERANCE:
            return f"its length {vessel.length} is more than the quay's {self.quay_length}"
        if right > self.quay_length + TOLERANCE:
            return f"its quay_range ends at {right}, past the quay's end {self.quay_length}"
        if vessel.length > right - left + TOLERANCE:
            return f"its length {vessel.length} doesn't fit its quay_range {[left, right]}"
        if pin is not None and not left - TOLERANCE <= pin <= right - vessel.length + TOLERANCE:
            return f"at its pinned position {pin} its hull is not within {[left, right]}"
        return None

    def _crane_fault(self, vessel: Vessel) -> str | None:
        if self.cranes is None:
            return None if vessel.handling_time else "needs a handling_time, as the instance has no cranes"
        if vessel.min_cranes is None:
            return "has a handling_time, which is for instances without cranes; give a workload"
        if vessel.handling_times and self.crane_mode != "fixed":
            return "handling_times need crane_mode 'fixed'"
        if vessel.min_cranes > self.cranes:
            return f"min_cranes is {vessel.min_cranes}, but there are {self.cranes} cranes"
        if not self.crane_counts(vessel):
            return (
                f"min_cranes {vessel.min_cranes} don't fit on its length {vessel.length} "
                f"with crane_gap {self.crane_gap}"
            )
        if (vessel.workload or 0) > limits.STAY_PERIODS * self.productivity * vessel.min_cranes:
            return f"its workload takes more than the limit of {limits.STAY_PERIODS:,} periods"
        return None
