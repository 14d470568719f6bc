"""Downloads go into a study as they come."""

import gzip
import math

import pandas as pd
import pytest

import burden
from tests.helpers import SEXES, TABLES, command, notices, run, shared, write_study


def by_sex(name):
    return {f"{name}_{sex}": rows.drop(columns="sex") for sex, rows in TABLES[name].groupby("sex")}


def test_a_study_of_several_files_equals_that_of_one(tmp_path):
    whole = run(tmp_path / "whole")
    people = {f"p_{variant}": rows.drop(columns="variant") for variant, rows in TABLES["population"].groupby("variant")}
    study = write_study(
        tmp_path,
        people | by_sex("incidence"),
        population={"file": "p_*.csv"},
        incidence={"file": [f"incidence_{sex}.csv" for sex in SEXES], "year": 2020},
        deaths={"method": "hazard-ratio", "ratio": {"female": 3.0, "male": 5.0}, "background": "mortality.csv.gz"},
    )
    (tmp_path / "mortality.csv.gz").write_bytes(gzip.compress((tmp_path / "mortality.csv").read_bytes()))
    parts = burden.run(study)
    pd.testing.assert_frame_equal(parts.summary, whole.summary)
    assert {"p_low.csv", "p_high.csv", "incidence_male.csv"} <= set(parts.manifest["inputs"])
    parts.save(tmp_path / "out")


def test_a_pattern_in_an_override_may_be_in_the_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_study(tmp_path, by_sex("incidence"))
    assert burden.check(write_study(tmp_path / "study"), {"incidence.file": "incidence_*.csv"}) == []


def test_the_command_reads_several_files(tmp_path):
    write_study(tmp_path, by_sex("incidence"))
    one = command("read", "incidence.csv", "--as", "incidence", cwd=tmp_path)
    two = command("read", "incidence_male.csv", "incidence_female.csv", "--as", "incidence", cwd=tmp_path)
    assert one.stdout == two.stdout and "male,85,89" in two.stdout


def test_counts_take_their_person_years_from_the_studys_population(tmp_path):
    cases = TABLES["incidence"].drop(columns="rate").assign(cases=100)
    incidence = {"file": "cases.csv", "year": 2020, "population": "population.csv"}
    results = run(tmp_path, {"cases": cases}, incidence=incidence)
    assert results.summary.query("year == 2020").fractures.item() == pytest.approx(1600)


def test_a_wrong_key_is_the_only_problem_whatever_tables_the_study_has(tmp_path):
    cases = TABLES["incidence"].drop(columns="rate").assign(cases=100, person_years=50_000)
    study = write_study(
        tmp_path,
        {"observed": "year,cases\n2020,900", "cases": cases, "standard": "age,population\n50-69,9\n70+,4"},
        incidence={"file": "incidence.csv", "year": 2020, "patterns": {"other": "cases.csv"}},
        observed={"file": "observed.csv"},
        standard="standard.csv",
        titel="Misspelt",
    )
    assert len(problems := burden.check(study)) == 1 and "titel" in problems[0]


def test_the_day_in_a_populations_title_is_held_against_the_study(tmp_path):
    tables = {"population": "Population on 1 January\n" + TABLES["population"].to_csv(index=False)}

    def said(**date):
        return notices(run(tmp_path, tables, years=[2021, 2029], population={"file": "population.csv"} | date))

    assert 'Set reference_date = "1 January"' in said()
    assert "taken as for 31 December" in said(reference_date="31 December")
    assert all("counts are for" not in said(reference_date=date) for date in ("1 January", "mid-year"))


@pytest.mark.parametrize(
    ("title", "encoding"),
    [("Переломы: женщины и мужчины", "cp1251"), ("大腿骨近位部 骨折 人口", "cp932"), ("고관절 골절", "cp949"),
     ("Прогноз", "cp1251"), ("Κατάγματα", "cp1253"), ("髋部骨折", "gb18030"),
     ("Hoftebrudd på Røros", "cp1252"), ("Прогноз", "utf-16")],
)  # fmt: skip
def test_a_study_file_is_read_or_refused_but_never_garbled(tmp_path, title, encoding):
    study = write_study(tmp_path, title=title)
    study.write_bytes(study.read_text("utf-8").encode(encoding))
    try:
        assert burden.load(study).document.raw["title"] == title
    except burden.InputError as error:
        assert "Save it as UTF-8" in str(error) and encoding not in ("cp1252", "utf-16")


def test_france_and_the_united_states_life_tables():
    france, usa = (str(shared("world-files") / name) for name in ("insee_proj2021_*.xlsx", "ssa_PerLifeTables_*.csv"))
    results = burden.run(
        {
            "years": [2040, 2041],
            "ages": [80, 80],
            "population": {"file": france, "reference_date": "mid-year", "variants": {"high": "ev haute"}},
            "incidence": {"file": pd.DataFrame({"sex": SEXES, "age": 80, "rate": 0.01})},
            "deaths": {"method": "hazard-ratio", "ratio": 2.0, "background": {"file": usa, "year": 2019}},
            "daly": {"life_table": {"file": usa, "year": 2019}},
            "scenarios": {"medium": {"population": "medium"}, "high": {"population": "high"}},
        }
    )
    women = results.burden.query("year == 2040 and sex == 'female'").set_index("scenario")
    assert women.population.to_dict() == {"medium": 360_871, "high": 369_618}
    assert set(results.burden.sex) == set(SEXES)
    table = burden.read(usa, "life-table", year=2019).query("age_start == 80")
    assert list(table.ex) == [9.82, 8.43]
    rates = burden.read(usa, "mortality", year=2019).query("age_start == 80").rate
    assert list(rates) == pytest.approx([-math.log(1 - qx) for qx in (0.041099, 0.056396)])
    assert 9 < women.yll["medium"] / women.deaths["medium"] <= 9.82
