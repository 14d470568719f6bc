"""How far fracture rates have moved in the published record, and the spread of trends that follows from it.

The figures are model-extracted from the papers' abstracts. docs/outlook.md shows the derivation.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import log

import numpy as np

from projections.ages import Array
from projections.trends.draws import Draws, Source
from projections.trends.statespace import PERSISTENCE, Process


@dataclass(frozen=True)
class Change:
    """`logs` is the change in the log of the age-standardised rate: of women and of men, or of both together."""

    place: str
    first: int
    last: int
    logs: tuple[float, ...]
    source: str

    @property
    def slopes(self) -> Array:
        """The change in units of a slope's standard deviation: over `effective_years`."""
        return np.asarray(np.array(self.logs) / effective_years(self.last - self.first))


KANNUS = "Kannus et al. 2018, Arch Gerontol Geriatr 77:64"
MEDICARE = "Medicare, ages 65+, PMC4410861"
RECORD = (
    Change("Finland", 1997, 2016, (log(344.1 / 537.9), log(194.7 / 256.5)), KANNUS),
    Change("United States", 1986, 1995, (log(1050.9 / 964.2), log(456.6 / 392.4)), MEDICARE),
    Change("United States", 1995, 2005, (log(793.5 / 1050.9), log(369.0 / 456.6)), MEDICARE),
    Change(
        "Jeju, Korea", 2002, 2011, (log(278.4 / 194.4), log(114.2 / 100.6)), "Ha et al. 2015, J Korean Med Sci 30:483"
    ),
    Change("Norway", 1999, 2013, (14 * log(0.985), 14 * log(0.992)), "Søgaard et al. 2016, Osteoporos Int 27:2217"),
    Change("Denmark", 1995, 2010, (log(1480 / 1698),), "Major fractures, perhaps crude rates, PMC6811370"),
)


def effective_years(years: int) -> float:
    """The standard deviation of the sum of so many yearly slopes, over that of one. It is less, as slopes turn."""
    time = np.arange(years)
    return float(np.sqrt((PERSISTENCE ** np.abs(time[:, None] - time)).sum()))


def trend_sd(record: Sequence[Change]) -> float:
    """The maximum likelihood estimate of the slope's standard deviation about 0."""
    return float(np.sqrt(np.mean(np.concatenate([change.slopes for change in record]) ** 2)))


def sexes_share(record: Sequence[Change]) -> float:
    """The correlation of women's slopes with men's, about 0."""
    women, men = np.array([change.slopes for change in record if len(change.logs) == 2]).T
    return float(women @ men / np.sqrt((women @ women) * (men @ men)))


TREND_SD = round(trend_sd(RECORD), 3)
SEXES_SHARE = round(sexes_share(RECORD), 2)


def stated_error(years: Sequence[int], anchor: int, slope_sd: float, shock_sd: float, draws: Draws) -> Array:
    """The rates that will be seen over those of a stated trend: [draw, year].

    The error in the trend is 0 in the `anchor` year, and grows with the distance from it in either direction.
    """
    elapsed = np.asarray(years) - anchor
    process = Process(*np.array([[shock_sd], [0], [slope_sd], [PERSISTENCE]]))
    turns = draws.yearly(Source.TURN, range(np.abs(elapsed).max() + 1), draws.shared)
    lasting = process.simulate(np.zeros_like(turns), turns)[np.abs(elapsed)] * np.sign(elapsed)[:, None]
    return np.asarray(np.exp(lasting + shock_sd * draws.yearly(Source.SHOCK, years, draws.shared)).T)
