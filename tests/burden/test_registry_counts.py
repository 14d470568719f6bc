"""What is odd in a registry's counts reaches the user of a study, or the number is right."""

import pandas as pd
import pytest

import burden
from tests.helpers import notices

PEOPLE = pd.DataFrame({"year": [2025, 2026], "sex": "female", "age": "80-84", "population": 20_000})
HALF_REPORTED = [400] * 14 + [200]


def counts(cases, years=None):
    years = years or range(2025 - len(cases), 2025)
    return pd.DataFrame({"year": years, "sex": "female", "age": "80-84", "cases": cases, "person_years": 20_000})


def run(table, trend=0.0, more=None, **options):
    study = {"years": [2025, 2026], "population": {"file": PEOPLE}, "incidence": {"file": table} | options}
    return burden.run(study | {"trend": trend} | (more or {}), draws=0)


def fractures(results):
    return results.summary.fractures.iloc[0]


@pytest.mark.parametrize(
    ("trend", "cure"),
    [(0.0, {"year": 2023}), ({"model": "drift"}, {"trend": {"model": "drift", "exclude": [2024]}})],
)
def test_an_incomplete_last_year(trend, cure):
    assert "2024 is far out of line" in notices(run(counts(HALF_REPORTED), trend))
    cured = run(counts(HALF_REPORTED), **cure)
    assert fractures(cured) == pytest.approx(400) and "far out of line" not in notices(cured)


def test_calibration_to_an_incomplete_year():
    observed = {"observed": {"file": counts(HALF_REPORTED, range(2011, 2026)).drop(columns="person_years")}}
    observed["observed"]["calibrate"] = True
    assert "2025 is far out of line" in notices(run(counts([400]), more=observed))


def test_a_falling_share_of_unknown_ages_is_no_trend():
    unknown = [80, 60, 40, 20, 0]
    rest = counts(unknown).assign(age="Unknown", person_years=None)
    table = pd.concat([counts([400 - each for each in unknown]), rest], ignore_index=True)
    assert "which bends any trend" in notices(run(table, {"model": "drift"}))
    assert list(run(table, {"model": "drift"}, unknown="share").summary.fractures) == pytest.approx([400, 400])


def test_suppressed_counts_in_a_fitted_trend():
    table = counts([6, "*", 7, 5, 8, "*", 6])
    warned = run(table, {"model": "constant"})
    assert "biased upwards" in notices(warned)
    assert fractures(run(table, {"model": "constant"}, suppressed=2.5)) < fractures(warned)


def test_rolling_periods_give_no_narrower_interval_than_their_years():
    yearly = pd.Series([820, 770, 805, 742, 790, 731, 748, 700, 735, 690, 702, 655], range(2013, 2025))
    sums = yearly.rolling(3).sum().dropna()
    rolling = counts(list(sums), [f"{year - 2}-{year}" for year in sums.index]).assign(person_years=60_000)
    one, three = (burden.trend(each, model="drift", until=2026, draws=0) for each in (counts(list(yearly)), rolling))
    assert "periods overlap" in notices(three)
    widths = [(each.trend.change_high - each.trend.change_low).item() for each in (one, three)]
    assert widths[1] >= widths[0]
