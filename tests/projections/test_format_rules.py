"""What SDMX, JSON-stat, PC-Axis and workbooks declare about their own values. The files in formats/ are invented."""

import math
from pathlib import Path

import pytest

from projections import InputError, read

FOLDER = Path(__file__).parent / "formats"


@pytest.mark.parametrize(
    ("file", "kind", "size", "first"),
    [
        ("sdmx_mult_name.csv", "population", 4, 120_000),  # the multiplier has a code and a label, and counts once
        ("sdmx_mult_neg.csv", "incidence", 4, 0.0012),
        ("sdmx_probdeath.csv", "mortality", 3, -math.log(1 - 0.2)),
        ("js_mlife_qx.json", "mortality", 3, -math.log(1 - 0.2)),
        ("nat_dst_q.csv", "mortality", 2, -math.log(1 - 0.15)),
        ("nat_dst.csv", "mortality", 2, -math.log(1 - 0.15)),
        ("x_percent.xlsx", "incidence", 2, 0.015),  # the cell shows 1.5%
        ("px_units_content.px", "population", 4, 1200),  # a content's own UNITS outranks the table's
        ("px_fi_en.px", "population", 4, 1200),
        ("px_timeval_range.px", "population", 8, 1200),
        ("px_spaces.px", "population", 4, 1200),
        ("px_keys.px", "population", 4, 1200),
        ("ge85_both.json", "life-table", 24, 7),
        ("js_mult_2.json", "population", 4, 120_000),
        ("x_hidden.xlsx", "population", 4, 1200),
        ("rate_first.csv", "incidence", 6, 0.001234),
    ],
)
def test_the_rows_and_the_first_value(file, kind, size, first):
    table = read(FOLDER / file, kind)
    assert len(table) == size and table.iloc[0, -1] == pytest.approx(first)


@pytest.mark.parametrize(
    ("file", "kind"),
    [("sdmx_probdeath.csv", "life-table"), ("hmd_deaths_as_pop.txt", "population"), ("nat_dst_q.csv", "population")],
)
def test_another_kind_of_table_is_refused(file, kind):
    with pytest.raises(InputError, match=r"no (life|population) table"):
        read(FOLDER / file, kind)


def test_hierarchies_years_and_variants():
    table = read(FOLDER / "px_hier.px")
    assert set(table.region[table["aggregate"]]) == {"North"}
    assert set(read(FOLDER / "px_timeval_range.px").year) == {2020, 2021}
    variants = set(read(FOLDER / "js_ssb_9alt.json").variant)
    assert len(variants) == 9 and {"low", "medium", "high"} < variants
