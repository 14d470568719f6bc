"""Timing a call or a command. Peak memory needs Linux or macOS."""

import atexit
import io
import os
import shutil
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from functools import cache
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "42a27e4"  # the baseline


class Usage(NamedTuple):
    seconds: float
    megabytes: float


def seconds(call, repeats=5):
    """The median time of a call, after one run to warm up."""
    call()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


# A child starts with its parent's peak memory, so a small process stands between us and the command.
_WAITER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


@cache
def release_folder():
    """The baseline's files, from this clone's history."""
    folder = Path(tempfile.mkdtemp())
    atexit.register(shutil.rmtree, folder)
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    shutil.copytree(folder / "data", folder / "burden_data")
    return folder


@cache
def compiled(folder):
    """As an installed package is."""
    subprocess.run([sys.executable, "-m", "compileall", "-q", "burden", "projections"], cwd=folder, check=True)
    return folder


def python(*arguments, repeats=3, released=False):
    """The median time and the peak memory of a new Python process. With `released`, it imports the baseline."""
    runs, folder = [], compiled(release_folder() if released else ROOT)
    for _ in range(repeats):
        command = [sys.executable, "-c", _WAITER, sys.executable, *map(os.fspath, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, cwd=folder)
        if done.returncode:
            sys.exit(done.stderr)
        runs.append([float(number) for number in done.stdout.split()])
    times, peaks = zip(*runs, strict=True)
    return Usage(statistics.median(times), max(peaks) / (1e6 if sys.platform == "darwin" else 1e6 / 1024))


def command(*arguments, repeats=3, released=False):
    return python("-m", "burden", *arguments, repeats=repeats, released=released)
