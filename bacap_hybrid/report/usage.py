"""How much of the cranes, or of the quay, a plan uses."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import accumulate
from typing import NamedTuple

from bacap_hybrid.io.sheets.crane_lists import Job, crane_jobs
from bacap_hybrid.problem.plan import Plan
from bacap_hybrid.report.scene import Scene

#: From each period on, the amount that holds until the next.
Steps = list[tuple[int, float]]


class CraneUse(NamedTuple):
    crane: int
    periods: int
    share: float
    jobs: list[Job]


def in_use(scene: Scene) -> Steps:
    """The cranes at work or, in an instance without cranes, the length of quay that is taken."""
    if scene.instance.cranes:
        return _steps(shift for hull in scene.hulls for shift in hull.shifts)
    return _steps((hull.visit.start, hull.visit.end, hull.vessel.length) for hull in scene.hulls)


def available(scene: Scene) -> Steps:
    instance = scene.instance
    if not instance.cranes:
        return [(scene.first, instance.quay_length)]
    changes = {period for _, first, last in instance.cranes_down for period in (first, last + 1)}
    return [
        (period, len(instance.cranes_up(period, period + 1))) for period in sorted({scene.first, *changes})
    ]


def crane_use(scene: Scene, plan: Plan) -> list[CraneUse]:
    """Each crane's work; `share` is of the time from the first arrival to the last departure."""
    jobs = defaultdict(list)
    for job in crane_jobs(plan):
        jobs[job.crane].append(job)
    uses = []
    for crane in range(1, (scene.instance.cranes or 0) + 1):
        periods = sum(job.end - job.start for job in jobs[crane])
        uses.append(CraneUse(crane, periods, periods / (scene.last - scene.first), jobs[crane]))
    return uses


def _steps(spans: Iterable[tuple[int, int, float]]) -> Steps:
    changes: defaultdict[int, float] = defaultdict(float)
    for start, end, amount in spans:
        changes[start] += amount
        changes[end] -= amount
    periods = sorted(changes)
    return list(zip(periods, accumulate(changes[period] for period in periods), strict=True))
