"""Sites imputed from the hip, against hand sums and against studies that state everything."""

import numpy as np
import pandas as pd
import pytest

import burden
from tests.helpers import REGIONS, SEXES, STARTS, TABLES, by_age, notices, population, rate, run, write_study

OTHERS = ["humerus", "vertebra", "wrist"]
MEASURES = ["fractures", "deaths", "yll", "yld", "cost"]
FATALITY = {"method": "case-fatality", "case_fatality": 0.2}


def cells(results):
    return results.burden.set_index(["site", "sex", "age_start", "year"]).sort_index()[MEASURES]


def each(results, measure):
    """Per fracture, by site."""
    totals = results.burden.groupby("site")[MEASURES].sum()
    return (totals[measure] / totals.fractures).to_dict()


@pytest.fixture(scope="module")
def four(tmp_path_factory):
    return run(tmp_path_factory.mktemp("four"), impute={})


def test_the_ratios_are_kaniss(four):
    fractures = cells(four).fractures
    for site, sex, age, expected in [
        ("wrist", "female", 50, 417 / 41),
        ("vertebra", "male", 70, 499 / 495),
        ("humerus", "female", 85, 1120 / 5183),
    ]:
        assert np.allclose(fractures[site, sex, age] / fractures["hip", sex, age], expected)


def test_the_hip_is_as_it_was(four, tmp_path):
    pd.testing.assert_frame_equal(cells(four).loc["hip"], cells(run(tmp_path)).loc["hip"])
    assert "the same value is used" not in notices(four)


def test_an_imputed_site_equals_one_that_is_stated_in_full(four, tmp_path):
    hip, vertebra = [42, 68, 134, 274, 495, 940, 1923, 3241], [195, 119, 226, 242, 499, 619, 933, 1194]
    table = by_age("rate", lambda sex, age: rate(sex, age) * vertebra[STARTS.index(age)] / hip[STARTS.index(age)])
    stated = run(
        tmp_path,
        {"incidence": table.assign(site="vertebra")},
        deaths={"method": "hazard-ratio", "ratio": 2.12, "background": "mortality.csv"},
        daly={
            "weights": {"short": 0.111, "long": 0.111, "duration": 0.5, "lasting_share": 0.35},
            "life_table": "life.csv",
            "discount": 0.03,
        },
        costs={"currency": "EUR", "per_fracture": 0.45 * 30_000},
    )
    assert np.allclose(cells(four).loc["vertebra", "male"], cells(stated).loc["vertebra", "male"])
    assert each(four, "deaths")["wrist"] == 0


def test_a_setting_that_names_the_site_takes_the_defaults_place(tmp_path):
    results = run(
        tmp_path,
        impute={"ratio": {"forearm": 2}, "relative_cost": {"spine": 0.1}},
        deaths=FATALITY | {"case_fatality": {"default": 0.2, "wrist": 0.01}},
        costs={"currency": "EUR", "per_fracture": {"care": {"hip": 1000, "humerus": 70}}},
    )
    fractures = results.burden.groupby("site").fractures.sum()
    assert fractures.wrist == pytest.approx(2 * fractures.hip)
    assert each(results, "cost") == pytest.approx({"hip": 1000, "humerus": 70, "vertebra": 100, "wrist": 300})
    assert each(results, "deaths") == pytest.approx({"hip": 0.2, "humerus": 0.06, "vertebra": 0.08, "wrist": 0.01})


def test_a_table_by_site_must_have_every_site(tmp_path):
    prices = {"Hip": 100, "Wrist": 7, "Spine": 20, "Humerus": 30}
    table = pd.concat([by_age("value", lambda *_: 0).assign(site=site, value=cost) for site, cost in prices.items()])
    settings = {"impute": True, "costs": {"currency": "EUR", "per_fracture": "cost.csv"}}
    results = run(tmp_path, {"cost": table}, **settings)
    assert each(results, "cost") == pytest.approx({"hip": 100, "humerus": 30, "vertebra": 20, "wrist": 7})
    with pytest.raises(burden.InputError, match="missing for vertebra"):
        run(tmp_path, {"cost": table[table.site != "Spine"]}, **settings)


def test_nothing_lasting_of_the_hips_passes_to_the_others(four, tmp_path):
    results = run(
        tmp_path,
        impute={},
        deaths={"method": "hazard-ratio", "ratio": 4, "years": 5, "background": "mortality.csv"},
        daly={"weights": "iof", "duration": 3, "lasting_share": 0.9, "life_table": "life.csv", "discount": 0.03},
        costs={"currency": "EUR", "per_fracture": 30_000, "yearly": {"home": {"cost": 50_000, "share": 0.2}}},
    )
    assert np.allclose(cells(results).loc[OTHERS], cells(four).loc[OTHERS])
    assert each(results, "cost")["hip"] > 60_000


def test_a_wide_band_has_the_ratio_of_its_fractures(tmp_path):
    wide = pd.DataFrame(
        [(sex, age, 0.001) for sex in SEXES for age in ("50-69", "70-89")], columns=["sex", "age", "rate"]
    )
    fractures = cells(run(tmp_path, {"incidence": wide}, impute={})).fractures
    standard = [7000, 6500, 6000, 5500]
    expected = np.dot(standard, [417, 456, 568, 691]) / np.dot(standard, [41, 91, 181, 387])
    for age in (50, 65):
        assert np.allclose(fractures["wrist", "female", age] / fractures["hip", "female", age], expected)


def test_measured_sites_keep_their_rates_and_trends(tmp_path):
    table = pd.concat([TABLES["incidence"].assign(site=site) for site in ("Forearm", "Hip")])
    results = run(tmp_path, {"incidence": table}, impute={}, daly={}, trends={"falling": {"hip": -0.02, "wrist": 0.01}})
    by_year = results.burden.groupby(["site", "sex", "age_start", "year"]).fractures.sum().rename(str.lower, level=0)
    growth = (by_year.xs(2030, level="year") / by_year.xs(2020, level="year")).unstack("site")
    assert growth.shape[1] == 4 and "not imputed" in notices(results)
    assert np.allclose(growth.vertebra, growth.hip)
    assert np.allclose(growth.drop(columns=["hip", "humerus", "vertebra"]).squeeze() / growth.hip, (1.01 / 0.98) ** 10)


def test_regions_counts_and_draws(tmp_path):
    results = run(
        tmp_path,
        {"population": population(regions=REGIONS), "observed": "year,cases\n2020,5000\n"},
        impute={},
        observed={"file": "observed.csv", "calibrate": True},
        uncertainty={"draws": 50},
    )
    first = results.burden.query("year == 2020").groupby("site").fractures.sum()
    assert first.hip == pytest.approx(5000)
    summary = results.summary.set_index("year").loc[2020]
    assert summary.fractures == pytest.approx(first.sum())
    assert summary.fractures_low < 0.9 * summary.fractures < 1.1 * summary.fractures < summary.fractures_high


def test_the_defaults_are_listed_and_moved(four):
    sources = four.assumptions.set_index("setting").source
    assert "Bliuc" in sources["deaths.ratio.vertebra.male"]
    assert "Kanis" in sources["impute.multiplier.wrist"]
    assert "impute.relative_fatality.wrist" not in sources
    assert {"impute.multiplier", "impute.relative_cost.wrist"} <= set(four.sensitivity.parameter)


def test_younger_ages_get_a_warning(tmp_path):
    young = {name: TABLES[name].replace({"50-54": "45-54"}) for name in TABLES}
    assert "none are imputed at age 45–49" in notices(run(tmp_path, young, impute={}))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"impute": {"sites": ["vertbra"]}}, "Did you mean 'vertebra'"),
        ({"impute": {"sites": ["hip"]}}, "take it out"),
        ({"impute": {"sites": "wrist"}}, "list of names"),
        ({"impute": {"sites": ["pelvis"], "ratio": 0.3}}, "no value for the site 'pelvis'"),
        ({"impute": {"ratio": {"wirst": 1}}}, "'wirst' is not a site"),
        ({"impute": {"relative_cost": 30}}, "30% is 0.3"),
        ({"impute": {}, "incidence": {"file": "incidence.csv", "year": 2020, "site": "wrist"}}, "needs hip fractures"),
    ],
)
def test_bad_settings_are_refused(tmp_path, settings, message):
    assert message in "\n".join(burden.check(write_study(tmp_path, **settings)))


def test_imputing_does_not_hide_that_a_measured_site_has_the_hips_values(tmp_path):
    table = pd.concat([TABLES["incidence"].assign(site=site) for site in ("hip", "wrist")])
    assert "deaths.ratio: the same value is used for wrist as for hip" in notices(
        run(tmp_path, {"incidence": table}, impute={}, daly={})
    )
    assert "the same value" not in notices(run(tmp_path, impute={}, daly={}))


def test_a_site_that_lacks_the_rates_year_is_named(tmp_path):
    table = pd.concat([TABLES["incidence"].assign(site=s, year=year) for s, year in (("hip", 2018), ("wrist", 2019))])
    results = run(tmp_path, {"incidence": table}, incidence={"file": "incidence.csv"}, daly={})
    assert "hip has no rates for 2019" in notices(results)
