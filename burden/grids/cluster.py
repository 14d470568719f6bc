"""A grid's tasks on a Dask cluster.

Jobs and parts travel as bytes that we pickle ourselves, so that a worker with other libraries can say so.
"""

import pickle
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import lru_cache
from typing import Any

from threadpoolctl import threadpool_limits

from burden.grids.plan import Job
from burden.grids.task import Part, run_task
from burden.results.record import code_hash, versions
from projections.messages import InputError, Notices

SECONDS_TO_CONNECT = 4
SECONDS_WITHOUT_WORKERS = 30
Submit = Callable[[int], Any]
Wait = Callable[[set[Any]], dict[Any, Part]]  # for some of the running tasks to finish


@contextmanager
def _blaming_versions(ours: dict[str, str], theirs: dict[str, str]) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        if not (other := [f"{name} {own} ({ours[name]} here)" for name, own in theirs.items() if own != ours[name]]):
            raise
        raise InputError(
            f"a Dask worker has {', '.join(other)}, and failed with {type(error).__name__}. Install the same versions "
            "on every worker, then run again to resume."
        ) from None


@lru_cache(maxsize=1)
def _unpickled(job: bytes) -> Any:
    return pickle.loads(job)


def _on_worker(job: bytes, task: int, code: str, ours: dict[str, str]) -> tuple[bytes, dict[str, str]]:
    if code_hash() != code:
        raise InputError("a Dask worker has another version of fracture-burden. Install this one on every worker.")
    theirs = versions()
    with _blaming_versions(ours, theirs), threadpool_limits(1):
        return pickle.dumps(run_task(_unpickled(job), task)), theirs


@contextmanager
def on_cluster(job: Job, address: str) -> Iterator[tuple[Submit, Wait, int]]:
    try:
        import distributed
    except ImportError:
        raise InputError(
            '--scheduler needs the cluster extra. From the project\'s folder: pip install ".[cluster]"'
        ) from None
    try:
        client = distributed.Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"no Dask scheduler answers at {address}. Start one with `dask scheduler`, and check the address."
        ) from None
    ours, slots = versions(), sum(client.nthreads().values())
    had_workers = slots > 0

    def wait(running: set[Any]) -> dict[Any, Part]:
        nonlocal had_workers
        notices, last_seen = Notices(), time.monotonic()
        while not any(future.done() for future in running):
            with suppress(TimeoutError), client.as_current():
                distributed.wait(running, timeout=1, return_when="FIRST_COMPLETED")
                break
            if client.nthreads():
                had_workers, last_seen = True, time.monotonic()
            elif not had_workers:
                notices.warn(f"the scheduler at {address} has no workers yet; waiting for one")
            elif time.monotonic() - last_seen < SECONDS_WITHOUT_WORKERS:
                notices.warn(f"all workers at {address} are gone; waiting {SECONDS_WITHOUT_WORKERS} s for another")
            else:
                raise InputError(
                    f"all workers at {address} are gone. The finished parts are kept: start workers, then run again to "
                    "resume."
                )
        parts = {}
        for future in running:
            if future.done():
                with suppress(TimeoutError):  # its worker died before we fetched it, so it is being made again
                    part, theirs = future.result(timeout=10)
                    with _blaming_versions(ours, theirs):
                        parts[future] = pickle.loads(part)
        had_workers = True
        return parts

    with client:
        # As a task rather than scattered data, so that the scheduler can make it again when a worker dies.
        shared = client.submit(bytes, pickle.dumps(job), pure=False)
        try:
            yield (
                lambda task: client.submit(_on_worker, shared, task, code_hash(), ours, pure=False),
                wait,
                max(slots, 2),
            )
        except (distributed.KilledWorker, CancelledError, ImportError, distributed.comm.CommClosedError) as error:
            raise InputError(
                f"the cluster at {address} could not finish ({type(error).__name__}). Check that its workers have "
                "fracture-burden and enough memory, then run again to resume."
            ) from None
