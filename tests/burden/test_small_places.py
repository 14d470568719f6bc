"""Small populations: their migrants, empty age bands and few cases."""

import math
from itertools import product

import pandas as pd
import pytest

from tests.helpers import REGIONS, SEXES, STARTS, notices, population, rate, run

PLAIN = {"years": [2020, 2021], "trends": None, "scenarios": None, "deaths": None, "daly": None, "costs": None}


def projected(folder, sizes, migration, where=None, **projection):
    rows = [
        (2020, region, "female", f"{age}-{age + 4}", size + age)
        for (region, size), age in product(sizes.items(), range(45, 70, 5))
    ]
    tables = {"population": pd.DataFrame(rows, columns=["year", "region", "sex", "age", "population"])}
    tables |= {"mortality": "age,rate\n40-110,0.01", "incidence": "sex,age,rate\nfemale,50-69,0.01"}
    given = {"mortality": "mortality.csv", "migration": {"50-59": migration}} | projection
    return run(
        folder, tables, population={"file": "population.csv", "projection": given, "where": where or {}}, **PLAIN
    )


@pytest.mark.parametrize("whole", [{}, {"The whole country": 31_000}])
def test_one_region_gets_its_share_of_the_migrants(tmp_path, whole):
    sizes = {"Aby": 9000, "Beby": 10_000, "Ceby": 12_000}
    among_all = projected(tmp_path, sizes, 900).regions.query("region == 'Aby'").population
    alone = projected(tmp_path, sizes | whole, 900, {"region": "Aby"})
    assert list(alone.summary.population) == pytest.approx(list(among_all), rel=1e-4)
    assert "get their share" in notices(alone)
    own = projected(tmp_path, sizes, 900, {"region": "Aby"}, migration_for="study")
    none = projected(tmp_path, sizes, 0, {"region": "Aby"})
    assert own.summary.population[1] - none.summary.population[1] == pytest.approx(900)
    assert "migration" not in notices(own)


def test_a_file_of_one_region_is_asked_whose_migrants_they_are(tmp_path):
    assert "all of it goes to Aby" in notices(projected(tmp_path, {"Aby": 9000}, 100))


def test_more_cannot_leave_than_there_are(tmp_path):
    said = notices(projected(tmp_path, {"Aby": 448}, -3000))
    there = 493 / 5 + 498 + 503 * 4 / 5  # those aged 49 to 58
    assert f"3,000 should leave, but only {there * math.exp(-0.01):,.0f} could" in said
    assert "should leave" not in notices(projected(tmp_path, {"Aby": 448}, -300))


def test_an_empty_age_band_keeps_its_weight_in_a_standardised_rate(tmp_path):
    people = "year,sex,age,population\n" + "".join(
        f"{year},male,80-84,90\n{year},male,85-89,40\n{year},male,90+,{old}\n"
        for year, old in {2020: 3, 2021: 0}.items()
    )
    tables = {"population": people, "incidence": "sex,age,rate\nmale,80-84,0.01\nmale,85-89,0.02\nmale,90+,0.04"}
    assert list(run(tmp_path, tables, **PLAIN).rates.fractures_standardised) == pytest.approx([1900, 1900])


def test_a_standard_population_of_ones_own(tmp_path):
    tables = {"standard": "age,population\n50-84,9000\n85+,1000", "incidence": "age,rate\n50-84,0.002\n85-89,0.03"}
    rates = run(tmp_path, tables, standard="standard.csv", **PLAIN).rates
    assert list(rates.fractures_standardised) == pytest.approx([480] * len(rates))


def test_each_regions_standardised_rate(tmp_path):
    regions = run(tmp_path, {"population": population(regions=REGIONS)}, **PLAIN).regions
    weights = dict(zip(STARTS, [7000, 6500, 6000, 5500, 5000, 4000, 2500, 1500], strict=True))  # the European standard
    both = {age: (rate(SEXES[0], age) + 0.9 * rate(SEXES[1], age)) / 1.9 for age in STARTS}
    wanted = 100_000 * sum(weights[age] * both[age] for age in STARTS) / sum(weights.values())
    assert list(regions.fractures_standardised) == pytest.approx([wanted] * len(regions))


@pytest.mark.parametrize(("cases", "jeffreys"), [(0, 2.51), (1, 4.67), (3, 8.01)])
def test_few_cases_have_an_upper_end_above_them(tmp_path, cases, jeffreys):
    tables = {"population": "year,sex,age,population\n2020,f,85-89,100\n2021,f,85-89,100"}
    tables["incidence"] = f"sex,age,cases,person_years\nf,85-89,{cases},100"
    results = run(tmp_path, tables, uncertainty={"draws": 10_000}, **PLAIN)
    assert results.summary.fractures_high[0] == pytest.approx(jeffreys, rel=0.06)
    assert "fewer than 5 cases" in notices(results)
