"""`norway-policy` beside registries' second fractures, two trials and three other models. It is fitted to none."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from burden import api
from burden.analyses.policies import inputs_of
from burden.cohorts.histories import Counts, Model, Solved, States, Year, at
from burden.cohorts.policies import current_care, lives, policies
from burden.cohorts.valuation import Series
from burden.forecast import sums
from burden.forecast.axes import ZERO
from burden.inputs.cohort import patients_of
from burden.inputs.drugs import Course
from burden.inputs.histories import risks_of
from burden.inputs.scenario import Scenario
from burden.inputs.sources import Sources
from burden.inputs.study import one_scenario
from burden.reports.words import SEX
from burden.study import bundled

STUDY = bundled.studies()["norway-policy"]
Row = tuple[str, str, float, float, str]  # source, quantity, published, computed, note


def _scenario(changes: dict[str, Any]) -> Scenario:
    study = api.load(STUDY, changes)
    return one_scenario(study, Sources(study.document), None)


def _averted(scenario: Scenario) -> dict[str, Series]:
    """For each policy and year: the fractures averted at each site, the people reached, and discounted QALYs."""
    risks, values, options = inputs_of(scenario)
    found = {}
    for (name, _), arm in policies(risks, values, options, 1).items():
        sites = enumerate(scenario.forecast.cells.sites)
        found[name] = {site: -arm.outcomes[f"fractures {place}"][0] for place, site in sites}
        found[name]["all"] = np.sum(list(found[name].values()), axis=0)
        qalys = arm.outcomes["qalys"][0] * values.health_discount_factor.ravel()
        found[name] |= {"reached": arm.use["reached"][0], "qalys": qalys}
    return found


def _for_one_year(name: str, **variants: dict[str, Any]) -> dict[str, Series]:
    """Variants of a bundled policy that are offered in full for one year, and followed for life."""
    study = api.load(STUDY).shared
    own = {key: value for key, value in study["policies"][name].items() if key != "other_trials"}
    changes: dict[str, Any] = {f"policies.{each}": False for each in study["policies"]}
    changes |= {f"policies.{variant}": own | {"ramp_years": 1} | more for variant, more in variants.items()}
    persistent = study["drugs"]["alendronate"] | {"persistence": 1}
    return _averted(_scenario({"years": [2027, 2027], "drugs.persistent": persistent} | changes))


def _after_first_hip(scenario: Scenario, removed: bool) -> list[Year]:
    """The later years of the first year's first hip patients, as shares of each sex.

    With `removed`, nobody lives on after another hip fracture, so that each is counted once.
    """
    risks = risks_of(scenario)
    model = Model(risks, States.of(risks))
    first, *later = (lived for lived, _ in islice(current_care(model, [], 1), risks.years))
    hip, ages = scenario.forecast.cells.sites.index("hip"), first.counts.ages
    patients, people = (first.fractures - first.after_hip)[hip], np.zeros_like(first.counts.people)
    patients = patients / patients.sum(axis=-1, keepdims=True)
    survival = 1 - first.solved.other_death - at(model.excess_deaths[0], 0, ages)[hip]
    people[model.states.place(True, 1)] = patients * survival
    due = model.due_later(Counts(ages.start, people), patients * model.is_hip, 0)
    counts, years = Counts(ages.start + 1, people, due).changed(lambda each: each[..., :-1]), []
    if removed:
        excess, *afterwards = risks.excess_deaths
        fatal = [np.maximum(excess, risks.is_hip), *(each * (1 - risks.is_hip) for each in afterwards)]
        model = Model(replace(risks, excess_deaths=fatal), model.states)
    for year, usual in enumerate(later, 1):
        own = slice(counts.youngest - usual.counts.youngest, None)
        solved = Solved(usual.solved.rates[..., own], usual.solved.other_death[..., own], None)
        years.append(model.live(counts, year, solved=solved))
        counts = years[-1].survivors
    return years


def _in_year(year: int, changes: dict[str, Any]) -> Scenario:
    """Eleven years at the fracture rates of an earlier one."""
    past = api.load(STUDY).shared["incidence"]["past_trend"]
    then = {sex: (1 + change) ** (year - past["until"]) for sex, change in past["change"].items()}
    years = [past["until"], past["until"] + 10]
    return _scenario({"years": years, "scenarios.base.trend": "constant", "incidence.multiplier": then} | changes)


def omsland(paper: dict[str, Any]) -> Iterator[Row]:
    default = bundled.reference("appraisal")["history"]["risk_ratio"]
    variants: dict[str, tuple[dict[str, Any], str]] = {
        "": (
            {},
            f"On rates moved back to {paper['year']}. van Geel's ratios are for any fracture in Dutch women. Ours: "
            "using them for the hip and for men, and the imputed sites. Our patients live longer, as they have the "
            "mortality of the 2020s and one year of excess; the deaths are Diamantopoulos et al.'s, of 2004-05.",
        ),
        ", lasting excess deaths": (
            {"deaths.years": 10, "deaths.later_ratio": 2},
            "To show how much of the gap that is: with twice the population's death rate in years 2-10. That is ours.",
        ),
        ", the default ratio": (
            {"history.risk_ratio": default},
            "With Kanis's ratio in every year, which a study without [history] has.",
        ),
    }
    for label, (changes, note) in variants.items():
        scenario = _in_year(paper["year"], changes)
        cells, years = scenario.forecast.cells, _after_first_hip(scenario, removed=True)
        second = np.sum([year.fractures[cells.sites.index("hip"), 0].sum(axis=-1) for year in years], axis=0)
        found = {"second_hip_percent": ("Second hip fracture in ten years", second)}
        if "history.risk_ratio" not in changes:
            alive = _after_first_hip(scenario, removed=False)[4].alive[0].sum(axis=-1)
            found["dead_in_five_years"] = ("Dead five years after a hip fracture", 1 - alive)
        for key, (quantity, shares) in found.items():
            for sex, share in zip(cells.sexes, shares, strict=True):
                yield paper["source"], f"{quantity}, {SEX[sex].lower()}{label}, %", paper[key][sex], 100 * share, note


def banefelt(paper: dict[str, Any]) -> Iterator[Row]:
    scenario = _scenario({"cohort.age": paper["mean_age"], "cohort.history": "fracture"})
    risks, patients = risks_of(scenario), patients_of(scenario)
    model = Model(risks, States.of(risks))
    years, share = next(lives(model, patients, [Course(ZERO, {})], 1)), 0.0
    for year, published in enumerate(paper["refractured_percent"], 1):
        lived = years[year - 1]
        spared_so_far = lived.counts.people[model.states.place(False, year)]
        rates = lived.solved.rates * at(risks.risk_ratio, year - 1, lived.counts.ages)
        share += (spared_so_far * rates)[:, 0, patients.sex].sum()
        yield (
            paper["source"],
            f"Another fracture within {year} year{'s' * (year > 1)}, women, %",
            published,
            100 * share,
            f"Swedish patients of all ages and sites, beside ours at their mean age of {paper['mean_age']} and four "
            "sites, with van Geel's ratios.",
        )


def liaison(nofract: dict[str, Any], mclellan: dict[str, Any], jones: dict[str, Any]) -> Iterator[Row]:
    ours = "Ours: the reach of 80%, alendronate for all who are treated, and its offset."
    kinds: dict[str, dict[str, Any]] = {"chain": {}, "persistent": {"drug": "persistent"}}
    kinds["every"] = {"overall_effect": 1, "effect_years": 4}  # averts every refracture, and so counts them
    variants = {f"{sex} {kind}": {"sex": sex} | own for sex in nofract["hazard_ratio"] for kind, own in kinds.items()}
    glasgow = {"reach": 1, "treated": mclellan["treated"], "treated_today": mclellan["treated_today"]}
    found = _for_one_year("liaison", glasgow=glasgow, **variants)
    in_trial = {name: sum(own[site][:5].sum() for site in ("hip", "wrist", "humerus")) for name, own in found.items()}
    intervals = " and ".join(f"{low} to {high}" for low, high in nofract["interval"].values())
    notes = {
        "chain": f"Over four years; the trial's intervals are {intervals}. Reach, treatment and the drug's effect give "
        f"less than it saw, so `policy_trials` has the trial's own effect. {ours}",
        "persistent": "If nobody stopped the drug early. That explains only part of the gap.",
    }
    for kind, note in notes.items():
        for sex, ratio in nofract["hazard_ratio"].items():
            quantity = f"Liaison service: ratio of refractures, {SEX[sex].lower()}"
            quantity += "" if kind == "chain" else ", all persist"
            yield nofract["source"], quantity, ratio, 1 - in_trial[f"{sex} {kind}"] / in_trial[f"{sex} every"], note
    note = (
        "With its shares treated, and Norway's patients and rates, for life. Ours: alendronate for all, and its offset."
    )
    for key, name, label in (("all", "fractures", "Fractures"), ("hip", "hip_fractures", "Hip fractures")):
        per_patient = found["glasgow"][key].sum() / found["glasgow"]["reached"].sum()
        yield mclellan["source"], f"{label} averted per 1,000 patients", mclellan[name], 1000 * per_patient, note
    qalys = found["glasgow"]["qalys"].sum() / found["glasgow"]["reached"].sum()
    yield mclellan["source"], "QALYs gained per 1,000 patients", mclellan["qalys"], 1000 * qalys, note

    others = api.load(STUDY).shared["policies"].keys() - {"liaison"}
    scenario = _scenario({f"policies.{name}": False for name in others} | {"policies.liaison.other_trials": {}})
    fractures = sums.national(scenario.forecast)["fractures"][1:, 0]
    yield (
        jones["source"],
        "Liaison service: share of all fractures averted, %",
        jones["averted_percent"],
        100 * _averted(scenario)["liaison"]["all"][1 : len(fractures) + 1].sum() / fractures.sum(),
        "Australia's largest expansion over 12 years and all sites, beside the bundled service over 10 and four. "
        + ours,
    )


def scoop(paper: dict[str, Any]) -> Iterator[Row]:
    found = _for_one_year("screening", chain={"uptake": 1}, every={"overall_effect": 1, "effect_years": 5})
    chain, every = found["chain"], found["every"]
    ours = "All take part, as in the trial. Ours: a relative risk of 3 for those at high risk, and the drug's offset."
    for site, label in (("all", "fractures"), ("hip", "hip fractures")):
        low, high = paper["interval"][site]
        yield (
            paper["source"],
            f"Screening: {label} in five years against usual care",
            paper["hazard_ratio"][site],
            1 - chain[site][:5].sum() / every[site][:5].sum(),
            f"The trial's interval is {low} to {high}. {ours}",
        )
    lifetime = {"hip_fractures": chain["hip"], "other_fractures": chain["all"] - chain["hip"], "qalys": chain["qalys"]}
    for name, series in lifetime.items():
        label = "QALYs gained" if name == "qalys" else f"{name.replace('_', ' ')} averted"
        yield (
            paper["source"],
            f"Screening: {label} per 1,000 women, for life",
            paper["lifetime"][name],
            1000 * series.sum() / chain["reached"].sum(),
            f"Its long-term model starts from the trial's effect. {ours}",
        )


def rows() -> Iterator[Row]:
    published = bundled.reference("published")
    yield from omsland(published["omsland"])
    yield from banefelt(published["banefelt"])
    yield from liaison(published["nofract"], published["mclellan"], published["jones"])
    yield from scoop(published["scoop"])
