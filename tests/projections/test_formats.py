"""One invented table in every format; damaged and oversized files; and a short fuzzing run."""

import contextlib
import io
import json
import random
import zipfile

import pandas as pd
import pytest
import xlsxwriter
import xlwt

from projections import InputError, read

ROWS = [
    ["year", "sex", "age", "population"],
    *([2020, "female", "80-84", 1200], [2020, "female", "85+", 700]),
    *([2020, "male", "80-84", 900], [2020, "male", "85+", 300]),
]
FRAME = pd.DataFrame(ROWS[1:], columns=ROWS[0])
CUBE = {
    "version": "2.0",
    "class": "dataset",
    "id": ["Kjonn", "Alder", "Tid"],
    "size": [2, 2, 1],
    "dimension": {
        "Kjonn": {"label": "kjønn", "category": {"index": {"1": 1, "2": 0}, "label": {"1": "Menn", "2": "Kvinner"}}},
        "Alder": {"label": "alder", "category": {"index": ["a", "b"], "label": {"a": "80-84 år", "b": "85 år +"}}},
        "Tid": {"label": "år", "category": {"label": {"2020": "2020"}}},
    },
    "value": [1200, 700, 900, 300],
}
PX = """CHARSET="ANSI";\nCODEPAGE="windows-1252";\nTITLE="Folkmängd";\nUNITS="antal";\nSTUB="kön","ålder";
HEADING="år";\nVALUES("kön")="kvinnor","män";\nVALUES("ålder")="80-84 år",\n"85+ år";\nVALUES("år")="2020";
DATA=\n1200\n700\n900\n300\n;"""


def excel(engine, **sheets):
    with pd.ExcelWriter(file := io.BytesIO(), engine=engine) as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name, index=False)
    return file.getvalue()


def xls():
    sheet = (book := xlwt.Workbook()).add_sheet("Data")
    for row, cells in enumerate(ROWS):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(file := io.BytesIO())
    return file.getvalue()


FILES = {
    "csv": FRAME.to_csv(index=False).encode(),
    "tsv": FRAME.to_csv(index=False, sep="\t").encode("utf-16"),
    "xlsx": excel("xlsxwriter", Notes=pd.DataFrame({"About": ["Invented"]}), Data=FRAME),
    "ods": excel("odf", Data=FRAME),
    "xls": xls(),
    "parquet": FRAME.to_parquet(),
    "json-stat": json.dumps(CUBE).encode(),
    "sparse json-stat": json.dumps(CUBE | {"value": {"3": 300, "0": 1200, "1": 700, "2": 900}}).encode(),
    "pc-axis": PX.encode("cp1252"),
    "eurostat tsv": b"freq,unit,sex,age\\TIME_PERIOD\t2020 \nA,NR,F,Y80-84\t1200 p\nA,NR,F,Y_GE85\t700 \n"
    b"A,NR,M,Y80-84\t900 be\nA,NR,M,Y_GE85\t300 \nA,NR,T,TOTAL\t: \n",
    "sdmx-csv": b"DATAFLOW,LAST UPDATE,freq,unit,sex,age,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n"
    + b"".join(
        b"X:Y(1.0),01/02/24 23:00:00,A,NR,%s\n" % row
        for row in (b"F,Y80-84,2020,1200,p", b"F,Y_GE85,2020,700,", b"M,Y80-84,2020,900,", b"M,Y_GE85,2020,300,")
    ),
    "hmd": b"Ruritania, Population size (abridged)\tLast modified: 01 Jan 2024\n\n"
    b"  Year    Age   Female   Male   Total\n"
    b"  2020  80-84  1200.00  900.00  2100.00\n  2020    85+   700.00  300.00  1000.00\n",
}


@pytest.fixture
def parse(tmp_path):
    def parse(data, **options):
        (tmp_path / "download").write_bytes(data)
        return read(tmp_path / "download", **options)

    return parse


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_table(parse, name):
    assert parse(FILES[name]).to_csv(index=False).split() == [
        "year,sex,age_start,age_end,population",
        *("2020,female,80,84,1200.0", "2020,female,85,,700.0", "2020,male,80,84,900.0", "2020,male,85,,300.0"),
    ]


def test_marks_in_cubes_are_read_as_their_formats_define_them(parse):
    marked = CUBE | {"value": [1200, None, None, 300], "status": {"1": "-", "2": ".."}}
    for data in (json.dumps(marked).encode(), PX.replace("700", '"-"').replace("900", '".."').encode("cp1252")):
        assert parse(data).population.fillna(-1).tolist() == [1200, 0, -1, 300]


def test_two_sheets_with_tables_need_a_choice(parse):
    book = excel("xlsxwriter", Old=FRAME, New=FRAME.assign(population=1))
    with pytest.raises(InputError, match=r"Old, New.*--sheet"):
        parse(book)
    assert parse(book, sheet="New").population.sum() == parse(book, sheet=2).population.sum() == 4


@pytest.mark.parametrize("name", ["xlsx", "ods", "xls", "parquet", "json-stat", "pc-axis"])
def test_a_truncated_file_says_so(parse, name):
    with pytest.raises(InputError, match="cut short"):
        parse(FILES[name][: len(FILES[name]) * 3 // 10])


@pytest.mark.parametrize(
    "data", [b"", b"%PDF-1.7 1 0 obj", b"<!doctype html><p>404", b"\x89PNG\r\n\x1a\n\0\0\0", b"[1]"]
)
def test_a_file_of_the_wrong_type_is_refused(parse, data):
    with pytest.raises(InputError, match=r"download: .*\. [A-Z]"):
        parse(data)


def far_cell():
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "age")
        sheet.write(1_000_000, 16_000, 1)
    return file.getvalue()


def repeated_rows():
    with zipfile.ZipFile(io.BytesIO(FILES["ods"])) as old, zipfile.ZipFile(file := io.BytesIO(), "w") as new:
        for name in old.namelist():
            row = b"<table:table-row"
            new.writestr(name, old.read(name).replace(row, row + b' table:number-rows-repeated="900000000"'))
    return file.getvalue()


def wide_cube():
    dimensions = {name: {"category": {"index": list(map(str, range(500)))}} for name in "abcd"}
    return json.dumps({"id": list("abcd"), "size": [500] * 4, "dimension": dimensions, "value": {"0": 1}}).encode()


@pytest.mark.parametrize("make", [far_cell, repeated_rows, wide_cube])
def test_a_small_file_that_expands_hugely_is_refused(parse, make):
    data = make()
    assert len(data) < 20_000
    with pytest.raises(InputError, match="past the limit"):
        parse(data)


def test_a_file_past_the_size_limit_is_refused(parse, monkeypatch):
    monkeypatch.setattr("projections.reading.files.MOST_BYTES", 50)
    with pytest.raises(InputError, match="past the limit"):
        parse(FILES["csv"])


PIECES = [*(bytes([byte]) for byte in b'";,\n\t-0:{[=\0\xff'), b"1e999", b"null", b"9" * 30, b"Total", b"2020", b"age"]


@pytest.mark.parametrize("name", ["csv", "json-stat", "sparse json-stat", "pc-axis", "eurostat tsv", "sdmx-csv", "hmd"])
def test_fuzzing_ends_in_a_table_or_a_clear_error(parse, name):
    dice, tables = random.Random(name), 0
    for _ in range(120):
        data = bytearray(FILES[name])
        for _ in range(dice.randint(1, 3)):
            at, other = dice.randrange(len(data)), dice.randrange(len(data))
            data[at : at + dice.choice([0, 1, 1, 8])] = dice.choice([*PIECES, b"", data[other : other + 20]])
        with contextlib.suppress(InputError):
            assert not (parse(bytes(data)).population < 0).any()
            tables += 1
    assert 0 < tables < 120
