"""Years whose counts are far out of line with those around them, as a registry's last year is before it is complete."""

import numpy as np
import pandas as pd

from projections.ages import Array
from projections.reading.dimensions import Mask
from projections.reading.rows import AGE, groups_of, ids_of

NEIGHBOURS = 6
LEAST_SHARE = 0.2  # of the expected count
LEAST_SHORTFALL = 0.1  # in the last year, which weighs most in a forecast
LEAST_DEVIATIONS = 5
FEWEST_CASES = 10


def doubtful_years(frame: pd.DataFrame, cure: str) -> dict[int, str]:
    """A warning for each such year: in the whole table, or else in one sex, site or region."""
    doubts = _doubtful(frame, cure)
    return _doubtful(frame[~frame.year.isin(list(doubts))], cure) | doubts if doubts else {}  # one can hide another


def last_year_of_deaths(frame: pd.DataFrame) -> str | None:
    """Earlier years are not judged, and nor is a small fall: wars and epidemics are real."""
    if "year" not in frame:
        return None
    last = int(frame.year.max())
    recent = frame[frame.year >= last - NEIGHBOURS]
    return _doubtful(recent, "If so, `drop` that year", LEAST_SHARE).get(last)


def _doubtful(frame: pd.DataFrame, cure: str, shortfall: float = LEAST_SHORTFALL) -> dict[int, str]:
    if "year" not in frame or frame.year.nunique() < 2:
        return {}
    if "year_end" in frame:
        frame = frame[frame.year == frame.year_end]
    counted = "cases" in frame
    exposure = frame.person_years if "person_years" in frame else 1.0
    frame = frame.assign(events=frame.cases if counted else frame.rate, exposure=exposure)
    frame = frame[frame.events.notna() & (frame.exposure > 0)]
    if frame.empty:
        return {}
    cell = ids_of(frame, groups_of(frame, "year", "year_end") + AGE)
    pooled = np.bincount(cell, frame.events)[cell] / np.bincount(cell, frame.exposure)[cell]
    frame = frame.assign(expected=pooled * frame.exposure, all="")
    doubts: dict[int, str] = {}
    for by in ["all", *groups_of(frame, "year", "year_end")]:
        sums = frame.groupby([by, "year"], observed=True)[["events", "expected"]].sum().unstack()
        years, events = sums.events.columns.to_numpy(dtype=int), sums.events.to_numpy()
        for place, year in enumerate(years.tolist()):
            if len(years) > 3:
                change, beyond_chance = _departure(events, sums.expected.to_numpy(), years, place, counted)
            elif 0 < place == len(years) - 1 and year - years[-2] == 1:
                change, beyond_chance = _fall(events, sums.expected.to_numpy(), counted)
            else:
                continue
            far = beyond_chance & ((np.abs(change) > LEAST_SHARE) | ((change < -shortfall) & (year == years[-1])))
            if far.any() and year not in doubts:
                group = int(np.argmax(far))
                why = "It may be incomplete" if change[group] < 0 else "It may hold cases twice, or another definition"
                doubts[year] = (
                    f"{year} is far out of line{f' for {sums.index[group]}' * (by != 'all')}: its "
                    f"{'cases' if counted else 'rates'} are {abs(change[group]):.0%} "
                    f"{'below' if change[group] < 0 else 'above'} what the years around it imply. {why}. "
                    + cure.format(year=year)
                )
    return doubts


def _departure(events: Array, expected: Array, years: Array, place: int, counted: bool) -> tuple[Array, Mask]:
    """For each group, how far one year lies from the Theil–Sen line through its neighbours, and if beyond chance."""
    near = np.argsort(np.abs(years - years[place]), kind="stable")[1 : NEIGHBOURS + 1]
    usable = (events[:, near] > 0).all(axis=1) & (expected[:, place] > 0)
    level = np.log(np.where(usable[:, None], events[:, near], 1) / np.where(usable[:, None], expected[:, near], 1))
    time = years[near] - years[place]
    first, second = np.triu_indices(len(near), 1)
    slope = np.median((level[:, first] - level[:, second]) / (time[first] - time[second]), axis=1, keepdims=True)
    middle = np.median(level - slope * time, axis=1, keepdims=True)
    scatter = np.sort(np.abs(level - slope * time - middle), axis=1)[:, -2]  # one neighbour may itself be far out
    due = np.where(usable, np.exp(middle[:, 0]) * expected[:, place], 1)
    change = np.where(usable, events[:, place] / due - 1, 0)
    # The line is uncertain too, and most of all beyond its ends.
    leverage = 1 + 1 / len(near) + time.mean() ** 2 / ((time - time.mean()) ** 2).sum()
    deviations = np.sqrt(LEAST_DEVIATIONS**2 + 2 * np.log(len(events)))  # among many groups, some are far by chance
    if not counted:
        return change, np.abs(change) > deviations * np.maximum(0.05, scatter)
    # The root of a Poisson count has a variance of 1/4. A line through the logs of a few cases says too little.
    far = 2 * np.abs(np.sqrt(events[:, place]) - np.sqrt(due)) > deviations * np.sqrt(leverage)
    return change, far & (np.abs(change) > deviations * scatter) & (np.median(events[:, near], axis=1) >= FEWEST_CASES)


def _fall(events: Array, expected: Array, counted: bool) -> tuple[Array, Mask]:
    """The same for the last of two or three years, against the one before it."""
    usable = (events[:, -2] > 0) & (expected[:, -2:] > 0).all(axis=1)
    due = np.where(usable, events[:, -2] * expected[:, -1], 1) / np.where(usable, expected[:, -2], 1)
    change = np.where(usable, events[:, -1] / due - 1, 0)
    return change, -change > LEAST_DEVIATIONS * np.maximum(np.sqrt(2 / due) if counted else 0.05, 0.04)
