from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

from projections import InputError
from projections.ages import between
from projections.trends import backtest, drift
from projections.trends.draws import Draws
from projections.trends.models import SINGLE, Models
from projections.trends.nordpred import FIFTH_ROOT, fit_periods, nordpred
from projections.trends.options import TrendOptions
from projections.trends.series import Series
from tests.helpers import shared

LEVELS = 0.001 * 1.6 ** np.arange(6)


def series(log_level, random=None, person_years=1e5, levels=LEVELS):
    """From 1990. Without `random` the counts are their expectations."""
    expected = np.exp(np.reshape(log_level, (len(log_level), -1))) * levels * person_years
    cases = expected if random is None else random.poisson(expected).astype(float)
    bands = between(range(60, 65 + 5 * len(levels), 5))
    return Series(1990 + np.arange(len(cases)), bands, cases, np.full(cases.shape, person_years))


def models(of, **options):
    return Models(of, TrendOptions(**options))


def test_drift_is_the_maximum_of_the_poisson_likelihood():
    data, time = series(-0.02 * np.arange(12), np.random.default_rng(0), 1e4), np.arange(12)[:, None]

    def minus_log_likelihood(slope):
        shape = np.exp(slope * time)
        expected = shape * data.cases.sum(axis=0) / shape.sum()
        return (expected - data.cases * np.log(expected)).sum()

    best = minimize(minus_log_likelihood, [0], method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-12}).x[0]
    assert drift.linear(data).change()[0] == pytest.approx(np.expm1(best), abs=1e-7)


@pytest.mark.parametrize("shocks", [(15, 1), (15, 6)], ids=["whole years", "single cells"])
def test_intervals_cover_the_true_slope_of_overdispersed_series(shocks):
    random, covered = np.random.default_rng(0), []
    for _ in range(600):
        noisy = series(-0.015 * np.arange(15)[:, None] + np.log(random.gamma(150, 1 / 150, shocks)), random)
        _, low, high = drift.linear(noisy).change()
        covered.append(low <= np.expm1(-0.015) <= high)
    assert 0.92 <= np.mean(covered) <= 0.98


@pytest.mark.parametrize(
    ("name", "years_of_drift"), [("drift", 10), ("share", 5), ("damped", sum(0.9**n for n in range(1, 11)))]
)
def test_how_much_of_the_drift_each_model_carries_on(name, years_of_drift):
    rates = models(series(-0.02 * np.arange(10))).fit(name).rates([1999, 2009], None)[0]
    assert rates == pytest.approx(LEVELS * np.exp(-0.02 * np.array([[9], [9 + years_of_drift]])))


def test_constant_rates_pool_the_last_three_years():
    rates = models(series(np.log([9, 9, 1, 2, 3]))).fit("constant").rates([2030], None)
    assert rates[0, 0] == pytest.approx(2 * LEVELS)


def test_drift_by_age():
    slopes = np.linspace(-0.03, 0.02, 6)
    fit = drift.linear(series(np.arange(10)[:, None] * slopes), by_age=True)
    assert [fit.change(band)[0] for band in range(6)] == pytest.approx(np.expm1(slopes), abs=1e-8)


def test_a_segmented_trend_finds_a_bend_and_projects_the_last_slope():
    time, random = np.arange(30), np.random.default_rng(0)
    bent, years = drift.segmented(drift.linear(series(0.02 * time - 0.05 * np.maximum(time - 18, 0), random, 1e6)))
    assert years == [2008]
    assert bent.change()[0] == pytest.approx(np.expm1(-0.03), abs=0.002)
    assert drift.segmented(drift.linear(series(0.02 * time, random)))[1] == []


def test_the_average_is_the_mean_of_the_models():
    fitted = models(series(-0.01 * np.arange(25), np.random.default_rng(0)))
    each = [fitted.fit(name).rates([2030], None) for name in SINGLE]
    assert fitted.fit("average").rates([2030], None) == pytest.approx(np.mean(each, axis=0))


def test_zero_counts_work_in_every_model():
    sparse = series(np.zeros(25), np.random.default_rng(0), 300, np.array([0, *LEVELS]))
    assert (sparse.cases[:, 1:] == 0).any()
    for name in [*SINGLE, "auto"]:
        rates = models(sparse).fit(name).rates([2030], Draws(50, partial(np.random.default_rng, 0)))
        assert np.isfinite(rates).all() and (rates[..., 0] == 0).all() and rates[..., -1].mean() > 0


def test_a_fit_that_does_not_converge_says_so():
    data = series(np.zeros(8))
    data.cases[:-1, 0] = 0
    with pytest.raises(InputError, match="did not converge"):
        drift.linear(data, by_age=True)


@pytest.mark.parametrize("groups", [2, 6, 21])
def test_nordpred_cuts_a_pure_drift_for_any_number_of_age_groups(groups):
    levels = 0.001 * 1.1 ** np.arange(groups)
    rates = levels * np.exp(0.1 * np.arange(6))[:, None]
    fit = fit_periods(rates * 1e6, np.full(rates.shape, 1e6), 0, 0, power=None, periods=6, recent=False)
    assert fit.rates(5)[0, 6:] == pytest.approx(
        rates[-1] * np.exp(0.1 * np.array([[1], [1.75], [2.25], [2.5], [2.75]]))
    )


def test_nordpred_with_the_fifth_root_link_is_linear_in_that_root():
    roots = np.linspace(0.2, 0.4, 5) + 0.01 * np.arange(5)[:, None]
    fit = fit_periods(roots**5 * 1e7, np.full(roots.shape, 1e7), 0, 0, recent=False)
    assert fit.rates(2)[0, -1] == pytest.approx((roots[-1] + 0.01 * 1.75) ** 5)


def test_nordpred_takes_yearly_counts_and_gives_yearly_rates():
    rates = nordpred(drift.linear(series(-0.02 * np.arange(30))), None).rates(range(2015, 2023), None)[0, :, -1]
    assert rates == pytest.approx(LEVELS[-1] * np.exp(-0.02 * np.arange(25, 33)), rel=0.003)
    with pytest.raises(InputError, match="too short for Nordpred"):
        nordpred(drift.linear(series(np.zeros(14))), None)


@pytest.mark.parametrize("name", ["nordpred", "nordpred-log"])
@pytest.mark.parametrize("left_out", [[2015, 2016, 2017], [2013, 2014], [2010, 2018], [1990, 1991, 1992, 1993, 1994]])
def test_years_left_out_do_not_bend_nordpred(name, left_out):
    whole = series(-0.03 * np.arange(-5, 30))
    whole = replace(whole, years=whole.years - 5)
    partial = whole.within(~np.isin(whole.years, [year - 5 * (year < 2000) for year in left_out]))
    years = [2019, 2030, 2040]
    expected = models(whole).fit(name).rates(years, None)
    tolerance = 1e-6 if name == "nordpred-log" else 0.005  # a fifth root misfits this series, so its weights matter
    assert models(partial).fit(name).rates(years, None) == pytest.approx(expected, rel=tolerance)


def test_a_thin_young_band_does_not_make_nordpred_overshoot():
    data = series(np.zeros(25), levels=np.array([2e-5, 1e-6, 2e-5, *LEVELS]))
    data.cases[-5:, :3] *= 2  # some twenty cases more, among 14,000
    rates = models(data).fit("nordpred-log").rates([2050], None)[0, 0]
    assert rates[3:] == pytest.approx(LEVELS)


def colon_cancer():
    table = pd.read_csv(shared("reference", "nordpred", "input_colon_men_norway.csv"))
    table = table.pivot(index="period_start", columns="age_start").astype(float)
    return table.cases.dropna().to_numpy(), table.person_years.to_numpy()


@pytest.mark.parametrize("recent", [True, False])
@pytest.mark.parametrize("periods", [4, 5, 6])
@pytest.mark.parametrize(("link", "power"), [("power5", FIFTH_ROOT), ("poisson", None)])
def test_nordpred_matches_the_r_package(link, power, periods, recent):
    cases, person_years = colon_cancer()
    fit = fit_periods(cases, person_years[: len(cases)], 4, 5, power, periods, recent)
    setting = f"link == '{link}' and noperiod == {periods}"
    theirs = pd.read_csv(shared("reference", "nordpred", "expected_fit.csv")).query(setting).iloc[0]
    ours = [fit.estimate.deviance, fit.recent_p, fit.drift]
    assert ours == pytest.approx([theirs.deviance, theirs.recent_p, theirs.drift], rel=1e-4)
    predicted = pd.read_csv(shared("reference", "nordpred", "expected_predictions.csv"))
    predicted = predicted.query(f"{setting} and recent == {recent}").pivot(index="period_start", columns="age_start")
    assert fit.rates(5)[0, -5:] * person_years[-5:] == pytest.approx(predicted.cases.to_numpy(dtype=float), rel=1e-4)


@pytest.mark.parametrize(("power", "total"), [(FIFTH_ROOT, 7453.106), (None, 7964.832)])
def test_nordpred_makes_the_r_packages_choices(power, total):
    cases, person_years = colon_cancer()
    fit = fit_periods(cases, person_years[: len(cases)], 4, 5, power)
    assert (fit.periods, fit.recent) == (6, True)
    assert fit.rates(5)[0, -1] @ person_years[-1] == pytest.approx(total, rel=1e-6)


def test_back_test_errors_have_their_closed_form():
    scores = backtest.scores(backtest.forecasts(models(series(-0.03 * np.arange(12))))).set_index(["model", "horizon"])
    assert scores.error["drift"].max() < 1e-8
    assert scores.bias["constant", 4] == pytest.approx(np.exp(0.03 * np.array([4, 5, 6])).mean() - 1)
    assert list(scores.forecasts["constant"]) == [8, 7, 6, 5, 4, 3, 2, 1]
    assert (scores.relative_error["constant"] == 1).all()


def test_a_forecast_does_not_see_the_years_after_its_origin():
    data = series(-0.03 * np.arange(12), np.random.default_rng(0))
    before = backtest.forecasts(models(data))
    data.cases[-3:] *= 2
    after = backtest.forecasts(models(data))
    pd.testing.assert_frame_equal(before.query("year < 1999"), after.query("year < 1999"))
    early = "origin < 1999 and year >= 1999"
    assert list(after.query(early).bias + 1) == pytest.approx(list((before.query(early).bias + 1) / 2))


def test_the_score_is_its_definition():
    draws, observed = np.random.default_rng(0).gamma(2, size=(60, 2)), np.array([0.5, 4])
    pairs = np.abs(draws[:, None] - draws).mean(axis=(0, 1))
    assert backtest.crps(draws, observed) == pytest.approx(np.abs(draws - observed).mean(axis=0) - pairs / 2)
