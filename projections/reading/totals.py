"""Counting each person once: totals held against their parts, and counts of unknown age, sex or region."""

import numpy as np
import pandas as pd

from projections import labels
from projections.ages import Array
from projections.messages import InputError, Notices, listing, spans
from projections.reading.dimensions import Mask
from projections.reading.hints import Hint, Refusal
from projections.reading.keys import ALL_AGES, OPEN, OPEN_CLASS, UNKNOWN_AGE
from projections.reading.options import ReadOptions, cure
from projections.reading.rows import AGE, any_in, describe_row, groups_of, ids_of, sum_by

_COUNTED = {"cases": "cases", "population": "people"}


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
            raise Refusal(
                f"the site '{site}' may include {listing(others)}, which would be counted twice. List the sites to "
                "keep in `where`.",
                hints=[Hint("To leave it out", "drop", site, "site")],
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
        age_start=frame.age_start.mask(is_open, start.astype(np.int16)), age_end=frame.age_end.mask(is_open, OPEN)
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
        frame = frame.assign(site=pd.Categorical(["total" if _is_all_sites(site) else site for site in frame.site]))
    return frame


def without_totals(
    frame: pd.DataFrame, value: str, counts: bool, notices: Notices
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows that are no totals over others; and apart from them, those of all ages or of unknown age or sex."""
    dropped = []
    if "site" in frame:
        total = frame.site.isin(list(filter(_is_all_sites, frame.site.unique()))).to_numpy()
        if total.any() and not total.all():
            if counts:
                _check_total(frame, total, ~total, ["site"], value, "in none of the sites", notices)
            frame, dropped = frame[~total], ["site"]
        _refuse_overlapping_sites(list(frame.site.unique()))
    total = (frame.sex == "total").to_numpy()
    if total.any() and not total.all():
        # The total is kept only where it has values and the sexes have none.
        group, given = ids_of(frame, groups_of(frame, "sex")), frame[value].notna().to_numpy()
        parts, whole = any_in(group, given & ~total & (frame.sex != "unknown")), any_in(group, given & total)
        if counts and {"female", "male"} <= set(frame.sex.unique()):
            _check_total(frame, total, ~total, ["sex"], value, "of neither sex", notices)
        unknown = (frame.age_start == UNKNOWN_AGE).to_numpy()
        alone = unknown & total & parts & ~any_in(group, unknown & ~total)  # given for both sexes together only
        if alone.any():
            frame = frame.assign(sex=pd.Categorical(np.where(alone, "unknown", frame.sex)))
        spare = (total == (parts | ~whole)) & ~alone
        frame, dropped = frame[~spare], dropped + ["sex"] * bool((spare & total).any())
    dropped += ["age"] * bool((frame.age_start == ALL_AGES).any())
    if dropped:
        notices.note(f"totals over {' and '.join(dropped)} are left out")
    aside = (frame.age_start < 0) | (frame.sex == "unknown") | _of_no_region(frame)
    if aside.all():
        raise InputError("it holds only totals over all ages. Download it by age.")
    return (frame[~aside] if aside.any() else frame), frame[aside]


def _of_the_whole(frame: pd.DataFrame) -> pd.Series:
    """Rows whose region stands for the whole country."""
    return frame.region.isin(list(filter(labels.is_whole, frame.region.unique())))


def _of_no_region(frame: pd.DataFrame) -> Mask:
    """Cases whose region is unknown. People of no known region are a region like any other, as they add up."""
    if "region" not in frame or "person_years" not in frame:
        return np.zeros(len(frame), dtype=bool)
    unknown = frame.region.isin(list(filter(labels.is_unknown, frame.region.unique())))
    return np.asarray(unknown & ~(frame.person_years > 0))


def check_age_totals(frame: pd.DataFrame, aside: pd.DataFrame, count: str, notices: Notices) -> None:
    """A total over all ages is rightly larger than its parts where a download has only some ages."""
    if not (aside.age_start == ALL_AGES).any():
        return
    both = pd.concat([frame, aside[(aside.sex != "unknown") & ~_of_no_region(aside)]], ignore_index=True)
    total, group = (both.age_start == ALL_AGES).to_numpy(), ids_of(both, groups_of(both))
    if count == "cases":
        years = both.person_years.fillna(0)
        partial = (sum_by(group, years, total) > 1.01 * sum_by(group, years, ~total))[group]
    else:
        widths = (both.age_end.clip(upper=OPEN) - both.age_start + 1).where(both.age_start >= 0, 0)
        partial = (sum_by(group, widths, ~total) <= OPEN)[group]
    _check_total(both, total, ~total, AGE, count, "in no age band", notices, partial)


def check_region_totals(frame: pd.DataFrame, notices: Notices) -> None:
    """The regions' cases against the whole country's, where their person-years are all there."""
    total = _of_the_whole(frame).to_numpy()
    parts, group = ~frame["aggregate"].to_numpy(), ids_of(frame, groups_of(frame, "region") + AGE)
    partial = (sum_by(group, frame.person_years, total) > 1.01 * sum_by(group, frame.person_years, parts))[group]
    _check_total(frame, total, parts, ["region"], "cases", "in no region", notices, partial)


def _check_total(
    frame: pd.DataFrame,
    total: Mask,
    parts: Mask,
    over: list[str],
    count: str,
    nowhere: str,
    notices: Notices,
    partial: Mask | bool = False,
) -> None:
    """Warn where stated totals differ from the sum of their parts by more than rounding."""
    group = ids_of(frame, [name for name in groups_of(frame) + AGE if name not in over])
    rows = np.flatnonzero(total & any_in(group, parts))
    stated, summed = frame[count].to_numpy()[rows], sum_by(group, frame[count], parts)[group[rows]]
    slack = 0.005 * stated + rounding(frame[count].dropna().to_numpy()[:2000]) * np.sqrt(
        np.bincount(group)[group[rows]]
    )
    every_age = ids_of(frame.iloc[rows], [name for name in groups_of(frame) if name not in over])
    slack = np.maximum(slack, 1e-4 * np.bincount(every_age, np.nan_to_num(stated))[every_age])  # a few centenarians
    wrong = (summed > stated + slack) | ((summed < stated - slack) & ~np.broadcast_to(partial, len(frame))[rows])
    if not wrong.any():
        return
    worst = int(np.argmax(np.where(wrong, np.abs(stated - summed), 0)))
    row, share = frame.iloc[rows[worst]], abs(stated[worst] - summed[worst]) / max(stated[worst], summed[worst])
    what = f"are {nowhere}, and are left out" if summed[worst] < stated[worst] else "may be counted twice"
    notices.warn(
        f"line {row.line}: the stated total is {stated[worst]:,.0f} ({describe_row(row)}), but its parts add up to "
        f"{summed[worst]:,.0f}, so {share:.0%} of the {_COUNTED[count]} {what}"
        f'{f" ({wrong.sum():,} totals differ)" * int(wrong.sum() > 1)}. Correct the rows, or add the rest as "Unknown"'
    )


def rounding(counts: Array) -> int:
    """The unit that counts seem rounded to. A few round numbers, or small ones, may be so by chance."""
    whole = np.round(counts)
    return next((unit for unit in (1000, 100, 10) if whole.size > 20 and not (whole % unit).any()), 1)


def with_unknown(
    frame: pd.DataFrame, aside: pd.DataFrame, count: str, options: ReadOptions, notices: Notices
) -> pd.DataFrame:
    """Tell of counts whose age, sex or region is unknown, or share them out in proportion to the known ones."""
    if (stated := aside.age_start == ALL_AGES).any():  # these count only where they are not given by age as well
        aside = aside[
            ~stated
            | (((aside.sex == "unknown") | _of_no_region(aside)) & ~any_in(ids_of(aside, groups_of(aside)), ~stated))
        ]
    lost = aside[aside[count] > 0]
    if lost.empty:
        return frame
    unknown = pd.DataFrame({"age": lost.age_start < 0, "sex": lost.sex == "unknown", "region": _of_no_region(lost)})
    share = lost[count].sum() / (lost[count].sum() + frame[count].sum())
    text = f"{lost[count].sum():,.0f} {_COUNTED[count]} ({share:.{1 if share < 0.01 else 0}%}) of unknown "
    text += " or ".join(unknown.columns[unknown.any()])
    if options.unknown == "share":
        notices.note(f"{text} are shared out in proportion to the known ones")
        return _shared_out(frame, lost, unknown, count, notices)
    text += " are left out"
    if "year" in frame and count == "cases":
        yearly = lost.groupby("year")[count].sum().reindex(sorted(frame.year.unique()), fill_value=0)
        yearly /= yearly + frame.groupby("year")[count].sum()
        if yearly.max() - yearly.min() > 0.02:
            text += f": {yearly.max():.0%} in {yearly.idxmax()} but {yearly.min():.0%} in {yearly.idxmin()}"
            text += ", which bends any trend"
    if options.unknown == "omit":
        notices.note(text)
    else:
        notices.warn(f"{text}. To share them out among the rest, set {cure('unknown', 'share')}")
    return frame


def _shared_out(
    frame: pd.DataFrame, lost: pd.DataFrame, unknown: pd.DataFrame, count: str, notices: Notices
) -> pd.DataFrame:
    factor, unplaced = np.ones(len(frame)), 0.0
    takers = frame[count].fillna(0)
    if "region" in frame:  # a whole country's row has its regions' unknown cases already
        of_parts = takers.mask(_of_the_whole(frame), 0)
    for (age, sex, region), rows in lost.groupby([unknown.age, unknown.sex, unknown.region]):
        keys = groups_of(frame, *["sex"] * int(sex), *["region"] * int(region)) + AGE * (not age)
        group = (
            ids_of(pd.concat([frame[keys], rows[keys]]), keys) if keys else np.zeros(len(frame) + len(rows), np.int8)
        )
        own, weights = group[: len(frame)], of_parts if region else takers
        known, extra = (
            np.bincount(at, of, int(group.max()) + 1) for at, of in ((own, weights), (group[len(frame) :], rows[count]))
        )
        factor += np.divide(extra, known, out=np.zeros(len(known)), where=known > 0)[own] * (weights > 0).to_numpy()
        unplaced += extra[known == 0].sum()
    if unplaced:
        notices.warn(f"{unplaced:,.0f} of the unknown are left out, as their groups have no known ones to follow")
    return frame.assign(**{count: frame[count] * factor})
