"""Plan files."""

from collections.abc import Iterable
from pathlib import Path

from bacap_hybrid.io.documents import body_of, read_json, write_document
from bacap_hybrid.problem.instance import Instance
from bacap_hybrid.problem.plan import Plan
from bacap_hybrid.support.errors import InputError
from bacap_hybrid.support.files import PathLike, naming, require_writable

FORMAT = "bacap-plan"


def read_plan(path: PathLike, instance: Instance | None = None) -> Plan:
    """Read a plan, feasible or not."""
    with naming(path):
        return Plan(**body_of(read_json(path), FORMAT))


def write_plan(plan: Plan, path: PathLike, instance: Instance | None = None) -> None:
    head: dict[str, object] = {"instance": plan.instance, "status": plan.status}
    if plan.objective is not None:
        head |= {"objective": plan.objective, "lower_bound": plan.lower_bound}
    write_document(path, FORMAT, {**head, **plan.to_dict()})


def require_plan_output(path: PathLike, inputs: Iterable[PathLike | None] = ()) -> None:
    """Fail now, and not after a long solve, if no plan can be written to `path`."""
    if Path(path).suffix.lower() not in ("", ".json", ".csv", ".tsv", ".xlsx"):
        raise InputError(f"{path}: a plan's name must end in .json, .csv, .tsv or .xlsx")
    require_writable(path, inputs)
