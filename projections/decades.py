"""Yearly populations and death rates from those of every tenth year. Arrays are [year, sex, age]."""

from collections.abc import Sequence

import numpy as np

from projections import demography
from projections.ages import AGES, TOP, Array, Band, between, spread, sum_into


def rates_between(rates: Array, given: Sequence[int], wanted: Sequence[int]) -> Array:
    """Each rate changes by a constant share a year between the given years."""
    return np.exp(demography.interpolate_years(np.log(rates), given, wanted))


def smooth_rates(rates: Array, bands: Sequence[Band]) -> Array:
    """Death rates by band -> by single age, log-linear between the bands' midpoints and held outside them."""
    middles = [band.midpoint for band in bands]
    weights = np.array([np.interp(AGES + 0.5, middles, row) for row in np.eye(len(bands))])
    return np.asarray(np.exp(np.log(rates) @ weights))


def along_cohorts(first: Array, last: Array, death_rates: Array, open_from: int) -> Array:
    """People by single age in every year from one count to the next, both included.

    Each cohort is thinned by the years' death rates. What it then lacks or has over at the last count, from migration
    or from error in the rates, is made up by the same share each year. Cohorts that were born after the first count
    are unknown until the last. The counts tell nothing of ages within their open band, so its cohorts share one gap.
    """
    span = len(death_rates) - 1
    survivors = demography.project(first, list(_mid_step(death_rates)), np.zeros(1))
    bands = between([*range(open_from + 1), TOP + 1])
    counted, expected = sum_into(last, bands), sum_into(survivors[-1], bands)
    gap = spread(np.divide(counted, expected, out=np.ones_like(counted), where=expected > 0), bands)
    years = [survivors[n] * gap[..., np.minimum(AGES + span - n, TOP)] ** (n / span) for n in range(span)]
    return np.stack([*years, last])


def with_other_mortality(people: Array, death_rates: Array, other_rates: Array) -> Array:
    """The same cohorts, had they met `other_rates` from the first year on."""
    change = _mid_step(other_rates - death_rates)
    extra = np.zeros_like(people)  # each cohort's cumulative extra hazard
    for year, rate in enumerate(change):
        extra[year + 1, :, 1:] = extra[year, :, :-1] + (rate[:, :-1] + rate[:, 1:]) / 2
    return people * np.exp(-extra)


def _mid_step(rates: Array) -> Array:
    """The rates from one mid-year to the next."""
    return (rates[:-1] + rates[1:]) / 2
