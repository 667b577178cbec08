"""A plan as a page or a picture."""

from pathlib import Path

from bacap_hybrid.problem.instance import Instance
from bacap_hybrid.problem.plan import Plan
from bacap_hybrid.support.errors import InputError
from bacap_hybrid.support.files import PathLike

SUFFIXES = (".html", ".png", ".svg", ".pdf")


def write_report(instance: Instance, plan: Plan, path: PathLike) -> None:
    """Write the report (.html) or its chart (.png, .svg, .pdf), as the suffix of `path` says."""
    require_report_suffix(path)
    if is_page(path):
        from bacap_hybrid.report.page import write_page

        write_page(instance, plan, path, None)
    else:
        from bacap_hybrid.report.chart import write_chart

        write_chart(instance, plan, path)


def is_page(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".html"


def require_report_suffix(path: PathLike) -> None:
    if Path(path).suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: a report's name must end in one of {', '.join(SUFFIXES)}")
