"""What a report is made of. A plain string is a paragraph."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

from matplotlib.figure import Figure

from burden.reports.drawing.style import SIZE
from burden.results.record import Record


@dataclass(frozen=True)
class Topic:
    """A paragraph that opens with its heading."""

    kind: ClassVar[str] = "topic"
    heading: str
    text: str


@dataclass(frozen=True)
class Table:
    kind: ClassVar[str] = "table"
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1  # the rest hold numbers
    totals: Sequence[int] = ()  # rows to set in bold


@dataclass(frozen=True)
class Picture:
    """`name` is its file's: always ours, never a user's text."""

    kind: ClassVar[str] = "picture"
    name: str
    caption: str
    alt: str
    draw: Callable[[Figure], object]
    size: tuple[float, float] = SIZE


@dataclass(frozen=True)
class Items:
    kind: ClassVar[str] = "items"
    heading: str
    items: Sequence[str]


@dataclass(frozen=True)
class Code:
    kind: ClassVar[str] = "code"
    text: str


@dataclass(frozen=True)
class Explorer:
    kind: ClassVar[str] = "explorer"
    data: dict[str, Any]


Block = str | Topic | Table | Picture | Items | Code | Explorer


@dataclass(frozen=True)
class Page:
    subtitle: str
    findings: list[str]
    sections: dict[str, list[Block]]
    tiles: list[tuple[str, str, str]] = field(default_factory=list)  # label, number, remark


def picture(
    name: str, function: Callable[..., object], results: Record, caption: str, alt: str, **options: Any
) -> Picture:
    size = options.pop("size", SIZE)
    return Picture(name, caption, alt, lambda figure: function(results, figure.subplots(), **options), size)
