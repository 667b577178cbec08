"""Carries a plan out in scenarios, and measures what happens."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from bacap_hybrid.io.uncertainty import Uncertainty, read_uncertainty
from bacap_hybrid.planning.options import checked_penalty, checked_samples, checked_seed, checked_workers
from bacap_hybrid.problem.checker import require_feasible
from bacap_hybrid.problem.instance import Instance
from bacap_hybrid.problem.plan import Plan
from bacap_hybrid.support.clock import Deadline
from bacap_hybrid.support.errors import InputError, unknown
from bacap_hybrid.support.files import PathLike
from bacap_hybrid.support.records import checked_number
from bacap_hybrid.uncertainty.ambiguity import Ambiguity
from bacap_hybrid.uncertainty.criteria import Outcomes
from bacap_hybrid.uncertainty.distribution import FRESH, Distribution
from bacap_hybrid.uncertainty.evaluation import Evaluation
from bacap_hybrid.uncertainty.execution import Simulator
from bacap_hybrid.uncertainty.extremes import extreme_scenarios
from bacap_hybrid.uncertainty.measures import Measures
from bacap_hybrid.uncertainty.scenarios import Scenarios, usual_periods
from bacap_hybrid.uncertainty.sets import Fuzzy, Intervals

POLICIES = ("hold", "dispatch", "mip")
SAMPLES, MIP_SAMPLES = 1000, 10


def evaluate(
    instance: Instance,
    plan: Plan,
    uncertainty: PathLike | Uncertainty,
    policy: str = "hold",
    *,
    samples: int | None = None,
    seed: int = 0,
    late_penalty: float = 0,
    time_limit: float | Deadline | None = None,
    workers: int | None = None,
    solver: str = "highs",
    progress: Callable[[float], object] | None = None,
) -> Evaluation:
    """Measure a feasible plan under the policy "hold", "dispatch" or "mip".

    From a distribution, `samples` scenarios are drawn (1,000; 10 for "mip") that no search has seen.
    Given scenarios are all used. Intervals give the plan's worst case, and fuzzy numbers the best and worst
    case of each α-cut. After `time_limit` no more is drawn or searched, and MIPs fall back on the rules.
    """
    if policy not in POLICIES:
        raise unknown("policy", policy, POLICIES)
    if time_limit is not None and not isinstance(time_limit, Deadline):
        time_limit = checked_number(time_limit, positive=True, name="the time limit")
    deadline, seed, workers = Deadline.of(time_limit), checked_seed(seed), checked_workers(workers)
    samples, late_penalty = checked_samples(samples), checked_penalty(late_penalty)
    known = read_uncertainty(uncertainty, instance)
    source = known.support if isinstance(known, Ambiguity) else known
    if samples is not None and not isinstance(source, Distribution):
        raise InputError("samples can be drawn only from a distribution; this uncertainty is used as it is")
    require_feasible(instance, plan.replace(objective=None, lower_bound=None))
    measures = Measures(instance, plan)
    details: dict[str, Any] = {}
    if isinstance(source, Intervals | Fuzzy):
        source, details = extreme_scenarios(
            instance, measures.schedule, source, policy, late_penalty, seed, deadline
        )
    count = (
        len(source)
        if isinstance(source, Scenarios)
        else samples or (MIP_SAMPLES if policy == "mip" else SAMPLES)
    )
    done, recourses = 0, []
    for scenarios in _batches(instance, source, count, seed):
        simulator = Simulator(instance, scenarios, late_penalty)

        def report(share: float, before: int = done, size: int = len(scenarios)) -> None:
            if progress is not None:
                progress((before + share * size) / count)

        if policy == "mip":
            from bacap_hybrid.mip.two_stage.policy import execution_of, solve_all, tally_of
            from bacap_hybrid.mip.two_stage.recourse import SecondStage

            stage, tasks = (
                SecondStage(simulator, solver),
                [(measures.schedule, k) for k in range(len(scenarios))],
            )
            solved = solve_all(stage, tasks, deadline, workers, report)
            run = execution_of(stage, measures.schedule, solved)
            recourses += [one._replace(stays=()) for one in solved]
            details["second_stage"] = {**tally_of(recourses), "proven": all(one.proven for one in recourses)}
        else:
            run = simulator.execute(measures.schedule, policy)
        measures.add(simulator.scenarios, run)
        report(1)
        done += len(scenarios)
        if deadline.expired:
            break
    evaluation = measures.evaluation(policy, isinstance(source, Distribution), details)
    return _completed(evaluation, instance, known, seed)


def _batches(
    instance: Instance, source: Scenarios | Distribution, count: int, seed: int
) -> Iterator[Scenarios]:
    if isinstance(source, Scenarios):
        yield source
        return
    periods = usual_periods(instance)
    size = max(1, min(100, 20_000 // len(instance.vessels), 2_000_000 // periods))
    for first in range(0, count, size):
        yield source.draw_numbers(instance, seed, FRESH, np.arange(first, min(count, first + size)), periods)


def _completed(evaluation: Evaluation, instance: Instance, known: Uncertainty, seed: int) -> Evaluation:
    """Add the figures that belong to the kind of uncertainty."""
    details, outcomes = dict(evaluation.details), evaluation.outcomes
    if isinstance(known, Ambiguity):
        support = known.support
        if isinstance(support, Distribution):
            support = support.draw(instance, min(known.samples, len(outcomes.cost)), seed)
        cost, port_time, on_time = (values[: len(support)] for values in outcomes[:3])
        worst = known.criterion(instance, support)(Outcomes(cost, port_time, on_time, support.weights))
        details["ambiguity"] = {"worst_expected_cost": worst, "mean_cost": float(support.weights @ cost)}
        details["ambiguity"]["support"] = len(support)
    elif isinstance(known, Intervals):
        details["worst_case"] = {"cost": evaluation.cost, **details["worst_case"]}
    elif isinstance(known, Fuzzy):
        ends = np.sort(outcomes.cost.reshape(-1, 2)).tolist()
        cuts = [
            {"alpha": a, "low": low, "high": high}
            for a, (low, high) in zip(known.levels.tolist(), ends, strict=True)
        ]
        details["fuzzy"] = {"cost": cuts, "defuzzified_cost": evaluation.cost, **details["fuzzy"]}
    return replace(evaluation, details=details)
