"""Results: tables with the manifest that says how they were made."""

from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path
from typing import Any

import pandas as pd

from burden.results import folder
from projections.messages import InputError, Notices

PACKAGES = ("fracture-burden", "numpy", "pandas", "scipy", "statsmodels", "pyarrow", "pydantic", "matplotlib")
_ALWAYS = {
    "productivity": [
        "scenario",
        "valuation",
        "birth_year",
        "sex",
        "year",
        "fractures_averted",
        "sick_leave",
        "disability",
        "death",
        "total",
    ]
}


def versions() -> dict[str, str]:
    return {name: metadata.version(name) for name in PACKAGES}


@dataclass(frozen=True, repr=False, eq=False)
class Record:
    """Each table is an attribute, such as `.summary`, and is in `.tables`. `.manifest` says how they were made."""

    tables: dict[str, pd.DataFrame]
    manifest: dict[str, Any]
    _dataset: list[Path] = field(default_factory=list)  # a grid's Parquet parts, which may be too large to hold

    def __getattr__(self, name: str) -> pd.DataFrame:
        if not name.startswith("_") and name not in ("tables", "manifest"):
            if name in self.tables:
                return self.tables[name]
            if name == "grid" and self._dataset:
                return pd.concat(map(pd.read_parquet, self._dataset), ignore_index=True)
            if name in _ALWAYS:
                return pd.DataFrame(columns=_ALWAYS[name])
            raise AttributeError(f"these results have no table '{name}', only {', '.join(self.tables)}")
        raise AttributeError(name)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.tables]


def new_manifest(kind: str, notices: Notices, inputs: dict[str, str], **facts: Any) -> dict[str, Any]:
    head = {"format": folder.FORMAT, "format_version": folder.FORMAT_VERSION, "kind": kind, "versions": versions()}
    return (
        head
        | facts
        | {"inputs": inputs, "notices": [{"level": level, "text": text} for text, level in notices.levels.items()]}
    )


def read_record(dir: str | Path) -> Record:
    """Results that were saved earlier, read from their Parquet files."""
    path = Path(dir).absolute()
    if (path / folder.WORK / "journal").exists():
        with folder.claimed(path, ""):
            pass  # claiming a folder undoes an interrupted save
    if (manifest := folder.read_manifest(path)) is None:
        raise InputError(f"{dir}: there are no results here (no {folder.MANIFEST}). Name the folder that a run wrote.")
    hashes = manifest.pop("files")
    for name in hashes:
        if name.endswith(".parquet") and not ((path / name).is_file() and folder.sha256(path / name) == hashes[name]):
            raise InputError(f"{path / name}: it is missing, or was changed after the run. Restore it, or run again.")
    tables = {
        name: pd.read_parquet(path / f"{name}.parquet") for name in manifest["tables"] if f"{name}.parquet" in hashes
    }
    return Record(tables, manifest, [path / name for name in hashes if name.startswith("grid/")])
