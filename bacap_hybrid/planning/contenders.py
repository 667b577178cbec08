"""The things that can be compared: built-in methods, users' functions, and folders of plans."""

import inspect
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from bacap_hybrid.io.plans import read_plan
from bacap_hybrid.io.sheets.sources import is_sheet
from bacap_hybrid.planning.methods import BUILT_IN, find_method, name_of
from bacap_hybrid.planning.solve import solve
from bacap_hybrid.problem.assembly import make_plan
from bacap_hybrid.problem.instance import Instance
from bacap_hybrid.problem.plan import Plan
from bacap_hybrid.problem.schedule import Stay
from bacap_hybrid.support.errors import InputError, NoPlanError

#: One attempt: its seed, if it has one, and the call that gives its plan.
Attempt = tuple[int | None, Callable[[], Plan]]


@dataclass(frozen=True)
class Contender:
    name: str
    #: From the instance, the names that its plan files may have, and the seeds.
    attempts: Callable[[Instance, Sequence[str], Sequence[int]], Iterator[Attempt]]
    #: Only the bounds of built-in methods are believed.
    trusted: bool = False
    timed: bool = True


def contender(method: Any, limits: Mapping[str, Any], name: str | None = None) -> Contender:
    """`limits` are keywords for `solve`."""
    built_in = isinstance(method, str) and method in BUILT_IN
    if isinstance(method, Path) or (isinstance(method, str) and not built_in and _looks_like_path(method)):
        if not Path(method).is_dir():
            raise InputError(f"{method}: there is no such folder of plans")
        return Contender(name or str(method), partial(_from_folder, Path(method)), timed=False)
    if not (isinstance(method, str) or callable(method)):
        raise InputError(f"a method must be a name, a function or a folder, not {method!r}")
    function = find_method(method)
    if built_in or _takes_a_run(function):
        return Contender(name or name_of(method), partial(_by_solving, method, limits), built_in)
    return Contender(name or name_of(method), partial(_by_calling, function))


def _looks_like_path(text: str) -> bool:
    return Path(text).is_dir() or Path(text).name != text


def _takes_a_run(function: Callable[..., Any]) -> bool:
    first = next(iter(inspect.signature(function).parameters.values()), None)
    return first is not None and (first.name == "run" or bool(re.search(r"\bRun\b", str(first.annotation))))


def _by_solving(
    method: Any, limits: Mapping[str, Any], instance: Instance, _: Sequence[str], seeds: Sequence[int]
) -> Iterator[Attempt]:
    def plan(seed: int) -> Plan:
        return solve(instance, method, seed=seed, **limits).plan

    return ((seed, partial(plan, seed)) for seed in seeds)


def _by_calling(
    function: Callable[..., Any], instance: Instance, _: Sequence[str], seeds: Sequence[int]
) -> Iterator[Attempt]:
    def plan(**arguments: int) -> Plan:
        answer = function(instance, **arguments)
        if answer is None:
            raise NoPlanError("the function returned no plan")
        answer = getattr(answer, "plan", answer)
        return answer if isinstance(answer, Plan) else make_plan(instance, [Stay(*stay) for stay in answer])

    if "seed" not in inspect.signature(function).parameters:
        return iter([(None, plan)])
    return ((seed, partial(plan, seed=seed)) for seed in seeds)


def _from_folder(
    folder: Path, instance: Instance, names: Sequence[str], _: Sequence[int]
) -> Iterator[Attempt]:
    """NAME.json, or NAME.anything.json for each of several runs; spreadsheets likewise."""

    def missing() -> Plan:
        raise NoPlanError(f"{folder} has no plan {names[0]}.json")

    files = [
        path
        for path in sorted(folder.iterdir())
        if (path.suffix.lower() == ".json" or is_sheet(path))
        and any(path.name.startswith(f"{name}.") for name in names)
        and not path.stem.endswith(".cranes")
    ]
    attempts: list[Attempt] = [(None, partial(read_plan, path, instance)) for path in files]
    return iter(attempts or [(None, missing)])
