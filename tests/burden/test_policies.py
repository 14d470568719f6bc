"""Policies: what each kind buys and costs, packages, the budget, the ranking, draws, grids and bad input."""

import numpy as np
import pandas as pd
import pytest

import burden
from burden.analyses.policies import check
from burden.cohorts import policies as model
from burden.forecast import sums
from projections.messages import InputError
from tests.burden.policy_studies import (
    DRUG,
    EXERCISE,
    KINDS,
    LIAISON,
    SCREENING,
    STUDY,
    population,
    scenario,
    tables,
)
from tests.helpers import PRODUCTIVITY, lognormal, notices

EVERYONE = {"kind": "population", "start": 2022, "risk_reduction": 0.3, "cost": 10}
NO_MEMORY = {"history.risk_ratio": 1, "deaths.ratio": 1}  # so an averted fracture changes no later one
UNCERTAIN = {"policies.liaison.treated": {"value": 0.38, "dist": "beta", "ci": [0.25, 0.5]}}


def package(*names):
    return {"kind": "package", "policies": list(names)}


def forecast(measure, changes=None):
    """[year, site, sex, band]"""
    return sums.by_cell(scenario(changes).forecast)[measure][0]


@pytest.fixture(scope="module")
def kinds():
    return tables(KINDS | {"all": package(*KINDS)})


def test_the_summary_sums_the_years_and_discounts_the_whole_lifetime(kinds):
    for name, row in kinds.summary.iterrows():
        yearly = kinds.yearly.loc[name].drop(columns="bed_days_averted")
        assert list(row[yearly.columns]) == pytest.approx(list(yearly.loc[:2025].sum()))
        assert list(row["lifetime_" + yearly.columns]) == pytest.approx(list(yearly.sum()))
        factor = 1.03 ** -(yearly.index.to_numpy() - 2022.0)
        cost, qalys = yearly.net_cost @ factor, yearly.qalys_gained @ factor
        assert (row.cost_per_qaly, row.net_benefit) == pytest.approx((cost / qalys, 30_000 * qalys - cost))
        assert row.lifetime_qalys_gained > 2 * row.qalys_gained and not yearly.reached.loc[2026:].any()


@pytest.mark.parametrize("measure", ["fractures", "deaths", "dalys", "cost"])
def test_in_its_first_year_a_direct_effect_averts_that_share_of_the_forecast(measure):
    first = tables({"all": EVERYONE}).yearly.loc["all", 2022]
    assert first[f"{measure}_averted"] == pytest.approx(0.3 * forecast(measure)[2].sum(), rel=1e-9)


def test_a_group_with_its_share_risk_ramp_sex_and_ages_by_hand():
    policy = EXERCISE | {"ramp_years": 2, "sex": "male", "ages": [80, 89], "fixed_cost": 1000, "setup_cost": 500}
    yearly = tables({"x": policy}, NO_MEMORY | {"appraisal.bed_days": {"hip": 8, "wrist": 1}}).yearly.loc["x"][:6]
    ramp, fractures = np.array([0, 0, 0.5, 1, 1, 1]), forecast("fractures")[:, :, 1, 2:4].sum(axis=-1)
    averted = fractures * (ramp * 0.5 * 0.3 * 0.6 / (0.6 + 0.6))[:, None]
    assert list(yearly.fractures_averted) == pytest.approx(averted.sum(axis=1))
    assert list(yearly.bed_days_averted) == pytest.approx(averted @ [8, 1])
    taking_part = ramp * 0.2 * scenario().forecast.people[0, 0, :, 0, 1, 2:4].sum(axis=-1)
    assert list(yearly.treated) == pytest.approx(taking_part)
    assert list(yearly.programme_cost) == pytest.approx(200 * taking_part + 1000 * ramp + 500 * (ramp == 0.5))


def test_a_liaison_service_pays_for_those_reached_and_treats_the_difference_from_today():
    no_deaths = {"deaths.ratio": 1, "deaths.background": STUDY["deaths"]["background"].assign(rate=1e-9)}
    yearly = tables({"x": LIAISON | {"sites": "hip", "ages": [70, 99]}}, no_deaths).yearly.loc["x"]
    reached = 0.8 * forecast("fractures")[2, 0, :, :6].sum()
    assert (yearly.reached[2022], yearly.programme_cost[2022]) == pytest.approx((reached, 150 * reached))
    assert yearly.treated[2023] == pytest.approx(reached * (0.38 - 0.17), rel=1e-6)
    assert yearly.programme_cost[2023] == pytest.approx(150 * yearly.reached[2023] + 60 * yearly.treated[2023])


def test_a_change_of_drug_is_charged_the_difference_in_price():
    switch = LIAISON | {"treated": 0.17, "drug": "branded", "drug_today": "alendronate", "cost": 0}
    twice = LIAISON | {"treated": 0.34, "cost": 0}
    found = tables({"switch": switch, "twice": twice}, {"drugs.branded": DRUG | {"cost": 120}}).yearly
    assert found.fractures_averted["switch"].abs().max() < 1e-6
    assert found.programme_cost["switch", 2023] == pytest.approx(found.programme_cost["twice", 2023])


def test_screening_invites_each_woman_once():
    yearly = tables({"x": SCREENING}, NO_MEMORY).yearly.loc["x"]
    women = scenario().forecast.people_by_age[0, :, 0, 0]
    assert list(yearly.reached.loc[2022:2025]) == pytest.approx(0.6 * np.r_[women[2, 75:85].sum(), women[3:, 75]])
    assert yearly.treated[2022] == pytest.approx(yearly.reached[2022] * 0.15 * (0.8 - 0.25))


def test_a_trials_effect_stands_in_place_of_the_chain_and_other_trials_beside_it():
    trial = {"overall_effect": 0.1, "effect_years": 2}
    others = {"null": trial | {"overall_effect": 0}, "same": trial, "harm": trial | {"overall_effect": -0.1}}
    found = tables({"chain": SCREENING | {"other_trials": others}, "trial": SCREENING | trial}, NO_MEMORY)
    assert found.yearly.fractures_averted["trial", 2022] == pytest.approx(
        0.1 * forecast("fractures")[2, :, 0, 1:3].sum()
    )
    assert not found.yearly.fractures_averted["trial"].loc[2027:].abs().round(6).any()
    assert list(found.summary.basis) == ["chain", "trial"] and len(found.policy_ranking) == 3
    beside, own = found.policy_trials.set_index("trial"), found.summary.loc["trial"]
    assert list(beside.fractures_averted) == pytest.approx(own.fractures_averted * np.array([0, 1, -1]))
    assert list(beside.programme_cost) == pytest.approx([found.summary.programme_cost["chain"]] * 3)
    assert list(beside.cost_per_qaly.isna()) == [True, False, True]


def test_after_a_fracture_a_trials_effect_is_that_of_a_drug_that_every_patient_takes():
    trial = {"kind": "after-fracture", "start": 2022, "overall_effect": 0.12, "effect_years": 3}
    chain = {"kind": "after-fracture", "start": 2022, "drug": "same", "treated": 1}
    found = tables({"trial": trial, "chain": chain}, {"drugs.same": {"risk_reduction": 0.12, "years": 3}}).yearly
    assert list(found.qalys_gained["trial"]) == pytest.approx(list(found.qalys_gained["chain"]))


def test_the_parts_of_a_package_act_on_the_risk_that_the_others_leave(kinds):
    options = {"a": EVERYONE, "b": EVERYONE, "both": package("a", "b"), "one": EVERYONE | {"risk_reduction": 0.51}}
    found = tables(options).yearly.qalys_gained
    assert list(found["both"]) == pytest.approx(list(found["one"]))
    averted = kinds.summary.fractures_averted
    assert averted[list(KINDS)].max() < averted["all"] < 0.99 * averted[list(KINDS)].sum()


def test_a_package_for_each_sex_is_the_policy_for_both(kinds):
    halves = {sex: LIAISON | {"sex": sex} for sex in ("female", "male")}
    pd.testing.assert_frame_equal(
        tables(halves | {"both": package(*halves)}).yearly.loc["both"], kinds.yearly.loc["liaison"], atol=1e-6
    )


def test_an_option_does_not_depend_on_the_others(kinds):
    alone = tables({"screening": SCREENING}).yearly.loc["screening"]
    pd.testing.assert_frame_equal(alone, kinds.yearly.loc["screening"].loc[alone.index], atol=1e-6)


def test_a_frail_group_gains_less_and_saves_less_alone_and_in_a_package():
    costs = {"costs.per_fracture": {"surgery": 1000, "care": 3000}, "costs.payers": {"care": "town"}}
    frail = EXERCISE | {"relative_health": 0.5, "relative_cost": {"town": 0.2}}
    options = {"usual": EXERCISE, "frail": frail, "liaison": LIAISON}
    options |= {f"with {name}": package(name, "liaison") for name in ("usual", "frail")}
    scales = {"fractures_averted": 1, "deaths_averted": 1, "qalys_gained": 0.5, "dalys_averted": 0.5}
    found = tables(options, costs).summary
    for name, scale in (scales | {"cost_averted": (1000 + 0.2 * 3000) / 4000}).items():
        own = found[f"lifetime_{name}"]
        assert own["frail"] == pytest.approx(scale * own["usual"])
        assert own["with frail"] - own["liaison"] == pytest.approx(scale * (own["with usual"] - own["liaison"]))
    assert found.programme_cost["frail"] == found.programme_cost["usual"]


def test_only_attributable_deaths_are_averted():
    gained = [
        tables({"x": EVERYONE}, {"deaths.attributable": share}).yearly.life_years_gained["x", 2023]
        for share in (1, 0.25, 0)
    ]
    assert gained == pytest.approx(0.3 * forecast("deaths")[2].sum() * np.array([1, 0.25, 0]), abs=1e-6)


def test_a_lasting_cost_falls_in_the_years_when_it_is_paid_and_on_its_payer():
    costs = NO_MEMORY | {
        "costs.yearly.home": {"cost": 1000, "share": 0.5, "years": 1.5},
        "costs.payers": {"care": "state", "home": "town"},
        "costs.price_growth": 0.02,
    }
    found = tables({"x": EVERYONE | {"start": 2024, "ages": [70, 89], "payer": "charity"}}, costs)
    budget = found.policy_budget.set_index(["payer", "year"])
    first, second = 500 * found.yearly.fractures_averted["x"].loc[2024:2025]
    paid = np.array([first, first / 2 + second, second / 2]) * 1.02 ** np.arange(4, 7)
    assert list(budget.cost_averted["town"].loc[2024:]) == pytest.approx(paid[:2])
    assert found.yearly.cost_averted["x", 2026] == pytest.approx(paid[2])
    assert list(budget.index[budget.programme_cost > 0]) == [("charity", 2024), ("charity", 2025)]
    assert list(budget.net_cost.groupby("year").sum()) == pytest.approx(list(found.policies.net_cost))


def test_a_cost_for_life_sums_to_the_forecasts():
    costs = {"costs.yearly.home": {"cost": 1000}, "history.risk_ratio": 1, "deaths.attributable": 0}
    row = tables({"x": EVERYONE}, costs).summary.loc["x"]
    assert row.lifetime_cost_averted == pytest.approx(0.3 * forecast("cost", costs)[2:].sum())


def test_rates_step_down_and_differ_for_costs_and_health():
    discount = {"costs": {"1-3": 0.05, "4+": 0.02}, "qalys": 0}
    found = tables({"x": LIAISON}, {"appraisal.discount": discount})
    row, yearly = found.summary.loc["x"], found.yearly.loc["x"].loc[2022:]
    later = np.arange(len(yearly))
    factor = 1.05 ** -np.minimum(later, 3) * 1.02 ** -np.maximum(later - 3, 0)
    assert row.discounted_net_cost == pytest.approx(yearly.net_cost @ factor)
    assert row.discounted_qalys_gained == pytest.approx(row.lifetime_qalys_gained)


def test_the_ranking_has_dominance_extended_dominance_and_the_frontier():
    steps = {"small": (0.1, 100), "bent": (0.2, 900), "large": (0.4, 1000), "waste": (0.05, 2000)}
    found = tables({name: EVERYONE | {"risk_reduction": r, "cost": cost} for name, (r, cost) in steps.items()})
    ranking = found.policy_ranking.set_index("policy")
    assert list(ranking.index) == ["current care", *steps]
    assert list(ranking.status) == [
        "cheapest",
        "on the frontier",
        "extendedly dominated",
        "on the frontier",
        "dominated",
    ]
    step = ranking.loc["large", "discounted_net_cost":"discounted_qalys_gained"].astype(float)
    step -= ranking.loc["small", step.index].astype(float)
    assert (ranking.icer["large"], ranking.compared_with["large"]) == (step.iloc[0] / step.iloc[1], "small")
    assert found.summary.status.equals(ranking.status[list(steps)])


def test_productivity_is_a_perspective_of_its_own(kinds):
    work = PRODUCTIVITY | {"currency": "EUR", "retirement_age": 75, "first_age": 70, "disabled_share": 0}
    work |= {"sick_days": 23, "working_days": 230, "employment": 0.5}
    found = tables({"x": EVERYONE}, NO_MEMORY | {"productivity": work, "appraisal.discount": 0})
    gain = 0.3 * forecast("fractures")[2:, 0, :, 0].sum() * 0.1 * 0.5 * 600_000
    cost = found.policy_ranking.query("policy == 'x'").set_index("perspective").discounted_net_cost
    assert cost["health care"] == found.summary.discounted_net_cost["x"]
    assert cost["health care"] - cost["with productivity"] == pytest.approx(gain)
    assert set(kinds.policy_ranking.perspective) == {"health care"}


def test_values_by_sex_and_age_and_their_draws_give_what_the_plain_numbers_do(kinds):
    def split(value):
        narrow = {"value": value, "dist": "uniform", "min": value * (1 - 1e-9), "max": value * (1 + 1e-9)}
        return {"female": {"70-79": narrow, "80+": value}, "male": narrow}

    changes = {"history.risk_ratio": {"1": split(4), "2": 2.5, "3+": split(1.5)}, "policies.liaison.reach": split(0.8)}
    changes |= {"drugs.alendronate.persistence": split(0.6), "policies.screening.high_risk": split(0.15)}
    found = tables(KINDS, changes, draws=2).summary
    for name in ("lifetime_fractures_averted", "discounted_net_cost", "lifetime_life_years_gained"):
        assert list(found[f"{name}_low"]) == pytest.approx(list(kinds.summary[name][found.index]))


def test_regions_are_taken_together():
    people = population({"A": (0.3, 0.9), "B": (1, 0.94)})
    whole = people.groupby(["year", "sex", "age"], as_index=False).population.sum()
    found = [tables({"x": LIAISON}, {"population.file": table}).summary.fractures_averted for table in (people, whole)]
    assert found[0].x == pytest.approx(found[1].x, rel=1e-3)  # each region's bands are split into ages by themselves


def test_policy_settings_are_drawn_and_the_options_share_their_draws(kinds):
    found = tables({"liaison": LIAISON, "screening": SCREENING}, UNCERTAIN, draws=60)
    liaison, screening = found.summary.loc["liaison"], found.summary.loc["screening"]
    assert liaison.qalys_gained == pytest.approx(kinds.summary.qalys_gained["liaison"])
    assert liaison.treated_low < 0.7 * liaison.treated < 1.3 * liaison.treated < liaison.treated_high
    assert screening.treated_low == pytest.approx(screening.treated_high)
    chances = found.policy_acceptability.groupby("threshold").probability
    assert chances.sum().round(9).eq(1).all() and chances.size().eq(3).all()
    best = found.policy_acceptability.query("threshold == 30000").set_index("policy").probability
    assert found.policy_ranking.set_index("policy").probability_best.to_dict() == best.to_dict()


def test_draws_do_not_depend_on_how_many_are_run_at_once(monkeypatch):
    changes = UNCERTAIN | {"history.risk_ratio": lognormal(2, 1.5, 3), "incidence.multiplier": lognormal(1, 0.8, 1.2)}
    whole = tables({"liaison": LIAISON}, changes, draws=5).yearly
    monkeypatch.setattr(model, "DRAWS_AT_ONCE", 2)
    pd.testing.assert_frame_equal(tables({"liaison": LIAISON}, changes, draws=5).yearly, whole, atol=1e-6)


def test_policy_settings_are_grid_axes(tmp_path, kinds):
    study = STUDY | {"policies": {"liaison": LIAISON}, "grid": {"policies.liaison.treated": [0.17, 0.38]}}
    results = burden.grid(study, tmp_path, report=False)
    assert list(results.policy_summary.qalys_gained) == pytest.approx([0, kinds.summary.qalys_gained["liaison"]])
    assert "changes nothing" not in notices(results)


def test_a_run_keeps_its_forecast_and_says_what_it_assumed():
    bare = {"kind": "after-fracture", "drug": "free", "treated": 0.4}
    changes = {"drugs.free": {"risk_reduction": 0.3, "years": 3}, "policies": {"bare": bare, "exercise": EXERCISE}}
    results = burden.run(burden.load(STUDY | {"costs": {"currency": "EUR"}}, changes))
    assert list(results.summary.fractures) == pytest.approx(forecast("fractures").sum(axis=(1, 2, 3)))
    assert list(results.policies)[:4] == ["scenario", "policy", "year", "treated"]
    assert results.policy_summary.start[0] == 2021
    for words in ("free: it has no `cost`", "no `treated_today`", "bare: it has no `cost`", "`relative_health`"):
        assert words in notices(results)
    assert all(words in notices(results) for words in ("the 3% of [daly]", "Ara and Brazier", "saves nothing"))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"policies.liaison.kind": "liason"}, "after-fracture"),
        ({"policies.liaison.reach": 80}, "Write 30% as 0.3"),
        ({"policies.liaison.uptake": 0.5}, "has no `uptake`"),
        ({"policies.liaison.drug": "alendronat"}, "no drug 'alendronat'"),
        ({"policies.liaison.start": 2040}, "outside the study's years"),
        ({"policies.liaison.ages": [80, 70]}, "from the first to the last"),
        ({"policies.liaison.ages": [20, 40]}, "nobody is targeted"),
        ({"policies.liaison.sites": ["ankle"]}, "no site 'ankle'"),
        ({"policies.liaison.treated": {"70-79": 0.4}}, "missing for age 80"),
        ({"policies.liaison.overall_effect": 0.1}, "needs `effect_years`"),
        ({"policies.liaison.effect_years": 3}, "how long an `overall_effect` lasts"),
        ({"policies.screening.uptake": {"hip": 0.5, "wrist": 0.2}}, "cannot vary by site"),
        ({"policies.exercise.relative_cost": {"town": 0.5}}, "payers of [costs]: unassigned"),
        ({"policies.new": {"kind": "screening", "drug": "alendronate"}}, "needs `treated`"),
        ({"policies.new": package("liaison", "screen")}, "no single policy 'screen'"),
        ({"policies.new": package("liaison", "twin"), "policies.twin": LIAISON}, "the same people twice"),
        ({"policies.current care": LIAISON}, "Choose another name"),
        ({"drugs.alendronate.risk_reduction": 40}, "as 0.3"),
        ({"drugs.alendronate.persistence": {"1": 0.5, "3+": 0.8}}, "without a gap"),
        ({"history.risk_ratio": {"0-1": 3, "2+": 2}}, "must run from 1"),
        ({"appraisal.discount": {"costs": 0.03}}, "`qalys` too"),
        ({"appraisal.discount": 3.5}, "Write 3% as 0.03"),
    ],
)
def test_a_slip_is_refused_with_its_place_and_cure(changes, words):
    section = next(iter(changes)).split(".")[0]
    with pytest.raises(InputError) as refused:
        check([scenario(changes, 0, STUDY | {"policies": KINDS})])
    (problem,) = refused.value.problems
    assert words in problem and section in problem


def test_check_asks_for_death_rates_and_costs():
    study = STUDY | {"policies": KINDS, "deaths": {"method": "case-fatality", "case_fatality": 0.1}}
    assert "deaths.background" in burden.check(study)[0]
    del study["costs"]
    assert "Add [costs]" in burden.check(study)[0]
