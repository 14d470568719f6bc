"""Tables as CSV and Parquet."""

import codecs
import csv
import io
import os
import re
import shutil
import tempfile
from contextlib import ExitStack
from itertools import count
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from burden.analyses.tables import InParts
from projections.calls import explained
from projections.messages import InputError, Notices
from projections.progress import progress

_FORMULA = re.compile(r"[=+\-@\t\r]")
_NUMBER = re.compile(r"[-+]?[\d.]+(e[-+]?\d+)?")


def _as_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula. An apostrophe keeps it text."""
    return "'" + cell if _FORMULA.match(cell) and not _NUMBER.fullmatch(cell) else cell


def csv_bytes(table: pd.DataFrame, header: bool = True) -> tuple[bytes, bool]:
    """The table as UTF-8, and whether it is plain ASCII."""
    texts = {name: table[name].dropna().unique() for name in table if table[name].dtype.kind == "O"}
    changed = {
        name: table[name].map(_as_text, na_action="ignore")
        for name, used in texts.items()
        if any(_as_text(t) != t for t in used)
    }
    quoted = any(re.search(r'[",\r\n]', text) for used in texts.values() for text in used)
    first_line, body = io.StringIO(), pa.BufferOutputStream()
    if header:
        csv.writer(first_line, lineterminator="\n").writerow(map(_as_text, table.columns))
    options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="needed" if quoted else "none")
    pyarrow.csv.write_csv(
        pa.Table.from_pandas(table.assign(**changed), preserve_index=False, nthreads=1), body, options
    )
    data: bytes = first_line.getvalue().encode() + body.getvalue().to_pybytes()
    return data, data.isascii()


def write_table(table: pd.DataFrame | InParts, path: Path) -> None:
    """As CSV or Parquet, by the path's ending."""
    parts = table.parts() if isinstance(table, InParts) else [table]
    with ExitStack() as stack:
        advance, writer = stack.enter_context(progress(f"rows of {path.name}", table.shape[0])), None
        for part in parts:
            if path.suffix == ".parquet":
                rows = pa.Table.from_pandas(part, preserve_index=False, nthreads=1)
                if writer is None:
                    texts = [name for name in part if part[name].dtype.kind != "f"]
                    file = stack.enter_context(path.open("wb"))  # pyarrow would take a name with a colon for an address
                    writer = stack.enter_context(pyarrow.parquet.ParquetWriter(file, rows.schema, use_dictionary=texts))
                writer.write_table(rows.cast(writer.schema) if rows.schema != writer.schema else rows)
            else:
                data, plain = csv_bytes(part, header=writer is None)
                if writer is None:
                    writer = stack.enter_context(path.open("wb"))
                    writer.write(b"" if plain and part is table else codecs.BOM_UTF8)  # Excel needs it to read UTF-8
                writer.write(data)
            advance(len(part))


def read_parquet(path: Path) -> pd.DataFrame:
    with path.open("rb") as file:
        return pd.read_parquet(file)


def check_target(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".parquet"):
        raise InputError(f"{path}: the name must end in .csv or .parquet.")


def keep_a_copy(path: Path, like: Path, mark: str) -> Path:
    """Copy a file to a free name: that of `like`, with `mark` before its ending."""
    names = (like.with_name(f"{like.stem}.{mark}{'' if n == 1 else n}{like.suffix}") for n in count(1))
    return Path(shutil.copy2(path, next(name for name in names if not os.path.lexists(name))))


def _columns_of(path: Path) -> list[str] | None:
    try:
        with path.open("rb") as file:
            return list(
                pd.read_csv(file, nrows=0) if path.suffix.lower() == ".csv" else pyarrow.parquet.read_schema(file).names
            )
    except ValueError:
        return None


def write_whole(table: pd.DataFrame, path: Path, notices: Notices) -> None:
    """Write one file, so that it is either whole or as it was. A file there that holds another table is kept."""
    check_target(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".burden-", dir=path.parent) as folder:
            write_table(table, draft := Path(folder) / f"table{path.suffix.lower()}")
            if path.is_file() and path.stat().st_size and _columns_of(path) != list(table):
                notices.warn(f"{path} held another table, which is kept as {keep_a_copy(path, path, 'old').name}")
            os.replace(draft, path)
    except OSError as error:
        raise explained(error, path, "written") from None
