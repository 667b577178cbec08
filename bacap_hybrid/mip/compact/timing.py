"""When each vessel is at berth, and with how many cranes."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from bacap_hybrid.mip.algebra import pyo
from bacap_hybrid.mip.formulation import Formulation
from bacap_hybrid.problem.schedule import Stay


class Steps:
    """Binaries "it has happened by period t", for the periods in which it can happen."""

    def __init__(self, periods: Sequence[int], variables: Sequence[Any]) -> None:
        self.periods, self.variables = periods, variables

    @classmethod
    def declare(cls, form: Formulation, name: str, key: tuple[Any, ...], periods: Sequence[int]) -> "Steps":
        variables = [form.binary(name, (*key, period)) for period in periods]
        for period, (before, after) in zip(periods, pairwise(variables), strict=False):
            form.require(f"stays_{name}", (*key, period), before <= after)
        return cls(periods, variables)

    def by(self, period: float) -> Any:
        passed = bisect_right(self.periods, period)
        return self.variables[passed - 1] if passed else 0

    @property
    def ever(self) -> Any:
        return self.variables[-1]

    def later(self, periods: int) -> "Steps":
        return Steps([period + periods for period in self.periods], self.variables)

    def price(self, cost: Any) -> Any:
        """`cost(t)` of the period t in which it happens, as a linear expression."""
        costs = [*map(cost, self.periods), 0]
        return sum(
            (now - then) * var for (now, then), var in zip(pairwise(costs), self.variables, strict=True)
        )


class HeldTiming:
    """A vessel that keeps its times and cranes: every term is a constant."""

    def __init__(self, stay: Stay) -> None:
        periods = range(stay.start, stay.end)
        self.at_berth: dict[int, Any] = dict.fromkeys(periods, 1)
        self.cranes: dict[int, Any] = dict(zip(periods, stay.cranes, strict=False))
        self.gang: Any = max(stay.cranes, default=0)
        self._stay = stay

    def price(self, of_start: Any, of_end: Any) -> Any:
        return of_start(self._stay.start) + of_end(self._stay.end)


class Timing:
    """A vessel's variables in time. It is served in one mode: a crane count, or 0 for a changing count."""

    def __init__(self, form: Formulation, index: int, whole_cranes: bool) -> None:
        self._form, self._window = form, form.scope.windows[index]
        self._vessel = vessel = form.instance.vessels[index]
        starts = form.scope.starts(index)
        self.modes: dict[int, tuple[Steps, Steps]] = {}
        for count, shortest, longest in self._durations():
            if fitting := [start for start in starts if start + shortest <= self._window.end]:
                self.modes[count] = self._mode(count, fitting, shortest, longest)
        form.require("served", vessel.id, sum(started.ever for started, _ in self.modes.values()) == 1)
        #: The size of the vessel's set of cranes, if that is fixed.
        self.gang: Any = sum(count * started.ever for count, (started, _) in self.modes.items())
        self.at_berth: dict[int, Any] = {}
        self.cranes: dict[int, Any] = {}
        for period in self._window.periods:
            self._period(period, whole_cranes)
        if form.instance.cranes and 0 in self.modes:
            form.require(
                "workload", vessel.id, sum(self.cranes.values()) >= form.instance.crane_periods(vessel)
            )

    def price(self, of_start: Any, of_end: Any) -> Any:
        """`of_start(start) + of_end(end)` as a linear expression, exact for any two functions."""
        return sum(started.price(of_start) + ended.price(of_end) for started, ended in self.modes.values())

    def _durations(self) -> Iterator[tuple[int, int, int | None]]:
        instance, vessel, buffers = self._form.instance, self._vessel, not self._form.scope.reduced
        counts = instance.crane_counts(vessel)
        if instance.crane_mode == "variable" and len(counts) > 1:
            yield 0, instance.shortest_stay(vessel), None if buffers else instance.longest_stay(vessel)
            return
        fastest = float("inf")
        for count in counts:
            periods = instance.duration(vessel, count)
            # More cranes that save no time are of no use.
            if buffers or periods < fastest:
                yield count, periods, None if buffers else periods
            fastest = min(fastest, periods)

    def _mode(self, count: int, starts: list[int], shortest: int, longest: int | None) -> tuple[Steps, Steps]:
        form, key = self._form, (self._vessel.id, count)
        started = Steps.declare(form, "started", key, starts)
        if shortest == longest:
            return started, started.later(shortest)
        last = self._window.end if longest is None else min(self._window.end, starts[-1] + longest)
        ended = Steps.declare(form, "ended", key, range(starts[0] + shortest, last + 1))
        form.require("leaves", key, ended.ever == started.ever)
        for period in ended.periods:
            form.require("shortest_stay", (*key, period), ended.by(period) <= started.by(period - shortest))
        for start in starts:
            if longest is not None and start + longest < last:
                form.require("longest_stay", (*key, start), started.by(start) <= ended.by(start + longest))
        return started, ended

    def _period(self, period: int, whole_cranes: bool) -> None:
        form, key = self._form, (self._vessel.id, period)
        present = {count: start.by(period) - end.by(period) for count, (start, end) in self.modes.items()}
        here = self.at_berth[period] = form.number("at_berth", key, 0, 1, whole=True)
        form.require("presence", key, here == sum(present.values()))
        if not form.instance.cranes:
            return
        counts = form.instance.crane_counts(self._vessel)
        working = self.cranes[period] = form.number("cranes", key, 0, counts[-1], whole_cranes)
        if 0 in self.modes:
            form.require("min_cranes", key, working >= counts[0] * here)
            form.require("max_cranes", key, working <= counts[-1] * here)
        else:
            form.require("steady_cranes", key, working == sum(q * term for q, term in present.items()))

    def add_work_cuts(self) -> None:
        """Tighten the relaxation: an early end needs work done early, and a late start work done late."""
        form, vessel = self._form, self._vessel
        if not (form.instance.cranes and 0 in self.modes):
            return
        started, ended = self.modes[0]
        work, most = form.instance.crane_periods(vessel), form.instance.crane_counts(vessel)[-1]
        # At full speed the work comes in these portions, one a period.
        portions = [min(most, work - done) for done in range(0, work, most)]
        done: Any = 0
        for period in self._window.periods:
            key = (vessel.id, period)
            before, done = done, form.number("work_done", key, 0, None)
            form.require("progress", key, done == before + self.cranes[period])
            due = sum(portion * ended.by(period + 1 + lag) for lag, portion in enumerate(portions))
            form.require("work_before_end", key, done >= due)
        for period in self._window.periods[:-1]:
            key = (vessel.id, period)
            left = sum(portion * (1 - started.by(period - lag)) for lag, portion in enumerate(portions))
            form.require("work_after_start", key, done - form.model.work_done[key] >= left)


def solved_stay(timing: Timing | HeldTiming, position: float) -> Stay:
    periods = [period for period, here in timing.at_berth.items() if pyo.value(here) > 0.5]
    cranes = tuple(round(pyo.value(timing.cranes[period])) for period in periods if timing.cranes)
    return Stay(position, periods[0], periods[-1] + 1, cranes)
