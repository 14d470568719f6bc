"""Remaining years of life, from a standard table, the study's own death rates or a file."""

from itertools import pairwise

import numpy as np

from burden.inputs.lookup import Lookup, sexes_in
from burden.inputs.mortality import DeathRates, death_rates
from burden.study import bundled
from burden.study.schema import LifeTableFile
from burden.study.values import Limits
from projections import demography
from projections.ages import AGES, TOP, Array, Band, at_midpoints, hold_last, spread


def life_expectancy(
    choice: str | LifeTableFile, key: str, background: DeathRates | None, lookup: Lookup, later: int = 0
) -> Array:
    """Remaining years in each cell, `later` years after the fracture."""
    if choice == "national":
        assert background is not None
        by_age, exact = lookup.sources.once(_national, background, lookup, later), True
    else:
        by_age, exact = lookup.sources.once(_by_single_age, choice, key, lookup)
    banded = lookup.banded(by_age, key, later)  # this also refuses ages below the table
    return at_midpoints(by_age, lookup.cells.bands, later) if exact else banded


def _by_single_age(choice: str | LifeTableFile, key: str, lookup: Lookup) -> tuple[Array, bool]:
    """The table, and whether it is for exact ages, as against holding across each band."""
    if isinstance(choice, LifeTableFile):
        table = lookup.sources.national(choice, lookup.cells.years[0])
        if any(band.width > 1 for band in table.bands if band.end is not None):
            lookup.notices.warn(
                f"{table.name}: each life expectancy holds across its age band. If it is that at the band's first age, "
                'as in a published life table, set age_numbers = "lower-bounds" beside its `file`'
            )
            return lookup.table(table, "ex", key, Limits(), open_top=True), False
        sexes = {"sex": sexes_in(table, lookup.cells.sexes, None)}
        points = table.array(
            lookup.sampler.column(table, "ex", key, Limits()),
            sexes,
            lambda values, bands: spread(values, [Band(band.start, band.start) for band in bands]),
        )
        for sex, own in zip(sexes["sex"], points[0], strict=True):
            _warn_of_gaps(AGES[~np.isnan(own)], f"{table.name}: {sex}", lookup)
        return np.apply_along_axis(_interpolated, -1, points)[:, None, None], True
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
    return years.reshape(1, 1, 1, -1, TOP + 1), "ages" in standard


def _warn_of_gaps(given: Array, name: str, lookup: Lookup) -> None:
    cells = lookup.cells
    if len(given) and given[-1] < min(cells.bands[-1].midpoint, 95):
        lookup.notices.warn(f"{name}: the remaining years at {given[-1]} are held for all older ages")
    for first, last in pairwise(given):
        if last - first > 10 and last > cells.ages.start and first < cells.ages.stop:
            lookup.notices.warn(f"{name}: the remaining years between {first} and {last} are interpolated")


def _national(background: DeathRates, lookup: Lookup, later: int) -> Array:
    """Each year's period life table."""
    if lookup.sources.table(background.file).bands[-1].stop < 85:
        raise lookup.error("daly", "the national life table needs death rates up to 85 or an open band. Extend them.")
    return demography.life_expectancy(death_rates(background, lookup, later), lookup.cells.ages.start)


def _interpolated(points: Array) -> Array:
    known = ~np.isnan(points)
    return np.interp(AGES, AGES[known], points[known], left=np.nan) if known.any() else points
