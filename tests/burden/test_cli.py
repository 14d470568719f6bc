import subprocess
import sys

import pandas as pd
import pytest

from tests.helpers import command, contents, write_study


def test_the_main_job_from_any_folder(tmp_path):
    done = subprocess.run([sys.executable, "-m", "burden", "run"], cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert done.returncode == 0 and "9,978" in done.stdout and len(done.stdout.splitlines()) < 25
    assert done.stderr.count("more deaths than fractures") == 1
    figures = {f"figures/{name}.{ending}" for name in ("fractures", "dalys", "cost") for ending in ("png", "svg")}
    assert figures | {"report.html", "report.xlsx", "manifest.json"} <= set(contents(tmp_path / "results"))


def test_overrides_draws_and_tables_only(tmp_path):
    options = ["--set", "years=[2020, 2022]", "--set", "daly.weights=gbd", "--draws", 50, "--seed", 3, "--no-report"]
    assert command("run", write_study(tmp_path), "--out", tmp_path / "out", *options).returncode == 0
    summary = pd.read_csv(tmp_path / "out" / "summary.csv")
    assert list(summary.year) == [2020, 2021, 2022] and (summary.yld_low < summary.yld).all()
    assert {name.rpartition(".")[2] for name in contents(tmp_path / "out")} == {"csv", "parquet", "json"}
    before = contents(tmp_path / "out")
    assert (
        command("run", tmp_path / "study.toml", "--out", tmp_path / "out", "--set", "daly.discount=3").returncode == 2
    )
    assert contents(tmp_path / "out") == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run norwey", "Did you mean 'norway'"),
        ("run --set daly.discount", "key=value"),
        ("run --draws -1", "uncertainty.draws"),
        ("check norway --set years=[2020,2090]", "End the study earlier"),
        ("read nothing.csv", "not found"),
        ("export norepos --scenario wrst --out a.csv", "Did you mean 'worst'"),
        ("export norepos --out a.xlsx", ".csv or .parquet"),
        ("cohort dom", "Did you mean 'doom'"),
        ("report .", "no results here"),
        ("validate --only hagan", "Did you mean 'hagen'"),
    ],
)
def test_bad_input_exits_with_2_and_no_traceback(tmp_path, arguments, message):
    done = command(*arguments.split(), cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "") and message in done.stderr and "Traceback" not in done.stderr
    assert contents(tmp_path) == {}


def test_read_prints_the_table_and_says_what_it_inferred(tmp_path):
    (tmp_path / "a.csv").write_bytes(
        "Folketal (1 000)\nalder;område;2020\n80-84 år;Køge;1,5\n80-84 år;Ærø;2\n".encode("cp1252")
    )
    done = command("read", tmp_path / "a.csv", "--where", "område=Køge", "--sex", "female")
    assert done.stdout.split() == ["region,year,sex,age_start,age_end,population", "Køge,2020,female,80,84,1500"]
    assert all(word in done.stderr for word in ("cp1252", "line 2", "1,000", "comma"))


def test_a_cohort_lives_through_an_exported_file(tmp_path):
    command("export", "norway", "--out", "rates.csv", cwd=tmp_path)
    done = command("cohort", "doom", "--incidence", "rates.csv", "--vary", "z_score=-1,-2", "--no-report", cwd=tmp_path)
    assert done.returncode == 0 and "risk for: hip" in done.stderr and "rates of 2040 are held" in done.stderr
    assert list(pd.read_csv(tmp_path / "cohort-results" / "sensitivity.csv").z_score) == [-1, -2]


def test_validate_writes_its_table(tmp_path):
    assert "122,563,806" in command("validate", "--only", "aamodt", "--out", tmp_path / "table.csv").stdout
    assert list(pd.read_csv(tmp_path / "table.csv"))[:5] == ["source", "quantity", "published", "computed", "note"]


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import burden.cli", {"pandas", "numpy"}),
        ("import burden; burden.run()", {"scipy", "statsmodels", "matplotlib"}),
    ],
)
def test_slow_packages_are_imported_only_where_used(code, unwanted):
    loaded = subprocess.check_output([sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"], text=True)
    assert not unwanted & set(loaded.split())
