"""The bundled studies and models against their papers, through the table that `burden validate` prints."""

import pytest

import burden
from burden.study import bundled
from tests.helpers import notices


@pytest.fixture(scope="module")
def table():
    return burden.validate()


def rows(table, pattern, count):
    found = table[table.quantity.str.contains(pattern)]
    assert len(found) == count
    return found


def test_every_cell_of_hagens_table_1(table):
    cells = rows(table, "^Table 1,", 19 * len(bundled.reference("published")["hagen"]["columns"]))
    assert ((cells.computed - cells.published).abs() <= (0.005 * cells.published).clip(lower=0.5)).all()


def test_norepos_in_2020_and_2040(norepos):
    base = norepos.summary.query("scenario == 'base'").set_index("year")
    totals = base.loc[2020, ["fractures", "yll", "yld", "dalys", "cost"]]
    assert list(totals) == pytest.approx([9978, 24_179, 8671, 32_850, 348.8e6], rel=0.0005)
    assert base.dalys[2040] == pytest.approx(54_200, rel=0.005)  # an independent recomputation; the paper has 60,555
    assert notices(norepos).count("more deaths than fractures") == 1


def test_norway_covers_everyone_from_50_and_runs_to_2050(norway):
    assert norway.manifest["covers"]["ages"] == [50, None]
    longer = burden.run(burden.load("norway", {"years": [2020, 2050]}), draws=0).summary
    assert longer.year.max() == 2050
    assert list(longer.query("year < 2040").dalys) == pytest.approx(list(norway.summary.query("year < 2040").dalys))


@pytest.mark.parametrize("name", ["norepos", "norway"])
def test_every_bundled_figure_has_a_source(request, name):
    listed = request.getfixturevalue(name).assumptions
    figures = listed[listed.text.str.contains(".csv", regex=False) | ~listed.value.fillna(0).isin([0, 1])]
    assert len(figures) > 50
    assert list(figures.setting[figures.source == ""]) == []


def test_the_thesis_in_whole_persons(table):
    assert list(rows(table, "^Fractures averted, .*whole", 2).computed) == [60, 45]
    assert list(rows(table, "^Fracture deaths", 2).computed) == [7, 8]


@pytest.mark.parametrize(
    ("pattern", "count", "tolerance"),
    [
        ("^Sick leave gained", 2, 0.005),
        ("^Human capital at a 30%", 1, 0.1),
        ("separate estimate: (?:fractures_averted|total)", 2, 0.1),
        ("^Table 11.*intervention cost", 2, 0.005),
        ("^Table 11.*fracture cost", 4, 0.03),
        ("^Table 1[234].*life-years", 6, 0.003),
        ("^Table 12.*arm: (?:QALYs gained|DKK per QALY)", 4, 0.1),
        ("^(?:Table 1[234]|Table 15, vertebral).*inferred reading: QALYs", 8, 0.0035),
        ("^Untreated: QALYs", 1, 0.02),
    ],
)
def test_within_tolerance(table, pattern, count, tolerance):
    assert rows(table, pattern, count).difference.abs().max() <= tolerance


def test_jonssons_fracture_counts(table):
    counts = rows(table, "^Table 10", 12)
    assert (counts.computed - counts.published).abs().max() <= 0.015


def test_jonssons_incremental_costs_within_ten_kroner_but_for_table_14s_sign(table):
    costs = rows(table, "^Table 1[234].*incremental cost", 6)
    assert (costs.computed.abs() - costs.published).abs().max() <= 10
    assert list(costs.quantity[costs.computed < 0]) == ["Table 14, vertebral arm: incremental cost, DKK"]


def test_dooms_extreme_values_in_direction(table):
    assert rows(table, "^77% reduction", 1).computed.item() == 1
    assert rows(table, "^1% reduction", 1).computed.item() > 10 * 500_000


def test_all_of_bleiblers_variants_stand_beside_ours(table):
    assert rows(table, r"^S\d+ ", 62).computed.notna().all()
    assert (rows(table, "^Variants that move the same way", 3).published == 31).all()


def test_the_policy_model_stands_beside_second_fractures_liaison_services_and_screening(table):
    second = rows(table, "^Second hip fracture in ten years", 6)
    assert list(second.published) == [15, 11] * 3 and (second.computed.diff().iloc[1::2] < 0).all()
    chain = rows(table, "^Liaison service: ratio of refractures", 4).computed.to_numpy()
    assert (1 - 0.8 * (0.38 - 0.172) * 0.4 < chain[2:]).all() and (chain[2:] < chain[:2]).all() and (chain < 1).all()
    assert 0.5 < rows(table, "^Liaison service: share of all", 1).computed.item() < 0.7  # an independent recomputation
    assert rows(table, "per 1,000 patients|^Screening:", 8).note.str.contains("Ours: ").all()
