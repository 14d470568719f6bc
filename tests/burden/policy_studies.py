"""A small invented study with policies, and quick ways to its tables."""

from types import SimpleNamespace

import pandas as pd

import burden
from burden.analyses import policies
from burden.inputs.draws import Sampler
from burden.inputs.scenario import build
from burden.inputs.sources import Sources
from tests.helpers import by_age, death_rate, people, rate

YEARS, STARTS = range(2020, 2026), range(70, 111, 5)
SITES = {"hip": 1, "wrist": 0.6}
DRUG = {"risk_reduction": {"hip": 0.4, "default": 0.2}, "years": 5, "persistence": 0.6, "offset": 5, "cost": 60}
LIAISON = {"kind": "after-fracture", "start": 2022, "reach": 0.8, "treated": 0.38, "treated_today": 0.17}
LIAISON |= {"drug": "alendronate", "cost": 150}
SCREENING = {"kind": "screening", "start": 2022, "sex": "female", "ages": [75, 84], "uptake": 0.6, "high_risk": 0.15}
SCREENING |= {"relative_risk": 3, "treated": 0.8, "treated_today": 0.25, "drug": "alendronate", "cost": 80}
EXERCISE = {"kind": "population", "start": 2022, "share": 0.4, "relative_risk": 1.5, "uptake": 0.5}
EXERCISE |= {"risk_reduction": 0.3, "cost": 200}
KINDS = {"liaison": LIAISON, "screening": SCREENING, "exercise": EXERCISE}


def population(regions=None):
    """`regions` gives each one's size and how much older it is."""
    rows = [
        (region, year, sex, f"{start}-{start + 4}", people("medium", year, sex, 70) * size * tilt ** (start - 70))
        for region, (size, tilt) in (regions or {"": (1, 0.92)}).items()
        for year in YEARS
        for sex in ("female", "male")
        for start in STARTS[:-1]
    ]
    table = pd.DataFrame(rows, columns=["region", "year", "sex", "age", "population"])
    return table if regions else table.drop(columns="region")


HIP_RATES = by_age("rate", lambda sex, start: rate(sex, min(start, 90)), STARTS[:-1])
STUDY = {
    "years": [YEARS[0], YEARS[-1]],
    "population": {"file": population()},
    "incidence": {
        "file": pd.concat(HIP_RATES.assign(site=site, rate=HIP_RATES.rate * share) for site, share in SITES.items()),
        "year": 2020,
    },
    "trends": {"falling": -0.01},
    "deaths": {
        "method": "hazard-ratio",
        "ratio": {"hip": 3, "default": 1},
        "background": by_age("rate", death_rate, STARTS[:-1]),
    },
    "daly": {"weights": "gbd", "life_table": "gbd2019", "discount": 0.03},
    "costs": {"currency": "EUR", "per_fracture": {"care": {"hip": 20_000, "wrist": 2000}}},
    "history": {"risk_ratio": [4, 2.5, 1.5]},
    "appraisal": {"threshold": 30_000},
    "drugs": {"alendronate": DRUG},
}


READ = []  # the invented tables, which take longer to read than the model takes to run


def scenario(changes=None, draws=0, study=STUDY):
    opened = burden.load(study, changes)
    same_tables = isinstance(study, dict) and all(study[key] is STUDY[key] for key in ("population", "deaths"))
    same_tables = same_tables and not any(isinstance(value, pd.DataFrame) for value in (changes or {}).values())
    return build(opened.settings(), Sources(opened.document, read=READ if same_tables else []), Sampler(draws, 1))


def tables(options, changes=None, draws=0, study=STUDY):
    """The policies' tables, without the rest of a run. The summary is by policy, and `yearly` by policy and year."""
    study = study | {"policies": options}
    found = policies.tables(scenario(changes, 0, study), scenario(changes, draws, study) if draws else None)
    yearly = pd.concat([found["policies"], found["policies_afterwards"]]).set_index(["policy", "year"]).sort_index()
    summary = found["policy_summary"].set_index("policy")
    return SimpleNamespace(**found, summary=summary, yearly=yearly.drop(columns="currency"))
