"""One table, written in random layouts and dialects, always reads back the same."""

import csv
import io
import random
from itertools import product

import pytest

from projections import read

LANGUAGES = [  # headings for year, sex, age, region and value; the sexes and their total; a band, an open one and all
    ("Year,Sex,Age,Region,Population", "Women,Men,Both sexes", "{}-{} years,{} and over,Total"),
    ("år,kjønn,alder,region,Personer", "Kvinner,Menn,Begge kjønn", "{}-{} år,{} år eller eldre,I alt"),
    ("tid,køn,alder,område,Antal", "Kvinder,Mænd,I alt", "{}-{} år,{} år og derover,Alder i alt"),
    ("år,kön,ålder,region,Folkmängd", "kvinnor,män,totalt", "{}–{} år,{}+ år,totalt"),
    (
        "Jahr,Geschlecht,Alter,Region,Bevölkerung",
        "weiblich,männlich,Insgesamt",
        "{} bis {} Jahre,{} Jahre und mehr,Insgesamt",
    ),
    ("TIME_PERIOD,sex,age,geo,OBS_VALUE", "F,M,T", "Y{}-{},Y_GE{},TOTAL"),
]
AXES = {"year": [2020, 2025, 2030], "sex": ["female", "male"], "age": [70, 75, 80, 85], "region": ["Åby", "Nørre Bö"]}


def written(counts, dice):
    headings, sexes, ages = (part.split(",") for part in dice.choice(LANGUAGES))
    names = dict(zip([*AXES, "value"], headings, strict=True))
    case = dice.choice([str, str.upper, str.lower])
    axes = {
        axis: [*values, *[None] * (axis in ("sex", "age") and dice.random() < 0.5)] for axis, values in AXES.items()
    }
    order = dice.sample(list(AXES), len(AXES))
    across, down = order[: (wide := dice.choice([0, 1, 1, 2]))], order[wide:]
    separator, thousands = dice.choice(",;\t|"), dice.random() < 0.3
    decimal, group = dice.choice([(".", ""), (".", ","), (",", "."), (",", " "), (",", "\u00a0"), (".", "'")])

    def label(axis, value):
        if axis == "sex":
            return case(sexes[["female", "male", None].index(value)])
        if axis == "age":
            return case(ages[2] if value is None else ages[value == 85].format(value, value + 4))
        return str(value)

    def cell(keys):
        total = sum(counts[each] for each in product(*([keys[a]] if keys[a] else AXES[a] for a in AXES)))
        text = f"{total / 1000:,.4f}" if thousands else f"{total:,}"
        return text.translate({ord(","): group, ord("."): decimal})

    columns = list(product(*(axes[axis] for axis in across)))
    header = [[label(axis, column[level]) for column in columns] for level, axis in enumerate(across)]
    if across == ["year"] and dice.random() < 0.5:
        header = [[f"{names['value']} {year}" for year in header[0]]]
    if len(across) == 2 and dice.random() < 0.5:  # merged cells
        header[0] = [text if n % len(axes[across[1]]) == 0 else "" for n, text in enumerate(header[0])]
    rows = [[""] * len(down) + row for row in header or [[case(names["value"])]]]
    rows[-1][: len(down)] = [case(names[axis]) for axis in down]
    style, keys, before = (
        dice.choice(["full", "shuffled", "first row", "steps"]),
        list(product(*(axes[a] for a in down))),
        (),
    )
    for key in dice.sample(keys, len(keys)) if style == "shuffled" else keys:
        texts = [label(axis, value) for axis, value in zip(down, key, strict=True)]
        same = (
            0 if style in ("full", "shuffled") else next(n for n in range(len(key)) if key[: n + 1] != before[: n + 1])
        )
        if style == "steps":
            rows += [[""] * level + [texts[level]] for level in range(same, len(key) - 1)]
            same = len(key) - 1
        values = [cell(dict(zip(down + across, key + column, strict=True))) for column in columns]
        rows, before = [*rows, [""] * same + texts[same:] + values, *[[]] * (dice.random() < 0.05)], key
    if thousands or dice.random() < 0.5:
        rows = [["Table 7: an invented population" + " (thousands)" * thousands], *[[]] * dice.randint(0, 2), *rows]
    if dice.random() < 0.5:
        rows += [[], ["Source: invented, 2024"], ["Figures are rounded; see note 1."]]
    if dice.random() < 0.5:
        rows = [row + [""] * (len(down) + len(columns) - len(row)) for row in rows]
    quoting, ending = dice.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), dice.choice(["\n", "\r\n"])
    csv.writer(text := io.StringIO(), delimiter=separator, quoting=quoting, lineterminator=ending).writerows(rows)
    return text.getvalue().encode(dice.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]))


@pytest.mark.parametrize("seed", range(200))
def test_a_table_reads_back_the_same(tmp_path, seed):
    dice = random.Random(seed)
    counts = {keys: dice.randint(300, 2_000_000) for keys in product(*AXES.values())}
    (path := tmp_path / "table.csv").write_bytes(written(counts, dice))
    table = read(path)
    assert len(table) == len(counts)
    assert table.set_index(["year", "sex", "age_start", "region"]).population.to_dict() == pytest.approx(counts)
    assert (table.age_end.isna() == (table.age_start == 85)).all()


BY_SEX = [("female", 70, 9), ("female", 80, 5), ("male", 70, 7), ("male", 80, 3)]


@pytest.mark.parametrize(
    "text",
    [
        "Women // age,2020 // 70-79,9 // 80+,5 //  // Men // age,2020 // 70-79,7 // 80+,3",
        "age,2020 // ,Women // 70-79,9 // 80+,5 // ,Men // 70-79,7 // 80+,3",
        "age,women // 70-79,9 // 80+,5 // age,men // 70-79,7 // 80+,3",
        "age,women 1),men // 70-79,9,7 // 80+ 2),5,3 // 1,Provisional figures, // 2,Including unknown age,",
        "population,age,sex // 9,70-79,f // 5,80+,f // 7,70-79,m // 3,80+,m",
        "age,women,men // years,persons,persons // 70-79,9,7 // 80+,5,3",
        "sex,age,population // -,-,- // f,70_79,9 // f,80_,５ // m,70_79,7 // m,80_,3",
        "age,women,men // 70-79,9,7 // 70-79,9,7 // 80+,5,3",
        "지역,2020년_여_70~79세,2020년_여_80세 이상,2020년_남_70~79세,2020년_남_80세 이상 // 전국,9,5,7,3",
        "age,Male,Female,Sex ratio // 70-79,7,9,77.8 // 80+,3,5,60 // Dependency ratio,1,1,",
        "Ikä,2020 Miehet Väestö (ennuste 2019),2020 Naiset Väestö (ennuste 2019) // 70 - 79,7,9 // 80 -,3,5",
        "時間軸,年齢,女,男 // 2020年10月1日現在,70～79歳,9,7 // 2020年10月1日現在,80歳以上,5,3",
        "年,年齢,女,男 // 令和2年,Y70T79,9,7 // 令和2年,Y_GE80,5,3",
    ],
)
def test_blocks_footnotes_and_details(parse, text):
    table = parse(text)
    assert list(zip(table.sex, table.age_start, table.population, strict=True)) == BY_SEX
    assert table.age_end.isna().sum() == 2 and ("2020" not in text or set(table.year) == {2020})


def test_details_under_the_header_may_hold_the_unit(parse):
    table = parse(
        ",People ; Female ; 80 ;,People ; Female ; 81 ;,People ; Male ; 80 ; // Unit,000,000,000 // "
        "Series Type,Original,Original,Original // Collection Month,6,6,6 // Series ID,A1,A2,A3 // Jun-2020,9,8,7"
    )
    assert list(table.population) == [9000, 8000, 7000] and set(table.year) == {2020}


def test_blocks_with_names_that_we_do_not_know_are_regions(parse):
    table = parse("North // age,2030 // 70-79,10 // 80+,6 //  // South // age,2030 // 70-79,18 // 80+,4")
    assert list(table.region) == ["North", "North", "South", "South"]
