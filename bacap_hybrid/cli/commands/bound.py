from pathlib import Path

from bacap_hybrid.cli.app import DONE, INTERRUPTED, app
from bacap_hybrid.cli.inputs import DEFAULT_INPUTS, InputOptions, Json
from bacap_hybrid.cli.output import figure, print_json, progress_bar, say


@app.command(name="bound")
def command(
    instance: Path, /, *, time_limit: float = 10, as_json: Json = False, inputs: InputOptions = DEFAULT_INPUTS
) -> int:
    """Find a cost that no plan can beat.

    Parameters
    ----------
    instance
        The instance file.
    time_limit
        Seconds. More time gives a higher bound.
    """
    from bacap_hybrid.planning.solve import deadline_for

    deadline = deadline_for(time_limit, None)
    problem = inputs.instance(instance)
    from bacap_hybrid.planning.bound import lower_bound

    bounds, status = [], DONE
    with progress_bar("Bounding") as show:

        def keep(bound: float) -> None:
            bounds.append(bound)
            show(deadline.elapsed / deadline.seconds, f"at least {figure(bound)}")

        try:
            keep(lower_bound(problem, deadline, callback=keep))
        except KeyboardInterrupt:
            if not bounds:
                raise
            status = INTERRUPTED
    if as_json:
        print_json({"instance": problem.name, "lower_bound": bounds[-1], "seconds": deadline.elapsed})
    else:
        say(f"No plan for {problem.name} costs less than {figure(bounds[-1], 6)}.")
    return status
