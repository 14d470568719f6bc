"""What each form of the report adds to a run."""

from measure import python, seconds

import burden
from burden.reports.write import content_of
from burden.reports.writers import word


def rows(folder):
    results = burden.run("norway-policy", draws=50)
    results.save(folder / "out")
    whole = seconds(lambda: results.save(folder / "out")) - seconds(lambda: results.save(folder / "bare", report=False))
    yield "The whole report of `norway-policy`", "", f"{whole:.2f} s"
    report, pngs = content_of(results), {path.stem: path.read_bytes() for path in folder.glob("out/figures/*.png")}
    importing = python("-c", "import docx").seconds - python("-c", "pass").seconds
    writing = seconds(lambda: word.document(report, pngs, None))
    yield "Its Word file, with importing python-docx", "2 s", f"{importing + writing:.2f} s"
