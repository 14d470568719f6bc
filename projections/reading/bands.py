"""From labels to age bands."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from projections import labels
from projections.ages import Band
from projections.messages import InputError, Notices, listing, spans
from projections.reading.dimensions import Labelled
from projections.reading.hints import Hint, Refusal
from projections.reading.keys import ALL_AGES, OPEN, OPEN_CLASS, UNKNOWN_AGE, parsed, whole_numbers
from projections.reading.options import Kind, ReadOptions, cure


def ages(data: Labelled, kind: Kind, abridged: bool, options: ReadOptions, notices: Notices) -> tuple[Any, Any]:
    """Each value's first and last age."""
    role = "age" if data.with_role("age") and not data.with_role("age_end") else "age_start"
    if not data.with_role(role):
        role = "age"
    if not data.with_role(role):
        if kind in ("value", "counts"):
            return np.int16(0), np.int16(OPEN)
        names = listing(each.name for each in data.dimensions if each.role != "ignore")
        numeric = [each for each in data.with_role(None) if len(each.used) > 1 and all(map(labels.age_of, each.used))]
        columns = [each.name for each in numeric] + [t for t in data.heading.used[:-1] if not any(map(str.isdigit, t))][
            :2
        ]
        raise Refusal(
            f"no ages were found among the columns {names}. Name theirs in `columns`.",
            hints=[Hint(f"If they are in '{name}'", "columns", name, "age") for name in columns[:3]],
        )
    repaired = _repair_dates([label for column in data.with_role(role) for label in column.used], notices)

    def stand_in(text: str) -> Band | None:
        code = {"unknown": UNKNOWN_AGE, "open_class": OPEN_CLASS}.get(labels.meaning("labels", text) or "")
        if labels.is_total(text) or text == "999" or (kind == "counts" and not text):
            code = ALL_AGES
        return Band(code, code) if code else None

    def parse(texts: list[str]) -> Mapping[str, Band | None]:
        found = labels.ages_of(texts)
        return {text: stand_in(text) or repaired.get(text) or found.get(text) for text in texts}

    help_text = "Write it as 80, 80-84, 85+ or Unknown; if a spreadsheet made it a date, retype it as text."
    column, bands = parsed(data, role, parse, help_text)
    if placed := [
        f"'{t}' as {b}" for t, b in bands.items() if b.start >= 0 and not (labels.age_of(t) or t in repaired)
    ]:
        notices.note(f"ages are read by their digits: {listing([*placed[:2], *placed[2:][-1:]])}")
    bands = _from_zero(bands, kind, options, notices)
    start = whole_numbers(column, {label: band.start for label, band in bands.items()})
    if data.with_role("age_end"):
        open_end = Band(0, None)
        ends, last = parsed(
            data,
            "age_end",
            lambda texts: {t: labels.age_of(t) if t[:1].isdigit() else open_end for t in texts},
            "Write an age.",
        )
        end = whole_numbers(ends, {t: OPEN if b.end is None else b.end for t, b in last.items()})
        if (end < start).any():
            raise InputError(f"{data.place(end < start)}: the band ends before it starts. Correct age_end.")
        return start, end
    if kind == "life-table":
        if abridged or options.age_numbers == "lower-bounds":
            notices.note("as in a full life table, each life expectancy is that at its band's first age")
            return start, start
    else:
        bands = _lower_bounds(bands, role == "age_start", options, notices)
    return start, whole_numbers(column, {t: OPEN if b.end is None else b.end for t, b in bands.items()})


def _from_zero(bands: dict[str, Band], kind: Kind, options: ReadOptions, notices: Notices) -> dict[str, Band]:
    """Some files give a code for the age that is one too high, and do not say so."""
    real = {label: band for label, band in bands.items() if band.start >= 0}
    starts = sorted(band.start for band in real.values())
    if options.age_numbers == "from-one":
        if starts[:1] == [0]:
            raise InputError("its ages start at 0, so they do not count from one. Remove `age_numbers`.")
        return bands | {t: Band(b.start - 1, None if b.end is None else b.end - 1) for t, b in real.items()}
    bare = all(label.isdecimal() for label in real)
    if not options.age_numbers and bare and len(starts) > 50 and starts == list(range(1, len(starts) + 1)):
        notices.warn(
            "the ages start at 1, with no age 0, so they may be codes that are one too high. If 1 is the first year of "
            f"life, set {cure('age_numbers', 'from-one')}"
        )
    few = 12 < len(starts) < 25 and starts[0] < 2 and starts[-1] - starts[0] < len(starts)
    if not options.age_numbers and bare and few and kind != "value":
        notices.warn(
            f"the ages are only {spans(starts)}, so they may be codes for bands. If so, say what each means in `labels`"
        )
    return bands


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
    bare = all(band.end in (band.start, None) for band in real.values())
    steps = set(np.diff([start for start in starts if start != 1 or len(starts) < 3 or starts[2] != 5]))
    dashed = len(real) > 1 and all(label.endswith("-") for label in real)  # 50-, 55-, 60-
    evident = dashed or (bare and (named_start or steps in ({5}, {10})))
    # 70-75, 75-80: each band ends where the next begins
    touching = len(starts) > 5 and all(
        a.end == b.start for a, b in pairwise(sorted(set(real.values()), key=lambda band: band.start))
    )
    if not bare and (options.age_numbers == "lower-bounds" or (touching and not options.age_numbers)):
        (notices.note if options.age_numbers else notices.warn)(
            "each band's upper bound is read as the next one's first age"
        )
        return bands | {t: Band(b.start, b.end - 1) for t, b in real.items() if b.end is not None and b.end > b.start}
    if not real or options.age_numbers in ("single", "from-one") or not (evident or (bare and options.age_numbers)):
        return bands
    ends: dict[int, int | None] = {start: stop - 1 for start, stop in pairwise(starts)}
    notices.note(
        f"ages {spans(starts)} are read as the starts of bands, the last of them open; `age_numbers` overrules this"
    )
    real = {label: band for label, band in real.items() if band.end is not None or dashed}
    return bands | {label: Band(band.start, ends.get(band.start)) for label, band in real.items()}
