"""A figure as data: marks at their values, two axes and a title. The colours are Okabe and Ito's, safe for all eyes."""

from collections.abc import Callable, Sequence
from contextvars import copy_context
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from burden.reports.words import exact

BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, INK, GREY = "#CC79A7", "#56B4E9", "#222222", "#8A8A8A"
GRID, WHITE = "#E3E3E3", "#FFFFFF"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, INK, GREY)
OF_SEX = {"female": VERMILION, "male": BLUE, "total": GREEN}
VIRIDIS = ("#7AD151", "#22A884", "#2A788E", "#414487", "#440154")
DASHED, DOTTED = (5.0, 3.0), (1.5, 2.5)
FONT = 9.5  # points, as all sizes are
MOST_LINES = 12


@dataclass(frozen=True)
class Line:
    """Named at its right end, where there is room, and otherwise in the key."""

    name: str
    x: Any
    y: Any
    colour: str
    dashes: tuple[float, ...] = ()
    width: float = 1.8


@dataclass(frozen=True)
class Band:
    name: str
    x: Any
    low: Any
    high: Any
    colour: str


@dataclass(frozen=True)
class Dots:
    name: str
    x: Any
    y: Any
    colour: str
    size: float = 4
    opacity: float = 1


@dataclass(frozen=True)
class Bars:
    """Rectangles, by their edges."""

    name: str
    left: Any
    right: Any
    bottom: Any
    top: Any
    colour: str
    hollow: bool = False

    @property
    def edges(self) -> Any:
        """[left, right, bottom and top, bar]"""
        return np.array(np.broadcast_arrays(*map(np.atleast_1d, (self.left, self.right, self.bottom, self.top))), float)


@dataclass(frozen=True)
class Rule:
    """A straight line across the plot: upright at `x`, or else through the origin with this `slope`."""

    name: str = ""
    x: float | None = None
    slope: float = 0
    dashes: tuple[float, ...] = ()


@dataclass(frozen=True)
class Label:
    """Text at a point: to its left (-1), on it (0) or to its right (1)."""

    text: str
    x: float
    y: float
    side: int = 0
    colour: str = INK


Mark = Line | Band | Dots | Bars | Rule


@dataclass(frozen=True)
class Axis:
    """With `categories`, the first is at 0, and on the left or at the top. A `mirror` axis shows no signs."""

    label: str = ""
    scale: Literal["number", "year", "log", "mirror"] = "number"
    categories: Sequence[str] = ()
    reach: Sequence[float] = ()  # values to make room for, besides the marks'

    def tick(self, value: float) -> str:
        if self.scale == "year":
            return f"{value:.0f}"
        return exact(round(abs(value) if self.scale == "mirror" else value, 12), 9)

    def formatter(self) -> Callable[[float, object], str]:
        """For ticks that are written later, in the language of now."""
        context = copy_context()
        return lambda value, _: context.copy().run(self.tick, value)


YEARS, FROM_ZERO = Axis(scale="year"), Axis(reach=(0,))


@dataclass(frozen=True)
class Chart:
    """Later marks are drawn over earlier ones."""

    title: str
    marks: Sequence[Mark]
    x: Axis = YEARS
    y: Axis = FROM_ZERO
    labels: Sequence[Label] = field(default_factory=list)
    height: float = 190  # of the plot; with categories down the side, of each row

    def values(self) -> tuple[Any, Any]:
        """Every finite x and y that must be in view."""
        xs: list[Any] = [self.x.reach]
        ys: list[Any] = [self.y.reach]
        for mark in self.marks:
            if isinstance(mark, Bars):
                xs.append(mark.edges[:2])
                ys.append(mark.edges[2:])
            elif isinstance(mark, Rule):
                xs.append([] if mark.x is None else mark.x)
            else:
                xs.append(mark.x)
                ys += [mark.low, mark.high] if isinstance(mark, Band) else [mark.y]
        x, y = (np.concatenate([np.asarray(part, float).ravel() for part in parts]) for parts in (xs, ys))
        return x[np.isfinite(x)], y[np.isfinite(y)]


def mixed(one: str, other: str, share: float) -> str:
    """The colour that lies this share of the way from one to the other."""
    first, second = (bytes.fromhex(colour[1:]) for colour in (one, other))
    return "#" + bytes(round(a + share * (b - a)) for a, b in zip(first, second, strict=True)).hex()


def as_ink(colour: str) -> str:
    """Dark enough to read as text."""
    return mixed(colour, "#000000", 0.25)


def shades(count: int) -> list[str]:
    places = np.linspace(0, len(VIRIDIS) - 1.001, count)
    return [mixed(VIRIDIS[int(place)], VIRIDIS[int(place) + 1], place % 1) for place in places]


def tornado_chart(title: str, names: Sequence[str], base: float, ends: Sequence[Sequence[tuple[float, str]]]) -> Chart:
    """A bar for each name from `base` to its lowest and highest end, labelled with the setting that gives it."""
    marks: list[Mark] = []
    labels, names = [], list(names)
    for row, pair in enumerate(ends):
        sides = [
            (end, text, side, colour)
            for (end, text), side, colour in ((min(pair), -1, BLUE), (max(pair), 1, ORANGE))
            if (end - base) * side > 1e-9 * abs(base)
        ]
        marks += [Bars("", base, end, row - 0.31, row + 0.31, colour) for end, _, _, colour in sides]
        if any(len(text) > 9 for _, text, _, _ in sides):  # too long to stand beside a bar
            names[row] += ": " + " / ".join(text for _, text, _, _ in sides)
        else:
            labels += [Label(text, end, row, side) for end, text, side, _ in sides]
    return Chart(title, [*marks, Rule(x=base)], Axis(), Axis(categories=names), labels, height=19)
