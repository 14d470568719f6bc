"""Invented tables in many languages and encodings."""

# ruff: noqa: E501
import pytest

from projections import InputError, read
from tests.projections.test_reading import rows, said

# The headings; women, men and both; and all ages, 0, 1-79, 80-84 and 85+.
LANGUAGES = {
    "French": ("Année;Sexe;Âge;Population", "Femmes;Hommes;Ensemble", "Tous âges;0 an;1 à 79 ans;80 à 84 ans;85 ans ou plus"),
    "Spanish": ("Periodo;Sexo;Edad;Total", "Mujeres;Hombres;Ambos sexos", "Todas las edades;0 años;De 1 a 79 años;De 80 a 84 años;85 y más años"),
    "Portuguese": ("Ano;Sexo;Grupo etário;População", "M;H;HM", "Total;Menos de 1 ano;1 - 79 anos;80 - 84 anos;85 e mais anos"),
    "Italian": ("Anno;Sesso;Età;Popolazione", "Femmine;Maschi;Totale", "Totale;0 anni;1-79 anni;80-84 anni;85 anni e più"),
    "Dutch": ("Perioden;Geslacht;Leeftijd;Bevolking", "Vrouwen;Mannen;Totaal mannen en vrouwen", "Totaal leeftijd;0 jaar;1 tot 80 jaar;80 tot 85 jaar;85 jaar of ouder"),
    "Finnish": ("Vuosi;Sukupuoli;Ikä;Väestö 31.12.", "Naiset;Miehet;Yhteensä", "Yhteensä;0;1 - 79;80 - 84;85 -"),
    "Polish": ("Rok;Płeć;Wiek;Ludność", "Kobiety;Mężczyźni;Ogółem", "Ogółem;0 lat;1-79 lat;80-84 lata;85 lat i więcej"),
    "Russian": ("Год;Пол;Возраст;Население", "Женщины;Мужчины;Оба пола", "Всего;до 1 года;1-79 лет;80-84 года;85 лет и старше"),
    "Japanese": ("年次;男女別;年齢階級;人口", "女;男;男女計", "総数;0歳;1～79歳;８０～８４歳;85歳以上"),
    "Korean": ("시점;성별;연령별;인구(명)", "여자;남자;전체", "계;0세;1 - 79세;80 - 84세;85이상"),
    "Chinese": ("年份;性别;年龄;人口数", "女;男;合计", "总计;0岁;1-79岁;80-84岁;85岁及以上"),
    "Traditional Chinese": ("年別;性別;年齡;人口數", "女;男;計", "總計;0歲;1-79歲;80-84歲;85歲以上"),
}  # fmt: skip
ENCODINGS = {
    "French": "cp1252 cp850 mac-roman", "Spanish": "cp1252 cp850", "Portuguese": "cp1252", "Finnish": "cp1252",
    "Polish": "cp1250 iso8859-2", "Russian": "cp1251 koi8-r cp866 utf-16", "Japanese": "cp932 utf-16-le",
    "Korean": "cp949", "Chinese": "gb18030", "Traditional Chinese": "cp950",
}  # fmt: skip
WOMEN, MEN = (11, 900, 50, 40), (12, 880, 35, 20)
BANDS = [(0, 0), (1, 79), (80, 84), (85, None)]
RIGHT = [(sex, *band, n) for sex, own in (("female", WOMEN), ("male", MEN)) for band, n in zip(BANDS, own, strict=True)]


def text_of(header, sexes, ages):
    counts = [(sum(own), *own) for own in (WOMEN, MEN, [a + b for a, b in zip(WOMEN, MEN, strict=True)])]
    lines = [
        f"2020;{sex};{age};{count}"
        for sex, own in zip(sexes.split(";"), counts, strict=True)
        for age, count in zip(ages.split(";"), own, strict=True)
    ]
    return "\n".join([header, *lines])


def people(table):
    return rows(table.astype(object).where(table.notna(), None), "sex", "age_start", "age_end", "population")


@pytest.mark.parametrize(
    ("language", "encoding"),
    [(name, encoding) for name in LANGUAGES for encoding in ["utf-8", *ENCODINGS.get(name, "").split()]],
)
def test_a_population(tmp_path, language, encoding):
    (path := tmp_path / "table.csv").write_text(text_of(*LANGUAGES[language]), encoding=encoding)
    table = read(path)
    assert people(table) == RIGHT and set(table.year) == {2020}


def test_a_language_that_we_do_not_know_needs_only_its_labels(parse):
    text = text_of(
        "Metai;Lytis;Amžius;Gyventojai", "Moterys;Vyrai;Iš viso", "Iš viso;0 m.;1–79 m.;80–84 m.;85 m. ir vyresni"
    )
    with pytest.raises(InputError, match="Iš viso"):
        parse(text)
    assert people(parse(text, labels={"Moterys": "female", "Vyrai": "male", "Iš viso": "total"})) == RIGHT


def test_sexes_that_we_do_not_know_are_not_summed_in_silence(tmp_path, caplog):
    (path := tmp_path / "t.csv").write_text("year,nem,age,population\n2020,Nő,80+,900\n2020,Férfi,80+,400", "utf-8")
    read(path)
    assert any(each.levelname == "WARNING" and "Férfi" in each.message for each in caplog.records)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Αττική", "cp1253"), ("Київська", "cp1251"), ("北海道", "cp932"), ("서울특별시", "cp949"), ("北京市", "gb18030"),
     ("กรุงเทพ", "cp874"), ("Łódź", "cp1250"), ("Plzeň", "cp1250"), ("Tromsø", "cp1252"), ("Ås", "cp1252"), ("東京", "cp932"),
     ("부산", "cp949"), ("Уфа", "cp1251"), ("上海", "gb18030"), ("大阪", "euc-jp")],
)  # fmt: skip
def test_a_name_is_read_or_refused_or_its_encoding_told(tmp_path, name, encoding):
    (path := tmp_path / "t.csv").write_text(f"region,year,age,population\n{name},2020,80+,9\n", encoding)
    assert read(path, encoding=encoding).region.item() == name
    try:
        table = read(path)
    except InputError as error:
        assert "`encoding`" in str(error) and encoding != "cp1252"
    else:
        assert table.region.item() == name or (encoding == "cp1250" and "cp1252" in said(table))


@pytest.mark.parametrize(
    "heading",
    ["Population (en milliers)", "Población (miles de personas)", "Población (miles)", "População (milhares)", "População (mil pessoas)",
     "Popolazione (migliaia)", "Popolazione (valori in migliaia)", "Bevolking (x 1 000)", "Väestö, 1 000 henkeä", "Väestö (tuhatta)", "Ludność w tys.",
     "Население, тыс. человек", "人口（千人）", "인구(천명)", "人口(千人)"],
)  # fmt: skip
def test_thousands(parse, heading):
    assert parse(f"year;age;{heading} // 2020;80+;12").population.item() == 12_000
    assert parse(f"{heading} // age;2020 // 80+;12").population.item() == 12_000


@pytest.mark.parametrize(
    "heading",
    ["Taux pour 100 000 habitants", "Tasa por 100.000 habitantes", "Taxa por 100 mil habitantes", "Tasso per 100.000",
     "Incidentie per 100 000", "Ilmaantuvuus 100 000 henkeä kohti", "Współczynnik na 100 tys. ludności", "発生率（人口10万対）",
     "발생률(인구 10만명당)", "발생률 (십만명당)", "发病率(1/10万)", "发病率（每十万人）", "發生率(每十萬人口)", "Заболеваемость на 100 тыс. населения",
     "Tasa por cien mil", "Rate per hundred thousand", "Taux pour cent mille"],
)  # fmt: skip
def test_rates_per_100_000(parse, heading):
    assert parse(f"age;{heading} // 80+;450", "incidence").rate.item() == pytest.approx(0.0045)


def test_tens_of_thousands(parse):
    assert parse("年份;年龄;人口数(万人) // 2020;80岁及以上;12").population.item() == 120_000


def test_an_odd_row_is_dropped_or_given_a_meaning(parse):
    text = "year,age,population // 2020,60-69,9 // 2020,70-79,5 // 2020,Working age,70 // 2020,The oldest,2"
    with pytest.raises(InputError, match=r"line 4.*Working age"):
        parse(text)
    table = parse(text, drop={"age": "Working age"}, labels={"The oldest": "80+"})
    assert rows(table, "age_start", "population") == [(60, 9), (70, 5), (80, 2)]
    with pytest.raises(InputError, match="no cell, sheet or file is 'Teh oldest'"):
        parse(text, labels={"Teh oldest": "80+"})
