"""Box plots and convergence curves of a study."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator
from numpy.typing import NDArray

from bacap_hybrid.experiments.store import StoredRun
from bacap_hybrid.experiments.study import TITLES, Study
from bacap_hybrid.report.labels import plain_style, printable

Problem = tuple[str, int]


def box_plots(study: Study, problems: Sequence[Problem]) -> Figure:
    """A panel for each problem, and in it a box for each method, over its runs."""
    figure, panels = _grid(len(problems), 4, width=3.6, height=1 + 0.22 * len(study.methods))
    style = plain_style([*study.methods, *(name for name, _ in problems)])
    for ax, problem in zip(panels, problems, strict=True):
        cell = study.cells[problem]
        values = [[run.measures[study.main_measure] for run in cell.get(one, [])] for one in study.methods]
        boxes = ax.boxplot(
            values, orientation="horizontal", patch_artist=True, widths=0.6, medianprops={"color": "black"}
        )
        for index, box in enumerate(boxes["boxes"]):
            box.set_facecolor(_colour(index))
        ax.set_yticks(range(1, len(values) + 1), map(printable, study.methods), fontsize=8, **style)
        ax.invert_yaxis()
        ax.set_title(printable(problem[0]), loc="left", **style)
    figure.supxlabel(TITLES[study.main_measure].capitalize())
    return figure


def convergence_plots(study: Study, problems: Sequence[Problem]) -> Figure:
    """The median over all runs of the best score so far, as a multiple of the problem's best.

    Only methods that minimise the same thing can be compared, so each aim has a panel.
    """
    aims: dict[str, list[str]] = {}
    for contender in study.design.methods:
        if contender.label in study.methods:
            aim = " ".join(filter(None, [(contender.strategy or "").upper(), contender.criterion]))
            aims.setdefault(aim or "Nominal cost", []).append(contender.label)
    figure, panels = _grid(len(aims), 3, width=5, height=3.8)
    for ax, (aim, methods) in zip(panels, aims.items(), strict=True):
        _draw_curves(ax, study, problems, methods)
        ax.set(xlabel="Seconds", ylabel="Search score / best found", xscale="log")
        ax.xaxis.set(major_locator=LogLocator(subs=(1, 3)), major_formatter="{x:g}", minor_formatter="")
        ax.set_title(printable(aim), loc="left", **plain_style([aim]))
    return figure


def _draw_curves(ax: Axes, study: Study, problems: Sequence[Problem], methods: Sequence[str]) -> None:
    scaled: dict[str, list[tuple[StoredRun, float]]] = {method: [] for method in methods}
    for problem in problems:
        rivals = [run for one in methods for run in study.cells[problem].get(one, []) if run.history]
        best = min((run.history[-1][2] for run in rivals), default=0)
        for run in rivals:
            scaled[run.method].append((run, best or 1))
    drawn = {method: runs for method, runs in scaled.items() if runs}
    for method, runs in drawn.items():
        first = max(1e-4, min(run.history[0][0] for run, _ in runs))
        seconds = np.geomspace(first, max(first, *(run.measures["seconds"] for run, _ in runs)), 200)
        curve = np.median([_best_by(run, seconds) / best for run, best in runs], axis=0)
        ax.plot(seconds, curve, color=_colour(study.methods.index(method)), marker="o", markevery=[-1])
    if drawn:
        legend = ax.legend(ax.lines, [printable(method) for method in drawn], fontsize=8, frameon=False)
        for text in legend.get_texts():
            text.set(**plain_style(drawn))


def _best_by(run: StoredRun, seconds: NDArray[Any]) -> NDArray[Any]:
    """Infinite before the run's first plan, so that a curve begins once most runs have one."""
    times, _, scores = np.array(run.history).T
    return np.append(np.inf, scores)[np.searchsorted(times, seconds, side="right")]


def _grid(count: int, most_columns: int, width: float, height: float) -> tuple[Figure, list[Axes]]:
    columns = min(count, most_columns)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(max(5, width * columns), 0.4 + height * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def _colour(index: int) -> Any:
    """The ten strong colours of the palette first, then their pale partners."""
    return colormaps["tab20"](2 * (index % 10) + index // 10 % 2)
