"""A sheet of cells: what every format is turned into before anything is inferred."""

import datetime
import numbers
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from projections.messages import InputError, TooLarge

MOST_BYTES = 250_000_000
MOST_CELLS = 30_000_000
MOST_TYPED_CELLS = 80_000_000  # of Parquet and DataFrames, which come in columns and take less memory
MOST_COLUMNS = 20_000
# Among many distinct cells, a number whose mark can only be a decimal one is not kept as text, to save memory.
_MANY, _LONG_DECIMAL = 20_000, re.compile(r"[0-9]{1,15}[.,][0-9]{4,20}")
Cell = str | float
Codes = NDArray[np.signedinteger[Any]]  # as narrow as they can be, since a large table has millions
Batch = tuple[Codes, Sequence[Sequence[Any]]]  # the numbers of some rows, and their cells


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


def check_size(rows: int, columns: int, most: int = MOST_CELLS) -> None:
    if rows * columns > most or columns > MOST_COLUMNS:
        raise TooLarge(
            f"the table spans {rows:,} rows and {columns:,} columns, past the limits of {most:,} cells and "
            f"{MOST_COLUMNS:,} columns. Download fewer years or regions, or delete stray cells far from the table."
        )


def narrow(codes: Codes) -> Codes:
    return codes.astype(np.min_scalar_type(-int(codes.max(initial=0)) - 1), copy=False)


class _Cells(dict[Any, int]):
    """The code of each value, as it is written. Those that are the same once cleaned share one."""

    def __init__(self) -> None:
        super().__init__({"": 0})
        self.cleaned: list[Cell] = [""]

    def __missing__(self, value: Any) -> int:
        if len(self) > _MANY and isinstance(value, str) and _LONG_DECIMAL.fullmatch(value):
            self.cleaned.append(float(value.replace(",", ".")))
            return len(self.cleaned) - 1
        cell = _clean(value)
        code = self[value] = self.setdefault(cell, len(self.cleaned))
        if code == len(self.cleaned):
            self.cleaned.append(cell)
        return code

    def encode(self, values: Any) -> Codes:
        raw, distinct = pd.factorize(values)  # which gives -1 for None and NaN
        return np.asarray(np.array([*map(self.__getitem__, distinct), 0], dtype=np.intp)[raw])


def from_rows(batches: Iterable[Batch]) -> Sheet:
    """A sheet from rows and their numbers. They come a few at a time, as a row of Python strings is large."""
    known, blocks, lines = _Cells(), [], [np.empty(0, np.int32)]
    height = width = 0
    for numbered, rows in batches:
        widths = np.fromiter(map(len, rows), dtype=np.intp)
        height, width = height + int(np.count_nonzero(widths)), max(width, int(widths.max(initial=0)))
        check_size(height, width)
        block = np.zeros((len(rows), widths.max(initial=0)), dtype=np.int32)
        codes = map(known.__getitem__, chain.from_iterable(rows))
        block[np.arange(block.shape[1]) < widths[:, None]] = np.fromiter(codes, np.int32, int(widths.sum()))
        blocks.append(narrow(block[widths > 0]))
        lines.append(numbered[widths > 0].astype(np.int32))
    padded = [np.pad(each, [(0, 0), (0, width - each.shape[1])]) if each.shape[1] < width else each for each in blocks]
    return Sheet(np.concatenate(padded or [np.zeros((0, 0), np.int8)]), known.cleaned, np.concatenate(lines))


def from_frame(frame: pd.DataFrame) -> Sheet:
    """A DataFrame as a sheet, with a named or labelled index as its first columns."""
    check_size(len(frame), frame.shape[1], MOST_TYPED_CELLS)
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
    known = _Cells()
    codes = np.empty((depth + len(frame), len(columns)), dtype=np.int32)
    try:
        for place, (heading, column) in enumerate(zip(headings, columns, strict=True)):
            codes[:depth, place] = known.encode(np.fromiter(heading, dtype=object))
            codes[depth:, place] = known.encode(column)
    except (TypeError, NotImplementedError):
        raise InputError("a column holds lists or other nested values. Give one label or number a cell.") from None
    return Sheet(codes, known.cleaned, np.arange(1 - depth, len(frame) + 1), "row", header_is_first_row=depth == 1)


def _clean(value: object) -> Cell:
    if isinstance(value, str):
        text = value.strip().strip("\ufeff\u200b")
        if not text.isascii() and re.fullmatch(r"[０-９．，\d.,]+", text):
            return unicodedata.normalize("NFKC", text)
        if text.startswith('="') and text.endswith('"'):  # how spreadsheets are told to keep text as text
            return text[2:-1]
        return text[1:] if text.startswith(("'=", "'+", "'-", "'@")) else text
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    return str(value)
