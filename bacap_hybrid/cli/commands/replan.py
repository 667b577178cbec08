from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

from bacap_hybrid.cli.app import DONE, INTERRUPTED, app
from bacap_hybrid.cli.facts import NO_FACTS, FactOptions, date_order
from bacap_hybrid.cli.inputs import DEFAULT_INPUTS, InputOptions, Json, OptionalOutput
from bacap_hybrid.cli.output import figure, note, print_json, print_table, progress_bar, say
from bacap_hybrid.io.calendar import calendar_of
from bacap_hybrid.io.sheets.terminal import plain_value
from bacap_hybrid.support.errors import InputError
from bacap_hybrid.support.files import naming, require_writable

if TYPE_CHECKING:
    from bacap_hybrid.planning.replan import Replan


@app.command(name="replan")
def command(
    instance: Path,
    plan: Path,
    /,
    *,
    now: str,
    facts: Path | None = None,
    output: OptionalOutput = None,
    instance_output: Path | None = None,
    freeze: int = 4,
    change_cost: float = 1,
    shift_cost: float = 0.25,
    method: str = "hybrid",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    uncertainty: str | None = None,
    strategy: str | None = None,
    criterion: str | None = None,
    samples: int | None = None,
    assignments: Annotated[list[str] | None, Parameter(name="--set")] = None,
    as_json: Json = False,
    news: FactOptions = NO_FACTS,
    inputs: InputOptions = DEFAULT_INPUTS,
) -> int:
    """Revise a plan after new facts, keeping what has begun.

    Parameters
    ----------
    instance
        The instance file or call list that the plan was made for.
    plan
        The plan in force.
    now
        The time now: a period, or a date.
    facts
        A file of new facts (.toml or .json). Flags add to it.
    output
        Where to write the new plan.
    instance_output
        Where to write the instance with the new facts. By default beside the plan, as NAME-instance.json.
    freeze
        Stays that start within so many periods change only if a fact forces that.
    change_cost
        The charge for each vessel whose position, start or end changes.
    shift_cost
        The charge for each period by which a start moves.
    method
        hybrid, search, mip, fcfs, ga, aco, pso, or your own as module:function.
    time_limit
        Seconds for reading and replanning. 10 unless --iterations is given.
    iterations
        Stop after so many iterations. The same seed and workers then give the same plan.
    seed
        The seed of all random choices.
    workers
        How many cores to use. All by default.
    uncertainty
        About what is still to come: a preset, an uncertainty file or a scenarios file.
    strategy
        ero, mmro or tsro, as for solve.
    criterion
        How scenarios are ranked, as for solve.
    samples
        How many scenarios the search uses.
    assignments
        A setting of the method, as name=value. May be repeated.
    """
    from bacap_hybrid.cli.commands.solve import _settings
    from bacap_hybrid.io.facts import period_of, read_facts
    from bacap_hybrid.io.instances import write_instance
    from bacap_hybrid.io.plans import write_plan
    from bacap_hybrid.planning.replan import Replan, replan
    from bacap_hybrid.planning.result import Interrupted
    from bacap_hybrid.planning.solve import deadline_for

    deadline, status = deadline_for(time_limit, iterations), DONE
    if output is not None and instance_output is None and not output.is_char_device():
        instance_output = output.parent / f"{output.stem}-instance.json"
    _require_outputs(output, instance_output, [instance, plan, facts, uncertainty, *inputs.files])
    problem = inputs.instance(instance)
    old = inputs.plan(plan, problem)
    order = date_order(inputs)
    with naming("--now"):
        period = period_of(plain_value(now), problem, order)
    known = read_facts(facts, problem, order).joined(read_facts(news.document(), problem, order))
    try:
        with progress_bar("Replanning") as show:
            result = replan(
                problem,
                old,
                period,
                known,
                freeze=freeze,
                change_cost=change_cost,
                shift_cost=shift_cost,
                method=method,
                time_limit=deadline,
                iterations=iterations,
                seed=seed,
                workers=workers,
                uncertainty=uncertainty,
                strategy=strategy,
                criterion=criterion,
                samples=samples,
                settings=_settings(assignments or ()),
                callback=lambda run: show(run.progress, ""),
            )
    except Interrupted as interruption:
        note("bacap: interrupted; this is the best plan so far")
        assert isinstance(interruption.result, Replan)
        result, status = interruption.result, INTERRUPTED
    if instance_output is not None:
        write_instance(result.instance, instance_output)
    if output is not None:
        write_plan(result.plan, output, result.instance)
    if as_json:
        print_json(_document(result))
        return status
    _print(result, old.objective)
    say(f"The plan is in {output}." if output else "The plan was not saved; give -o PLAN to keep it.")
    if instance_output is not None:
        say(f"The instance with the new facts is in {instance_output}; use it with this plan from now on.")
    return status


def _require_outputs(plan: Path | None, instance: Path | None, sources: list[Any]) -> None:
    from bacap_hybrid.io.plans import require_plan_output
    from bacap_hybrid.io.sheets.sources import require_data_suffix

    if plan is not None:
        require_plan_output(plan, sources)
    if instance is not None:
        require_data_suffix(instance, "an instance")
        require_writable(instance, sources)
    if plan and instance and plan.resolve() == instance.resolve():
        raise InputError(f"{plan}: the plan and the instance need a file each")


def _document(result: "Replan") -> dict[str, Any]:
    changes = [
        vars(change)
        | {
            side: visit and visit.to_dict()
            for side, visit in (("before", change.before), ("after", change.after))
        }
        for change in result.changes
    ]
    facts = ("now", "charge", "begun", "frozen", "forced", "notes", "seconds", "iterations")
    return {
        "objective": result.plan.objective,
        **{name: getattr(result, name) for name in facts},
        "changes": changes,
    }


def _print(result: "Replan", before: float | None) -> None:
    calendar = calendar_of(result.instance)
    moves = sum(change.kind == "moved" for change in result.changes)
    print_table(
        [
            ("Now", f"period {result.now}" + (f", {calendar.text(result.now)}" if calendar else "")),
            (
                "Vessels",
                f"{len(result.plan.vessels)}: {len(result.begun)} begun, {len(result.frozen)} frozen",
            ),
            (
                "Objective",
                figure(result.plan.objective) + ("" if before is None else f" (was {figure(before)})"),
            ),
            ("Charge", f"{figure(result.charge)}, for {moves} vessel{'s' * (moves != 1)} moved"),
            *(("Note", text) for text in (*result.notes, *result.statistics.get("notes", ()))),
        ]
    )
    say("Changes:" if result.changes else "No vessel's stay changes.")
    for change in sorted(result.changes, key=lambda change: change.kind == "renumbered"):
        say(f"  {change}")
        if calendar and change.after and change.kind in ("moved", "added"):
            start, end = calendar.text(change.after.start), calendar.text(change.after.end)
            say(f"    at berth from {start} until {end}")
