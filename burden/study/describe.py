"""Settings written out: every number and table with its source, for the manifest and the report."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import pandas as pd
from pydantic import BaseModel

from burden.study.values import Number, Split, Tabled, TableFile
from projections.reading.options import ReadOptions


def walk(value: Any, path: tuple[str, ...] = (), source: str = "") -> Iterator[tuple[tuple[str, ...], Any, str]]:
    """Each number, table and plain setting, with its path and the nearest source."""
    if isinstance(value, Tabled):
        value = value.table
    own = getattr(value, "source", "")
    if isinstance(value, TableFile):
        yield path, value, own or source
        parts = {name: part for name, part in value if name not in TableFile.model_fields}
        own = ""  # it is the file's source, not that of the settings beside it
    elif isinstance(value, BaseModel):
        parts = {name: part for name, part in value if name != "source"}
    elif isinstance(value, Split | dict):
        parts = value.parts if isinstance(value, Split) else value
    else:
        if value is not None:
            yield path, value, own or source
        return
    for name, part in parts.items():
        yield from walk(part, path if list(parts) == ["default"] else (*path, name), own or source)


def plain(value: Any) -> Any:
    """Settings as JSON can hold them, with every default filled in."""
    if isinstance(value, Number):
        stated = {key: part for key, part in asdict(value).items() if key != "limits" and part not in (None, "")}
        return stated if len(stated) > 1 else value.value
    if isinstance(value, Tabled):
        return plain(value.table)
    if isinstance(value, Split):
        return plain(value.parts) | ({"source": value.source} if value.source else {})
    if isinstance(value, BaseModel):
        unused = set(ReadOptions.model_fields) - value.model_fields_set if isinstance(value, TableFile) else set()
        return {name: plain(part) for name, part in value if part is not None and part != "" and name not in unused}
    if isinstance(value, dict):
        return {name: plain(part) for name, part in value.items()}
    return list(value) if isinstance(value, tuple) else value


def assumptions(settings: Any) -> pd.DataFrame:
    rows = []
    for path, value, source in walk(settings):
        spread = ""
        if isinstance(value, Number) and value.dist:
            ends = value.ci or (value.min, value.max)
            spread = f"{value.dist}, " + (
                f"SD {value.sd:g}" if value.sd else f"{'95% ' * bool(value.ci)}{ends[0]:,g} to {ends[1]:,g}"
            )
        if isinstance(value, TableFile):
            options = [
                f"{name} = {getattr(value, name)}"
                for name in ReadOptions.model_fields
                if name in value.model_fields_set
            ]
            text = value.name + (f" ({', '.join(options)})" if options else "")
        else:
            text = (
                ""
                if isinstance(value, Number)
                else str(plain(value)).lower()
                if isinstance(value, bool)
                else str(plain(value))
            )
        rows.append((".".join(path), value.value if isinstance(value, Number) else None, text, spread, source))
    return pd.DataFrame(rows, columns=["setting", "value", "text", "distribution", "source"]).astype({"value": float})
