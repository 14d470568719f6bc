"""The bundled `norway`, against what was observed there."""

import pandas as pd
import pytest

import burden
from tests.helpers import shared


def test_the_level_is_the_registrys(norway):
    now = norway.summary.iloc[0]
    assert now.year == 2020 and now.fractures_low < 9000 < now.fractures < 9900
    assert list(norway.fit.modelled) == pytest.approx([93_123, 140_136 - 93_123], rel=0.02)


def test_the_past_trend_gives_the_count_of_1999_to_2008_on_the_observed_population():
    history = shared("reference", "norway", "norway_observed_hmd_1994-2024.csv")
    changes = {"population.history": history, "years": [1999, 2008], "prevention": False, "productivity": False}
    cells = burden.run(burden.load("norway", changes), draws=0).burden.query("scenario == 'base'")
    assert cells.fractures.sum() == pytest.approx(93_123, rel=0.02)
    assert cells.query("sex == 'female'").fractures.sum() / cells.fractures.sum() == pytest.approx(0.7, abs=0.02)


def test_first_year_mortality_is_near_the_observed():
    rows = burden.validate(only="norway").set_index("quantity")
    assert rows.filter(like="ratio", axis=0).difference.abs().max() < 0.02
    dead = rows.filter(like="Dead within", axis=0)
    assert len(dead) == 3 and (dead.computed - dead.published).abs().max() < 2


def test_prevention_and_productivity_have_one_mortality(norway):
    per_fracture = [
        table.deaths_averted[0] / table.fractures_averted[0]
        for table in (norway.prevention_summary, norway.productivity_summary)
    ]
    assert per_fracture[0] == pytest.approx(per_fracture[1], rel=0.1)
    assert norway.manifest["price_years"] == {"costs": None, "prevention": None, "productivity": 2021}


def test_rates_put_in_its_place_are_not_taken_as_old():
    rates = pd.DataFrame({"age": ["50+"], "rate": [0.01]})
    for more, factor in [({}, 1), ({"incidence.year": 2019, "incidence.past_trend.change": -0.02}, 0.98)]:
        table = burden.export(burden.load("norway", {"incidence.file": rates} | more), year=2020)
        assert list(table.rate) == pytest.approx([0.01 * factor] * len(table))


def test_the_fit_does_not_depend_on_the_years_that_are_forecast(norway):
    later = burden.run(burden.load("norway", {"years": [2030, 2031], "prevention": False}), draws=0)
    assert list(later.fit.modelled) == pytest.approx(list(norway.fit.modelled))
