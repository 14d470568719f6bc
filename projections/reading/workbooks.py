"""Excel and OpenDocument workbooks. Their extent is checked first, since a few bytes can span billions of cells."""

import io
import re
import zipfile
import zlib
from collections.abc import Callable
from functools import cache, partial
from typing import Any
from xml.parsers import expat

import numpy as np
from python_calamine import CalamineWorkbook, SheetVisibleEnum

from projections.messages import InputError
from projections.reading.sheet import MOST_BYTES, Sheet, check_size, from_rows

_BROKEN = "this is not a workbook that opens. If it is cut short, download it again."


def sheets(data: bytes) -> tuple[dict[str, Callable[[], Sheet]], set[str]]:
    """A reader for each sheet, and the names of the hidden ones."""
    percentages = _check_archive(data) if data.startswith(b"PK") else None
    book = _guarded(lambda: CalamineWorkbook.from_filelike(io.BytesIO(data)))
    hidden = {each.name for each in book.sheets_metadata if each.visible != SheetVisibleEnum.Visible}
    return {name: cache(partial(_sheet, book, name, percentages)) for name in book.sheet_names}, hidden


def _sheet(book: CalamineWorkbook, name: str, percentages: set[float] | None) -> Sheet:
    rows = _guarded(lambda: book.get_sheet_by_name(name).to_python(skip_empty_area=False))
    sheet = from_rows([(np.arange(len(rows)) + 1, rows)])
    sheet.line_word, sheet.percentages = "row", percentages
    return sheet


def _guarded(call: Callable[[], Any]) -> Any:
    try:
        return call()
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a panic in calamine's Rust code is not an Exception
        raise InputError(_BROKEN) from None


def _check_archive(data: bytes) -> set[float]:
    """Refuse a workbook that is too large, and give the numbers that it shows as percentages."""
    shown = _Percentages()
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            if size > MOST_BYTES:
                raise InputError(
                    f"the workbook unpacks to {size / 1e6:,.0f} MB, past the limit of {MOST_BYTES // 10**6} MB. "
                    "Save the sheet that you need as CSV."
                )
            if any(name.endswith("workbook.bin") for name in archive.namelist()):
                raise InputError("binary workbooks (xlsb) are not read. Save it as xlsx.")
            for name in sorted(archive.namelist(), key=lambda name: not name.endswith("styles.xml")):
                if name.lower().endswith(".xml"):
                    parser = expat.ParserCreate()
                    shown.follow(parser, _Extent().element, name.endswith(("styles.xml", "content.xml")))
                    with archive.open(name) as member:
                        parser.ParseFile(member)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, expat.ExpatError, ValueError, EOFError, RuntimeError, LookupError, OSError):
        raise InputError(_BROKEN) from None
    return shown.numbers


class _Percentages:
    """Collects the numbers that are formatted as percentages: 0.015 where the cell shows 1.5%."""

    def __init__(self) -> None:
        self.numbers: set[float] = set()
        self.formats = {"9", "10"}  # Excel's own
        self.styles: list[bool] = []
        self.in_cell_styles = self.wanted = False

    def follow(self, parser: Any, other: Callable[[str, dict[str, str]], None], has_styles: bool) -> None:
        def element(tag: str, attributes: dict[str, str]) -> None:
            other(tag, attributes)
            self.element(tag.rpartition(":")[2], attributes)

        parser.StartElementHandler = other
        if has_styles or any(self.styles):
            parser.buffer_text, parser.StartElementHandler, parser.CharacterDataHandler = True, element, self.text

    def element(self, name: str, attributes: dict[str, str]) -> None:
        if name == "c":
            style = int(attributes.get("s", 0))
            self.wanted = attributes.get("t", "n") == "n" and any(self.styles[style : style + 1])
        elif name == "numFmt" and "%" in re.sub(r'"[^"]*"|\\.', "", attributes.get("formatCode", "")):
            self.formats.add(attributes["numFmtId"])
        elif name in ("cellXfs", "cellStyleXfs"):
            self.in_cell_styles = name == "cellXfs"
        elif name == "xf" and self.in_cell_styles:
            self.styles.append(attributes.get("numFmtId") in self.formats)
        elif attributes.get("office:value-type") == "percentage":
            self.numbers.add(float(attributes["office:value"]))

    def text(self, text: str) -> None:
        if self.wanted and re.fullmatch(r"\d*\.?\d+([eE][-+]?\d+)?", text):
            self.numbers.add(float(text))


class _Extent:
    """Follows the last row and column that hold a value, through the XML of an xlsx or ods sheet."""

    def __init__(self) -> None:
        self.row = self.column = self.rows = self.columns = self.earlier_cells = 0

    def element(self, tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition(":")[2]
        if name == "table":  # an ods file has all its sheets in one document, and they are loaded together
            self.earlier_cells += self.rows * self.columns
            check_size(self.earlier_cells, 1)
            self.row = self.rows = self.columns = 0
        elif name in ("row", "table-row"):
            repeats = int(attributes.get("table:number-rows-repeated", 1))
            self.row, self.column = int(attributes.get("r", self.row + repeats)), 0
        elif name == "c" and "r" in attributes:
            letters = attributes["r"].upper().rstrip("0123456789")
            self.row = int(attributes["r"][len(letters) :])
            self.column = sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters[:8])))
        elif name in ("c", "table-cell", "covered-table-cell"):
            self.column += int(attributes.get("table:number-columns-repeated", 1))
        holds_value = name in ("v", "is", "f", "p") or "office:value-type" in attributes
        if holds_value and (self.row > self.rows or self.column > self.columns):
            self.rows, self.columns = max(self.rows, self.row), max(self.columns, self.column)
            check_size(self.rows, self.columns)
