import json
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from bacap_hybrid.cli.app import DONE, INTERRUPTED, app
from bacap_hybrid.cli.inputs import DEFAULT_INPUTS, InputOptions, Json, OptionalOutput
from bacap_hybrid.cli.output import figure, note, print_json, progress_bar, say
from bacap_hybrid.support.errors import InputError
from bacap_hybrid.support.files import require_writable


@app.command(name="solve")
def command(
    instance: Path,
    /,
    *,
    output: OptionalOutput = None,
    method: str = "hybrid",
    model: str | None = None,
    solver: str | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    initial: Path | None = None,
    assignments: Annotated[list[str] | None, Parameter(name="--set")] = None,
    as_json: Json = False,
    inputs: InputOptions = DEFAULT_INPUTS,
) -> int:
    """Find a plan.

    Parameters
    ----------
    instance
        The instance file or call list.
    output
        Where to write the plan.
    method
        hybrid, search, mip, fcfs, ga, aco, pso, or your own as module:function.
    model
        The formulation that the mip method solves: compact or paper.
    solver
        The MIP solver, by its name in Pyomo. HiGHS by default.
    time_limit
        Seconds for reading, building and solving. 10 unless --iterations is given.
    iterations
        Stop after so many iterations. The same seed and workers then give the same plan.
    seed
        The seed of all random choices.
    workers
        How many cores to use. All by default.
    initial
        A plan to start from.
    assignments
        A setting of the method, as name=value. May be repeated.
    """
    from bacap_hybrid.cli.summary import print_summary, summary_document
    from bacap_hybrid.io.plans import write_plan
    from bacap_hybrid.planning.result import Interrupted
    from bacap_hybrid.planning.solve import deadline_for, solve

    deadline = deadline_for(time_limit, iterations)
    settings = _settings(assignments or ())
    settings |= {name: value for name, value in (("model", model), ("solver", solver)) if value is not None}
    if output is not None:
        require_writable(output, [instance, initial, *inputs.files])
    problem = inputs.instance(instance)
    start = None if initial is None else inputs.plan(initial, problem)
    status = DONE
    try:
        with progress_bar("Planning") as show:
            result = solve(
                problem,
                method,
                time_limit=deadline,
                iterations=iterations,
                seed=seed,
                workers=workers,
                initial=start,
                settings=settings,
                callback=lambda run: show(run.progress, f"best {figure(run.best_score)}" if run.best else ""),
            )
    except Interrupted as interruption:
        note("bacap: interrupted; this is the best plan so far")
        result, status = interruption.result, INTERRUPTED
    if output is not None:
        write_plan(result.plan, output, problem)
    if as_json:
        print_json(summary_document(problem, result))
    else:
        print_summary(problem, result)
        say(f"The plan is in {output}." if output else "The plan was not saved; give -o PLAN to keep it.")
    return status


def _settings(assignments: Sequence[str]) -> dict[str, Any]:
    """Values are read as JSON where they can be, and else are text."""
    settings = {}
    for assignment in assignments:
        name, equals, text = assignment.partition("=")
        if not name or not equals:
            raise InputError(f"--set takes name=value, not {assignment!r}")
        try:
            value = json.loads(text, parse_constant=str)
        except (ValueError, RecursionError):
            value = text
        settings[name.strip().replace("-", "_")] = value
    return settings
