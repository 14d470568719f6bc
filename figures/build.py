"""Rebuilds the gallery from the reports' own figures: `python figures/build.py`."""

import logging
import shutil
import tempfile
from pathlib import Path

import burden
from burden.reports.write import content_of

GALLERY = Path(__file__).resolve().parent


def all_results(folder):
    """For each command: its results, and the figures to show, or None for all."""
    counts = burden.init(folder / "example", "trend-example").with_name("counts.csv")
    return {
        "burden run norway": (burden.run("norway"), None),
        "burden run norway-policy": (burden.run("norway-policy"), ["policies", "sites"]),
        "burden grid norway": (burden.grid("norway", folder / "grid", report=False), ["heat_map"]),
        "burden trend counts.csv --exclude 2020": (burden.trend(counts, exclude=[2020]), ["standardised_female"]),
        "burden cohort norway-policy": (burden.cohort("norway-policy"), ["plane", "acceptability"]),
    }


if __name__ == "__main__":
    logging.getLogger("fracture_burden").disabled = True
    lines = [
        "# Gallery",
        "`make figures` rebuilds this page. The trend's counts are the invented ones of `trend-example`.",
    ]
    for old in GALLERY.glob("*.png"):
        old.unlink()
    with tempfile.TemporaryDirectory() as name:
        for number, (command, (results, wanted)) in enumerate(all_results(Path(name)).items()):
            results.save(out := Path(name, str(number)))
            drawn = {picture.name: picture for picture in content_of(results).pictures}
            lines.append(f"## `{command}`")
            for figure in wanted or drawn:
                shutil.copyfile(out / "figures" / f"{figure}.png", GALLERY / f"{figure}.png")
                lines += [drawn[figure].says, f"![{drawn[figure].caption}]({figure}.png)"]
    (GALLERY / "README.md").write_text("\n\n".join(lines) + "\n", encoding="utf-8")
