"""Slips in a study that would give a plausible but wrong number: each is refused or warned of."""

import pandas as pd
import pytest

import burden
from burden.reports.write import content_of
from tests.burden.test_trend import counts
from tests.helpers import (
    PREVENTION,
    PRODUCTIVITY,
    REGIONS,
    STUDY,
    TABLES,
    by_age,
    lognormal,
    population,
    run,
    write_study,
)

REGIONAL = population(regions=REGIONS)


def warnings(results):
    return "\n".join(notice["text"] for notice in results.manifest["notices"] if notice["level"] == "warning")


def findings(results):
    return " ".join(finding.text for finding in content_of(results).findings)


@pytest.mark.parametrize(
    ("tables", "settings", "message"),
    [
        (
            {"population": REGIONAL.query("variant != 'medium' or region != 'Beby'")},
            {},
            "the variant 'medium' has no rows for Beby",
        ),
        ({"population": REGIONAL, "incidence": TABLES["incidence"].assign(region="Aby")}, {}, "no rates for Beby"),
        ({}, {"scenarios": {"base": {"costs.per_fracture.Care": 1}}}, "Did you mean 'care'"),
        ({}, {"grid": {"costs.per_fracture.surgry": [1, 2]}}, "Did you mean 'surgery'"),
        ({}, {"daly": {"duration": 42}}, "Give it in years"),
        ({}, {"prevention": PREVENTION, "productivity": PRODUCTIVITY | {"site": "wrist"}}, "are for the hip"),
        ({}, {"prevention": PREVENTION, "productivity": PRODUCTIVITY | {"retirement_age": {"male": 65}}}, "employment"),
    ],
)
def test_refused(tmp_path, tables, settings, message):
    assert message in "\n".join(burden.check(write_study(tmp_path, tables, **settings)))


def test_an_override_may_add_a_component_with_a_name_of_its_own(tmp_path):
    study = write_study(tmp_path)
    first = burden.run(burden.load(study, {"costs.per_fracture.transport": 500})).summary.iloc[0]
    assert first.cost / first.fractures == pytest.approx(30_500)
    assert "Did you mean 'care'" in burden.check(study, {"costs.per_fracture.cares": 500})[0]


def exact_ages(female, male):
    rows = [(sex, age, 0.6 * (105 - age)) for sex, ages in (("female", female), ("male", male)) for age in ages]
    return pd.DataFrame(rows, columns=["sex", "age", "ex"])


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"life": exact_ages(range(50, 100), range(50, 71))}, "male: the remaining years at 70 are held"),
        ({"life": exact_ages(range(50, 100), [50, 60, 85, 100])}, "between 60 and 85 are interpolated"),
        ({}, "holds across its age band"),
        ({"mortality": by_age("rate", lambda *_: 0.01, range(50, 70, 5))}, "held for age 70+"),
        ({"incidence": "age,rate\n50-89,0.0000001"}, "no rate is above"),
        (
            {
                "population": "year,sex,age,population\n2020,f,50+,1000\n2030,f,50+,1000",
                "incidence": "age,rate\n50+,0.01",
            },
            "open band 50+ are given ages",
        ),
    ],
)
def test_warned_of(tmp_path, tables, message):
    assert message in warnings(run(tmp_path, tables, scenarios=None))


def test_a_banded_life_table_can_be_read_at_its_first_ages(tmp_path):
    daly = STUDY["daly"] | {"life_table": {"file": "life.csv", "age_numbers": "lower-bounds"}}
    exact = TABLES["life"].assign(age=TABLES["life"].age.str[:2])
    assert list(run(tmp_path, daly=daly).summary.yll) == list(run(tmp_path, {"life": exact}).summary.yll)


def test_norways_totals_left_beside_another_population_are_warned_of(tmp_path, norway):
    study = burden.init(tmp_path, "norway")
    people = pd.read_csv(tmp_path / "population.csv")
    people.assign(population=people.population * 1.3).to_csv(tmp_path / "population.csv", index=False)
    assert "replace or remove `totals`" in warnings(burden.run(study, draws=0))
    assert warnings(norway) == ""


def test_regions_keep_their_levels_under_a_fitted_trend(tmp_path):
    levels = {"Aby": 0.5, "Beby": 1.1, "Ceby": 2}
    series = pd.concat(counts().assign(region=name, cases=counts().cases * level) for name, level in levels.items())
    tables = {"population": REGIONAL, "incidence": series}
    settings = {"incidence": {"file": "incidence.csv"}, "uncertainty": {"draws": 50}}
    fitted = run(tmp_path, tables, trends={"falling": {"model": "drift"}}, **settings)
    stated = run(tmp_path, tables, trends={"falling": {"female": -0.02, "male": 0.01}}, **settings)
    for table in ("regions", "summary"):  # shrinkage moves levels that rest on so many cases only a little
        assert list(fitted.tables[table].dalys) == pytest.approx(list(stated.tables[table].dalys), rel=1e-4)


def test_a_series_is_a_table_and_a_wrong_measure_is_bad_input(tmp_path):
    rates = TABLES["incidence"].set_index(["sex", "age"]).rate
    results = burden.run(burden.load(write_study(tmp_path), {"incidence.file": rates}))
    assert list(results.summary.fractures) == pytest.approx(list(run(tmp_path).summary.fractures))
    with pytest.raises(burden.InputError, match="Did you mean 'dalys'"):
        burden.figures.scenarios(results, measure="DALYs")


def test_the_findings_say_what_a_reader_would_misread(tmp_path):
    costs = STUDY["costs"] | {"discount": 0.035, "per_fracture": {"care": lognormal(100, 80, 125)}}
    scenarios = STUDY["scenarios"] | {"older": {"ages": [65, 89]}}
    results = run(tmp_path, costs=costs, scenarios=scenarios, uncertainty={"draws": 50})
    assert "discounted to 2020 at 3.5%" in findings(results) and "do not all cover the same" in findings(results)
    assert "in 2030: EUR" in repr(results)
    assert "cover the same" not in findings(run(tmp_path, scenarios=None))


def test_a_grid_shows_what_prevention_averts_and_warns_of_an_idle_axis(tmp_path):
    axes = {"prevention.coverage": [0.0, 1.0], "trends.constant": [0.0, 0.01]}
    results = burden.grid(write_study(tmp_path, prevention=PREVENTION, grid=axes), tmp_path / "out", report=False)
    assert "grid.trends.constant changes no result" in warnings(results) and "coverage" not in warnings(results)
    assert "without prevention, which would avert 0 to" in findings(results)
    [table] = next(each.blocks for each in content_of(results).sections if each.title == "Prevention")
    averted = 0.3 * run(tmp_path).summary.query("year >= 2023").fractures.sum()
    assert [float(row[1].replace(",", "")) for row in table.rows] == pytest.approx([0, averted], rel=0.005)


def test_a_study_of_one_region_takes_that_regions_rates(tmp_path):
    series = pd.concat([counts().assign(region="Aby"), counts().assign(region="Beby", cases=counts().cases * 2)])
    one = {"file": "population.csv", "where": {"region": "Beby"}}
    settings = {"population": one, "incidence": {"file": "incidence.csv"}}
    tables = {"population": REGIONAL, "incidence": series}
    expected = 2 * run(tmp_path, {"population": REGIONAL}, population=one).summary.fractures[0]
    for trend in ({"model": "drift"}, {"female": -0.02, "male": 0.01}):
        assert run(tmp_path, tables, trends={"falling": trend}, **settings).summary.fractures[0] == pytest.approx(
            expected, rel=1e-4
        )


def test_a_series_that_covers_less_than_the_incidence_table(tmp_path):
    trends = {"falling": {"model": "drift", "series": "counts.csv"}}
    sites = pd.concat(TABLES["incidence"].assign(site=site) for site in ("hip", "wrist"))
    study = write_study(tmp_path, {"counts": counts(), "incidence": sites}, trends=trends)
    assert "no counts for wrist" in burden.check(study)[0]
    assert "for other ages" in warnings(run(tmp_path, {"counts": counts().query("age >= '70'")}, trends=trends))


def test_productivity_treats_only_the_targeted_ages_of_a_band(tmp_path):
    def averted(ages):
        work = PRODUCTIVITY | {"retirement_age": 67}
        results = run(tmp_path, prevention=PREVENTION | {"ages": ages}, productivity=work)
        return results.productivity_summary.fractures_averted[0]

    assert averted([67, 84]) == 0
    assert averted([50, 66]) == pytest.approx(averted([50, 89]))


def test_an_override_for_one_age_keeps_the_others_draws(tmp_path):
    costs = STUDY["costs"] | {"per_fracture": {"care": lognormal(100, 50, 200)}}
    scenarios = STUDY["scenarios"] | {"same": {'costs.per_fracture.care."100+"': 100}}
    comparison = run(tmp_path, costs=costs, scenarios=scenarios, uncertainty={"draws": 50}).comparison
    assert comparison.filter(like="cost_difference").to_numpy() == pytest.approx(0, abs=1e-6)


def test_an_export_loses_no_file(tmp_path):
    study = write_study(
        tmp_path, {"other": TABLES["incidence"]}, scenarios={"base": {}, "b": {"incidence.file": "other.csv"}}
    )
    with pytest.raises(burden.InputError, match="own tables"):
        burden.export(study, tmp_path / "other.csv")
    (mine := tmp_path / "mine.csv").write_text("my,table\n1,2")
    for _ in range(2):
        burden.export(study, mine)
    assert [path.read_text() for path in tmp_path.glob("mine.old*")] == ["my,table\n1,2"]


@pytest.mark.parametrize("model", ["alendronate-denmark", "doom"])
def test_no_years_of_treatment_change_nothing(model):
    assert burden.cohort(model, {"treatment.years": 0, "sensitivity": {}}, draws=0).cea.status[1] == "equivalent"


def test_sensitivity_values_that_cannot_run_or_do_nothing_are_warned_of():
    results = burden.cohort("alendronate-denmark", {"start_age": 60}, vary={"start_year": [2020, 2030]}, draws=0)
    assert "added_life_years = true is left out" in warnings(results) and "start_year changes no" in warnings(results)
    assert "true" not in set(results.one_way.setting) and "discount" in set(results.one_way.parameter)
    with pytest.raises(burden.InputError, match="Did you mean 'discount'"):
        burden.cohort("doom", {"sensitivity": {"discont": [0]}}, draws=0)
