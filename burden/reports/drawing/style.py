"""The one style: Okabe and Ito's colour-blind-safe palette, quiet axes, and labels on the lines themselves."""

import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, INK, GREY = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
    "#222222",
    "#8A8A8A",
)
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, INK, GREY)
OF_SEX = {"female": VERMILION, "male": BLUE, "total": GREEN}
SIZE = (6.8, 3.8)
FONT = 9.5
MOST_LINES = 12


def text(label: object, most: int = 60) -> str:
    """Users' text, shortened to fit, and with no $ left to start mathematics."""
    plain = " ".join(str(label).split())
    return (plain if len(plain) <= most else plain[: most - 1] + "…").replace("$", r"\$")


def wrapped(label: object, width: int, lines: int = 2) -> str:
    return "\n".join(text(line) for line in textwrap.wrap(str(label), width, max_lines=lines, placeholder="…"))


def tick(value: float, _: object = None) -> str:
    return f"{round(value, 10) + 0.0:,.10g}".replace("-", "−")


def prepared(ax: Axes | None, title: str, grid: str = "y") -> Axes:
    ax = ax or Figure(SIZE, layout="constrained").subplots()
    ax.set_title(text(title, 70), loc="left", fontsize=FONT + 1, color=INK, fontweight="bold", pad=8)
    for side in ("top", "right", "left"):
        ax.spines[side].set_visible(False)
    ax.spines["bottom"].set_color(GREY)
    ax.tick_params(labelsize=FONT, labelcolor=INK, color=GREY)
    ax.tick_params(axis="y", length=0)
    ax.set_axisbelow(True)
    if grid:
        ax.grid(axis="y" if grid == "y" else "x", color="#E3E3E3", linewidth=0.8)
        axis = ax.yaxis if grid == "y" else ax.xaxis
        axis.set_major_formatter(FuncFormatter(tick))
        axis.set_major_locator(MaxNLocator(6 if grid == "y" else 5, steps=[1, 2, 5, 10]))
    return ax


def name_axes(ax: Axes, x: str = "", y: str = "") -> None:
    ax.set_xlabel(text(x, 90), fontsize=FONT, color=INK)
    ax.set_ylabel(text(y), fontsize=FONT, color=INK)


class Line(NamedTuple):
    label: str
    x: Any
    y: Any
    colour: str
    style: str = "-"
    width: float = 1.8


def lines(ax: Axes, drawn: Sequence[Line], from_zero: bool = True, ticks: int = 5) -> None:
    """Draw lines over years, each named at its right end."""
    for line in reversed(drawn):
        ax.plot(
            line.x,
            line.y,
            color=line.colour,
            linestyle=line.style,
            linewidth=line.width,
            marker="o" if len(line.x) == 1 else "",
        )
    ax.xaxis.set_major_locator(MaxNLocator(ticks, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda year, _: f"{year:.0f}"))
    ax.margins(x=0)
    if from_zero:
        ax.set_ylim(0, ax.get_ylim()[1] * 1.04)
    label_ends(ax, [(line.label, float(np.asarray(line.y)[-1]), line.colour) for line in drawn if line.label])


def label_ends(ax: Axes, labels: Sequence[tuple[str, float, str]]) -> None:
    """Put labels at their heights to the right of the axes, pushed apart where they would touch."""
    low, high = ax.get_ylim()
    scale = np.log if ax.get_yscale() == "log" else np.asarray
    inches = _height(ax)
    gap = min(1.3 * FONT / 72 / inches, 1 / max(len(labels), 1))
    ordered = sorted(labels, key=lambda label: label[1])
    wanted = (scale(np.clip([y for _, y, _ in ordered], low, high)) - scale(low)) / (scale(high) - scale(low))
    steps = gap * np.arange(len(ordered))
    lowest, highest = np.maximum.accumulate(wanted - steps), np.minimum.accumulate((wanted - steps)[::-1])[::-1]
    places = np.clip((lowest + highest) / 2, gap / 2, 1 - gap * (len(ordered) - 0.5)) + steps
    for (label, _, colour), at, place in zip(ordered, wanted, places, strict=True):
        ink = tuple(0.78 * channel for channel in to_rgb(colour))  # dark enough to read as text
        ax.annotate(
            text(label, 30),
            (1, place),
            (12, 0),
            "axes fraction",
            "offset points",
            va="center",
            color=ink,
            fontsize=FONT,
        )
        if abs(place - at) > gap / 4:
            ax.plot(
                [1.003, 1.02],
                [at, place],
                color=colour,
                linewidth=0.7,
                transform=ax.transAxes,
                clip_on=False,
                scalex=False,
                scaley=False,
            )


def key(ax: Axes, columns: int) -> None:
    """For bars and areas, which have no end to label: a row of swatches under the axes."""
    below = 0.62 / _height(ax)
    ax.legend(
        loc="upper center", bbox_to_anchor=(0.5, -below), ncols=columns, frameon=False, fontsize=FONT, borderaxespad=0
    )


def tornado_bars(ax: Axes, names: Sequence[str], base: float, ends: Sequence[Sequence[tuple[float, str]]]) -> None:
    """A bar for each name from `base` to its lowest and highest end, labelled with the setting that gives it."""
    for row, pair in enumerate(ends):
        (low, low_text), (high, high_text) = min(pair), max(pair)
        for end, label, side, colour in ((min(low, base), low_text, -1, BLUE), (max(high, base), high_text, 1, ORANGE)):
            if (low if side < 0 else high) * side >= base * side - 1e-9 * abs(base):
                ax.barh(row, end - base, left=base, height=0.62, color=colour)
                ax.annotate(
                    text(label, 16),
                    (end, row),
                    (4 * side, 0),
                    textcoords="offset points",
                    ha="left" if side > 0 else "right",
                    va="center",
                    fontsize=FONT - 1,
                    color=INK,
                )
    ax.axvline(base, color=INK, linewidth=0.9)
    ax.set_yticks(range(len(names)), [text(name, 34) for name in names])
    values = [base, *(value for pair in ends for value, _ in pair)]
    room = 0.42 * (max(values) - min(values)) or 1
    ax.set(xlim=(min(values) - room, max(values) + room), ylim=(len(names) - 0.4, -0.6))


def _height(ax: Axes) -> float:
    """In inches."""
    return float(ax.bbox.height / ax.figure.dpi)
