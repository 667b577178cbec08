from dataclasses import asdict
from pathlib import Path

from bacap_hybrid.cli.app import app
from bacap_hybrid.cli.inputs import DEFAULT_INPUTS, InputOptions, Json
from bacap_hybrid.cli.output import figure, print_json, print_table, progress_bar, say


@app.command(name="value")
def command(
    instance: Path,
    /,
    *,
    uncertainty: str,
    samples: int | None = None,
    time_limit: float = 60,
    seed: int = 0,
    workers: int | None = None,
    as_json: Json = False,
    inputs: InputOptions = DEFAULT_INPUTS,
) -> None:
    """Find the value of the stochastic solution, and of perfect information.

    Parameters
    ----------
    instance
        The instance file or call list.
    uncertainty
        A preset (us1 to us4), an uncertainty file (.toml) or a scenarios file.
    samples
        How many scenarios to draw: 5 for up to 7 vessels, else 20.
    time_limit
        Seconds in all.
    seed
        The seed of all random choices.
    workers
        How many cores to use. All by default.
    """
    from bacap_hybrid.planning.information import value_of_information

    problem = inputs.instance(instance)
    with progress_bar("Planning") as show:
        value = value_of_information(
            problem,
            uncertainty,
            samples=samples,
            time_limit=time_limit,
            seed=seed,
            workers=workers,
            progress=lambda share: show(share, ""),
        )
    values = {
        "stochastic_solution": value.stochastic_solution,
        "perfect_information": value.perfect_information,
    }
    if as_json:
        print_json(asdict(value) | values)
        return
    print_table(
        [
            ("Plan for the mean scenario (EEV)", figure(value.mean_value_plan)),
            ("Two-stage plan (RP)", figure(value.two_stage_plan)),
            ("Each scenario's own plan (WS)", figure(value.wait_and_see)),
            ("Value of the stochastic solution", figure(value.stochastic_solution)),
            ("Value of perfect information", figure(value.perfect_information)),
        ]
    )
    basis = "All are proven." if value.exact else "These are estimates, from the best plans that were found."
    say(f"Mean costs in {value.scenarios} scenarios under the {value.policy} policy. {basis}")
