"""Statistics Norway's 3 MB municipal table, and ten renamed copies of it in one file."""

import re
from pathlib import Path

from measure import command, python, seconds

import burden

FILE = Path(__file__).resolve().parents[2] / "shared" / "office-files" / "ssb_07459_municipalities_2020.csv"


def rows(folder):
    if not FILE.exists():
        yield "Reading the municipal file", "1.5 s", f"not run: there is no {FILE.name}"
        return
    lines = FILE.read_bytes().splitlines(keepends=True)
    header, lines = lines[:3], lines[3:]
    copies = [re.sub(rb'^("?)', rb"\g<1>%d" % copy, line) for copy in range(1, 11) for line in lines]
    (large := folder / "large.csv").write_bytes(b"".join(header + copies))
    idle = python("-c", "import burden.cli, burden.results.files; burden.read").megabytes
    (one, one_time), (ten, ten_time) = (
        (command("read", file), seconds(lambda file=file: burden.read(file), 3)) for file in (FILE, large)
    )
    yield "`burden read`, the 3 MB municipal file", "1.5 s", f"{one.seconds:.2f} s, of which {one_time:.2f} s reading"
    yield (
        "Ten times that file",
        "at most 10× the time and memory",
        f"{ten.seconds / one.seconds:.1f}× the command's time, {ten_time / one_time:.1f}× the reading's; "
        f"{(ten.megabytes - idle) / (one.megabytes - idle):.1f}× the memory above an idle process",
    )
