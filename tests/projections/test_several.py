"""One table from several files, sheets or blocks; archives; and person-years from a population."""

import gzip
import zipfile

import pandas as pd
import pytest

from projections import InputError, read
from projections.reading import archives
from tests.projections.test_reading import rows, said


def counts(first):
    return f"year,age,population\n2020,70-79,{first}\n2020,80+,{first // 2}\n"


@pytest.fixture(autouse=True)
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(texts):
        for name, text in texts.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text.replace(" // ", "\n"), encoding="utf-8")
        return list(texts)

    return write


def workbook(sheets, name="book.xlsx"):
    with pd.ExcelWriter(name) as book:
        for sheet, text in sheets.items():
            cells = [[int(c) if c.isdecimal() else c for c in line.split(",")] for line in text.splitlines()]
            pd.DataFrame(map(dict, map(enumerate, cells))).to_excel(book, sheet_name=sheet, header=False, index=False)
    return name


def at_70(table, *keys):
    return rows(table[table.age_start == 70], *keys, "population")


@pytest.mark.parametrize(
    "names",
    [("women.csv", "men.csv"), ("pop_F.csv", "pop_M.csv"), ("popF.csv", "popH.csv"), ("pop_M.csv", "pop_H.csv"),
     ("mujeres_2020.csv", "hombres_2020.csv"), ("female/pop.csv", "male/pop.csv"), ("人口_女.csv", "人口_男.csv"),
     ("人口女性.csv", "人口男性.csv"), ("t2_kobiety.csv", "t1_mezczyzni.csv"), ("popfemale.csv", "popmale.csv")],
)  # fmt: skip
def test_a_file_for_each_sex(write, names):
    files = write({names[0]: counts(900), names[1]: counts(700)})
    assert at_70(read(files), "sex") == [("female", 900), ("male", 700)]


def test_a_file_for_each_variant_by_pattern(write):
    write({"p_low.csv": counts(800), "p_medium.csv": counts(900), "p_high.csv": counts(1000), "other.csv": counts(2)})
    assert at_70(read("p_*.csv"), "variant") == [("high", 1000), ("low", 800), ("medium", 900)]
    assert at_70(read("p_*.csv", where={"variant": "low"}), "variant") == [("low", 800)]
    with pytest.raises(InputError, match="0 files match"):
        read("q_*.csv")


def test_a_file_for_each_year_and_sex(write):
    write(
        {
            f"{sex}{year}.csv": f"age,population // 70+,{year + len(sex)}"
            for sex in ("men", "women")
            for year in (2020, 2021)
        }
    )
    right = [(2020, "female", 2025), (2020, "male", 2023), (2021, "female", 2026), (2021, "male", 2024)]
    assert at_70(read("*.csv"), "year", "sex") == right


def test_files_that_continue_each_other(write):
    files = write({"a.csv": counts(900), "b.csv": "Alder;2021 // 70-79 år;950 // 80 år og over;470"})
    assert at_70(read(files), "year") == [(2020, 900), (2021, 950)]


def test_names_that_say_nothing_are_never_summed_or_chosen_among(write):
    files = write({"north.csv": counts(900), "south.csv": counts(500)})
    with pytest.raises(InputError, match="their names do not say how they differ"):
        read(files)
    assert at_70(read(files, columns={"region": "file"}), "region") == [("north", 900), ("south", 500)]
    table = read(files, labels={"north.csv": "female", "south.csv": "male"})
    assert at_70(table, "sex") == [("female", 900), ("male", 500)]


def test_a_name_does_not_overrule_a_title(write):
    files = write({"pop_F.csv": "Men // " + counts(700), "pop_M.csv": "Women // " + counts(900)})
    with pytest.raises(InputError, match=r"pop_F\.csv.*female.*title"):
        read(files)


def test_titles_tell_files_apart(write):
    files = write({"t1.csv": "Population, women // " + counts(900), "t2.csv": "Population, men // " + counts(700)})
    assert at_70(read(files), "sex") == [("female", 900), ("male", 700)]


def test_each_file_keeps_its_own_unit(write):
    files = write({"women.csv": "In thousands // " + counts(90), "men.csv": counts(70_000)})
    assert at_70(read(files), "sex") == [("female", 90_000), ("male", 70_000)]


def test_an_error_names_the_file_that_has_it(write):
    files = write({"women.csv": counts(900), "men.csv": counts(700).replace("350", "-3")})
    with pytest.raises(InputError, match=r"men\.csv: line 3.*negative"):
        read(files)


def test_dataframes_in_a_list():
    frames = [pd.DataFrame({"year": [year], "age": "70+", "population": year}) for year in (2020, 2021)]
    assert at_70(read(frames), "year") == [(2020, 2020), (2021, 2021)]


def test_a_sheet_for_each_sex_beside_others():
    births = "Births by age of mother\nyear,age,value\n2020,20-29,5\n2020,30-39,7"
    sheets = {"Contents": "Table,Page\nWomen,1\nMen,2", "Persons": counts(1600), "Females": counts(900)}
    table = read(workbook(sheets | {"Males": counts(700), "Births": births}))
    assert at_70(table, "sex") == [("female", 900), ("male", 700)]


def test_sheets_in_each_of_several_files():
    for variant, more in (("central", 0), ("high", 50)):
        workbook({"popF": counts(900 + more), "popH": counts(700 + more)}, f"{variant}.xlsx")
    right = [("high", "female", 950), ("high", "male", 750), ("medium", "female", 900), ("medium", "male", 700)]
    assert at_70(read("*.xlsx"), "variant", "sex") == right


def test_sheets_that_are_not_plainly_one_table_are_chosen_among():
    book = workbook({"Contents": "Table,Page\nA,1\nB,2", "Aby": counts(900), "Beby": counts(500)})
    with pytest.raises(InputError, match='set sheet = "Aby"'):
        read(book)
    assert at_70(read(book, sheet="Beby")) == [(500,)]
    assert at_70(read(book, sheet="*by", columns={"region": "sheet"}), "region") == [("Aby", 900), ("Beby", 500)]


def test_one_chosen_sheet_keeps_the_year_and_variant_of_its_name():
    book = workbook({str(year): f"age,ex\n70,{year - 2000}" for year in (2018, 2019)})
    assert rows(read(book, "life-table", sheet="2019"), "ex") == [(19,)]
    assert rows(read(book, "life-table", year=2018), "year", "ex") == [(2018, 18)]


def test_archives(write, tmp_path):
    (tmp_path / "p.csv.gz").write_bytes(gzip.compress(counts(900).encode()))
    assert at_70(read("p.csv.gz")) == [(900,)]
    with zipfile.ZipFile("p.zip", "w") as archive:
        for name, text in {"d/women.csv": counts(900), "d/men.csv": counts(700), "readme.txt": "Two tables."}.items():
            archive.writestr(name, text)
        archive.writestr("__MACOSX/d/._men.csv", b"\0\5")
    assert at_70(read("p.zip"), "sex") == [("female", 900), ("male", 700)]
    with zipfile.ZipFile("w.zip", "w") as archive:
        archive.write(workbook({"Women": counts(900), "Men": counts(700)}))
    assert at_70(read("w.zip"), "sex") == [("female", 900), ("male", 700)]


def test_an_archive_is_not_unpacked_past_the_limit_nor_read_when_cut_short(tmp_path, monkeypatch):
    text = counts(900) + "\n" * 5000
    (tmp_path / "p.gz").write_bytes(gzip.compress(text.encode()))
    with zipfile.ZipFile("p.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("p.csv", text)
    for name in ("p.gz", "p.zip"):
        (tmp_path / "cut").write_bytes((tmp_path / name).read_bytes()[:-9])
        with pytest.raises(InputError, match="cut short"):
            read("cut")
    monkeypatch.setattr(archives, "MOST_BYTES", 4000)
    for name in ("p.gz", "p.zip"):
        with pytest.raises(InputError, match="unpacks past the limit"):
            read(name)


PEOPLE = "year,sex,age,population // " + " // ".join(
    f"{year},{sex},{age},{size * (year - 2010)}"
    for year in (2020, 2021, 2022)
    for sex in ("female", "male")
    for age, size in (("70-74", 300), ("75-79", 200), ("80+", 100))
)


@pytest.mark.parametrize(
    ("cases", "title", "person_years"),
    [
        ("year,sex,age,cases // 2020,f,70-79,5 // 2021,f,80+,9", "", [5000, 1100]),
        ("year,age,cases // 2020,70+,5", "", [12_000]),
        ("year,sex,age,cases // 2020-2022,f,80+,5", "", [3300]),
        ("Hip fractures 2020-2021 // sex,age,cases // f,80+,5", "", [2100]),
        ("year,sex,age,cases // 2020,f,80+,5", "Population on 1 January // ", [1050]),
        ("year,sex,age,cases // 2022,f,80+,5", "Population on 31 December // ", [1150]),
        ("year,sex,age,cases // 2020-2021,f,80+,5 // 2021-2022,m,80+,5", "", [2100, 2300]),
        ("sex,age,2020,2021 // f,80+,5,6", "", [1000, 1100]),
    ],
)
def test_counts_take_person_years_from_a_population(write, cases, title, person_years):
    write({"cases.csv": cases, "people.csv": title + PEOPLE})
    table = read("cases.csv", "incidence", population="people.csv")
    assert list(table.person_years) == pytest.approx(person_years)
    assert list(table.rate) == pytest.approx(list(table.cases / person_years))


@pytest.mark.parametrize(
    ("cases", "message"),
    [
        ("year,sex,age,cases // 2019,f,80+,5 // 2020,f,80+,5", "the cases of 2019 have no person-years"),
        ("year,sex,age,cases // 2020,f,60-79,5", "lacks some of female, age 60–79"),
        ("sex,age,cases // f,80+,5", "the cases name no year"),
        ("region,year,sex,age,cases // Aby,2020,f,80+,5 // Beby,2020,f,80+,5", "no region 'Aby'"),
        ("year,sex,age,rate // 2020,f,80+,0.02", "must hold counts"),
    ],
)
def test_person_years_are_not_guessed(write, cases, message):
    write({"cases.csv": cases, "people.csv": PEOPLE})
    with pytest.raises(InputError, match=message):
        read("cases.csv", "incidence", population="people.csv")


def test_a_band_of_the_population_is_split_with_a_warning(write):
    write({"cases.csv": "year,sex,age,deaths // 2020,f,80-84,30 // 2020,f,85+,70", "people.csv": PEOPLE})
    table = read("cases.csv", "mortality", population={"file": "people.csv", "sex": "female"})
    assert table.person_years.sum() == pytest.approx(1000) and "split at 85" in said(table)
