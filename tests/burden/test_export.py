import math

import pandas as pd
import pytest

import burden
from tests.helpers import SINGLE_AGES, rate, write_study


@pytest.mark.parametrize(("name", "reader"), [("out.csv", pd.read_csv), ("out.parquet", pd.read_parquet)])
def test_rates_and_probabilities_by_single_age(tmp_path, name, reader):
    burden.export(write_study(tmp_path), tmp_path / name)
    table = reader(tmp_path / name)
    assert list(table) == ["year", "sex", "age", "site", "rate", "probability"] and len(table) == 11 * 2 * 40
    row = table.query("year == 2027 and sex == 'male' and age == 83").iloc[0]
    assert [row.rate, row.probability] == pytest.approx(
        [expected := rate("male", 80) * 0.99**7, 1 - math.exp(-expected)]
    )


def test_a_cohorts_diagonal_in_the_shapes_of_other_tools(tmp_path):
    study = write_study(tmp_path)
    women = [rate("female", age // 5 * 5) * 0.99 ** (age - 68) for age in range(68, 79)]
    darth, heemod = (burden.export(study, birth_year=1952, shape=shape) for shape in ("darth", "heemod"))
    assert (list(darth), list(heemod)) == (["age", "female", "male"], ["age", "sex", "value"])
    assert list(darth.age) == list(range(68, 79)) and list(darth.female) == pytest.approx(women)
    assert list(heemod.query("sex == 'female'").value) == pytest.approx([1 - math.exp(-each) for each in women])
    with pytest.raises(burden.InputError, match="--birth-year"):
        burden.export(study, shape="darth")


def test_smoothing_keeps_each_bands_fractures(tmp_path):
    study = write_study(tmp_path, {"population": SINGLE_AGES})
    smooth = burden.export(study, smooth=True)
    fractures = smooth.rate * (20_000 - 100 * smooth.age + smooth.year)
    by_band = fractures.groupby([smooth.year, smooth.sex, smooth.age // 5]).sum()
    assert list(by_band) == pytest.approx(list(burden.run(study).burden.fractures))
    assert smooth.rate[:40].nunique() == 40


def test_export_never_overwrites_the_studys_own_table(tmp_path):
    with pytest.raises(burden.InputError, match="would be lost"):
        burden.export(write_study(tmp_path), tmp_path / "incidence.csv")


def test_the_layout_of_darths_life_table(tmp_path, caplog):
    table = burden.export(write_study(tmp_path), birth_year=1952, shape="darth-tutorial")
    assert list(table) == ["Year", "Age", "Female", "Male", "Total"] and list(table.Year - table.Age) == [1952] * 11
    assert table.Female[0] == pytest.approx(rate("female", 65))
    assert table.Total[0] == pytest.approx((rate("female", 65) + 0.9 * rate("male", 65)) / 1.9)
    assert "end at age 78, in 2030, before a lifetime does. Extend `years`" in caplog.text
