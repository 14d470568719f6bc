"""Background death rates over the years, open age bands, and whose deaths they are."""

import math
from itertools import product

import numpy as np
import pandas as pd
import pytest

import burden
from tests.helpers import PREVENTION, PRODUCTIVITY, SEXES, STUDY, by_age, death_rate, notices, rate, run, shared

DEATHS = STUDY["deaths"] | {"ratio": 3}
OLD = np.arange(75, 111)


def excess(background):
    return math.exp(-background) - math.exp(-3 * background)


def fatality(results, **cell):
    rows = results.burden.query(" and ".join(f"{key} == {value!r}" for key, value in cell.items()))
    return list(rows.deaths / rows.fractures)


def by_year(factors):
    table = by_age("rate", death_rate, range(50, 105, 5))
    return pd.concat([table.assign(year=year, rate=table.rate * factor) for year, factor in factors.items()])


def test_a_table_by_year_is_followed_and_its_last_year_held(tmp_path):
    tables = {"mortality": by_year({2010: 9, 2021: 1, 2025: 0.6})}
    factors = [1 + 8 / 11, 1, 0.9, 0.8, 0.7] + [0.6] * 6
    results = run(tmp_path, tables, deaths=DEATHS)
    wanted = [excess(death_rate("male", 70) * factor) for factor in factors]
    assert fatality(results, sex="male", age_start=70) == pytest.approx(wanted)
    assert results.manifest["background"] == "table"
    pinned = run(tmp_path, tables, deaths=DEATHS | {"background": {"file": "mortality.csv", "year": 2021}})
    assert fatality(pinned, sex="male", age_start=70) == pytest.approx([wanted[1]] * 11)


def test_later_years_after_a_fracture_take_later_calendar_years(tmp_path):
    rates = "year,age,rate\n2020,50-110,0.04\n2021,50-110,0.02"
    results = run(tmp_path, {"mortality": rates}, deaths=DEATHS | {"years": 2})
    wanted = excess(0.04) + math.exp(-0.12) * excess(0.02)
    assert fatality(results, sex="male", age_start=70, year=2020) == pytest.approx([wanted])


def test_a_tables_variants_follow_the_populations(tmp_path):
    table = pd.concat(
        [by_year({2020: f}).assign(variant=name) for name, f in {"low": 1.2, "medium": 1, "high": 0.8}.items()]
    )
    results = run(tmp_path, {"mortality": table}, deaths=DEATHS, scenarios=None, trends=None)
    wanted = [excess(death_rate("male", 70) * factor) for factor in (1, 1.2, 0.8)]
    assert fatality(results, sex="male", age_start=70, year=2030) == pytest.approx(wanted)


def projected(folder, background="mortality.csv", **projection):
    rows = [(2020, sex, f"{age}-{age + 4}", 1000) for sex, age in product(SEXES, range(40, 100, 5))]
    tables = {"population": pd.DataFrame(rows, columns=["year", "sex", "age", "population"])}
    tables["mortality"] = by_age("rate", death_rate, range(40, 105, 5))
    variants = {"medium": {"mortality_fall": 0.01}, "high": {"mortality_fall": 0.03}}
    given = {"mortality": "mortality.csv", "mortality_year": 2018, "variants": variants} | projection
    population = {"file": "population.csv", "projection": given}
    deaths = DEATHS | {"background": background}
    return run(folder, tables, population=population, deaths=deaths, scenarios=None, trends=None, ages=[50, 89])


def test_background_rates_fall_with_each_scenarios_projection(tmp_path):
    wanted = [excess(death_rate("male", 70) * (1 - fall) ** 12) for fall in (0.01, 0.03)]
    assert fatality(projected(tmp_path), sex="male", age_start=70, year=2030) == pytest.approx(wanted)
    pinned = projected(tmp_path, {"file": "mortality.csv", "year": 2018})
    assert fatality(pinned, sex="male", age_start=70, year=2030) == pytest.approx([excess(death_rate("male", 70))] * 2)


def old_women(folder, people, rates, open_from, rates_open=False):
    """A study of women of 75 and over, whose tables may end in an open band."""

    def table(column, values, top):
        rows = [(str(age), value) for age, value in zip(OLD, values, strict=True) if age < top]
        weights = None if column == "population" else people[top - 75 :]
        last = values[top - 75 :].sum() if weights is None else np.average(values[top - 75 :], weights=weights)
        return pd.DataFrame([*rows, (f"{top}+", last)], columns=["age", column]).assign(sex="female")

    tables = {
        "population": table("population", people, open_from).assign(year=2020),
        "mortality": table("rate", rates, open_from if rates_open else 110),
        "incidence": "sex,age,rate\nfemale,75+,0.03",
    }
    daly = {"life_table": "national"}
    return run(folder, tables, years=[2020, 2020], deaths=DEATHS, daly=daly, trends=None, scenarios=None)


@pytest.mark.parametrize(("at_90", "growth"), [(0.125, 0), (0.1, 0.03), (0.22, -0.01)])
@pytest.mark.parametrize("open_from", [80, 85, 90])
def test_an_open_band_gives_the_deaths_of_its_single_ages(tmp_path, open_from, at_90, growth):
    rates = np.minimum(at_90 * np.exp(0.105 * (OLD - 90)), 0.9)
    people = 20_000 * np.exp(-np.cumsum(rates) + rates / 2 - growth * (OLD - 75))
    deaths = sum(0.03 * count * excess(rate) for count, rate in zip(people, rates, strict=True))
    yll = old_women(tmp_path, people, rates, 110).summary.yll[0]
    results = old_women(tmp_path, people, rates, open_from)
    assert [results.summary.deaths[0], results.summary.yll[0]] == pytest.approx([deaths, yll], rel=0.01)
    assert results.burden.age_start.max() == open_from
    assert "are approximate" in notices(old_women(tmp_path, people, rates, open_from, rates_open=True))


@pytest.mark.parametrize("open_from", [80, 85, 90])
def test_open_death_rates_of_a_stationary_population_are_recovered(tmp_path, open_from):
    rates = 0.125 * np.exp(0.11 * (OLD - 90))
    people = 20_000 * np.exp(-np.cumsum(rates) + rates / 2)
    single, both = (old_women(tmp_path, people, rates, top, rates_open=True).summary for top in (110, open_from))
    assert [both.deaths[0], both.yll[0]] == pytest.approx([single.deaths[0], single.yll[0]], rel=0.01)


@pytest.mark.parametrize("open_from", [80, 85, 90])
def test_an_open_band_on_norways_observed_population(open_from):
    people = burden.read(shared("reference", "norway", "norway_observed_hmd_1994-2024.csv"), year=2020)
    people = people[people.age_start >= 50]

    def deaths(top):
        ages = [f"{top}+" if age >= top else str(age) for age in people.age_start]
        table = people.assign(age=ages).groupby(["year", "sex", "age"], as_index=False).population.sum()
        rates = by_age("rate", rate, range(50, open_from + 1, 5)).replace(
            {f"{open_from}-{open_from + 4}": f"{open_from}+"}
        )
        norway = burden.load("norway").document
        study = {"years": [2020, 2020], "population": table, "incidence": rates, "deaths": norway.raw["deaths"]}
        return burden.run(burden.load(study, {"deaths.background": norway.locate("mortality.csv")})).summary.deaths[0]

    assert deaths(open_from) == pytest.approx(deaths(110), rel=0.03)


def test_a_value_for_the_first_ages_of_an_open_band_holds_for_all_of_it(tmp_path):
    tables = {
        "population": "year,sex,age,population\n2020,f,80-84,900\n2020,f,85+,1000",
        "incidence": "age,rate\n80+,0.01",
    }
    costs = {"currency": "EUR", "per_fracture": {"care": {"80-84": 100, "85-89": 300}}}
    results = run(tmp_path, tables, years=[2020, 2020], costs=costs, scenarios=None, trends=None)
    assert results.summary.cost[0] == pytest.approx(9 * 100 + 10 * 300)


def test_blame_revives_nobody(tmp_path):
    costs = {"currency": "EUR", "yearly": {"home": {"cost": 1000, "share": 0.1}}}
    whole, half = (run(tmp_path, deaths=DEATHS | {"attributable": share}, costs=costs).summary for share in (1, 0.5))
    assert half[["deaths", "yll"]].to_numpy() == pytest.approx(whole[["deaths", "yll"]].to_numpy() / 2)
    assert half[["yld", "cost"]].to_numpy() == pytest.approx(whole[["yld", "cost"]].to_numpy())


def test_one_value_for_several_sites_warns_and_names_them(tmp_path):
    tables = {"incidence": pd.concat([by_age("rate", rate).assign(site=site) for site in ("hip", "wrist")])}
    daly = STUDY["daly"] | {"weights": {"short": 0.2, "long": 0.05, "duration": 0.5}}
    said = notices(run(tmp_path, tables, daly=daly))
    for key in ("deaths.ratio", "costs.per_fracture.surgery", "daly.weights"):
        assert f"{key}: the same value is used for wrist as for hip" in said
    by_site = {
        "deaths": DEATHS | {"method": {"hip": "hazard-ratio", "wrist": "none"}},
        "costs": {"currency": "EUR", "per_fracture": {"care": {"hip": 9, "wrist": 1}, "taxi": {"default": 5}}},
    }
    assert "the same value" not in notices(run(tmp_path, tables, daly=daly | {"weights": "gbd"}, **by_site))


def test_productivity_can_value_the_deaths_that_prevention_averts(tmp_path):
    """With flat rates, each fracture averted before the last year averts the forecast's deaths a year later."""
    work = PRODUCTIVITY | {"mortality": "forecast", "retirement_age": 90, "first_age": 60}
    tables = {"mortality": "age,rate\n50-110,0.02"}
    results = run(tmp_path, tables, deaths=DEATHS | {"attributable": 0.5}, prevention=PREVENTION, productivity=work)
    cells = results.productivity.query("valuation == 'human-capital' and year < 2030 and year - birth_year < 89")
    assert results.productivity_summary.deaths_averted[0] == pytest.approx(
        cells.fractures_averted.sum() * excess(0.02) / 2
    )
    assert "counts other deaths" not in notices(results)
    assert "counts other deaths" in notices(run(tmp_path, prevention=PREVENTION, productivity=PRODUCTIVITY))
