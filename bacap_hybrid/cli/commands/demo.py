from pathlib import Path

from bacap_hybrid.cli.app import app
from bacap_hybrid.cli.inputs import Json, Output
from bacap_hybrid.cli.output import print_json, print_table, progress_bar, say


@app.command(name="demo")
def command(
    *, output: Output = Path("demo.png"), time_limit: float = 3, seed: int = 0, as_json: Json = False
) -> None:
    """Plan a small terminal with and without uncertainty, and compare the plans.

    Parameters
    ----------
    output
        Where to write the chart: .png, .svg or .pdf.
    time_limit
        Seconds for each of the two plans.
    seed
        The seed of all random choices.
    """
    from bacap_hybrid.experiments.demo import UNCERTAINTY, demo

    with progress_bar("Planning") as show:
        instance, plans, evaluations = demo(
            output, time_limit=time_limit, seed=seed, progress=lambda share: show(share, "")
        )
    if as_json:
        print_json(
            {name: {"objective": plans[name].objective, **evaluations[name].summary()} for name in plans}
        )
        return
    size, (nominal, robust) = len(instance.vessels), evaluations.values()
    say(f"{size} vessels, {instance.quay_length:g} m of quay, {instance.cranes} cranes and a tide.")
    say(f"Both plans meet the same {len(nominal.weights):,} fresh scenarios of {UNCERTAINTY}:")
    say("ships are late, work runs long and cranes fail.\n")
    print_table(
        [
            ("If all goes to plan", *(f"{(plan.objective or 0) / size:.2f}" for plan in plans.values())),
            ("Executed, mean", *(f"{one.mean():.2f}" for one in (nominal, robust))),
            ("  95% margin", *(f"± {one.margin() or 0:.2f}" for one in (nominal, robust))),
            ("Executed, worst tenth", *(f"{one.cvar():.2f}" for one in (nominal, robust))),
        ],
        header=("Hours in port, a vessel", "nominal plan", "robust plan"),
    )
    change = robust.mean() / nominal.mean() - 1
    direction = "less" if change < 0 else "more"
    say(f"\nCarried out, the robust plan takes {abs(change):.0%} {direction} port time.")
    say(f"The chart is in {output}.")
