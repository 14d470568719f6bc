"""Nordpred's age-period-cohort forecast (Møller et al. 2003, Stat Med 22:2751); docs/trends.md has the method.

Age groups are counted from 0 here, and periods from 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from projections.ages import Array
from projections.rates import ratio
from projections.trends.draws import Draws
from projections.trends.drift import Drift
from projections.trends.poisson import Estimate, regress
from projections.trends.series import CannotFit, Fit

FIFTH_ROOT = 0.2
CUT = (0, 0.25, 0.5, 0.75, 0.75)  # the share of the drift taken away in each future period; the last holds on
FEWEST_PERIODS = 3
FEWEST_CASES_A_PERIOD = 20  # in each modelled young band
MOST_UNMODELLED = 0.1  # the share of all cases that the young bands may take out of the model


@dataclass(frozen=True)
class Nordpred:
    """A fit to the last `periods` periods, of the groups from `start`, used for the groups from `use`."""

    observed: Array  # rates, [period, group]
    start: int
    use: int
    periods: int
    power: float | None
    recent: bool
    recent_p: float
    estimate: Estimate
    dispersion: float

    @property
    def drift(self) -> float:
        return float(self.estimate.coefficients[self.observed.shape[1] - self.start])

    def rates(self, future: int, draws: Draws | None = None) -> Array:
        """Rates in the modelled periods and `future` more: [draw, period, group]."""
        groups, n = self.observed.shape[1] - self.start, self.periods
        ahead = np.cumsum([1 - CUT[min(j, len(CUT) - 1)] for j in range(future)])
        design = _design(groups, n, future, newest=groups - (self.use - self.start) + n - 1)
        design[n:, :, groups] = n + ahead[:, None]
        if self.recent:
            design[n:, :, groups + n - 2] = -ahead[:, None]  # the slope is D − Period[N−1]
        linear = np.einsum("pgc,dc->dpg", design, self.estimate.sample(draws), optimize=True)
        modelled = np.exp(np.minimum(linear, 0)) if self.power is None else np.clip(linear, 0, 1) ** (1 / self.power)
        young = np.concatenate([self.observed[-n:], np.tile(self.observed[-2:].mean(axis=0), (future, 1))])
        rates = np.tile(young, (len(modelled), 1, 1))
        rates[..., self.use :] = modelled[..., self.use - self.start :]
        return rates


def _design(groups: int, periods: int, future: int = 0, newest: int | None = None) -> Array:
    """[period, group, coefficient]: Age, D, Period[2..N−1] and Cohort[2..K−1]. Later cohorts take `newest`."""
    period, group = np.meshgrid(np.arange(1, periods + future + 1), np.arange(groups), indexing="ij")
    last_cohort = groups - 1 + periods
    cohort = np.minimum(groups - 1 - group + period, newest or last_cohort)
    parts = [
        group[..., None] == np.arange(groups),
        period[..., None],
        period[..., None] == np.arange(2, periods),
        cohort[..., None] == np.arange(2, last_cohort if groups > 1 else 2),  # with one group, cohort is period
    ]
    return np.concatenate(parts, axis=-1, dtype=float)


def fit_periods(
    cases: Array,
    person_years: Array,
    start: int,
    use: int,
    power: float | None = FIFTH_ROOT,
    periods: int | None = None,
    recent: bool | None = None,
) -> Nordpred:
    """Fit to [five-year period, five-year age group]. `periods` and `recent` are chosen by test unless given."""
    from scipy.special import chdtrc

    groups = cases.shape[1] - start

    def fit(design: Array, power: float | None) -> Estimate:
        counts, exposure = cases[-len(design) :, start:].copy(), person_years[-len(design) :, start:]
        for corner in ((0, -1), (-1, 0)):  # the oldest and youngest cohorts rest on one cell, and define the drift
            counts[corner] = max(counts[corner], 0.5)
        rows = exposure > 0
        return regress(design[rows], counts[rows], exposure[rows], rows.nonzero()[0], power)

    tested: dict[int, Estimate] = {}
    if periods is None:
        *candidates, periods = [n for n in (6, 5, 4) if n <= len(cases)] or [len(cases)]
        for n in candidates:
            tested[n] = fit(_design(groups, n), FIFTH_ROOT)
            if tested[n].df < 1 or chdtrc(tested[n].df, tested[n].deviance) >= 0.01:
                periods = n
                break
    design = _design(groups, periods)
    straight = np.delete(design, np.s_[groups + 1 : groups + periods - 1], axis=-1)
    curved = np.concatenate([straight, design[..., groups, None] ** 2], axis=-1)
    recent_p = float(chdtrc(1, max(fit(straight, None).deviance - fit(curved, None).deviance, 0)))
    estimate = tested[periods] if power == FIFTH_ROOT and periods in tested else fit(design, power)
    dispersion = max(estimate.pearson / estimate.df, 1) if estimate.df > 0 else 1
    estimate = replace(estimate, covariance=estimate.covariance * dispersion, df=max(estimate.df, 2))
    recent = recent_p < 0.05 if recent is None else recent
    return Nordpred(ratio(cases, person_years), start, use, periods, power, recent, recent_p, estimate, dispersion)


def _first_modelled(cases: Array) -> int:
    """The youngest band above all the thin ones, from [period, band].

    The youngest cohort rests on one cell and defines the drift, so a thin band there sends every age astray, and
    exponentially so with the log link.
    """
    totals = cases.sum(axis=0)
    young = np.cumsum(totals) <= MOST_UNMODELLED * totals.sum()
    thin = np.flatnonzero(young & (cases.min(axis=0) < FEWEST_CASES_A_PERIOD))
    return int(thin[-1]) + 1 if len(thin) else 0


def _periods(drift: Drift, member: Array, in_periods: bool) -> tuple[Array, Array]:
    """Cases and person-years, [period, band], where `member` is [period, year].

    A period that lacks some years has the rate of the others, which lie off its middle. Its person-years are scaled
    so that it has the rate of the whole period, along the drift.
    """
    series = drift.series
    cases, person_years = member @ series.cases, member @ series.person_years
    if in_periods:
        return cases, person_years
    along = (1 + drift.change()[0]) ** -np.arange(5.0)  # each year of a period against its last
    seen = member @ (series.person_years * along[(series.last - series.years) % 5, None])
    complete = member @ (series.person_years > 0) == 5
    return cases, np.where(complete, person_years, seen / along.mean())


def nordpred(drift: Drift, power: float | None, ages: tuple[int, int] | None = None) -> Fit:
    """Yearly rates from yearly counts: periods are counted back from the last year, and joined at their middles."""
    series = drift.series
    if any(band.width != 5 for band in series.bands[1:-1]):
        raise CannotFit("Nordpred needs single ages or five-year age groups", cure="Choose another model.")
    in_periods = bool((np.diff(series.years) % 5 == 0).all())  # each row is a period, at its middle year
    count = (series.last - series.years[0]) // 5 + 1 if in_periods else series.span // 5
    back = (series.last - series.years) // 5
    if count < FEWEST_PERIODS or not set(range(min(count, 6))) <= set(back):
        raise CannotFit(
            f"the series is too short for Nordpred, which needs {5 * FEWEST_PERIODS} years with data in every "
            "five-year period",
            cure="Choose another model.",
        )
    periods_back = np.unique(back[back < count])[::-1]
    member = (back == periods_back[:, None]).astype(float)
    cases, person_years = _periods(drift, member, in_periods)
    starts = [band.start for band in series.bands]
    if ages is None:
        start = _first_modelled(cases[-6:])
        use = start + (len(starts) - start > 2)
    elif set(ages) <= set(starts) and ages[0] <= ages[1]:
        start, use = map(starts.index, ages)
    else:
        raise CannotFit(f"nordpred_ages must be two of the first ages {starts}, in order", cure="Change them.")
    model = fit_periods(cases, person_years, start, use, power)
    # The period effects absorb a shock to all ages, so the fit's own dispersion cannot see it.
    modelled_years = member[-model.periods :][model.estimate.years]
    by_year = modelled_years / np.sqrt(modelled_years.sum(axis=1, keepdims=True))
    estimate = model.estimate.with_shocks(series.years, by_year, drift.dispersion / model.dispersion)
    model = replace(model, estimate=replace(estimate, beyond_chance=drift.beyond_chance))
    middle = series.last - (0 if in_periods else 2)

    def rates(years: Sequence[int], draws: Draws | None) -> Array:
        future = max(-((middle - max(years)) // 5), 1)
        modelled = model.rates(future, draws)
        earlier = np.tile(model.observed[: -model.periods], (len(modelled), 1, 1))
        knots = middle + 5 * np.concatenate([-periods_back, np.arange(1, future + 1)])
        weights = np.array([np.interp(years, knots, row) for row in np.eye(len(knots))])
        return np.asarray(weights.T @ np.concatenate([earlier, modelled], axis=1))

    return Fit(
        f"Nordpred with the {'log' if power is None else 'fifth-root'} link, {model.periods} periods and the "
        f"{'recent' if model.recent else 'average'} slope, modelled from age {starts[start]} and used from "
        f"{starts[use]}",
        rates,
    )
