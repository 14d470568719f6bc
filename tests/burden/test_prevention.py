"""Prevention, and the productivity that it gains."""

import math

import numpy as np
import pytest

import burden
from burden.cohorts import productivity
from burden.inputs.productivity import cohorts_of, workers_in
from burden.inputs.scenario import build
from burden.inputs.sources import Sources
from tests.helpers import (
    PREVENTION,
    PRODUCTIVITY,
    SINGLE_AGES,
    STUDY,
    death_rate,
    lognormal,
    notices,
    rate,
    run,
    write_study,
)

PARTS = ["fractures_averted", "sick_leave", "disability", "death", "total"]


def test_what_a_programme_averts_and_costs(tmp_path):
    plan = PREVENTION | {"sex": "female", "ages": [70, 79], "coverage": 0.6, "ramp_years": 3, "adherence": 0.5}
    results = run(tmp_path, prevention=plan)
    assert results.summary.equals(run(tmp_path).summary)  # the forecast stays without prevention
    targeted = results.burden.query("sex == 'female' and 70 <= age_start < 80").groupby("year").sum(numeric_only=True)
    covered, found = np.array([0, 0, 0, 0.2, 0.4, *[0.6] * 6]), results.prevention
    for measure in ("fractures", "deaths", "dalys", "cost"):
        assert list(found[f"{measure}_averted"]) == pytest.approx(list(targeted[measure] * covered * 0.5 * 0.3))
    assert list(found.programme_cost) == pytest.approx(list(targeted.population * covered * 100))
    assert list(found.net_cost) == pytest.approx(list(found.programme_cost - found.cost_averted))
    worth = 1.03 ** -(found.year - 2023)
    assert results.prevention_summary.cost_per_daly.item() == pytest.approx(
        worth @ found.net_cost / (worth @ found.dalys_averted)
    )


def test_a_programme_without_a_price_has_an_unknown_cost_and_not_a_zero_one(tmp_path):
    found = run(tmp_path, prevention={"risk_reduction": 0.3}).prevention_summary.iloc[0]
    assert found.fractures_averted > 0 and found[["programme_cost", "net_cost", "cost_per_daly"]].isna().all()


def test_two_currencies_are_added_only_through_an_exchange_rate(tmp_path):
    apart = run(tmp_path, prevention=PREVENTION, productivity=PRODUCTIVITY)
    assert apart.prevention_summary.cost_per_daly_with_productivity.isna().all() and "not added" in notices(apart)
    assert (set(apart.productivity.currency), set(apart.prevention.currency)) == ({"NOK"}, {"EUR"})
    plan, work = PREVENTION | {"discount": 0.04}, PRODUCTIVITY | {"exchange_rate": 10}
    gain = run(tmp_path, prevention=plan, productivity=work | {"later_entrants": True}).productivity_summary.total[0]
    for more in ({}, {"later_entrants": True}, {"discount": 0.01}, {"start": 2026}):  # every cohort is paid for
        row = run(tmp_path, prevention=plan, productivity=work | more).prevention_summary.iloc[0]
        assert row.cost_per_daly_with_productivity == pytest.approx(
            (row.discounted_net_cost - gain / 10) / row.discounted_dalys_averted
        )


def test_the_cost_per_daly_has_one_discount_rate(tmp_path):
    def per_daly(health, money):
        home = {"home": {"cost": 80_000, "share": 0.15}}
        settings = {
            "costs": STUDY["costs"] | {"yearly": home, "discount": money},
            "daly": STUDY["daly"] | {"discount": health, "yld_discount": health / 2 if health != money else health},
        }
        return run(tmp_path, prevention=PREVENTION | {"discount": 0.04, "ages": [70, 79], "cost": 900}, **settings)

    alike = per_daly(0.04, 0.04)
    yearly = alike.prevention
    health = 1.04 ** -(yearly.year - 2023) @ yearly.dalys_averted
    wanted = 1.04**3 * yearly.net_cost.sum() / health  # its costs are discounted to 2020 already
    for results in (alike, per_daly(0, 0.02), per_daly(0.03, 0)):
        assert results.prevention_summary.cost_per_daly.item() == pytest.approx(wanted)


def test_the_break_even_trend_does_hold_the_burden_level(tmp_path):
    for row in run(tmp_path).break_even.query("year == 2030").itertuples():
        held = run(tmp_path, trends={"falling": row.yearly_change}).summary[row.measure]
        assert held.iloc[-1] == pytest.approx(held.iloc[0])


def one_cohort(sex, born, reduction, retirement=70):
    """The seven states in a plain loop: each year's fractures, the survivors of earlier ones, and the dead."""
    first = max(2023, born + 50)
    healthy, acute, post, acute2, post2, dead = 20_000 - 100 * (first - born) + first, 0, 0, 0, 0, 0
    for year in range(first, min(born + retirement, 2031)):
        band = (year - born) // 5 * 5
        background = death_rate(sex, band)
        dies, dies_acute, dies_later = (1 - math.exp(-r) for r in (background, 0.05, background + 0.02))
        breaks = (1 - math.exp(-rate(sex, band) * 0.99 ** (year - 2020) * (1 - reduction))) * (1 - dies)
        again = (1 - math.exp(-0.03 * (1 - reduction))) * (1 - dies_later)
        dead += (acute + acute2) * dies_acute + (post + post2) * dies_later * 0.02 / (background + 0.02)
        healthy, acute, post, acute2, post2 = (
            healthy * (1 - dies - breaks),
            healthy * breaks,
            acute * (1 - dies_acute) + post * (1 - dies_later - again),
            post * again,
            acute2 * (1 - dies_acute) + post2 * (1 - dies_later),
        )
        yield acute + acute2, post + post2, dead


WORK = PRODUCTIVITY | {"acute_death_rate": 0.05, "later_death_rate": 0.02, "second_fracture_rate": 0.03}


@pytest.mark.parametrize(("sex", "born"), [("female", 1973), ("male", 1960), ("male", 1957), ("female", 1977)])
def test_productivity_matches_a_plain_loop(tmp_path, sex, born):
    options = {"later_entrants": True, "retirement_age": 67, "employment": 0.8, "wage_growth": 0.01}
    table = run(tmp_path, {"population": SINGLE_AGES}, prevention=PREVENTION, productivity=WORK | options).productivity
    own = table.query(f"sex == '{sex}' and birth_year == {born}").set_index("valuation")
    fractures, survivors, dead = (np.array([*one_cohort(sex, born, 0, 67)]) - [*one_cohort(sex, born, 0.3, 67)]).T
    worth = 0.8 * (1.01 / 1.04) ** (np.arange(len(dead)) + max(born + 50 - 2023, 0))
    sick_leave = fractures * 600_000 * 56 / 260 * worth
    for valuation, (if_disabled, if_dead) in {
        "human-capital": (600_000, 600_000),
        "public-budget": (450_000, 150_000),
    }.items():
        parts = [sick_leave, 0.35 * survivors * if_disabled * worth, dead * if_dead * worth]
        assert own.loc[[valuation], PARTS].to_numpy().T == pytest.approx(np.array([fractures, *parts, sum(parts)]))


def test_friction_costs_stop_when_the_worker_is_replaced(tmp_path):
    def gains(days):
        work = WORK | {"friction_days": days, "later_death_rate": 0, "discount": 0}
        return run(tmp_path, prevention=PREVENTION, productivity=work).productivity.query(
            "valuation == 'friction' and birth_year == 1970"
        )

    short, long = gains(20), gains(100)
    assert list(short.total) == pytest.approx(list(short.fractures_averted * 20 * 600_000 / 260))
    never_back = long.groupby("sex").fractures_averted.shift(fill_value=0) * (1 - 0.65 * math.exp(-0.05))
    assert list(long.total) == pytest.approx(list((long.fractures_averted * 56 + never_back * 44) * 600_000 / 260))


def test_no_risk_reduction_gives_exactly_no_gain(tmp_path):
    results = run(tmp_path, prevention=PREVENTION | {"risk_reduction": 0}, productivity=PRODUCTIVITY)
    assert (results.productivity[PARTS] == 0).all(axis=None)
    assert (results.prevention.filter(like="averted") == 0).all(axis=None)


def test_persons_are_conserved_and_the_arms_are_equal_before_the_start(tmp_path):
    study = burden.load(write_study(tmp_path, prevention=PREVENTION, productivity=PRODUCTIVITY | {"start": 2020}))
    scenario = build(study.settings(), Sources(study.document))
    cohorts = cohorts_of(scenario, scenario.settings.productivity)
    workers = workers_in(cohorts, scenario, scenario.settings.productivity).part()
    counts = np.array(list(productivity.follow_arms(workers, cohorts.active).values()))
    assert len(counts) == 7 and counts.min() >= 0
    assert counts.sum(axis=0) / workers.size == pytest.approx(1)
    assert (counts[:, :4, 0] == counts[:, :4, 1]).all() and (counts[:, 4, 0] != counts[:, 4, 1]).any()


def test_the_twenty_cohorts_sum_to_the_total(norepos):
    table = norepos.productivity
    assert sorted(set(table.birth_year)) == list(range(1952, 1972))
    assert ((table.year - table.birth_year).agg(["min", "max"]) == [50, 69]).all()
    summed = table.groupby(["scenario", "valuation"], sort=False)[PARTS].sum()
    assert summed.to_numpy() == pytest.approx(norepos.productivity_summary[PARTS].to_numpy())


def test_gains_do_not_depend_on_how_cohorts_and_draws_are_blocked(tmp_path, monkeypatch):
    settings = {"prevention": PREVENTION, "productivity": WORK | {"later_entrants": True}, "uncertainty": {"draws": 50}}
    settings["incidence"] = STUDY["incidence"] | {"multiplier": lognormal(1, 0.8, 1.25)}
    whole = run(tmp_path, **settings)
    monkeypatch.setattr(productivity, "AT_ONCE", 17)
    for name in ("productivity", "productivity_summary"):
        blocked = run(tmp_path, **settings).tables[name].select_dtypes("number").to_numpy()
        assert blocked == pytest.approx(whole.tables[name].select_dtypes("number").to_numpy())
