"""Faults met in ordinary use: each gets a clear message or the right result."""

import errno
import os
from pathlib import Path

import numpy as np
import pytest

import burden
from burden.analyses import run as running
from burden.analyses import tables
from burden.grids import plan
from burden.results import files, folder
from tests.helpers import REGIONS, command, contents, population, write_study


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_study(tmp_path / "study", grid={"trend": ["falling", "constant"]})


def test_a_colon_in_a_folders_name(study):
    burden.run(study).save("run-18:47", report=False)
    assert len(burden.grid(study, "grid-18:47", report=False).grid) == 22
    assert len(burden.load_results("run-18:47").summary) == len(burden.load_results("grid-18:47").grid) / 2
    burden.export(study, "at-18:47.parquet")
    assert Path("at-18:47.parquet").exists()


def test_a_tilde_is_the_home_folder(study, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    loaded = burden.load("~/study", {"incidence.file": "~/study/incidence.csv"})
    burden.run(loaded).save("~/a", report=False)
    burden.grid(loaded, Path("~/b"), report=False)
    burden.export(loaded, "~/c.csv")
    burden.init("~/d")
    assert len(burden.read("~/study/population.csv")) and len(burden.load_results("~/a").summary)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a", "b", "c.csv", "d", "study"]


def test_a_name_that_is_too_long(study):
    name, results = "x" * 300, burden.run(study)
    calls = [burden.load, burden.load_results, burden.report, burden.init, burden.read, burden.cohort, results.save]
    calls += [lambda name: burden.export(study, f"{name}.csv"), lambda name: burden.grid(study, name)]
    for call in calls:
        with pytest.raises(burden.InputError):
            call(name)
    assert burden.check(study, {"incidence.file": f"{name}.csv"}) and burden.check(name)


def test_a_full_disk_loses_nothing(study, monkeypatch):
    results = burden.run(study)
    results.save("out", report=False)
    before = contents(Path("out"))

    def full(*_, **__):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(files, "csv_bytes", full)
    with pytest.raises(burden.InputError, match=r"out: it cannot be written .* Free some space"):
        results.save("out", report=False)
    assert contents(Path("out")) == before


@pytest.mark.parametrize("name", ["study.toml", "manifest.json", "summary.parquet"])
def test_an_unreadable_file(study, monkeypatch, name):
    burden.run(study).save("out", report=False)
    really_open = Path.open

    def refusing(path, *arguments, **options):
        if path.name == name:
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(path))
        return really_open(path, *arguments, **options)

    monkeypatch.setattr(Path, "open", refusing)
    with pytest.raises(burden.InputError, match=name):
        burden.load(study) if name == "study.toml" else burden.load_results("out")


@pytest.mark.parametrize(
    ("line", "cure"),
    [
        ("discount = 0,03", "decimals with a point, as in 0.03"),
        ("discount = 0,035", "decimals with a point, as in 0.03"),
        ("cost = 10,703", "without separators"),
        ("hold_above = True", "lower case"),
        ("discount = 3%", "3% is 0.03"),
        ("discount = .03", "0 before the point"),
        ("trend = −0.01", "plain hyphen"),
        ("years = 2020-2040", "as a list"),
        ("ratio = { 90+ = 2 }", '"90+"'),
        ("title = Hip fractures", "Put text in quotes"),
        ("title = “Hip”", "straight quotes"),
        ('title = "Hip', "Close the quotes"),
        ('file = "C:\\data\\x.csv"', "with / in place"),
        ("title: 3", "Write = between"),
        ("title =", "Give it a value"),
        ("a = 2", "each key and section once"),
        ("b = " + "{ c = " * 400 + "1" + " }" * 400, "nested more than"),
        ("b = " + "[" * 400 + "]" * 400, "nested more than"),
        ("b" + ".c" * 2000 + " = 1", "nested more than"),
    ],
    ids=lambda text: text[:24],
)
def test_each_slip_in_toml_has_its_own_cure(tmp_path, line, cure):
    (tmp_path / "study.toml").write_text(f"a = 1\n{line}\n", encoding="utf-8")
    [problem] = burden.check(tmp_path)
    assert cure in problem and "study.toml" in problem


def test_deep_overrides_are_refused():
    circular = {}
    circular["again"] = circular
    assert all("nested more than" in burden.check("norepos", each)[0] for each in ({"a." * 2000: 1}, circular))


def test_no_wrong_argument_raises_a_built_in_error(study):
    results = burden.run(study)
    calls = {
        burden.load: {"study": study, "overrides": {}},
        burden.run: {"study": study, "draws": 0, "seed": 0},
        burden.grid: {"study": study, "out": "g", "scheduler": None, "workers": 1, "draws": 0, "seed": 0},
        burden.export: {"study": study, "out": None, "scenario": None, "shape": "long", "year": None, "site": None},
        burden.trend: {"counts": "none.csv", "until": 2030, "draws": 0, "model": "drift"},
        burden.cohort: {"model": "doom", "overrides": {}, "incidence": None, "vary": None, "draws": 0},
        burden.validate: {"out": None, "only": ["hagen"]},
        burden.read: {"source": "study/incidence.csv", "kind": "incidence", "year": None},
        burden.init: {"dir": "new", "source": "norepos"},
        burden.load_results: {"dir": "none"},
        burden.report: {"dir": "none"},
        results.save: {"dir": "out"},
    }
    for call, right in calls.items():
        for key in [*right, "no_such_argument"]:
            for wrong in (object(), 1.5, [[]], b"x"):
                with pytest.raises(burden.InputError):
                    call(**right | {key: wrong})
    with pytest.raises(burden.InputError, match="vary"):
        burden.cohort("doom", vary={"start_age": 70})


def test_arguments_that_are_plain_enough_are_taken(study):
    assert set(burden.export(study, year="2030").year) == set(burden.export(study, year=np.int64(2030)).year) == {2030}
    with pytest.raises(burden.InputError, match=r"'hagn'\. Did you mean 'hagen'"):
        burden.validate(only="hagn")


def test_a_folder_that_would_be_refused_is_refused_before_the_work(study, monkeypatch):
    (study.parent / "totals.csv").write_text("the user's own")
    (study.parent / "rates.csv").write_text("the user's own")
    monkeypatch.setattr(plan, "plan", lambda *_: pytest.fail("the work began"))
    monkeypatch.setattr(running, "run", lambda *_: pytest.fail("the work began"))
    with pytest.raises(burden.InputError, match=r"it has totals\.csv"):
        burden.grid(study, study.parent)
    assert "it has rates.csv" in command("run", study, "--out", study.parent).stderr


def test_the_tables_that_a_folder_is_checked_for_are_written(study):
    assert set(folder.KINDS["run"]) <= set(burden.run(study).tables)
    assert set(folder.KINDS["grid"]) <= set(burden.grid(study, "out", report=False).tables)


def test_a_long_table_is_written_in_parts_and_its_csv_only_if_asked_for(tmp_path, monkeypatch, caplog):
    study = write_study(tmp_path, {"population": population(regions=REGIONS)}, scenarios=None)
    whole = burden.run(study).burden
    monkeypatch.setattr(tables, "SPREADSHEET_ROWS", 1000)
    monkeypatch.setattr("burden.analyses.breakdown.ROWS_AT_ONCE", 200)
    results = burden.run(study)
    results.save(tmp_path / "out", report=False)
    assert not (tmp_path / "out" / "burden.csv").exists() and "burden.csv is left out" in caplog.text
    assert burden.load_results(tmp_path / "out").burden.equals(whole)
    results.save(tmp_path / "out", report=False, all_csv=True)
    assert len((tmp_path / "out" / "burden.csv").read_bytes().splitlines()) == len(whole) + 1


def test_a_study_past_the_limit_is_refused_by_check_too(study, monkeypatch):
    monkeypatch.setattr(running, "MOST_ROWS", 100)
    assert "past the limit of 100" in burden.check(study)[0]


def test_long_work_shows_its_progress(study, monkeypatch, caplog):
    monkeypatch.setattr("projections.progress.QUIET_SECONDS", 0)
    with caplog.at_level("INFO", "fracture_burden"):
        burden.run(study)
    assert "progress: 1 of 1 scenarios" in caplog.text
