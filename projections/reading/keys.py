"""From labels to the named keys of a tidy table: sex, variant, region and site."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from projections import labels
from projections.messages import InputError, Notices, listing, suggest
from projections.reading.dimensions import Dimension, Labelled, mixes
from projections.reading.hints import Hint, Refusal
from projections.reading.names import words_of
from projections.reading.numbers import looks_numeric
from projections.reading.options import Kind, ReadOptions
from projections.reading.sheet import Codes, narrow

T = TypeVar("T")
Periods = dict[int, tuple[int, int]]  # the first and last year, for each `year` that stands for several
OPEN, ALL_AGES, UNKNOWN_AGE, OPEN_CLASS = 999, -1, -2, -3  # stand-ins while ages are whole numbers
SEX_CODES = {"0": "total", "1": "male", "2": "female", "9": "unknown"}  # ISO 5218, as most offices use it


def _column(column: Dimension, meanings: Mapping[str, Any]) -> pd.Categorical:
    codes, distinct = pd.factorize(np.array([meanings.get(label) for label in column.labels], dtype=object))
    return pd.Categorical.from_codes(narrow(codes)[column.codes], list(distinct))


def whole_numbers(column: Dimension, meanings: Mapping[str, int]) -> Codes:
    return np.array([meanings.get(label, 0) for label in column.labels], dtype=np.int16)[column.codes]


def parsed(
    data: Labelled, role: str, parse: Callable[[list[str]], Mapping[str, T | None]], help_text: str
) -> tuple[Dimension, dict[str, T]]:
    """The first column of that role whose labels are all understood: a code and its label often come as a pair."""
    columns = sorted(data.with_role(role), key=lambda each: (-len(each.used), all(map(looks_numeric, each.used))))
    problems, hints = [], []
    for column in columns:
        meanings = parse(column.labels)
        bad = [label for label in column.used if meanings.get(label) is None]
        if not bad:
            return column, {label: found for label in column.used if (found := meanings[label]) is not None}
        for label in bad[:5]:
            mask = column.test(label.__eq__)
            if label:
                what = f"the {role} '{label}' is not understood. {help_text} Or say what it means in `labels`."
            else:
                what = f"the {role} is missing. {help_text}"
                if column.name == role and data.heading.test(bool)[mask].all() and len(data.heading.used) > 1:
                    heading = data.heading.labels[data.heading.codes[mask][0]]
                    hints.append(Hint(f"If the column '{heading}' is not needed", "columns", heading, "ignore"))
            problems.append(f"{data.place(mask)}: {what}")
        if all(bad) and len(bad) <= min(8, len(column.used) / 2):
            hints.append(Hint("If such rows are not needed", "drop", bad, column.name))
    raise Refusal(*problems[:5], hints=hints)


def sexes(data: Labelled, kind: Kind, options: ReadOptions, notices: Notices) -> Any:
    if not data.with_role("sex"):
        about = [title for title in data.titles if labels.heading_role(title) != "ignore"]  # not "Source: ..."
        of_sheet = labels.sex_in(" ".join(words_of(data.sheet.name)))
        sex = options.sex or of_sheet or _sex_in(about)
        if sex is None and kind not in ("value", "counts"):
            notices.note("no sex is named, so it is read as both together; `sex` overrules this")
        elif options.sex is None and sex is not None:
            notices.note(f"the sex is {sex}, from the title or sheet; `sex` overrules this")
        return pd.Categorical.from_codes(np.zeros(len(data.cells), dtype=np.int8), [sex or "total"])

    def parse(texts: list[str]) -> dict[str, str | None]:
        found = labels.sexes_of(texts) | {text: SEX_CODES[text] for text in texts if text in SEX_CODES}
        found |= {text: "unknown" for text in texts if labels.is_unknown(text)}
        return found | ({"": "total"} if kind == "counts" else {})

    column, meanings = parsed(data, "sex", parse, "Write female, male or total.")
    if {"0", "1"} <= set(meanings) and "2" not in meanings:
        raise InputError("the sex is coded 0 and 1, which could mean either. Say which is which in `labels`.")
    if {"1", "2"} & set(meanings):
        notices.note("sex code 1 is read as male and 2 as female")
    return _column(column, meanings)


def _sex_in(titles: list[str]) -> str | None:
    found = set(map(labels.sex_in, titles)) - {None}
    return found.pop() if len(found) == 1 else None


def variants(data: Labelled, options: ReadOptions, notices: Notices) -> Any:
    columns = data.with_role("variant")
    if not columns:
        return None
    column = max(columns, key=lambda each: (len(each.used), sum(bool(labels.variant_of(text)) for text in each.used)))
    parsed(replace(data, dimensions=[column]), "variant", lambda texts: {t: t or None for t in texts}, "Fill it in.")
    known = {label: labels.variant_of(label) for label in column.used}
    spellings = Counter(known[label] for label in {label.casefold(): label for label in known}.values())
    names = {label: name if name and spellings[name] == 1 else label for label, name in known.items()}
    for name, wanted in options.variants.items():
        names = {label: label if old == name else old for label, old in names.items()}
        found = {
            column.labels[code]
            for each in data.dimensions
            for code in pd.unique(column.codes[each.test(lambda text: _names(text, wanted))])  # noqa: B023
        }
        if len(found) > 1:
            raise InputError(f"variants: '{wanted}' does not name one variant. {suggest(wanted, column.used)}")
        names |= dict.fromkeys(found, name)
    if renamed := [f"'{label}' as {name}" for label, name in names.items() if label.casefold() != name.casefold()]:
        notices.note(f"variants are read: {listing(renamed)}")
    return _column(column, names)


def _names(label: str, wanted: str) -> bool:
    return labels.fold(label) == labels.fold(wanted) or f"({labels.fold(wanted)})" in labels.fold(label)


def sites(data: Labelled, blank: str | None) -> Any:
    columns = data.with_role("site")
    if not columns or not any(columns[0].used):
        return None
    column, _ = parsed(data, "site", lambda texts: {text: text or blank for text in texts}, "Fill it in.")
    spelling = {labels.site_of(label): label or blank for label in sorted(column.used)}
    return _column(column, {label: spelling[labels.site_of(label)] for label in column.used})


def regions(data: Labelled, blank: str | None) -> Any:
    """Region names. Where two places share one, the other region columns are put in front of it."""
    columns = data.with_role("region")
    if not columns:
        return None
    joint, first = mixes(columns)

    def wordy(column: Dimension) -> bool:
        return any(letter.islower() for label in column.used[:50] for letter in label)

    best = max(columns, key=lambda each: (wordy(each), len(each.used)))
    names = [best.labels[code] for code in best.codes[first]]
    shared = Counter(names)
    for place, row in enumerate(first):
        if shared[names[place]] > 1 or not names[place]:
            others = [each.labels[each.codes[row]] for each in columns if each is not best]
            names[place] = " ".join(filter(None, [*others, names[place]])) or blank or ""
        if not names[place]:
            raise InputError(f"{data.place(joint == place)}: the region is missing. Fill it in.")
    return _column(Dimension("region", "region", names, joint), dict(zip(names, names, strict=True)))
