"""Where the table lies in a sheet: its titles, header and body."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from projections import labels
from projections.messages import InputError, Notices, spans
from projections.reading.numbers import is_mark, looks_numeric
from projections.reading.options import ReadOptions, cure
from projections.reading.sheet import Codes, Sheet

EMPTY, NUMBER, MARK, TEXT = range(4)


@dataclass
class Layout:
    titles: list[str]
    header: list[list[str]]  # [level][column]
    body: Codes  # the sheet's rows below the header, footnotes included
    kinds: NDArray[np.int8]  # EMPTY, NUMBER, MARK or TEXT for each cell of the body


def find_layout(sheet: Sheet, options: ReadOptions, notices: Notices) -> Layout:
    kind_of = [NUMBER if looks_numeric(cell) else MARK if is_mark(cell) else TEXT for cell in sheet.cells]
    kinds = np.array([EMPTY, *kind_of[1:]], dtype=np.int8)[sheet.codes]
    filled = np.flatnonzero(kinds.any(axis=1))
    if not (kinds[filled[1:]] == NUMBER).any():
        raise InputError("there are no numbers under a header. Give a table with a header row and values below it.")
    if options.header:
        lines = sheet.lines[filled]
        header = list(filled[(lines >= min(options.header)) & (lines <= max(options.header))])
    else:
        header = [0] if sheet.header_is_first_row else _find_header(sheet, kinds, filled)
    if not header or header[-1] >= filled[-1]:
        raise InputError(
            "no header was found above the numbers. Add a row of headings such as year, sex, age, population, "
            f"or name its line, as in {cure('header', 3)}."
        )
    titles = [" ".join(filter(None, sheet.row(row))) for row in filled[filled < header[0]]]
    if not sheet.header_is_first_row:
        above = f", below {len(titles)} of titles" if titles else ""
        notices.detail(f"the header is on {sheet.line_word} {spans(sheet.lines[header])}{above}")
    body = filled[filled > header[-1]]
    for row in header:  # a header that is printed again on each page
        body = body[(sheet.codes[body] != sheet.codes[row]).any(axis=1)]
    return Layout([*sheet.titles, *titles], [sheet.row(row) for row in header], body, kinds[body])


def _find_header(sheet: Sheet, kinds: NDArray[np.int8], filled: Codes) -> list[int]:
    """The run of rows that stands over the first values."""
    numbers = (kinds == NUMBER).sum(axis=0)
    common = np.flatnonzero(numbers > numbers.max() / 2)
    last = int(common[-1])
    header: list[int] = []
    for row in filled[:500]:
        cells, kind = sheet.row(row), kinds[row]
        covered = bool(kinds[header, last:].any()) if header else False
        adjoins = bool(header) and sheet.lines[row] == sheet.lines[header[-1]] + 1
        if covered and _starts_body(sheet, cells, kind, header, last):
            return header
        if _is_title(cells):
            header = header if covered else []
        elif covered and not adjoins and kind[0] and kinds[header[-1], 0]:
            header = [row]  # what came before was a block of details about the download
        elif (kind == NUMBER).any() and not _is_axis(cells, kind) and (kind == TEXT).sum() < 2:
            header = []
        else:
            header = [*header, row] if adjoins or covered else [row]
    return []


def _is_title(cells: list[str]) -> bool:
    """Text in the first column alone, or a sentence that the separator cut into pieces."""
    first = cells[0]
    if not first or labels.heading_role(first):
        return bool(first) and not any(cells[1:])
    named = any(labels.measure_of(cell) or looks_numeric(cell) or labels.age_of(cell) for cell in cells[1:] if cell)
    return not any(cells[1:]) or first.startswith("#") or (len(first.split()) > 2 and not named)


def _is_axis(cells: list[str], kind: NDArray[np.int8]) -> bool:
    """Whether a row's numbers are years, or ages in order."""
    numbers = [cell for cell, what in zip(cells, kind, strict=True) if what == NUMBER]
    if all(labels.time_of(cell) for cell in numbers):
        return True
    if not all(cell.isdecimal() and len(cell) < 4 for cell in numbers):
        return False
    ages = [int(cell) for cell in dict.fromkeys(numbers)]
    return ages == sorted(ages) and ages[-1] <= labels.OLDEST and set(np.diff(ages)) <= {1, 4, 5, 10}


def _starts_body(sheet: Sheet, cells: list[str], kind: NDArray[np.int8], header: list[int], last: int) -> bool:
    named = all(labels.heading_role(cell) for cell in cells if cell)
    numbers = np.flatnonzero(kind == NUMBER)
    if not len(numbers):
        for cell, heading in zip(cells[:last], sheet.row(header[-1]), strict=False):
            if labels.age_of(cell) and labels.heading_role(heading) == "age":
                return True  # an age under its heading, so a row of the table whose value is no number
        # More headings, or the names of the label columns; otherwise a stair step or a row of missing values.
        return not named and kind[last] != TEXT and not _continues_headings(kind, sheet.codes[header])
    if not _is_axis(cells, kind):
        return True
    stub = cells[: numbers[0]]
    above = [tuple(sheet.codes[header, column]) for column in numbers]
    already_named = len(set(above)) == len(above) and all(names[-1] for names in above)
    if any(labels.age_of(cell) or labels.meaning("sexes", cell) for cell in stub if cell) and already_named:
        return True
    only_headings = bool(stub) and all(not cell or labels.heading_role(cell) for cell in stub)
    return already_named and not only_headings


def _continues_headings(kind: NDArray[np.int8], header: Codes) -> bool:
    """Whether the row is a level of merged headings, each written above the first of its columns."""
    texts = np.flatnonzero(kind == TEXT)
    return len(texts) > 1 and not kind[0] and not header[-1, texts[-1] + 1 :].all()
