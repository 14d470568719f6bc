"""From bytes to sheets. A file's format is told by its content, never by its name."""

import io
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import cache, partial

from projections.messages import InputError, Notices, suggest
from projections.reading import archives, cubes
from projections.reading.options import ReadOptions
from projections.reading.sheet import MOST_BYTES, MOST_TYPED_CELLS, Sheet, check_size, from_frame
from projections.reading.text import decode, delimited

_ZIP, _XLS, _GZIP = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b"


@dataclass
class Sheets:
    """A workbook's sheets or an archive's files, by name. Other formats have one sheet, named ""."""

    load: dict[str, Callable[[], Sheet]]
    hidden: set[str] = field(default_factory=set)

    def chosen(self, wanted: str | int | list[str | int] | None) -> list[str]:
        names = list(self.load)
        if wanted in (None, []) or names == [""]:
            return [name for name in names if name not in self.hidden]
        found = []
        for each in map(str, wanted if isinstance(wanted, list) else [wanted]):
            if each in names:
                found.append(each)
            elif each.isdecimal() and 1 <= int(each) <= len(names):
                found.append(names[int(each) - 1])
            elif matches := [name for name in self.chosen(None) if fnmatchcase(name, each)]:
                found += matches
            else:
                raise InputError(f"there is no sheet '{each}'. {suggest(each, names)}")
        return list(dict.fromkeys(found))


def sheets_in(data: bytes, options: ReadOptions, notices: Notices) -> Sheets:
    if data.startswith(_GZIP):
        data = archives.gunzip(data)
    if data.startswith(_ZIP) and (names := archives.members(data)) is not None:
        return _members(data, names, options, notices)
    if data.startswith((_ZIP, _XLS)):
        return _workbook(data)
    sheet = _one_sheet(data, options, notices)
    return Sheets({"": lambda: sheet})


def _workbook(data: bytes) -> Sheets:
    from projections.reading.workbooks import sheets

    return Sheets(*sheets(data))


def _members(archive: bytes, names: list[str], options: ReadOptions, notices: Notices) -> Sheets:
    def load(name: str) -> Sheet:
        return _one_sheet(archives.member(archive, name), options, notices)

    found = Sheets({})
    for name in names:
        if name.lower().endswith((".xlsx", ".xls", ".ods")):
            book = _workbook(archives.member(archive, name))
            found.load |= {f"{name}/{sheet}": read for sheet, read in book.load.items()}
            found.hidden |= {f"{name}/{sheet}" for sheet in book.hidden}
        else:
            found.load[name] = cache(partial(load, name))
    return found


def _one_sheet(data: bytes, options: ReadOptions, notices: Notices) -> Sheet:
    if not data or data.isspace():
        raise InputError("the file is empty. Download or save it again.")
    if data.startswith((_ZIP, _GZIP)):
        raise InputError("this is an archive inside an archive. Unpack the outer one.")
    if data.startswith(b"PAR1"):
        return _parquet(data)
    text, encoding = decode(data, options.encoding)
    start = text[:1000].lstrip()
    if re.match(r"%PDF|<[?!a-zA-Z]", start):
        raise InputError("this is a PDF, a web page or XML, not a table. Download the table as CSV or Excel.")
    if start.startswith("{") or re.match(r"\[\s*[\[{]", start):
        notices.detail(f"read as JSON-stat in {encoding}")
        return cubes.json_stat(text)
    if re.match(r'[A-Z-]{4,} *= *("|\d)', start):
        notices.detail(f"read as PC-Axis in {encoding}")
        return cubes.pc_axis(text)
    return delimited(text, options.separator, notices, encoding)


def _parquet(data: bytes) -> Sheet:
    import pyarrow
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(data))
        about = file.metadata
        check_size(about.num_rows, about.num_columns, MOST_TYPED_CELLS)
        if sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups)) > 4 * MOST_BYTES:
            raise InputError(f"it unpacks past the limit of {4 * MOST_BYTES // 10**6:,} MB. Keep fewer rows.")
        return from_frame(file.read().to_pandas(strings_to_categorical=True))
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, LookupError, TypeError):
        raise InputError("this Parquet file is cut short or damaged. Write or download it again.") from None
