"""Berth allocation and quay crane assignment.

The names imported here are the public interface (docs/api.md); the modules behind them may change.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Each module is imported when one of its names is first used, as numba and Pyomo are slow to load.
_EXPORTS = {
    "experiments.cases": ["generate_instance", "generate_scenarios"],
    "experiments.demo": ["demo"],
    "experiments.design": ["Design", "read_design"],
    "experiments.publishing": ["write_study"],
    "experiments.runner": ["run_experiment"],
    "experiments.study": ["Study"],
    "io.instances": ["instance_from_records", "read_instance", "write_instance"],
    "io.plans": ["read_plan", "write_plan"],
    "io.sheets.templates": ["write_template"],
    "io.scenarios": ["read_scenarios", "write_scenarios"],
    "io.uncertainty": ["read_uncertainty", "write_uncertainty"],
    "mip.operators": ["Operator"],
    "mip.reoptimise": ["Neighbourhood"],
    "planning.compare": ["compare"],
    "planning.evaluate": ["evaluate"],
    "planning.front": ["pareto_front"],
    "planning.information": ["value_of_information"],
    "planning.fit": ["fit_uncertainty"],
    "planning.improve": ["improve"],
    "planning.modelling": ["build_model"],
    "planning.repair": ["RepairOperator", "repair"],
    "planning.replan": ["Replan", "replan"],
    "planning.bound": ["lower_bound"],
    "planning.result": ["Interrupted", "Result"],
    "planning.rolling.outcome": ["Simulation"],
    "planning.simulate": ["simulate"],
    "planning.solve": ["solve"],
    "problem.assembly": ["make_plan"],
    "problem.checker": ["Violation", "check"],
    "problem.instance": ["Closure", "Instance"],
    "problem.plan": ["Plan", "Visit"],
    "problem.schedule": ["Stay"],
    "problem.vessel": ["Pin", "Vessel"],
    "report.chart": ["plot_plan"],
    "report.front": ["plot_front"],
    "report.write": ["write_report"],
    "search.population.space": ["SearchSpace"],
    "search.run": ["Run"],
    "search.stopping": ["Stop"],
    "support.errors": [
        "BacapError",
        "BrokenPlanError",
        "InfeasibleError",
        "InputError",
        "ModelTooLargeError",
        "NoPlanError",
    ],
    "uncertainty.ambiguity": ["MeanVariance", "Wasserstein"],
    "uncertainty.criteria": ["Outcomes"],
    "uncertainty.distribution": ["Distribution"],
    "uncertainty.evaluation": ["Evaluation"],
    "uncertainty.scenarios": ["Scenarios"],
    "uncertainty.sets": ["Fuzzy", "Intervals"],
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
