"""From one number to a national report."""

import time

from measure import command

import burden
from burden.starter import patterns
from projections import un


def every_country(folder):
    """Each is given the count that the usual pattern gives it. Returns the largest miss of that count."""
    misses = []
    for code in un.countries():
        count = round(patterns.fractures(patterns.USUAL, un.population(code, range(2019, 2020))))
        study = burden.init(folder / code, country=code, hip_fractures=count, year=2019)
        assert burden.check(study) == [], code
        results = burden.run(study, draws=0)
        assert results.summary.dalys.gt(0).all(), code
        assert not [notice for notice in results.manifest["notices"] if notice["level"] == "warning"], code
        hips = results.burden.query("site == 'hip' and year == 2019").groupby("scenario").fractures.sum()
        misses.append((hips / count - 1).abs().max())
    return max(misses)


def rows(folder):
    study = folder / "sweden"
    written = command("init", study, "--country", "SWE", "--hip-fractures", "17800", "--in", "2019", repeats=1)
    report = command("run", study, "--out", folder / "results")
    assert (folder / "results" / "report.html").exists()
    yield "`burden init --country`, then `burden run` to a report", "20 s", f"{written.seconds + report.seconds:.1f} s"
    start, miss = time.perf_counter(), every_country(folder)
    yield (
        f"All {len(un.countries())} countries: `init`, `check`, `run` without draws; the largest miss of a count",
        "",
        f"{time.perf_counter() - start:.0f} s; {miss:.0e}",
    )
