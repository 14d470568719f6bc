"""Population arithmetic on arrays by single age."""

from collections.abc import Mapping, Sequence

import numpy as np

from projections.ages import AGES, TOP, Array, Band


def project(start: Array, death_rates: Sequence[Array], migration: Array) -> Array:
    """Age a population one year for each of `death_rates`: [..., sex, age] -> [..., year, sex, age].

    Death rates are per person-year; migration is net persons a year, by age at the year's end. A cohort spends
    half the year at each of two ages. No births are added, so the youngest ages become unknown one by one.
    """
    years = [start]
    for rate in death_rates:
        years.append(np.maximum(survivors(years[-1], rate) + migration, 0))
    return np.stack(np.broadcast_arrays(*years), axis=-3)


def survivors(people: Array, death_rate: Array) -> Array:
    """Those who are alive a year later, by their age then."""
    alive = people * np.exp(-(death_rate + death_rate[..., np.minimum(AGES + 1, TOP)]) / 2)
    aged = np.full_like(alive, np.nan)
    aged[..., 1:] = alive[..., :-1]
    aged[..., TOP] += alive[..., TOP]
    return aged


def improved(rate: Array, yearly_fall: Array, years: float | Array, fade: tuple[int, int]) -> Array:
    """Death rates after `years` of a fall that is full up to the first age of `fade` and nil from the second."""
    return rate * (1 - yearly_fall * np.interp(AGES, fade, [1, 0])) ** years


def scaling(projected: Array, totals: Mapping[Band, Array]) -> Array:
    """The factor by single age that brings one year's projection to published totals; 1 outside their bands.

    `projected` is [draw, region, sex, age] and each total [draw, region, sex]. A total with one place on the
    region or sex axis is for all of them together.
    """
    factor = np.ones_like(projected)
    for band, total in totals.items():
        pooled = tuple(axis for axis in (1, 2) if total.shape[axis] == 1)
        ours = projected[..., band.start : band.stop].sum(axis=-1).sum(axis=pooled, keepdims=True)
        ratio = np.divide(total, ours, out=np.ones_like(ours), where=ours != 0)
        factor[..., band.start : band.stop] = ratio[..., None]
    return factor


def interpolate_years(values: Array, given: Sequence[int], wanted: Sequence[int]) -> Array:
    """Linear between the given years and held outside them, along the year axis of [..., year, sex, age]."""
    place = np.interp(wanted, given, np.arange(len(given)))
    below, above = np.floor(place).astype(int), np.ceil(place).astype(int)
    result = values[..., below, :, :]
    for year in np.flatnonzero(above > below):
        step = values[..., above[year], :, :] - result[..., year, :, :]
        result[..., year, :, :] += (place[year] - below[year]) * step
    return result


def mid_year(counts: Array) -> Array:
    """The mean of adjacent years' counts, along the year axis of [..., year, sex, age]."""
    return (counts[..., :-1, :, :] + counts[..., 1:, :, :]) / 2


def life_expectancy(death_rates: Array, youngest: int = 0) -> Array:
    """Remaining years at each exact age from `youngest`, with the death rate constant within each year of age."""
    lived = np.divide(-np.expm1(-death_rates), death_rates, out=np.ones_like(death_rates), where=death_rates != 0)
    survival, remaining = np.exp(-death_rates), np.full_like(death_rates, np.nan)
    remaining[..., TOP] = 1 / death_rates[..., TOP]
    for age in range(TOP - 1, youngest - 1, -1):
        remaining[..., age] = lived[..., age] + survival[..., age] * remaining[..., age + 1]
    return remaining
