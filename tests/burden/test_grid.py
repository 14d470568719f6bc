import importlib.util
import json
import shutil
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest

import burden
from burden.grids import running as grid_run
from burden.results import folder
from tests.helpers import PREVENTION, REGIONS, STUDY, command, contents, lognormal, population, write_study

AXES = {"population": ["medium", "high"], "trend": ["falling", "constant"], "daly.discount": [0.03, 0]}
MANY = AXES | {"costs.per_fracture.care": list(range(1000, 7000, 1000))}
SETTINGS = {"incidence": STUDY["incidence"] | {"multiplier": lognormal(1, 0.8, 1.25)}, "prevention": PREVENTION}
SETTINGS["deaths"] = STUDY["deaths"] | {"ratio": lognormal(3, 2, 4.5)}


def regional(path, axes=AXES, draws=400, **settings):
    tables = {"population": population(regions=REGIONS)}
    return write_study(path, tables, grid=axes, uncertainty={"draws": draws}, **SETTINGS, **settings)


def tables_in(out):
    return {name: data for name, data in contents(out).items() if name != "manifest.json"}


def test_each_combination_is_what_a_run_gives(tmp_path):
    results = burden.grid(regional(tmp_path), tmp_path / "out", report=False)
    dataset = pd.read_parquet(tmp_path / "out" / "grid")
    assert list(dataset)[:5] == [*AXES, "region", "year"] and len(dataset) == 8 * 3 * 11
    other = {"population": "high", "trend": "constant", "daly.discount": 0}
    alone = burden.run(regional(tmp_path, scenarios=STUDY["scenarios"] | {"other": other}))
    for ours, theirs in (
        (dataset, alone.regions),
        (results.totals, alone.summary),
        (results.comparison, alone.comparison),
    ):
        ours = ours.query("population == 'high' and trend == 'constant' and `daly.discount` == 0")
        theirs = theirs.query("scenario == 'other'").filter(regex="^(fractures(?!_standardised)|dalys|cost)")
        assert ours[theirs.columns].to_numpy() == pytest.approx(theirs.to_numpy())
    assert dataset[["persons", "dalys", "net_cost"]].sum().to_numpy() == pytest.approx(
        results.totals[["persons", "dalys", "net_cost"]].sum().to_numpy()
    )


def test_prevention_and_the_mortality_method_can_be_axes(tmp_path):
    axes = {"prevention": [False, {"risk_reduction": 0.5}], "deaths.method": ["none", "hazard-ratio"]}
    last = burden.grid(regional(tmp_path, axes, 0), tmp_path / "out", report=False).totals.query("year == 2030")
    assert list(last.fractures_averted / last.fractures) == pytest.approx([0, 0, 0.5, 0.5])
    assert list(last.deaths > 0) == [False, True, False, True]


def test_each_axiss_share_of_the_spread(tmp_path):
    axes = {"costs.per_fracture.surgery": [0, 1000], "costs.per_fracture.care": [0, 2000], "daly.discount": [0, 0.03]}
    spread = burden.grid(regional(tmp_path, axes, 0), tmp_path / "out", report=False).spread
    assert list(spread.query("measure == 'cost'").share) == pytest.approx([0.2, 0.8, 0, 0])


def test_results_do_not_depend_on_workers_or_chunks(tmp_path, monkeypatch):
    study = regional(tmp_path)
    one = burden.grid(study, tmp_path / "one", workers=1, report=False)
    for name in (
        "grids.plan.SCENARIOS_IN_A_TASK",
        "analyses.breakdown.WEIGHTS_AT_ONCE",
        "forecast.sums.VALUES_AT_ONCE",
    ):
        monkeypatch.setattr(f"burden.{name}", 2)
    many = burden.grid(study, tmp_path / "many", workers=3, report=False)
    assert len(list((tmp_path / "many" / "grid").iterdir())) == 4
    for name in ("grid", "totals", "comparison"):
        pd.testing.assert_frame_equal(getattr(one, name), getattr(many, name), rtol=1e-12)


@pytest.fixture(scope="module")
def long_grid(tmp_path_factory):
    """A study with 48 parts, and its files when nothing interrupts it."""
    study = regional(path := tmp_path_factory.mktemp("long"), MANY, 3200)
    burden.grid(study, path / "out", report=False)
    return study, tables_in(path / "out")


@pytest.fixture
def start():
    started = []

    def start(*arguments):
        line = [sys.executable, "-m", *map(str, arguments)]
        started.append(subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return found


def finished(out):
    return len(list(out.glob(".burden/parts-*/done-*")))


def test_a_killed_grid_resumes_with_the_same_result(tmp_path, long_grid, start):
    study, expected = long_grid
    process = start("burden", "grid", study, "--out", tmp_path, "--no-report", "--workers", 1)
    wait_for(lambda: finished(tmp_path) >= 3)
    process.kill()
    process.wait()
    assert contents(tmp_path) == {}
    again = command("grid", study, "--out", tmp_path, "--no-report")
    assert "resuming" in again.stderr
    assert tables_in(tmp_path) == expected


def test_changed_inputs_never_mix_with_old_parts(tmp_path, monkeypatch):
    study, out = regional(tmp_path), tmp_path / "out"
    with monkeypatch.context() as patch:
        patch.setattr(grid_run, "collect", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            burden.grid(study, out, report=False)
    assert finished(out)
    (tmp_path / "incidence.csv").write_text("age,rate\n50-89,0.01")
    first = burden.grid(study, out, report=False).grid.query("year == 2020")
    assert list(first.fractures) == pytest.approx(list(0.01 * first.persons))


def test_two_runs_cannot_share_a_folder(tmp_path):
    with folder.claimed(tmp_path / "out", "grid"):
        second = command("grid", regional(tmp_path), "--out", tmp_path / "out")
    assert second.returncode == 2 and "another run is writing" in second.stderr


@pytest.mark.parametrize(
    ("axes", "message"),
    [
        (
            {key: list(np.linspace(0, 0.1, 50).tolist()) for key in ("trend", "daly.discount", "costs.discount")},
            "125,000 scenarios",
        ),
        ({"daly.discont": [0]}, "Did you mean 'discount'"),
        ({"daly.discount": [0, 3]}, "3 is not plausible"),
        ({"population": ["low", "low"]}, "each once"),
        (None, "it has no grid"),
    ],
)
def test_a_bad_grid_is_refused_before_any_work(tmp_path, axes, message):
    with pytest.raises(burden.InputError, match=message):
        burden.grid(regional(tmp_path, axes), tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.skipif(not importlib.util.find_spec("distributed"), reason="the cluster extra is not installed")
def test_dask_survives_a_killed_worker_and_needs_no_shared_disk(tmp_path, long_grid, start):
    import distributed

    study, out, file = shutil.copytree(long_grid[0].parent, tmp_path / "study"), tmp_path / "out", tmp_path / "address"
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    start("distributed.cli.dask_scheduler", *loopback, "--port", 0, "--scheduler-file", file)
    wait_for(lambda: file.exists() and file.read_text().endswith("}"))
    address = json.loads(file.read_text())["address"]
    options = ["--no-nanny", "--nthreads", 1, "--local-directory", tmp_path]
    workers = [start("distributed.cli.dask_worker", address, *loopback, *options) for _ in range(2)]
    with distributed.Client(address) as client:
        client.wait_for_workers(2, timeout=120)
    process = start("burden", "grid", study, "--out", out, "--no-report", "--scheduler", address)
    wait_for(lambda: list(out.glob(".burden/parts-*")))
    shutil.rmtree(study)  # the inputs have been read, and the workers cannot look for them
    wait_for(lambda: finished(out) >= 6)
    workers[0].kill()
    assert 6 <= finished(out) < 48
    assert process.wait(timeout=200) == 0
    assert tables_in(out) == long_grid[1]
