"""The default model, shared shocks and regional levels: against statsmodels, closed forms and simulation."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from projections.ages import between
from projections.messages import Notices
from projections.reading import read_table
from projections.reading.options import ReadOptions
from projections.tables import Table
from projections.trends import backtest, drift
from projections.trends.draws import Draws
from projections.trends.models import SINGLE
from projections.trends.regions import regional_levels
from projections.trends.series import Series, fitted_years, series_of
from projections.trends.sharing import shared_variation
from projections.trends.statespace import PERSISTENCE, UNKNOWN_LEVEL, Process, kalman_filter, smoothed_levels
from tests.helpers import shared as outside
from tests.projections.test_trends import LEVELS, colon_cancer, models, series


def draws(count, own=0, common=None, shared=0.0):
    streams = (partial(np.random.default_rng, seed) for seed in ([0, own, common or 0], [1, common or 0]))
    return Draws(count, *streams, shared)


def test_the_filter_and_smoother_match_statsmodels():
    from statsmodels.tsa.statespace.mlemodel import MLEModel

    random = np.random.default_rng(0)
    seen, sampling = random.normal(0, 0.1, 20).cumsum(), random.uniform(0.001, 0.01, 20)
    unseen = np.isin(np.arange(20), [4, 5, 17, 18, 19])
    process = Process(*np.array([[0.03], [0.05], [0.02], [0.9]]))
    theirs = MLEModel(np.where(unseen, np.nan, seen), k_states=2)
    theirs["design"], theirs["transition"], theirs["selection"] = [[1, 0]], [[1, 1], [0, 0.9]], np.eye(2)
    theirs["obs_cov"], theirs["state_cov"] = (sampling + 0.03**2)[None, None], np.diag([0.05**2, 0.02**2 * 0.19])
    theirs.ssm.initialize_known(np.zeros(2), np.diag([UNKNOWN_LEVEL, 0.02**2]))
    expected = theirs.ssm.smooth()
    given = seen[:, None], np.where(unseen, np.inf, sampling)[:, None]
    assert smoothed_levels(process, *given)[:, 0] == pytest.approx(expected.smoothed_state[0])
    assert kalman_filter(process, *given).log_likelihood[0] - 7.5 * np.log(2 * np.pi) == pytest.approx(expected.llf)


def test_autos_draws_have_the_mean_and_variance_of_its_filter():
    model = models(series(-0.02 * np.arange(12), np.random.default_rng(0), 2e4)).dynamic
    filtered = kalman_filter(model.process, *model.totals.over(range(1990, 2022)))
    mean = filtered.level[-1] @ model.weights
    variance = (filtered.variance[-1] + (filtered.level[-1] - mean) ** 2) @ model.weights
    levels = np.log(model.rates([2021], draws(8000))[:, 0].sum(axis=1) / model.pattern.sum())
    assert levels.mean() == pytest.approx(mean, abs=0.01)
    assert levels.std() == pytest.approx(variance**0.5, rel=0.04)


def test_auto_follows_a_clear_trend_and_lets_it_fade():
    rates = models(series(-0.02 * np.arange(20), person_years=1e8)).chosen.rates([1995, 2009, 2019], None)[0]
    ahead = sum(PERSISTENCE**year for year in range(1, 11))
    assert rates == pytest.approx(LEVELS * np.exp(-0.02 * np.array([[5], [19], [19 + ahead]])), rel=0.005)


def test_auto_shrinks_a_slope_that_few_cases_show():
    first, later = models(series(0.05 * np.arange(5), person_years=500)).chosen.rates([1994, 1995], None)[0, :, 0]
    assert 0 < np.log(later / first) < 0.01


def test_auto_follows_a_new_level_and_ages_that_part():
    stepped = np.where(np.arange(20) < 14, 0, 0.3)
    rates = models(series(stepped, np.random.default_rng(0))).chosen.rates([2010], None)[0, 0]
    assert rates.sum() == pytest.approx(LEVELS.sum() * np.exp(0.3), rel=0.04)
    slopes = np.linspace(-0.02, 0.02, 6)
    rates = models(series(np.arange(20)[:, None] * slopes, person_years=1e7)).chosen.rates([2009], None)[0, 0]
    assert rates == pytest.approx(LEVELS * np.exp(19 * slopes), rel=0.01)


def test_auto_is_unbiased_with_a_case_or_two_a_year():
    random, totals = np.random.default_rng(0), []
    for _ in range(60):
        totals.append(models(series(np.zeros(25), random, 60)).chosen.rates([2014], None).sum())
    assert np.mean(totals) == pytest.approx(LEVELS.sum(), rel=0.08)


def test_without_any_trend_autos_interval_still_widens():
    rates = models(series(np.zeros(8), person_years=4e4)).chosen.rates([1998, 2008, 2030], draws(1000)).sum(axis=-1)
    near, middle, far = np.log(rates).std(axis=0)
    assert 3 * near < middle < far / 2


@pytest.mark.parametrize("name", [*SINGLE, "average", "auto"])
def test_a_years_draws_do_not_depend_on_the_other_years_asked_for(name):
    fit = models(series(-0.01 * np.arange(20), np.random.default_rng(0))).fit(name)
    assert fit.rates([2020], draws(20))[:, 0] == pytest.approx(fit.rates(range(2005, 2040), draws(20))[:, 15])


@pytest.mark.parametrize("name", [*SINGLE, "average", "auto"])
def test_series_with_the_same_shocks_err_together(name):
    random = np.random.default_rng(0)
    shocks = random.normal(0, 0.04, 20)
    pair = [models(series(shocks, random, 1e6)) for _ in range(2)]
    shared = shared_variation([each.common for each in pair])
    totals = [
        each.fit(name).rates([2015], draws(500, own, 1, shared)).sum(axis=(1, 2)) for own, each in enumerate(pair)
    ]
    assert shared > 0.95 and np.corrcoef(totals)[0, 1] > 0.8


def test_sharing_leaves_each_series_own_covariance_as_it_was():
    estimate = drift.linear(series(np.random.default_rng(0).normal(0, 0.04, 40))).estimate
    sampled = estimate.sample(draws(20_000, shared=0.7))
    whitened = np.linalg.solve(np.linalg.cholesky(estimate.covariance), (sampled - estimate.coefficients).T)
    assert np.cov(whitened) == pytest.approx(np.eye(7) * 38 / 36, abs=0.04)


@pytest.mark.parametrize("true", [0, 0.5, 1])
def test_the_shared_part_is_found(true):
    random = np.random.default_rng(0)
    common = random.normal(0, 0.04 * true**0.5, 60)
    each = [series(common + random.normal(0, 0.04 * (1 - true) ** 0.5, 60), random) for _ in range(6)]
    assert shared_variation([drift.linear(one) for one in each]) == pytest.approx(true, abs=0.12)


def test_the_total_of_three_sites_with_shared_shocks_is_covered():
    random, covered = np.random.default_rng(0), []
    for run in range(300):
        shocks = random.normal(-(0.04**2) / 2, 0.04, 12)
        sites = [drift.linear(series(-0.01 * np.arange(12) + shocks, random, 3e5)) for _ in range(3)]
        shared = shared_variation(sites)
        total = sum(
            site.fit("").rates([2010], draws(300, own, run, shared)).sum(axis=(1, 2)) for own, site in enumerate(sites)
        )
        low, high = np.quantile(total, [0.025, 0.975])
        covered.append(low <= 3 * LEVELS.sum() * np.exp(-0.2) <= high)
    assert 0.92 <= np.mean(covered) <= 0.98


def levels_of(cases, expected, count=0):
    cases, expected = (np.reshape(each, (len(each), -1)).astype(float) for each in (cases, expected))
    expected = expected * cases.sum(axis=0) / expected.sum(axis=0)
    return regional_levels(cases, expected, np.ones(len(cases), bool), count, np.random.default_rng(0)), expected


def test_where_regions_differ_widely_a_level_has_about_its_poisson_error():
    levels, expected = levels_of([25, 100, 1000, 300, 2600], [10, 1000, 1000, 1000, 1000], 4000)
    exact = stats.gamma.ppf([0.025, 0.975], [25, 26]) / expected[0, 0]
    assert np.quantile(levels[:, 0, 0], [0.025, 0.975]) == pytest.approx(exact, rel=0.12)


def test_small_regions_are_shrunk_more_and_all_add_up_to_the_nation():
    cases, at_national_rates = [0, 4, 2400, 1900, 2100, 1700], [2, 2, 2000, 2000, 2000, 2000]
    (levels,), expected = levels_of(cases, at_national_rates)
    assert 0.85 < levels[0, 0] < 1 < levels[1, 0] < 1.15
    assert levels[2, 0] == pytest.approx(2400 / expected[2, 0], rel=0.01)
    drawn, _ = levels_of(cases, at_national_rates, 50)
    assert (drawn * expected).sum(axis=(1, 2)) == pytest.approx(sum(cases))


@pytest.mark.parametrize(("between", "within"), [(0.2, 0), (0.2, 0.15), (0.05, 0), (0.5, 0.1)])
def test_small_regions_are_covered_and_beat_their_crude_rates(between, within):
    random, covered, errors = np.random.default_rng(0), [], []
    for _ in range(40):
        size = np.exp(random.uniform(0, 5, (30, 1))) * [1, 0.4, 0.7, 0.3, 1.2, 0.2]
        true = size * np.exp(random.normal(0, between, (30, 1)) + random.normal(0, within, size.shape))
        cases = random.poisson(true)
        levels, expected = levels_of(cases, size, 400)
        totals = (levels * expected * true.sum(axis=0) / cases.sum(axis=0)).sum(axis=-1)
        low, high = np.quantile(totals, [0.025, 0.975], axis=0)
        covered += list((low <= true.sum(axis=1)) & (true.sum(axis=1) <= high))
        errors += list(np.abs([totals.mean(axis=0), cases.sum(axis=1)] / true.sum(axis=1) - 1).T)
    shrunk, crude = np.mean(errors, axis=0)
    assert 0.92 <= np.mean(covered) <= 0.98 and shrunk < crude


def test_overlapping_periods_are_fitted_once():
    def kept(years, exclude=()):
        periods = {year: (year - 1, year + 1) for year in years}
        return fitted_years(Table("rolling", pd.DataFrame({"year": years}), periods=periods), exclude, Notices(True))

    assert kept(range(2010, 2023)) == [2010, 2013, 2016, 2019, 2022]
    assert kept(range(2010, 2023), [2022]) == [2012, 2015, 2018, 2021]
    assert kept(range(2010, 2016)) == list(range(2010, 2016))  # too few would be left
    assert kept(range(2010, 2023, 3)) == [2010, 2013, 2016, 2019, 2022]


def test_auto_holds_the_real_series_and_beats_constant_rates_and_nordpred():
    cases, person_years = colon_cancer()
    real = [Series(1960 + 5 * np.arange(8), between(range(0, 91, 5)), cases, person_years[:8])]
    for name in ("denmark_diabetes_1996_2016", "denmark_testis_cancer_1943_1996", "estonia_hip_fracture_2009_2016"):
        notices = Notices(quiet=True)
        table = read_table(outside("reference", "series", f"{name}.csv"), "incidence", ReadOptions(), notices, name)
        real += series_of(table, [], notices).values()
    judged = pd.concat(
        backtest.judge(past, name, later).assign(series=number)
        for number, one in enumerate(real)
        for past, later in backtest.splits(models(one))
        for name in ("auto", "constant", "nordpred")
        if name == "auto" or name in past.members
    )
    auto = judged[judged.model == "auto"]
    assert auto.covered.mean() >= 0.88 and 0.7 <= auto.covered_80.mean() <= 0.9
    errors = judged.pivot(index=["series", "origin", "year"], columns="model", values="error")
    for rival in ("constant", "nordpred"):
        assert (errors.auto - errors[rival]).mean() < 0
