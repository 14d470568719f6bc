"""The main job, as a user runs it."""

from measure import command, seconds

import burden


def rows(folder):
    yield "`burden --help`", "0.5 s", f"{command('--help').seconds:.2f} s"
    tables = command("run", "--no-report", "--out", folder / "tables", repeats=5)
    yield "`burden run --no-report`", "2.5 s", f"{tables.seconds:.1f} s"
    whole = command("run", "--out", folder / "report")
    page = (folder / "report" / "report.html").stat().st_size / 1e6
    yield "`burden run`, and the size of its page", "10 s, 3 MB", f"{whole.seconds:.1f} s, {page:.1f} MB"
    ours, before = (
        command("run", "norway", "--out", folder / f"norway-{released}", repeats=5, released=released)
        for released in (False, True)
    )
    yield (
        "`burden run norway` with its report",
        "half the baseline's time",
        f"{ours.seconds:.1f} s, {ours.seconds / before.seconds:.0%} of the baseline's {before.seconds:.1f} s",
    )
    without = burden.load("norepos", {"prevention": False, "productivity": False})
    added = seconds(lambda: burden.run("norepos"), 9) - seconds(lambda: burden.run(without), 9)
    yield "What prevention and productivity add to it", "0.3 s", f"{added:.2f} s"
    drawn = command("run", "norway", "--draws", "10000", "--no-report", "--out", folder / "draws")
    yield "`norway`, 10,000 draws, tables only", "10 s", f"{drawn.seconds:.1f} s, {drawn.megabytes:,.0f} MB"
