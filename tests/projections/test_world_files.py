"""Real downloads from many publishers, against values that were looked up in them separately."""

import math
import re
import tomllib

import pandas as pd
import pytest

from projections import InputError, read
from tests.helpers import shared
from tests.projections.test_reading import said

CDC, FRANCE = "cdc_wonder_state_age_sex_race.txt", "insee_proj2021_central.xlsx"
# For each file, the options that choose among its contents or cure what it warns of, and that warning.
FILES = {
    CDC: ({}, "summed over 'Cause of death'"),
    "bayern_12621-002.csv": ({}, ""),
    "census_sc-est2023-agesex-civ.csv": ({}, r"read as 85\+"),
    "census_nc-est2024-agesex-res.csv": ({}, r"read as 100\+"),
    "nomis_NM_2009_1.tsv": ({"age_numbers": "from-one"}, ""),
    FRANCE: ({}, ""),
    "ons_nationallifetables3yearuk.xlsx": ({"sheet": "2017-2019"}, ""),
    "stataustria_geglaettet.ods": ({"sheet": "2020-2022"}, ""),
    "insee_fe_t68.xlsx": ({"sheet": "2019"}, ""),
    "statsnz_DPE403903.csv": ({}, ""),
    "ibge_projecoes_2018.xls": ({"sheet": "BRASIL"}, ""),
    "cbs_83597NED_prognose.csv": ({}, ""),
    "abs_3101059.xls": ({}, ""),
    "iceland_MAN02005.csv": ({}, ""),
    "un_dataportal_20230817.csv": ({}, "repeat an earlier one exactly"),
    "ssa_PerLifeTables_F_Hist_TR2023.csv": ({"sex": "female"}, ""),
}
IHME, KOREA = "ihme_gbd2019_injury_incidence.csv", "kosis_abridged_life_table.xlsx"
IN_A_STUDY = ["insee_proj2021_ev_haute.xlsx", "ssa_PerLifeTables_M_Hist_TR2023.csv"]  # see test_several_files.py


def expected():
    return pd.read_csv(shared("world-files", "expected.csv")).set_index("file")


def value_in(table, row):
    table = table[(table.sex == row.sex) & (table.age_start == row.age_start)]
    table = table[table.age_end.isna() if pd.isna(row.age_end) else table.age_end == row.age_end]
    if pd.notna(row.year):
        table = table[table.year == row.year]
    if pd.notna(row.region) and "region" in table:
        table = table[table.region == row.region.split(" (")[0]]
    return table[next(name for name in ("population", "rate", "ex", "cases") if name in table)].item()


def test_no_file_lacks_a_case():
    assert set(expected().index) == {*FILES, IHME, KOREA, *IN_A_STUDY}


@pytest.mark.parametrize("file", FILES)
def test_expected_value(file):
    row, (options, warning) = expected().loc[file], FILES[file]
    table = read(shared("world-files", file), row.kind, **options)
    rounding = 5e-6 if file.startswith("bayern") else 0  # its value is given to five places
    assert value_in(table, row) == pytest.approx(row.value, rel=1e-12, abs=rounding)
    assert re.search(warning, said(table))


def test_ages_that_start_at_one_are_warned_of():
    assert 'set age_numbers = "from-one"' in said(read(shared("world-files", "nomis_NM_2009_1.tsv")))


def test_a_sex_that_only_one_files_name_has_is_warned_of():
    assert 'set sex = "male"' in said(read(shared("world-files", IN_A_STUDY[1]), "life-table"))


@pytest.mark.parametrize(
    "options", [{}, {"per": 100_000}, {"where": {"metric": "Percent"}}, {"columns": {"rate": "val"}}]
)
def test_counts_and_shares_are_no_rates(options):
    with pytest.raises(InputError, match="shares"):
        read(shared("world-files", IHME), "incidence", **options)


def test_those_counts_are_read_as_counts():
    table = read(shared("world-files", IHME), "counts", where={"cause": "Unintentional injuries"})
    assert value_in(table, row := expected().loc[IHME]) == pytest.approx(row.value, rel=1e-12)


def test_survivors_give_death_rates_and_no_life_expectancy():
    path = shared("world-files", KOREA)
    with pytest.raises(InputError, match="it holds survivors"):
        read(path, "life-table")
    table = read(path, "mortality", year=2013).query("sex == 'female' and age_start < 80")
    alive = 100_000 * math.exp(-(table.rate * (table.age_end - table.age_start + 1)).sum())
    assert alive == pytest.approx(expected().value[KOREA])


def test_a_population_that_repeats_for_each_cause_is_not_summed():
    table = read(shared("world-files", CDC)).query("region == 'Wyoming' and sex == 'male' and age_start == 85")
    assert 231 / table.population.item() == pytest.approx(expected().value[CDC])  # it has 231 deaths


def tables_by_hints(path, kind, **options):
    """Each table that following the hints leads to. A hint that leads to none fails the test."""
    try:
        return [read(path, kind, **options)]
    except InputError as error:
        return following(error, path, kind, options)


def following(error, path, kind, options):
    found = []
    for hint in map(tomllib.loads, re.findall(r", set (.+?) \(--", str(error))):
        merged = {name: options.get(name, {}) | new if isinstance(new, dict) else new for name, new in hint.items()}
        found += (tables := tables_by_hints(path, kind, **options | merged))
        assert tables, f"{hint} leads nowhere"
    return found


@pytest.mark.parametrize("file", [*FILES, IHME, KOREA, *IN_A_STUDY])
def test_every_hint_leads_to_the_right_value(file):
    """Hints are followed for each kind of table. Those for a kind that the file does not hold must lead to none."""
    row, path = expected().loc[file], shared("world-files", file)
    large = path.stat().st_size > 2e6
    for kind in [row.kind] if large else ["population", "incidence", "mortality", "life-table"]:
        try:
            read(path, kind)
        except InputError as error:
            for table in following(error, path, kind, {}):
                if file != CDC:  # which holds people and deaths too, by race and cause
                    assert kind == row.kind and value_in(table, row) == pytest.approx(row.value)
