"""Registry counts by year and age, and what every fitted model has in common."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from projections.ages import TOP, Array, Band, between, coarsen, edges_of
from projections.messages import InputError, Notices, listing, spans
from projections.tables import Table
from projections.trends.draws import Draws

FEWEST_YEARS = 4


@dataclass(frozen=True)
class Series:
    """One sex and site. `cases` and `person_years` are [year, band], and both 0 where nothing was observed."""

    years: NDArray[np.int_]
    bands: list[Band]
    cases: Array
    person_years: Array

    @property
    def last(self) -> int:
        return int(self.years[-1])

    @property
    def span(self) -> int:
        return self.last - int(self.years[0]) + 1

    def within(self, keep: NDArray[np.bool_]) -> "Series":
        return replace(self, years=self.years[keep], cases=self.cases[keep], person_years=self.person_years[keep])


@dataclass(frozen=True)
class Fit:
    """`rates(years, draws)` is per person-year, [draw, year, band]; without draws it is the estimate alone."""

    about: str
    rates: Callable[[Sequence[int], Draws | None], Array]


class CannotFit(InputError):
    """A model that this series cannot bear, though another may do. `args` say why, without the cure."""

    def __init__(self, *reasons: str, cure: str = "") -> None:
        super().__init__(*reasons)
        self.cure = cure

    @property
    def problems(self) -> list[str]:
        return [f"{reason}. {self.cure}" if self.cure else reason for reason in self.args]


def series_name(table: Table, site: str, sex: str) -> str:
    """How messages name one of a table's series."""
    return f"{table.name}: {site}, {sex}" if site else f"{table.name}: {sex}"


def series_of(table: Table, exclude: Collection[int], notices: Notices) -> dict[tuple[str, str], Series]:
    """A series for each (site, sex), in age bands of at least five years. The site is "" if there is none."""
    frame = table.frame
    if not {"cases", "year"} <= set(frame):
        raise InputError(
            f"{table.name}: a trend needs the columns year, cases and person_years. Rates alone will not do."
        )
    if len(table.labels("variant")) > 1:
        raise InputError(f'{table.name}: it has several variants. Keep one, as in where = {{ variant = "..." }}.')
    if unknown := set(exclude) - set(table.labels("year")):
        raise InputError(f"{table.name}: {spans(unknown)} cannot be left out, as the years are {spans(frame.year)}.")
    if "aggregate" in frame:
        frame = frame[~frame["aggregate"]]
    if len(table.labels("region")) > 1:
        notices.note(f"{table.name}: the trend is fitted to all regions together")
    for doubted, doubt in table.doubts.items():
        if doubted not in exclude:
            notices.warn(f"{table.name}: {doubt}")
    frame = frame[frame.year.isin(fitted_years(table, exclude, notices))].dropna(subset=["cases", "person_years"])
    found = {}
    for (site, sex), rows in frame.assign(site=frame.get("site", "")).groupby(["site", "sex"]):
        group = series_name(table, site, sex)
        _check_regions(rows, group)
        bands = _common_bands(rows, group, notices)
        years, year = np.unique(rows.year.to_numpy(), return_inverse=True)
        place = np.searchsorted([band.start for band in bands], rows.age_start, side="right") - 1
        cases, person_years, ages = np.zeros((3, len(years), len(bands)))
        np.add.at(cases, (year, place), rows.cases)
        np.add.at(person_years, (year, place), rows.person_years)
        widths = (rows.age_end.fillna(TOP).clip(upper=TOP) - rows.age_start + 1).clip(lower=0)
        np.add.at(ages, (year, place), widths * ~rows.duplicated(["year", "age_start"]))
        if (partial := (ages > 0) & (ages < ages.max(axis=0))).any():  # its rate would be that of other ages
            cases[partial] = person_years[partial] = 0
            notices.note(
                f"{group}: age {listing(np.array(list(map(str, bands)))[partial.any(axis=0)])} is left out in "
                f"{spans(years[partial.any(axis=1)])}, where some of its ages are missing"
            )
        if np.median(totals := cases.sum(axis=1)) >= 10 and not totals.all():
            notices.warn(
                f"{group}: there are no cases at all in {spans(years[totals == 0])}. If that means not reported, "
                "leave it out with `exclude`"
            )
        if len(years) < FEWEST_YEARS:
            raise InputError(
                f"{group}: {len(years)} year(s) is too short a series for a trend. Give at least {FEWEST_YEARS}, or "
                "state a fixed yearly change."
            )
        if empty := [band for band, total in zip(bands, person_years.sum(axis=0), strict=True) if not total]:
            raise InputError(f"{group}: age {empty[0]} has no person-years in any year. Fill the gap.")
        found[site, sex] = Series(years, bands, cases, person_years)
    if not found:
        raise InputError(f"{table.name}: no year is left to fit a trend to. Leave out fewer.")
    return found


def fitted_years(table: Table, exclude: Collection[int], notices: Notices) -> list[int]:
    """The years that are not left out. Of periods that overlap, those that do not, counted back from the last."""
    years = [year for year in sorted(table.labels("year")) if year not in exclude]
    apart: list[int] = []
    taken_from = np.inf
    for year in reversed(years):
        first, last = table.periods.get(year, (year, year))
        if last < taken_from:
            apart.insert(0, year)
            taken_from = first
    if apart == years:
        return years
    overlap = f"{table.name}: its periods overlap, so they count the same cases more than once"
    if len(apart) < FEWEST_YEARS:
        notices.warn(f"{overlap}. The trend's intervals are too narrow, and its back-test too kind. Give yearly counts")
        return years
    notices.warn(f"{overlap}. The trend is fitted only to those around {spans(apart)}. Yearly counts would be better")
    return apart


def _check_regions(rows: pd.DataFrame, group: str) -> None:
    """Regions are pooled, so one that joins or leaves would look like a change in rates."""
    if "region" not in rows:
        return
    every = set(rows.year)
    for region, years in rows.groupby("region").year:
        if lacking := every - set(years):
            raise InputError(
                f"{group}: {region} has no counts in {spans(lacking)}, which would look like a change in rates. Keep "
                "the regions that have every year with `where`, or leave those years out with `exclude`."
            )


def _common_bands(rows: pd.DataFrame, group: str, notices: Notices) -> list[Band]:
    """The finest bands, of at least five years, that every year's bands fit into."""

    def fitting(given: list[Band]) -> list[Band]:
        bands = between([edge for edge in edges_of(given) if not any(b.start < edge < b.stop for b in given)])
        return coarsen(bands, 5) if min(band.width for band in bands) < 5 else bands

    bands = fitting(Table(group, rows).bands)
    yearly = [fitting(Table(group, own).bands) for _, own in rows.groupby("year")]
    merged = [band for band in bands if any(band.start < b.start < band.stop for own in yearly for b in own)]
    if merged and len(bands) == 1:
        raise InputError(
            f"{group}: its age bands change over the years and share no boundary, so ageing would look like a change "
            "in rates. Regroup them, or leave years out with `exclude`."
        )
    if merged:
        notices.warn(
            f"{group}: its age bands change over the years, so age {listing(merged)} is fitted as one band, in which "
            "ageing looks like a change in rates. To keep the finer bands, leave the other years out with `exclude`"
        )
    return bands


def warn_of_reach(series: Series, until: int, name: str, notices: Notices) -> None:
    if until - series.last > series.span:
        notices.warn(
            f"{name}: a trend from {series.span} years of data is extrapolated {until - series.last} years, to "
            f"{until}. Nothing in so short a series can confirm that; show a damped or constant scenario beside it"
        )
