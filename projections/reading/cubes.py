"""JSON-stat and PC-Axis: cubes whose dimensions are declared, laid out as one row for each value."""

import json
import math
import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from projections.labels import heading_role, time_of
from projections.messages import InputError
from projections.reading.sheet import Sheet, check_size, from_frame


class Axis(NamedTuple):
    name: str
    labels: list[str]
    code_name: str
    codes: list[str]
    wholes: list[str]  # the labels and codes of categories that contain others
    powers: tuple[int, ...] = ()  # of ten, by which each category's values are multiplied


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
        if any(axis.powers):
            columns.append(pd.Series(np.array(axis.powers)[place], name="unit multiplier"))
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
    powers = dict.fromkeys(codes, 0)
    for code, unit in (category.get("unit") or {}).items():
        power = unit.get("multiplier")
        said = [unit.get("base"), unit.get("label"), power]
        if code in powers and isinstance(power, int | float):
            powers[code] = int(power)
        if code in names and (words := [word for word in dict.fromkeys(said) if word and isinstance(word, str)]):
            names[code] += f" ({', '.join(words)})"
    parents = [code for code in category.get("child") or [] if code in names]
    headings = [str(dimension.get("label", name)), str(name)]
    if is_region:
        headings = [each if heading_role(each) == "region" else f"region ({each})" for each in headings]
    wholes = [*parents, *(names[code] for code in parents)]
    return Axis(headings[0], [names[code] for code in codes], headings[1], codes, wholes, tuple(powers.values()))


def _dense(values: Any, size: int) -> list[Any]:
    return [values.get(str(place)) for place in range(size)] if isinstance(values, dict) else list(values)


def pc_axis(text: str) -> Sheet:
    found = next((each for each in re.finditer(r'"[^"]*"|(?<![\w-])DATA[ \t]*=', text) if each[0][0] == "D"), None)
    if not found or ";" not in (data := text[found.end() :]):
        raise InputError("this PC-Axis file has no complete DATA part. It is cut short: download it again.")
    entries = _in_known_language(_px_entries(text[: found.start()]))
    axes = [_px_axis(name, entries) for name in entries.get("STUB", []) + entries.get("HEADING", [])]
    size = _size(axes)
    if any(key.startswith("KEYS(") for key in entries):
        values = _keyed_values(data, axes, entries, size)
    else:
        values = _px_values(data)
    own_units = any(key.startswith("UNITS(") for key in entries)
    return _sheet(axes, values, [*entries.get("TITLE", []), *([] if own_units else entries.get("UNITS", []))])


def _in_known_language(entries: dict[str, list[str]]) -> dict[str, list[str]]:
    """The file's own language if we can tell its ages in that, and otherwise its English, if it has any."""
    names = entries.get("STUB", []) + entries.get("HEADING", [])
    english = {key.replace("[en]", "", 1): value for key, value in entries.items() if "[en]" in key}
    if "age" in map(heading_role, names) or not english.keys() & {"STUB", "HEADING"}:
        return entries
    for own, other in zip(names, english.get("STUB", []) + english.get("HEADING", []), strict=False):
        for keyword in ("VALUES", "CODES", "KEYS", "TIMEVAL", "HIERARCHIES"):  # these need not be repeated
            if f'{keyword}("{own}")' in entries:
                english.setdefault(f'{keyword}("{other}")', entries[f'{keyword}("{own}")'])
    return entries | english


def _px_axis(name: str, entries: dict[str, list[str]]) -> Axis:
    labels = entries.get(f'VALUES("{name}")') or _px_times(entries.get(f'TIMEVAL("{name}")', []))
    if not labels:
        raise InputError(f"this PC-Axis file lists no VALUES for '{name}'. It is damaged: download it again.")
    codes = entries.get(f'CODES("{name}")', [])
    parents = [pair.partition(":")[0] for pair in entries.get(f'HIERARCHIES("{name}")', []) if ":" in pair]
    wholes = [*entries.get(f'ELIMINATION("{name}")', []), *parents]
    wholes += [each for pair in zip(labels, codes, strict=False) if set(pair) & set(wholes) for each in pair]
    if any(units := [entries.get(f'UNITS("{label}")') for label in labels]):
        units = [unit or entries.get("UNITS") for unit in units]
        labels = [f"{label} ({unit[0]})" if unit else label for label, unit in zip(labels, units, strict=True)]
    return Axis(name, labels, f"{name} code", codes, wholes)


def _px_times(timeval: list[str]) -> list[str]:
    """The periods of TLIST(A1),"2020","2021" or of TLIST(A1,"2020"-"2021"), and so for quarters and months."""
    letter = timeval[0].removeprefix("TLIST(")[:1] if timeval else ""
    steps, digits = {"Q": (4, 1), "M": (12, 2)}.get(letter, (1, 0))
    codes = timeval[1:]
    if len(codes) == 1 and (ends := re.fullmatch(r"(\d{4,6})-(\d{4,6})\)?", codes[0])):
        years = range(int(ends[1][:4]), int(ends[2][:4]) + 1)
        every = [f"{year}{f'{step + 1:0{digits}}' * bool(digits)}" for year in years for step in range(steps)]
        codes = [code for code in every if ends[1] <= code <= ends[2]]
    return [code if time_of(code) else code[:4] + letter + code[4:] for code in codes]


def _px_values(data: str) -> list[str | float]:
    values: list[str | float] = []
    for token in re.findall(r"[^\s,;]+", data):
        try:
            values.append(float(token))
        except ValueError:
            values.append(token.strip('"'))
    return values


def _keyed_values(data: str, axes: list[Axis], entries: dict[str, list[str]], size: int) -> list[str | float]:
    """With KEYS, each row begins with its labels or codes, and rows of zeros are left out."""
    stub = axes[: len(entries.get("STUB", []))]
    keys = [entries.get(f'KEYS("{axis.name}")') for axis in stub]
    places = [
        {
            key: place
            for place, key in enumerate(
                axis.codes if by == ["CODES"] else entries.get(f'VALUES("{axis.name}")', axis.labels)
            )
        }
        for axis, by in zip(stub, keys, strict=True)
    ]
    width = size // math.prod(len(axis.labels) for axis in stub)
    tokens, values = re.findall(r'"[^"]*"|[^\s,;"]+', data), list[str | float]([0.0] * size)
    for start in range(0, len(tokens), len(stub) + width):
        row, place = tokens[start : start + len(stub) + width], 0
        for axis, known, key in zip(stub, places, row, strict=False):
            if key.strip('"') not in known or len(row) < len(stub) + width:
                raise InputError(f"the row at {key[:40]} does not fit its KEYS. It is damaged: download it again.")
            place = place * len(axis.labels) + known[key.strip('"')]
        values[place * width : (place + 1) * width] = _px_values(" ".join(row[len(stub) :]))
    return values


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
