"""Plays one stream of calls to its end, with one way to run the terminal."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from bacap_hybrid.planning.rolling.beliefs import Alarm, Beliefs
from bacap_hybrid.planning.rolling.logbook import Logbook
from bacap_hybrid.planning.rolling.outcome import Issue, Trial
from bacap_hybrid.planning.rolling.planner import Draft, Planner
from bacap_hybrid.planning.rolling.quay import Quay
from bacap_hybrid.planning.rolling.rules import ByPlan, FirstCome
from bacap_hybrid.planning.rolling.window import Window
from bacap_hybrid.planning.rolling.world import World
from bacap_hybrid.support.clock import Deadline

#: The most of the time left that one plan of a rolling horizon gets.
_GREATEST_SHARE = 0.25


def first_come(world: World) -> Trial:
    quay, rule = Quay(world), FirstCome()
    while not quay.done:
        quay.step(rule)
    return Trial.of(quay.log)


@dataclass(frozen=True)
class Horizon:
    """The options are those of `simulate`, already checked."""

    planner: Planner
    lookahead: int
    every: int
    tolerance: int
    policy: str
    iterations: int | None

    def static_plan(self, log: Logbook, beliefs: Beliefs, deadline: Deadline) -> Draft:
        """One plan for the whole stream, with the iterations of all regular rolling plans together."""
        iterations = self.iterations and self.iterations * math.ceil((np.ptp(log.eta) + 1) / self.every)
        return self.planner.draft(Window(log, beliefs, math.inf), {}, deadline, iterations)

    def static(self, world: World, draft: Draft, seconds: float) -> Trial:
        quay = Quay(world)
        issue, rule = self._issue(quay, draft, "first", seconds), ByPlan(draft.stays, self.policy, quay.log)
        while not quay.done:
            quay.step(rule)
        return Trial.of(quay.log, [issue])

    def rolling(
        self,
        world: World,
        beliefs: Beliefs,
        learns: bool,
        deadline: Deadline,
        show: Callable[[float], object],
    ) -> Trial:
        quay = Quay(world)
        log, rule = quay.log, ByPlan({}, self.policy, quay.log)
        issues: list[Issue] = []
        alarms: list[Alarm] = []
        while not quay.done:
            news = beliefs.learn(log) if learns else []
            alarms += news
            reason = self._reason(log, rule, issues, bool(news))
            if reason and (window := Window(log, beliefs, self.lookahead)).places:
                share = deadline.share(self._share(log, issues))
                draft = self.planner.draft(window, rule.stays, share, self.iterations)
                issues.append(self._issue(quay, draft, reason, share.elapsed))
                rule = ByPlan(draft.stays, self.policy, log)
                show(1 - float(np.isnan(log.end).mean()))
            quay.step(rule)
        return Trial.of(log, issues, alarms)

    def _reason(self, log: Logbook, rule: ByPlan, issues: Sequence[Issue], alarm: bool) -> str | None:
        if not issues:
            return "first"
        reasons = {
            "alarm": alarm,
            "lapsed": rule.lapsed(log.now, self.tolerance),
            "unplanned": any(index not in rule.stays for index in log.waiting),
            "regular": log.now - issues[-1].period >= self.every and bool(np.isnan(log.start).any()),
        }
        return next((reason for reason, holds in reasons.items() if holds), None)

    def _share(self, log: Logbook, issues: Sequence[Issue]) -> float:
        """Of the time left, if plans go on being needed as often as so far."""
        interval = (
            (log.now - issues[0].period + self.every / 2) / (len(issues) + 1) if issues else self.every / 2
        )
        return min(_GREATEST_SHARE, interval / (max(0, log.eta.max() - log.now) + self.lookahead))

    def _issue(self, quay: Quay, draft: Draft, reason: str, seconds: float) -> Issue:
        """A plan's life is measured on a copy of the quay, where no replanning cuts it short."""
        fork = quay.fork()
        rule = ByPlan(draft.stays, self.policy, fork.log)
        while rule.queue and not rule.lapsed(fork.log.now, self.tolerance):
            fork.step(rule)
        return Issue(
            period=quay.log.now,
            reason=reason,
            plan=draft.plan,
            changes=draft.changes,
            charge=draft.charge,
            life=fork.log.now - quay.log.now if draft.stays.keys() - quay.log.at_berth.keys() else None,
            lapsed=bool(rule.queue),
            relaxed=draft.relaxed,
            searched=draft.searched,
            seconds=seconds,
        )
