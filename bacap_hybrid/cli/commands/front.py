from pathlib import Path

from bacap_hybrid.cli.app import app
from bacap_hybrid.cli.inputs import DEFAULT_INPUTS, InputOptions, Json, OptionalOutput
from bacap_hybrid.cli.output import figure, print_json, print_table, progress_bar, say
from bacap_hybrid.support.errors import InputError
from bacap_hybrid.support.files import require_writable


@app.command(name="front")
def command(
    instance: Path,
    /,
    *,
    uncertainty: str,
    against: str = "on-time",
    output: OptionalOutput = None,
    plans: str | None = None,
    points: int = 6,
    method: str = "search",
    strategy: str = "ero",
    samples: int | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    as_json: Json = False,
    inputs: InputOptions = DEFAULT_INPUTS,
) -> None:
    """Trade port time against punctuality or risk.

    Parameters
    ----------
    instance
        The instance file or call list.
    uncertainty
        A preset (us1 to us4), an uncertainty file (.toml) or a scenarios file.
    against
        The second aim: on-time, cvar or deviation.
    output
        Where to draw the front: .png, .svg or .pdf.
    plans
        Write the plans to files whose names begin with this: PLANS1.json, PLANS2.json and so on.
    points
        How many plans to look for.
    method
        The method that finds each plan.
    strategy
        ero or tsro.
    samples
        How many scenarios each search uses.
    time_limit
        Seconds for all the plans. 30 unless --iterations is given.
    iterations
        Iterations for each plan.
    seed
        The seed of all random choices.
    workers
        How many cores to use. All by default.
    """
    from bacap_hybrid.io.plans import write_plan
    from bacap_hybrid.planning.front import pareto_front

    if output is not None and output.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{output}: the picture must be a .png, .svg or .pdf file")
    paths = [] if plans is None else [f"{plans}{number + 1}.json" for number in range(min(points, 100))]
    for path in filter(None, [output, *paths]):
        require_writable(path, [instance, uncertainty, *inputs.files])
    problem = inputs.instance(instance)
    with progress_bar("Planning") as show:
        front = pareto_front(
            problem,
            uncertainty,
            against,
            points=points,
            method=method,
            strategy=strategy,
            samples=samples,
            time_limit=time_limit,
            iterations=iterations,
            seed=seed,
            workers=workers,
            progress=lambda share: show(share, ""),
        )
    for point, path in zip(front.points, paths, strict=False):
        write_plan(point.plan, path, problem)
    if output is not None:
        from matplotlib.figure import Figure

        from bacap_hybrid.report.chart import save_figure
        from bacap_hybrid.report.front import plot_front

        picture = Figure(layout="constrained")
        plot_front(front, picture.add_subplot())
        save_figure(picture, output)
    if as_json:
        facts = [{"other": point.other, **point.evaluation.summary()} for point in front.points]
        print_json({"against": against, "points": facts, "dominated": len(front.dominated)})
        return
    rows = [
        (number, figure(one.port_time), f"{one.other:.1%}" if against == "on-time" else figure(one.other, 3))
        for number, one in enumerate(front.points, 1)
    ]
    print_table(rows, ("Plan", "Executed port time", against))
    sample = front.points[0].evaluation
    origin = "fresh scenarios" if sample.fresh else "scenarios, which the searches saw too"
    say(f"In periods, on {len(sample.weights):,} {origin}. Dominated plans left out: {len(front.dominated)}.")
