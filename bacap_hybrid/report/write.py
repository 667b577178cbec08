"""A plan as a page or a picture."""

from pathlib import Path
from typing import TYPE_CHECKING

from bacap_hybrid.problem.instance import Instance
from bacap_hybrid.problem.plan import Plan
from bacap_hybrid.support.errors import InputError
from bacap_hybrid.support.files import PathLike

if TYPE_CHECKING:
    from bacap_hybrid.uncertainty.evaluation import Evaluation

SUFFIXES = (".html", ".png", ".svg", ".pdf")


def write_report(
    instance: Instance, plan: Plan, path: PathLike, *, evaluation: "Evaluation | None" = None
) -> None:
    """Write the report (.html) or its chart (.png, .svg, .pdf), as the suffix of `path` says.

    With the plan's `evaluation`, the report shows the spread of outcomes and the fragile vessels.
    """
    require_report_suffix(path, with_evaluation=evaluation is not None)
    if is_page(path):
        from bacap_hybrid.report.page import write_page

        write_page(instance, plan, path, evaluation)
    else:
        from bacap_hybrid.report.chart import write_chart

        write_chart(instance, plan, path)


def is_page(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".html"


def require_report_suffix(path: PathLike, *, with_evaluation: bool = False) -> None:
    if Path(path).suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: a report's name must end in one of {', '.join(SUFFIXES)}")
    if with_evaluation and not is_page(path):
        raise InputError(f"{path}: a chart doesn't show uncertainty; write a .html report for that")
