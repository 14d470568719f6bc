"""A TOML document of settings: reading it, overriding parts of it, and checking it against a schema."""

import glob
import json
import os
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar, get_args

import numpy as np
import pandas as pd
from pydantic import BaseModel, ValidationError

from burden.study import bundled
from burden.study.syntax import DEEPEST, TOO_DEEP, parse_toml
from burden.study.values import NUMBER_KEYS, TableFile, is_number, is_table
from projections.messages import InputError, UnknownKey, suggest, within
from projections.reading import as_frame, read_bytes
from projections.reading.text import decode

Raw = dict[str, Any]
Model = TypeVar("Model", bound=BaseModel)
CHANGED = "Changed by an override. Before: "


@dataclass(frozen=True)
class Document:
    """Settings as they were written, with the overrides applied, and what is needed to find their tables."""

    name: str
    raw: Raw
    folder: Path
    overrides: Raw = field(default_factory=dict)
    frames: dict[str, pd.DataFrame] = field(default_factory=dict)

    def locate(self, file: str) -> Path | pd.DataFrame:
        """A path is relative to the document. One given as an override may also be relative to the working folder."""
        if file in self.frames:
            return self.frames[file]
        beside = self.folder / os.path.expanduser(file)
        typed = file in [value for _, value in leaves(self.overrides)]
        if typed and (self.folder.is_relative_to(bundled.ROOT) or not _is_there(str(beside))) and _is_there(file):
            return Path(file)
        return beside


def _is_there(file: str) -> bool:
    """Whether the file exists, or any that it is a pattern for."""
    return os.path.exists(file) or (("*" in file or "?" in file) and bool(glob.glob(file)))


def open_document(
    source: str | Path | Mapping[str, Any], named: Mapping[str, Path], what: str, overrides: Mapping[str, Any] | None
) -> Document:
    """Open a file, a bundled name or a dict. Its overrides are not applied yet."""
    frames: dict[str, pd.DataFrame] = {}
    changes = as_plain(overrides or {}, "", frames)
    if isinstance(source, Mapping):
        return Document(f"the {what}", as_plain(source, "", frames), Path.cwd(), changes, frames)
    path = Path(source)
    if path.is_dir() and (path / f"{what}.toml").is_file() and (str(source) not in named or isinstance(source, Path)):
        path /= f"{what}.toml"
    elif str(source) in named and not path.is_file():
        path = named[str(source)]
    elif not path.exists():
        raise InputError(f"{source}: there is no such {what} file or bundled name. {suggest(str(source), named)}")
    name = str(source) if path in named.values() else str(path)
    with within(name):
        raw = parse_toml(decode(read_bytes(path), None)[0])
        as_plain(raw, "", {})  # refuses what is nested too deeply to work with
    return Document(name, raw, path.absolute().parent, changes, frames)


def as_plain(value: Any, key: str, frames: dict[str, pd.DataFrame]) -> Any:
    """Python's values as TOML would give them. A DataFrame is put aside, under a name that reads as a file's."""
    if len(path := path_of(key)) > DEEPEST:
        raise InputError(f"{'.'.join(path[:3])}: {TOO_DEEP}")
    if isinstance(value, pd.DataFrame | pd.Series):
        frames[name := f"DataFrame {key.removesuffix('.file')}.csv"] = as_frame(value).copy()
        return name
    if isinstance(value, Mapping):
        return {str(k): as_plain(v, f"{key}.{k}".lstrip("."), frames) for k, v in value.items()}
    if isinstance(value, list | tuple | range | np.ndarray):
        return [as_plain(item, f"{key}.{place}", frames) for place, item in enumerate(value)]
    return str(value) if isinstance(value, Path) else value.item() if isinstance(value, np.generic) else value


def leaves(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict | list):
        for name, part in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(part, f"{key}.{name}".lstrip("."))
    else:
        yield key, value


def parse_value(text: str) -> Any:
    """A value from the command line: TOML if it reads as that, and otherwise text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (tomllib.TOMLDecodeError, RecursionError):
        return text


def as_toml(value: Any) -> str:
    """The reverse of `parse_value`."""
    if isinstance(value, dict):
        return (
            "{ "
            + ", ".join(f"{json.dumps(key, ensure_ascii=False)} = {as_toml(part)}" for key, part in value.items())
            + " }"
        )
    return (
        "[" + ", ".join(map(as_toml, value)) + "]"
        if isinstance(value, list)
        else json.dumps(value, ensure_ascii=False, default=str)
    )


def path_of(key: str) -> list[str]:
    """The parts of a dotted key. A part that has a dot in it is written in quotes."""
    return [part for n, piece in enumerate(key.split('"')) for part in ([piece] if n % 2 else piece.split(".")) if part]


def overridden(raw: Raw, changes: Mapping[str, Any]) -> Raw:
    """A copy with the changes made. A dotted key is set to its value; a table is merged into the one there."""
    for key, value in changes.items():
        if not (path := path_of(key)):
            raise InputError("an override has no key. Write it as key=value.")
        if path[0] == "grid" and len(path) > 2:  # an axis is named by its whole dotted key
            path = ["grid", ".".join(path[1:])]
        raw = _set(raw, path, value, replace=len(path) > 1 or path[0] in ("trend", "grid", "scenarios", "sensitivity"))
    return raw


def _set(old: Any, path: list[str], value: Any, replace: bool) -> Any:
    if not path:
        if replace or not isinstance(value, dict) or "value" in value or not isinstance(old, dict | str | int | float):
            return value
        for key, part in value.items():
            old = _set(old, [key], part, replace)
        return old if value else old or {}
    key = path[0]
    if key == "value" and isinstance(old, dict) and not is_number(old) and not is_table(old):
        old = {}  # one value takes the place of those by group
    if isinstance(old, str) and is_table(old):
        old = {"file": old}
    elif isinstance(old, int | float | dict) and not isinstance(old, bool) and is_number(old):
        number = old if isinstance(old, dict) else {"value": old}
        if not number.keys() - set(NUMBER_KEYS):
            old = number if is_number({key: None}) or key == "source" else {"default": old}
    new = dict(old) if isinstance(old, dict) else {}
    new[key] = _set(new.get(key), path[1:], value, replace)
    # A citation must not stay beside a figure that is no longer the cited one.
    keeps_source = key in ("source", "variant", "projection", "history", "reference_date", "multiplier", "hold_above")
    keeps_source |= key in ("past_trend", "calibrate", "country")
    if isinstance(new.get("source"), str) and not keeps_source and not new["source"].startswith(CHANGED):
        new["source"] = CHANGED + new["source"]
    return new


def with_streams(value: Any, key: str = "") -> Any:
    """Name each uncertain number's random stream after its own key. An override by group moves it to "default"."""
    if not isinstance(value, dict):
        return value
    if "dist" in value:
        return {"stream": key.replace(".default", "")} | value
    return {name: with_streams(part, f"{key}.{name}".lstrip(".")) for name, part in value.items()}


def validated(schema: type[Model], raw: Raw) -> Model:
    try:
        return schema.model_validate(with_streams(raw))
    except ValidationError as error:
        errors = error.errors()
        misspelt = any(
            each["type"] == "extra_forbidden" or isinstance(each.get("ctx", {}).get("error"), UnknownKey)
            for each in errors
        )
        raise (UnknownKey if misspelt else InputError)(*(_explain(schema, each) for each in errors)) from None


def _explain(schema: type[BaseModel], error: Any) -> str:
    path = [str(part) for part in error["loc"] if part != "[key]"]
    message = error["msg"].removeprefix("Value error, ")
    if error["type"] == "extra_forbidden":
        message = f"unknown key. {suggest(path[-1], _keys_near(schema, path[:-1]))}"
    elif error["type"] == "missing":
        message = "this is missing. Add it." if not path[-1].isdecimal() else "give two values, as in [2020, 2040]."
    elif error["type"] in ("model_type", "dict_type"):
        message = f"this must be a table of settings, not {error['input']!r}."
    elif error["type"] != "value_error":
        message = f"{message.replace('Input', 'it').replace('tuple', 'list of two')}, not {error['input']!r}."
    return f"{'.'.join(path)}: {message}" if path else message


def _keys_near(schema: type[BaseModel], path: list[str]) -> list[str]:
    """The keys of the innermost section along the path."""

    def sections(annotation: Any) -> list[type[BaseModel]]:
        if isinstance(annotation, type) and issubclass(annotation, BaseModel):
            return [annotation]
        return [section for argument in get_args(annotation) for section in sections(argument)]

    for part in path:
        if part in schema.model_fields:
            schema = next(iter(sections(schema.model_fields[part].annotation)), TableFile)
    return [*schema.model_fields, *([] if path else getattr(schema, "other_keys", []))]
