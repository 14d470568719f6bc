"""The bundled `norway-policy`: its inputs are those of `norway`, and each figure says where it is from."""

import pytest

import burden
from burden.analyses import policies
from burden.analyses.assumptions import assumptions_of
from burden.study import bundled
from tests.burden.policy_studies import scenario

STUDIES = [bundled.studies()[name] for name in ("norway", "norway-policy")]


@pytest.fixture(scope="module")
def norway_policy():
    return scenario(None, 0, STUDIES[1])


def test_it_shares_its_inputs_with_norway():
    tables = [{path.name: path.read_bytes() for path in study.parent.glob("*.csv")} for study in STUDIES]
    assert tables[0] == tables[1] != {}
    norway, own = (burden.load(study).shared for study in STUDIES)
    for key in ("population", "incidence", "observed", "trends", "deaths", "daly", "uncertainty"):
        assert own[key] == norway[key], key
    assert all(own["grades"][key] == grade for key, grade in norway["grades"].items() if key != "prevention")
    assert own["costs"] == norway["costs"] | {"payers": own["costs"]["payers"]}
    assert own["productivity"].items() <= norway["productivity"].items()
    assert burden.load(STUDIES[1]).scenarios["base"] == burden.load(STUDIES[0]).scenarios["base"]


@pytest.mark.parametrize("of_cohort", [False, True])
def test_every_figure_is_sourced_or_labelled_as_ours(norway_policy, of_cohort):
    listed = assumptions_of(norway_policy, of_cohort=of_cohort)
    figures = listed[~listed.value.fillna(0).isin([0, 1])]
    assert figures.setting.str.startswith("drugs.").sum() > 5
    assert list(figures.setting[figures.source == ""]) == []


def test_the_trials_that_found_nothing_stand_beside_the_options(norway_policy):
    found = policies.tables(norway_policy, None)
    trials, summary = found["policy_trials"], found["policy_summary"]
    assert list(trials.policy[trials.fractures_averted <= 0]) == ["screening", "exercise"]
    assert (summary.fractures_averted > 0).sum() == 5 and len(norway_policy.forecast.cells.sites) == 4
