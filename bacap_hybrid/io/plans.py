"""Plan files."""

from bacap_hybrid.io.documents import body_of, read_json, write_document
from bacap_hybrid.problem.instance import Instance
from bacap_hybrid.problem.plan import Plan
from bacap_hybrid.support.files import PathLike, naming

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
