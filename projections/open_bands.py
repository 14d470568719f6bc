"""The ages inside an open band such as 85+: how many people each has, and how fast they die."""

import numpy as np

from projections.ages import AGES, TYPICAL_DEATH_RATES, Array, Band
from projections.demography import life_expectancy

GROWTH = np.linspace(-0.05, 0.1, 301)  # by how much each birth cohort may outnumber the one before
NEIGHBOURS = 5  # years of age below the band
STEEPEST = 0.2  # yearly rise of a death rate with age


def shares_by_age(counts: Array, start: int, death_rates: Array) -> Array:
    """How one sex's people of `start` and over divide by single age: a stable population with these death rates.

    Its growth is that which gives the band its size beside the five ages below, in `counts`. Without them it is 0.
    """
    first = max(start - NEIGHBOURS, 0)
    rates = np.where(np.isnan(death_rates), TYPICAL_DEATH_RATES, death_rates)[first:]
    alive = np.exp(-(np.cumsum(rates) - rates / 2))
    growth, below = 0.0, counts[first:start].sum()
    if below > 0:
        stable = alive * np.exp(-GROWTH[:, None] * AGES[: len(alive)])
        sizes = stable[:, start - first :].sum(axis=1) / stable[:, : start - first].sum(axis=1)
        growth = float(np.interp(counts[start:].sum() / below, sizes[::-1], GROWTH[::-1]))
    people = (alive * np.exp(-growth * AGES[: len(alive)]))[start - first :]
    return np.asarray(people / people.sum())


def rising_death_rates(rates: Array, below: Band) -> Array:
    """Death rates by single age, with the one rate of the open band above `below` made to rise with age.

    They go on from that of `below` along a Gompertz line, whose slope leaves the life expectancy at the band's first
    age as it was: 1 / rate. A rate that is no higher than the one below stays level.
    """
    start = below.stop
    level, older = rates[..., start - 1, None], np.maximum(AGES + 0.5 - below.midpoint, 0)
    whole = rates[..., start, None]
    low, high = np.zeros_like(level), np.full_like(level, STEEPEST)
    for _ in range(20):
        slope = (low + high) / 2
        too_long = life_expectancy(level * np.exp(slope * older), start)[..., start, None] * whole > 1
        low, high = np.where(too_long, slope, low), np.where(too_long, high, slope)
    rises = (AGES >= start) & (whole > level) & (high < STEEPEST)
    return np.where(rises, level * np.exp(slope * older), rates)
