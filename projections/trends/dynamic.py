"""The default model, `auto`: a level and a slope that drift. docs/trends.md has the method, and why it was chosen.

log rate[year, band] = age pattern[band] + level[year] + the band's departure[year, band]
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from projections.ages import Array
from projections.rates import ratio
from projections.trends.draws import Draws, Source
from projections.trends.drift import Drift
from projections.trends.published import SEXES_SHARE, TREND_SD
from projections.trends.series import Fit, Series
from projections.trends.statespace import PERSISTENCE, Process, kalman_filter, smoothed_levels

TRUSTED_COUNT = 100  # a count of this size is as precise as a rough fit to it, 10%


def _candidates(*counts: int, largest: float = 16) -> tuple[list[Array], Array]:
    """Every mix of standard deviations, `counts` for each, and its prior: half-Cauchy, on the record's scale."""
    values, prior = [], np.ones(1)
    for count in counts:
        multiples = np.geomspace(0.25, largest, count)
        edges = np.array([0, *np.sqrt(multiples[1:] * multiples[:-1]), np.inf])
        values.append(TREND_SD * np.array([0, *multiples[1:]]))
        prior = np.outer(prior, np.diff(np.arctan(edges))).ravel()
    return [axis.ravel() for axis in np.meshgrid(*values, indexing="ij")], prior


def _posterior(prior: Array, log_likelihood: Array) -> Array:
    weights = prior * np.exp(log_likelihood - log_likelihood.max())
    return np.asarray(weights / weights.sum())


@dataclass(frozen=True)
class _Seen:
    """Log ratios of cases to those expected, and their sampling variances: [year, 1 or band]."""

    years: Sequence[int]
    logs: Array
    variances: Array

    def over(self, timeline: range) -> tuple[Array, Array]:
        shape, places = (len(timeline), self.logs.shape[1]), np.asarray(self.years) - timeline[0]
        logs, variances = np.zeros(shape), np.full(shape, np.inf)
        logs[places], variances[places] = self.logs, self.variances
        return logs, variances


def _seen(years: Sequence[int], cases: Array, expected: Array, rough: Array) -> _Seen:
    """The logarithm is taken as straight near the count, or for a small count near `rough`. So 0 cases will do."""
    near = rough + (cases - rough) * rough / (rough + TRUSTED_COUNT)
    known = near > 0
    logs = np.log(ratio(near, expected), out=np.zeros_like(near), where=known) + ratio(cases - near, near)
    return _Seen(years, logs, np.divide(1, near, out=np.full_like(near, np.inf), where=known))


class Dynamic:
    """The model of one series. Its level is averaged over all candidate processes, by how well each explains it."""

    def __init__(self, drift: Drift, slope_sd: float = TREND_SD, persistence: float = PERSISTENCE) -> None:
        self.series = series = drift.series
        self.pattern: Array = drift.fit("").rates([series.last], None)[0, 0]
        years, observed = list(series.years), _timeline(series, [series.last])
        expected = series.person_years * self.pattern
        cases, expected_total, rough = (
            each.sum(axis=1, keepdims=True) for each in (series.cases, expected, drift.estimate.fitted)
        )

        self.totals = _seen(years, cases, expected_total, rough)
        (shock, step), prior = _candidates(13, 7)
        self.process = Process(shock, step, np.full_like(step, slope_sd), np.full_like(step, persistence))
        self.weights = _posterior(prior, kalman_filter(self.process, *self.totals.over(observed)).log_likelihood)

        expected = expected * ratio(cases, expected_total)
        self.bands = _seen(years, series.cases, expected, expected)
        (shock, step, slope), prior = _candidates(4, 4, 4, largest=4)
        candidates = Process(shock, step, slope, np.full_like(step, persistence))
        logs, variances = self.bands.over(observed)
        likelihood = kalman_filter(candidates, logs[..., None], variances[..., None]).log_likelihood.sum(axis=0)
        self.band_process = candidates.take(_posterior(prior, likelihood).argmax(axis=0, keepdims=True))

    def fit(self) -> Fit:
        last, following = self._levels(_timeline(self.series, [self.series.last + 1]), None)[-2:, 0]
        about = (
            f"a level and slope that drift, with a change of {np.expm1(following - last):+.2%} a year after "
            f"{self.series.last} that shrinks by {1 - self.process.persistence[0]:.0%} each year"
        )
        return Fit(about, self.rates)

    def rates(self, years: Sequence[int], draws: Draws | None) -> Array:
        """Per person-year, without the year's own shock: [draw, year, band]."""
        timeline = _timeline(self.series, years)
        levels = self._levels(timeline, draws)[np.asarray(years) - timeline[0]]
        rates = self._age_patterns(timeline, years, draws)
        rates *= np.exp(levels.T)[..., None]
        return np.minimum(rates, 1, out=rates)

    def shocks(self, years: Sequence[int], draws: Draws) -> Array:
        """What each year's own shock multiplies its rates by: [draw, year]."""
        return np.exp(self._drawn_process(draws).shock * draws.yearly(Source.SHOCK, years, draws.shared)).T

    def _drawn_process(self, draws: Draws) -> Process:
        from scipy.special import ndtr

        order = np.lexsort((self.process.shock, self.process.step))  # so that series are restless in the same draws
        places = np.searchsorted(np.cumsum(self.weights[order])[:-1], ndtr(draws.together(Source.SPREAD)))
        return self.process.take(order[places])

    def _levels(self, timeline: range, draws: Draws | None) -> Array:
        """[year, draw]. A draw is the estimate plus its error on a simulated series (Durbin and Koopman's method)."""
        logs, variances = self.totals.over(timeline)
        if draws is None:
            return np.asarray(smoothed_levels(self.process, logs, variances) @ self.weights[:, None])
        process, years = self._drawn_process(draws), self.series.years
        simulated = process.simulate(
            draws.yearly(Source.STEP, timeline, draws.shared),
            draws.yearly(Source.TURN, timeline, max(draws.shared, SEXES_SHARE)),
        )
        sampling_sd = np.sqrt(np.nan_to_num(self.totals.variances, posinf=0))
        seen = simulated.copy()
        seen[years - timeline[0]] += process.shock * draws.yearly(Source.PAST_SHOCK, years, draws.shared)
        seen[years - timeline[0]] += sampling_sd * draws.yearly(Source.SAMPLING, years, 0)
        return simulated + smoothed_levels(process, logs - seen, variances)

    def _age_patterns(self, timeline: range, years: Sequence[int], draws: Draws | None) -> Array:
        """Rates at a level of 0, [draw, year, band]. The bands' departures move cases between ages, and add none."""
        series, places = self.series, np.asarray(years) - timeline[0]
        logs, variances = self.bands.over(timeline)
        departures = smoothed_levels(self.band_process, logs, variances)[None, places]
        if draws is not None:
            filtered = kalman_filter(self.band_process, logs, variances)
            variance = filtered.variance * (1 - filtered.variance * filtered.precision)
            sd = np.sqrt(variance[np.maximum(places, series.last - timeline[0])])
            departures = departures + sd * draws.stream().standard_normal((draws.count, 1, len(series.bands)))
        patterns: Array = self.pattern * np.exp(departures)
        counted = np.flatnonzero(series.person_years @ self.pattern > 0)
        people = series.person_years[counted[np.abs(series.years[counted] - np.c_[list(years)]).argmin(axis=1)]]
        patterns *= ((people @ self.pattern) / np.einsum("dyb,yb->dy", patterns, people))[..., None]
        return patterns


def _timeline(series: Series, years: Sequence[int]) -> range:
    return range(min(series.years[0], *years), max(series.last, *years) + 1)
