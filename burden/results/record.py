"""Results as data: tables with their manifest, and both in a folder."""

import hashlib
import os
import shutil
from collections import UserDict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, partial
from importlib import metadata
from pathlib import Path
from typing import Any, cast

import pandas as pd
import pyarrow.parquet

import projections
from burden.analyses import tables as long_tables
from burden.analyses.tables import InParts
from burden.results import files, folder
from burden.study import bundled
from projections.messages import InputError, Notices

PACKAGES = ("fracture-burden", "numpy", "pandas", "scipy", "statsmodels", "pyarrow", "pydantic", "matplotlib")
ATTACHED = "report-inputs/"
_PRODUCTIVITY = ["scenario", "valuation", "birth_year", "sex", "year"]  # it is empty, not absent, where there is none
_PRODUCTIVITY += ["fractures_averted", "sick_leave", "disability", "death", "total"]


@cache
def versions() -> dict[str, str]:
    return {name: metadata.version(name) for name in PACKAGES}


@cache
def code_hash() -> str:
    """Of all that computes. The version number alone would let two releases' parts mix."""
    roots = [Path(__file__).parents[1], Path(projections.__file__).parent, bundled.ROOT / "reference"]
    sources = [
        path for root in roots for path in sorted(root.rglob("*"), key=Path.as_posix) if path.suffix in (".py", ".toml")
    ]
    return hashlib.sha256(b"".join(path.read_bytes().replace(b"\r\n", b"\n") for path in sources)).hexdigest()


class LazyTables(UserDict[str, Any]):
    """Tables by name, of which the largest are put together only when they are asked for."""

    def __getitem__(self, name: str) -> pd.DataFrame:
        table = self.data[name]
        return table.whole() if isinstance(table, InParts) else table


def held(tables: dict[str, Any]) -> dict[str, pd.DataFrame]:
    large = any(isinstance(table, InParts) for table in tables.values())
    return cast(dict[str, pd.DataFrame], LazyTables(tables)) if large else tables


@dataclass(frozen=True, repr=False, eq=False)
class Record:
    """Tables, and the manifest that says how they were made. `attachments` are the files that their report needs."""

    tables: dict[str, pd.DataFrame]
    manifest: dict[str, Any]
    _dataset: list[Path] = field(default_factory=list)  # a grid's Parquet parts, which may be too large to hold
    attachments: dict[str, bytes] = field(default_factory=dict)

    @property
    def stored(self) -> Mapping[str, pd.DataFrame | InParts]:
        return self.tables.data if isinstance(self.tables, LazyTables) else self.tables

    @property
    def shapes(self) -> dict[str, tuple[int, int]]:
        """Each table's rows and columns, without reading it."""
        shapes = {name: table.shape for name, table in self.stored.items()}
        if parts := [pyarrow.parquet.read_metadata(part) for part in self._dataset]:
            shapes["grid"] = (sum(part.num_rows for part in parts), parts[0].num_columns)
        return shapes

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name.startswith("_") or name in Record.__dataclass_fields__:
            raise AttributeError(name)
        if name in self.tables:
            return self.tables[name]
        if name == "grid" and self._dataset:
            return pd.concat(map(files.read_parquet, self._dataset), ignore_index=True)
        if name == "productivity":
            return pd.DataFrame(columns=_PRODUCTIVITY)
        raise AttributeError(f"these results have no table '{name}', only {', '.join(self.tables)}")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.tables]


def new_manifest(kind: str, notices: Notices, inputs: dict[str, str], **facts: Any) -> dict[str, Any]:
    head = {"format": folder.FORMAT, "format_version": folder.FORMAT_VERSION, "kind": kind, "versions": versions()}
    return (
        head
        | facts
        | {"inputs": inputs, "notices": [{"level": level, "text": text} for text, level in notices.levels.items()]}
    )


def write_record(record: Record, new: Path, all_csv: bool) -> dict[str, Any]:
    """Write the tables into an empty folder, and return their manifest."""
    large = [name for name, table in record.stored.items() if table.shape[0] > long_tables.SPREADSHEET_ROWS]
    left_out = [] if all_csv else large
    for name, table in record.stored.items():
        for ending in ["parquet"] + ["csv"] * (name not in left_out):
            files.write_table(table, new / f"{name}.{ending}")
    for part in record._dataset:
        (new / "grid").mkdir(exist_ok=True)
        with suppress(OSError):
            if folder.WORK in part.parts:  # our own finished part, about to be cleared away
                os.link(part, new / "grid" / part.name)
                continue
        shutil.copyfile(part, new / "grid" / part.name)
    for name, data in record.attachments.items():
        (new / ATTACHED).mkdir(exist_ok=True)
        (new / ATTACHED / name).write_bytes(data)
    for name in left_out:
        Notices().warn(
            f"{name}.csv is left out, as it has more rows than a spreadsheet can hold. The Parquet file has them all; "
            "--all-csv (all_csv=True) writes the CSV too"
        )
    return record.manifest | {"tables": list(record.tables), "csv_left_out": left_out}


def read_record(dir: Path) -> Record:
    """Results that were saved earlier, read from their Parquet files."""
    path = dir.absolute()
    if (path / folder.WORK / "journal").exists():
        with folder.claimed(path, ""):
            pass  # claiming a folder undoes an interrupted save
    if (manifest := folder.read_manifest(path)) is None:
        raise InputError(f"{dir}: there are no results here (no {folder.MANIFEST}). Name the folder that a run wrote.")
    hashes = manifest.pop("files")
    for name in hashes:
        if name.endswith(".parquet") or name.startswith(ATTACHED):
            _check_unchanged(path / name, hashes[name])
    tables = {}
    for name in manifest["tables"]:
        if (file := f"{name}.parquet") in hashes:
            about = pyarrow.parquet.read_metadata(path / file)
            in_parts = InParts((about.num_rows, about.num_columns), partial(_parts, path / file, hashes[file]))
            tables[name] = (
                in_parts if about.num_rows > long_tables.SPREADSHEET_ROWS else files.read_parquet(path / file)
            )
    attached = {Path(name).name: (path / name).read_bytes() for name in hashes if name.startswith(ATTACHED)}
    return Record(held(tables), manifest, [path / name for name in hashes if name.startswith("grid/")], attached)


def _check_unchanged(path: Path, sha256: str) -> None:
    if not (path.is_file() and folder.sha256(path) == sha256):
        raise InputError(f"{path}: it is missing, or was changed after the run. Restore it, or run again.")


def _parts(path: Path, sha256: str) -> Iterator[pd.DataFrame]:
    _check_unchanged(path, sha256)  # a later run may have replaced it
    with pyarrow.parquet.ParquetFile(path) as file:
        for group in range(file.num_row_groups):
            yield file.read_row_group(group).to_pandas()
