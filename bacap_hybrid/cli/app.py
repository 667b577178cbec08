"""The entry point: finds the commands, and turns errors into one line and an exit status."""

import gc
import os
import pkgutil
import sys
from collections.abc import Sequence
from importlib import import_module

from cyclopts import App, CycloptsError, Parameter

from bacap_hybrid import __version__
from bacap_hybrid.cli import commands
from bacap_hybrid.cli.output import announce_compilation, note
from bacap_hybrid.support.errors import BacapError, InputError

DONE, NO_PLAN, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130

app = App(
    name="bacap",
    help="Plan berths and quay cranes, prove or bound the plans, and see how they hold up.",
    version=__version__,
    default_parameter=Parameter(negative=()),
    result_action="return_value",
)


def run(arguments: Sequence[str]) -> int:
    """Run one command and return its exit status. A command returns a status, or `None` for success."""
    for module in pkgutil.iter_modules(commands.__path__):
        import_module(f"{commands.__name__}.{module.name}")
    try:
        with announce_compilation():
            command, bound, _ = app.parse_args(list(arguments), exit_on_error=False, print_error=False)
            return command(*bound.args, **bound.kwargs) or DONE
    except CycloptsError as error:
        note(f"bacap: {' '.join(str(error).split())}")
        return BAD_INPUT
    except BacapError as error:
        note(f"bacap: {error}")
        return BAD_INPUT if isinstance(error, InputError) else NO_PLAN
    except KeyboardInterrupt:
        note("bacap: interrupted")
        return INTERRUPTED


def main() -> None:
    gc.set_threshold(50_000)  # with the usual 700, collecting takes a fifth of the time that imports take
    try:
        status = run(sys.argv[1:])
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = DONE
    sys.exit(status)
