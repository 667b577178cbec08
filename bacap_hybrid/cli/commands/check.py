from dataclasses import asdict
from pathlib import Path

from bacap_hybrid.cli.app import DONE, NO_PLAN, app
from bacap_hybrid.cli.inputs import DEFAULT_INPUTS, InputOptions, Json
from bacap_hybrid.cli.output import figure, print_json, say
from bacap_hybrid.problem.checker import check
from bacap_hybrid.problem.schedule import schedule_cost, schedule_of


@app.command(name="check")
def command(
    instance: Path, plan: Path, /, *, as_json: Json = False, inputs: InputOptions = DEFAULT_INPUTS
) -> int:
    """Check a plan against every rule.

    Parameters
    ----------
    instance
        The instance file.
    plan
        The plan file.
    """
    problem = inputs.instance(instance)
    candidate = inputs.plan(plan, problem)
    violations = check(problem, candidate)
    cost = None if violations else schedule_cost(problem, schedule_of(problem, candidate))
    if as_json:
        print_json(
            {"feasible": not violations, "objective": cost, "violations": list(map(asdict, violations))}
        )
    elif violations:
        say(f"The plan is broken in {len(violations)} way{'s' * (len(violations) > 1)}:")
        for violation in violations:
            say(f"  {violation}")
    else:
        say(f"The plan is feasible. Its objective is {figure(cost, 6)}.")
    return NO_PLAN if violations else DONE
