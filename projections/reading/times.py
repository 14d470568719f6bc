"""From labels and titles to years, periods and the day on which people were counted."""

import re
from typing import Any

import numpy as np

from projections import labels
from projections.messages import InputError, Notices, listing
from projections.reading.dimensions import Dimension, Labelled
from projections.reading.keys import Periods, parsed, whole_numbers
from projections.reading.measures import constants
from projections.reading.options import Kind, ReadOptions

_DAYS = {"date 01-01": "1 January", "date 12-31": "31 December", "date 06-30": "mid-year", "date 07-01": "mid-year"}


def without_sums(data: Labelled, kind: Kind, notices: Notices) -> Labelled:
    """Leave out what is for no one year: a total, a period beside all its single years, and an unknown year."""
    for column in data.with_role("year"):
        times = {label: time for label, time in labels.times_of(column.used).items() if time}
        single = {time.year for time in times.values() if time.years == 1}
        sums = [label for label in column.used if label not in times and labels.is_total(label)]
        if kind != "counts":
            sums += [t for t, time in times.items() if time.years > 1 and {*range(time.first, time.last + 1)} <= single]
        unknown = list(filter(labels.is_unknown, column.used))
        if not times or not (sums or unknown):
            continue
        if sums:
            notices.note(f"totals over years are left out: {listing(sums)}")
        if unknown:
            notices.warn(
                f"{data.place(column.test(unknown.__contains__))}: rows of unknown year are left out, so the other "
                "years may be too low. Add them to the years that they most likely belong to"
            )
        return without_sums(data.keep(~column.test({*sums, *unknown}.__contains__)), kind, notices)
    return data


def averaged(data: Labelled) -> bool:
    """Whether counts for a period of years are said to be those of its average year."""
    texts = [*data.titles[:2], *data.heading.used[:3]]
    return any(labels.says("labels", "yearly_average", text) for text in texts) and longest_period(data) > 1


def one_time_a_year(data: Labelled, flows: bool, notices: Notices) -> Labelled:
    """Of several quarters, months or dates in a year, keep the first."""
    if not data.with_role("year"):
        return data
    column, times = _times(data)
    first = _first_parts(times)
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


def _first_parts(times: dict[str, labels.Time]) -> dict[int, str]:
    """Each year's first quarter, month or date."""
    first: dict[int, str] = {}
    for time in sorted(times.values()):
        first.setdefault(time.year, time.part)
    return first


def longest_period(data: Labelled) -> int:
    """How many years a value covers, by its label or else by the title."""
    if data.with_role("year"):
        return max(time.years for time in _times(data)[1].values())
    first, last = _period_in_title(data) or (0, 0)
    return last - first + 1


def _period_in_title(data: Labelled) -> tuple[int, int] | None:
    found = re.search(rf"({labels.YEAR}) ?- ?({labels.YEAR})", labels.fold(" ".join(data.titles[:1])))
    return (int(found[1]), int(found[2])) if found and found[1] < found[2] else None


def _times(data: Labelled) -> tuple[Dimension, dict[str, labels.Time]]:
    return parsed(data, "year", labels.times_of, "Write it as 2020, 2020Q1 or 31.12.2020.")


def years(data: Labelled, options: ReadOptions, notices: Notices) -> Any:
    if data.with_role("year"):
        column, times = _times(data)
        if any(time.years > 1 for time in times.values()):
            notices.note("a period of several years stands at its middle year")
        return whole_numbers(column, {label: time.year for label, time in times.items()})
    if data.with_role("period_start"):
        column, times = parsed(data, "period_start", labels.times_of, "Write it as 2020.")
        step = min(np.diff(sorted({time.year for time in times.values()})), default=1)
        notices.note(f"periods are {step} years long, and each stands at its middle year")
        return whole_numbers(column, {label: t.year + (step - 1) // 2 for label, t in times.items()})
    return options.year


def periods(data: Labelled, options: ReadOptions) -> tuple[Any, Any]:
    """The first and last year that each count is for."""
    first: Any = options.year
    last = first
    if data.with_role("year"):
        column, times = _times(data)
        first = whole_numbers(column, {label: time.first for label, time in times.items()})
        last = whole_numbers(column, {label: time.last for label, time in times.items()})
    elif data.with_role("period_start"):
        first = last = _whole_years(data, "period_start")
    elif first is None:
        raise InputError("no year is named. Add a column of years, or give it in `year`.")
    if data.with_role("period_end"):
        last = _whole_years(data, "period_end")
        if (backwards := last < first).any():
            raise InputError(f"{data.place(backwards)}: the period ends before it starts. Correct it.")
    return first, last


def _whole_years(data: Labelled, role: str) -> Any:
    column, times = parsed(data, role, labels.times_of, "Write it as 2020.")
    return whole_numbers(column, {label: time.year for label, time in times.items()})


def periods_in(data: Labelled, options: ReadOptions) -> Periods:
    """The first and last year of each period of several years, by the year that it stands at."""
    if data.with_role("year"):
        return {time.year: (time.first, time.last) for time in _times(data)[1].values() if time.years > 1}
    if data.with_role("period_start"):
        starts = np.unique(_whole_years(data, "period_start")).tolist()
        step = int(min(np.diff(starts), default=1))
        return {start + (step - 1) // 2: (start, start + step - 1) for start in starts if step > 1}
    # The title may name the years that the counts were gathered over.
    period = _period_in_title(data)
    return {options.year or 0: period} if period else {}


def year_in_title(data: Labelled, notices: Notices) -> int | None:
    dated = [title for title in data.titles if labels.heading_role(title) == "year"]  # as in "Date: 2022"
    years = {
        int(year)
        for title in dated or [data.sheet.name, *data.titles[:3]]
        for year in re.findall(rf"(?<!\d){labels.YEAR}(?!\d)", title)
    }
    if len(years) != 1:
        notices.detail("no year is named; a study's population needs one, in `year`")
        return None
    notices.warn(f"the year is {min(years)}, from the title; `year` overrules this")
    return min(years)


def reference_date(data: Labelled) -> str | None:
    """The day of the year that the counts are for, if the dates, titles or headings name just one."""
    if data.with_role("year"):
        parts = set(_first_parts(_times(data)[1]).values())
        if len(parts) == 1 and (day := _DAYS.get(parts.pop())):
            return day
    texts = [*data.titles, *constants(data), *data.heading.used[:3], *(each.name for each in data.dimensions)]
    texts += [label for each in data.with_role("measure") for label in each.used[:3]]
    text = " | ".join(labels.finder("labels", "published").split(labels.fold(text))[0] for text in texts)
    days = [
        day
        for day in labels.WORDS["dates"]
        if labels.may_say("dates", day, text)
        and re.search(rf"(?<!\d)0?{labels.finder('dates', day).pattern}(?!\d)", text)
    ]
    return days[0] if len(days) == 1 else None
