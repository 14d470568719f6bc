"""What a report is made of, whatever form it is written in. A plain string is a paragraph."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

from burden.reports.drawing.chart import Chart


@dataclass(frozen=True)
class Heading:
    """Within a section."""

    kind: ClassVar[str] = "heading"
    text: str


@dataclass(frozen=True)
class Topic:
    """A paragraph that opens with its heading."""

    kind: ClassVar[str] = "topic"
    heading: str
    text: str


@dataclass(frozen=True)
class Table:
    """A line break in a cell of numbers starts its interval."""

    kind: ClassVar[str] = "table"
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1  # the rest hold numbers
    totals: Sequence[int] = ()  # rows to set in bold
    note: str = ""  # under the table
    search: str = ""  # the label of a field that finds rows by their first cell


@dataclass(frozen=True)
class Picture:
    """`name` is its file's: always ours, never a user's text. `says` is what it shows, and stands before it."""

    kind: ClassVar[str] = "picture"
    name: str
    says: str
    caption: str
    charts: Sequence[Chart]

    @property
    def alt(self) -> str:
        return f"{self.caption} {self.says}"


@dataclass(frozen=True)
class Item:
    text: str
    language: str = ""  # if it is not the report's


@dataclass(frozen=True)
class Items:
    kind: ClassVar[str] = "items"
    items: Sequence[Item]
    numbered: bool = False  # as [1], which tables refer to


@dataclass(frozen=True)
class Code:
    kind: ClassVar[str] = "code"
    text: str


@dataclass(frozen=True)
class Explorer:
    """Only the page can hold one. The other forms leave out its section."""

    kind: ClassVar[str] = "explorer"
    data: dict[str, Any]


Block = str | Heading | Topic | Table | Picture | Items | Code | Explorer


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
    name: str = ""  # for links to it


@dataclass(frozen=True)
class Report:
    """The findings and `figure` are the brief, which stands alone on the first page."""

    title: str
    subtitle: str
    findings: Sequence[Topic]
    figure: Picture | None
    sections: Sequence[Section]
    extras: dict[str, Sequence[Chart]] = field(default_factory=dict)  # for figures/ alone: they repeat a figure
    caution: str = ""  # on the first page, if there are warnings
    colophon: str = ""

    @property
    def charts(self) -> dict[str, Sequence[Chart]]:
        """By the name of their file."""
        return self.extras | {picture.name: picture.charts for picture in self.pictures}

    @property
    def pictures(self) -> list[Picture]:
        blocks = [self.figure, *(block for section in self.sections for block in section.blocks)]
        return [block for block in blocks if isinstance(block, Picture)]
