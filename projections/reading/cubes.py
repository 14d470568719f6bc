"""JSON-stat and PC-Axis: cubes whose dimensions are declared, laid out as one row for each value."""

import json
import math
import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from projections.labels import heading_role
from projections.messages import InputError
from projections.reading.sheet import Sheet, check_size, from_frame


class Axis(NamedTuple):
    name: str
    labels: list[str]
    code_name: str
    codes: list[str]
    wholes: list[str]  # the labels and codes of categories that contain others


def _size(axes: list[Axis]) -> int:
    size = math.prod(len(axis.labels) for axis in axes)
    check_size(size, 2 * len(axes) + 1)
    return size


def _sheet(axes: list[Axis], values: list[Any], titles: list[str]) -> Sheet:
    size = _size(axes)
    if len(values) != size or not size:
        raise InputError(
            f"its dimensions call for {size:,} values, but it has {len(values):,}. It is cut short or damaged: "
            "download it again."
        )
    columns, repeat = [], size
    for axis in axes:
        repeat //= len(axis.labels)
        place = np.arange(size) // repeat % len(axis.labels)
        columns.append(pd.Series(np.array(axis.labels, dtype=object)[place], name=axis.name))
        if axis.codes != axis.labels and len(axis.codes) == len(axis.labels):
            columns.append(pd.Series(np.array(axis.codes, dtype=object)[place], name=axis.code_name))
    sheet = from_frame(pd.concat([*columns, pd.Series(values, name="value", dtype=object)], axis=1))
    sheet.titles, sheet.line_word, sheet.dash_is_zero = titles, "value", True
    sheet.wholes = {(name, whole) for axis in axes for name in (axis.name, axis.code_name) for whole in axis.wholes}
    return sheet


def json_stat(text: str) -> Sheet:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError):
        raise InputError("this JSON is cut short or damaged. Download it again.") from None
    try:
        cube = document
        if "dimension" not in document:
            [cube] = document.values()  # version 1 wraps the dataset, under any name
        shape = cube if "id" in cube else cube["dimension"]  # and keeps `id` among the dimensions
        regions = (shape.get("role") or {}).get("geo") or []
        axes = [_json_axis(name, cube["dimension"][name], name in regions) for name in shape["id"]]
        if [len(axis.labels) for axis in axes] != shape["size"]:
            check_size(math.prod(shape["size"]), 1)
            raise InputError("its `size` does not match its categories. It is damaged: download it again.")
        size = _size(axes)
        values, status = (_dense(cube.get(key) or {}, size) for key in ("value", "status"))
        if len(status) == len(values):
            values = [0 if v is None and mark == "-" else v for v, mark in zip(values, status, strict=True)]
        return _sheet(axes, [".." if value is None else value for value in values], [str(cube.get("label", ""))])
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
        raise InputError("this JSON is not one JSON-stat dataset. Download it as JSON-stat 2 or CSV.") from None


def _json_axis(name: str, dimension: dict[str, Any], is_region: bool) -> Axis:
    category = dimension["category"]
    index = category.get("index") or list(category["label"])
    codes = [str(code) for code in (sorted(index, key=index.__getitem__) if isinstance(index, dict) else index)]
    names = {code: str(category.get("label", {}).get(code, code)) for code in codes}
    for code, unit in (category.get("unit") or {}).items():
        power = unit.get("multiplier")
        said = [unit.get("base"), unit.get("label"), f"x{10 ** int(power)}" if power in (3, 4, 5, 6) else power]
        if code in names and (words := [word for word in dict.fromkeys(said) if word and isinstance(word, str)]):
            names[code] += f" ({', '.join(words)})"
    parents = [code for code in category.get("child") or [] if code in names]
    headings = [str(dimension.get("label", name)), str(name)]
    if is_region:
        headings = [each if heading_role(each) == "region" else f"region ({each})" for each in headings]
    return Axis(
        headings[0], [names[code] for code in codes], headings[1], codes, [*parents, *(names[code] for code in parents)]
    )


def _dense(values: Any, size: int) -> list[Any]:
    return [values.get(str(place)) for place in range(size)] if isinstance(values, dict) else list(values)


def pc_axis(text: str) -> Sheet:
    found = next((each for each in re.finditer(r'"[^"]*"|(?<![\w-])DATA[ \t]*=', text) if each[0][0] == "D"), None)
    if not found or ";" not in (data := text[found.end() :]):
        raise InputError("this PC-Axis file has no complete DATA part. It is cut short: download it again.")
    entries = _px_entries(text[: found.start()])
    if any(key.startswith("KEYS(") for key in entries):
        raise InputError("PC-Axis files with KEYS are not read. Save the table without them, or as CSV.")
    axes = []
    for name in entries.get("STUB", []) + entries.get("HEADING", []):
        labels = entries.get(f'VALUES("{name}")') or entries.get(f'TIMEVAL("{name}")', [])[1:]
        if not labels:
            raise InputError(f"this PC-Axis file lists no VALUES for '{name}'. It is damaged: download it again.")
        units = [entries.get(f'UNITS("{label}")') for label in labels]
        labels = [f"{label} ({unit[0]})" if unit else label for label, unit in zip(labels, units, strict=True)]
        codes, total = entries.get(f'CODES("{name}")', []), entries.get(f'ELIMINATION("{name}")', [])
        wholes = [*total, *(code for label, code in zip(labels, codes, strict=False) if label in total)]
        axes.append(Axis(name, labels, f"{name} code", codes, wholes))
    _size(axes)
    values: list[str | float] = []
    for token in re.findall(r"[^\s,;]+", data):
        try:
            values.append(float(token))
        except ValueError:
            values.append(token.strip('"'))
    return _sheet(axes, values, [*entries.get("TITLE", []), *entries.get("UNITS", [])])


def _px_entries(head: str) -> dict[str, list[str]]:
    """Each keyword's quoted values. Strings with no comma between them are one string."""
    entries: dict[str, list[str]] = {}
    key, values = "", None
    for token in re.findall(r'"[^"]*"|[=;,]|[^\s"=;,]+', head):
        if token == ";":
            entries[key] = values or []
            key, values = "", None
        elif values is None:
            key, values = (key, [""]) if token == "=" else (key + token, None)
        elif token == ",":
            values.append("")
        else:
            values[-1] += token.strip('"')
    return entries
