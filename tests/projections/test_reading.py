"""What the reader infers and refuses, on small invented files."""

import io
import re

import pandas as pd
import pytest

from projections import InputError, read


def rows(table, *columns):
    return [tuple(None if pd.isna(cell) else cell for cell in row) for row in table[list(columns)].to_numpy(object)]


def said(table):
    return "\n".join(table.attrs["notices"])


def test_totals_over_sex_and_age_and_wider_bands_are_not_counted_twice(parse):
    table = parse(
        "year,age,women,men,total // 2020,Total,60,30,90 // 2020,80-84,30,15,45 // 2020,85-89,20,10,30 // "
        "2020,90+,10,5,15 // 2020,85+,30,15,45 // 2020,80+,60,30,90"
    )
    assert table.population.sum() == 90
    assert rows(table.query("sex == 'male'"), "age_start", "age_end") == [(80, 84), (85, 89), (90, None)]
    assert "80+, 85+" in said(table)


def test_another_dimension_is_summed_or_taken_at_its_total(parse):
    text = "year,sex,age,marital status,population // 2020,f,80,married,30 // 2020,f,80,widowed,50"
    assert rows(parse(text), "population") == [(80,)]
    assert "summed over 'marital status'" in said(parse(text))
    assert rows(parse(text + " // 2020,f,80,total,95"), "population") == [(95,)]
    assert rows(parse(text, where={"marital status": "married"}), "population") == [(30,)]


def test_rates_are_never_summed_but_their_counts_are(parse):
    with pytest.raises(InputError, match=r"rates are never summed.*--where"):
        parse("sex,age,marital status,rate // f,80,married,0.01 // f,80,widowed,0.02", "incidence")
    text = "sex,age,marital status,cases,person_years // f,80,married,1,100 // f,80,widowed,6,300"
    assert rows(parse(text, "incidence"), "rate") == [(7 / 400,)]


@pytest.mark.parametrize("whole", ["Hele landet", "World", "Nordvik"])
def test_a_region_that_holds_the_others_is_marked_by_its_name_or_its_numbers(parse, whole):
    counts = {"Aby": [110, 250, 95, 40], "Beby": [700, 310, 220, 15], whole: [810, 560, 315, 55]}
    lines = [f"{name},2020,f,{80 + n},{count}" for name, each in counts.items() for n, count in enumerate(each)]
    table = parse(" // ".join(["region,year,sex,age,population", *lines]))
    assert set(table.region[table["aggregate"]]) == {whole}


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        ("Population (thousands) // year,sex,age,value // 2020,f,80,1.5", "population", 1500),
        ("Befolkning i tusen // år;kjønn;alder;antall // 2020;Kvinner;80;1,5", "population", 1500),
        ("sex,age,rate per 100 000 // f,80,450", "incidence", 0.0045),
        ("Hip fractures per 10,000 // sex,age,rate // f,80,45", "incidence", 0.0045),
        ("sex,age,rate per 100,000 // f,80,4.5", "incidence", 0.000045),
        ("kön;ålder;dödstal per 1 000 // kvinnor;80;4,5", "mortality", 0.0045),
        ("sex,age,cases,person_years // f,80,9,2000", "incidence", 0.0045),
        ("sex,age,qx // f,80,0.5", "mortality", 0.6931471805599453),  # a probability is not a rate
    ],
)
def test_units(parse, text, kind, value):
    assert parse(text, kind)["population" if kind == "population" else "rate"].item() == pytest.approx(value)


@pytest.mark.parametrize("mark", ["..", ":", "-", ".", "", "NA", "…"])
def test_a_missing_value_is_never_zero(parse, mark):
    table = parse(f"year,sex,age,population // 2020,f,80,5 // 2020,f,81,{mark} // 2020,f,82,7")
    assert rows(table, "population") == [(5,), (None,), (7,)]
    assert "line 3" in said(table)


def test_a_missing_part_makes_its_sum_missing(parse):
    text = "year,sex,age,marital status,population // 2020,f,80,married,3 // 2020,f,80,widowed,5 // "
    assert rows(parse(text + "2020,f,81,married,3 // 2020,f,81,widowed,.."), "population") == [(8,), (None,)]


def test_a_dash_is_zero_where_the_format_or_the_user_says_so(parse):
    text = "year;sex;age;population // 2020;f;80;5 // 2020;f;81;-"
    assert list(parse(text, dash="zero").population) == [5, 0]
    assert list(parse("GENESIS-Tabelle: 1 // " + text).population) == [5, 0]


@pytest.mark.parametrize("dates", [("05-Sep", "Oct-14"), ("5.9.2024", "01.10.2014"), ("2024-09-05", "2014-10-01")])
def test_ages_that_became_dates_are_repaired(parse, dates):
    table = parse(" // ".join(["year,sex,age,population", *(f"2020,f,{age},9" for age in ("0-4", *dates, "15-19"))]))
    assert rows(table, "age_start", "age_end") == [(0, 4), (5, 9), (10, 14), (15, 19)]


def test_one_count_a_year_is_kept_from_quarters(parse):
    table = parse("tid;køn;alder;antal // 2020K1;Kvinder;80 år;5 // 2020K2;Kvinder;80 år;6 // 2021K1;Kvinder;80 år;7")
    assert rows(table, "year", "population") == [(2020, 5), (2021, 7)]


def test_office_codes(parse):
    table = parse("variant,TIME_PERIOD,sex,age,OBS_VALUE // MMMM,2020,F,Y80-84,5 // MMMM,2020,F,Y_GE85,6")
    assert rows(table, "variant", "age_start", "age_end") == [("medium", 80, 84), ("medium", 85, None)]


def test_bare_ages_in_steps_start_bands_unless_the_user_says_otherwise(parse):
    text = "year,sex,age,population // 2020,f,80,5 // 2020,f,85,6 // 2020,f,90,7"
    assert rows(parse(text), "age_end") == [(84,), (89,), (None,)]
    assert rows(parse(text, age_numbers="single"), "age_end") == [(80,), (85,), (90,)]


def test_a_gap_in_the_ages_is_reported(parse):
    assert "age 38 is missing" in said(parse("year,sex,age,population // 2020,f,36,1 // 2020,f,37,1 // 2020,f,39,1"))


def test_each_inference_can_be_overruled(parse):
    table = parse(
        "Draft|2 // Run|Grp|X|Y // A|80-84|1.500|9 // B|80-84|2.500|9",
        header=2,
        separator="|",
        decimal=".",
        columns={"age": "Grp", "value": "X", "variant": 1},
        variants={"medium": "B"},
        sex="male",
        year=2030,
        scale=1000,
    )
    assert rows(table, "variant", "year", "sex", "population") == [
        ("A", 2030, "male", 1500),
        ("medium", 2030, "male", 2500),
    ]


HEAD = "year,sex,age,population // 2020,f,80-84,5 // "


@pytest.mark.parametrize(
    ("text", "kind", "message"),
    [
        (HEAD + "2020,f,85-89,-6", "population", r"line 3.*negative"),
        (HEAD + "2020,f,85-89,6o // 2020,f,90+,7", "population", r"line 3.*'6o' is not a number"),
        (HEAD + "2020,f,80-84,6", "population", r"lines 2, 3: duplicate"),
        (HEAD + "2020,f,83-89,6", "population", r"line \d.*overlaps"),
        (HEAD + "2020,f,05-Sep,6", "population", r"line 3.*'05-Sep'.*retype"),
        (HEAD + "2020,x,85-89,6", "population", r"line 3.*sex 'x'"),
        (HEAD + "2020,f,85-89,1,234", "population", r"line 3.*no heading"),
        ("year,sex,age,population // 2020,0,80,5 // 2020,1,80,6", "population", "coded 0 and 1"),
        ("sex,age,rate // f,80,450", "incidence", r"line 2: 450.*--per 100000"),
        ("sex,age,cases,person_years // f,80,4,0", "incidence", "cases but no person-years"),
        ("sex;age;rate per 100000 // f;80;1.234 // f;81;900", "incidence", r"could be 1.234 or 1234.*--decimal"),
        ("year,sex,age,run,population // 2020,f,80,a,500 // 2020,f,80,b,510", "population", r"alternatives.*--where"),
        ("year,sex,population // 2020,f,5", "population", r"no ages.*`columns`"),
        ("year,sex,age,population // 2020,f,80,5", "incidence", "gives no incidence table"),
    ],
)
def test_bad_or_ambiguous_input_is_refused_with_its_place_and_cure(parse, text, kind, message):
    with pytest.raises(InputError, match=r"table\.csv: .*" + message):
        parse(text, kind)


def test_the_setting_that_a_refusal_prints_resolves_it(parse):
    text = "year,sex,age,run,population // 2020,f,80,a,500 // 2020,f,80,b,510"
    with pytest.raises(InputError) as refusal:
        parse(text)
    column, value = re.search(r'--where "(.*?)=(.*?)"', str(refusal.value)).groups()
    assert parse(text, where={column: value}).population.item() == 500


def test_a_dataframe_goes_through_the_same_checks():
    frame = pd.read_csv(io.StringIO("year,sex,age,population\n2020,f,80,5\n2020,f,81,6\n2021,f,80,7\n2021,f,81,8"))
    tidy = read(frame)
    assert list(tidy.population) == [5, 6, 7, 8]
    assert read(frame.pivot(index=["sex", "age"], columns="year", values="population")).equals(tidy)
    assert read(tidy).equals(tidy)
    with pytest.raises(InputError, match=r"row 1.*negative"):
        read(frame.assign(population=-frame.population))
