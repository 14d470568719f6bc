"""Running a grid's tasks into a folder, on this machine's cores or on Dask, and resuming after a stop."""

import hashlib
import json
import os
import shutil
from collections.abc import Iterator
from concurrent import futures
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from burden.analyses.policies import IN_A_GRID
from burden.grids.cluster import Submit, Wait, on_cluster
from burden.grids.plan import Job
from burden.grids.task import Part, run_task
from burden.results.files import read_parquet, write_table
from burden.results.record import code_hash, versions
from burden.study.report import REPORT_KEYS
from projections.messages import Notices
from projections.progress import progress


def parts_folder(job: Job, work: Path, notices: Notices) -> Path:
    """Where this job's finished parts wait. It is named after everything that they depend on."""
    settings = {key: value for key, value in job.study.document.raw.items() if key not in REPORT_KEYS}
    inputs = [settings, job.sources.hashes(), versions(), code_hash(), job.per_task]
    parts = work / f"parts-{hashlib.sha256(json.dumps(inputs, default=str).encode()).hexdigest()[:16]}"
    for stale in set(work.glob("parts-*")) - {parts}:
        notices.note("an unfinished grid in this folder had other inputs, so its parts are not used")
        shutil.rmtree(stale)
    parts.mkdir(exist_ok=True)
    return parts


def part_file(parts: Path, task: int, table: str = "part") -> Path:
    return parts / f"{table}-{task:06}.{'json' if table == 'done' else 'parquet'}"


def _save(part: Part, parts: Path, task: int) -> None:
    for name, table in part.tables.items():
        write_table(table, part_file(parts, task, "part" if name == "grid" else name))
    (parts / "draft").write_text(json.dumps({"notices": part.notices, "uncertain": part.uncertain}), encoding="utf-8")
    os.replace(parts / "draft", part_file(parts, task, "done"))  # only now does the task count as finished


def run_tasks(job: Job, parts: Path, scheduler: str | None, workers: int | None, notices: Notices) -> None:
    todo = [task for task in range(job.tasks) if not part_file(parts, task, "done").exists()]
    if done := job.tasks - len(todo):
        Notices(quiet=notices.quiet).note(f"resuming: {done:,} of {job.tasks:,} parts were already finished")
    with (
        on_cluster(job, scheduler) if scheduler else _threads(job, workers) as (submit, wait, slots),
        progress("parts", job.tasks, done) as advance,
    ):
        waiting = iter(todo)
        running: dict[Any, int] = {}
        while True:
            # Only a few tasks are out at a time, which bounds the memory.
            running |= {submit(task): task for task in islice(waiting, 2 * slots - len(running))}
            if not running:
                return
            for future, part in wait(set(running)).items():
                _save(part, parts, running.pop(future))
                advance()


def collect(job: Job, parts: Path, notices: Notices) -> tuple[dict[str, pd.DataFrame], set[str]]:
    """The totals and the comparison from all parts, and the names of what was drawn."""
    uncertain: set[str] = set()
    for task in range(job.tasks):
        done = json.loads(part_file(parts, task, "done").read_text(encoding="utf-8"))
        notices.take(Notices(levels=done["notices"]))
        uncertain |= set(done["uncertain"])
    tables = {
        name: pd.concat([read_parquet(part_file(parts, task, name)) for task in range(job.tasks)], ignore_index=True)
        for name in ("totals", "comparison")
    }
    for name in IN_A_GRID:
        if files := [file for task in range(job.tasks) if (file := part_file(parts, task, name)).exists()]:
            tables[name] = pd.concat(map(read_parquet, files), ignore_index=True)
    return tables, uncertain


@contextmanager
def _threads(job: Job, workers: int | None) -> Iterator[tuple[Submit, Wait, int]]:
    """numpy's products and sorts leave the interpreter's lock, so threads use the cores and share the inputs."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    slots = workers or (cores if job.sampler.draws else 1)  # without draws the work is too small to leave the lock
    pool = futures.ThreadPoolExecutor(slots)
    try:
        with threadpool_limits(1):
            yield (
                lambda task: pool.submit(run_task, job, task),
                lambda running: {done: done.result() for done in futures.wait(running, None, "FIRST_COMPLETED").done},
                slots,
            )
    finally:
        pool.shutdown(cancel_futures=True)


def dataset(job: Job, parts: Path) -> list[Path]:
    return [part_file(parts, task) for task in range(job.tasks)]
