"""Stopping rules that combine."""

from collections.abc import Callable
from dataclasses import dataclass

from bacap_hybrid.search.run import Improvement, Run
from bacap_hybrid.support.errors import InputError
from bacap_hybrid.support.records import checked_number

Condition = Callable[[Run], bool]


@dataclass(frozen=True)
class Stop:
    """A rule for `solve(stop=...)`. `a | b` stops when either holds, and `a & b` when both do.

    `Stop(condition)` makes a rule of any function of the run. The built-in rules keep no state, so one
    rule serves any number of solves. The solve's own time and iteration limits apply as well.
    """

    condition: Condition

    def __call__(self, run: Run) -> bool:
        return bool(self.condition(run))

    def __or__(self, other: Condition) -> "Stop":
        return Stop(lambda run: self(run) or other(run))

    def __and__(self, other: Condition) -> "Stop":
        return Stop(lambda run: self(run) and other(run))

    @classmethod
    def after(cls, *, iterations: int | None = None, seconds: float | None = None) -> "Stop":
        """So many iterations or seconds into the run."""
        passed = _span(iterations, seconds)
        return cls(lambda run: passed(run, Improvement(0, 0, 0)))

    @classmethod
    def stalled(cls, *, iterations: int | None = None, seconds: float | None = None) -> "Stop":
        """So many iterations or seconds after the last improvement; never before the first plan."""
        passed = _span(iterations, seconds)
        return cls(lambda run: bool(run.history) and passed(run, run.history[-1]))

    @classmethod
    def at_score(cls, score: float) -> "Stop":
        """Once the best plan scores `score` or less."""
        score = checked_number(score, name="the score")
        return cls(lambda run: run.best_score <= score + 1e-9)

    @classmethod
    def within_gap(cls, gap: float) -> "Stop":
        """Once (cost − bound) / cost is `gap` or less. A bound is nominal, so never under uncertainty."""
        gap = checked_number(gap, 0, 1, name="the gap")

        def close(run: Run) -> bool:
            if run.objective is not None or run.best is None or run.lower_bound is None:
                return False
            return run.best_score - run.lower_bound <= gap * run.best_score + 1e-9

        return cls(close)


def _span(iterations: int | None, seconds: float | None) -> Callable[[Run, Improvement], bool]:
    if (iterations is None) == (seconds is None):
        raise InputError("give either iterations or seconds; combine two rules with | or &")
    if iterations is not None:
        count = checked_number(iterations, whole=True, positive=True, name="iterations")
        return lambda run, since: run.iterations - since.iteration >= count
    duration = checked_number(seconds, positive=True, name="seconds")
    return lambda run, since: run.deadline.elapsed - since.seconds >= duration
