"""Results folders: whole or not at all, and readable by every later release."""

import hashlib
import json
import os
import shutil
from itertools import count
from pathlib import Path

import pandas as pd
import pytest

import burden
from burden.results import folder
from tests.helpers import ROOT, contents, run


@pytest.fixture(scope="module")
def old_and_new(tmp_path_factory):
    path = tmp_path_factory.mktemp("study")
    old, new = run(path), run(path, trends={"falling": -0.02})
    return [
        burden.Results({"summary": each.summary, name: each.rates}, each.manifest)
        for each, name in ((old, "old"), (new, "new"))
    ]


def test_the_tables_have_the_documented_columns(norepos_folder):
    values = ["population", "fractures", "deaths", "yll", "yld", "dalys", "cost", "cost_surgery", "cost_care"]
    for name, columns in {
        "burden": ["scenario", "year", "sex", "age_start", "age_end", "site", *values],
        "summary": ["scenario", "year", *values],
        "productivity": [
            "scenario",
            "valuation",
            "birth_year",
            "sex",
            "year",
            "fractures_averted",
            "sick_leave",
            "disability",
            "death",
            "total",
        ],
        "decomposition": ["scenario", "year", "measure", "growth", "ageing", "rates", "other", "change"],
    }.items():
        table = pd.read_parquet(norepos_folder / f"{name}.parquet")
        assert list(table) == [*columns, "currency"]
        pd.testing.assert_frame_equal(pd.read_csv(norepos_folder / f"{name}.csv"), table, check_dtype=False)


def test_the_manifest_says_how_the_results_were_made(norepos_folder):
    manifest = json.loads((norepos_folder / "manifest.json").read_text(encoding="utf-8"))
    source = (ROOT / "data/studies/norepos/incidence.csv").read_bytes()
    assert manifest["inputs"]["incidence.csv"] == hashlib.sha256(source).hexdigest()
    assert (manifest["format_version"], manifest["seed"], manifest["versions"]["pandas"]) == (1, 0, pd.__version__)
    assert manifest["scenarios"]["worst"]["population"]["variant"] == "high"


def test_saved_results_load_whole(norepos, norepos_folder):
    loaded = burden.load_results(norepos_folder)
    assert list(loaded.tables) == list(norepos.tables)
    for name, table in norepos.tables.items():
        pd.testing.assert_frame_equal(loaded.tables[name], table)
    assert "<table" in loaded._repr_html_() and "9,978" in repr(loaded)


@pytest.mark.parametrize("killed", [False, True], ids=["interrupted", "killed"])
def test_a_save_that_stops_at_any_step_leaves_the_earlier_results(tmp_path, monkeypatch, old_and_new, killed):
    old, new = old_and_new
    old.save(tmp_path, report=False)
    before, replace = contents(tmp_path), os.replace
    for last in count():
        steps = count()

        def failing(source, target, last=last, steps=steps):
            if (step := next(steps)) == last or (killed and step > last):  # a killed process cannot tidy up either
                raise KeyboardInterrupt
            replace(source, target)

        with monkeypatch.context() as patch:
            patch.setattr(os, "replace", failing)
            try:
                new.save(tmp_path, report=False)
                break
            except KeyboardInterrupt:
                pass
        assert contents(tmp_path) == before or (killed and "manifest.json" not in contents(tmp_path))
        assert burden.load_results(tmp_path).summary.equals(old.summary)
        assert contents(tmp_path) == before
    assert last > 10 and list(burden.load_results(tmp_path).tables) == ["summary", "new"]


def test_a_run_removes_only_what_it_wrote(tmp_path, old_and_new):
    old, new = old_and_new
    old.save(tmp_path, report=False)
    (tmp_path / "notes.txt").write_text("mine")
    (tmp_path / "summary.csv").write_text("edited")
    new.save(tmp_path, report=False)
    files = contents(tmp_path)
    assert (files["notes.txt"], files["summary.edited.csv"]) == (b"mine", b"edited") and "old.csv" not in files


@pytest.mark.parametrize("name", ["summary.csv", "manifest.json"])
def test_a_users_file_of_the_same_name_stops_the_run(tmp_path, old_and_new, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(burden.InputError, match="hoose another folder"):
        old_and_new[0].save(tmp_path, report=False)
    assert contents(tmp_path) == {name: b"mine"}


def test_one_commands_results_do_not_replace_anothers(tmp_path, old_and_new):
    old_and_new[0].save(tmp_path, report=False)
    with pytest.raises(burden.InputError, match="results of `burden run`, which would be lost"):
        burden.cohort("productivity-norway").save(tmp_path, report=False)


def test_changed_tables_and_newer_formats_are_refused(tmp_path, old_and_new):
    old_and_new[0].save(tmp_path, report=False)
    old_and_new[1].summary.to_parquet(tmp_path / "summary.parquet")
    with pytest.raises(burden.InputError, match="changed after the run"):
        burden.report(tmp_path)
    (tmp_path / "manifest.json").write_text(json.dumps({"format": folder.FORMAT, "format_version": 99}))
    with pytest.raises(burden.InputError, match="newer"):
        burden.load_results(tmp_path)


SAVED = Path(__file__).parent / "saved"


@pytest.mark.parametrize(
    "saved", sorted(path.relative_to(SAVED).as_posix() for path in SAVED.glob("format-*/results/*"))
)
def test_results_of_each_released_format_open_whole_and_give_a_report(tmp_path, saved):
    copy = shutil.copytree(SAVED / saved, tmp_path / "copy")
    results = burden.report(copy)
    assert set(results.tables) == {path.stem for path in (SAVED / saved).glob("*.parquet")}
    assert (copy / "report.html").is_file()


@pytest.mark.parametrize("saved", sorted(path.name for path in SAVED.glob("format-*")))
def test_studies_and_models_of_each_released_format_give_the_same_numbers(saved, monkeypatch):
    def same(results, name, table, columns="(?<!_low)(?<!_high)$"):
        then = pd.read_parquet(SAVED / saved / "results" / name / f"{table}.parquet").filter(regex=columns)
        pd.testing.assert_frame_equal(results.tables[table][then.columns], then, check_dtype=False, rtol=1e-9)

    same(burden.cohort(SAVED / saved / "model.toml", draws=20), "cohort", "cea")
    same(burden.run(SAVED / saved / "study.toml"), "run", "summary", "^(population|fractures|cost_care)$")
    # The rest differ by two corrections of docs/upgrading.md alone: falling mortality, and the ages in an open band.
    monkeypatch.setattr("projections.projection.give_ages", lambda *_: None)
    same(burden.run(burden.load(SAVED / saved / "study.toml", {"deaths.background.year": 2020})), "run", "summary")


def test_the_current_format_has_saved_examples():
    kinds = {path.name for path in (SAVED / f"format-{folder.FORMAT_VERSION}" / "results").iterdir()}
    assert kinds == {"run", "grid", "trend", "cohort"}
