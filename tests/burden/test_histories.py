"""The model of fracture histories: it adds up to the forecast, loses nobody, and agrees with simulated women."""

from itertools import islice

import numpy as np
import pandas as pd
import pytest

from burden.analyses.policies import inputs_of
from burden.cohorts.histories import Model, States, at
from burden.cohorts.policies import Care, current_care
from burden.inputs.histories import risks_of
from burden.study import bundled
from tests.burden import individuals
from tests.burden.policy_studies import KINDS, LIAISON, STUDY, population, scenario, tables


def model_of(built):
    """With today's treatment as the first policy states it."""
    risks, _, options = inputs_of(built)
    offers = next(iter(options.values()))
    courses = [referral.course for offer in offers for referral in offer.referrals.values()]
    return Model(risks, States.of(risks, courses)), Care(offers)


def at_random(seed):
    random = np.random.default_rng(seed)
    after_hip = random.uniform(1, 4, random.integers(1, 4)).tolist()
    return {
        "history": {"risk_ratio": {"female": random.uniform(1, 6), "male": 2}, "after_hip": after_hip},
        "deaths.years": 1 + 3 * (seed % 2),
        "deaths.later_ratio": {"hip": random.uniform(1, 2), "default": 1},
        "deaths.attributable": random.uniform(0.2, 1),
        "trends.falling": random.uniform(-0.03, 0.03),
        "drugs.alendronate.years": random.uniform(0.5, 6),
        "drugs.alendronate.persistence": random.random(),
        "policies.liaison.treated_today": random.random(),
        "policies.liaison.ages": [int(random.integers(70, 85)), int(random.integers(85, 110))],
    }


WITH_POLICY = STUDY | {"policies": {"liaison": LIAISON}}
RATES = STUDY["incidence"]["file"]
BY_REGION = {
    "population.file": population({"A": (0.3, 0.9), "B": (1, 0.94)}),
    "incidence.file": pd.concat([RATES.assign(region="A"), RATES.assign(region="B", rate=RATES.rate / 2)]),
}
CASES = {
    "norway-policy": lambda: scenario(None, 3, bundled.studies()["norway-policy"]),
    "regions": lambda: scenario(BY_REGION, 0, WITH_POLICY),
    **{f"seed {seed}": lambda seed=seed: scenario(at_random(seed), 0, WITH_POLICY) for seed in range(4)},
}


@pytest.fixture(scope="module", params=CASES)
def case(request):
    built = CASES[request.param]()
    model, care = model_of(built)
    years = list(islice(current_care(model, list(care.today.values()), max(built.draws, 1)), model.risks.years))
    return built, model, care, years


def test_current_care_is_the_forecast_in_every_cell(case):
    built, model, _, years = case
    forecast, cells = built.forecast, built.forecast.cells
    expected = (forecast.people * forecast.rates * forecast.trend).sum(axis=0)
    for year, (lived, _) in enumerate(years):
        ages = slice(cells.ages.stop - cells.ages.start)
        starts = [band.start - cells.ages.start for band in cells.bands]
        by_band = np.add.reduceat(lived.fractures[..., ages], starts, axis=-1).swapaxes(0, 1)
        np.testing.assert_allclose(by_band, expected[:, year], rtol=1e-9)
        people = forecast.people_by_age[:, year, 0, :, cells.ages.start : cells.ages.stop]
        np.testing.assert_allclose(lived.alive[..., ages], np.broadcast_to(people, lived.alive[..., ages].shape), 1e-9)
        deaths = lived.alive * at(model.risks.death, year, lived.counts.ages)[0]
        np.testing.assert_allclose(lived.deaths, deaths, rtol=1e-9)
        assert lived.counts.people.min() >= -1e-9


def test_persons_are_conserved_with_and_without_a_policy(case):
    _, model, care, years = case
    counts = years[2][0].counts
    for year, (usual, _) in enumerate(years[2:], 2):
        own = model.live(counts, year, care.starting(year, counts.ages), np.full((1, 1, 1, 1), 0.7), usual.solved)
        for lived in (usual, own):
            left = (lived.alive - lived.deaths)[..., :-1]
            np.testing.assert_allclose(lived.survivors.people.sum(axis=0), left, rtol=1e-9, atol=1e-9)
        counts = own.survivors.from_age(counts.youngest)


def test_equal_risks_make_the_share_with_a_fracture_the_cumulative_risk():
    flat = {"history.risk_ratio": 1, "deaths.ratio": 1, "cohort.age": 70}
    risks = risks_of(scenario(flat))
    first = Model(risks, States.of(risks)).first_year([], 1)
    never = np.cumprod(1 - risks.by_age(risks.rates)[0, 0, :, :, 70:99].sum(axis=0), axis=-1)
    assert first.people[0, 0, :, 1:30] / first.people[:, 0, :, 1:30].sum(axis=0) == pytest.approx(never)


def test_the_fractured_are_not_counted_twice_and_their_risk_is_highest_at_first():
    model, _ = model_of(scenario(None, 0, WITH_POLICY))
    usual, _ = next(current_care(model, [np.zeros((1,) * 5)], 1))
    assert (usual.solved.rates[..., 1:30] < at(model.rates, 0, slice(71, 100))).all()
    rates = []
    for state in (0, *(model.states.place(False, since) for since in (1, 2, 3, 9))):
        counts = usual.counts.changed(np.zeros_like)
        counts.people[state] = 1
        rates.append(model.live(counts, 0, [np.zeros((1,) * 4)], solved=usual.solved).fractures[0, 0, 0, 5])
    assert np.divide(rates, rates[0]) == pytest.approx([1, 4, 2.5, 1.5, 1.5])


TREATING = {"start": 2022, "treated": 0.9, "treated_today": 0.2, "drug": "drug"}
SIMULATED = {
    "after-fracture": TREATING | {"ages": [85, 95], "reach": 0.8},
    "screening": TREATING | {"ages": [85, 90], "uptake": 0.8, "high_risk": 0.3, "relative_risk": 2},
    "population": {"start": 2022, "ages": [85, 92], "share": 0.4, "relative_risk": 2, "uptake": 0.7}
    | {"risk_reduction": 0.4},
}


@pytest.mark.parametrize("kind", SIMULATED)
def test_the_model_agrees_with_simulated_women_within_monte_carlo_error(kind):
    policy = SIMULATED[kind] | {"kind": kind}
    row = tables({kind: policy}, study=individuals.study()).summary.loc[kind]
    modelled = {name: -row[f"lifetime_{name}_averted"] for name in ("fractures", "deaths", "cost")}
    modelled |= {name: row[f"lifetime_{name}_gained"] for name in ("life_years", "qalys")}
    modelled["treated"] = row.lifetime_treated
    for name, (simulated, error) in individuals.simulated(policy).items():
        assert abs(modelled[name] - simulated) < 3 * error < abs(simulated) / 5, name


@pytest.mark.parametrize("seed", range(3))
def test_no_change_in_care_gives_exactly_nothing(seed):
    changes = {key: value for key, value in at_random(seed).items() if not key.startswith("policies")}
    null = {
        name: KINDS[name] | {"treated": KINDS[name]["treated_today"], "cost": 0} for name in ("liaison", "screening")
    }
    null["exercise"] = KINDS["exercise"] | {"uptake": 0}
    null["all"] = {"kind": "package", "policies": list(null)}
    found = tables(null, changes, draws=3 * (seed == 0))
    assert not found.yearly.filter(regex="^(?!reached|bed_days)").to_numpy().any()
    assert set(found.summary.status) == {"equivalent"}


def test_nothing_differs_before_a_policy_starts():
    yearly = tables({name: policy | {"setup_cost": 1e6} for name, policy in KINDS.items()}, draws=3).yearly
    assert not yearly.query("year < 2022").filter(regex="^(?!bed_days)").to_numpy().any()
    first = yearly.xs(2022, level="year")
    assert (first.programme_cost > 1e6).all() and not first.life_years_gained.any()
    assert list(first.index[first.fractures_averted > 0]) == ["exercise", "screening"]  # a drug follows the fracture
    assert yearly.fractures_averted["liaison", 2023] > 0
