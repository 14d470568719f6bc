"""The cost-effectiveness models, in cases simple enough to have a closed form."""

import numpy as np
import pandas as pd
import pytest

import burden
from burden.analyses.cohort import Model
from burden.cohorts import zoledronate
from burden.inputs.sources import Sources
from burden.study import bundled
from burden.study.documents import open_document
from tests.helpers import death_rate, notices, rate, write_study

SMALL = {"women": 5000, "sensitivity_women": 1000, "women_per_draw": 200}
NO_EFFECT = {
    "alendronate-denmark": {"arms.vertebral.risk_reduction": 0},
    "doom": {"risk_reduction": 0},
    "zoledronate-germany": {"hazard_ratio": 1},
}


def cohort(model, overrides=None, draws=0, **options):
    quick = {"sensitivity": {}} | (SMALL if model == "zoledronate-germany" else {})
    return burden.cohort(model, quick | (overrides or {}), draws=draws, **options)


def cea(model, overrides=None, **options):
    return cohort(model, overrides, **options).cea


@pytest.mark.parametrize("model", NO_EFFECT)
def test_a_treatment_without_effect_gains_nothing_and_costs_its_price(model):
    table = cea(model, NO_EFFECT[model])
    assert list(table)[:7] == [
        "strategy",
        "cost",
        "qalys",
        "life_years",
        "incremental_cost",
        "incremental_qalys",
        "icer",
    ]
    assert list(table.status) == ["dominant", "dominated"] and table.incremental_qalys[1] == 0
    assert table.incremental_cost[1] == pytest.approx(table.cost_treatment[1])


@pytest.mark.parametrize("model", NO_EFFECT)
def test_cost_components_sum_to_the_total(model):
    table = cea(model, {"doom": {"indirect": True}, "alendronate-denmark": {"added_life_years": True}}.get(model))
    parts = table.filter(regex="^cost_(?!per_|se$)")
    assert parts.shape[1] == 3 and list(parts.sum(axis=1)) == pytest.approx(list(table.cost))


@pytest.mark.parametrize(
    ("read_at", "tail"),
    [("start", [1, 0.75, 0.5, 0.25]), ("middle", [0.875, 0.625, 0.375, 0.125]), ("end", [0.75, 0.5, 0.25])],
)
def test_doom_with_compliance_and_waning(read_at, tail):
    simple = {
        "risk": {"hip": 0, "vertebra": 0, "forearm": 0.1},
        "risk.forearm": 0.1,
        "mortality": 0,
        "z_score": 0,
        "discount": 0,
    }
    treatment = {
        "treatment": {"years": 2, "offset": 4, "offset_read_at": read_at},
        "risk_reduction": 0.5,
        "compliance": 0.8,
    }
    table = cea("doom", simple | treatment | {"start_age": 70, "end_age": 80})
    avoided = 0.1 * 0.5 * 0.8 * (2 + sum(tail))
    assert list(table.fractures_forearm) == pytest.approx([1, 1 - avoided])
    assert table.cost_per_forearm_fracture_avoided[1] == pytest.approx((2 * 0.8 * 5725 - avoided * 13_000) / avoided)
    assert list(table.life_years) == pytest.approx([10, 10])


def test_dooms_untreated_women_follow_the_life_table_scaled_by_bone_density():
    alive = (1 - 0.05 * 1.19) ** np.arange(30)
    table = cea("doom", {"mortality": 0.05, "z_score": -1, "start_age": 71})
    assert table.life_expectancy[0] == pytest.approx((alive[1:] + alive[:-1]).sum() / 2)


def test_doom_prevents_only_a_share_of_hip_deaths():
    simple = {"risk": {"hip": 0.1, "vertebra": 0, "forearm": 0}, "z_score": 0, "mortality": 0.04, "risk_reduction": 0.5}
    simple |= {"start_age": 75, "end_age": 76, "preventable_deaths": 0.14}
    assert cea("doom", simple).incremental_life_years[1] == pytest.approx(0.1 * 0.5 * 0.2 * 0.14 / 2)


def test_alendronate_for_one_year_by_hand():
    table = cea("alendronate-denmark", {"start_age": 80, "end_age": 81, "discount": 0})
    risks = np.array([2.63 / (1 + np.exp(14.19959 - 0.1258271 * 80)), 2.40 * 0.01163, 1.99 * 0.01208])
    assert table.cost[0] == pytest.approx(risks @ [158_529, 8274, 7188])
    assert table.qalys[0] == pytest.approx((0.6 + (1 - 0.0601 - risks.sum()) * 0.6 + risks @ [0.48, 0.54, 0.57]) / 2)
    assert table.fractures_hip[1] == pytest.approx(risks[0] * (1 - 0.51))


PLAIN_WOMEN = dict.fromkeys(
    (
        "risk_with_any_fracture",
        "risk_after_other",
        "risk_after_hip",
        "risk_in_nursing_home",
        "risk_in_community",
        "first_year_mortality",
        "later_mortality",
    ),
    1,
) | {
    "mortality_in_community": 0.05,
    "mortality_in_nursing_home": 0.05,
    "risk": 0.02,
    "discount": 0,
    "start_age": 70,
    "women": 100_000,
}


@pytest.mark.parametrize(("persistence_for", "third"), [("course", 0.5), ("infusion", 0.25)])
def test_the_individual_simulation_meets_its_expectations(persistence_for, third):
    changes = {"treatment.offset": 0, "hazard_ratio": 0.5, "secular_trend": -0.01, "persistence_for": persistence_for}
    table = cea("zoledronate-germany", PLAIN_WOMEN | changes)
    alive, risk = 0.95 ** np.arange(30), 0.02 * 0.99 ** np.arange(30)
    first_hip = risk * np.cumprod([1, *(1 - risk[:-1])])
    on_drug = np.convolve(first_hip, [0, 1, 0.5, third])[:30] * alive
    assert table.life_years[0] == pytest.approx(alive.sum() * 0.975, abs=3 * table.life_years_se[0])
    assert table.fractures_wrist[0] == pytest.approx(alive @ risk, rel=0.02)
    assert table.cost_treatment[1] == pytest.approx(544.1 * on_drug.sum(), rel=0.02)
    averted = table.filter(like="fractures_").diff().iloc[1].sum()
    assert -averted == pytest.approx(6 * 0.5 * on_drug @ risk, rel=0.06)


def test_only_nursing_home_years_that_a_fracture_caused_are_costed():
    assert cea("zoledronate-germany", {"entry_after_fracture": 0}).cost_nursing_home[0] == 0
    at_once = {"risk": 0, "risk.hip": 1, "entry_after_fracture": 1, "nursing_home_entry": 0, "women": 100}
    at_once |= {"mortality_in_community": 0, "mortality_in_nursing_home": 0}
    assert cea("zoledronate-germany", PLAIN_WOMEN | at_once).cost_nursing_home[0] == pytest.approx(29.5 * 25_759)


def test_monte_carlo_errors_are_the_spread_between_seeds_and_common_numbers_shrink_them():
    rows = pd.concat(cea("zoledronate-germany", {"start_age": 80}, seed=seed).iloc[[1]] for seed in range(40))
    for name in ("cost", "qalys", "incremental_cost"):
        assert rows[name].std() == pytest.approx(rows[f"{name}_se"].mean(), rel=0.35)
    assert rows.incremental_qalys_se.mean() < rows.qalys_se.mean() / 5


@pytest.mark.parametrize("model", NO_EFFECT)
def test_the_probabilistic_analysis_leaves_the_base_case_alone(model):
    drawn = cohort(model, draws=60)
    assert drawn.cea[list(cea(model))].equals(cea(model)) and drawn.psa.incremental_cost.nunique() == 60
    assert drawn.acceptability.probability.between(0, 1).all() and (drawn.acceptability.evpi >= 0).all()
    assert ("uncorrected_probability" in drawn.acceptability) == (model == "zoledronate-germany")


def test_three_way_sensitivity_is_a_run_for_each_mix():
    vary = {"start_age": [65, 77], "treatment.years": [3, 10], "arm": ["vertebral", "clinical"]}
    table = cohort("alendronate-denmark", vary=vary).sensitivity
    alone = cea("alendronate-denmark", {"start_age": 77, "treatment.years": 3, "arm": "clinical"})
    assert len(table) == 8 and table.net_benefit[5] == alone.net_benefit[1]
    assert alone.net_benefit[1] == pytest.approx(500_000 * alone.incremental_qalys[1] - alone.incremental_cost[1])


@pytest.mark.parametrize("given_as", ["study", "file"])
def test_a_cohort_lives_through_the_forecasts_rates(tmp_path, given_as):
    source = write_study(tmp_path)
    if given_as == "file":
        burden.export(source, source := tmp_path / "rates.parquet")
    results = cohort("doom", {"start_age": 71, "start_year": 2025}, incidence=source)
    met = {
        str(age): -np.expm1(-rate("female", min(age // 5 * 5, 85)) * 0.99 ** min(age - 66, 10))
        for age in range(71, 100)
    }
    dies = {f"{age}{'+' * (age == 99)}": -np.expm1(-death_rate("female", age // 5 * 5)) for age in range(71, 100)}
    same = {"risk.hip": met} | ({"mortality": dies} if given_as == "study" else {})
    assert list(results.cea.cost) == pytest.approx(list(cea("doom", same).cost))
    assert all(
        text in notices(results)
        for text in ("risk for: hip", "its own for: vertebra, forearm", "rates of 2030 are held", "ends at age 89")
    )


@pytest.mark.parametrize("model", ["alendronate-denmark", "zoledronate-germany"])
def test_the_other_models_take_incidence_too(model):
    table = cea(model, incidence=pd.DataFrame({"sex": ["female"], "age": ["50+"], "site": ["hip"], "rate": [0.0]}))
    assert table.fractures_hip[0] == 0 < table.fractures_wrist[0]


@pytest.mark.parametrize("model", bundled.models())
def test_a_model_file_can_be_copied_and_edited_and_cites_every_figure(tmp_path, model):
    path = burden.init(tmp_path, model)
    path.write_text(path.read_text(encoding="utf-8").replace('title = "', 'title = "My '), encoding="utf-8")
    small = (SMALL if model == "zoledronate-germany" else {}) | (
        {} if model == "productivity-norway" else {"uncertainty.draws": 0}
    )
    results = burden.cohort(path, small)
    assert (
        results.manifest["title"].startswith("My ") and (results.assumptions.dropna(subset="value").source != "").all()
    )


def test_the_thesis_has_its_three_reductions_with_the_restored_rates_beside_them():
    table = burden.cohort("productivity-norway").productivity.query("not rounded and valuation == 'human-capital'")
    averted = table.groupby(["inputs", "risk_reduction"]).fractures_averted.sum()
    assert list(averted["published"].index) == [0.2, 0.3, 0.4]
    assert averted["published", 0.3] == pytest.approx(63.3 + 50.7, abs=0.1)
    assert (averted["restored"] / averted["published"]).between(4.5, 5.5).all()


def test_variants_that_share_their_work_equal_separate_runs():
    model = Model(Sources(open_document(bundled.models()["zoledronate-germany"], {}, "model", SMALL)))
    changes = [{}, {"risk_after_hip": 4}, {"risk_multiplier": 2}, {"treatment.years": 7}, {"discount": 0}]
    varied = [model.parameters(each) for each in changes]
    for each, gain in zip(changes, zoledronate.increments([(v, model.by_age(v)) for v in varied]), strict=True):
        alone = model.table(each, quick=True).iloc[1]
        for name in ("cost", "qalys"):
            assert gain[name] == pytest.approx((alone[f"incremental_{name}"], alone[f"incremental_{name}_se"]))


@pytest.mark.parametrize(("model", "words"), [("alendronate-denmark", "end of its year"), ("doom", "from its start")])
def test_a_run_states_its_timing_of_discounting(model, words):
    results = cohort(model)
    assert words in results.manifest["discount_timing"] and words in notices(results)


@pytest.mark.parametrize(
    ("model", "key"), [("alendronate-denmark", "hip_mortality_"), ("zoledronate-germany", "persistence_for")]
)
def test_a_copy_that_does_not_state_its_reading_is_told_of_the_papers(tmp_path, model, key):
    path = burden.init(tmp_path, model)
    lines = path.read_text(encoding="utf-8").splitlines()
    path.write_text("\n".join(line for line in lines if not line.startswith(key)), encoding="utf-8")
    small = {"sensitivity": {}} | (SMALL if model == "zoledronate-germany" else {})
    assert key in notices(burden.cohort(path, small, draws=0)) and key not in notices(cohort(model))
