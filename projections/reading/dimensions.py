"""From a sheet to labelled dimensions: one row for each value, with a label on every dimension."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from projections import labels
from projections.messages import InputError, Notices, listing, suggest
from projections.reading.headings import HEADING, across, parts_of
from projections.reading.hints import Hint, Refusal
from projections.reading.layout import EMPTY, MARK, NUMBER, TEXT, Layout
from projections.reading.names import told_apart
from projections.reading.numbers import hidden_range, looks_numeric
from projections.reading.options import Kind, ReadOptions
from projections.reading.sheet import Codes, Sheet, narrow

MEASURES = ("value", "population", "rate", "cases", "person_years", "ex", "deaths", "probability", "survivors")
PARTS = ("file", "sheet", "block")  # what the dimensions are called that tell the parts of one table apart
SPREAD = ("dist", "sd", "ci_low", "ci_high", "min", "max")
Mask = NDArray[np.bool_]


@dataclass
class Dimension:
    name: str
    role: str | None  # a key of the vocabulary's headings, "alternative" (never summed), or None if unknown
    labels: list[str]
    codes: Codes

    @cached_property
    def used(self) -> list[str]:
        return [self.labels[code] for code in pd.unique(self.codes)]

    def test(self, wanted: Callable[[str], object]) -> Mask:
        return np.array([bool(wanted(label)) for label in self.labels], dtype=bool)[self.codes]


@dataclass
class Labelled:
    """The values of a sheet, with what is known about each."""

    sheet: Sheet
    dimensions: list[Dimension]
    cells: Codes  # into sheet.cells
    lines: Codes
    heading: Dimension  # the whole heading of each value's column
    titles: list[str]
    footnotes: list[str]
    block_title: str

    def keep(self, mask: Mask) -> "Labelled":
        if mask.all():
            return self
        *dimensions, heading = (replace(each, codes=each.codes[mask]) for each in [*self.dimensions, self.heading])
        return replace(self, dimensions=dimensions, heading=heading, cells=self.cells[mask], lines=self.lines[mask])

    def with_role(self, *roles: str | None) -> list[Dimension]:
        return [dimension for dimension in self.dimensions if dimension.role in roles]

    def place(self, mask: Mask) -> str:
        return self.sheet.place(int(self.lines[mask][0]))


def dimension(name: str, role: str | None, texts: list[str], codes: Codes) -> Dimension:
    merged, distinct = pd.factorize(np.array(texts, dtype=object))
    return Dimension(name, role, list(distinct), narrow(merged)[codes])


def ids(columns: Iterable[Codes], size: int) -> Codes:
    """A code for each row's mix of codes, in their order. Not every code is used."""
    joint, count = np.zeros(size, dtype=np.int64), 1
    for codes in columns:
        low, high = (int(codes.min()), int(codes.max())) if size else (0, 0)
        joint *= high - low + 1
        joint += codes
        joint -= low
        if (count := count * (high - low + 1)) > 4 * size:
            joint, distinct = pd.factorize(joint, sort=True)
            count = len(distinct)
    return narrow(joint)


def mixes(dimensions: list[Dimension]) -> tuple[Codes, Codes]:
    """A code from 0 for each value's mix of labels on these dimensions, and the first value that has each mix."""
    joint = ids((each.codes for each in dimensions), len(dimensions[0].codes))
    first = np.flatnonzero(~pd.Series(joint).duplicated())
    codes = np.zeros(int(joint.max()) + 1, dtype=joint.dtype)
    codes[joint[first]] = np.arange(len(first))
    return codes[joint], first


def label_values(sheet: Sheet, layout: Layout, kind: Kind, options: ReadOptions, notices: Notices) -> Labelled:
    names = [_name_in([row[column] for row in layout.header]) for column in range(sheet.codes.shape[1])]
    chosen = _chosen_columns(names, options)
    numeric_rows = np.flatnonzero((layout.kinds == NUMBER).any(axis=1) & ((layout.kinds != EMPTY).sum(axis=1) > 1))
    if not len(numeric_rows):
        raise InputError("no row has both a label and a number. Give a table with a column of ages and one of values.")
    roles, values = _sort_columns(sheet, layout, names, chosen, numeric_rows)
    down = []
    for column, role in roles.items():
        distinct, codes = pd.factorize(sheet.codes[layout.body, column], sort=True)[::-1]
        down.append(dimension(names[column] or f"column {column + 1}", role, [sheet.text(c) for c in distinct], codes))
    _find_ages(down, layout.header, values)
    has_values = _rows_with_values(layout.kinds[:, values], down)
    down += _sections(down, has_values, layout.titles[-1] if layout.titles else "")
    if kind != "counts" or not _blanks_are_totals(down, has_values):
        _fill_down(down, has_values)
    rows = layout.body[has_values]
    notes = [" ".join(filter(None, sheet.row(row))) for row in layout.body[layout.body > rows[-1]]] + layout.notes
    if notes:
        notices.note(f"{len(notes)} {sheet.line_word}s of notes below the table are left out, from '{notes[0][:60]}'")
    dimensions = [replace(each, codes=np.repeat(each.codes[has_values], len(values))) for each in down]
    column_of = np.tile(narrow(np.arange(len(values))), len(rows))
    header = [[_as_chosen(text, chosen.get(column)) for column, text in enumerate(row)] for row in layout.header]
    dimensions = _side_by_side(dimensions, list(roles), values, column_of, header)
    for name, role, texts in across(header, values):
        given = next((key for key, wanted in options.columns.items() if name == HEADING and HEADING in wanted), None)
        if role in ("age", "year", "sex") and any(each.role == role for each in down):
            role = "alternative"  # as in "Population 2020" beside a column of years
        dimensions.append(dimension(name, given or role, texts, column_of))
    _find_ages(dimensions, [], [])
    whole = [" ".join(row[column] for row in layout.header if row[column]) for column in values]
    data = Labelled(
        sheet,
        dimensions,
        sheet.codes[rows[:, None], values].ravel(),
        np.repeat(sheet.lines[rows], len(values)),
        dimension(HEADING, None, whole, column_of),
        layout.titles + [" ".join(filter(None, row[: values[0]])) for row in layout.header[:-1]],
        notes,
        "".join(layout.titles[-1:]),
    )
    # Of two tables side by side, one may be shorter.
    unlabelled = [~each.test(bool) for each in dimensions if each.role == "age" and len(values) > 1]
    return data.keep(~(unlabelled[0] & (data.cells == 0))) if unlabelled else data


def _name_in(headings: list[str]) -> str:
    """A column's name: the lowest of its headings, unless a higher one says what it holds, as "Age" over "x"."""
    own = next(filter(None, reversed(headings)), "")
    return next((each for each in headings if labels.heading_role(each) == "age"), own) if own == "x" else own


def _as_chosen(heading: str, role: str | None) -> str:
    """The user's word for a column of values. "value" says where they are, and leaves a life table's own words."""
    if role == "value" and (said := labels.measure_of(heading)) in ("probability", "survivors", "ex"):
        return str(said)
    return role if role is not None and role in MEASURES else heading


def _find_ages(dimensions: list[Dimension], header: list[list[str]], values: list[int]) -> None:
    """Where no heading or word that we know marks the ages, they are the labels that run on as age bands do."""
    across = any("age" in parts_of(row[column]) for row in header for column in values[:5])
    if across or any(each.role in ("age", "age_start") for each in dimensions):
        return
    for each in dimensions:
        texts = list(filter(None, each.labels))
        if each.role is None and 1 < len(texts) < 300 and not all(map(looks_numeric, texts)):
            bands = [band for text, band in labels.ages_of(texts).items() if text[0].isdigit()]
            adjoining = {band.start for band in bands} & {band.stop for band in bands}
            if len(adjoining) >= max(len(texts) / 2, 1) and max(band.start for band in bands) >= 50:
                each.role = "age"
                return


def _side_by_side(
    dimensions: list[Dimension], columns: list[int], values: list[int], column_of: Codes, header: list[list[str]]
) -> list[Dimension]:
    """Where label columns repeat between value columns, each value has the ages before it and the spread after."""
    for role in ("age", *SPREAD):
        own = {column: each for column, each in zip(columns, dimensions, strict=False) if each.role == role}
        places = list(own)
        if len(own) < 2 or len(set(np.searchsorted(values, places))) < len(own):
            continue
        nearest = np.clip(np.searchsorted(places, values) - (role == "age"), 0, len(own) - 1)[column_of]
        texts = [label for each in own.values() for label in each.labels]
        offsets = np.cumsum([0, *(len(each.labels) for each in own.values())])
        codes = np.array([each.codes for each in own.values()])[nearest, np.arange(len(nearest))] + offsets[nearest]
        merged = dimension(own[places[0]].name, role, texts, codes)
        dimensions = [merged if each.role == role else each for each in dimensions]
        for row in header[:-1] if role == "age" else []:  # a table's title stands over its ages
            for column in places:
                if (first := next((value for value in values if value > column), None)) is not None:
                    row[first] = row[first] or row[column]
    return list({id(each): each for each in dimensions}.values())


def _chosen_columns(names: list[str], options: ReadOptions) -> dict[int, str]:
    chosen: dict[int, str] = {}
    for role, wanted in options.columns.items():
        for name in wanted:
            found = [place for place, heading in enumerate(names) if labels.fold(heading) == labels.fold(name)]
            if not found and name.isdecimal() and 1 <= int(name) <= len(names):
                found = [int(name) - 1]
            if not found and name not in (HEADING, *PARTS):
                raise InputError(f"there is no column '{name}'. {suggest(name, filter(None, names))}")
            chosen |= dict.fromkeys(found, role)
    return chosen


def _sort_columns(
    sheet: Sheet, layout: Layout, names: list[str], chosen: dict[int, str], rows: Codes
) -> tuple[dict[int, str | None], list[int]]:
    """The label columns with their roles, and the value columns."""
    roles: dict[int, str | None] = {}
    values: list[int] = []
    unknown: list[int] = []
    span = slice(0, rows[-1] + 1)
    for column, name in enumerate(names):
        kinds = layout.kinds[span, column]
        role = chosen.get(column) or labels.heading_role(name)
        above = any(labels.measure_of(row[column]) for row in layout.header) and bool(values)
        understood = role is None and (above or bool(set(parts_of(name)) - {HEADING}))
        if chosen.get(column) == "ignore" or not (kinds.any() or role == "age_end" or (role is None and understood)):
            continue
        numeric = (kinds == TEXT).sum() < max(np.isin(kinds, (NUMBER, MARK)).sum(), 1)
        if not numeric and role is None and labels.measure_of(name) in ("cases", "deaths", "value"):
            cells = [sheet.cells[code] for code in pd.unique(sheet.codes[layout.body[span], column][kinds == TEXT])]
            numeric = all(map(hidden_range, cells))
        if role in MEASURES:
            values.append(column)
        elif column in chosen:
            roles[column] = role
        elif numeric and role is None:
            if kinds.any() or labels.measure_of(name) != "value":
                (values if understood else unknown).append(column)
        else:
            texts = [sheet.text(code) for code in pd.unique(sheet.codes[layout.body[span], column])[:300] if code]
            roles[column] = role if numeric else _role_by_content(texts, role)
    if any(role in MEASURES for role in chosen.values()):
        values = [column for column in values if column in chosen]
    last_label = max((column for column, role in roles.items() if role not in ("ignore", *SPREAD)), default=0)
    measured = any(column in chosen or labels.measure_of(names[column]) for column in values)
    if not chosen.keys() & values and any("site" in parts_of(names[column]) for column in values):
        measured = False  # a heading that we do not know may be one more site
    for column in unknown:
        if not names[column] and values and column > max(values):
            line = sheet.lines[layout.body[np.flatnonzero(layout.kinds[:, column])[0]]]
            raise Refusal(
                f"{sheet.place(line)} has a value in column {column + 1}, which has no heading. If the separator "
                "stands inside a number, put the number in quotes.",
                hints=[Hint("If the column is not needed", "columns", column + 1, "ignore")],
            )
        is_label = column <= last_label or not names[column] or (measured and not labels.is_total(names[column]))
        if is_label and (values or column != unknown[-1]):
            texts = [sheet.text(code) for code in pd.unique(sheet.codes[layout.body[rows], column]) if code]
            roles[column] = _role_of_numbers(texts, names, column, set(roles.values()), values)
        else:
            values.append(column)
    if not values:
        raise Refusal(
            f"no column of values was found among {listing(filter(None, names), 12)}. Name it in `columns`.",
            hints=[Hint(f"If it is '{names[c]}'", "columns", names[c], "value") for c in roles if not roles[c]][-3:],
        )
    return dict(sorted(roles.items())), sorted(values)


def _role_of_numbers(
    texts: list[str], names: list[str], column: int, taken: set[str | None], values: list[int]
) -> str | None:
    """The role of a numeric label column that its heading does not give away."""
    taken = taken | {role for value in values for role in parts_of(names[value])}
    if values and column > values[0]:
        return None
    if "year" not in taken and all(map(labels.time_of, texts)):
        return "year"
    says_age = names[column].lower() in ("", "x") or labels.says("headings", "age", names[column])
    ages = sorted({band.start for band in map(labels.age_of, texts) if band})
    says_age = says_age or (ages[:1] == [0] and ages[-1] >= 80 and set(np.diff(ages)) <= {1, 4, 5})
    return "age" if says_age and not taken & {"age", "age_start"} and all(map(labels.age_of, texts)) else None


def _role_by_content(texts: list[str], by_heading: str | None) -> str | None:
    """The role of a column of words: what most of them are, or else what its heading says."""
    if by_heading in ("ignore", "multiplier", "region", "age_start", "age_end", "site", "variant", *SPREAD):
        return by_heading
    texts = [text for text in texts if not labels.is_total(text)]
    tests: dict[str, Callable[[str], object]] = {
        "age": labels.age_of,
        "year": labels.time_of,
        "sex": lambda text: labels.meaning("sexes", text) in ("female", "male"),
        "variant": lambda text: labels.variant_of(text) or labels.heading_role(text.split("-")[-2:][0]) == "variant",
        "site": lambda text: labels.meaning("sites", text),
        "additive": lambda text: labels.meaning("labels", text) == "additive",
    }
    for role, test in tests.items():
        if sum(bool(test(text)) for text in texts) > len(texts) / 2:
            return role
    if by_heading is None and len(texts) > 1 and all(map(labels.measure_of, texts)):
        return "measure"
    return by_heading


def _parser(role: str | None) -> Callable[[str], object] | None:
    parsers: dict[str | None, Callable[[str], object]] = {"age": labels.age_of, "age_start": labels.age_of}
    parsers.update({"year": labels.time_of, "sex": labels.sex_of})
    return parsers.get(role)


def _rows_with_values(kinds: NDArray[np.int8], down: list[Dimension]) -> Mask:
    """Rows of the table, as opposed to stair steps and notes. A labelled row whose values are blank is one too."""
    keys = [each for each in down if _parser(each.role)]
    named = np.zeros(len(kinds), dtype=bool)
    for each in keys:
        named |= each.test(_parser(each.role) or bool)
    rows: Mask = np.asarray(np.isin(kinds, (NUMBER, MARK)).any(axis=1))
    if (rows & named).any():
        # Below the table, a number counts only beside a label or on the very next row.
        last = np.flatnonzero(rows & named)[-1]
        rows[last + 1 :] = np.logical_and.accumulate(rows[last + 1 :])
        sparse = np.count_nonzero(kinds[last + 1 :], axis=1) < np.count_nonzero(kinds[last])
        rows[last + 1 :] &= ~sparse | np.any([each.test(bool)[last + 1 :] for each in down], axis=0)  # stray sums
    rows |= named & (kinds == TEXT).any(axis=1)
    inner = [each for each in down if each.role not in ("ignore", "age_end", *SPREAD) and each.test(bool)[rows].any()]
    if inner:
        blank = inner[-1].test(_parser(inner[-1].role) or bool)
        rows |= blank & (named | (len(inner) > 1))
    if ages := [each for each in down if each.role in ("age", "age_start")]:  # a closing row of "Total" and a sum
        ageless = ~np.any([each.test(bool) for each in ages], axis=0)
        ageless[: np.flatnonzero(~ageless).max(initial=-1) + 1] = False
        if (rows & ageless).any():
            rows &= ~(ageless & np.any([each.test(labels.is_total) for each in down], axis=0))
    if not rows.any():
        raise InputError("the value columns hold no numbers. Check that this is the right file.")
    return rows


def _sections(down: list[Dimension], has_values: Mask, above: str) -> list[Dimension]:
    """Labels that head a block from inside the column of ages or years, as "Women" over a list of ages.

    The first block's may stand `above` the header.
    """
    found = []
    first, last = np.flatnonzero(has_values)[[0, -1]]
    for each in down:
        if each.role not in ("age", "year") or (parse := _parser(each.role)) is None:
            continue
        is_sex = each.test(
            lambda text: labels.meaning("sexes", text) and not re.fullmatch(r"\d+ \w\.?", text)
        )  # "0 m."
        heads = (each.test(bool) & ~each.test(parse) & ~has_values) | is_sex
        heads[last + 1 :] = False
        if not heads.any():
            continue
        texts = [*each.labels, "", above, "Total"]
        codes = np.where(heads, each.codes.astype(np.int32), len(each.labels))
        headed = heads[: first + 1].any()
        titles = [above] * (not headed) + [texts[code] for code in pd.unique(codes[heads])]
        said = told_apart(titles, measures=True)
        starts_again = bool(above) and each.codes[first] in each.codes[np.argmax(heads) :] and len(set(titles)) > 1
        if not headed and (said or starts_again or labels.meaning("sexes", above)):
            codes[first] = len(texts) - 2
        elif not (headed or (heads & is_sex).any()):
            continue
        section = dimension("section", None, texts, codes)
        section.role = _role_by_content(list(filter(None, section.used)), None)
        if section.role in (None, "measure") and said:
            for role, own in said.items():
                meanings = dict(zip(titles, own, strict=True))
                found.append(dimension("section", role, [meanings.get(text, "") for text in texts], codes))
            section.role = "measure"  # for a unit that it may state
        found.append(section)
        each.codes = np.where(heads & has_values, len(texts) - 1, each.codes.astype(np.int32))
        each.labels = texts
    return found


def _blanks_are_totals(down: list[Dimension], has_values: Mask) -> bool:
    """In a list of observed counts with a year on every row, a label left blank means all, and not "as above"."""
    return any(each.role == "year" and each.test(bool)[has_values].all() for each in down[:1])


def _fill_down(down: list[Dimension], has_values: Mask) -> None:
    """Fill in labels that are written only on a block's first row, or on a step above it."""
    blank_so_far = np.ones(len(has_values), dtype=bool)
    keys = [each for each in down if each.role not in ("ignore", "age_end", *SPREAD)]
    for each in keys:
        blank = ~each.test(bool)
        sparse = blank[has_values].mean() >= 0.5
        innermost = each is keys[-1] and not sparse
        fill = blank & (sparse | blank_so_far) & (not innermost)
        blank_so_far &= blank
        if each.role is None and all(looks_numeric(text) for text in each.labels if text):
            continue
        if fill.any():
            each.codes = each.codes[np.maximum.accumulate(np.where(fill, 0, np.arange(len(fill))))]
