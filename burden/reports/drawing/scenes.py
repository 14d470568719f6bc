"""Charts laid out at a given width, as shapes and text in points from the top left. No label is ever cut."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from burden.reports.drawing.chart import FONT, GREY, GRID, INK, Band, Bars, Chart, Dots, Line, Mark, Rule, as_ink
from burden.reports.drawing.fonts import width_of, wrapped
from burden.reports.drawing.scales import pushed_apart, scale_for, ticks_of

WIDE, NARROW = 490, 270  # a printed page's width, and one at which the text stays readable on a phone
LEADING = 1.3 * FONT
EDGE = 3


@dataclass(frozen=True)
class Stroke:
    points: Any  # [point, x and y]
    colour: str
    width: float = 0.8
    dashes: tuple[float, ...] = ()


@dataclass(frozen=True)
class Fill:
    points: Any
    colour: str


@dataclass(frozen=True)
class Discs:
    points: Any
    colour: str
    size: float
    opacity: float = 1


@dataclass(frozen=True)
class Text:
    """`y` is its baseline. It ends at `x` (side -1), is centred on it (0) or starts there (1)."""

    text: str
    x: float
    y: float
    side: int = 1
    colour: str = INK
    bold: bool = False

    @property
    def width(self) -> float:
        return width_of(self.text, FONT, self.bold)

    @property
    def left(self) -> float:
        return self.x - self.width * (1 - self.side) / 2


Shape = Stroke | Fill | Discs | Text


@dataclass
class Scene:
    width: float
    height: float = EDGE
    shapes: list[Shape] = field(default_factory=list)

    def write(self, lines: Sequence[str], x: float, middle: float, side: int = 1, **look: Any) -> None:
        first = middle - LEADING * (len(lines) - 1) / 2 + 0.35 * FONT
        self.shapes += [Text(line, x, first + LEADING * n, side, **look) for n, line in enumerate(lines) if line]

    def paragraph(self, text: str, bold: bool = False, centre: float = 0) -> None:
        """Under all that there is: from the left, or about `centre`."""
        if text:
            lines = wrapped(text, 2 * (min(centre, self.width - centre) or self.width / 2) - 2 * EDGE, FONT, bold)
            self.write(lines, centre or EDGE, self.height + LEADING * len(lines) / 2, int(not centre), bold=bold)
            self.height += LEADING * len(lines)


def laid_out(charts: Sequence[Chart], width: float) -> Scene:
    """Several charts stand two abreast where there is room."""
    columns = 2 if len(charts) > 1 and width >= WIDE else 1
    whole = Scene(width, 0)
    for first in range(0, len(charts), columns):
        row = [_Plot(chart, width / columns).drawn() for chart in charts[first : first + columns]]
        for column, scene in enumerate(row):
            right, down = column * scene.width, whole.height
            whole.shapes += [
                replace(shape, x=shape.x + right, y=shape.y + down)
                if isinstance(shape, Text)
                else replace(shape, points=shape.points + np.array([right, down]))
                for shape in scene.shapes
            ]
        whole.height += max(scene.height for scene in row) + EDGE
    return whole


def _widest(texts: Sequence[str]) -> float:
    return max((width_of(text, FONT) for text in texts), default=0)


def _box(left: float, right: float, bottom: float, top: float) -> Any:
    return np.array([(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)])


def _unbroken(points: Any) -> Iterator[Any]:
    """The stretches between missing values."""
    known = np.isfinite(points).all(axis=1)
    for stretch in np.split(points, np.flatnonzero(np.diff(known)) + 1):
        if len(stretch) and np.isfinite(stretch).all():
            yield stretch


class _Plot:
    """One chart. The margins are settled from its text, and then everything is drawn within them."""

    def __init__(self, chart: Chart, width: float) -> None:
        self.chart, self.scene = chart, Scene(width)
        self.scene.paragraph(chart.title, bold=True)
        self.scene.paragraph(chart.y.label)
        self.top = self.scene.height + 8
        xs, ys = chart.values()
        self.y_scale = scale_for(chart.y, ys)
        self.y_ticks = [] if chart.y.categories else ticks_of(chart.y, self.y_scale, 6)
        self._settle_rows()
        self._settle_ends()
        across = self.right - self.left
        room = [_widest([label.text for label in chart.labels if label.side == side]) for side in (-1, 1)]
        below, above = (min((each + 6) / across, 0.4) if each else 0 for each in room)
        self.x_scale = scale_for(chart.x, xs, (below, above))

    def _settle_rows(self) -> None:
        """Categories stand to the left of their rows, or above them if they are long and the chart is narrow."""
        chart, width, names = self.chart, self.scene.width, self.chart.y.categories
        self.above = width < WIDE and _widest(names) > 0.25 * width
        self.rows = [wrapped(name, width - 2 * EDGE if self.above else 0.42 * width, FONT) for name in names]
        beside = [line for lines in self.rows for line in lines if not self.above]
        self.left = EDGE + 5 + _widest(beside + [chart.y.tick(tick) for tick in self.y_ticks])
        text = np.array([LEADING * len(lines) + 3 for lines in self.rows])
        heights = text + chart.height if self.above else np.maximum(text, chart.height)
        self.middles = self.top + np.cumsum(heights) - (chart.height if self.above else heights) / 2
        self.bottom = self.top + (heights.sum() if names else chart.height * (1 if width > NARROW else 0.85))

    def _settle_ends(self) -> None:
        """Lines are named at their ends if the names fit there, and otherwise in the key."""
        width = self.scene.width
        room = (0.25 if width >= WIDE else 0.2) * width
        lines = [mark for mark in self.chart.marks if isinstance(mark, Line) and mark.name]
        self.ends = [(line, wrapped(line.name, room, FONT)) for line in lines if np.isfinite(line.y).any()]
        counts = [len(text) for _, text in self.ends]
        whole_words = all(" ".join(text) == line.name for line, text in self.ends)
        if not whole_words or max(counts, default=0) > 2 or LEADING * sum(counts) > self.bottom - self.top:
            self.ends = []
        names = _widest([part for _, text in self.ends for part in text])
        self.right = width - EDGE - (names + 11 if names else 0 if self.chart.x.categories else 12)

    def x(self, values: Any) -> Any:
        return self.left + self.x_scale.share(values) * (self.right - self.left)

    def y(self, values: Any) -> Any:
        if not self.rows:
            return self.bottom - self.y_scale.share(values) * (self.bottom - self.top)
        row = np.clip(np.round(values), 0, len(self.rows) - 1).astype(int)
        return self.middles[row] + (np.asarray(values) - row) * self.chart.height

    def points(self, x: Any, y: Any) -> Any:
        return np.column_stack([self.x(x), self.y(y)])

    def drawn(self) -> Scene:
        scene, chart = self.scene, self.chart
        self._side()
        lettered = self._foot()
        for mark in chart.marks:
            scene.shapes += self._shapes(mark)
        for label in chart.labels:
            x = float(self.x(label.x)) + 3 * label.side
            scene.write([label.text], x, float(self.y(label.y)), label.side, colour=label.colour)
        self._name_ends()
        scene.paragraph(chart.x.label, centre=(self.left + self.right) / 2)
        for line in lettered:
            scene.paragraph(line)
        self._key()
        return scene

    def _side(self) -> None:
        for tick in self.y_ticks:
            y = float(self.y(tick))
            self.scene.shapes.append(Stroke(np.array([(self.left, y), (self.right, y)]), GRID))
            self.scene.write([self.chart.y.tick(tick)], self.left - 5, y, -1)
        for lines, middle in zip(self.rows, self.middles, strict=True):
            if self.above:
                self.scene.write(lines, EDGE, middle - (self.chart.height + LEADING * len(lines)) / 2 - 0.5)
            else:
                self.scene.write(lines, self.left - 5, middle, -1)

    def _upright(self, x: float, colour: str, dashes: tuple[float, ...] = ()) -> list[Shape]:
        """From top to bottom, but not through the names that stand above the rows."""
        half = self.chart.height / 2
        spans = [(y - half, y + half) for y in self.middles] if self.above else [(self.top, self.bottom)]
        return [Stroke(np.array([(x, top), (x, bottom)]), colour, 0.8, dashes) for top, bottom in spans]

    def _foot(self) -> list[str]:
        """The x axis. Categories too long for their columns get letters, which the returned lines explain."""
        scene, axis, across = self.scene, self.chart.x, self.right - self.left
        scene.height = self.bottom + 5
        if axis.categories:
            names = [wrapped(name, across / len(axis.categories) - 4, FONT) for name in axis.categories]
            fits = all(" ".join(lines) == name for lines, name in zip(names, axis.categories, strict=True))
            names = names if fits else [[chr(ord("A") + place)] for place in range(len(names))]
            for place, lines in enumerate(names):
                scene.write(lines, float(self.x(place)), scene.height + LEADING * len(lines) / 2, 0)
            scene.height += LEADING * max(map(len, names)) + 2
            return [] if fits else [f"{letter}: {name}" for (letter,), name in zip(names, axis.categories, strict=True)]
        longest = _widest([axis.tick(tick) for tick in ticks_of(axis, self.x_scale, 6)])
        scene.shapes.append(Stroke(np.array([(self.left, self.bottom), (self.right, self.bottom)]), GREY))
        for tick in ticks_of(axis, self.x_scale, int(np.clip(across // (longest + 12), 2, 7))):
            x, half = float(self.x(tick)), width_of(axis.tick(tick), FONT) / 2
            scene.shapes += self._upright(x, GRID) if self.rows else []
            scene.shapes.append(Stroke(np.array([(x, self.bottom), (x, self.bottom + 3)]), GREY))
            if half <= x <= scene.width - half:
                scene.write([axis.tick(tick)], x, scene.height + LEADING / 2, 0)
        scene.height += LEADING + 2
        return []

    def _shapes(self, mark: Mark) -> list[Shape]:
        if isinstance(mark, Line):
            return [
                Stroke(points, mark.colour, mark.width, mark.dashes)
                if len(points) > 1
                else Discs(points, mark.colour, 6)
                for points in _unbroken(self.points(mark.x, mark.y))
            ]
        if isinstance(mark, Dots):
            points = self.points(mark.x, mark.y)
            return [Discs(points[np.isfinite(points).all(axis=1)], mark.colour, mark.size, mark.opacity)]
        if isinstance(mark, Band):
            both = np.hstack([self.points(mark.x, mark.low), self.points(mark.x, mark.high)])
            return [
                Fill(np.vstack([part[:, :2], part[::-1, 2:]]), mark.colour)
                if len(part) > 1
                else Stroke(part.reshape(2, 2), mark.colour, 10)
                for part in _unbroken(both)
            ]
        if isinstance(mark, Bars):
            edges = mark.edges[:, np.isfinite(mark.edges).all(axis=0)]
            boxes = map(_box, *self.x(edges[:2]), *self.y(edges[2:]))
            return [Stroke(box, mark.colour) if mark.hollow else Fill(box, mark.colour) for box in boxes]
        if mark.x is not None:
            return self._upright(float(self.x(mark.x)), INK, mark.dashes)
        ends = np.array([self.x_scale.low, self.x_scale.high])
        if mark.slope:
            low, high = sorted([self.y_scale.low / mark.slope, self.y_scale.high / mark.slope])
            ends = np.clip(ends, low, high)
        return [Stroke(self.points(ends, mark.slope * ends), INK, 0.8, mark.dashes)]

    def _name_ends(self) -> None:
        if not self.ends:
            return
        wanted = np.array([self.y(np.asarray(line.y, float)[np.isfinite(line.y)][-1]) for line, _ in self.ends])
        order = np.argsort(wanted, kind="stable")
        heights = np.array([LEADING * len(self.ends[n][1]) for n in order])
        for n, place in zip(order, pushed_apart(wanted[order], heights, self.top - 4, self.bottom), strict=True):
            line, text = self.ends[n]
            self.scene.write(text, self.right + 11, place, colour=as_ink(line.colour))
            if abs(place - wanted[n]) > 3:
                leader = np.array([(self.right + 2, wanted[n]), (self.right + 9, place)])
                self.scene.shapes.append(Stroke(leader, line.colour, 0.6))

    def _key(self) -> None:
        scene = self.scene
        marks = [mark for mark in self.chart.marks if mark.name and not (self.ends and isinstance(mark, Line))]
        x, row = float(EDGE), 0.0
        scene.height += 3 * bool(marks)
        for mark in marks:
            lines = wrapped(mark.name, scene.width - 2 * EDGE - 22, FONT)
            if x + 22 + _widest(lines) > scene.width - EDGE + 0.01:
                scene.height, x, row = scene.height + row, EDGE, 0
            scene.shapes.append(_swatch(mark, x, scene.height + LEADING / 2))
            scene.write(lines, x + 22, scene.height + LEADING * len(lines) / 2)
            x, row = x + 22 + _widest(lines) + 12, max(row, LEADING * len(lines) + 1)
        scene.height += row


def _swatch(mark: Mark, x: float, y: float) -> Shape:
    dash, box = np.array([(x, y), (x + 18, y)]), _box(x, x + 18, y - 4, y + 4)
    if isinstance(mark, Line):
        return Stroke(dash, mark.colour, mark.width, mark.dashes)
    if isinstance(mark, Rule):
        return Stroke(dash, INK, 0.8, mark.dashes)
    if isinstance(mark, Dots):
        return Discs(np.array([(x + 9, y)]), mark.colour, max(mark.size, 4))
    return Stroke(box, mark.colour) if isinstance(mark, Bars) and mark.hollow else Fill(box, mark.colour)
