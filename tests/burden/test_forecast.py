"""Fractures, deaths, DALYs and costs, against plain loops, closed forms and published examples."""

import math
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

from burden.forecast import formulas
from burden.forecast.model import Mortality
from tests.helpers import (
    REGIONS,
    SEXES,
    STARTS,
    STUDY,
    TABLES,
    by_age,
    death_rate,
    notices,
    people,
    population,
    rate,
    run,
    shared,
)

MEASURES = ["population", "fractures", "deaths", "yll", "yld", "dalys", "cost"]


def discounted(years, r=0.03):
    return (1 - math.exp(-r * years)) / r


def excess(sex, start):
    return math.exp(-death_rate(sex, start)) - math.exp(-(3 if sex == "female" else 5) * death_rate(sex, start))


def per_fracture(results, sex="female", start=80, year=2020):
    row = results.burden.query(f"year == {year} and sex == '{sex}' and age_start == {start}").iloc[0]
    return row[[name for name in row.index if name in MEASURES or name.startswith("cost_")]] / row.fractures


def test_every_cell_matches_a_plain_loop(tmp_path):
    results = run(tmp_path)
    expected = []
    for year, sex, start in product(range(2020, 2031), SEXES, STARTS):
        fractures = people("medium", year, sex, start) * rate(sex, start) * 0.99 ** (year - 2020)
        life, dies = discounted(0.7 * (100 - start) - 2 * (sex == "male")), excess(sex, start)
        yll = fractures * dies * life
        yld = fractures * (0.228 * discounted(0.5) + 0.057 * (1 - dies) * (life - discounted(0.5)))
        expected.append(
            [people("medium", year, sex, start), fractures, fractures * dies, yll, yld, yll + yld, fractures * 30_000]
        )
    assert results.burden[MEASURES].to_numpy() == pytest.approx(np.array(expected))
    assert results.summary[MEASURES].to_numpy() == pytest.approx(np.reshape(expected, (11, -1, 7)).sum(axis=1))


def test_row_order_does_not_matter(tmp_path):
    tables = TABLES | {"population": population(regions=REGIONS)}
    shuffled = {name: table.sample(frac=1, random_state=1) for name, table in tables.items()}
    one, other = run(tmp_path / "a", tables), run(tmp_path / "b", shuffled)
    for name, table in one.tables.items():
        pd.testing.assert_frame_equal(table, other.tables[name], check_exact=True)


def test_each_site_has_its_own_consequences_and_each_person_counts_once(tmp_path):
    hip = TABLES["incidence"]
    results = run(
        tmp_path,
        {"incidence": pd.concat([hip.assign(site="hip"), hip.assign(site="wrist", rate=0.004)])},
        deaths={"method": {"hip": "case-fatality", "wrist": "none"}, "case_fatality": 0.2},
        daly={
            "life_table": "life.csv",
            "weights": {"hip": "iof", "wrist": {"short": 0.1, "long": 0, "duration": 0.25}},
        },
        costs={"currency": "EUR", "per_fracture": {"care": {"hip": 9000, "wrist": {"50-69": 100, "70+": 300}}}},
        uncertainty={"draws": 10},
    )
    cell = results.burden.query("year == 2020 and sex == 'female' and age_start == 80").set_index("site")
    found = cell[["deaths", "yld", "cost"]].div(cell.fractures, axis=0)
    assert found.to_numpy() == pytest.approx(np.array([[0.2, 0.468 + 0.17 * 0.8 * 13, 9000], [0, 0.025, 300]]))
    everyone = sum(people("medium", 2020, *cell) for cell in product(SEXES, STARTS))
    assert list(results.summary.iloc[0][["population", "population_low", "population_high"]]) == pytest.approx(
        [everyone] * 3
    )


def test_regions_sum_to_the_nation_and_may_have_their_own_rates(tmp_path):
    rates = pd.concat(
        by_age("rate", lambda *cell, n=n: n * rate(*cell)).assign(region=name) for n, name in enumerate(REGIONS, 1)
    )
    results = run(tmp_path, {"population": population(regions=REGIONS), "incidence": rates})
    beby = sum(
        people("medium", 2020, s, a) * 0.35 * 0.99 ** (a - 50) * 2 * rate(s, a) for s, a in product(SEXES, STARTS)
    )
    assert results.regions.set_index(["region", "year"]).fractures["Beby", 2020] == pytest.approx(beby)
    for table in (results.burden, results.regions):
        assert table.groupby("year")[MEASURES].sum().to_numpy() == pytest.approx(results.summary[MEASURES].to_numpy())


def test_a_trend_by_sex_age_and_period(tmp_path):
    trend = {"male": 0.01, "female": {"50-79": 0, "80+": {"2021-2025": -0.02, "2026+": -0.01}}}
    cells = run(tmp_path, trends={"falling": trend}).burden.query("year == 2030").set_index(["sex", "age_start"])
    for cell, factor in {("male", 60): 1.01**10, ("female", 75): 1, ("female", 80): 0.98**5 * 0.99**5}.items():
        assert cells.fractures[cell] / cells.population[cell] == pytest.approx(rate(*cell) * factor)


def test_excess_deaths_that_last_three_years(tmp_path):
    deaths = {
        "method": "hazard-ratio",
        "ratio": 4,
        "later_ratio": 2,
        "years": 3,
        "attributable": 0.5,
        "background": "mortality.csv",
    }
    tables = {"mortality": "age,rate\n0+,0.05", "life": "age,ex\n50,40\n100,15"}
    alive, dead, yll = 1, 0, 0
    for year, ratio in enumerate((4, 2, 2)):
        died = 0.5 * alive * (math.exp(-0.05) - math.exp(-0.05 * ratio))
        dead, yll = dead + died, yll + died * discounted(40 - (82.5 + year - 50) / 2) * math.exp(-0.03 * year)
        alive *= math.exp(-0.05 * ratio)
    assert list(per_fracture(run(tmp_path, tables, deaths=deaths))[["deaths", "yll"]]) == pytest.approx([dead, yll])


@pytest.mark.parametrize("seed", range(5))
def test_deaths_per_fracture_stay_between_zero_and_one_at_any_rate(seed):
    random = np.random.default_rng(seed)
    rates, ratios = 10 ** random.uniform(-5, 1.3, (20, 99)), random.uniform(1, 100, (20, 99))
    deaths = sum(formulas.excess_deaths(Mortality(list(rates), list(ratios), 0, 1, [], 0)))
    assert ((deaths >= 0) & (deaths <= 1)).all()


@pytest.mark.parametrize(("table", "years"), [("gbd2019", (9.99 + 7.62) / 2), ("coale-guo", 8.2), ("national", 20)])
def test_years_lost_come_from_the_life_table(tmp_path, table, years):
    found = per_fracture(run(tmp_path, {"mortality": "age,rate\n0+,0.05"}, daly={"life_table": table}), start=85)
    assert found.yll / found.deaths == pytest.approx(years)


def test_options_for_lasting_disability(tmp_path):
    daly = {"weights": "iof", "duration_life_table": "life.csv", "discount": 0.03, "yld_discount": 0}
    found = per_fracture(run(tmp_path, daly=daly | {"lasting_for": "all", "lasting_share": 0.3}))
    assert found.yld == pytest.approx(0.468 + 0.17 * 0.3 * 13)
    short_life = per_fracture(run(tmp_path, {"life": by_age("ex", lambda *_: 0.4)}, daly=daly))
    assert short_life.yld == pytest.approx(0.468)  # the lasting term is never below 0


def test_age_weights_are_the_integral_that_defines_them(tmp_path):
    found = per_fracture(run(tmp_path, daly=STUDY["daly"] | {"age_weights": True}))
    integral = quad(lambda x: 0.1658 * x * math.exp(-0.04 * x - 0.03 * (x - 82.5)), 82.5, 82.5 + 14)[0]
    assert found.yll / found.deaths == pytest.approx(integral)


def test_fox_rushby_and_hansons_worked_example():
    for case in pd.read_csv(shared("reference", "daly", "fox_rushby_hanson.csv")).itertuples():
        years = np.array([case.duration, case.ex_at_death, case.duration_treated])
        ages = np.array([case.onset_age, case.death_age, case.onset_age])
        worth = formulas.age_weighted_value(years, case.r, ages) if case.K else formulas.present_value(years, case.r)
        yld, yll, treated = worth * [case.dw, math.exp(-case.r * case.duration), case.dw_treated]
        assert math.isnan(case.published_dalys_averted) or round(yld + yll - treated, 2) == case.published_dalys_averted
        assert [yld, yll] == pytest.approx([case.calc_yld, case.calc_yll_at_onset], abs=1e-6)


def test_sassis_age_weighting_ratios():
    table = pd.read_csv(shared("reference", "daly", "sassi2006_table1.csv"))
    ours = formulas.age_weighted_value(table.duration, 0.03, table.onset_age) / formulas.present_value(
        table.duration, 0.03
    )
    assert list(ours) == pytest.approx(list(table.calc_ratio), abs=1e-6)
    assert list(ours) == pytest.approx(list(table.published_ratio), abs=0.0005)


def test_discounted_cost_components_sum_to_the_total(tmp_path):
    costs = STUDY["costs"] | {"yearly": {"home": {"cost": 50_000, "share": 0.1, "years": 5}}}
    results = run(tmp_path, costs=costs | {"discount": 0.04, "price_growth": 0.01, "base_year": 2022})
    found, yearly = per_fracture(results, year=2030), 1.01 / 1.04
    assert found.cost_surgery == pytest.approx(10_000 * yearly**8)
    assert found.cost_home == pytest.approx(5000 * (1 - excess("female", 80)) * quad(lambda t: yearly**t, 8, 13)[0])
    for table in (results.burden, results.summary):
        assert list(table.cost) == pytest.approx(list(table.cost_surgery + table.cost_care + table.cost_home))


def test_crude_and_standardised_rates(tmp_path):
    results = run(tmp_path)
    rates = results.rates.set_index(["year", "sex"])
    european = [7000, 6500, 6000, 5500, 5000, 4000, 2500, 1500]
    expected = 1e5 * np.average([rate("male", start) for start in STARTS], weights=european) * 0.99**10
    assert rates.fractures_standardised[2030, "male"] == pytest.approx(expected)
    last = results.summary.iloc[-1]
    assert rates.dalys_crude[2030, "total"] == pytest.approx(1e5 * last.dalys / last.population)


def test_bands_that_do_not_match_are_split_and_the_user_is_told(tmp_path):
    results = run(
        tmp_path, {"incidence": "sex,age,rate\n" + "".join(f"{s},50-66,0.01\n{s},67-89,0.01\n" for s in SEXES)}
    )
    assert list(results.summary.population) == pytest.approx(list(run(tmp_path).summary.population))
    assert results.summary.fractures[0] == pytest.approx(0.01 * results.summary.population[0])
    assert "age 65–69 is split" in notices(results)


def test_ages_without_a_rate_are_named_or_held_on_request(tmp_path):
    tables = {"incidence": by_age("rate", rate, range(50, 85, 5))}
    assert "no rate for age 85–89" in notices(run(tmp_path, tables))
    oldest = run(tmp_path, tables, incidence=STUDY["incidence"] | {"hold_above": True}).burden.iloc[7]
    assert (oldest.age_start, oldest.fractures / oldest.population) == (85, pytest.approx(rate("female", 80)))
