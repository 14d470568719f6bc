"""From labels to the keys of a tidy table: year, sex, age, variant, region and site."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from projections import labels
from projections.ages import Band
from projections.messages import InputError, Notices, listing, spans, suggest
from projections.reading.dimensions import Dimension, Labelled, mixes
from projections.reading.numbers import looks_numeric
from projections.reading.options import Kind, ReadOptions, cure

T = TypeVar("T")
OPEN, ALL_AGES, UNKNOWN_AGE, OPEN_CLASS = 999, -1, -2, -3  # stand-ins while ages are whole numbers
_SEX_CODES = {"0": "total", "1": "male", "2": "female"}  # ISO 5218, as the Nordic offices use it


def filtered(data: Labelled, options: ReadOptions) -> Labelled:
    """Keep the rows that `where` asks for. A value may be a label, its code, or its name without the code."""
    for name, values in options.where.items():
        role = labels.heading_role(name)
        named = [each for each in data.dimensions if labels.squash(each.name) == labels.squash(name)]
        role = role or (named[0].role if named else None)
        columns = named + (data.with_role(role) if role not in (None, "ignore", "additive") else [])
        if not columns:
            raise InputError(
                f"there is no column '{name}' to filter. {suggest(name, (d.name for d in data.dimensions))}"
            )
        keep = np.zeros(len(data.cells), dtype=bool)
        for value in values:
            for forms in (_exact, _loose):
                wanted = forms(value, role) if role in ("year", "sex", "variant", "age") else _exact(value, role)
                found = [each.test(lambda text: forms(text, role) & wanted) for each in columns]  # noqa: B023
                if np.any(found):
                    keep |= np.any(found, axis=0)
                    break
            else:
                raise InputError(f"no row has {name} '{value}'. {suggest(value, columns[0].used)}")
        data = data.keep(keep)
    for each in data.with_role("age"):  # a row such as "Median age" is no age
        rest = ~each.test(lambda text: labels.finder("labels", "statistic").search(labels.fold(text)))
        data = data.keep(rest) if rest.any() else data
    return data


def _exact(text: str, role: str | None) -> set[object]:
    return {" ".join(text.casefold().split())}


def _loose(text: str, role: str | None) -> set[object]:
    if role == "year":
        return {time.year} if (time := labels.time_of(text)) else set()
    parsers: dict[str | None, Callable[[str], object]] = {"age": labels.age_of, "variant": labels.variant_of}
    parsers["sex"] = lambda text: _SEX_CODES.get(text) or labels.sex_of(text)
    if role in parsers:
        return {parsers[role](text) or text}
    text = " ".join(text.casefold().split())
    code, _, name = text.replace(":", " ").partition(" ")
    return {code, name.strip()} if ":" in text or any(map(str.isdigit, code)) else {text.split(" (")[0]}


def _column(column: Dimension, meanings: dict[str, Any]) -> pd.Categorical:
    codes, distinct = pd.factorize(np.array([meanings.get(label) for label in column.labels], dtype=object))
    return pd.Categorical.from_codes(codes[column.codes], distinct)


def _parse(
    data: Labelled, role: str, parse: Callable[[str], T | None], help_text: str
) -> tuple[Dimension, dict[str, T]]:
    """The first column of that role whose labels are all understood: a code and its label often come as a pair."""
    columns = sorted(data.with_role(role), key=lambda each: (-len(each.used), all(map(looks_numeric, each.used))))
    problems = []
    for column in columns:
        meanings = {label: parse(label) for label in column.used}
        bad = [label for label, meaning in meanings.items() if meaning is None]
        if not bad:
            return column, {label: meaning for label, meaning in meanings.items() if meaning is not None}
        for label in bad[:5]:
            mask = column.test(label.__eq__)
            if not label and column.name == role and data.heading.test(bool)[mask].all() and len(data.heading.used) > 1:
                heading = data.heading.labels[data.heading.codes[mask][0]]
                others = f" If the column '{heading}' is not needed, set {cure('columns', heading, 'ignore')}."
            else:
                others = ""
            what = f"the {role} '{label}' is not understood" if label else f"the {role} is missing"
            problems.append(f"{data.place(mask)}: {what}. {help_text}{others}")
    raise InputError(*problems[:5])


def one_time_a_year(data: Labelled, flows: bool, notices: Notices) -> Labelled:
    """Of several quarters, months or dates in a year, keep the first."""
    if not data.with_role("year"):
        return data
    column, times = _times(data)
    first: dict[int, str] = {}
    for time in sorted(times.values()):
        first.setdefault(time.year, time.part)
    parts = {time.part for time in times.values()}
    kept = listing(sorted(set(first.values()) - {""}))
    dropped = [label for label, time in times.items() if time.part != first[time.year]]
    if flows and any(first.values()) and (dropped or not kept.startswith("date")):
        raise InputError("the cases are for parts of a year. Give whole years.")
    if dropped:
        notices.note(f"one count a year is kept ({kept or 'the whole year'}); left out: {listing(dropped, 3)}")
    elif parts != {""}:
        notices.note(f"years are taken from their {kept}, and the values are used as given")
    return data.keep(~column.test(set(dropped).__contains__))


def longest_period(data: Labelled) -> int:
    """How many years a value covers, by its label or else by the title."""
    if data.with_role("year"):
        return max(time.years for time in _times(data)[1].values())
    spans = re.findall(rf"({labels.YEAR}) ?- ?({labels.YEAR})", labels.fold(" ".join(data.titles[:1])))
    return int(spans[0][1]) - int(spans[0][0]) + 1 if spans else 1


def _times(data: Labelled) -> tuple[Dimension, dict[str, labels.Time]]:
    return _parse(data, "year", labels.time_of, "Write it as 2020, 2020Q1 or 31.12.2020.")


def years(data: Labelled, options: ReadOptions, notices: Notices) -> Any:
    if data.with_role("year"):
        column, times = _times(data)
        if any(time.years > 1 for time in times.values()):
            notices.note("a period of several years stands at its middle year")
        return np.asarray(_column(column, {label: time.year for label, time in times.items()}), dtype=int)
    if data.with_role("period_start"):
        column, times = _parse(data, "period_start", labels.time_of, "Write it as 2020.")
        step = min(np.diff(sorted({time.year for time in times.values()})), default=1)
        notices.note(f"periods are {step} years long, and each stands at its middle year")
        return np.asarray(_column(column, {label: t.year + (step - 1) // 2 for label, t in times.items()}), dtype=int)
    return options.year


def periods(data: Labelled, options: ReadOptions) -> tuple[Any, Any]:
    """The first and last year that each count is for."""
    first: Any = options.year
    last = first
    if data.with_role("year"):
        column, times = _times(data)
        first = np.asarray(_column(column, {label: time.first for label, time in times.items()}), dtype=int)
        last = np.asarray(_column(column, {label: time.last for label, time in times.items()}), dtype=int)
    elif data.with_role("period_start"):
        first = last = _whole_years(data, "period_start")
    elif first is None:
        raise InputError(f"no year is named. Add a column of years, or set {cure('year', 2020)}.")
    if data.with_role("period_end"):
        last = _whole_years(data, "period_end")
        if (backwards := last < first).any():
            raise InputError(f"{data.place(backwards)}: the period ends before it starts. Correct it.")
    return first, last


def _whole_years(data: Labelled, role: str) -> Any:
    column, times = _parse(data, role, labels.time_of, "Write it as 2020.")
    return np.asarray(_column(column, {label: time.year for label, time in times.items()}), dtype=int)


def sexes(data: Labelled, kind: Kind, options: ReadOptions, notices: Notices) -> Any:
    if not data.with_role("sex"):
        about = [title for title in data.titles if labels.heading_role(title) != "ignore"]  # not "Source: ..."
        sex = options.sex or _sex_in([data.sheet.name]) or _sex_in(about)
        if sex is None and kind not in ("value", "counts"):
            notices.note(f"no sex is named, so it is read as both together; otherwise set {cure('sex', 'female')}")
        elif options.sex is None and sex is not None:
            notices.note(f"the sex is {sex}, from the title or sheet; otherwise set {cure('sex', 'total')}")
        return sex or "total"

    def parse(text: str) -> str | None:
        if kind == "counts" and not text:
            return "total"
        return (
            _SEX_CODES.get(text)
            or labels.sex_of(text)
            or ("unknown" if labels.meaning("labels", text) == "unknown" else None)
        )

    column, meanings = _parse(data, "sex", parse, "Write female, male or total.")
    if {"0", "1"} <= set(meanings) and "2" not in meanings:
        raise InputError("the sex is coded 0 and 1, which could mean either. Write female and male.")
    if {"1", "2"} & set(meanings):
        notices.note("sex code 1 is read as male and 2 as female")
    return _column(column, meanings)


def _sex_in(titles: list[str]) -> str | None:
    text = " ".join(map(labels.fold, titles))
    found = set()
    for sex in ("female", "male"):
        words = [labels.fold(word) for word in labels.WORDS["sexes"][sex] if len(word) > 3 or word == "men"]
        # A title may have lost its spaces, as in "Femalepopulation".
        if re.search(labels.pattern(words) + rf"|(?<![a-z]){sex}(?=pop)", text):
            found.add(sex)
    return found.pop() if len(found) == 1 else None


def ages(data: Labelled, kind: Kind, abridged: bool, options: ReadOptions, notices: Notices) -> tuple[Any, Any]:
    """Each value's first and last age."""
    role = "age" if data.with_role("age") and not data.with_role("age_end") else "age_start"
    if not data.with_role(role):
        role = "age"
    if not data.with_role(role):
        if kind in ("value", "counts"):
            return 0, OPEN
        names = listing(each.name for each in data.dimensions)
        raise InputError(
            f"no ages were found among the columns {names}. Name theirs, as in {cure('columns', 'Group', 'age')}."
        )
    repaired = _repair_dates([label for column in data.with_role(role) for label in column.used], notices)

    def parse(text: str) -> Band | None:
        stand_in = {"unknown": UNKNOWN_AGE, "open_class": OPEN_CLASS}.get(labels.meaning("labels", text) or "")
        if labels.is_total(text) or text == "999" or (kind == "counts" and not text):
            stand_in = ALL_AGES
        return Band(stand_in, stand_in) if stand_in else repaired.get(text) or labels.age_of(text)

    help_text = "Write it as 80, 80-84 or 85+; if a spreadsheet made it a date, retype it as text."
    column, bands = _parse(data, role, parse, help_text)
    start = np.asarray(_column(column, {label: band.start for label, band in bands.items()}), dtype=int)
    if data.with_role("age_end"):
        open_end = Band(0, None)
        ends, last = _parse(
            data, "age_end", lambda t: labels.age_of(t) if t[:1].isdigit() else open_end, "Write an age."
        )
        end = np.asarray(_column(ends, {t: OPEN if b.end is None else b.end for t, b in last.items()}), dtype=int)
        if (end < start).any():
            raise InputError(f"{data.place(end < start)}: the band ends before it starts. Correct age_end.")
        return start, end
    if kind == "life-table":
        if abridged or options.age_numbers == "lower-bounds":
            notices.note("as in a full life table, each life expectancy is that at its band's first age")
            return start, start
    else:
        bands = _lower_bounds(bands, role == "age_start", options, notices)
    return start, np.asarray(
        _column(column, {t: OPEN if b.end is None else b.end for t, b in bands.items()}), dtype=int
    )


def _repair_dates(texts: list[str], notices: Notices) -> dict[str, Band]:
    """Ages that a spreadsheet turned into dates, where just one reading fits among the other bands."""
    candidates = {text: found for text in texts if (found := labels.ages_behind_date(text))}
    sure = [band for text in texts if text not in candidates and (band := labels.age_of(text))]
    repaired: dict[str, Band] = {}
    for _ in candidates:
        for text, found in candidates.items():
            known = [*sure, *repaired.values()]
            fits = [
                band
                for band in found
                if any(band.stop == other.start for other in known)
                and not any(band.start < other.stop and other.start < band.stop for other in known if other.width <= 10)
            ]
            if text not in repaired and len(fits) == 1:
                repaired[text] = fits[0]
        if len(candidates) > 20:
            break
    if repaired:
        notices.warn(
            "ages that had become dates are restored: " + listing(f"'{t}' as {b}" for t, b in repaired.items())
        )
    return repaired


def _lower_bounds(bands: dict[str, Band], named_start: bool, options: ReadOptions, notices: Notices) -> dict[str, Band]:
    """Read bare ages such as 50, 55, 60 as the starts of bands."""
    real = {label: band for label, band in bands.items() if band.start >= 0}
    starts = sorted({band.start for band in real.values()})
    bare = all(band.end == band.start or (band.end is None and band.start == starts[-1]) for band in real.values())
    steps = set(np.diff([start for start in starts if start != 1 or len(starts) < 3 or starts[2] != 5]))
    dashed = len(real) > 1 and all(label.endswith("-") for label in real)  # 50-, 55-, 60-
    evident = dashed or (bare and (named_start or steps in ({5}, {10})))
    if options.age_numbers == "lower-bounds" and not bare:  # 70-75, 75-80: each band ends where the next begins
        notices.note("each band's upper bound is read as the next one's first age")
        return bands | {t: Band(b.start, b.end - 1) for t, b in real.items() if b.end is not None and b.end > b.start}
    if not real or options.age_numbers == "single" or not (evident or (bare and options.age_numbers)):
        return bands
    ends: dict[int, int | None] = {start: stop - 1 for start, stop in pairwise(starts)}
    notices.note(
        f"ages {spans(starts)} are read as the starts of bands, the last of them open; otherwise set "
        + cure("age_numbers", "single")
    )
    return bands | {label: Band(band.start, ends.get(band.start)) for label, band in real.items()}


def variants(data: Labelled, options: ReadOptions, notices: Notices) -> Any:
    columns = data.with_role("variant")
    if not columns:
        return None
    column = max(columns, key=lambda each: (len(each.used), sum(bool(labels.variant_of(text)) for text in each.used)))
    _parse(replace(data, dimensions=[column]), "variant", lambda text: text or None, "Fill it in.")
    known = {label: labels.variant_of(label) for label in column.used}
    spellings = Counter(known[label] for label in {label.casefold(): label for label in known}.values())
    names = {label: name if name and spellings[name] == 1 else label for label, name in known.items()}
    for name, wanted in options.variants.items():
        found = {
            column.labels[code]
            for each in data.dimensions
            for code in pd.unique(column.codes[each.test(lambda text: _names(text, wanted))])  # noqa: B023
        }
        if len(found) != 1:
            raise InputError(f"variants: '{wanted}' does not name one variant. {suggest(wanted, column.used)}")
        names = {label: label if old == name else old for label, old in names.items()} | {found.pop(): name}
    if renamed := [f"'{label}' as {name}" for label, name in names.items() if label.casefold() != name.casefold()]:
        notices.note(f"variants are read: {listing(renamed)}")
    return _column(column, names)


def _names(label: str, wanted: str) -> bool:
    return labels.fold(label) == labels.fold(wanted) or f"({labels.fold(wanted)})" in labels.fold(label)


def sites(data: Labelled, blank: str | None) -> Any:
    columns = data.with_role("site")
    if not columns or not any(columns[0].used):
        return None
    column, _ = _parse(data, "site", lambda text: text or blank, "Fill it in.")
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
