"""`burden cohort STUDY`, and what it shares with the published models: schedules, arms and the value of information."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import burden
from burden.analyses import cea
from projections.messages import InputError
from tests.burden import individuals
from tests.burden.policy_studies import DRUG, STUDY
from tests.helpers import notices, write_study

AGE, LIFE = 100, np.arange(11)
COHORT = {"age": AGE, "strategies": ["drug"]}
PLAIN = {"history": {"risk_ratio": 1, "after_hip": 1}, "deaths.case_fatality": 0, "appraisal.discount": 0}
PLAIN |= {"appraisal.first_year_utility": 1, "appraisal.later_utility": 1, "drugs.drug.offset": 0}
ALIVE = np.exp(-individuals.DEATH_RATE * LIFE)
INVENTED = individuals.study(cohort=COHORT)


def cohort(changes=None, study=INVENTED, **options):
    return burden.cohort(study, changes, **options)


def test_a_cohort_without_memory_by_hand():
    results = cohort(PLAIN | {"cohort.relative_risk": 2, "appraisal.discount": {"costs": 0.04, "qalys": 0.015}})
    table, taking = results.cea, np.where(LIFE < 3, 0.7**LIFE, 0)
    assert list(table.undiscounted_life_years) == pytest.approx([ALIVE.sum()] * 2)
    assert list(table.qalys) == pytest.approx([0.7 * ALIVE @ 1.015**-LIFE] * 2)
    assert list(table.fractures_hip) == pytest.approx([0.1 * ALIVE.sum(), 0.1 * ALIVE @ (1 - 0.5 * taking)])
    assert table.cost_treatment[1] == pytest.approx(200 * (ALIVE * taking) @ 1.04**-LIFE)
    assert table.cost[0] == pytest.approx(2 * individuals.RATES @ individuals.COST * ALIVE @ 1.04**-LIFE)
    assert "from its start" in results.manifest["discount_timing"]


def test_the_average_person_has_the_populations_rates_and_deaths_and_each_history_its_own():
    lives = {
        history: cohort({"cohort.history": history}).cea.iloc[0] for history in ("none", "average", "fracture", "hip")
    }
    assert lives["average"].undiscounted_life_years == pytest.approx(ALIVE.sum())
    assert lives["average"].fractures_hip == pytest.approx(0.05 * ALIVE.sum())
    assert np.diff([life.fractures_hip for life in lives.values()]).min() > 0
    assert lives["none"].qalys > max(lives["fracture"].qalys, lives["average"].qalys) > lives["hip"].qalys


def test_a_cohort_after_a_hip_fracture_agrees_with_simulated_women():
    table = cohort({"cohort": COHORT | {"age": 87, "history": "hip"}, "appraisal.discount": 0}).cea
    random, women = np.random.default_rng(0), 40_000
    everyone, untreated, treated = (individuals.Arm(women) for _ in range(3))
    for arm in (untreated, treated):
        arm.had_hip[:], arm.last_fracture[:], arm.lasting_loss[:] = True, 86, 1 - individuals.LATER[0]
    treated.begin(treated.alive, 87, random.random(women))
    other_death = 1 - np.exp(-individuals.DEATH_RATE) - individuals.RATES @ individuals.FATALITY
    for age in individuals.AGES:
        dice, mix = random.random((2, women)), everyone.relative_risk(age)[:, everyone.alive].mean(axis=1)
        for arm in (everyone, untreated, treated) if age >= 87 else (everyone,):
            arm.live(age, (individuals.RATES / mix)[:, None] * arm.relative_risk(age), other_death, dice, None)
    for name, column in {"cost": "cost_fractures", "qalys": "qalys", "life_years": "life_years"}.items():
        own, gain = untreated.totals[name], treated.totals[name] - untreated.totals[name]
        assert table[column][0] == pytest.approx(own.mean(), abs=3 * stats.sem(own))
        assert table[column].diff()[1] == pytest.approx(gain.mean(), abs=3 * stats.sem(gain))


def test_multipliers_multiply_so_that_quality_of_life_stays_above_nothing():
    qalys = cohort(PLAIN | {"appraisal.first_year_utility": 0.1, "appraisal.later_utility": 0.1}).cea.qalys[0]
    yearly = individuals.RATES.sum() * 0.9  # the mean share that a year's fractures take, from its middle
    assert qalys == pytest.approx(0.7 * ALIVE @ (1 - yearly) ** LIFE * (1 - yearly / 2))


def test_what_is_left_of_a_hip_fractures_excess_deaths_falls_on_the_cohort():
    lasting = {"deaths.years": 5, "deaths.later_ratio": {"hip": 2, "default": 1}, "history.risk_ratio": 1}
    lasting["cohort"] = {"age": 80, "history": "hip"}
    years = [cohort(lasting | {"cohort.years_since": n}, STUDY).cea.life_years[0] for n in (1, 3, 5, 9)]
    assert years[0] < years[1] < years[2] == pytest.approx(years[3])


@pytest.fixture(scope="module")
def drawn():
    drugs = {
        "alendronate": DRUG | {"cost": 2000, "risk_reduction": {"value": 0.3, "dist": "beta", "ci": [0.1, 0.5]}},
        "placebo": DRUG | {"risk_reduction": 0, "cost": {"value": 500, "dist": "gamma", "ci": [400, 600]}},
        "strong": {"risk_reduction": 0.7, "years": 1, "cost": 20_000},
    }
    strategies = ["alendronate", "placebo", ["strong", "alendronate"]]
    people = {"sex": "male", "age": 88, "start": 2022, "history": "fracture", "strategies": strategies}
    return cohort({"drugs": drugs, "cohort": people, "appraisal.threshold": 60_000}, STUDY, draws=200)


def test_any_number_of_strategies_each_with_its_intervals_discounted_and_not(drawn):
    table = drawn.cea.set_index("strategy")
    assert list(table.index) == ["no treatment", "alendronate", "placebo", "strong then alendronate"]
    assert list(table.status) == ["cheapest", "on the frontier", "dominated", "on the frontier"]
    assert table.incremental_qalys["placebo"] == 0 and table.compared_with.iloc[-1] == "alendronate"
    arms = drawn.arms.query("strategy == 'alendronate'")
    for name in ("cost", "qalys", "undiscounted_cost", "undiscounted_qalys"):
        ends = table.loc["alendronate", [f"{name}_low", f"{name}_high"]]
        assert list(ends) == pytest.approx(list(arms[name].quantile([0.025, 0.975])))
    assert (table.undiscounted_qalys > table.qalys).all()
    effect = drawn.parameter_draws["drugs.alendronate.risk_reduction"]
    assert np.corrcoef(effect, drawn.psa.query("strategy == 'alendronate'").incremental_qalys)[0, 1] > 0.9


def test_only_a_parameter_that_can_change_the_choice_is_worth_knowing(drawn):
    worth = drawn.value_of_information.set_index("parameter")
    benefit = (60_000 * drawn.arms.qalys - drawn.arms.cost).to_numpy().reshape(200, 4)
    evpi = benefit.max(axis=1).mean() - benefit.mean(axis=0).max()
    assert evpi > 0 and worth.evpi.iloc[0] == pytest.approx(evpi)
    assert worth.evppi["drugs.alendronate.risk_reduction"] > 0.9 * evpi > 10 * worth.evppi["drugs.placebo.cost"]


def test_the_value_of_each_parameter_in_a_normal_net_benefit():
    values = pd.DataFrame(np.random.default_rng(0).normal(size=(20_000, 3)), columns=["large", "small", "idle"])
    gain = 1 + 3 * values.large + 2 * values.small
    found = cea.value_of_information(np.column_stack([0 * gain, gain]), values.assign(draw=0), 1, np.inf)
    exact = [sd * stats.norm.pdf(1 / sd) - stats.norm.cdf(-1 / sd) for sd in (3, 2)]
    assert list(found.parameter) == list(values) and list(found.evppi) == pytest.approx([*exact, 0], abs=0.02)


def test_varied_settings_are_each_a_run():
    table = cohort(vary={"cohort.age": [90, AGE]}).sensitivity
    assert table.incremental_qalys[1] == cohort().cea.incremental_qalys[1] < table.incremental_qalys[0]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"cohort.age": 60}, "cohort.age: the study covers age 85"),
        ({"cohort.sex": "male"}, "cohort.sex: the study has no rows"),
        ({"cohort.start": 2050}, "cohort.start: 2050 is outside"),
        ({"cohort.strategies": ["drgu"]}, "there is no drug 'drgu'"),
        ({"cohort.strategies": {"no treatment": "drug"}}, "always compared"),
    ],
)
def test_a_slip_in_the_cohort_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        cohort(changes)


def test_a_cohort_that_is_not_discounted_for_want_of_a_rate_is_warned():
    assert "not discounted. Give" in notices(cohort())
    assert "not discounted. Give" not in notices(cohort({"appraisal.discount": 0}))


def test_a_study_without_a_cohort_is_told_what_to_add():
    with pytest.raises(InputError, match=r"it has no \[cohort\]"):
        cohort(study=STUDY)


FOREARM_ONLY = {"risk": {"hip": 0, "vertebra": 0, "forearm": 0.1}, "mortality": 0, "z_score": 0, "sensitivity": {}}
FOREARM_ONLY |= {"risk.forearm": 0.1, "start_age": 50, "compliance": 1}


def doom(changes, **options):
    return burden.cohort("doom", FOREARM_ONLY | changes, draws=0, **options)


def test_a_published_models_rate_steps_down():
    until = [doom({"discount": {"1-30": 0.035, "31+": 0.03}, "end_age": age}).cea for age in (90, 91)]
    assert until[1].life_years[0] - until[0].life_years[0] == pytest.approx(1.035**-30 * 1.03**-10)


def test_a_published_model_takes_a_rate_for_each_outcome_and_part_of_a_year():
    both, costs, qalys = (doom({"discount": rate}).cea for rate in ({"costs": 0.03, "qalys": 0.015}, 0.03, 0.015))
    assert both.cost.equals(costs.cost) and both.qalys.equals(qalys.qalys) and not both.cost.equals(qalys.cost)
    assert doom({"treatment.years": 1.5, "discount": 0}).cea.cost_treatment[1] == pytest.approx(1.5 * 5725)


def test_a_published_model_gives_each_arm_and_each_parameter_by_draw():
    results = burden.cohort("alendronate-denmark", {"sensitivity": {}}, draws=50)
    arms = results.arms.pivot(index="draw", columns="strategy", values="cost")
    assert list(arms["alendronate"] - arms["no treatment"]) == pytest.approx(list(results.psa.incremental_cost))
    assert list(results.cea.cost_high) == pytest.approx(list(arms.quantile(0.975)[results.cea.strategy]))
    plain = burden.cohort("alendronate-denmark", {"sensitivity": {}, "discount": 0}, draws=0).cea
    assert list(results.cea.undiscounted_qalys) == pytest.approx(list(plain.qalys))
    assert set(results.value_of_information.parameter) == set(results.parameter_draws) - {"draw"} != set()


def test_a_study_gives_a_published_model_its_mortality_and_a_table_warns_that_it_cannot(tmp_path):
    study = write_study(tmp_path)
    own, mixed = (doom({}, incidence=source) for source in (study, burden.export(study)))
    assert (own.manifest["mortality"], mixed.manifest["mortality"]) == ("study", "model")
    assert own.cea.life_years[0] < mixed.cea.life_years[0] and "has no death rates" in notices(mixed)
