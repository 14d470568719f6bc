"""The user's own say in what is read: `labels`, `where` and `drop`."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from projections import labels
from projections.messages import InputError, suggest
from projections.reading.dimensions import Dimension, Labelled, Mask, dimension
from projections.reading.keys import SEX_CODES
from projections.reading.numbers import is_mark, looks_numeric
from projections.reading.options import ReadOptions
from projections.reading.sheet import Cell, Sheet, narrow


def _plain(text: str) -> str:
    return " ".join(text.casefold().split())


class Meanings:
    """The setting `labels`. A word is replaced wherever it stands, and a number only among its own kind of label."""

    def __init__(self, options: ReadOptions) -> None:
        self.given = {_plain(label): meaning for label, meaning in options.labels.items()}
        self.codes = {key for key, to in self.given.items() if looks_numeric(key) and to and not is_mark(to)}
        self.unused = {_plain(label): label for label in options.labels}

    def of(self, text: str) -> str:
        self.unused.pop(_plain(text), None)
        return self.given.get(_plain(text), text)

    def in_cells(self, sheet: Sheet) -> Sheet:
        if not self.given:
            return sheet
        known: dict[Cell, int] = {"": 0}
        codes = []
        for code, cell in enumerate(sheet.cells):
            text = sheet.text(code)
            replaced = _plain(text) in self.given and _plain(text) not in self.codes
            codes.append(known.setdefault(self.of(text) if replaced else cell, len(known)))
        return replace(sheet, cells=list(known), codes=narrow(np.array(codes))[sheet.codes])

    def in_columns(self, data: Labelled) -> Labelled:
        if not self.codes:
            return data
        kinds = {code: _kind_of(self.given[code]) for code in self.codes}
        dimensions = []
        for each in data.dimensions:
            role, own = each.role, {kinds.get(_plain(label)) for label in each.used}
            if role is None and own == {"sex"} and not data.with_role("sex"):
                role = "sex"
            kind = {"age_start": "age"}.get(role or "", role) if role in ("age", "age_start", "year", "sex") else "name"
            texts = [self.of(text) if kinds.get(_plain(text)) == kind else text for text in each.labels]
            dimensions.append(dimension(each.name, role, texts, each.codes))
        return replace(data, dimensions=dimensions)

    def check_used(self) -> None:
        for label in self.unused.values():
            raise InputError(f"labels: no cell, sheet or file is '{label}'. Check its spelling.")


def _kind_of(meaning: str) -> str:
    if labels.meaning("sexes", meaning) or labels.is_total(meaning):
        return "sex"
    return "year" if labels.time_of(meaning) else "age" if labels.age_of(meaning) else "name"


def selected(parts: list[Labelled], options: ReadOptions) -> list[Labelled]:
    """The rows that `where` asks for and `drop` does not. A part of the table may be left with none."""
    for setting, wanted in ((options.where, True), (options.drop, False)):
        for name, values in setting.items():
            masks = _rows_with(parts, name, values)
            parts = [
                data if mask is None else data.keep(mask == wanted) for data, mask in zip(parts, masks, strict=True)
            ]
    if not any(len(data.cells) for data in parts):
        raise InputError("`where` and `drop` leave no rows. Check them.")
    return [_without_statistics(data) for data in parts]


def _without_statistics(data: Labelled) -> Labelled:
    for each in data.with_role("age"):  # a row such as "Median age" is no age
        rest = ~each.test(lambda text: labels.says("labels", "statistic", text))
        data = data.keep(rest) if rest.any() else data
    return data


def _columns(data: Labelled, name: str) -> list[Dimension]:
    named = [each for each in data.dimensions if labels.squash(each.name) == labels.squash(name)]
    role = labels.heading_role(name) or (named[0].role if named else None)
    return named + (data.with_role(role) if role not in (None, "ignore", "additive") else [])


def _rows_with(parts: list[Labelled], name: str, values: list[str]) -> list[Mask | None]:
    """Each part's rows that have one of the values: a label, its code, or its name. None if it has no such column."""
    columns = [_columns(data, name) for data in parts]
    every = [each for own in columns for each in own]
    if not every:
        names = dict.fromkeys(each.name for data in parts for each in data.dimensions)
        raise InputError(f"there is no column '{name}' to filter. {suggest(name, names)}")
    used = dict.fromkeys(label for each in every for label in each.used)
    role, matches = labels.heading_role(name) or every[0].role, set()
    for value in values:
        found = {label for label in used if _plain(label) == _plain(value)}
        if not found:
            forms = _forms(role, [value, *used])
            wanted = forms(value) if role in ("year", "sex", "variant", "age") else {_plain(value)}
            found = {label for label in used if forms(label) & wanted}
        if not found:
            raise InputError(f"no row has {name} '{value}'. {suggest(value, used)}")
        matches |= found
    return [np.any([each.test(matches.__contains__) for each in own], axis=0) if own else None for own in columns]


def _forms(role: str | None, texts: list[str]) -> Callable[[str], set[object]]:
    """What a label can also be called."""
    sexes = labels.sexes_of(texts[1:]) if role == "sex" else {}
    ages = labels.ages_of(texts[1:]) if role == "age" else {}

    def forms(text: str) -> set[object]:
        if role == "year":
            return {time.year} if (time := labels.time_of(text)) else set()
        if role == "sex":
            return {SEX_CODES.get(text) or sexes.get(text) or labels.sex_of(text) or text}
        if role == "age":
            return {ages.get(text) or labels.age_of(text) or text}
        if role == "variant":
            return {labels.variant_of(text) or labels.fold(text)}
        code, _, name = _plain(text).replace(":", " ").partition(" ")
        return {code, name.strip()} if ":" in text or any(map(str.isdigit, code)) else {_plain(text).split(" (")[0]}

    return forms
