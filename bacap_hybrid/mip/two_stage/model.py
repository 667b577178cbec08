"""The second-stage model: start times and crane counts for given positions (models/second_stage.md)."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Any

from bacap_hybrid.mip.algebra import pyo
from bacap_hybrid.mip.two_stage.jobs import Job, Situation
from bacap_hybrid.problem.quantities import TOLERANCE
from bacap_hybrid.problem.schedule import Stay
from bacap_hybrid.uncertainty.sharing import quay_cliques


class Stage:
    """The variables and constraints of one scenario that don't depend on positions, on a Pyomo block."""

    def __init__(
        self, block: Any, situation: Situation, jobs: Mapping[int, Job], busy: Mapping[int, int]
    ) -> None:
        """`busy` counts the cranes, by period, of vessels that are not among the `jobs`."""
        self.block, self.situation, self.jobs = block, situation, jobs
        self.cells = [(i, t) for i, job in jobs.items() for t in range(job.first, job.end)]
        self.periods = sorted({t for _, t in self.cells})
        self.first = {i: job.first for i, job in jobs.items()}
        block.started = pyo.Var([(i, t) for i, job in jobs.items() for t in job.work], domain=pyo.Binary)
        block.left = pyo.Var(self.cells, domain=pyo.Binary)
        block.done = pyo.Var(self.cells, domain=pyo.NonNegativeIntegers)
        for name in (
            "start_once",
            "leave_once",
            "least_stay",
            "crane_limit",
            "work",
            "progress",
            "crane_pool",
        ):
            block.add_component(name, pyo.ConstraintList())
        self._started: dict[tuple[int, int], Any] = {}
        free = {t: situation.cranes_up(t) - busy.get(t, 0) for t in self.periods}
        self._most = {
            (i, t): 0 if t in jobs[i].closed else min(jobs[i].most_cranes, free[t]) for i, t in self.cells
        }
        for i, job in jobs.items():
            self._add_times(i, job)
            self._add_work(i, job)
        for t in self.periods:
            if sum(self._most[i, t] for i in self.present(t)) > free[t]:
                block.crane_pool.add(sum(self.cranes(i, t) for i in self.present(t)) <= free[t])

    def present(self, period: int) -> list[int]:
        """The jobs that may be at berth in the period."""
        return [i for i, job in self.jobs.items() if self.first[i] <= period < job.end]

    def started_by(self, i: int, t: int) -> Any:
        return self._started.get((i, t), 0)

    def starts_at(self, i: int, t: int) -> Any:
        return self.started_by(i, t) - self.started_by(i, t - 1)

    def berthed(self, i: int, t: int) -> Any:
        """`left[i, t]` says that the vessel is gone by the end of period t."""
        return self._started[i, t] - (self.block.left[i, t - 1] if t > self.first[i] else 0)

    def cranes(self, i: int, t: int) -> Any:
        return self.block.done[i, t] - (self.block.done[i, t - 1] if t > self.first[i] else 0)

    def cost(self, i: int, planned_start: float = math.inf) -> Any:
        job, situation = self.jobs[i], self.situation
        cost = situation.cost_of_stay(i, max(job.work), job.end, planned_start)
        for t, later in pairwise(job.work):
            step = situation.cost_of_start(i, later, planned_start) - situation.cost_of_start(
                i, t, planned_start
            )
            cost -= step * self.block.started[i, t]
        for t in range(job.first, job.end - 1):
            cost -= (situation.cost_of_end(i, t + 2) - situation.cost_of_end(i, t + 1)) * self.block.left[
                i, t
            ]
        return cost

    def start_from(self, i: int, stay: Stay) -> None:
        job, done = self.jobs[i], list(accumulate(stay.cranes))
        for t in range(job.first, job.end):
            if t in job.work:
                self.block.started[i, t].value = int(t >= stay.start)
            self.block.left[i, t].value = int(t >= stay.end - 1)
            worked = done[min(t, stay.end - 1) - stay.start] if t >= stay.start else 0
            self.block.done[i, t].value = min(worked, job.work[stay.start])

    def stay(self, i: int, position: float) -> Stay:
        """The vessel's stay in the solution. It leaves as soon as its work is done."""
        job = self.jobs[i]
        start = next(t for t in job.work if self.block.started[i, t].value)
        end = 1 + next(t for t in range(start, job.end) if self.block.done[i, t].value >= job.work[start])
        return Stay(
            position, start, end, tuple(round(pyo.value(self.cranes(i, t))) for t in range(start, end))
        )

    def _add_times(self, i: int, job: Job) -> None:
        block, first = self.block, job.first
        for t in range(first, job.end):
            self._started[i, t] = block.started[i, t] if t in job.work else self._started[i, t - 1]
        for t, later in pairwise(job.work):
            block.start_once.add(block.started[i, t] <= block.started[i, later])
        block.started[i, max(job.work)].setlb(1)
        block.left[i, job.end - 1].setlb(1)
        ends = {start: self._earliest_end(i, start) for start in job.work}
        for t in range(first, job.end):
            if t > first:
                block.leave_once.add(block.left[i, t - 1] <= block.left[i, t])
            early_enough = [start for start, end in ends.items() if end <= t + 1]
            if early_enough:
                block.least_stay.add(block.left[i, t] <= block.started[i, early_enough[-1]])
            else:
                block.left[i, t].setub(0)

    def _add_work(self, i: int, job: Job) -> None:
        block, least = self.block, min(job.work.values())
        for t in range(job.first, job.end):
            block.done[i, t].setub(max(job.work.values()))
            block.crane_limit.add(self.cranes(i, t) >= 0)
            block.crane_limit.add(self.cranes(i, t) <= self._most[i, t] * self.berthed(i, t))
            block.progress.add(block.done[i, t] >= sum(self._work_due(i, t, least)))
        needed = sum(work * self.starts_at(i, t) for t, work in job.work.items())
        block.work.add(block.done[i, job.end - 1] >= needed)

    def _earliest_end(self, i: int, start: int) -> int:
        job = self.jobs[i]
        done = accumulate(self._most[i, t] for t in range(start, job.end))
        return next((end for end, work in enumerate(done, start + 1) if work >= job.work[start]), job.end + 1)

    def _work_due(self, i: int, t: int, work: int) -> Iterator[Any]:
        """Terms that add up to the work that must be done by period t, given when the vessel leaves."""
        while work > 0:
            step = min(work, self._most.get((i, t + 1), work))
            yield step * self.block.left[i, t]
            work, t = work - step, t + 1


def second_stage_model(
    situation: Situation, plan: Sequence[Stay], jobs: Mapping[int, Job], executed: Sequence[Stay]
) -> Stage:
    """The model that may move the `jobs`, started from `executed`, whose other stays are kept."""
    model, instance = pyo.ConcreteModel("second stage"), situation.instance
    first, end = min(job.first for job in jobs.values()), max(job.end for job in jobs.values())
    kept = {
        (i, t): count
        for i, stay in enumerate(executed)
        if i not in jobs and stay.start < end and first < stay.end
        for t, count in enumerate(stay.cranes, stay.start)
    }
    busy: Counter[int] = Counter()
    for (_, t), count in kept.items():
        busy[t] += count
    stage = Stage(model, situation, jobs, busy)
    model.one_at_a_time = pyo.ConstraintList()
    for clique in quay_cliques(instance, {i: plan[i].position for i in jobs}):
        for t in stage.periods:
            if len(rivals := [i for i in stage.present(t) if i in clique]) > 1:
                model.one_at_a_time.add(sum(stage.berthed(i, t) for i in rivals) <= 1)
    for i, t in stage.cells:
        if t in jobs[i].taken:
            model.one_at_a_time.add(stage.berthed(i, t) <= 0)
    if instance.crane_gap_binds:
        _add_crane_gap(stage, plan, kept)
    model.cost = pyo.Objective(expr=sum(stage.cost(i, plan[i].start) for i in jobs))
    for i in jobs:
        stage.start_from(i, executed[i])
    return stage


def _add_crane_gap(stage: Stage, plan: Sequence[Stay], kept: Mapping[tuple[int, int], int]) -> None:
    """The vessels within any stretch of quay have no more cranes than can stand on that stretch."""
    instance, model = stage.situation.instance, stage.block
    model.crane_gap = pyo.ConstraintList()
    for t in stage.periods:
        most = {i: count for (i, period), count in kept.items() if period == t}
        most |= {i: stage.jobs[i].most_cranes for i in stage.present(t)}
        hulls = {i: (plan[i].position, plan[i].position + instance.vessels[i].length) for i in most}
        for left in sorted({hull[0] for hull in hulls.values()}):
            for right in sorted({hull[1] for hull in hulls.values()}):
                inside = [i for i, hull in hulls.items() if left <= hull[0] and hull[1] <= right]
                room = int((right - left + TOLERANCE) / instance.crane_gap) + 1
                if any(i in stage.jobs for i in inside) and sum(most[i] for i in inside) > room:
                    counts = (stage.cranes(i, t) if i in stage.jobs else most[i] for i in inside)
                    model.crane_gap.add(sum(counts) <= room)
