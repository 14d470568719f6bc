"""How far each input is the country's own, and which would do most good to replace."""

import re
from collections import defaultdict

import numpy as np
import pandas as pd

from burden.analyses.assumptions import spelled_out
from burden.inputs.scenario import Scenario
from burden.study.describe import walk
from burden.study.documents import CHANGED
from burden.study.grades import Grades
from burden.study.values import Number
from projections.labels import site_of

MEASURES = ("fractures", "dalys", "cost")

# The input that each setting or choice belongs to, by the longest start of its key. None is for choices of method.
INPUTS = {
    "population": "population",
    "deaths.background": "death_rates",
    "observed": "hip_fractures",
    "incidence": "hip_fractures",
    "incidence.patterns": None,
    "age_pattern": "age_pattern",
    "trend": "trend",
    "impute": "other_sites",
    "deaths": "excess_deaths",
    "impute.relative_fatality": "excess_deaths",
    "daly.weights": "disability",
    "costs.per_fracture": "hip_cost",
    "costs.yearly": "hip_cost",
    "impute.relative_cost": "other_costs",
    "prevention": "prevention",
    "productivity": "work",
    "productivity.income": "income",
    "productivity.currency": None,
    "productivity.discount": None,
}


def input_of(key: str, sites: list[str]) -> str | None:
    starts = [start for start in INPUTS if f"{key}.".startswith(f"{start}.")]
    found = INPUTS[max(starts, key=len)] if starts else None
    return "other_costs" if found == "hip_cost" and set(map(site_of, key.split("."))) & set(sites) else found


def _sources(base: Scenario, assumptions: pd.DataFrame, others: list[str]) -> dict[str, list[str]]:
    """For each input that the study has."""
    settings, found = base.settings, defaultdict(list)
    calibrated = settings.observed and settings.observed.calibrate
    for row in assumptions.itertuples():
        key = "trend" if f"{row.setting}.".startswith(f"trends.{settings.trend}.") else row.setting
        if key == "incidence":
            pattern = settings.incidence.pattern
            found["age_pattern"].append(settings.incidence.patterns[pattern].source if pattern else row.source)
            if set(others) - set(settings.impute.sites if settings.impute else ()):
                found["other_sites"].append(row.source)
        if (name := input_of(key, others)) and row.setting.partition(".")[0] != (
            "incidence" if calibrated else "observed"
        ):
            found[name].append(row.source)
    return {
        name: list(dict.fromkeys(source.rstrip(".") for source in sources if source)) for name, sources in found.items()
    }


def _briefly(sources: list[str]) -> str:
    """Of many sources, only how each begins. The table of assumptions has them whole."""
    if len(sources) > 2:
        sources = list(dict.fromkeys(re.split("[:;] ", source)[0] for source in sources))
    return ". ".join(sources)


def _swings(base: Scenario, sensitivity: pd.DataFrame, others: list[str]) -> pd.DataFrame:
    """By input and measure, as shares of the total. An input's numbers add up; a choice may move it further."""
    rows = sensitivity.assign(share=sensitivity.swing / sensitivity.base, choice=sensitivity["range"] == "choices")
    streams = {each.stream: ".".join(path) for path, each, _ in walk(spelled_out(base)) if isinstance(each, Number)}
    rows["input"] = [input_of(key, others) or input_of(streams.get(key, ""), others) for key in rows.parameter]
    by_kind = rows.groupby(["input", "measure", "choice"]).share.sum()
    return by_kind.groupby(["input", "measure"]).max().unstack()


def grades(base: Scenario, stated: Grades, assumptions: pd.DataFrame, sensitivity: pd.DataFrame) -> pd.DataFrame:
    others = [site_of(site) for site in base.forecast.cells.sites if site_of(site) != "hip"]
    sources, rows = _sources(base, assumptions, others), []
    for name, grade in stated:
        if name in sources:
            changed = any(source.startswith(CHANGED) for source in sources[name])
            rows.append((name, "ungraded" if changed or grade is None else grade, _briefly(sources[name])))
    table = pd.DataFrame(rows, columns=["input", "grade", "source"])
    swings = _swings(base, sensitivity, others).reindex(index=table.input, columns=list(MEASURES))
    measured = swings.loc[swings.notna().any(axis=1), swings.notna().any()].fillna(0)
    table[list(MEASURES)] = measured.reindex_like(swings).to_numpy()
    table.loc[table.grade == "own", list(MEASURES)] = np.nan
    gain = table[list(MEASURES)].mean(axis=1).where(table.grade.isin(["borrowed", "assumed"])).fillna(0)
    table["replace_first"] = (np.arange(len(table)) == gain.argmax()) & (gain > 0)
    return table
