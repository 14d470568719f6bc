"""Tables as CSV and Parquet."""

import csv
import io
import os
import re
import shutil
import tempfile
from itertools import count
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from projections.messages import InputError, Notices

_FORMULA = re.compile(r"[=+\-@\t\r]")
_NUMBER = re.compile(r"[-+]?[\d.]+(e[-+]?\d+)?")


def _as_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula. An apostrophe keeps it text."""
    return "'" + cell if _FORMULA.match(cell) and not _NUMBER.fullmatch(cell) else cell


def csv_bytes(table: pd.DataFrame) -> tuple[bytes, bool]:
    """The table as UTF-8, and whether it is plain ASCII."""
    texts = {name: table[name].dropna().unique() for name in table if table[name].dtype.kind == "O"}
    changed = {
        name: table[name].map(_as_text, na_action="ignore")
        for name, used in texts.items()
        if any(_as_text(t) != t for t in used)
    }
    quoted = any(re.search(r'[",\r\n]', text) for used in texts.values() for text in used)
    header, body = io.StringIO(), pa.BufferOutputStream()
    csv.writer(header, lineterminator="\n").writerow(map(_as_text, table.columns))
    options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="needed" if quoted else "none")
    pyarrow.csv.write_csv(pa.Table.from_pandas(table.assign(**changed), preserve_index=False), body, options)
    data: bytes = header.getvalue().encode() + body.getvalue().to_pybytes()
    return data, data.isascii()


def write_table(table: pd.DataFrame, path: Path) -> None:
    if path.suffix == ".parquet":
        texts = [name for name in table if table[name].dtype.kind != "f"]
        pyarrow.parquet.write_table(pa.Table.from_pandas(table, preserve_index=False), path, use_dictionary=texts)
    else:
        data, plain = csv_bytes(table)
        path.write_bytes(data if plain else b"\xef\xbb\xbf" + data)  # Excel needs the mark to read UTF-8


def check_target(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".parquet"):
        raise InputError(f"{path}: the name must end in .csv or .parquet.")


def keep_a_copy(path: Path, like: Path, mark: str) -> Path:
    """Copy a file to a free name: that of `like`, with `mark` before its ending."""
    names = (like.with_name(f"{like.stem}.{mark}{'' if n == 1 else n}{like.suffix}") for n in count(1))
    return Path(shutil.copy2(path, next(name for name in names if not os.path.lexists(name))))


def _columns_of(path: Path) -> list[str] | None:
    try:
        return list(pd.read_csv(path, nrows=0) if path.suffix.lower() == ".csv" else pd.read_parquet(path))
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
        raise InputError(
            f"{path}: it cannot be written ({error.strerror}). Close it in other programs, or choose another."
        ) from None
