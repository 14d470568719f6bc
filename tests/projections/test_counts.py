import pytest

from projections import InputError


def rows(frame):
    return frame.astype(object).where(frame.notna(), None).values.tolist()


@pytest.mark.parametrize("cases", [17800, 1900, 45])
def test_a_year_and_a_count_are_enough(parse, cases):
    frame = parse(f"year,cases // 2019,{cases}", "counts")
    assert list(frame) == ["year", "year_end", "sex", "age_start", "age_end", "cases"]
    assert rows(frame) == [[2019, 2019, "total", 0, None, cases]]


def test_periods_may_overlap_and_other_columns_do_no_harm(parse):
    frame = parse(
        "year,sex,cases,person_years,source,note // 1999-2008,female,700,9000,Omsland 2012,a // "
        "1999-2013,female,990,14000,Søgaard 2016, // 2009-2013,total,400,,Søgaard 2016,b",
        "counts",
    )
    assert rows(frame[["year", "year_end", "sex", "cases"]]) == [
        [1999, 2008, "female", 700], [1999, 2013, "female", 990], [2009, 2013, "total", 400],
    ]  # fmt: skip


@pytest.mark.parametrize("total", ["total", ""])
def test_totals_stay_beside_their_parts(parse, total):
    frame = parse(
        f"year,sex,age,site,cases // 2019,female,50-79,hip,10 // 2019,female,80+,hip,30 // 2019,female,{total},hip,40"
        f" // 2019,{total},50+,hip,60 // 2019,{total},{total},{total},200",
        "counts",
    )
    assert rows(frame.drop(columns=["year", "year_end"])) == [
        ["female", "hip", 0, None, 40], ["female", "hip", 50, 79, 10], ["female", "hip", 80, None, 30],
        ["total", "hip", 50, None, 60], ["total", "total", 0, None, 200],
    ]  # fmt: skip


def test_counts_read_back_as_they_are_printed(parse):
    frame = parse("year,region,cases // 2009-2012,North,70 // 2013,North,20 // 2013,South,35", "counts")
    assert parse(frame.to_csv(index=False), "counts").equals(frame)


def test_counts_need_a_year(parse):
    with pytest.raises(InputError, match="no year is named"):
        parse("sex,cases // female,70 // male,30", "counts")
    assert parse("sex,cases // female,70 // male,30", "counts", year=2019).year_end.tolist() == [2019, 2019]


def test_a_standard_population_needs_no_year_or_sex(parse):
    assert rows(parse("age,population // 50-84,9000 // 85+,1000")) == [
        ["total", 50, 84, 9000],
        ["total", 85, None, 1000],
    ]
