"""Numbers are judged by what they must look like, and a hint is offered only if it works."""

import math

import numpy as np
import pandas as pd
import pytest

from projections import InputError, read
from tests.projections.test_reading import rows, said
from tests.projections.test_world_files import tables_by_hints

MX = 0.04 * np.exp(0.1 * (np.arange(102) - 80)) + 0.0002
QX = 1 - np.exp(-MX)
LX = 100_000 * np.exp(MX - np.cumsum(MX))
DX, EX = LX * QX, np.cumsum(LX[::-1])[::-1] / LX - 0.5


def life_table(header, *columns, ages=range(101), label=str):
    return " // ".join([header, *(";".join([label(age), *(f"{own[age]:.9g}" for own in columns)]) for age in ages)])


def at_80(table):
    return table[table.age_start == 80].iloc[0, -1]


@pytest.mark.parametrize(
    "text",
    [
        life_table("x;mx;qx;lx;ex", MX, QX, LX, EX),
        life_table("x;q(x);l(x);d(x);L(x);M(x)", QX, LX, DX, LX, LX / 5),  # M(x) is an actuary's, and no rate
        life_table("age;lx", LX / 100_000),
        life_table("Věk;1000qx", 1000 * QX),
        life_table("Idades Exatas (X);Q (X, N) (Por Mil);l ( X );L (X, N)", 1000 * QX, LX, LX),
        life_table("年齢;死亡率;生存数 // x;nqx;lx", QX, LX),
        life_table("age;qx", QX, label=lambda age: f"{age}–{age + 1}"),
        life_table("Płeć 1-mężcz. 2-kobiety;Wiek;Prawdopodobieństwo zgonu", QX, label=lambda age: f"2;{age}"),
    ],
    ids=lambda text: text[:20],
)
def test_a_life_table_gives_its_death_rates(parse, text):
    assert at_80(parse(text, "mortality")) == pytest.approx(MX[80])


def test_a_setting_says_that_a_column_holds_probabilities(parse):
    text = life_table("age;value", QX)
    assert at_80(parse(text, "mortality")) == pytest.approx(QX[80])
    assert at_80(parse(text, "mortality", columns={"probability": "value"})) == pytest.approx(MX[80])


@pytest.mark.parametrize(
    ("values", "kind", "options", "message"),
    [
        (LX, "mortality", {"per": 100_000}, "as survivors or remaining years do"),
        (EX, "mortality", {"per": 1000}, "as survivors or remaining years do"),
        (DX, "mortality", {"per": 100_000}, "as a life table's deaths do"),
        (1 - QX, "mortality", {"columns": {"probability": "value"}}, "these values fall"),
        (1000 * MX, "mortality", {"per": 100_000}, "set per = 1000 "),
        (LX, "incidence", {"per": 100_000}, "too high for a rate"),
        (QX, "life-table", {}, "these values rise"),
        (LX / 100_000, "life-table", {}, "fall from 1"),
        (10 + 50 * QX, "life-table", {}, "these values rise"),
        (LX, "life-table", {}, "too many remaining years"),
    ],
)
def test_a_wrong_reading_is_refused_whatever_the_settings_say(parse, values, kind, options, message):
    with pytest.raises(InputError, match=message):
        parse(life_table("age;value", values), kind, **options)


def test_the_oldest_survivors_are_no_incidence(parse):
    with pytest.raises(InputError, match="fall at every age"):
        parse(life_table("age;value", LX, ages=range(80, 101, 5)), "incidence", per=100_000)


@pytest.mark.parametrize(
    ("text", "kind", "options", "warning"),
    [
        (life_table("age;value", EX), "incidence", {"per": 1000}, "fall at every age"),
        (life_table("age;value", LX), "life-table", {"scale": 1e-4}, "are very few"),
        (life_table("age;value", LX), "population", {}, "as a life table's survivors do"),
        (life_table("age;value", EX), "mortality", {"columns": {"survivors": "value"}}, "from a round number"),
        (life_table("age;mx;ex", MX / 2, EX), "incidence", {}, "seems to hold death rates"),
        (life_table("age;probability", 1 - np.exp(-5 * MX), ages=range(50, 101, 5)), "mortality", {}, "whole age band"),
        (life_table("age;population", LX / 3, ages=range(19)), "population", {}, "may be codes for bands"),
        ("age;rate per 1000 // 80+;20", "incidence", {"per": 100_000}, "though it says 'rate per 1000'"),
        ("Table 1 // Population // age;2020 // 80+;2000", "incidence", {"per": 100_000}, "it holds a population"),
        ("age;value // 0-19;25 // 20-59;50 // 60-79;20 // 80+;5", "population", {}, "add up to 100%"),
    ],
    ids=lambda each: str(each)[:20],
)
def test_a_doubtful_reading_is_warned_of(parse, text, kind, options, warning):
    assert warning in said(parse(text, kind, **options))


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("age;share", {}),
        ("age;share", {"columns": {"rate": "share"}}),
        ("Hip fractures by age (%) // age;women", {}),
    ],
)
def test_a_share_is_no_rate(parse, header, options):
    with pytest.raises(InputError, match="shares"):
        parse(f"{header} // 50-59;5 // 60-69;15 // 70-79;30 // 80+;50", "incidence", per=100_000, **options)


def test_rates_that_add_up_to_100_may_do_so_by_chance(parse):
    text = "age;women;men // 50-59;{} // 60-69;{} // 70-79;30;30 // 80+;50;50"
    assert "add up to 100%" in said(parse(text.format("5;5", "15;15"), "incidence", per=1000))
    with pytest.raises(InputError, match="Shares are not rates"):
        parse(text.format("5;8", "15;12"), "incidence", per=1000)


def test_percentages_beside_or_below_a_population_are_left_out(parse):
    assert list(parse("age;Population;Population (%) // 70-79;900;75 // 80+;300;25").population) == [900, 300]
    text = "Number // age;2020 // 70-79;900 // 80+;300 //  // Per cent // age;2020 // 70-79;75 // 80+;25"
    assert list(parse(text).population) == [900, 300]
    with pytest.raises(InputError, match="by its heading"):
        parse("age;Population (%) // 70-79;75 // 80+;25")


def test_the_ends_of_an_interval_are_not_summed(parse):
    with pytest.raises(InputError, match="To keep 'Median'"):
        parse("age;interval;population // 80+;Lower 95%;70 // 80+;Median;100 // 80+;Upper 95%;130")


def test_a_top_age_that_holds_everyone_older(parse):
    people = np.round(np.r_[LX[:90] / 2, LX[90:].sum() / 2])
    assert rows(parse(life_table("age;population", people, ages=range(91))), "age_start", "age_end")[-1] == (90, None)
    table = parse(life_table("age;population", people, ages=range(90)))
    assert table.age_end.iloc[-1] == 89 and "top age" not in said(table)
    table = parse("age;population // 60-64;9000 // 65-69;8000 // 70-74;7000 // 75-79;5000 // 80-84;9000")
    assert table.age_end.iloc[-1] == 84 and "give its label the meaning 80+" in said(table)


def test_ages_that_count_from_one(parse):
    text = life_table("age;population", np.r_[0, LX / 3], ages=range(1, 91))
    assert 'set age_numbers = "from-one"' in said(parse(text))
    assert at_80(parse(text, age_numbers="from-one")) == pytest.approx(LX[80] / 3)


@pytest.mark.parametrize(
    ("text", "kind", "right"),
    [
        (life_table("age;Aa;Bb;Cc;Dd", LX, DX, QX, EX), "mortality", [MX[80]] * 2),  # by survivors or probabilities
        (life_table("age;Aa;Bb;Cc;Dd", LX, DX, QX, EX), "life-table", [EX[80]]),
        (life_table("age;value", 1 - QX), "mortality", []),
        (life_table("Deaths // age;value", DX), "mortality", []),
        (life_table("age;value", np.r_[MX[:100], 6]), "incidence", []),  # one odd value is not cured by a unit
        ("age;rate // 80-84;1200 // 85+;2200", "incidence", [0.012]),
        ("age;model;population // 80+;a;100 // 80+;b;103 // 80+;c;98", "population", [100]),  # and never their sum
        ("age;cases;person_years // 80+;<5;1000 // Other;3;100 // 70-79;9;1000", "incidence", [0.0025]),
    ],
    ids=lambda each: str(each)[:20],
)
def test_every_hint_leads_to_the_right_value(tmp_path, text, kind, right):
    (path := tmp_path / "table.csv").write_text(text.replace(" // ", "\n"), encoding="utf-8")
    assert [at_80(table) for table in tables_by_hints(path, kind)] == pytest.approx(right)


def modelled_regions():
    """Many regions with one shape by age, each growing at its own pace."""
    random = np.random.default_rng(1)
    sizes = np.r_[20_000, random.lognormal(5.5, 1, 350).clip(8, 3500)]
    cells = [
        (f"Place {place:03}", year, f"{age}-{age + 9}", round(size * share * (1 + pace + age / 3000) ** (year - 2024)))
        for place, (size, pace) in enumerate(zip(sizes, random.normal(0, 0.008, len(sizes)), strict=True))
        for age, share in {50: 1, 60: 0.85, 70: 0.6, 80: 0.3}.items()
        for year in range(2025, 2036)
    ]
    return pd.DataFrame(cells, columns=["region", "year", "age", "population"])


def test_a_region_that_equals_a_sum_by_chance_is_kept():
    table = read(people := modelled_regions())
    assert "aggregate" not in table and "so it is kept as a region" in said(table)
    county = people[people.region.between("Place 010", "Place 019")].groupby(["year", "age"]).population.sum()
    table = read(pd.concat([people, county.reset_index().assign(region="Northshire")]))
    assert set(table.region[table["aggregate"]]) == {"Northshire"}


def test_a_region_within_rounding_of_a_sum_is_left_out_with_a_warning():
    counts = {"Aby": [5000, 3000, 2100, 900], "Beby": [4000, 3900, 1000, 800], "Shire": [9001, 6900, 3099, 1700]}
    counts |= {"Ceby": [9500, 7000, 5000, 1000]}
    table = read(pd.DataFrame(counts, pd.Index(["50-59", "60-69", "70-79", "80+"], name="age")))
    assert set(table.region[table["aggregate"]]) == {"Shire"} and "within rounding" in said(table)


def test_many_unrounded_counts_are_all_read_exactly(tmp_path):
    index = pd.MultiIndex.from_product([range(1800, 2020), range(100)], names=["year", "age"])
    people = pd.DataFrame({"population": np.random.default_rng(0).uniform(100, 200, len(index))}, index)
    people.to_csv(path := tmp_path / "table.csv", sep=";", decimal=",")
    assert list(read(path).population) == list(people.population)


def test_a_high_rate_from_a_few_cases_is_chance(parse):
    lines = " // ".join(
        f"{year};90+;{cases};20" for year, cases in zip(range(2015, 2021), [0, 1, 5, 0, 1, 1], strict=True)
    )
    assert "rates reach" not in said(parse(f"year;age;cases;person_years // {lines}", "incidence"))
    assert "rates reach 0.25" in said(parse("age;cases;person_years // 90+;500;2000", "incidence"))
    assert math.isclose(parse("age;cases;person_years // 90+;500;2000", "incidence", scale=10).rate.item(), 0.025)
