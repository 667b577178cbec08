from pathlib import Path

from bacap_hybrid.cli.app import DONE, NO_PLAN, app
from bacap_hybrid.cli.inputs import DEFAULT_INPUTS, InputOptions, Json, Output
from bacap_hybrid.cli.output import note, print_json, progress_bar, say
from bacap_hybrid.problem.checker import check
from bacap_hybrid.report.write import is_page, require_report_suffix, write_report
from bacap_hybrid.support.errors import InputError
from bacap_hybrid.support.files import require_writable


@app.command(name="report")
def command(
    instance: Path,
    plan: Path,
    /,
    *,
    output: Output,
    uncertainty: str | None = None,
    policy: str | None = None,
    samples: int | None = None,
    seed: int | None = None,
    as_json: Json = False,
    inputs: InputOptions = DEFAULT_INPUTS,
) -> int:
    """Write a plan as a report to pass on, or as a chart.

    Parameters
    ----------
    instance
        The instance file or call list.
    plan
        The plan file.
    output
        A .html report, or a .png, .svg or .pdf chart.
    uncertainty
        A preset (us1 to us4), an uncertainty file or a scenarios file. The report then shows the spread
        of outcomes and the fragile vessels.
    policy
        How the plan is carried out: hold, dispatch or mip. By default hold, or dispatch for a TSRO plan.
    samples
        How many scenarios to draw: 1,000, or 10 for the mip policy.
    seed
        The seed of the scenarios (0).
    """
    require_report_suffix(output, with_evaluation=uncertainty is not None)
    require_writable(output, [instance, plan, uncertainty, *inputs.files])
    if uncertainty is None and (policy, samples, seed) != (None, None, None):
        raise InputError("--policy, --samples and --seed need --uncertainty")
    problem = inputs.instance(instance)
    candidate = inputs.plan(plan, problem)
    violations = check(problem, candidate)
    evaluation = None
    if uncertainty is not None and not violations:
        from bacap_hybrid.planning.evaluate import evaluate

        usual = "dispatch" if candidate.robust.get("strategy") == "tsro" else "hold"
        with progress_bar("Evaluating") as show:
            evaluation = evaluate(
                problem, candidate, uncertainty, policy or usual,
                samples=samples, seed=seed or 0, progress=lambda share: show(share, ""),
            )  # fmt: skip
    write_report(problem, candidate, output, evaluation=evaluation)
    if violations:
        note(f"The plan is drawn, but it breaks a rule: {violations[0]}")
    elif candidate.robust and evaluation is None and is_page(output):
        note("This plan was made under uncertainty. Give --uncertainty to show the spread of its outcomes.")
    if as_json:
        figures = evaluation and evaluation.summary()
        print_json({"output": str(output), "feasible": not violations, "evaluation": figures})
    else:
        say(f"Wrote {output}.")
    return NO_PLAN if violations else DONE
