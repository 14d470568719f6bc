"""A registry's counts as they come: unplaced, suppressed, incomplete, or over several years."""

import numpy as np
import pandas as pd
import pytest

from projections import InputError, read
from tests.projections.test_reading import rows, said

TWO = "cases,person_years // {0},200,10000 // {1},100,8000 // {2}"


@pytest.mark.parametrize(
    ("columns", "labels"),
    [
        ("age", ("80+", "70-79", "Unknown")),
        ("age,sex", ("80+,f", "80+,m", "80+,Not stated")),
        ("age,sex", ("80+,2", "80+,1", "80+,9")),
        ("age,region", ("80+,Aby", "80+,Beby", "80+,Ukjent")),
    ],
)
def test_cases_that_are_not_placed_are_told_of_or_shared_out(parse, columns, labels):
    text = f"{columns},{TWO.format(*labels)},30,"
    assert "30 cases (9%) of unknown" in said(table := parse(text, "incidence")) and table.cases.sum() == 300
    assert sorted(parse(text, "incidence", unknown="share").cases) == pytest.approx([110, 220])


@pytest.mark.parametrize(
    ("columns", "labels", "warning"),
    [
        ("age,year", ("80+,2020", "80+,2021", "80+,Unknown"), "line 4: rows of unknown year are left out"),
        ("age,region", ("80+,Aby", "80+,Beby", "80+,Abroad"), "Their 30 cases have no person-years"),
    ],
)
def test_cases_that_cannot_be_shared_out(parse, columns, labels, warning):
    assert warning in said(parse(f"{columns},{TWO.format(*labels)},30,", "incidence"))


@pytest.mark.parametrize(
    ("columns", "labels"),
    [
        ("age", ("80+", "70-79", "Total")),
        ("age,sex", ("80+,f", "80+,m", "80+,Both")),
        ("age,site", ("80+,hip", "80+,wrist", "80+,All")),
        ("age,region", ("80+,Aby", "80+,Beby", "80+,Total")),
    ],
)
def test_parts_are_held_against_their_total(parse, columns, labels):
    text = f"{columns},{TWO.format(*labels)},{{}},18000"
    assert "25% of the cases" in said(parse(text.format(400), "incidence"))
    assert "may be counted twice" in said(parse(text.format(200), "incidence"))
    assert "stated total" not in said(parse(text.format(300), "incidence"))


@pytest.mark.parametrize("total", ["Total", "2020-2021"])
def test_a_total_over_years_is_no_year(parse, total):
    table = parse(f"age,year,{TWO.format('80+,2020', '80+,2021', f'80+,{total}')},300,18000", "incidence")
    assert rows(table, "year", "cases") == [(2020, 200), (2021, 100)]


def series(cases, person_years=10_000, events="cases"):
    lines = (f"{2010 + place},80-84,{count},{person_years}" for place, count in enumerate(cases))
    return " // ".join([f"year,age,{events},person_years", *lines])


@pytest.mark.parametrize("mark", ["*", "..", "", "Suppressed"])
def test_suppressed_counts_are_warned_of_or_given_a_value(parse, mark):
    text = series([6, mark, 7, mark, 5, 8])
    assert "biased upwards" in said(parse(text, "incidence"))
    assert parse(text, "incidence", suppressed=2).cases.sum() == 30


def test_gaps_beside_small_counts_are_only_gaps(parse):
    table = parse(series([6, "..", 1, "..", 5, 8]), "incidence", suppressed=2)
    assert table.cases.sum() == 20 and "suppressed" not in said(table)


@pytest.mark.parametrize("mark", ["<5", "1-4", "≤4"])
def test_a_range_in_place_of_a_count(parse, mark):
    with pytest.raises(InputError, match=r"on line 2\. .*set suppressed = 2\.5"):
        parse(series([mark, 6, 7]), "incidence")


@pytest.mark.parametrize(
    ("cases", "years"),
    [
        ([400, 410, 390, 405, 200], [2014]),
        ([400, 200], [2011]),
        ([150, 400, 390, 410, 400, 395], [2010]),
        ([400, 390, 410, 800, 400, 395], [2013]),
        ([4000, 4010, 3990, 4020, 4000, 3995, 3350], [2016]),
        ([4000, 4000, 3900, 4100, 4000, 3950, 4050, 2800, 1500], [2017, 2018]),
        ([400, 380, 360, 345, 325, 310], []),
        ([9, 4, 12, 7, 8, 1], []),
    ],
)
def test_years_that_are_far_out_of_line(parse, cases, years):
    notices = said(parse(series(cases, 100_000), "incidence"))
    assert [year for year in range(2010, 2020) if f"{year} is far out of line" in notices] == years


def test_of_deaths_only_the_last_year_is_judged(parse):
    assert "2014 is far out" in said(parse(series([400, 410, 390, 405, 150], events="deaths"), "mortality"))
    assert "far out" not in said(parse(series([400, 410, 800, 405, 400], events="deaths"), "mortality"))


def test_among_many_small_regions_only_the_one_that_stopped_reporting_is_named():
    random = np.random.default_rng(0)
    index = pd.MultiIndex.from_product(
        [[f"Place {n}" for n in range(300)], range(2012, 2025)], names=["region", "year"]
    )
    people = np.repeat(np.r_[10_000, random.lognormal(6, 1.2, 299)].round(), 13)
    counts = pd.DataFrame({"age": "80+", "cases": random.poisson(0.02 * people), "person_years": people}, index)
    assert "far out" not in said(read(counts, "incidence"))
    counts.loc[("Place 0", 2024), "cases"] = 40
    assert "2024 is far out of line for Place 0" in said(read(counts, "incidence"))


def test_a_population_beside_each_cause_counts_once(parse):
    text = "age,cause,deaths,population // 80+,heart,30,1000 // 80+,cancer,20,1000"
    assert parse(text).population.item() == 1000 and parse(text, "mortality").rate.item() == 0.05


def test_rolling_periods_and_financial_years(parse):
    assert "overlap" in said(parse(f"age,year,{TWO.format('80+,2018-2020', '80+,2019-2021', '')}", "incidence"))
    assert list(parse(f"age,year,{TWO.format('80+,2010/11', '80+,2011/12', '')}", "incidence").year) == [2010, 2011]


def test_a_yearly_average_is_not_taken_for_a_sum(parse):
    people = pd.DataFrame({"year": [2018, 2019, 2020], "age": "80+", "population": [900, 1000, 1100]})
    text = "Hip fractures, annual average // year,age,cases // 2018-2020,80+,20"
    assert parse(text, "incidence", population=people).rate.item() == pytest.approx(0.02)
    assert "a period's count is read as its sum" in said(parse(text, "counts"))
