"""Statistics Norway's 3 MB municipal table, ten renamed copies of it in one file, and an invented projection."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from measure import ROOT, command, python, release_folder

FILE = Path(__file__).resolve().parents[2] / "shared" / "office-files" / "ssb_07459_municipalities_2020.csv"
_READ = "import logging, sys, time, projections; logging.disable(); read = projections.read\n"
_TIMED = "start = time.process_time(); rows = len(read(sys.argv[1])); print(time.process_time() - start, rows)"


def first_reading(file, repeats, released=False):
    """The least processor time of a new process's first reading, and the table's rows."""
    line, folder = [sys.executable, "-c", _READ + _TIMED, file], release_folder() if released else ROOT
    runs = (subprocess.run(line, capture_output=True, check=True, cwd=folder).stdout for _ in range(repeats))
    return min(tuple(map(float, run.split())) for run in runs)


def peak_bytes(file, small, released=False):
    """The peak memory of a process that reads the file, above that of one that reads a few of its rows."""
    small.write_bytes(b"".join(file.read_bytes().splitlines(keepends=True)[:500]))
    whole, few = (python("-c", _READ + "read(sys.argv[1])", f, repeats=1, released=released) for f in (file, small))
    return (whole.megabytes - few.megabytes) * 1e6


def projection(path):
    """The worst case for memory: no two values are alike."""
    keys = {"region": [f"Region {n}" for n in range(100)], "year": range(2020, 2050), "sex": ["female", "male"]}
    index = pd.MultiIndex.from_product([*keys.values(), range(101)], names=[*keys, "age"])
    pd.DataFrame({"population": np.random.default_rng(0).gamma(5, 200, len(index))}, index).to_csv(path)
    return len(index)


def rows(folder):
    if not FILE.exists():
        yield "Reading the municipal file", "1.5 s", f"not run: there is no {FILE.name}"
        return
    lines = FILE.read_bytes().splitlines(keepends=True)
    header, lines = lines[:3], lines[3:]
    copies = [re.sub(rb'^("?)', rb"\g<1>%d" % copy, line) for copy in range(1, 11) for line in lines]
    (large := folder / "large.csv").write_bytes(b"".join(header + copies))
    turns = [[command("read", FILE, repeats=1, released=old).seconds for old in (False, True)] for _ in range(7)]
    new, old = np.median(turns, axis=0)  # taken in turns, so that other work on the machine slows both alike
    (time, count), (old_time, _) = (first_reading(FILE, 5, released) for released in (False, True))
    yield (
        "`burden read`, the 3 MB municipal file",
        "1.5 s, and no slower than the release",
        f"{new:.2f} s, of which {time:.2f} s reading; the release {old:.2f} s and {old_time:.2f} s",
    )
    small, decimals = folder / "small.csv", folder / "decimals.csv"
    ten_time, ten_count = first_reading(large, 2)
    one, ten = peak_bytes(FILE, small), peak_bytes(large, small)
    idle = python("-c", "import burden.cli, burden.results.files; burden.read", repeats=1).megabytes
    above = [command("read", file, repeats=1).megabytes - idle for file in (FILE, large)]
    yield (
        "Ten times that file",
        "at most 10× the time and memory",
        f"{ten_time / time:.1f}× the reading's time; {above[1] / above[0]:.1f}× the command's memory above an idle one",
    )
    yield (
        "Peak memory of reading those two",
        "under 200 bytes a row",
        f"{one / count:.0f} and {ten / ten_count:.0f} bytes a row; the release "
        f"{peak_bytes(FILE, small, True) / count:.0f} and {peak_bytes(large, small, True) / ten_count:.0f}",
    )
    count = projection(decimals)
    yield (
        f"The same for {count:,} rows of unrounded counts",
        "under 200 bytes a row",
        f"{peak_bytes(decimals, small) / count:.0f}; the release {peak_bytes(decimals, small, True) / count:.0f}",
    )
