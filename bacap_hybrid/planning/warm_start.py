"""Starts a run from the user's plan."""

from bacap_hybrid.problem.checker import require_feasible
from bacap_hybrid.problem.plan import Plan
from bacap_hybrid.problem.schedule import schedule_of
from bacap_hybrid.search.run import Run


def warm_start(run: Run, initial: Plan) -> None:
    require_feasible(run.instance, initial.replace(objective=None, lower_bound=None))
    run.offer(schedule_of(run.instance, initial))
