"""Remaining years of life, from a standard table, the study's own death rates or a file."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from burden.inputs.lookup import Lookup, sexes_in
from burden.study import bundled
from burden.study.schema import LifeTableFile, MortalityFile, Settings
from burden.study.values import Limits
from projections.ages import AGES, TOP, Array, Band, at_midpoints, hold_last, spread
from projections.demography import life_expectancy


@dataclass(frozen=True)
class Remaining:
    """Remaining years by single age: at the exact age, or else holding across each band."""

    lookup: Lookup
    key: str
    years: Array
    exact: bool

    def at(self, later: int = 0) -> Array:
        """For each cell, `later` years after the fracture."""
        banded = self.lookup.banded(self.years, self.key, later)  # this also refuses ages below the table
        return at_midpoints(self.years, self.lookup.cells.bands, later) if self.exact else banded


def remaining(choice: str | LifeTableFile, key: str, settings: Settings, lookup: Lookup) -> Remaining:
    if isinstance(choice, LifeTableFile):
        table = lookup.sources.national(choice, settings.years[0])
        if any(band.width > 1 for band in table.bands if band.end is not None):
            lookup.notices.warn(
                f"{table.name}: each life expectancy holds across its age band. If it is that at the band's first age, "
                'as in a published life table, set age_numbers = "lower-bounds" beside its `file`'
            )
            return Remaining(lookup, key, lookup.table(table, "ex", key, Limits(), open_top=True), exact=False)
        sexes = {"sex": sexes_in(table, lookup.cells.sexes, None)}
        points = table.array(
            lookup.sampler.column(table, "ex", key, Limits()),
            sexes,
            lambda values, bands: spread(values, [Band(band.start, band.start) for band in bands]),
        )
        for sex, own in zip(sexes["sex"], points[0], strict=True):
            _warn_of_gaps(AGES[~np.isnan(own)], f"{table.name}: {sex}", lookup)
        return Remaining(lookup, key, np.apply_along_axis(_interpolated, -1, points)[:, None, None], exact=True)
    if choice == "national":
        file = settings.deaths.background
        assert file is not None
        years = lookup.remembered(("national", file), lambda: _national(file, key, lookup))
        return Remaining(lookup, key, years, exact=True)
    standard = bundled.reference("life-tables")[choice]
    if "both" not in standard and "total" in lookup.cells.sexes:
        raise lookup.error(key, f"the {choice} table is by sex, but the study is not. Choose another.")
    columns = np.array([standard["both"]] if "both" in standard else [standard[sex] for sex in lookup.cells.sexes])
    if "ages" in standard:
        years = np.array([np.interp(AGES, standard["ages"], column) for column in columns])
    else:
        bands = [Band(*band) for band in standard["bands"]]
        years = hold_last(spread(columns, bands))
        if lookup.cells.ages.stop > bands[-1].stop:
            lookup.notices.note(f"the {choice} life table ends at {bands[-1]}; its last value is held for older ages")
    return Remaining(lookup, key, years.reshape(1, 1, 1, -1, TOP + 1), exact="ages" in standard)


def _warn_of_gaps(given: Array, name: str, lookup: Lookup) -> None:
    cells = lookup.cells
    if len(given) and given[-1] < min(cells.bands[-1].midpoint, 95):
        lookup.notices.warn(f"{name}: the remaining years at {given[-1]} are held for all older ages")
    for first, last in pairwise(given):
        if last - first > 10 and last > cells.ages.start and first < cells.ages.stop:
            lookup.notices.warn(f"{name}: the remaining years between {first} and {last} are interpolated")


def _national(file: MortalityFile, key: str, lookup: Lookup) -> Array:
    if lookup.sources.table(file).bands[-1].stop < 85:
        raise lookup.error(key, "the national life table needs death rates up to 85 or an open band. Extend them.")
    return life_expectancy(lookup.death_rates(file, "deaths.background"))


def _interpolated(points: Array) -> Array:
    known = ~np.isnan(points)
    return np.interp(AGES, AGES[known], points[known], left=np.nan) if known.any() else points
