"""A sheet of cells: what every format is turned into before anything is inferred."""

import datetime
import numbers
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from projections.messages import InputError

MOST_BYTES = 250_000_000
MOST_CELLS = 30_000_000
MOST_COLUMNS = 20_000
Cell = str | float
Codes = NDArray[np.intp]


@dataclass
class Sheet:
    """`codes[row, column]` points into `cells`, so that each distinct cell is looked at once. Code 0 is empty."""

    codes: Codes
    cells: list[Cell]
    lines: Codes
    line_word: str = "line"
    titles: list[str] = field(default_factory=list)
    name: str = ""
    wholes: set[tuple[str, str]] = field(default_factory=set)  # (column, label) that the file says contain others
    separator: str = ""
    dash_is_zero: bool = False
    header_is_first_row: bool = False

    def text(self, code: int) -> str:
        cell = self.cells[code]
        return cell if isinstance(cell, str) else f"{cell:.15g}"

    def row(self, index: int) -> list[str]:
        return [self.text(code) for code in self.codes[index]]

    def place(self, line: int) -> str:
        return f"{self.line_word} {line}"


def check_size(rows: int, columns: int) -> None:
    if rows * columns > MOST_CELLS or columns > MOST_COLUMNS:
        raise InputError(
            f"the table spans {rows:,} rows and {columns:,} columns, past the limits of {MOST_CELLS:,} cells and "
            f"{MOST_COLUMNS:,} columns. Download fewer years or regions, or delete stray cells far from the table."
        )


def from_rows(rows: Sequence[Sequence[Any]], lines: Sequence[int] | None = None) -> Sheet:
    widths = np.array([len(row) for row in rows], dtype=np.intp)
    width = int(widths.max(initial=0))
    check_size(len(rows), width)
    known: dict[Cell, int] = {"": 0}
    flat = _encode(np.fromiter(chain.from_iterable(rows), dtype=object, count=int(widths.sum())), known)
    codes = np.zeros((len(rows), width), dtype=np.intp)
    codes[np.arange(width) < widths[:, None]] = flat
    return Sheet(codes, list(known), np.arange(1, len(rows) + 1) if lines is None else np.array(lines, dtype=np.intp))


def from_frame(frame: pd.DataFrame) -> Sheet:
    """A DataFrame as a sheet, with a named or labelled index as its first columns."""
    check_size(*frame.shape)
    index = frame.index
    levels = [
        level
        for level in range(index.nlevels)
        if index.names[level] is not None or index.get_level_values(level).dtype.kind not in "iu"
    ]
    depth = frame.columns.nlevels
    headings = [(*[""] * (depth - 1), index.names[level]) for level in levels]
    headings += [name if depth > 1 else (name,) for name in frame.columns]
    columns = [index.get_level_values(level) for level in levels] + [column for _, column in frame.items()]
    known: dict[Cell, int] = {"": 0}
    codes = np.empty((depth + len(frame), len(columns)), dtype=np.intp)
    try:
        for place, (heading, column) in enumerate(zip(headings, columns, strict=True)):
            codes[:depth, place] = _encode(np.fromiter(heading, dtype=object), known)
            codes[depth:, place] = _encode(column, known)
    except (TypeError, NotImplementedError):
        raise InputError("a column holds lists or other nested values. Give one label or number a cell.") from None
    return Sheet(codes, list(known), np.arange(1 - depth, len(frame) + 1), "row", header_is_first_row=depth == 1)


def _encode(values: Any, known: dict[Cell, int]) -> Codes:
    """Each value's code. New cells are added to `known`."""
    raw, distinct = pd.factorize(values)
    cleaned = [known.setdefault(_clean(value), len(known)) for value in distinct]
    return np.asarray(np.array([*cleaned, 0], dtype=np.intp)[raw])  # factorize gives -1 for None and NaN


def _clean(value: object) -> Cell:
    if isinstance(value, str):
        text = value.strip().strip("\ufeff\u200b")
        if text.startswith('="') and text.endswith('"'):  # how spreadsheets are told to keep text as text
            return text[2:-1]
        return text[1:] if text.startswith(("'=", "'+", "'-", "'@")) else text
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    return str(value)
