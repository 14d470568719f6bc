"""Observed counts, against plain sums over the invented study."""

from itertools import product

import numpy as np
import pytest

import burden
from projections import un
from tests.helpers import REGIONS, SEXES, STARTS, STUDY, lognormal, notices, people, population, rate, run, write_study

CALIBRATE = {"file": "observed.csv", "calibrate": True}


def expected(years, sexes=SEXES, starts=STARTS):
    cells = product(years, sexes, starts)
    return sum(people("medium", year, sex, age) * rate(sex, age) * 0.99 ** (year - 2020) for year, sex, age in cells)


def with_counts(folder, text, tables=None, observed="observed.csv", **settings):
    return run(folder, {"observed": text.replace(" // ", "\n")} | (tables or {}), observed=observed, **settings)


def test_each_row_stands_beside_the_models_sum(tmp_path):
    text = "year,sex,age,cases // 2022-2024,female,70+,9000 // 2021,male,50-69,300 // 2020,total,total,6000"
    fit = with_counts(tmp_path, text).fit
    assert list(fit.observed) == [9000, 300, 6000] and not fit.calibrated.any()
    assert list(fit.modelled) == pytest.approx(
        [expected([2022, 2023, 2024], ["female"], STARTS[4:]), expected([2021], ["male"], STARTS[:4]), expected([2020])]
    )


@pytest.mark.parametrize(("factor", "far"), [(1.05, False), (0.95, False), (1.2, True), (0.8, True)])
def test_a_study_far_from_its_counts_warns(tmp_path, factor, far):
    results = with_counts(tmp_path, f"year,cases // 2021,{round(factor * expected([2021]))}")
    assert ("far from the counts" in notices(results)) == far
    assert results.summary.fractures[1] == pytest.approx(expected([2021]))


def test_small_rows_that_are_all_off_warn_together(tmp_path):
    rows = [
        f"2021,{sex},{age}-{age + 4},{round(1.25 * expected([2021], [sex], [age]))}"
        for sex in SEXES
        for age in STARTS[:3]
    ]
    assert "the rows of 2021" in notices(with_counts(tmp_path, " // ".join(["year,sex,age,cases", *rows])))


def test_one_national_total_sets_the_level_of_every_scenario(tmp_path):
    results = with_counts(tmp_path, "year,cases // 2021,9000 // 2023,4000", observed=CALIBRATE, scenarios=None)
    assert list(results.summary.query("year == 2023").fractures) == pytest.approx([4000] * 6)
    assert results.summary.fractures[10] == pytest.approx(4000 * expected([2030]) / expected([2023]))
    assert list(results.fit.calibrated) == [False, True]
    assert list(results.fit.before_calibration) == pytest.approx([expected([2021]), expected([2023])])


def test_counts_from_before_the_studys_years_calibrate_it(tmp_path):
    results = with_counts(tmp_path, "year,cases // 2020-2022,12000", observed=CALIBRATE, years=[2026, 2030])
    assert results.summary.fractures[0] == pytest.approx(12000 * expected([2026]) / expected([2020, 2021, 2022]))


@pytest.mark.parametrize("seed", range(3))
def test_every_group_gets_its_count(tmp_path, seed):
    """Margins by region and by sex and age, with an edge that cuts one of the population's bands."""
    counts = np.random.default_rng(seed).integers(200, 900, (3, 2, 2))
    rows = [f"2022,{region},total,total,{n}" for region, n in zip(REGIONS, counts.sum(axis=(1, 2)), strict=True)]
    rows += [
        f"2022,total,{sex},{age},{counts[:, x, a].sum()}"
        for (x, sex), (a, age) in product(enumerate(SEXES), enumerate(["50-66", "67-89"]))
    ]
    tables = {"population": population(regions=REGIONS)}
    results = with_counts(tmp_path, " // ".join(["year,region,sex,age,cases", *rows]), tables, CALIBRATE, age_width=1)
    cells = results.burden.query("year == 2022")
    assert list(cells.groupby("region").fractures.sum()) == pytest.approx(counts.sum(axis=(1, 2)))
    by_group = cells.groupby(["sex", cells.age_start >= 67]).fractures.sum()
    assert list(by_group) == pytest.approx(counts.sum(axis=0).ravel())
    assert list(results.fit.modelled) == pytest.approx(list(results.fit.observed))


def test_a_group_without_a_count_keeps_its_rates(tmp_path):
    cells = with_counts(tmp_path, "year,sex,cases // 2020,female,1000", observed=CALIBRATE).burden.query("year == 2020")
    assert list(cells.groupby("sex").fractures.sum()) == pytest.approx([1000, expected([2020], ["male"])])


def test_a_hip_count_scales_imputed_sites_and_their_own_counts_prevail(tmp_path):
    def by_site(results):
        return results.burden.query("year == 2020").groupby("site").fractures.sum()

    before = by_site(run(tmp_path, impute={}))
    after = by_site(
        with_counts(tmp_path, "year,site,cases // 2020,hip,3000 // 2020,wrist,700", None, CALIBRATE, impute={})
    )
    assert [after.hip, after.wrist, after.humerus] == pytest.approx([3000, 700, before.humerus * 3000 / before.hip])


def test_a_calibrated_level_has_the_counts_error_and_the_multipliers(tmp_path):
    settings = {"observed": CALIBRATE, "uncertainty": {"draws": 4000}, "years": [2020, 2020]}
    first = with_counts(tmp_path, "year,cases // 2020,100", **settings).summary.iloc[0]
    assert [first.fractures_low, first.fractures_high] == pytest.approx([81.8, 121.1], rel=0.02)  # Jeffreys's
    incidence = STUDY["incidence"] | {"multiplier": lognormal(1, 0.5, 2), "sampling_error": False}
    first = with_counts(tmp_path, "year,cases // 2020,100", incidence=incidence, **settings).summary.iloc[0]
    assert [first.fractures, first.fractures_low, first.fractures_high] == pytest.approx([100, 50, 200], rel=0.05)


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        ("year,cases // 2015,5000", {}, "need the population of that time"),
        ("year,site,cases // 2020,wrist,5000", {}, "none of its counts"),
        ("year,cases // 2020,5000", {"ages": [50, 69]}, "includes age 70–89"),
        ("year,cases // 2020,5000", {"population": {"file": "population.csv", "sex": "female"}}, "none of its counts"),
    ],
)
def test_counts_of_other_people_cannot_calibrate(tmp_path, text, settings, message):
    study = write_study(tmp_path, {"observed": text.replace(" // ", "\n")}, observed=CALIBRATE, **settings)
    assert message in " ".join(burden.check(study))


def test_rows_that_cannot_be_compared_stay_empty_with_a_warning(tmp_path):
    text = "year,site,cases // 2015,hip,5000 // 2020,hip,6000 // 2020,wrist,4000 // 2020,total,10000"
    results = with_counts(tmp_path, text)
    assert list(results.fit.modelled.notna()) == [False, True, False, False]
    assert "observed.country" in notices(results) and "line 4, 5" in notices(results).replace("5, 4", "4, 5")


def test_the_past_trend_moves_rates_alike_in_every_scenario(tmp_path):
    past = {"change": {"female": -0.02, "male": 0.01}, "until": 2023}
    incidence = {"file": "incidence.csv", "year": 2015, "past_trend": past}
    trend = {"2024-2026": -0.05, "2027+": 0.0}
    cells = run(tmp_path, incidence=incidence, trend=trend, scenarios={"base": {"population": "low"}}).burden
    for row in cells.query("age_start == 70").itertuples():
        moved = (1 + past["change"][row.sex]) ** (min(row.year, 2023) - 2015) * 0.95 ** np.clip(row.year - 2023, 0, 3)
        assert row.fractures / row.population == pytest.approx(rate(row.sex, 70) * moved)


def borrowed(tmp_path, text, **settings):
    incidence = STUDY["incidence"] | {"patterns": {"abroad": STUDY["incidence"]["file"]}}
    return with_counts(tmp_path, text, None, CALIBRATE, incidence=incidence, **settings)


@pytest.mark.parametrize(
    ("row", "counted"), [("female,total", (["female"], STARTS)), ("total,70+", (SEXES, STARTS[4:]))]
)
def test_no_group_keeps_a_borrowed_level(tmp_path, row, counted):
    results = borrowed(tmp_path, f"year,sex,age,cases // 2020,{row},1000")
    assert results.summary.fractures[0] == pytest.approx(1000 * expected([2020]) / expected([2020], *counted))
    assert "some groups have no count" in notices(results)


def test_an_imputed_sites_count_cannot_set_a_borrowed_level(tmp_path):
    with pytest.raises(burden.InputError, match="Add a count of hip fractures"):
        borrowed(tmp_path, "year,site,cases // 2020,wrist,1000", impute={})


@pytest.mark.parametrize("hip", ["", " // 2020,hip,2000"])
def test_the_total_of_sites_holds_the_imputed_ones(tmp_path, hip):
    results = with_counts(tmp_path, f"year,site,cases // 2020,total,9000{hip}", None, CALIBRATE, impute={})
    assert results.summary.fractures[0] == pytest.approx(9000)
    assert list(results.fit.modelled) == pytest.approx(list(results.fit.observed))


@pytest.mark.parametrize(("region", "warned"), [("Stockholm", True), ("Sweden", False)])
def test_one_regions_count_in_a_national_study_is_warned_of(tmp_path, region, warned):
    results = with_counts(tmp_path, f"year,region,cases // 2020,{region},5000", observed=CALIBRATE)
    assert ("the study's whole population" in notices(results)) == warned


def test_the_uns_population_joins_the_studys_own(tmp_path):
    """A part of a country has the same forecast, whether its file has the count's year or starts a year later."""
    part = un.population("GBR", range(2019, 2031)).assign(population=lambda rows: 0.84 * rows.population)
    found = [
        with_counts(
            tmp_path,
            "year,cases // 2019,63000",
            {"population": part[part.year >= first]},
            CALIBRATE | {"country": "GBR"},
            scenarios={"base": {}},
        )
        for first in (2019, 2020)
    ]
    assert list(found[1].summary.fractures) == pytest.approx(list(found[0].summary.fractures), rel=1e-3)
    assert "has 84% of the UN's" in notices(found[1])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("year,sex,cases // 2020,female,4000 // 2020,male,3", " // 2030,male,3"),
        ("year,age,cases // 2020,50-54,3 // 2020,55+,4000", " // 2030,50-54,3"),
        ("year,region,cases // 2020,Aby,3 // 2020,Beby,2000 // 2020,Ceby,2000", " // 2030,Aby,3"),
    ],
)
def test_a_small_groups_late_count_leaves_the_outlook_wide(tmp_path, old, new):
    def width(text):
        tables = {"population": population(regions=REGIONS)} if "region" in text else None
        outlook = with_counts(tmp_path, text, tables, CALIBRATE, uncertainty={"draws": 500}).outlook
        last = outlook.query("year == 2030 and measure == 'fractures'").iloc[0]
        return np.log(last.high_80 / last.low_80)

    assert width(old + new) == pytest.approx(width(old), rel=0.03) and width(old) > 0.4


@pytest.mark.parametrize(
    ("text", "multiplier", "message"),
    [("2020,50", 1, "times what the rates give"), ("2020,5000", 1.5, "multiplier = 1.5 changes nothing")],
)
def test_a_calibration_that_hides_a_slip_warns(tmp_path, text, multiplier, message):
    incidence = STUDY["incidence"] | {"multiplier": multiplier}
    assert message in notices(with_counts(tmp_path, f"year,cases // {text}", None, CALIBRATE, incidence=incidence))
