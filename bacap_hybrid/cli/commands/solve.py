import json
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from bacap_hybrid.cli.app import DONE, INTERRUPTED, app
from bacap_hybrid.cli.evaluation import robust_rows
from bacap_hybrid.cli.inputs import DEFAULT_INPUTS, InputOptions, Json, OptionalOutput
from bacap_hybrid.cli.output import figure, note, print_json, print_table, progress_bar, say
from bacap_hybrid.support.errors import InputError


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
    uncertainty: str | None = None,
    strategy: str | None = None,
    criterion: str | None = None,
    samples: int | None = None,
    late_penalty: float = 0,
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
    uncertainty
        A preset (us1 to us4), an uncertainty file (.toml) or a scenarios file.
    strategy
        ero (the mean under hold), mmro (the worst case under hold) or tsro (two stages, with recourse).
    criterion
        mean, worst, cvar:0.9, chance:0.8, regret, stability:1, dro, or your own as module:function.
    samples
        How many scenarios the search uses.
    late_penalty
        The cost of each period by which a vessel starts later than planned.
    assignments
        A setting of the method, as name=value. May be repeated.
    """
    from bacap_hybrid.cli.summary import print_summary, summary_document
    from bacap_hybrid.io.plans import require_plan_output, write_plan
    from bacap_hybrid.planning.result import Interrupted
    from bacap_hybrid.planning.solve import deadline_for, solve

    deadline = deadline_for(time_limit, iterations)
    settings = _settings(assignments or ())
    settings |= {name: value for name, value in (("model", model), ("solver", solver)) if value is not None}
    if output is not None:
        require_plan_output(output, [instance, initial, uncertainty, *inputs.files])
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
                uncertainty=uncertainty,
                strategy=strategy,
                criterion=criterion,
                samples=samples,
                late_penalty=late_penalty,
                settings=settings,
                callback=lambda run: show(
                    run.progress, f"best {figure(run.best_score)}" if run.best_score < 1e15 else ""
                ),
            )
    except Interrupted as interruption:
        note("bacap: interrupted; this is the best plan so far")
        result, status = interruption.result, INTERRUPTED
    if output is not None:
        write_plan(result.plan, output, problem)
    robust = result.plan.robust
    if as_json:
        print_json(summary_document(problem, result) | ({"robust": robust} if robust else {}))
    else:
        print_summary(problem, result)
        if robust:
            say()
            print_table(robust_rows(problem, robust))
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
