"""A run at the size of a whole country, beside the baseline's. The data are invented."""

import pandas as pd
from grids import REGIONS, write_study
from measure import command

SITES = ["hip", "vertebra", "wrist", "humerus", "pelvis", "ankle"]


def six_sites(folder, regions):
    write_study(folder, regions)
    rates = pd.read_csv(folder / "incidence.csv")
    pd.concat(rates.assign(site=site) for site in SITES).to_csv(folder / "incidence.csv", index=False)
    return folder


def rows(folder):
    study = six_sites(folder / "small", REGIONS)
    ours, before = (
        command("run", study, "--out", study / f"out-{released}", repeats=1, released=released)
        for released in (False, True)
    )
    yield (
        "`burden run` with its report: 356 regions × 6 sites × 9 scenarios, 1,000 draws",
        "2,000 MB",
        f"{ours.seconds:.0f} s, {ours.megabytes:,.0f} MB; baseline {before.seconds:.0f} s, {before.megabytes:,.0f} MB",
    )
    study = six_sites(folder / "large", 10 * REGIONS)
    ten = command("run", study, "--out", study / "out", repeats=1)
    yield "Ten times the regions", "10× the time", f"{ten.seconds / ours.seconds:.1f}×; {ten.megabytes:,.0f} MB"
