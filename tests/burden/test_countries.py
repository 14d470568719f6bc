"""`burden init --country`, and the grades of its inputs."""

import re
import tomllib

import numpy as np
import pandas as pd
import pytest

import burden
from burden.forecast import sums
from burden.inputs.sources import Sources
from burden.inputs.study import one_scenario
from burden.starter import patterns
from burden.study import bundled
from burden.validation import countries
from projections import un
from tests.helpers import TABLES, command, contents, run, shared

COUNT = {"country": "France", "hip_fractures": 76_000, "year": 2019}
MONEY = {"hip_cost": 15_000, "income": 40_000, "currency": 'E"U\\R', "price_year": 2022}


def base(path, changes=None):
    study = burden.load(path, changes)
    return one_scenario(study, Sources(study.document), None).forecast


def by_site(forecast):
    fractures = sums.by_cell(forecast.national())["fractures"][0].sum(axis=(2, 3))
    return pd.DataFrame(fractures, forecast.cells.years, forecast.cells.sites)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return burden.init(tmp_path_factory.mktemp("france"), **COUNT, **MONEY).parent


@pytest.fixture(scope="module")
def france(folder):
    return burden.run(folder, draws=0)


@pytest.fixture
def own(tmp_path):
    def written(kind, table=None):
        (TABLES[kind] if table is None else table).to_csv(tmp_path / f"my {kind}.csv", index=False)
        return {kind: tmp_path / f"my {kind}.csv"}

    return written


@pytest.mark.parametrize(("code", "count", "year"), [("MCO", 70, 2024), ("NGA", 9000, 1995), ("JPN", 193_400, 2017)])
def test_a_country_sums_to_its_count(tmp_path, caplog, code, count, year):
    fractures = by_site(base(burden.init(tmp_path, country=code, hip_fractures=count, year=year)))
    assert list(fractures) == ["hip", "vertebra", "wrist", "humerus"]
    assert (fractures.index[0], fractures.index[-1]) == (year, 2040)
    assert fractures.hip[year] == pytest.approx(count)
    assert "thousands" not in caplog.text


def test_every_scenario_starts_from_the_count_and_grows_as_a_plain_sum_does(france):
    hips = france.burden.query("site == 'hip'").groupby(["scenario", "year"]).fractures.sum().unstack()
    assert np.allclose(hips[2019], 76_000)
    first, last = (patterns.fractures("usa", un.population("FRA", range(year, year + 1))) for year in (2019, 2040))
    assert hips[2040]["base"] == pytest.approx(76_000 * last / first, rel=1e-5)
    assert hips[2040]["rising"] == pytest.approx(hips[2040]["base"] * 1.01**21)
    assert list(hips[2040].sort_values().index) == ["falling", "low-population", "base", "high-population", "rising"]
    assert not [notice for notice in france.manifest["notices"] if notice["level"] == "warning"]


def test_the_tables_run_to_2050(folder):
    assert base(folder, {"years": [2019, 2050]}).cells.years[-1] == 2050


def test_money_is_the_users_own(france, tmp_path):
    hips = france.burden.query("site == 'hip'")
    assert np.allclose(hips.cost, 15_000 * hips.fractures)
    assert set(france.summary.currency) == set(france.productivity.currency) == {MONEY["currency"]}
    without = tomllib.loads(burden.init(tmp_path, **COUNT).read_text(encoding="utf-8"))
    assert not without.keys() & {"costs", "prevention", "productivity"}


def test_whatever_is_norwegian_is_named_as_borrowed(france):
    sources = france.assumptions.source.dropna()
    norwegian = sources[sources.str.contains("Norw|NOREPOS|Hagen|Aamodt|Omsland")]
    assert len(norwegian) > 20
    assert norwegian.str.contains("[Bb]orrowed from (?:a study of )?Norway").all()


def test_the_choice_of_pattern_is_in_the_sensitivity_analysis(france):
    row = france.sensitivity.set_index(["parameter", "measure"]).loc["age_pattern", "fractures"]
    for name, total in [(row.low_setting, row.at_low), (row.high_setting, row.at_high)]:
        people = un.population("FRA", range(2019, 2041))
        other = countries._fractures(patterns.adults(people), name, range(2019, 2041), 76_000)
        assert total == pytest.approx(other.loc[2040].sum(), rel=1e-5)
    assert row.at_low < row.base < row.at_high


def test_a_borrowed_level_is_refused(folder):
    for change in ({"observed": False}, {"observed.calibrate": False}):
        assert "another country's pattern" in burden.check(folder, change)[0]


def test_every_input_is_graded(france):
    grades = france.grades.set_index("input")
    assert grades.groupby("grade").groups.keys() == {"own", "borrowed", "assumed"}
    assert set(grades.index[grades.grade == "own"]) == {
        "population",
        "death_rates",
        "hip_fractures",
        "hip_cost",
        "income",
    }
    assert len(grades) == 13 and grades.source.str.len().min() > 0
    assert "CC BY 3.0 IGO" in grades.source.population
    assert grades.fractures.trend == pytest.approx(1.01**21 - 0.99**21)
    assert list(grades.index[grades.replace_first]) == ["trend"]


def test_the_input_to_replace_follows_the_study(tmp_path):
    grades = {"trend": "own", "hip_cost": "assumed", "excess_deaths": "assumed"}

    def first(low, high):
        cost = {"value": 100, "dist": "uniform", "min": low, "max": high}
        table = run(tmp_path, grades=grades, costs={"currency": "EUR", "per_fracture": cost}).grades.set_index("input")
        assert table.cost.hip_cost == pytest.approx(0.95 * (high - low) / 100)
        assert table.grade.population == "ungraded"
        return list(table.index[table.replace_first])

    assert (first(99, 101), first(10, 190)) == (["excess_deaths"], ["hip_cost"])


def test_an_override_takes_the_grade_away(tmp_path):
    study = burden.init(tmp_path, **COUNT)
    changes = {"trends.constant.value": 0.02, "years": [2019, 2021], "scenarios": {"base": {"trend": "constant"}}}
    grades = burden.run(burden.load(study, changes), draws=0).grades.set_index("input").grade
    assert (grades.trend, grades.population) == ("ungraded", "own")
    assert "hip_cost" not in grades


def test_own_rates_need_no_count(tmp_path, own):
    sites = pd.concat([TABLES["incidence"].assign(site=site) for site in ("Hip", "Forearm", "Pelvis")])
    money = {"hip_cost": 1000, "currency": "EUR", "price_year": 2020}
    path = burden.init(tmp_path / "new", country="EST", year=2020, **own("incidence", sites), **money)
    forecast = base(path)
    sites = [site.lower() for site in forecast.cells.sites]
    assert len(sites) == 4 and "pelvis" not in sites
    assert forecast.national_rates()[0, 0, sites.index("hip"), 0, 0] == pytest.approx(0.0006)
    assert sorted(forecast.consequences.costs.once["direct"].ravel()) == pytest.approx([300, 450, 600, 1000])
    assert not (path.parent / "patterns").exists()


def test_own_population_and_death_rates_take_the_uns_place(tmp_path, own):
    people = TABLES["population"].replace({"85-89": "85+"})
    path = burden.init(
        tmp_path / "new", country="NOR", hip_fractures=9000, year=2020, **own("population", people), **own("mortality")
    )
    assert (path.parent / "mortality.csv").read_bytes() == (tmp_path / "my mortality.csv").read_bytes()
    assert "United Nations" not in path.read_text(encoding="utf-8")
    assert burden.check(path) == []
    fractures = by_site(base(path))
    assert (fractures.index[-1], fractures.hip[2020]) == (2030, pytest.approx(9000))


def test_a_projection_may_begin_after_the_count(tmp_path, own):
    people = patterns.adults(un.population("FRA", range(2025, 2036)))
    later, whole = (
        by_site(base(burden.init(tmp_path / name, **COUNT, **files)))
        for name, files in {"later": own("population", people), "whole": {}}.items()
    )
    assert np.allclose(later, whole.loc[2025:2035], rtol=1e-5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"hip_fractures": None}, "hospital discharge statistics"),
        ({"year": None}, "--in 2019"),
        ({"year": 2200}, "give a year from 1950"),
        ({"year": 0}, "give a year from 1950"),
        ({"hip_fractures": 0}, "above 0"),
        ({"hip_fractures": float("nan")}, "number"),
        ({"hip_fractures": 7_600_000}, "times the rates"),
        ({"hip_fractures": 76}, "times the rates"),
        ({"country": "GER"}, "Germany (DEU)"),
        ({"country": "Frnace"}, "France (FRA)"),
        ({"country": None}, "--country"),
        ({"source": "norway"}, "Give one of them"),
        ({"hip_cost": 5}, "--currency"),
        ({"currency": "EUR"}, "--hip-cost"),
        ({"population": "absent.csv"}, "not found"),
    ],
)
def test_bad_requests_are_refused_and_write_nothing(tmp_path, changes, message):
    with pytest.raises(burden.InputError, match=re.escape(message)):
        burden.init(tmp_path / "new", **COUNT | changes)
    assert not (tmp_path / "new").exists()


def test_doubtful_requests_get_a_warning(tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    burden.init("norway", country="NOR", hip_fractures=50, year=1990)
    for text in ("of hips alone", "rates of 1990", "would run the bundled study"):
        assert text in caplog.text


def test_own_tables_that_do_not_fit_are_warned_of_at_once(tmp_path, own, caplog):
    people = patterns.adults(un.population("FRA", range(2019, 2041))).eval("population = population / 1000")
    deaths = TABLES["mortality"].query("sex == 'female'")
    burden.init(tmp_path / "new", **COUNT, **own("population", people), **own("mortality", deaths))
    assert "Check its units" in caplog.text and "needs a change before it runs" in caplog.text


def test_nothing_is_overwritten(folder):
    before = contents(folder)
    done = command("init", folder, "--country", "SWE", "--hip-fractures", 17800, "--in", 2019)
    assert done.returncode and "already has" in done.stderr
    assert contents(folder) == before


def test_the_bundled_figures_are_those_of_the_evidence():
    rates = pd.read_csv(shared("evidence", "incidence.csv")).query("not age.str.match('[0-4]')")
    rates = rates.groupby(["dataset", "site", "sex"]).rate_per_100000.agg(list)
    names = {"usa": "us-nis2006", "sweden": "sweden-kanis2001", "japan": "japan-2017", "kuwait": "kuwait-all"}
    for sex in un.SEXES:
        for name, pattern in bundled.reference("patterns").items():
            assert pattern[sex] == rates[names.get(name, "saudi-2017"), "hip", sex]
        for site, theirs in {"hip": "hip", "vertebra": "vertebral", "wrist": "forearm", "humerus": "humerus"}.items():
            assert bundled.reference("sites")["rates"][site][sex] == rates["sweden-kanis2001", theirs, sex]
    totals = pd.read_csv(shared("evidence", "totals.csv")).query("measure == 'hip_fractures' and kind == 'forecast'")
    ours = {(year, count) for each in bundled.reference("forecasts").values() for year, count in each["hip"].items()}
    assert set(zip(totals.year, totals.value, strict=True)) <= ours


def test_validation_shows_what_a_new_study_gives(tmp_path, monkeypatch):
    known = bundled.reference("forecasts")
    reference = bundled.reference
    some = {name: known[name] for name in ("bulgaria", "eu")}
    monkeypatch.setattr(bundled, "reference", lambda name: some if name == "forecasts" else reference(name))
    rows = {quantity: (published, computed) for _, quantity, published, computed, _ in countries.rows()}
    forecast = base(burden.init(tmp_path, country="BGR", hip_fractures=9322, year=2015), {"years": [2015, 2050]})
    assert rows["Bulgaria: 2050 over 2015"] == pytest.approx((11398 / 9322, by_site(forecast).hip[2050] / 9322), 1e-5)
    assert rows["The EU in 2010: wrist fractures"][0] == 560_000
