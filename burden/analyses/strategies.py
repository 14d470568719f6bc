"""`burden cohort STUDY`: the study's own cohort, for life, under each of its strategies."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from burden.analyses import cea
from burden.analyses.assumptions import assumptions_of, facts_of
from burden.analyses.cohort import crossed
from burden.analyses.policies import threshold_of
from burden.cohorts import policies as model
from burden.cohorts.parameters import Outcomes
from burden.inputs.appraisal import values_of
from burden.inputs.cohort import patients_of, strategies_of
from burden.inputs.draws import Sampler
from burden.inputs.drugs import PAID_BY
from burden.inputs.histories import risks_of
from burden.inputs.scenario import Scenario, build
from burden.inputs.sources import Sources
from burden.inputs.study import one_scenario, scenarios_of
from burden.study.policies import NO_TREATMENT
from burden.study.study import Study
from projections.ages import Array
from projections.messages import InputError, within

TIMING = "everything in a year is discounted from its start, so the first year is not"


def outcomes(scenario: Scenario) -> Outcomes:
    patients, courses = patients_of(scenario), strategies_of(scenario)
    risks, values = risks_of(scenario), values_of(scenario, scenario.forecast.cells.years[patients.year])
    arms = model.strategies(risks, values, patients, courses, max(scenario.draws, 1)).values()
    price, cost_factor, health_factor = (
        each[:, :, 0, 0, 0] for each in (values.price_level, values.cost_discount_factor, values.health_discount_factor)
    )

    def totals(arm: model.Arm) -> dict[str, Array]:
        qalys, life_years = arm.outcomes["qalys"], arm.outcomes["life_years"]
        drugs, care = (
            price * sum((cost for name, cost in series.items() if name.startswith(PAID_BY)), 0 * qalys)
            for series in (arm.use, arm.outcomes)
        )
        yearly = {
            "cost": (drugs + care) * cost_factor,
            "qalys": qalys * health_factor,
            "life_years": life_years * health_factor,
            "cost_treatment": drugs * cost_factor,
            "cost_fractures": care * cost_factor,
            "undiscounted_cost": drugs + care,
            "undiscounted_qalys": qalys,
            "undiscounted_life_years": life_years,
        }
        for place, site in enumerate(scenario.forecast.cells.sites):
            yearly[f"fractures_{site}"] = arm.outcomes[f"fractures {place}"]
        return {name: value.sum(axis=1) for name, value in yearly.items()}

    by_arm = [totals(arm) for arm in arms]
    return Outcomes({name: np.column_stack([each[name] for each in by_arm]) for name in by_arm[0]})


def _table(scenario: Scenario) -> pd.DataFrame:
    names = [NO_TREATMENT, *scenario.settings.strategies]
    return cea.table(outcomes(scenario), names, threshold_of(scenario))


def _uncertainty(drawn: Scenario, point: pd.DataFrame) -> dict[str, pd.DataFrame]:
    found, names, draws, threshold = outcomes(drawn), list(point.strategy), drawn.draws, threshold_of(drawn)
    cost, qalys = found.values["cost"], found.values["qalys"]
    arms, parameters = cea.arms(found, names, draws), cea.parameter_draws(drawn.settings, drawn.lookup.sampler)
    gained = {f"incremental_{name}": (found.values[name] - found.values[name][:, :1]).ravel() for name in cea.TOTALS}
    thresholds = cea.thresholds(np.nan_to_num(threshold), point.cost.to_numpy(), point.qalys.to_numpy())
    tables = {
        "cea": point.assign(**cea.intervals(found, draws)),
        "psa": arms[["draw", "strategy"]].assign(**gained)[arms.strategy != NO_TREATMENT].reset_index(drop=True),
        "acceptability": cea.among_all(names, cost, qalys, thresholds, "strategy"),
        "arms": arms,
        "parameter_draws": parameters,
    }
    if np.isnan(threshold):
        drawn.lookup.notices.note("the value of information by parameter needs appraisal.threshold")
        return tables
    evpi = cea.among_all(names, cost, qalys, np.array([threshold]), "strategy").evpi[0]
    return tables | {
        "value_of_information": cea.value_of_information(threshold * qalys - cost, parameters, threshold, evpi)
    }


def analyse(
    study: Study, sources: Sources, scenario: str | None, vary: Mapping[str, list[Any]]
) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    point = one_scenario(study, sources, scenario)
    settings, (name, changes) = point.settings, study.pick(scenarios_of(study, sources), scenario)
    if settings.cohort is None:
        raise InputError(
            f"{study.document.name}: it has no [cohort]. Add one with an `age`, and a drug under [drugs]; the study "
            "norway-policy has both."
        )
    sampler, tables = Sampler(settings.uncertainty.draws, settings.uncertainty.seed), {"cea": _table(point)}
    sources.notices.note(f"timing of discounting: {TIMING}")
    if sampler.draws:
        tables = _uncertainty(build(settings, sources, sampler), tables["cea"])

    def varied(mix: Mapping[str, Any]) -> pd.DataFrame:
        with within(study.document.name):
            own = study.settings(changes, mix)
        return _table(build(own, sources))

    if vary:
        tables["sensitivity"] = crossed(varied, vary, sources, "strategy")
    for key in tables.keys() - {"parameter_draws"}:
        tables[key]["currency"] = settings.currency
    assumptions, threshold = assumptions_of(point, of_cohort=True), threshold_of(point)
    return tables | {"assumptions": assumptions}, facts_of(point, sampler) | {
        "model": "study",
        "scenario": name,
        "threshold": None if np.isnan(threshold) else threshold,
        "start_year": settings.cohort.start or settings.years[0],
        "discount_timing": TIMING,
    }
