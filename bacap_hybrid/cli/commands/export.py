from pathlib import Path

from bacap_hybrid.cli.app import app
from bacap_hybrid.cli.inputs import DEFAULT_INPUTS, InputOptions, Json, Output
from bacap_hybrid.cli.output import print_json, say
from bacap_hybrid.support.files import require_writable


@app.command(name="export")
def command(
    instance: Path,
    /,
    *,
    output: Output,
    model: str = "compact",
    as_json: Json = False,
    inputs: InputOptions = DEFAULT_INPUTS,
) -> None:
    """Write the MIP of an instance, for any solver.

    Parameters
    ----------
    instance
        The instance file or call list.
    output
        An .lp or .mps file.
    model
        compact or paper.
    """
    from bacap_hybrid.mip.export import require_model_suffix
    from bacap_hybrid.planning.modelling import build_model

    require_model_suffix(output)
    require_writable(output, [instance, *inputs.files])
    built = build_model(inputs.instance(instance), model)
    built.write(output)
    size = built.size
    if as_json:
        print_json({"model": model, "horizon": built.horizon, **size._asdict()})
        return
    say(
        f"The {model} model is in {output}: {size.variables:,} variables ({size.integers:,} whole) "
        f"and {size.constraints:,} constraints."
    )
    say(f"It holds every plan that ends by period {built.horizon}, and so a best one if any exists.")
