"""Text files: their encoding and separator."""

import codecs
import csv
import io
import re
from itertools import islice

from projections.messages import InputError, Notices
from projections.reading.numbers import looks_numeric
from projections.reading.options import cure
from projections.reading.sheet import MOST_CELLS, Sheet, check_size, from_rows

_MARKS = {codecs.BOM_UTF8: "utf-8", codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF16_LE: "utf-16"}
_MARKS |= {codecs.BOM_UTF16_BE: "utf-16"}
_NAMES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
# Typed without quotes, "per 100,000" would be cut at its comma, and read as per 100.
_UNIT = re.compile(r"(?:\b(?:per|pr|in|x)[ _.]*|[(/] ?)10{0,2}(?:,000)+(?!\d)", re.IGNORECASE)


def decode(data: bytes, encoding: str | None) -> tuple[str, str]:
    """The text and the name of its encoding."""
    encoding = encoding or _encoding_of(data)
    try:
        text = data.decode(encoding).lstrip("\ufeff")
    except (LookupError, ValueError):
        raise InputError(
            f"this cannot be read as {encoding} text. If it is cut short, download it again; otherwise name its "
            f"encoding, as in {cure('encoding', 'cp1252')}."
        ) from None
    if re.search(r"[\x00-\x08\x0e-\x19]", text):
        raise InputError("this is not a table that we can read. Give CSV, Excel, Parquet, JSON-stat or PC-Axis.")
    return text.rstrip("\x1a"), encoding


def _encoding_of(data: bytes) -> str:
    for mark, name in _MARKS.items():
        if data.startswith(mark):
            return name
    head = data[:2000]
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(head) / 4:
            return name
    if declared := re.search(rb'^CODEPAGE="([\w-]+)"', head, re.MULTILINE):
        return declared[1].decode()
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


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
    sheet = from_rows(*_rows(text, separator))
    sheet.separator = separator
    return sheet


def _plain_eurostat(text: str) -> str:
    """Eurostat packs the dimensions into the first column, and writes flags after the values."""
    text = re.sub(r"\\\w+", "", text, count=1).replace(",", "\t")
    return re.sub(r"(?<=[\d:]) [a-z@]+[A-Z]?(?=[\t\r\n]|$)", "", text)


def _rows(text: str, separator: str, most: int | None = None) -> tuple[list[tuple[str, ...]], list[int]]:
    """The rows that are not empty, and their line numbers."""
    source = io.StringIO(text, newline=None)
    stripped = (line.strip().replace("\t", " ") for line in source) if separator == " " else source
    reader = csv.reader(stripped, delimiter=separator, skipinitialspace=True)
    rows, lines = [], []
    try:
        for row in islice(reader, most):
            if row:
                rows.append(tuple(row))  # unlike lists, these are soon left alone by the garbage collector
                lines.append(reader.line_num)
    except csv.Error:
        if most is None:
            raise InputError(
                f"line {lines[-1] + 1 if lines else 1} opens a quotation that never closes. Close it."
            ) from None
    if (
        most is None
        and rows
        and text.count('"') % 2
        and ("\n" in rows[-1][-1] or '"' in text[-len(rows[-1][-1]) - 1 :])
    ):
        raise InputError(
            "the file ends inside a quotation. If it is cut short, download it again; else close the quote."
        )
    return rows, lines


def _separator_of(text: str) -> str:
    """The separator that frees a number on the most lines. Commas and spaces also stand inside numbers."""

    def score(separator: str) -> float:
        rows, _ = _rows(text[:200_000], separator, most=300)
        lines = sum(len(row) > 1 and any(looks_numeric(cell.strip()) for cell in row) for row in rows)
        return lines * {",": 0.7, " ": 0.3}.get(separator, 1)

    return max(_NAMES, key=score)
