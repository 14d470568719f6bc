"""A chart on matplotlib axes, for those who build their own figures. No global setting is changed."""

import os
import sys
import textwrap
import threading
from contextlib import suppress
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

from burden.reports.drawing import fonts
from burden.reports.drawing.chart import FONT, GREY, GRID, INK, Axis, Band, Bars, Chart, Dots, Line, Mark, as_ink
from burden.reports.drawing.scales import Scale, pushed_apart, scale_for, ticks_of
from projections.messages import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SIZE = (6.8, 3.8)  # inches
_IMPORTING = threading.Lock()


def _import_matplotlib() -> None:
    """It refuses to be imported if MPLBACKEND names a backend that is not installed. We need no backend."""
    with _IMPORTING:
        if "matplotlib" in sys.modules or not (backend := os.environ.pop("MPLBACKEND", "")):
            return
        try:
            with suppress(ValueError):
                import_module("matplotlib").rcParams["backend"] = backend  # as its own import would
        finally:
            os.environ["MPLBACKEND"] = backend


def _text(text: str, width: int = 1000) -> str:
    """Wrapped, and with no $ left to start mathematics."""
    return "\n".join(textwrap.wrap(text, width)).replace("$", r"\$")


def on_axes(chart: Chart, ax: "Axes | None") -> "Axes":
    _import_matplotlib()
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    if ax is None:
        ax = Figure(SIZE, layout="constrained").subplots()
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be one matplotlib Axes, not {type(ax).__name__}. Give options by name.")
    ax.set_title(_text(chart.title, 70), loc="left", fontsize=FONT + 1, color=INK, fontweight="bold", pad=8)
    ax.spines[["top", "right", "left"]].set_visible(False)
    ax.spines["bottom"].set_color(GREY)
    ax.tick_params(labelsize=FONT, labelcolor=INK, color=GREY)
    ax.tick_params(axis="y", length=0)
    ax.set_axisbelow(True)
    if not (chart.x.categories and chart.y.categories):
        ax.grid(axis="x" if chart.y.categories else "y", color=GRID, linewidth=0.8)
    xs, ys = chart.values()
    left, right = (0.2 * any(label.side == side for label in chart.labels) for side in (-1, 1))
    across, up = scale_for(chart.x, xs, (left, right)), scale_for(chart.y, ys)
    ax.set_yscale("log" if up.log else "linear")
    if not ax.get_autoscaley_on() and not chart.y.categories:  # the caller has set a scale
        up = Scale(*ax.get_ylim(), up.log)
    for mark in chart.marks:
        _draw(ax, mark)
    for label in chart.labels:
        look = {"ha": ("right", "center", "left")[label.side + 1], "va": "center", "color": label.colour}
        place, shift = (label.x, label.y), (3 * label.side, 0)
        ax.annotate(_text(label.text), place, shift, textcoords="offset points", fontsize=FONT, **look)  # type: ignore[arg-type]
    ax.set(xlim=(across.low, across.high), ylim=(up.high, up.low) if chart.y.categories else (up.low, up.high))
    _name(ax.xaxis, chart.x, across, 60 // max(len(chart.x.categories), 1))
    _name(ax.yaxis, chart.y, up, 40)
    _key(ax, chart, up)
    _choose_fonts(ax)
    return ax


def _name(drawn: Any, axis: Axis, scale: Scale, width: int) -> None:
    from matplotlib.ticker import MaxNLocator

    drawn.set_label_text(_text(axis.label), fontsize=FONT, color=INK)
    drawn.set_ticks([], minor=True)
    if axis.categories:
        drawn.set_ticks(range(len(axis.categories)), [_text(name, width) for name in axis.categories])
    elif scale.log:
        drawn.set_ticks(ticks := ticks_of(axis, scale, 6), [axis.tick(tick) for tick in ticks])
    else:
        drawn.set_major_locator(MaxNLocator(6, integer=axis.scale == "year", steps=[1, 2, 5, 10]))
        drawn.set_major_formatter(axis.formatter())


def _draw(ax: "Axes", mark: Mark) -> None:
    look: dict[str, Any] = {"label": _text(mark.name, 60), "color": getattr(mark, "colour", INK)}
    if isinstance(mark, Band):
        ax.fill_between(mark.x, mark.low, mark.high, linewidth=0, **look)
    elif isinstance(mark, Dots):
        ax.plot(mark.x, mark.y, "o", markersize=mark.size, alpha=mark.opacity, mew=0, clip_on=False, **look)
    elif isinstance(mark, Bars):
        left, right, bottom, top = mark.edges
        look |= {"fill": False, "edgecolor": mark.colour} if mark.hollow else {}
        ax.bar(left, top - bottom, right - left, bottom, align="edge", **look)
    else:
        look["linestyle"] = (0, mark.dashes) if mark.dashes else "-"
        if isinstance(mark, Line):
            ax.plot(mark.x, mark.y, linewidth=mark.width, marker="o" if len(mark.x) == 1 else "", **look)
        elif mark.x is None:
            ax.axline((0, 0), slope=mark.slope, linewidth=0.8, **look)
        else:
            ax.axvline(mark.x, linewidth=0.8, **look)


def _key(ax: "Axes", chart: Chart, up: Scale) -> None:
    """Lines are named at their ends if their names are short, and all else under the axes."""
    points = 72 * ax.bbox.height / ax.figure.dpi
    lines = [mark for mark in chart.marks if isinstance(mark, Line) and mark.name and np.isfinite(mark.y).any()]
    lines = lines if all(len(line.name) <= 28 for line in lines) else []
    if lines:
        wanted = np.array([up.share(np.asarray(line.y, float)[np.isfinite(line.y)][-1]) for line in lines])
        order, heights = np.argsort(wanted), np.full(len(lines), min(1.3 * FONT / points, 1 / len(lines)))
        for n, place in zip(order, pushed_apart(wanted[order], heights, 0, 1), strict=True):
            look: dict[str, Any] = {"va": "center", "color": as_ink(lines[n].colour), "fontsize": FONT}
            ax.annotate(_text(lines[n].name), (1, place), (8, 0), "axes fraction", "offset points", **look)
    named = {_text(line.name, 60) for line in lines}
    keyed = {name: handle for handle, name in zip(*ax.get_legend_handles_labels(), strict=True) if name not in named}
    if keyed:
        columns = max(75 // (max(map(len, keyed)) + 6), 1)
        below = (0.5, -(40 if chart.x.label else 24) / points)
        look = {"loc": "upper center", "frameon": False, "fontsize": FONT, "borderaxespad": 0}
        ax.legend(list(keyed.values()), list(keyed), bbox_to_anchor=below, ncols=columns, **look)


def _choose_fonts(ax: "Axes") -> None:
    """Add an installed font to each text whose letters the usual one lacks. If there is none, matplotlib warns."""
    from matplotlib.text import Text

    for text in ax.findobj(Text):
        paths = dict.fromkeys(fonts.font_for(letter) for letter in text.get_text())
        if others := [str(fonts.font_at(path, 16).getname()[0]) for path in paths if path and path != fonts.own_font()]:
            text.set_fontfamily([*text.get_fontfamily(), *others])
