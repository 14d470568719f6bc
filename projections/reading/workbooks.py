"""Excel and OpenDocument workbooks. Their extent is checked first, since a few bytes can span billions of cells."""

import io
import zipfile
import zlib
from collections.abc import Callable
from functools import partial
from typing import Any
from xml.parsers import expat

from python_calamine import CalamineWorkbook

from projections.messages import InputError, suggest
from projections.reading.sheet import MOST_BYTES, Sheet, check_size, from_rows

_BROKEN = "this is not a workbook that opens. If it is cut short, download it again; if it is a zip archive, unpack it."


def sheets(data: bytes, wanted: str | int | None) -> dict[str, Callable[[], Sheet]]:
    """A reader for the wanted sheet, or else for each."""
    if data.startswith(b"PK"):
        _check_archive(data)
    book = _guarded(lambda: CalamineWorkbook.from_filelike(io.BytesIO(data)))
    names: list[str] = book.sheet_names
    if wanted is not None:
        if str(wanted) in names:
            names = [str(wanted)]
        elif str(wanted).isdecimal() and 1 <= int(wanted) <= len(names):
            names = [names[int(wanted) - 1]]
        else:
            raise InputError(f"there is no sheet '{wanted}'. {suggest(str(wanted), names)}")
    return {name: partial(_sheet, book, name) for name in names}


def _sheet(book: CalamineWorkbook, name: str) -> Sheet:
    sheet = from_rows(enumerate(_guarded(lambda: book.get_sheet_by_name(name).to_python(skip_empty_area=False)), 1))
    sheet.line_word = "row"
    return sheet


def _guarded(call: Callable[[], Any]) -> Any:
    try:
        return call()
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a panic in calamine's Rust code is not an Exception
        raise InputError(_BROKEN) from None


def _check_archive(data: bytes) -> None:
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
            for name in archive.namelist():
                if name.lower().endswith(".xml"):
                    parser = expat.ParserCreate()
                    parser.StartElementHandler = _Extent().element
                    with archive.open(name) as member:
                        parser.ParseFile(member)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, expat.ExpatError, ValueError, EOFError, RuntimeError, LookupError, OSError):
        raise InputError(_BROKEN) from None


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
