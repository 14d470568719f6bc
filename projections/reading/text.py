"""Text files, and their separator."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

import numpy as np

from projections.messages import InputError, Notices
from projections.reading.charsets import encoding_of
from projections.reading.numbers import looks_numeric
from projections.reading.options import cure
from projections.reading.sheet import MOST_CELLS, Batch, Sheet, check_size, from_rows

_NAMES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
# Typed without quotes, "per 100,000" would be cut at its comma, and read as per 100.
_UNIT = re.compile(r"(?:\b(?:per|pr|in|x)[ _.]*|[(/] ?)10{0,2}(?:,000)+(?!\d)", re.IGNORECASE)


def decode(data: bytes, encoding: str | None) -> tuple[str, str]:
    """The text and the name of its encoding."""
    encoding = encoding or encoding_of(data)
    try:
        text = data.decode(encoding).lstrip("\ufeff")
    except (LookupError, ValueError):
        raise InputError(
            f"this cannot be read as {encoding} text. If it is cut short, download it again; otherwise save it as "
            "UTF-8, or name a table's `encoding`."
        ) from None
    if any(chr(control) in text for control in (*range(9), *range(14, 26))):
        raise InputError("this is not a table that we can read. Give CSV, Excel, Parquet, JSON-stat or PC-Axis.")
    return text.rstrip("\x1a"), encoding


def delimited(text: str, separator: str | None, notices: Notices, encoding: str) -> Sheet:
    if declared := re.match(r'"?sep=(.)"?[ \t]*(?=[\r\n])', text):
        separator, text = separator or declared[1], text[declared.end() :]
    if re.match(r"[\w,]+\\\w+\t", text):
        notices.detail(f"read as Eurostat TSV in {encoding}; flags after the numbers are ignored")
        text, separator = _plain_eurostat(text), "\t"
    else:
        separator = {"tab": "\t", "\\t": "\t", "space": " "}.get(separator or "", separator) or _separator_of(text)
        if len(separator) != 1 or separator in '"\r\n':
            raise InputError(f"the separator must be one character, as in {cure('separator', ';')}.")
        notices.detail(f"read as {encoding} text separated by {_NAMES.get(separator, repr(separator))}")
    if separator == "," and ",000" in text:
        text = _UNIT.sub(lambda unit: unit[0].replace(",", " "), text)
    lines = max(text.count("\n"), text.count("\r")) + 1
    if separator != " " and text.count(separator) + lines > MOST_CELLS:
        check_size(lines, text.count(separator) // lines + 2)
    sheet = from_rows(_rows(text, separator))
    sheet.separator = separator
    return sheet


def _plain_eurostat(text: str) -> str:
    """Eurostat packs the dimensions into the first column, and writes flags after the values."""
    text = re.sub(r"\\\w+", "", text, count=1).replace(",", "\t")
    return re.sub(r"(?<=[\d:]) [a-z@]+[A-Z]?(?=[\t\r\n]|$)", "", text)


def _lines(text: str) -> Iterator[io.StringIO]:
    """The text in pieces that end with a line, since a StringIO takes four bytes a character."""
    start = 0
    while start < len(text):
        stop = text.find("\n", start + 100_000) + 1 or len(text)
        yield io.StringIO(text[start:stop], newline=None)
        start = stop


def _rows(text: str, separator: str, at_once: int = 500) -> Iterator[Batch]:
    """The rows, a few at a time, with the number of the line that each ends on."""
    source: Iterator[str] = chain.from_iterable(_lines(text))
    if separator == " ":
        source = (line.strip().replace("\t", " ") for line in source)
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True)
    line, last, broken = 0, "", False
    while True:
        rows: list[list[str]] = []
        try:
            rows.extend(islice(reader, at_once))
        except csv.Error:
            broken = True
        heights = np.ones(len(rows), dtype=np.int32)
        if line + len(rows) != reader.line_num:  # a cell in quotes may span lines
            heights += np.array(["".join(row).count("\n") for row in rows], dtype=np.int32)
        if rows:
            yield line + np.cumsum(heights), rows
            last = next((row[-1] for row in reversed(rows) if row), last)
        if broken:
            raise InputError(f"line {line + heights.sum() + 1} opens a quotation that never closes. Close it.")
        if not rows:
            break
        line = reader.line_num
    if ("\n" in last or '"' in text[-len(last) - 1 :]) and text.count('"') % 2:
        raise InputError(
            "the file ends inside a quotation. If it is cut short, download it again; else close the quote."
        )


def _separator_of(text: str) -> str:
    """The separator that frees a number on the most lines. Commas and spaces also stand inside numbers."""

    def score(separator: str) -> float:
        lines = 0
        with suppress(InputError):
            rows = chain.from_iterable(rows for _, rows in _rows(text[:200_000], separator, 300))
            for row in islice(filter(None, rows), 300):
                lines += len(row) > 1 and any(looks_numeric(cell.strip()) for cell in row)
        return lines * {",": 0.7, " ": 0.3}.get(separator, 1)

    return max(_NAMES, key=score)
