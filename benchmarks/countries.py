"""From one number to a national report."""

from measure import command


def rows(folder):
    study = folder / "sweden"
    written = command("init", study, "--country", "SWE", "--hip-fractures", "17800", "--in", "2019", repeats=1)
    report = command("run", study, "--out", folder / "results")
    assert (folder / "results" / "report.html").exists()
    yield "`burden init --country`, then `burden run` to a report", "20 s", f"{written.seconds + report.seconds:.1f} s"
