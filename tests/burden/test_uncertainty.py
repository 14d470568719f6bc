import numpy as np
import pandas as pd
import pytest
from scipy import stats

import burden
from burden.analyses.intervals import interval
from burden.inputs.draws import Sampler, quantile
from burden.study.values import Limits, parse_number
from tests.helpers import (
    PREVENTION,
    PRODUCTIVITY,
    REGIONS,
    STUDY,
    TABLES,
    lognormal,
    notices,
    population,
    run,
    write_study,
)

P = np.array([0.025, 0.2, 0.5, 0.9, 0.975])
DRAWS = {"draws": 400, "seed": 1}
SCALED = STUDY["incidence"] | {"multiplier": lognormal(1, 0.8, 1.25)}


def number(**given):
    return parse_number(given, Limits(-100, 100))


def ends_of(key, given):
    return np.quantile(Sampler(**DRAWS).number(number(**given, stream=key)), [0.025, 0.975])


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"dist": "normal", "value": 2, "sd": 0.5}, stats.norm(2, 0.5)),
        ({"dist": "lognormal", "value": np.exp(0.5), "sd": stats.lognorm(1).std()}, stats.lognorm(1)),
        ({"dist": "gamma", "value": 6, "sd": 18**0.5}, stats.gamma(2, scale=3)),
        ({"dist": "beta", "value": 0.2, "sd": stats.beta(2, 8).std()}, stats.beta(2, 8)),
        ({"dist": "uniform", "value": 2, "min": 1, "max": 5}, stats.uniform(1, 4)),
        ({"dist": "triangular", "value": 2, "min": 1, "max": 5}, stats.triang(0.25, 1, 4)),
    ],
)
def test_each_distribution_against_scipy(given, expected):
    assert quantile(number(**given), P) == pytest.approx(expected.ppf(P))


@pytest.mark.parametrize("dist", ["normal", "lognormal", "uniform", "triangular"])
def test_a_stated_interval_holds_95_percent(dist):
    assert quantile(number(value=2, dist=dist, ci=[1.6, 2.5]), P[[0, -1]]) == pytest.approx([1.6, 2.5])


@pytest.mark.parametrize("seed", range(30))
def test_intervals_are_numpys_percentiles(seed):
    random = np.random.default_rng(seed)
    rows, count = random.choice([1, 9, 40]), random.choice([2, 41, 400, 1000])
    draws = random.normal(size=count) + random.choice([0, 0.2, 3]) * random.normal(size=(rows, count))
    draws[random.random(rows) < 0.2] *= -1
    draws = draws.round(random.choice([0, 9]))  # with ties, and without
    assert np.array(interval(draws.copy())) == pytest.approx(np.quantile(draws, [0.025, 0.975], axis=-1))


def test_two_parameters_never_share_a_stream(tmp_path):
    same = lognormal(1000, 500, 2000)
    costs = {"currency": "EUR", "per_fracture": {"one": same, "other": same}}
    row = run(tmp_path, costs=costs, uncertainty=DRAWS).summary.iloc[0]
    assert row.cost_one_high != row.cost_other_high
    assert row.cost_high - row.cost_low < 0.8 * (
        row.cost_one_high + row.cost_other_high - row.cost_one_low - row.cost_other_low
    )


def test_a_parameters_draws_depend_on_its_name_and_the_seed_alone(tmp_path):
    alone = run(tmp_path, incidence=SCALED, uncertainty=DRAWS).summary
    deaths = STUDY["deaths"] | {"ratio": lognormal(3, 2, 4.5)}
    assert list(
        run(tmp_path, incidence=SCALED, deaths=deaths, uncertainty=DRAWS).summary.fractures_low
    ) == pytest.approx(list(alone.fractures_low))
    reseeded = run(tmp_path, incidence=SCALED, uncertainty=DRAWS | {"seed": 2}).summary
    assert reseeded.fractures_low[0] != alone.fractures_low[0]
    point = run(tmp_path, incidence=SCALED).summary
    assert alone[point.columns].equals(point) and reseeded[point.columns].equals(point)


def test_scenarios_regions_and_arms_share_their_draws(tmp_path):
    scenarios = STUDY["scenarios"] | {"constant": {"trend": "constant"}}
    results = run(
        tmp_path,
        {"population": population(regions=REGIONS)},
        incidence=SCALED,
        scenarios=scenarios,
        prevention=PREVENTION,
        uncertainty=DRAWS,
    )
    ends = ends_of("incidence.multiplier", SCALED["multiplier"])
    for table, column in {
        "summary": "dalys",
        "regions": "cost",
        "comparison": "dalys_difference",
        "prevention": "fractures_averted",
    }.items():
        row = results.tables[table].iloc[-1]
        assert [row[f"{column}_low"], row[f"{column}_high"]] == pytest.approx(row[column] * ends)


def test_intervals_reach_productivity(tmp_path):
    income = lognormal(60, 50, 72)
    results = run(tmp_path, prevention=PREVENTION, productivity=PRODUCTIVITY | {"income": income}, uncertainty=DRAWS)
    for row in (results.productivity.iloc[5], results.productivity_summary.iloc[0]):
        assert [row.total_low, row.total_high] == pytest.approx(row.total * ends_of("productivity.income", income) / 60)


def test_counts_have_sampling_error_and_are_summed_within_a_draw(tmp_path):
    people = TABLES["population"].query("variant == 'medium' and year == 2020")
    counts = people[["sex", "age"]].assign(cases=25, person_years=people.population)
    row = run(tmp_path, {"incidence": counts}, uncertainty={"draws": 20_000}).summary.iloc[0]
    assert [row.fractures_low, row.fractures_high] == pytest.approx(stats.gamma(16 * 25).ppf([0.025, 0.975]), rel=0.005)


def test_a_tables_cell_can_have_a_distribution(tmp_path):
    cell = pd.DataFrame({"dist": ["uniform"], "min": [0.0], "max": [0.0012]})
    row = run(tmp_path, {"incidence": TABLES["incidence"].join(cell)}, uncertainty={"draws": 20_000}).summary.iloc[0]
    assert [row.fractures_low - row.fractures, row.fractures_high - row.fractures] == pytest.approx(
        [-0.95 * 54, 0.95 * 54], rel=0.01
    )


def test_intervals_of_nothing_uncertain_are_warned_of(tmp_path):
    assert "no width" in notices(run(tmp_path, daly={"weights": "iof"}, uncertainty=DRAWS))


def test_norway_has_intervals_by_default(norway):
    assert norway.manifest["draws"] == 1000
    for table, column in {
        "summary": "dalys",
        "prevention_summary": "cost_averted",
        "productivity_summary": "total",
    }.items():
        assert norway.tables[table].eval(f"{column}_low < {column} < {column}_high").all()


def test_the_tornado_moves_tables_and_trends_as_a_run_would(tmp_path):
    moved = run(tmp_path).sensitivity.query("measure == 'dalys'").set_index("parameter")
    for key, name, column in [
        ("incidence", "incidence", "rate"),
        ("deaths.background", "mortality", "rate"),
        ("daly.life_table", "life", "ex"),
    ]:
        higher = run(tmp_path, {name: TABLES[name].assign(**{column: 1.2 * TABLES[name][column]})})
        assert moved.at_high[key] == pytest.approx(higher.summary.dalys.iloc[-1])
    assert moved.at_high["trends.falling"] == pytest.approx(
        run(tmp_path, trends={"falling": -0.012}).summary.dalys.iloc[-1]
    )


def test_numbers_that_are_drawn_together_move_together(tmp_path):
    ratio = {sex: lognormal(3, 2, 4.5) | {"stream": "both"} for sex in ("female", "male")}
    moved = run(tmp_path, deaths=STUDY["deaths"] | {"ratio": ratio}).sensitivity.query("measure == 'dalys'")
    high = run(tmp_path, deaths=STUDY["deaths"] | {"ratio": 4.5}).summary.dalys.iloc[-1]
    assert moved.query("parameter == 'both'").at_high.item() == pytest.approx(high)


def test_a_setting_that_the_method_ignores_is_no_assumption(tmp_path):
    study = write_study(tmp_path, deaths=STUDY["deaths"] | {"case_fatality": 0.2})
    for method, listed in {
        "hazard-ratio": {"ratio", "years", "background"},
        "case-fatality": {"case_fatality", "allow_above_one"},
    }.items():
        results = burden.run(burden.load(study, {"deaths.method": method, "deaths.case_fatality": 0.1}))
        keys = {key.split(".")[1] for key in results.assumptions.setting if key.startswith("deaths.")}
        assert keys == listed | {"method", "attributable"}
        assert ("changes nothing" in notices(results)) == (method == "hazard-ratio")
