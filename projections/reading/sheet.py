"""A sheet of cells: what every format is turned into before anything is inferred."""

import datetime
import numbers
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from projections.messages import InputError, TooLarge

MOST_BYTES = 250_000_000
MOST_CELLS = 30_000_000
MOST_COLUMNS = 20_000
Cell = str | float
Codes = NDArray[np.signedinteger[Any]]  # as narrow as they can be, since a large table has millions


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
    percentages: set[float] | None = field(default_factory=set)  # numbers shown with %; None if it cannot be told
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
        raise TooLarge(
            f"the table spans {rows:,} rows and {columns:,} columns, past the limits of {MOST_CELLS:,} cells and "
            f"{MOST_COLUMNS:,} columns. Download fewer years or regions, or delete stray cells far from the table."
        )


def narrow(codes: Codes) -> Codes:
    return codes.astype(np.min_scalar_type(-int(codes.max(initial=0)) - 1), copy=False)


def from_rows(rows: Iterable[tuple[int, Sequence[Any]]]) -> Sheet:
    """A sheet from numbered rows. They are taken a few at a time, as a row of Python strings is large."""
    known: dict[Cell, int] = {"": 0}
    blocks, lines, rows = [], [np.empty(0, np.int32)], iter(rows)
    height = width = 0
    while batch := list(islice(rows, 4000)):
        numbered, cells = zip(*batch, strict=True)
        widths = np.fromiter(map(len, cells), dtype=np.intp)
        height, width = height + len(batch), max(width, int(widths.max()))
        check_size(height, width)
        block = np.zeros((len(batch), widths.max()), dtype=np.int32)
        flat = np.fromiter(chain.from_iterable(cells), dtype=object, count=int(widths.sum()))
        block[np.arange(block.shape[1]) < widths[:, None]] = _encode(flat, known)
        blocks.append(narrow(block))
        lines.append(np.array(numbered, dtype=np.int32))
    padded = [np.pad(block, [(0, 0), (0, width - block.shape[1])]) for block in blocks]
    return Sheet(np.concatenate(padded or [np.zeros((0, 0), np.int8)]), list(known), np.concatenate(lines))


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
    codes = np.empty((depth + len(frame), len(columns)), dtype=np.int32)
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
