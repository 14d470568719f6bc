"""What a report says, and its three forms."""

import html
import re
import shutil
import zipfile
from dataclasses import replace
from functools import cache

import docx
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import burden
from burden.analyses.tables import InParts
from burden.reports.content import Picture, Table
from burden.reports.words import about, interval, money, span
from burden.reports.write import content_of
from burden.reports.writers import workbook
from burden.results.record import held
from tests.helpers import (
    PREVENTION,
    PRODUCTIVITY,
    REGIONS,
    ROOT,
    STUDY,
    TABLES,
    contents,
    lognormal,
    population,
    run,
)

ODD = ["=1+1", "</script><b>&amp;", r"$\nope{$ ../x", "</w:t><w:br/>{year}_x0041_"]


@cache
def of_norway_policy(command):
    """Made once for all the tests of reports."""
    return getattr(burden, command)("norway-policy", draws=20)


def sheet(folder, name):
    book = CalamineWorkbook.from_path(folder / "report.xlsx")
    return (book.get_sheet_by_index(name) if isinstance(name, int) else book.get_sheet_by_name(name)).to_python()


def findings(results):
    return " ".join(finding.text for finding in content_of(results).findings).replace("\u00a0", " ")


def page_text(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    return html.unescape(re.sub(r"<(script|style).*?</\1>|<.*?>", " ", page, flags=re.S))


def word_text(folder):
    paragraphs = docx.Document(folder / "report.docx").element.xpath("//w:p")
    return "\n".join(paragraph.text for paragraph in paragraphs)


def blocks(results, kind):
    return [block for section in content_of(results).sections for block in section.blocks if isinstance(block, kind)]


def test_the_three_forms_have_the_same_headline_numbers(norepos, norepos_folder):
    base = norepos.summary.query("scenario == 'base'").iloc[0]
    assert (round(base.fractures, -1), round(base.dalys, -2), round(base.cost, -6)) == (9_980, 32_800, 349e6)
    forms = [page_text(norepos_folder), word_text(norepos_folder), " ".join(row[1] for row in sheet(norepos_folder, 0))]
    for text in forms:
        assert all(finding.text in text for finding in content_of(norepos).findings)
        assert all(number in text for number in ("9,980", "32,800", "EUR\u00a0349\u00a0million", "54,200", "35,700 to"))


def test_a_finding_is_at_most_two_sentences_and_no_key_is_shown(norway):
    report = content_of(norway)
    assert all(len(re.findall(r"\.( |$)", finding.text)) <= 2 for finding in report.findings)
    cells = [cell for table in blocks(norway, Table) for row in table.rows for cell in row if not cell.endswith(".csv")]
    prose = [getattr(block, "text", block) for section in report.sections[:-2] for block in section.blocks]
    text = " ".join([*cells, *(part for part in prose if isinstance(part, str)), findings(norway)])
    assert re.findall(r"half-decline|gbd20|[a-z]+_[a-z]+|\b[a-z]{3,}\.[a-z]{4,}", text) == []
    assert all(picture.says for picture in report.pictures)


def test_findings_stay_true_when_the_burden_falls_for_one_sex_in_one_scenario(tmp_path):
    women = {"population": TABLES["population"].query("sex == 'female'")}
    results = run(tmp_path, women, trends={"falling": -0.05}, deaths=None, costs=None)
    text, fall = findings(results), 1 - results.summary.fractures.iloc[-1] / results.summary.fractures[0]
    assert "women aged 50–89" in text and f"(−{fall:.0%})" in text and "falling rates take away" in text
    assert not re.search(r"scenarios|revention|deaths|cost|\+", text)


def test_an_illustrations_cost_is_no_finding_and_amounts_state_their_price_year(tmp_path):
    costs = STUDY["costs"] | {"price_year": 2019}
    proposed = findings(run(tmp_path, costs=costs, prevention=PREVENTION | {"price_year": 2019}))
    assert proposed.count("(2019 prices)") == 2 and "After the care that it saves" in proposed
    illustrated = findings(run(tmp_path, prevention=PREVENTION | {"illustration": True}))
    assert "As an illustration" in illustrated and "After the care" not in illustrated
    assert "(price year unknown)" in illustrated


def test_the_level_is_checked_only_by_counts_that_it_was_not_scaled_to(tmp_path):
    plain = run(tmp_path)
    assert "level was not checked" in findings(plain)
    counts = {"observed": f"year,cases\n2020,{plain.summary.fractures[0] / 1.05}\n"}
    checked = run(tmp_path, counts, observed={"file": "observed.csv"})
    assert "lies 5.0% from 1 observed count" in findings(checked)
    assert blocks(checked, Picture)[0].name == "fit" and blocks(checked, Table)[0].rows[0][3] == "+5.0%"
    scaled = run(tmp_path, counts, observed={"file": "observed.csv", "calibrate": True})
    assert "no other count checks it" in findings(scaled)


def test_the_brief_names_the_sites_the_year_compared_with_and_the_extreme_regions(tmp_path):
    rates = pd.concat([TABLES["incidence"].assign(region=region) for region in REGIONS], ignore_index=True)
    rates.loc[rates.region == (highest := list(REGIONS)[-1]), "rate"] *= 2
    results = run(tmp_path, {"population": population(regions=REGIONS), "incidence": rates}, impute={}, present=2024)
    text, totals = findings(results), results.summary.set_index("year").fractures
    assert "Fractures of the hip, vertebra, wrist and upper arm. These four sites are about half" in text
    assert re.search(rf"fractures \(\+{totals.iloc[-1] / totals[2024] - 1:.0%}\), .*, compared with 2024", text)
    most = results.regions.query("year == 2024").fractures_standardised.max()
    assert f" to {about(most)} in {highest}." in text


def test_without_costs_no_money_appears(tmp_path):
    run(tmp_path, costs=None).save(tmp_path / "out")
    body = word_text(tmp_path / "out").rpartition("Warnings and notes")[0]
    assert "Methods" in body and re.findall(r"(?i).*\b(?:price|cost)s?\b.*", body) == []


@pytest.mark.parametrize(
    ("value", "text"), [(9978, "9,980"), (0.04567, "0.0457"), (999.7, "1,000"), (-12.34, "−12.3"), (0, "0")]
)
def test_rounding(value, text):
    assert about(value) == text


@pytest.mark.parametrize(
    ("low", "high", "text"),
    [(92.4, 452, "92–452"), (1234, 45_678, "1,230–45,700"), (-0.001, 5.678, "0.00–5.68")],
)
def test_an_intervals_ends_keep_three_digits_of_the_larger(low, high, text):
    assert span({"x": 1, "x_low": low, "x_high": high}, "x") == f"1.00\n{text}"


def test_amounts_and_intervals_cannot_break():
    assert money(999_600_000, "EUR") == "EUR\u00a01.00\u00a0billion"
    assert (interval("1", "2"), interval("−1", "2")) == ("1–2", "−1\u00a0to\u00a02")


def test_the_page_stands_alone_and_prints_sources_and_warnings(norepos, norepos_folder):
    page = (norepos_folder / "report.html").read_text(encoding="utf-8")
    assert all(link.startswith(("#", "data:")) for link in re.findall(r'(?:src|href)="([^"]*)"', page))
    assert len(re.findall(r'<svg [^>]*aria-label="[^"]{30,}"', page)) == 2 * page.count("<figure") > 10
    text = html.unescape(page)
    assert all(source in text for source in norepos.assumptions.source)
    assert "more deaths than fractures" in text and "burden run norepos" in text


def test_the_word_file_has_real_headings_contents_captions_header_rows_and_alt_text(norepos, norepos_folder):
    word, report = docx.Document(norepos_folder / "report.docx"), content_of(norepos)
    styled = {
        name: [p.text for p in word.paragraphs if p.style.name == name] for name in ("Heading 1", "toc 1", "Caption")
    }
    assert styled["Heading 1"] == styled["toc 1"] and {"Main findings", "Methods"} < set(styled["toc 1"])
    fields = [field.text.split()[:2] for field in word.element.xpath("//w:instrText")]
    assert ["TOC", r"\o"] in fields and fields.count(["SEQ", "Table"]) == len(word.tables) == len(
        blocks(norepos, Table)
    )
    numbers = [int(caption.split()[1][:-1]) for caption in styled["Caption"] if caption.startswith("Figure")]
    assert numbers == list(range(1, len(report.pictures) + 1))
    for table, ours in zip(word.tables, blocks(norepos, Table), strict=True):
        assert [[cell.text for cell in row.cells] for row in table.rows] == [list(ours.header), *map(list, ours.rows)]
        assert table._tbl.xpath("w:tr[1]/w:trPr/w:tblHeader")
    assert word.element.xpath("//wp:docPr/@descr") == [picture.alt for picture in report.pictures]
    assert len(set(word.element.xpath("//wp:docPr/@id"))) == len(report.pictures)


def test_the_workbook_has_every_table_whole_with_real_numbers_and_frozen_headers(norepos, norepos_folder):
    for name, table in norepos.tables.items():
        header, *rows = sheet(norepos_folder, name)
        assert header == list(table) and rows == table.astype(object).where(table.notna(), "").to_numpy().tolist()
    assert {row[0] for row in sheet(norepos_folder, "Contents")} >= set(norepos.tables)
    assert 'state="frozen"' in zipfile.ZipFile(norepos_folder / "report.xlsx").read("xl/worksheets/sheet2.xml").decode()


def test_a_huge_table_is_never_read_and_an_unknown_one_is_kept(tmp_path):
    results = run(tmp_path, {"population": population(regions=REGIONS)})
    huge = InParts((5_000_000, 16), lambda: pytest.fail("the table was read"))
    unknown = pd.DataFrame({"flag": [True, False], "n": [1.5, float("inf")]})
    results = replace(results, tables=held(results.tables | {"burden": huge, "new": unknown}))
    workbook.write(results, content_of(results), tmp_path / "report.xlsx")
    assert re.search(r"Excel's limit.*burden\.parquet", {row[0]: row[1] for row in sheet(tmp_path, 0)}["burden"])
    assert sheet(tmp_path, "new") == [["flag", "n"], [True, 1.5], [False, ""]]


def test_the_workbook_needs_no_temporary_folder_and_a_full_disk_is_bad_input(tmp_path, monkeypatch):
    results = run(tmp_path)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "absent"))
    results.save(out := tmp_path / "out")
    before = contents(out)

    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(workbook, "_with_rows", full)
    with pytest.raises(burden.InputError, match="No space left"):
        results.save(out)
    assert contents(out) == before


def test_users_text_stays_text(tmp_path):
    results = run(
        tmp_path,
        {"population": population(regions=dict.fromkeys(ODD, (1, 1)))},
        title=" ".join(ODD),
        scenarios={name: {"trend": name} for name in ODD},
        trends={name: {"value": -0.01 * n, "source": name + "\b"} for n, name in enumerate(ODD)},
        costs=STUDY["costs"] | {"currency": "$"},
    )
    results.save(out := tmp_path / "out")
    page = (out / "report.html").read_text(encoding="utf-8")
    assert page.count("</script>") == 3 and "<b>&amp;" not in page + results._repr_html_()
    assert set(pd.read_csv(out / "regions.csv").region) == {"'=1+1", *ODD[1:]}
    assert set(pd.read_parquet(out / "regions.parquet").region) == set(ODD)
    assert {row[0] for row in sheet(out, "summary")[1:]} == set(ODD)
    book = zipfile.ZipFile(out / "report.xlsx")
    assert not any(b"<f>" in book.read(name) for name in book.namelist())
    assert {" ".join(ODD), *ODD} <= set(word_text(out).split("\n"))
    assert all(re.fullmatch(r"(figures/)?\w+\.\w+", name) for name in contents(out))


@pytest.mark.parametrize(
    "settings",
    [
        {"years": [2020, 2020], "scenarios": None, "uncertainty": {"draws": 5}},
        {"deaths": None, "costs": None, "daly": None, "prevention": {"risk_reduction": 0}, "uncertainty": {"draws": 2}},
        {"incidence": STUDY["incidence"] | {"multiplier": 0}, "prevention": PREVENTION, "productivity": PRODUCTIVITY},
        {"scenarios": {"a": {}, "b": {"years": [2022, 2025], "costs": {"currency": "NOK"}}, "c": {"costs": False}}},
    ],
    ids=["one year", "bare", "no fractures", "unlike scenarios"],
)
def test_an_unusual_study_gives_a_page_without_gaps_in_its_numbers(tmp_path, settings):
    run(tmp_path, **settings).save(tmp_path / "out")
    text = page_text(tmp_path / "out")
    assert "Main findings" in text and not re.findall(r"\b(?:nan|inf)\b", text)


def test_a_report_is_rebuilt_the_same_from_saved_results(tmp_path):
    costs = STUDY["costs"] | {"per_fracture": lognormal(100, 80, 125)}
    results = run(tmp_path, costs=costs, prevention=PREVENTION, productivity=PRODUCTIVITY, uncertainty={"draws": 9})
    results.save(tmp_path / "direct")
    results.save(tmp_path / "later", report=False)
    burden.report(tmp_path / "later")
    assert contents(tmp_path / "later")["report.html"] == contents(tmp_path / "direct")["report.html"]


@pytest.mark.parametrize("kind", ["run", "grid", "trend", "cohort"])
def test_results_saved_by_the_release_get_all_three_forms(tmp_path, kind):
    shutil.copytree(ROOT / "tests/burden/saved/format-1/results" / kind, out := tmp_path / kind)
    first = content_of(burden.report(out)).findings[0].text
    assert first in page_text(out) and first in word_text(out) and first in [row[1] for row in sheet(out, 0)]
