"""What the outlook adds to a run, and a Nordpred fit with its automatic choices on the R package's own example."""

from pathlib import Path

import pandas as pd
from measure import seconds

import burden
from burden.analyses.outlook import outlook
from burden.inputs.draws import Sampler
from burden.inputs.sources import Sources
from burden.inputs.study import one_scenario
from projections.trends.nordpred import fit_periods

FILE = Path(__file__).resolve().parents[2] / "shared" / "reference" / "nordpred" / "input_colon_men_norway.csv"


def outlook_seconds(name):
    """Each time with new draws, so that none of them is remembered."""
    study = burden.load(name)
    base = one_scenario(study, Sources(study.document), None)
    return seconds(lambda: outlook(base, base.settings.outlook, Sampler(1000)))


def rows(folder):
    for name in ("norway", "trend-example"):
        yield f"What the outlook adds to `{name}`, with 1,000 draws", "1 s", f"{outlook_seconds(name):.2f} s"
    if not FILE.exists():
        yield "Nordpred", "59 ms", f"not run: there is no {FILE.name}"
        return
    table = pd.read_csv(FILE).dropna().pivot(index="period_start", columns="age_start").astype(float)
    cases, person_years = table.cases.to_numpy(), table.person_years.to_numpy()
    taken = seconds(lambda: fit_periods(cases, person_years, start=4, use=5).rates(5), 30)
    yield "A Nordpred fit and prediction", "59 ms, the R package's time (not rerun here)", f"{1000 * taken:.0f} ms"
