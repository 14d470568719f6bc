"""`burden trend`, and fitted trends inside a study."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import burden
from tests.helpers import SEXES, STARTS, notices, population, rate, run, shared
from tests.simulation import covered

CHANGE = {"female": -0.02, "male": 0.01}


def counts(years=range(2008, 2020)):
    """Invented, and without noise."""
    rows = [
        (year, sex, f"{start}-{start + 4}", 1e5 * rate(sex, start) * (1 + CHANGE[sex]) ** (year - 2020), 1e5)
        for year, sex, start in product(years, SEXES, STARTS)
    ]
    return pd.DataFrame(rows, columns=["year", "sex", "age", "cases", "person_years"])


def test_the_trend_table_and_years_left_out():
    table = counts()
    table.loc[table.year == 2019, "cases"] *= 0.7
    found = burden.trend(table, exclude=[2019], draws=0).trend
    assert list(found)[:4] == ["sex", "change", "change_low", "change_high"]
    assert list(found.change) == pytest.approx([-0.02, 0.01])
    assert burden.trend(table, draws=0).trend.change[0] < -0.025


def test_short_series_get_plain_messages():
    with pytest.raises(burden.InputError, match="too short a series"):
        burden.trend(counts(range(2017, 2020)))
    assert "from 6 years of data is extrapolated 20 years" in notices(burden.trend(counts(range(2014, 2020))))


def test_a_fitted_trend_brings_its_starting_rates_and_its_uncertainty(tmp_path):
    tables = {"counts": counts(), "incidence": "age,rate\n50-89,0.1"}
    fitted = run(
        tmp_path, tables, trends={"falling": {"model": "drift", "series": "counts.csv"}}, uncertainty={"draws": 500}
    ).summary
    assert list(fitted.dalys) == pytest.approx(list(run(tmp_path, trends={"falling": CHANGE}).summary.dalys))
    width = (fitted.fractures_high - fitted.fractures_low) / fitted.fractures
    assert width[0] > 0 and (np.diff(width) > 0).all()


def test_the_example_says_that_it_is_invented(tmp_path):
    study = burden.init(tmp_path, "trend-example")
    assert "INVENTED" in study.read_text() and "invented" in burden.run(study, draws=0).manifest["title"]


def test_estonian_hip_fractures(tmp_path):
    series, people = (
        shared("reference", "series", f"estonia_{name}.csv")
        for name in ("hip_fracture_2009_2016", "population_50plus_2009_2060")
    )
    assert list(burden.trend(series, draws=0).trend.change.round(3)) == [-0.007, -0.025]
    study = {"years": [2020, 2040], "population": {"file": people}, "incidence": {"file": series}}
    study |= {"trends": {"fitted": {"model": "drift"}, "auto": {"model": "auto"}}, "uncertainty": {"draws": 200}}
    results = burden.run(study | {"deaths": {"method": "case-fatality", "case_fatality": 0.2}})
    last = results.summary.query("year == 2040")
    assert len(last) == 2 and last.eval("800 < fractures < 2500 and fractures_low < fractures < fractures_high").all()
    assert "8 years of data is extrapolated 24 years" in notices(results)


def test_a_region_that_joins_late_is_not_taken_for_a_trend():
    table = pd.concat([counts().assign(region="Aby"), counts(range(2014, 2020)).assign(region="Beby")])
    with pytest.raises(burden.InputError, match="Beby has no counts in 2008–2013"):
        burden.trend(table, draws=0)


def test_age_bands_that_change_over_the_years():
    table = counts()
    old = (table.year == 2008) & (table.age >= "80")
    wide = table[old].groupby(["year", "sex"], as_index=False)[["cases", "person_years"]].sum().assign(age="80-89")
    table = pd.concat([table[~old], wide])
    assert "age 80–89 is fitted as one band" in notices(burden.trend(table, draws=0))
    results = burden.trend(table.query("year < 2018 or age != '85-89'"), model="drift", draws=0)
    assert list(results.trend.change) == pytest.approx([-0.02, 0.01])
    shifted = counts().query("age < '60'").replace({"age": {"50-54": "50-59", "55-59": "60-69"}})
    shifted.loc[shifted.year > 2013, "age"] = shifted.age.replace({"50-59": "55-64", "60-69": "65-74"})
    with pytest.raises(burden.InputError, match="share no boundary"):
        burden.trend(shifted, draws=0)


def test_a_year_without_any_case_is_warned_of():
    table = counts()
    table.loc[table.year == 2019, "cases"] = 0
    assert "no cases at all in 2019" in notices(burden.trend(table, model="drift", draws=0))


def test_an_option_that_the_model_does_not_use_is_warned_of(tmp_path):
    def told(model):
        return notices(run(tmp_path, {"incidence": counts()}, trends={"falling": {"model": model, "damping": 0.8}}))

    assert "auto does not use damping" in told("auto") and "does not use" not in told("damped")


def test_a_small_region_is_uncertain_and_shrunk_towards_the_nation(tmp_path):
    sizes, levels = {"Aby": 1, "Beby": 0.5, "Ceby": 0.8, "Tiny": 4e-5}, {"Beby": 1.3, "Ceby": 0.7, "Tiny": 2.5}
    table = pd.concat(
        counts().eval(f"cases = cases * {size * levels.get(name, 1)}\nperson_years = {1e5 * size}").assign(region=name)
        for name, size in sizes.items()
    )
    tables = {"incidence": table, "population": population(regions=dict.fromkeys(sizes, (1, 1)))}
    results = run(tmp_path, tables, trends={"falling": {"model": "drift"}}, uncertainty={"draws": 500})
    first = results.regions.query("year == 2020").set_index("region")
    relative = first[["fractures", "fractures_low", "fractures_high"]] / first.fractures["Aby"]
    assert list(relative.loc["Beby"]) == pytest.approx([1.3] * 3, rel=0.03)
    point, low, high = relative.loc["Tiny"]
    assert low < 1.2 < point < 2.2 and high > 2 * low


def test_simulated_countries_are_covered():
    """benchmarks/forecasts.py has enough runs for the totals. Here the regions are counted."""
    held = pd.DataFrame(covered(seed, "drift", turning=False, draws=200) for seed in range(16)).mean()
    assert 0.88 <= held.regions < 1


@pytest.mark.parametrize("drift", [0.0, 0.03])
def test_a_region_with_a_trend_of_its_own_is_warned_of(tmp_path, drift):
    random, own = np.random.default_rng(0), counts().eval(f"cases = cases * {1 + drift} ** (year - 2014)")
    table = pd.concat([own.assign(region="Aby"), *(counts().assign(region=f"Place {n}") for n in range(30))])
    table["cases"] = random.poisson(table.cases)
    tables = {"incidence": table, "population": population(regions=dict.fromkeys(table.region, (1, 1)))}
    found = notices(run(tmp_path, tables, trends={"falling": {"model": "drift"}}))
    assert ("drift away" in found) == ("rates of Aby drift away" in found) == bool(drift)


def test_a_national_series_does_not_quietly_replace_regional_rates(tmp_path):
    regional = pd.concat(counts().assign(region=name) for name in ("Aby", "Beby"))
    tables = {"incidence": regional, "series": counts()}
    tables["population"] = population(regions=dict.fromkeys(regional.region, (1, 1)))
    trends = {"falling": {"model": "drift", "series": "series.csv"}}
    assert "every region has the same rates" in notices(run(tmp_path, tables, trends=trends))


def test_a_file_for_each_sex_gives_the_same_trend(tmp_path):
    for sex, rows in counts().groupby("sex"):
        rows.drop(columns="sex").to_csv(tmp_path / f"{sex}.csv", index=False)
    apart = burden.trend([tmp_path / f"{sex}.csv" for sex in SEXES], draws=0)
    pd.testing.assert_frame_equal(apart.trend, burden.trend(counts(), draws=0).trend)
    assert apart.manifest["sources"] == ["female.csv", "male.csv"]
