"""Faults on a Dask cluster, which here is threads of this process. `test_grid.py` has one of separate processes."""

import pickle
import socket

import pandas as pd
import pytest

import burden
from burden.grids import cluster
from burden.results.record import code_hash, versions
from tests.burden.test_grid import finished, regional

distributed = pytest.importorskip("distributed", reason="the cluster extra is not installed")


@pytest.fixture
def local():
    options = {"processes": False, "protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as started:
        yield started


def test_an_axis_that_chooses_among_a_files_rows_needs_no_shared_disk(tmp_path, local, monkeypatch):
    study = regional(tmp_path, {"incidence.year": [2018, 2019, 2020]}, 0)
    rates = tmp_path / "incidence.csv"
    rates.write_text("year,age,rate\n2018,50-89,0.01\n2019,50-89,0.02\n2020,50-89,0.03")
    here = burden.grid(study, tmp_path / "here", report=False)

    def without_the_file(job, task, run_task=cluster.run_task):
        rates.unlink(missing_ok=True)
        return run_task(job, task)

    monkeypatch.setattr(cluster, "run_task", without_the_file)
    there = burden.grid(study, tmp_path / "there", scheduler=local.scheduler_address, report=False)
    assert not rates.exists() and here.totals.query("year == 2020").fractures.nunique() == 3
    pd.testing.assert_frame_equal(there.totals, here.totals)


def test_when_all_workers_are_gone_it_stops_and_keeps_its_parts(tmp_path, local, monkeypatch):
    def then_none(part, parts, task, save=burden.grids.running._save):
        save(part, parts, task)
        for worker in local.workers.values():
            local.sync(worker.close)

    monkeypatch.setattr("burden.grids.plan.SCENARIOS_IN_A_TASK", 1)
    monkeypatch.setattr("burden.grids.running._save", then_none)
    monkeypatch.setattr(cluster, "SECONDS_WITHOUT_WORKERS", 0)
    with pytest.raises(burden.InputError, match=r"all workers .* are gone"):
        burden.grid(regional(tmp_path, draws=0), tmp_path / "out", scheduler=local.scheduler_address, report=False)
    assert finished(tmp_path / "out")


def test_a_worker_with_another_library_names_it():
    with pytest.raises(burden.InputError, match=r"has pandas .* \(1.0 here\)"):
        cluster._on_worker(pickle.dumps(None), 0, code_hash(), versions() | {"pandas": "1.0"})


def test_an_address_that_nobody_answers_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "SECONDS_TO_CONNECT", 0.1)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(burden.InputError, match=f"no Dask scheduler answers at {address}"):
            burden.grid(regional(tmp_path, draws=0), tmp_path / "out", scheduler=address)
