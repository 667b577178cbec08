from pathlib import Path

from bacap_hybrid.cli.app import app
from bacap_hybrid.cli.evaluation import evaluation_rows
from bacap_hybrid.cli.inputs import DEFAULT_INPUTS, InputOptions, Json
from bacap_hybrid.cli.output import figure, print_json, print_table, progress_bar, say

SHOWN_VESSELS = 5


@app.command(name="evaluate")
def command(
    instance: Path,
    plan: Path,
    /,
    *,
    uncertainty: str,
    policy: str = "hold",
    samples: int | None = None,
    seed: int = 0,
    late_penalty: float = 0,
    time_limit: float | None = None,
    workers: int | None = None,
    solver: str = "highs",
    as_json: Json = False,
    inputs: InputOptions = DEFAULT_INPUTS,
) -> None:
    """Carry a plan out under uncertainty, and measure what happens.

    Parameters
    ----------
    instance
        The instance file or call list.
    plan
        The plan file.
    uncertainty
        A preset (us1 to us4), an uncertainty file (.toml) or a scenarios file.
    policy
        How the plan is carried out: hold, dispatch or mip.
    samples
        How many scenarios to draw: 1,000, or 10 for the mip policy.
    seed
        The seed of the scenarios.
    late_penalty
        The cost of each period by which a vessel starts later than planned.
    time_limit
        Seconds after which nothing more is drawn, searched or solved. None by default.
    workers
        How many cores the mip policy uses. All by default.
    solver
        The MIP solver, by its name in Pyomo.
    """
    from bacap_hybrid.planning.evaluate import evaluate

    problem = inputs.instance(instance)
    candidate = inputs.plan(plan, problem)
    with progress_bar("Evaluating") as show:
        evaluation = evaluate(
            problem,
            candidate,
            uncertainty,
            policy,
            samples=samples,
            seed=seed,
            late_penalty=late_penalty,
            time_limit=time_limit,
            workers=workers,
            solver=solver,
            progress=lambda share: show(share, ""),
        )
    facts = evaluation.to_dict()
    if as_json:
        print_json(facts)
        return
    print_table(evaluation_rows(problem, facts))
    hours = problem.period_minutes / 60
    spreading = sorted(facts["per_vessel"], key=lambda vessel: -vessel["delay_passed_on"])[:SHOWN_VESSELS]
    rows = [
        (
            one["id"],
            figure(one["delay_passed_on"] * hours),
            figure(one["start_delay"] * hours),
            f"{one['on_time_rate']:.0%}",
        )
        for one in spreading
        if one["delay_passed_on"] > 0
    ]
    say()
    if rows:
        print_table(rows, ("Vessel", "Delay passed on (h)", "Own late start (h)", "On time"))
    else:
        say("No vessel keeps another from its berth.")
