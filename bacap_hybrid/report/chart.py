"""The time-by-quay chart, in Matplotlib."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import matplotlib as mpl
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from bacap_hybrid.io.calendar import calendar_of
from bacap_hybrid.problem.checker import check
from bacap_hybrid.problem.instance import Instance
from bacap_hybrid.problem.plan import Plan
from bacap_hybrid.report.labels import HullLabel, plain_style, printable
from bacap_hybrid.report.scene import Scene, scene_of
from bacap_hybrid.report.ticks import date_ticks
from bacap_hybrid.support.files import PathLike, atomic_path

_INK, _TIDE, _WAIT = "#1b2a38", "#e6e3dc", "#b35900"
_CLOSURE = {"facecolor": "white", "edgecolor": "#555555", "hatch": "////", "linewidth": 0.6}
#: Inches: the widest picture, and the room that a small vessel needs for its name.
_WIDEST, _NAME_WIDTH, _NAME_HEIGHT = 20, 0.36, 0.3
_LETTER_WIDTH = 0.055
_MOST_STRIPS = 8


def plot_plan(instance: Instance, plan: Plan, ax: Axes | None = None) -> Axes:
    """Draw the plan, time across and quay upward, on `ax` or on a new pyplot figure. Returns the axes."""
    scene = scene_of(instance, plan)
    if ax is None:
        from matplotlib import pyplot

        size = (min(_width(scene), _WIDEST), _height(scene))
        ax = pyplot.figure(figsize=size, layout="constrained").add_subplot()
    _draw(ax, scene, scene.first, scene.last)
    _head(ax, scene, plan)
    return ax


def write_chart(instance: Instance, plan: Plan, path: PathLike) -> None:
    """Write the chart as .png, .svg or .pdf. A long plan is cut into strips, so that names stay legible."""
    scene = scene_of(instance, plan)
    strips = scene.strips(min(_MOST_STRIPS, math.ceil(_width(scene) / (1.3 * _WIDEST))))
    size = (min(_width(scene) / len(strips), _WIDEST), _height(scene) * len(strips))
    figure = Figure(figsize=size, layout="constrained")
    for ax, (first, last) in zip(figure.subplots(len(strips), squeeze=False).flat, strips, strict=True):
        _draw(ax, scene, first, last)
    _head(figure.axes[0], scene, plan)
    save_figure(figure, path)


def write_comparison(instance: Instance, plans: Mapping[str, Plan], path: PathLike) -> None:
    """Write small plans one above the other under their titles, on one time axis."""
    scenes = [scene_of(instance.replace(name=title), plan) for title, plan in plans.items()]
    first, last = min(scene.first for scene in scenes), max(scene.last for scene in scenes)
    figure = Figure(figsize=(11, 3.7 * len(plans)), layout="constrained")
    for row, (scene, plan) in enumerate(zip(scenes, plans.values(), strict=True), 1):
        ax = figure.add_subplot(len(plans), 1, row)
        _draw(ax, replace(scene, first=first, last=last), first, last)
        _head(ax, scene, plan)
    save_figure(figure, path)


def save_figure(figure: Figure, path: PathLike) -> None:
    """Write a figure atomically. In SVG, text stays text that can be searched."""
    with mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "bacap"}), atomic_path(path) as draft:
        figure.savefig(draft, format=Path(path).suffix[1:].lower(), dpi=130)


def _width(scene: Scene) -> float:
    """Long names are written upright where hulls are tall enough; elsewhere they need more width."""
    words = sorted(len(word) for hull in scene.hulls for word in hull.visit.id.split())
    name = _LETTER_WIDTH * (words[len(words) * 3 // 4] if words else 0)
    tall = (_height(scene) - 1) * scene.small_length() / scene.instance.quay_length
    room = _NAME_WIDTH if name < 1.5 * tall else max(_NAME_WIDTH, 1.4 * name)
    return max(9, room * (scene.last - scene.first) / scene.small_stay())


def _height(scene: Scene) -> float:
    return min(13, max(4.5, 1.2 + _NAME_HEIGHT * scene.instance.quay_length / scene.small_length()))


def _draw(ax: Axes, scene: Scene, first: int, last: int) -> None:
    instance = scene.instance
    tides = [_corners(start, end, 0, instance.quay_length) for start, end in scene.closed_tides()]
    ax.add_collection(PolyCollection(tides, facecolor=_TIDE, linewidth=0, zorder=0, gid="closed-tides"))
    closures = [_corners(one.periods[0], one.periods[1] + 1, *one.quay_range) for one in instance.closures]
    ax.add_collection(PolyCollection(closures, zorder=1, gid="closures", **_CLOSURE))  # type: ignore[arg-type]
    _draw_hulls(ax, scene)
    ax.set(xlim=(first, last), ylim=(0, instance.quay_length), ylabel="Position on the quay")
    if calendar := calendar_of(instance):
        inches = ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi
        ticks = date_ticks(calendar, first, last, max(3, int(inches / 0.7)))
        ax.set_xticks([period for period, _ in ticks], [label for _, label in ticks])
        ax.set_xlabel(f"Time, from {calendar.text(first)}")
    else:
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
        ax.set_xlabel("Period")


def _draw_hulls(ax: Axes, scene: Scene) -> None:
    style = plain_style(hull.visit.id for hull in scene.hulls)
    shifts, shades, outlines, waits = [], [], [], []
    for hull in scene.hulls:
        visit, arrival = hull.visit, hull.vessel.arrival
        low, high = visit.position, visit.position + hull.vessel.length
        shifts += [_corners(shift.start, shift.end, low, high) for shift in hull.shifts]
        shades += [scene.shade(shift.cranes) for shift in hull.shifts]
        outlines.append(_corners(visit.start, visit.end, low, high))
        if arrival < visit.start:
            level = low + 0.12 * hull.vessel.length
            waits.append([(arrival, level), (visit.start, level)])
        box = Bbox.from_extents(visit.start, low, visit.end, high)
        HullLabel(ax, box, visit.id, hull.crane_text, color=_INK, **style)
    ax.add_collection(PolyCollection(shifts, facecolors=shades, linewidth=0, zorder=3))
    ax.add_collection(
        PolyCollection(outlines, facecolor="none", edgecolor=_INK, lw=0.7, zorder=4, gid="hulls")
    )
    ax.add_collection(
        LineCollection(
            waits, colors=_WAIT, linewidth=0.9, linestyle=":", zorder=2 if scene.crowded else 3.5, gid="waits"
        )
    )


def _head(ax: Axes, scene: Scene, plan: Plan) -> None:
    instance = scene.instance
    title = printable(instance.name)
    if check(instance, plan):
        title += ": this plan breaks the rules"
    elif plan.objective is not None:
        title += f": objective {plan.objective:,.10g}{', optimal' * (plan.status == 'optimal')}"
    keys = _legend_keys(scene)
    ax.set_title(title, loc="left", pad=20 if keys else 6, **plain_style([title]))
    if keys:
        ax.legend(
            handles=keys, loc="lower left", bbox_to_anchor=(0, 1), ncols=len(keys), frameon=False,
            fontsize=8, borderaxespad=0, borderpad=0.3, columnspacing=1, handlelength=1.4, handletextpad=0.4,
        )  # fmt: skip


def _legend_keys(scene: Scene) -> list[Artist]:
    keys: list[Artist] = [
        Patch(facecolor=scene.shade(count), edgecolor=_INK, lw=0.5, label=f"{count} crane{'s' * (count > 1)}")
        for count in sorted({1, scene.most_cranes})
        if scene.most_cranes
    ]
    if any(hull.vessel.arrival < hull.visit.start for hull in scene.hulls):
        keys.append(Line2D([], [], color=_WAIT, linestyle=":", label="waiting"))
    if scene.closed_tides():
        keys.append(Patch(facecolor=_TIDE, label="tide closed"))
    if scene.instance.closures:
        keys.append(Patch(label="quay closed", **_CLOSURE))  # type: ignore[arg-type]
    return keys


def _corners(start: float, end: float, low: float, high: float) -> list[tuple[float, float]]:
    return [(start, low), (end, low), (end, high), (start, high)]
