"""Study files: scenarios, overrides, and the errors that bad input gets."""

import pytest

import burden
from tests.helpers import PREVENTION, PRODUCTIVITY, STUDY, TABLES, lognormal, notices, run, write_study

RATES = TABLES["incidence"]


def changed(section, **values):
    return {section: STUDY[section] | values}


@pytest.mark.parametrize(
    ("tables", "settings", "message"),
    [
        ({}, changed("daly", discont=0.03), r"study\.toml: daly\.discont: unknown key\. Did you mean 'discount'"),
        ({}, {"senarios": {}}, r"senarios: unknown key\. Did you mean 'scenarios'"),
        ({}, changed("daly", discount=3), r"daly\.discount: 3 is not plausible.*0\.03"),
        ({}, changed("daly", discount="3%"), r"daly\.discount: '3%' is not a number"),
        ({}, changed("daly", life_table="gbd2018"), r"daly\.life_table: .*Did you mean 'gbd20"),
        ({}, changed("trends", falling=-0.7), r"trends\.falling: -0\.7 is not plausible.*-0\.007"),
        ({}, changed("deaths", ratio={"female": 3}), r"deaths\.ratio: there is no value for the sex 'male'"),
        ({}, changed("deaths", ratio={"50-69": 3, "65+": 2}), r"deaths\.ratio: 50–69 and 65\+ overlap"),
        ({}, changed("deaths", ratio={"50-69": 3}), r"deaths\.ratio: the value is missing for age 70–89"),
        ({}, changed("deaths", ratio=lognormal(3, 4, 5)), r"deaths\.ratio: its interval.*contain 3"),
        ({}, changed("deaths", ratio={"value": 3, "ci": [2, 4]}), r"deaths\.ratio: its spread needs a `dist`"),
        ({}, {"deaths": {"method": "hazard-ratio"}}, r"needs `ratio` and `background`"),
        (
            {},
            {"deaths": {"method": "case-fatality", "case_fatality": 1.2}},
            r"more deaths than fractures.*allow_above_one",
        ),
        ({}, changed("costs", per_fracture={"hip": 1, "wrist": 2}), r"'hip' would be a component"),
        ({}, changed("population", file="people.csv"), r"people\.csv: the file is not found"),
        ({}, {"years": [2020, 2040]}, r"population\.csv: the study needs 2031–2040.*Change `years`"),
        ({}, {"years": [2030, 2020]}, r"years: .*from the first to the last"),
        ({}, {"incidence": {"file": "incidence.csv"}}, r"incidence\.csv: a trend needs the year"),
        ({}, {"scenarios": {"a": {"population": "medum"}}}, r"no population variant 'medum'\. Did you mean 'medium'"),
        ({}, {"scenarios": {"a": {}, "b": {"trend": "faling"}}}, r"scenario 'b': trend: .*Did you mean 'falling'"),
        ({}, {"productivity": PRODUCTIVITY}, r"Add \[prevention\]"),
        ({}, {"prevention": PREVENTION | {"risk_reduction": 30}}, r"prevention\.risk_reduction: .*Write 30% as 0\.3"),
        ({}, {"prevention": PREVENTION | {"ages": [20, 30]}}, r"prevention\.ages: nobody is targeted"),
        ({"incidence": RATES.assign(rate=450)}, {}, r"incidence\.csv: line \d+: 450.*per = 100000"),
        (
            {"incidence": RATES.assign(rate=RATES.rate.mask(RATES.index == 2, -1))},
            {},
            r"incidence\.csv: line 4.*negative",
        ),
        (
            {"incidence": RATES.assign(rate=RATES.rate.mask(RATES.index == 2))},
            {},
            r"missing for female, age 60–64 \(line 4\)",
        ),
        ({"incidence": RATES.drop(index=2)}, {}, r"incidence\.csv: the value is missing for female, age 60–64"),
        (
            {"incidence": RATES.iloc[[0, *range(16)]].assign(rate=[0.5, *RATES.rate])},
            {},
            r"incidence\.csv: lines 2, 3: duplicate",
        ),
        ({"incidence": RATES.replace("55-59", "53-59")}, {}, r"incidence\.csv: line \d+: .*overlaps"),
        (
            {"population": TABLES["population"].query("not (year == 2024 and sex == 'male')")},
            {},
            r"missing for 2024, male",
        ),
    ],
)
def test_bad_input_names_the_place_and_the_cure(tmp_path, tables, settings, message):
    with pytest.raises(burden.InputError, match=message):
        run(tmp_path, tables, **settings)


def test_invalid_toml_names_its_line(tmp_path):
    (tmp_path / "study.toml").write_text('title = "A"\nyears = [2020 2040]')
    with pytest.raises(burden.InputError, match=r"study\.toml: this is not valid TOML.*line 2"):
        burden.load(tmp_path)


def test_check_lists_every_problem_at_once(tmp_path):
    assert burden.check(write_study(tmp_path)) == []
    tables = {"incidence": RATES.assign(rate=450)}
    problems = burden.check(
        write_study(
            tmp_path, tables, **changed("daly", discount=3, wieghts="iof"), **changed("population", file="no.csv")
        )
    )
    for part in ("daly.discount", "daly.wieghts", "no.csv", "incidence.csv"):
        assert sum(part in problem for problem in problems) == 1


def test_a_scenario_is_the_base_case_with_its_overrides(tmp_path):
    scenarios = {"main": {"population": "high", "trend": "constant"}, "other": {"daly": {"weights": "iof"}}}
    both = run(tmp_path, scenarios=scenarios).summary
    alone = run(tmp_path, scenarios={"main": scenarios["main"]}, **changed("daly", weights="iof")).summary
    assert list(both.scenario.unique()) == ["main", "other"]
    assert list(both.query("scenario == 'other'").dalys) == list(alone.dalys)


def test_without_scenarios_every_variant_meets_every_trend(tmp_path):
    names = list(run(tmp_path, scenarios=None).summary.scenario.unique())
    assert names == [
        f"{variant}, {trend}" for variant in ("medium", "low", "high") for trend in ("falling", "constant")
    ]


def test_an_override_changes_one_setting_and_takes_its_citation_away(tmp_path):
    costs = {"currency": "EUR", "per_fracture": {"surgery": {"value": 10, "source": "A paper"}, "care": 20}}
    results = burden.run(burden.load(write_study(tmp_path, costs=costs), {"costs.per_fracture.surgery": 5}))
    assert results.summary.cost[0] == pytest.approx(25 * results.summary.fractures[0])
    assert "A paper" not in set(results.assumptions.source)


def test_an_override_that_scenarios_would_hide_is_never_silent(tmp_path):
    with pytest.raises(burden.InputError, match="would change nothing"):
        burden.run(burden.load(write_study(tmp_path), {"trend": "constant"}))
    study = write_study(tmp_path, scenarios={"a": {}, "b": {"daly": {"discount": 0}}})
    assert "does not reach the scenarios that set it themselves: b" in notices(
        burden.run(burden.load(study, {"daly.discount": 0.05}))
    )


def test_tables_may_be_parquet_files_or_dataframes(tmp_path):
    study = write_study(tmp_path)
    RATES.assign(rate=2 * RATES.rate).to_parquet(tmp_path / "double.parquet")
    expected = list(2 * burden.run(study).summary.dalys)
    for table in ("double.parquet", RATES.assign(rate=2 * RATES.rate)):
        assert list(burden.run(burden.load(study, {"incidence.file": table})).summary.dalys) == pytest.approx(expected)


def test_init_gives_a_study_that_runs_and_overwrites_nothing(tmp_path, norepos):
    path = burden.init(tmp_path)
    assert burden.run(path).summary.equals(norepos.summary)
    path.write_text("mine")
    with pytest.raises(burden.InputError, match="already has"):
        burden.init(tmp_path, "norway")
    assert path.read_text() == "mine"
