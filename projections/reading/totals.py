"""Counting each person once: further dimensions, and totals over sex, age and site."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from projections import labels
from projections.ages import Band
from projections.messages import InputError, Notices, listing, spans
from projections.reading.dimensions import Dimension, Labelled
from projections.reading.keys import ALL_AGES, OPEN, OPEN_CLASS, UNKNOWN_AGE
from projections.reading.numbers import looks_numeric
from projections.reading.options import ReadOptions, cure

GROUPS = ["variant", "region", "year", "year_end", "sex", "site"]
AGE = ["age_start", "age_end"]
Span = tuple[int, int]


def groups_of(frame: pd.DataFrame, *but: str) -> list[str]:
    return [name for name in GROUPS if name in frame and name not in but]


def describe_row(row: pd.Series) -> str:
    ages = f"age {band_of((row.age_start, row.age_end))}" if row.age_start >= 0 else "all ages"
    return ", ".join([*(str(row[name]) for name in GROUPS if name in row), ages])


def band_of(span: Span) -> Band:
    return Band(int(span[0]), None if span[1] == OPEN else int(span[1]))


def ids_of(frame: pd.DataFrame, names: Sequence[str]) -> pd.Series:
    if not names:
        return pd.Series(0, frame.index)
    return frame.groupby(list(names), observed=True, sort=False, dropna=False).ngroup()


def collapse(
    frame: pd.DataFrame, data: Labelled, counts: bool, denominator: bool, options: ReadOptions, notices: Notices
) -> pd.DataFrame:
    """One row for each key: a further dimension is taken at its total, or summed if it divides counts."""
    keys = groups_of(frame) + AGE
    further = [each for each in data.with_role(None, "additive", "alternative", "measure") if len(each.used) > 1]
    frame = frame.assign(
        key=ids_of(frame, keys), **{f"_{n}": each.codes[frame.index] for n, each in enumerate(further)}
    )
    needed = {f"_{n}": each for n, each in enumerate(further)}
    rows = len(frame.drop_duplicates(["key", *needed]))
    # Drop those that only describe a row: codes and serial numbers before words.
    for name, each in sorted(needed.items(), key=lambda item: (not looks_numeric(item[1].used[0]), -len(item[1].used))):
        if len(frame.drop_duplicates(["key", *(other for other in needed if other != name)])) == rows:
            del needed[name]
            if each.name != "heading" and each.role != "measure":
                notices.note(f"the column '{each.name}' is not used")
    _refuse_repeats(frame, ["key", *needed], data)
    for name, each in list(needed.items()):
        del needed[name]
        rest = ["key", *needed]
        if denominator and each.role != "additive" and (frame.groupby(rest).value.nunique() <= 1).all():
            notices.note(f"the person-years are the same for each '{each.name}', so they are counted once")
            frame = frame.sort_values("value").drop_duplicates(rest).sort_index()
            continue
        total = _total_of(each, frame, name, rest, counts, data.sheet.wholes, options)
        if total is not None:
            notices.note(f"'{each.name}' is taken at its total, '{each.labels[total]}'")
            without = ~frame.key.isin(frame.key[frame[name] == total])
            frame = frame.assign(value=frame.value.mask(without))[
                (frame[name] == total) | (without & ~frame.duplicated(rest))
            ]
            continue
        used = [each.labels[code] for code in frame[name].unique()]
        say = notices.note if each.role == "additive" or each.name in options.sum else notices.warn
        say(f"summed over '{each.name}' ({listing(used)}); to keep one, set {cure('where', used[0], each.name)}")
        grouped = frame.assign(missing=frame.value.isna()).groupby(rest)
        frame = frame.assign(value=grouped.value.transform("sum").mask(grouped.missing.transform("any")))
        frame = frame.drop_duplicates(rest)
    return frame[[name for name in frame if name != "key" and not name.startswith("_")]]


def _refuse_repeats(frame: pd.DataFrame, keys: list[str], data: Labelled) -> None:
    repeated = frame[frame.duplicated(keys, keep=False)]
    problems: list[str] = []
    for _, rows in repeated.head(2000).groupby(keys, sort=False):
        if len(problems) < 5 and len(rows) > 1:
            where = (
                f"{data.sheet.line_word}s {listing(rows.line)}"
                if rows.line.nunique() > 1
                else data.sheet.place(rows.line.iloc[0])
            )
            problems.append(
                f"{where}: duplicate values for {describe_row(rows.iloc[0])}. Keep one, or add the column that tells "
                "them apart."
            )
    if len(repeated):
        raise InputError(
            *problems or [f"{data.sheet.place(repeated.line.iloc[0])} is a duplicate of a later one. Keep one."]
        )


def _total_of(
    each: Dimension,
    frame: pd.DataFrame,
    name: str,
    rest: list[str],
    counts: bool,
    wholes: set[tuple[str, str]],
    options: ReadOptions,
) -> int | None:
    """The category that is the dimension's total, or None if its categories can be summed."""
    codes = [int(code) for code in frame[name].unique()]
    used = [each.labels[code] for code in codes]
    totals = [code for code in codes if labels.meaning("labels", each.labels[code]) == "total"]
    totals = totals or [code for code in codes if (each.name, each.labels[code]) in wholes]
    totals = totals or [code for code in codes if labels.is_total(each.labels[code])]
    if len(totals) == 1:
        return totals[0]
    reason = ""
    if not counts:
        reason = "rates are never summed"
    elif each.name not in options.sum:
        if each.role in ("alternative", "measure") or (all(map(looks_numeric, used)) and each.role is None):
            reason = "they may not be parts of one whole"
        elif totals or any(labels.finder("labels", "part").search(labels.fold(label)) for label in used):
            reason = "some are parts of others"
        else:
            table = frame.pivot(index=rest, columns=name, values="value").dropna()
            largest = table.sum().idxmax()
            others = table.drop(columns=largest)
            if len(table) and others.shape[1] > 1 and np.allclose(others.sum(axis=1), table[largest], 0.002, 2):
                return int(largest)
            says_all = labels.finder("labels", "all_of").match(labels.fold(each.labels[largest]))
            if len(table) and says_all and (others.max(axis=1) <= table[largest]).all():
                return int(largest)
            alike = [np.isclose(others[code], table[largest], rtol=0.15).mean() > 0.7 for code in others if len(table)]
            if each.role != "additive" and any(alike):
                reason = "their values are so alike that they may be alternatives"
    if reason:
        summed = f" If they divide the people, set {cure('sum', each.name)}." if counts else ""
        raise InputError(
            f"'{each.name}' has several values ({listing(used)}), and {reason}. Keep one with "
            f"{cure('where', used[0], each.name)}, or say what they are, as in "
            f"{cure('columns', each.name, 'region')}.{summed}"
        )
    return None


def _sites_in(label: str) -> list[str]:
    return [site for site in labels.WORDS["sites"] if labels.finder("sites", site).search(labels.fold(label))]


def _is_all_sites(label: str) -> bool:
    return labels.meaning("labels", label) == "all_sites" or (labels.is_total(label) and not _sites_in(label))


def _refuse_overlapping_sites(sites: list[str]) -> None:
    """Sites are added up, so a group such as "Major osteoporotic" or "Hip, total" cannot stand beside its parts."""
    for site in sites:
        others = [other for other in sites if other != site]
        if labels.is_total(site):
            others = [other for other in others if not labels.meaning("sites", other)]
        elif not labels.finder("labels", "site_group").search(labels.fold(site)):
            continue
        elif labels.finder("labels", "negation").search(labels.fold(site)):
            others = [other for other in others if labels.site_of(other) not in _sites_in(site)]
        if others:
            raise InputError(
                f"the site '{site}' may include {listing(others)}, which would be counted twice. List the sites to "
                f"keep, as in {cure('where', others[0], 'site')}."
            )


def date_open_class(frame: pd.DataFrame, notices: Notices) -> pd.DataFrame:
    """Eurostat's open class has no age of its own: it begins after the oldest age that has a value."""
    if not (is_open := frame.age_start == OPEN_CLASS).any():
        return frame
    closed = frame.age_end.where(frame.value.notna() & (frame.age_start >= 0) & (frame.age_end != OPEN))
    start = closed.groupby(ids_of(frame, groups_of(frame))).transform("max").fillna(closed.max()) + 1
    if start.isna().any():
        raise InputError("it has an open age class, but no ages before it. Download every age.")
    (notices.note if start[is_open].min() >= 100 else notices.warn)(
        f"the open age class is read as starting at {spans(start[is_open].astype(int))}, after the oldest age with a "
        "value. That is right only if no ages were left out of the download"
    )
    return frame.assign(
        age_start=frame.age_start.mask(is_open, start.astype(int)), age_end=frame.age_end.mask(is_open, OPEN)
    )


def keep_totals(frame: pd.DataFrame, notices: Notices) -> pd.DataFrame:
    """Observed counts, with each total beside its parts: all ages are 0 and over, and all sites are "total"."""
    unknown = (frame.age_start == UNKNOWN_AGE) | (frame.sex == "unknown")
    if lost := frame.cases[unknown].sum():
        notices.warn(f"{lost:,.0f} cases of unknown age or sex are left out, except from totals that the file gives")
    frame = frame[~unknown]
    every = frame.age_start == ALL_AGES
    frame = frame.assign(age_start=frame.age_start.mask(every, 0), age_end=frame.age_end.mask(every, OPEN))
    if "site" in frame:
        frame = frame.assign(site=["total" if _is_all_sites(site) else site for site in frame.site])
    return frame


def drop_totals(frame: pd.DataFrame, value: str, counts: bool, notices: Notices) -> pd.DataFrame:
    """Leave out totals that stand beside their parts, and people of unknown age or sex."""
    dropped = []
    if "site" in frame:
        total = frame.site.isin(list(filter(_is_all_sites, frame.site.unique())))
        if total.any() and not total.all():
            frame, dropped = frame[~total], ["site"]
        _refuse_overlapping_sites(list(frame.site.unique()))
    total = frame.sex == "total"
    if total.any() and not total.all():
        # The total is kept only where it has values and the sexes have none.
        group, given = ids_of(frame, groups_of(frame, "sex")), frame[value].notna()
        parts, whole = ((given & rows).groupby(group).transform("any") for rows in (~total, total))
        spare = total == (parts | ~whole)
        frame, dropped = frame[~spare], dropped + ["sex"] * bool((spare & total).any())
    unknown = (frame.age_start == UNKNOWN_AGE) | (frame.sex == "unknown")
    if counts and (lost := frame[value][unknown & (frame.age_start != ALL_AGES)].sum()):
        notices.warn(f"{lost:,.0f} of unknown age or sex are left out, summed over all years and regions")
    dropped += ["age"] * bool((frame.age_start == ALL_AGES).any())
    if dropped:
        notices.note(f"totals over {' and '.join(dropped)} are left out")
    frame = frame[(frame.age_start >= 0) & ~unknown]
    if frame.empty:
        raise InputError("it holds only totals over all ages. Download it by age.")
    return frame
