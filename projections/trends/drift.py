"""Log-linear trends: log rate = Age[a] + slopes × terms of time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from projections.ages import Array
from projections.rates import ratio
from projections.trends.draws import Draws, Source
from projections.trends.poisson import Estimate, regress
from projections.trends.series import CannotFit, Fit, Series

RECENT_YEARS = 3  # pooled for constant rates
SHORTEST_SEGMENT = 5
MOST_CHANGES = 3
FEWEST_CASES_FOR_OWN_SLOPE = 20
Terms = Callable[[Array], Array]  # years since the last observed -> [year, band or 1, term]


@dataclass(frozen=True)
class Drift:
    """A fitted model. Bands without any case stay out of it, at a rate of 0."""

    series: Series
    terms: Terms
    estimate: Estimate
    dispersion: float

    @property
    def beyond_chance(self) -> float:
        """The share of a yearly total's variance that is not Poisson."""
        return self.estimate.beyond_chance

    @property
    def residuals(self) -> Array:
        """Each year's total less its fit, in standard deviations."""
        expected = self.estimate.fitted.sum(axis=1)
        return ratio(self.series.cases.sum(axis=1) - expected, np.sqrt(expected * self.dispersion))

    def design(self, time: Array) -> Array:
        return _design(self.series, self.terms, time)

    def fit(self, about: str, carried: Callable[[Array], Array] = lambda ahead: ahead) -> Fit:
        """`carried(h)` is how many years of drift have passed h years after the last observed one."""

        def rates(years: Sequence[int], draws: Draws | None) -> Array:
            time = np.asarray(years, dtype=float) - self.series.last
            design = self.design(np.where(time > 0, carried(np.maximum(time, 0)), time))
            logs = np.einsum("yap,dp->dya", design, self.estimate.sample(draws), optimize=True)
            return np.where(self.series.cases.any(axis=0), np.exp(np.minimum(logs, 0)), 0)

        return Fit(about, rates)

    def change(self, band: int = -1) -> tuple[float, float, float]:
        """The last yearly change in one band, with its 95% interval."""
        from scipy.special import stdtrit

        last, following = self.design(np.array([0.0, 1.0]))[:, band]
        contrast = following - last
        slope = contrast @ self.estimate.coefficients
        margin = stdtrit(self.estimate.df, 0.975) * np.sqrt(contrast @ self.estimate.covariance @ contrast)
        return float(np.expm1(slope)), float(np.expm1(slope - margin)), float(np.expm1(slope + margin))


def _design(series: Series, terms: Terms, time: Array) -> Array:
    levels = np.eye(len(series.bands))[:, series.cases.any(axis=0)]
    slopes = terms(time)
    shape = (len(time), len(series.bands))
    return np.concatenate([np.broadcast_to(part, (*shape, part.shape[-1])) for part in (levels, slopes)], axis=-1)


def _regress(series: Series, terms: Terms, year_terms: int, per_cell: bool = False) -> Drift:
    """Fit, and widen the covariance for overdispersion.

    A slope is learnt from the yearly totals, and a hard winter moves all ages together. So the dispersion is
    measured on yearly totals, with their few degrees of freedom; that between cells would be too small.
    """
    if (series.cases.sum(axis=1) > 0).sum() < 2:
        raise CannotFit(
            "there are cases in fewer than two years, so no trend can be fitted", cure="State a fixed change."
        )
    rows = (series.person_years > 0) & series.cases.any(axis=0)
    design = _design(series, terms, (series.years - series.last).astype(float))
    estimate = regress(design[rows], series.cases[rows], series.person_years[rows], series.years[rows.nonzero()[0]])
    fitted = np.zeros_like(series.cases)
    fitted[rows] = estimate.fitted
    expected = fitted.sum(axis=1)
    df = max(len(series.years) - 1 - year_terms, 1)
    residuals = (series.cases.sum(axis=1) - expected)[expected > 0] ** 2 / expected[expected > 0]
    dispersion = max(residuals.sum() / df, estimate.pearson / max(estimate.df, 1) if per_cell else 0, 1.0)
    covariance = estimate.covariance * dispersion
    estimate = replace(estimate, covariance=covariance, df=df, fitted=fitted, beyond_chance=1 - 1 / dispersion)
    return Drift(series, terms, estimate, dispersion)


def linear(series: Series, by_age: bool = False) -> Drift:
    """One slope, or one for each band. Bands with few cases share the slope of the nearest with enough."""
    enough = np.flatnonzero(series.cases.sum(axis=0) >= FEWEST_CASES_FOR_OWN_SLOPE)
    groups = np.ones((1, 1))
    if by_age and len(enough):
        nearest = np.abs(np.arange(len(series.bands))[:, None] - enough).argmin(axis=1)
        groups = np.eye(len(enough))[nearest]
    return _regress(series, lambda time: time[:, None, None] * groups, 1, per_cell=by_age)


def constant(drift: Drift) -> Fit:
    """The last three years' pooled rates, with the sampling error and overdispersion of their counts."""
    series = drift.series
    recent = series.within(series.years > series.years[-1] - RECENT_YEARS)
    seen = recent.person_years.any(axis=0)  # a band that was not observed lately falls back on all years
    cases = np.where(seen, recent.cases.sum(axis=0), series.cases.sum(axis=0))
    person_years = np.where(seen, recent.person_years.sum(axis=0), series.person_years.sum(axis=0))

    def rates(years: Sequence[int], draws: Draws | None) -> Array:
        counts = cases[None]
        if draws is not None:
            counts = draws.stream().gamma(cases / drift.dispersion, drift.dispersion, (draws.count, len(cases)))
            shocks = draws.yearly(Source.PAST_SHOCK, recent.years, draws.shared * drift.beyond_chance).sum(axis=0)
            counts[np.argsort(shocks)] = counts[np.argsort(counts.sum(axis=1))]  # high where the shared shocks are
        return np.repeat((counts / person_years)[:, None], len(years), axis=1)

    return Fit(f"constant rates, pooled over {recent.years[0]}–{recent.last}", rates)


def segmented(drift: Drift) -> tuple[Drift, list[int]]:
    """A line that bends in up to three years, found on the yearly totals by BIC with three parameters a bend."""
    series = drift.series
    cases, expected = series.cases.sum(axis=1) + 0.5, drift.estimate.fitted.sum(axis=1) + 0.5
    time = (series.years - series.last).astype(float)
    weight, count = np.sqrt(expected), len(time)

    def hinges(time: Array, knots: Sequence[float]) -> Array:
        return np.stack([time, *(np.maximum(time - knot, 0) for knot in knots)], axis=-1)

    def score(knots: list[float]) -> float:
        design = np.column_stack([np.ones(count), hinges(time, knots)]) * weight[:, None]
        target = np.log(cases / expected) * weight
        squares = ((target - design @ np.linalg.lstsq(design, target, rcond=None)[0]) ** 2).sum()
        return float(count * np.log(max(squares / count, 1)) + 3 * len(knots) * np.log(count))

    def with_best_added(knots: list[float]) -> list[float]:
        inner = time[SHORTEST_SEGMENT - 1 : count - SHORTEST_SEGMENT + 1]
        free = [knot for knot in inner if all(abs(knot - other) >= SHORTEST_SEGMENT for other in knots)]
        return min(([*knots, knot] for knot in free), key=score, default=knots)

    tried: list[list[float]] = [[]]
    for _ in range(MOST_CHANGES):
        knots = with_best_added(tried[-1])
        for _ in range(2 * len(knots)):  # each bend is placed again, given the others
            knots = with_best_added(knots[1:])
        tried.append(knots)
    best = sorted(min(tried, key=score))
    bent = _regress(series, lambda time: hinges(time, best)[:, None], 1 + 2 * len(best)) if best else drift
    return bent, [int(knot) + series.last for knot in best]
