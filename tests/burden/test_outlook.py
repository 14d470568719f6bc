"""The outlook: against closed forms, simulated countries and what happened in real ones."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import burden
from burden.analyses.outlook import outlook_draws, with_chance
from burden.inputs.draws import Sampler
from burden.inputs.sources import Sources
from burden.inputs.study import one_scenario
from burden.validation.outlook import hindcasts
from projections.trends.published import RECORD, SEXES_SHARE
from tests.burden.test_trend import counts
from tests.helpers import REGIONS, SEXES, by_age, population, rate, run, shared, write_study

DRAWS = {"draws": 4000}
ENDS = ["low_95", "low_80", "median", "high_80", "high_95"]
LEVELS = [0.025, 0.1, 0.5, 0.9, 0.975]
ONE_VARIANT = {"population": population().query("variant == 'medium'")}
MANY = {"population": population().assign(population=lambda table: 1e4 * table.population)}  # so chance is nothing
MANY_IN_ONE_VARIANT = {"population": MANY["population"].query("variant == 'medium'")}
NO_ERROR = {"trend_sd": 0, "shock_sd": 0}


def ends(results, year, measure="fractures"):
    return results.outlook.set_index(["year", "measure"]).loc[(year, measure), ENDS].to_numpy(dtype=float)


def point(results, year, scenario="base"):
    return results.summary.set_index(["scenario", "year"]).fractures[scenario, year]


def log_draws(folder, tables, **settings):
    """The log of the outlook's fractures, by year."""
    study = burden.load(write_study(folder, tables, **settings))
    base = one_scenario(study, Sources(study.document), None)
    fractures = outlook_draws(base, base.settings.outlook, Sampler(4000))[0]["fractures"]
    return pd.DataFrame(np.log(fractures.T), columns=base.forecast.cells.years)


def test_every_run_with_draws_has_an_outlook(tmp_path):
    results = run(tmp_path, uncertainty={"draws": 200})
    table = results.outlook
    assert list(table)[:7] == ["year", "measure", "median", "low_80", "high_80", "low_95", "high_95"]
    assert set(table.measure) == {"fractures", "deaths", "yll", "yld", "dalys", "cost"} and len(table) == 11 * 6
    assert (np.diff(table[ENDS]) > 0).all()
    assert results.manifest["outlook"]["variants"] == ["low", "high"]
    assert table.equals(run(tmp_path, uncertainty={"draws": 200}).outlook)
    assert "outlook" not in run(tmp_path).manifest


def test_the_outlooks_settings_leave_the_conditional_intervals_alone(tmp_path):
    settings = {"uncertainty": {"draws": 50}, "trends": {"falling": {"value": -0.01, "dist": "normal", "sd": 0.01}}}
    assert run(tmp_path, **settings).summary.equals(run(tmp_path, outlook={"trend_sd": 0.1}, **settings).summary)


def test_chance_alone_is_poisson(tmp_path):
    tables = ONE_VARIANT | {"incidence": by_age("rate", lambda sex, start: rate(sex, start) / 100)}
    results = run(tmp_path, tables, uncertainty=DRAWS, outlook=NO_ERROR)
    expected = results.summary.iloc[-1]
    for measure in ("fractures", "deaths"):
        assert ends(results, 2030, measure) == pytest.approx(stats.poisson.ppf(LEVELS, expected[measure]), abs=1)
    assert ends(results, 2030, "cost") == pytest.approx(30_000 * ends(results, 2030))
    assert results.manifest["outlook"]["variants"] == []


@pytest.mark.parametrize("deaths", [0, 3, 15])
def test_chance_keeps_every_measures_mean(deaths):
    means = {"fractures": 10, "deaths": deaths, "yll": 8 * deaths, "yld": 5, "dalys": 8 * deaths + 5, "cost": 70}
    drawn = with_chance({name: np.full((1, 20_000), mean) for name, mean in means.items()}, np.random.default_rng(0))
    assert {name: values.mean() for name, values in drawn.items()} == pytest.approx(means, rel=0.02)


def test_a_stated_trends_error_grows_from_the_rates_year_both_ways(tmp_path):
    incidence = {"file": "incidence.csv", "year": 2022, "sex": "female"}
    tables = MANY_IN_ONE_VARIANT | {"incidence": by_age("rate", rate).query("sex == 'female'")}
    logs = log_draws(tmp_path, tables, incidence=incidence, outlook={"trend_sd": 0.03, "shock_sd": 0.01})
    for year in logs:
        elapsed = range(abs(year - 2022))
        variance = 0.01**2 + 0.03**2 * sum(0.95 ** abs(one - other) for one, other in product(elapsed, elapsed))
        assert logs[year].std() == pytest.approx(variance**0.5, rel=0.04)


def test_sexes_and_sites_do_not_average_the_error_away(tmp_path):
    sites = pd.concat(by_age("rate", rate).assign(site=site) for site in ("hip", "forearm", "humerus"))
    logs = log_draws(tmp_path, MANY_IN_ONE_VARIANT | {"incidence": sites}, daly=None, outlook={"trend_sd": 0})
    assert 0.02 * SEXES_SHARE**0.5 * 0.97 < logs[2030].std() < 0.02


@pytest.mark.parametrize(("between", "columns"), [(0.8, [1, 2, 3]), (0.95, [0, 2, 4])])
def test_the_variants_bound_the_population_with_the_stated_probability(tmp_path, between, columns):
    scenarios = {name: {"population": name, "trend": "falling"} for name in ("medium", "low", "high")}
    outlook = NO_ERROR | {"between_variants": between}
    results = run(tmp_path, MANY, scenarios=scenarios, uncertainty=DRAWS, outlook=outlook)
    expected = [point(results, 2030, name) for name in ("low", "medium", "high")]
    assert ends(results, 2030)[columns] == pytest.approx(expected, rel=0.012)


@pytest.mark.parametrize("trend", [-0.01, {"model": "auto"}, {"model": "constant"}], ids=str)
def test_the_outlook_starts_from_a_calibrated_count(tmp_path, trend):
    tables = ONE_VARIANT | {"incidence": counts(range(2008, 2021)), "observed": "year,cases\n2024,1000000"}
    logs = log_draws(tmp_path, tables, trends={"falling": trend}, observed={"file": "observed.csv", "calibrate": True})
    assert logs[2024].median() == pytest.approx(np.log(1e6), abs=0.002)
    assert logs[2024].std() < 0.01 and logs[2030].std() > 0.04


def test_regions_have_the_outlook_of_their_nation(tmp_path):
    regional = population(regions=REGIONS)
    national = regional.groupby(["variant", "year", "sex", "age"], as_index=False).population.sum()
    one, other = (run(tmp_path, {"population": each}, uncertainty={"draws": 200}) for each in (regional, national))
    assert one.outlook[ENDS].to_numpy() == pytest.approx(other.outlook[ENDS].to_numpy(), rel=1e-3)


@pytest.mark.parametrize("model", ["auto", "constant", "drift"])
def test_a_fitted_trends_outlook_widens_about_its_own_model(tmp_path, model):
    tables = ONE_VARIANT | {"incidence": counts()}
    results = run(tmp_path, tables, trends={"falling": {"model": model}}, uncertainty={"draws": 1000})
    near, far = (ends(results, year) / point(results, year) for year in (2020, 2030))
    assert far[2] == pytest.approx(1, abs=0.02) and far[-1] - far[0] > 3 * (near[-1] - near[0])
    assert results.manifest["outlook"]["model"] == model


@pytest.mark.parametrize("trend", [-0.01, {"model": "auto"}], ids=str)
def test_imputed_sites_have_the_hips_error(tmp_path, trend):
    hip = counts(range(2008, 2021)).assign(site="hip")
    both = pd.concat([hip.assign(site="forearm"), hip])
    settings = {"trends": {"falling": trend}, "incidence": {"file": "incidence.csv", "sampling_error": False}}
    imputed = {"sites": ["humerus"], "ratio": 100, "multiplier": 1}
    alone, together = (
        log_draws(tmp_path, MANY_IN_ONE_VARIANT | {"incidence": series}, impute=imputed, daly=None, **settings)[2030]
        for series in (hip, both)
    )
    assert np.corrcoef(alone, together)[0, 1] > 0.99


def test_the_record_is_the_published_one():
    rates = pd.read_csv(shared("evidence", "standardised-rates.csv")).set_index(["iso3", "years", "sex"])
    codes = {"Finland": "FIN", "United States": "USA", "Jeju, Korea": "KOR", "Denmark": "DNK"}
    for change in (change for change in RECORD if change.place != "Norway"):
        for sex, log in zip(SEXES if len(change.logs) == 2 else ["both"], change.logs, strict=True):
            first, last = (
                rates.rate_per_100000.sort_index()[codes[change.place], str(year), sex].item()
                for year in (change.first, change.last)
            )
            assert log == pytest.approx(np.log(last / first))


def test_the_default_spread_gives_changes_as_large_as_the_records(tmp_path):
    logs = log_draws(tmp_path, MANY_IN_ONE_VARIANT, outlook={"shock_sd": 0})
    yearly = [log / (change.last - change.first) for change in RECORD for log in change.logs]
    assert logs[2030].std() / 10 == pytest.approx(np.sqrt(np.mean(np.square(yearly))), rel=0.05)


def test_the_outlook_held_finland_japan_and_norway():
    table = hindcasts().set_index(["country", "origin", "target"])
    assert table.in_95.all() and table.in_80.mean() >= 0.7
    errors = table["median"] / table.observed - 1
    assert errors["Finland", "1970", "1997"] == pytest.approx(-0.42, abs=0.04)  # as computed apart from this code
    assert errors["Finland", "1997", "2016"] == pytest.approx(0.44, abs=0.04)
    assert table.informed["Finland", "1997", "2016"] and not table.informed["Finland", "1970", "1997"]
    assert table.informed["Norway"].all() and not table.informed["Japan"].any()
