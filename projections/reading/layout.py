"""Where the table lies in a sheet: its titles, header and body."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from projections import labels
from projections.messages import InputError, Notices, spans
from projections.reading.numbers import hidden_range, is_mark, looks_numeric
from projections.reading.options import ReadOptions
from projections.reading.sheet import Codes, Sheet

EMPTY, NUMBER, MARK, TEXT = range(4)


@dataclass
class Layout:
    titles: list[str]
    header: list[list[str]]  # [level][column]
    body: Codes  # the sheet's rows below the header, footnotes included
    kinds: NDArray[np.int8]  # EMPTY, NUMBER, MARK or TEXT for each cell of the body
    notes: list[str]  # numbered footnotes, and what follows them


def find_layouts(sheet: Sheet, options: ReadOptions, notices: Notices) -> list[Layout]:
    """The sheet's table; or its blocks, where the header comes again with other headings over the values."""
    kind_of = np.fromiter((NUMBER if looks_numeric(c) else MARK if is_mark(c) else TEXT for c in sheet.cells), np.int8)
    kind_of[0] = EMPTY
    kinds = kind_of[sheet.codes]
    filled = np.flatnonzero(kinds.any(axis=1)).astype(np.int32)
    if not (kinds[filled[1:]] == NUMBER).any():
        raise InputError("there are no numbers under a header. Give a table with a header row and values below it.")
    _move_block_labels(sheet, kinds)
    if options.header:
        lines = sheet.lines[filled]
        header = list(filled[(lines >= min(options.header)) & (lines <= max(options.header))])
    else:
        header = [0] if sheet.header_is_first_row else _find_header(sheet, kinds, filled)
    if not header or header[-1] >= filled[-1]:
        raise InputError(
            "no header was found above the numbers. Add a row of headings such as year, sex, age, population, "
            "or name its line in `header`."
        )
    titles = _texts(sheet, filled[filled < header[0]])
    if not sheet.header_is_first_row:
        above = f", below {len(titles)} of titles" if titles else ""
        notices.detail(f"the header is on {sheet.line_word} {spans(sheet.lines[header])}{above}")
    body = filled[filled > header[-1]]
    layouts = []
    while again := _header_again(sheet, kinds, header, body):
        end = np.flatnonzero((kinds[body[body < again[0]]] == NUMBER).any(axis=1) & (body[body < again[0]] > 0))
        between = body[end[-1] + 1 :] if len(end) else body
        if not len(end) or again[-1] >= body[-1]:
            break
        layouts.append(_layout(sheet, kinds, titles, header, body[: end[-1] + 1], notices))
        own = _texts(sheet, between[between < again[0]])
        titles = [*titles[: max(len(titles) - len(own), 0)], *own]  # a block's title takes the place of the first's
        header, body = again, body[body > again[-1]]
    return [*layouts, _layout(sheet, kinds, titles, header, body, notices)]


def _move_block_labels(sheet: Sheet, kinds: NDArray[np.int8]) -> None:
    """A sex that stands alone over a block's values is moved to the column of ages, where it more often stands."""
    rows = np.flatnonzero(np.count_nonzero(kinds, axis=1) == 1)[:1000]
    heads = [
        (row, column)
        for row, column in zip(rows, kinds[rows].argmax(axis=1), strict=True)
        if column and labels.sex_of(sheet.text(sheet.codes[row, column]))
    ]
    if len(heads) < 2 or heads[-1][0] + 1 == len(kinds):
        return
    below = sheet.row(heads[-1][0] + 1)
    ages = next((column for column, text in enumerate(below) if labels.age_of(text)), len(below))
    if all(column > ages for _, column in heads) and (kinds[heads[0][0] : heads[1][0]] == NUMBER).any():
        for row, column in heads:
            for cells in (sheet.codes, kinds):
                cells[row, ages], cells[row, column] = cells[row, column], 0


def _texts(sheet: Sheet, rows: Codes) -> list[str]:
    return [" ".join(filter(None, sheet.row(row))) for row in rows]


def _layout(
    sheet: Sheet, kinds: NDArray[np.int8], titles: list[str], header: list[int], body: Codes, notices: Notices
) -> Layout:
    for row in header:  # a header that is printed again on each page
        body = body[(sheet.codes[body] != sheet.codes[row]).any(axis=1)]
    rules = [place for place, row in enumerate(body[:3]) if set(kinds[row]) <= {EMPTY, MARK}]  # or dashes for units
    body = np.delete(body, rules)
    if not len(body):
        raise InputError("there are no numbers under the header. Check `header`, and that this is the right file.")
    if details := _details(sheet, header):
        notices.detail(f"details about the columns are passed over on {sheet.line_word} {spans(sheet.lines[details])}")
    end = _end_of_table(sheet, kinds, body)
    levels = [sheet.row(row) for row in header if row not in details]
    return Layout([*sheet.titles, *titles], levels, body[:end], kinds[body[:end]], _texts(sheet, body[end:]))


def _header_again(sheet: Sheet, kinds: NDArray[np.int8], header: list[int], body: Codes) -> list[int]:
    """The next rows that name the label columns as the header does, but have other headings over the values."""
    last = sheet.codes[header[-1]]
    named = [n for n, text in enumerate(sheet.row(header[-1])) if labels.heading_role(text) in ("age", "year")]
    for row in body[sheet.codes[body, named[0]] == last[named[0]]] if named else []:
        rows = [row - (header[-1] - each) for each in header]
        if (sheet.codes[rows] != sheet.codes[header]).any() and np.count_nonzero(kinds[row]) > 1:
            return rows
    return []


def _details(sheet: Sheet, header: list[int]) -> list[int]:
    """Rows such as "Frequency" and "Series ID", under headings that already tell the columns apart."""
    columns = np.flatnonzero(sheet.codes[header[-1], 1:]) + 1
    for depth in range(1, len(header)) if len(columns) > 1 else ():
        names = sheet.codes[header[:depth]][:, columns]
        if names[-1].all() and np.unique(names, axis=1).shape[1] == len(columns):
            return [row for row in header[depth:] if _is_detail(sheet.row(row))]
    return []


def _is_detail(cells: list[str]) -> bool:
    """Whether a row is named as neither a dimension nor a row of the table is."""
    name = cells[0]
    known = labels.heading_role(name) or labels.age_of(name) or labels.time_of(name) or labels.sex_of(name)
    said = any(labels.measure_of(cell) or labels.heading_role(cell) for cell in cells[1:3])
    return bool(name) and not (known or said) and len(name) < 40 and not any(map(str.isdigit, name))


def _end_of_table(sheet: Sheet, kinds: NDArray[np.int8], body: Codes) -> int:
    """Where footnotes begin whose numbers stand in a column of their own, and so look like ages or values."""
    end, expected = len(body), 0
    for place in range(len(body) - 1, max(len(body) - 300, 0), -1):
        if not (kinds[body[place]] == NUMBER).any():
            continue
        mark, *rest = filter(None, sheet.row(body[place]))
        words = re.findall(r"[^\W\d]{2,}", text := " ".join(rest))
        is_note = re.fullmatch(r"\d\d?\.?", mark) and (len(words) > 1 or len(text) > 9) and not labels.age_of(text)
        if not is_note or any(labels.age_of(cell) or labels.sex_of(cell) or looks_numeric(cell) for cell in rest[:2]):
            break
        if expected not in (0, number := int(mark.rstrip("."))):
            break
        end, expected = (place if number == 1 else end), number - 1
    return end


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
        if covered and _starts_body(sheet, cells, kind, header, common):
            return header
        names_stub = not any(cells[1:]) and (cells[0] == "x" or labels.heading_role(cells[0]) in ("age", "year"))
        if names_stub and adjoins and not covered and not kinds[header[0], 0]:
            header.append(row)  # "Age" on a row of its own, between two levels of headings
        elif _is_title(cells):
            header = header if covered else []
        elif covered and not adjoins and kind[0] and kinds[header[-1], 0]:
            header = [row]  # what came before was a block of details about the download
        elif (kind == NUMBER).any() and not _is_axis(cells, kind) and _holds_values(cells, kind, covered):
            header = []
        else:
            header = [*header, row] if adjoins or covered else [row]
    return []


def _holds_values(cells: list[str], kind: NDArray[np.int8], below_headings: bool) -> bool:
    """Whether a row with numbers is one of the table's own, and so no part of a header."""
    texts = [cell for cell, what in zip(cells, kind, strict=True) if what == TEXT]
    return not below_headings and (len(texts) < 2 or any(labels.age_of(text) or labels.sex_of(text) for text in texts))


def _is_title(cells: list[str]) -> bool:
    """Text in the first column alone, or a sentence that the separator cut into pieces."""
    first, rest = cells[0], list(filter(None, cells[1:]))
    if not first or labels.heading_role(first):
        return bool(first) and not rest
    tests = (labels.measure_of, looks_numeric, labels.age_of, labels.heading_role, labels.sex_of)
    named = any(test(cell) for cell in rest for test in tests if test is not labels.heading_role or len(cell) < 25)
    return not rest or first.startswith("#") or (len(first.split()) > 2 and not named)


def _is_axis(cells: list[str], kind: NDArray[np.int8]) -> bool:
    """Whether a row's numbers are years, or ages in order."""
    numbers = [cell for cell, what in zip(cells, kind, strict=True) if what == NUMBER]
    if all(labels.time_of(cell) for cell in numbers):
        return True
    if not all(cell.isdecimal() and len(cell) < 4 for cell in numbers):
        return False
    ages = [int(cell) for cell in dict.fromkeys(numbers)]
    return ages == sorted(ages) and ages[-1] <= labels.OLDEST and set(np.diff(ages)) <= {1, 4, 5, 10}


def _starts_body(sheet: Sheet, cells: list[str], kind: NDArray[np.int8], header: list[int], common: Codes) -> bool:
    """`common` are the columns that mostly hold numbers."""
    last = int(common[-1])
    named = all(labels.heading_role(cell) for cell in cells if cell)
    numbers = np.flatnonzero(kind == NUMBER)
    if not len(numbers):
        for cell, heading in zip(cells, sheet.row(header[-1]), strict=True):
            if (labels.age_of(cell) and labels.heading_role(heading) == "age") or (
                hidden_range(cell) and labels.measure_of(heading) == "cases" and any(map(labels.age_of, cells[:last]))
            ):
                return True  # an age under its heading, so a row of the table whose value is no number
        # More headings, or the names of the label columns; otherwise a stair step or a row of missing values.
        over_numbers = kind[last] == TEXT or (kind[common] == TEXT).sum() > 2
        return not named and not over_numbers and not _continues_headings(kind, sheet.codes[header])
    if len(numbers) > 2 and len(set(cells[1:]) - {""}) == 1 and len(header) > 1 and _is_detail(cells):
        return not _is_detail(sheet.row(header[-1]))  # one of several details, as "Collection month"
    if not _is_axis(cells, kind) or (kind[common] == MARK).sum() > len(common) / 2:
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
