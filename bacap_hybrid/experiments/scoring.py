"""Carries out one run, and scores its plan on scenarios that no search has seen."""

import json
import platform
import sys
import threading
import traceback
from contextlib import redirect_stdout, suppress
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from typing import Any

from bacap_hybrid import __version__
from bacap_hybrid.experiments.cases import generate_instance
from bacap_hybrid.experiments.planned_runs import Problem, Trial, look_for_modules_in
from bacap_hybrid.experiments.store import StoredRun
from bacap_hybrid.io import documents, plans
from bacap_hybrid.planning.evaluate import evaluate
from bacap_hybrid.planning.methods import BUILT_IN
from bacap_hybrid.planning.solve import solve
from bacap_hybrid.problem.plan import Plan
from bacap_hybrid.problem.schedule import schedule_of
from bacap_hybrid.support.errors import BacapError
from bacap_hybrid.uncertainty.distribution import FRESH, SEARCH
from bacap_hybrid.uncertainty.execution import Simulator
from bacap_hybrid.uncertainty.paper_measures import PaperMeasures
from bacap_hybrid.uncertainty.scenarios import Scenarios

#: A Dask worker may have several threads. Runs that shared a process would spoil each other's timing.
_ONE_AT_A_TIME = threading.Lock()
_CACHED_BYTES = 200_000_000
_scenarios: dict[str, tuple[Scenarios, Simulator]] = {}


def carry_out(trial: Trial) -> StoredRun:
    """Whatever a method does wrong becomes the run's `error`; what it prints stays out of the results."""
    with _ONE_AT_A_TIME, redirect_stdout(sys.stderr):
        try:
            return _stored(trial, **_results(trial))
        except BacapError as error:
            return _stored(trial, error=str(error))
        except (Exception, SystemExit) as error:
            details = {"traceback": traceback.format_exc()}
            return _stored(trial, error=f"{type(error).__name__}: {error}", statistics=details)


def _results(trial: Trial) -> dict[str, Any]:
    look_for_modules_in(trial.folder)
    problem, contender, recipe = trial.problem, trial.contender, trial.recipe
    robust: dict[str, Any] = {}
    if contender.strategy or contender.criterion:
        search = _scenarios_of(problem)[0].take(range(contender.samples or recipe["samples"]))
        robust = {"uncertainty": search, "fresh_samples": 0}
        robust |= {key: recipe[key] for key in ("strategy", "criterion") if recipe[key]}
    if isinstance(contender.method, str) and contender.method in BUILT_IN:
        _warm_up(contender.method, contender.strategy)
    result = solve(
        problem.instance,
        contender.method,
        time_limit=recipe["time_limit"],
        iterations=recipe["iterations"],
        seed=trial.seed,
        workers=1,
        settings=contender.settings,
        **robust,
    )
    return {
        "measures": {
            "objective": result.plan.objective,
            "seconds": result.seconds,
            **_measures(problem, result.plan),
        },
        "iterations": result.iterations,
        "history": [(round(seconds, 5), iteration, score) for seconds, iteration, score in result.history],
        "statistics": json.loads(json.dumps(dict(result.statistics), default=_plain, allow_nan=False)),
        "plan": {"format": plans.FORMAT, "version": documents.VERSION, **result.plan.to_dict()},
    }


@cache
def _warm_up(method: str, strategy: str | None) -> None:
    """Load the method's libraries and kernels, so that a process's first run isn't charged for that."""
    robust: Any = strategy and {"uncertainty": "us4", "strategy": strategy, "samples": 1, "fresh_samples": 0}
    with suppress(BacapError):  # the run itself will say what is wrong
        solve(generate_instance("C13", 2), method, iterations=1, workers=1, **robust or {})


def _measures(problem: Problem, plan: Plan) -> dict[str, float]:
    if problem.uncertainty is None:
        return {}
    instance, fresh = problem.instance, _scenarios_of(problem)[1]
    weights = fresh.scenarios.weights
    port_time, robustness = PaperMeasures(instance, plan)(fresh.scenarios)
    measures = {"port_time": weights @ port_time, "robustness": weights @ robustness}
    for policy in problem.recipe["policies"]:
        if policy == "mip":
            executed = evaluate(instance, plan, fresh.scenarios, policy, workers=1).executed_port_time
        else:
            executed = weights @ fresh.outcomes(schedule_of(instance, plan), policy).port_time
        measures[f"executed_{policy}"] = executed
    return measures


def _scenarios_of(problem: Problem) -> tuple[Scenarios, Simulator]:
    """Those for the search, and the fresh ones. Drawing takes as long as a short run, so they are kept."""
    key = json.dumps(problem.recipe)
    if key not in _scenarios:
        source, recipe = problem.uncertainty, problem.recipe
        samples, fresh_samples = recipe["samples"], recipe["fresh_samples"]
        assert source is not None
        if isinstance(source, Scenarios):
            search = source.take(range(samples))
            fresh = source.take(range(samples, min(len(source), samples + fresh_samples)))
        else:
            search = source.draw(problem.instance, samples, recipe["seed"], stream=SEARCH)
            fresh = source.draw(problem.instance, fresh_samples, recipe["seed"], stream=FRESH)
        if sum(array.nbytes for _, kept in _scenarios.values() for array in kept.world) > _CACHED_BYTES:
            _scenarios.clear()
        _scenarios[key] = search, Simulator(problem.instance, fresh)
    return _scenarios[key]


def _stored(trial: Trial, **results: Any) -> StoredRun:
    return trial.stored(
        versions=_versions(), finished=datetime.now(UTC).isoformat(timespec="seconds"), **results
    )


@cache
def _versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "numba", "pyomo", "highspy")}
    return {"bacap-hybrid": __version__, "python": platform.python_version(), **libraries}


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)
