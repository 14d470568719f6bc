"""From bytes to grids. A file's format is told by its content, never by its name."""

import io
import re
from collections.abc import Callable

from projections.messages import InputError, Notices
from projections.reading import cubes
from projections.reading.options import ReadOptions
from projections.reading.sheet import MOST_BYTES, Sheet, check_size, from_frame
from projections.reading.text import decode, delimited


def sheets_in(data: bytes, options: ReadOptions, notices: Notices) -> dict[str, Callable[[], Sheet]]:
    """A reader for each sheet, by name. Formats without sheets have one, named ""."""
    if not data.strip():
        raise InputError("the file is empty. Download or save it again.")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from projections.reading.workbooks import sheets

        return sheets(data, options.sheet)
    if data.startswith(b"PAR1"):
        return {"": lambda: _parquet(data)}
    if data.startswith(b"\x1f\x8b"):
        raise InputError("this is a gzip archive. Unpack it first.")
    text, encoding = decode(data, options.encoding)
    start = text[:1000].lstrip()
    if re.match(r"%PDF|<[?!a-zA-Z]", start):
        raise InputError("this is a PDF, a web page or XML, not a table. Download the table as CSV or Excel.")
    if start.startswith("{") or re.match(r"\[\s*[\[{]", start):
        notices.detail(f"read as JSON-stat in {encoding}")
        return {"": lambda: cubes.json_stat(text)}
    if re.match(r'[A-Z-]{4,}=("|\d)', start):
        notices.detail(f"read as PC-Axis in {encoding}")
        return {"": lambda: cubes.pc_axis(text)}
    return {"": lambda: delimited(text, options.separator, notices, encoding)}


def _parquet(data: bytes) -> Sheet:
    import pyarrow
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(data))
        about = file.metadata
        check_size(about.num_rows, about.num_columns)
        if sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups)) > 4 * MOST_BYTES:
            raise InputError(f"it unpacks past the limit of {4 * MOST_BYTES // 10**6:,} MB. Keep fewer rows.")
        return from_frame(file.read().to_pandas(strings_to_categorical=True))
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, LookupError, TypeError):
        raise InputError("this Parquet file is cut short or damaged. Write or download it again.") from None
