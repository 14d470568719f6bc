"""Where each row of observed counts belongs in a study's arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from burden.forecast.axes import Cells
from burden.inputs.sources import Sources
from burden.study.schema import Settings
from projections import labels, un
from projections.ages import TOP, Band, band, describe
from projections.messages import InputError, Notices, listing
from projections.tables import Table

ALL = slice(None)
FIRST_AGE = 50  # where a count of osteoporotic fractures that names no age is taken to begin
Period = tuple[int, int]


@dataclass(frozen=True)
class Count:
    """A row of the table, and its `place` in arrays of [region, draw, site, sex, age group]."""

    row: int
    period: Period
    place: tuple[slice, ...]
    cases: float
    also_scales: slice  # the sites that are imputed from its own


def placed(
    table: Table, settings: Settings, cells: Cells, regions: tuple[str, ...], groups: list[Band], sources: Sources
) -> list[Count]:
    """The rows that are about the study's people and sites."""
    population = sources.table(settings.population)
    frame = table.frame.assign(site=table.frame.get("site", "total"), region=table.frame.get("region", "total"))
    measured = [labels.site_of(site) for site in cells.sites]
    imputed = settings.impute.sites if settings.impute else ()
    places: dict[str, dict[str, slice]] = {
        "region": _slices(regions) or dict.fromkeys(population.labels("region"), ALL),
        "site": _slices([*measured, *imputed]),
        "sex": _slices(cells.sexes),
    }
    frame["site"] = [site if site == "total" else labels.site_of(site) for site in frame.site]
    if not places["region"] and len(table.labels("region")) == 1:
        places["region"] = {(only := table.labels("region")[0]): ALL}
        if not (labels.is_whole(only) or un.is_country(only)):
            sources.notices.warn(
                f"{table.name}: its counts are for '{only}', and are taken as those of the study's whole population. "
                "If that is wrong, give counts for all of it; if it is right, delete the column"
            )
    for name, own in places.items():
        named = set(frame[name]) - {"total"}
        wholes = set(filter(labels.is_whole, named - set(own))) if name == "region" else set()
        # A total that has parts outside the study is not the study's; unless the study is that whole.
        if (len(cells.sexes) > 1 if name == "sex" else named - wholes <= set(own)) or (name == "region" and not own):
            whole = slice(0, len(measured)) if name == "site" and "site" not in table.frame else ALL
            own |= dict.fromkeys({"total", *wholes}, whole)
    if "site" not in table.frame and len(measured) > 1:
        sources.notices.warn(
            f"{table.name}: it names no site, so its counts are taken as the sum of {listing(cells.sites)}. If they "
            "are of one, add a `site` column"
        )
    counts, apart = [], []
    starts, oldest = [each.start for each in groups], max(each.stop for each in population.bands)
    for number, row in enumerate(frame.itertuples()):
        ages = band(row.age_start, row.age_end)
        region, site, sex = (own.get(getattr(row, name)) for name, own in places.items())
        if None in (region, site, sex) or ages.start >= cells.ages.stop or ages.stop <= cells.ages.start:
            apart.append(row.line)
        elif not np.isnan(row.cases):
            _check_ages(ages, cells.ages, oldest, table.name, settings, sources.notices)
            inside = slice(*np.searchsorted(starts, [ages.start, ages.stop]).tolist())
            assert region is not None and site is not None and sex is not None
            from_hip = slice(len(measured), None) if site != ALL and "hip" in measured[site] else slice(0)
            counts.append(
                Count(number, (row.year, row.year_end), (region, ALL, site, sex, inside), row.cases, from_hip)
            )
    if apart:
        sources.notices.warn(
            f"{table.name}: line {listing(dict.fromkeys(apart))} counts a region, site, sex or age that the study does "
            "not cover, so the model is not held against it. Spell names as the other tables do"
        )
    return counts


def _slices(names: Any) -> dict[str, slice]:
    return {name: slice(place, place + 1) for place, name in enumerate(names)}


def _check_ages(counted: Band, ours: Band, oldest: int, name: str, settings: Settings, notices: Notices) -> None:
    """A count may hold people whom the study leaves out."""
    first = FIRST_AGE if counted == Band(0, None) else counted.start
    if outside := [
        age for age in range(first, min(counted.stop, oldest, TOP + 1)) if not ours.start <= age < ours.stop
    ]:
        text = f"{name}: a count includes age {describe(outside)}, which the study leaves out"
        narrowed = settings.ages is not None and any(FIRST_AGE <= age < 90 for age in outside)
        if narrowed and settings.observed and settings.observed.calibrate:
            raise InputError(
                f"{text}, so the rates would be scaled too high. Give counts for age {ours}, or widen `ages`."
            )
        notices.warn(f"{text}. Give counts for age {ours}")
    elif counted == Band(0, None):
        notices.note(f"{name}: a count without an age is taken as that of the study's ages, {ours}")
