from pathlib import Path

from bacap_hybrid.cli.app import DONE, NO_PLAN, app
from bacap_hybrid.cli.inputs import DEFAULT_INPUTS, InputOptions, Json, Output
from bacap_hybrid.cli.output import note, print_json, say
from bacap_hybrid.problem.checker import check
from bacap_hybrid.report.write import require_report_suffix, write_report
from bacap_hybrid.support.files import require_writable


@app.command(name="report")
def command(
    instance: Path,
    plan: Path,
    /,
    *,
    output: Output,
    as_json: Json = False,
    inputs: InputOptions = DEFAULT_INPUTS,
) -> int:
    """Draw a plan.

    Parameters
    ----------
    instance
        The instance file or call list.
    plan
        The plan file.
    output
        A .png, .svg or .pdf chart.
    """
    require_report_suffix(output)
    require_writable(output, [instance, plan, *inputs.files])
    problem = inputs.instance(instance)
    candidate = inputs.plan(plan, problem)
    violations = check(problem, candidate)
    write_report(problem, candidate, output)
    if violations:
        note(f"The plan is drawn, but it breaks a rule: {violations[0]}")
    if as_json:
        print_json({"output": str(output), "feasible": not violations})
    else:
        say(f"Wrote {output}.")
    return NO_PLAN if violations else DONE
