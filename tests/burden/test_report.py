"""The page, the workbook and the figures."""

import html
import itertools
import re
import zipfile

import matplotlib
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from python_calamine import CalamineWorkbook

import burden
from burden.reports import workbook, write
from burden.reports.findings import findings
from burden.reports.words import about
from tests.helpers import PREVENTION, PRODUCTIVITY, REGIONS, STUDY, TABLES, contents, population, run, write_study

ODD = ["=1+1", "</script><b>&amp;", r"$\nope{$ ../x"]


def sheet(folder, name):
    return CalamineWorkbook.from_path(folder / "report.xlsx").get_sheet_by_name(name).to_python()


def test_findings_quote_the_results(norepos):
    text = " ".join(findings(norepos)).replace("\u00a0", " ")
    assert all(
        number in text for number in ("9,980", "32,800", "EUR 349 million", "54,200", "35,700 to", "NOK 6.09 billion")
    )


def test_findings_stay_true_when_the_burden_falls_for_one_sex_in_one_scenario(tmp_path):
    women = {"population": TABLES["population"].query("sex == 'female'")}
    results = run(tmp_path, women, trends={"falling": -0.05}, deaths=None, costs=None)
    text = " ".join(findings(results))
    fall = 1 - results.summary.fractures.iloc[-1] / results.summary.fractures[0]
    assert "women aged 50–89" in text and f"down {fall:.0%}" in text and "rates takes away" in text
    assert not re.search("scenarios|Prevention|deaths|costs|(up )", text)


@pytest.mark.parametrize(
    ("value", "text"), [(9978, "9,980"), (0.04567, "0.0457"), (999.7, "1,000"), (-12.34, "−12.3"), (0, "0")]
)
def test_rounding(value, text):
    assert about(value) == text


def test_the_page_stands_alone_and_prints_sources_and_warnings(norepos, norepos_folder):
    page = (norepos_folder / "report.html").read_text(encoding="utf-8")
    assert all(link.startswith(("#", "data:")) for link in re.findall(r'(?:src|href)="([^"]*)"', page))
    assert len(re.findall(r'<img [^>]*alt="[^"]{30,}"', page)) == page.count("<img") > 10
    text = html.unescape(page)
    assert all(source in text for source in norepos.assumptions.source)
    assert "more deaths than fractures" in text and "burden run norepos" in text


def test_the_workbook_has_real_numbers_and_frozen_headers(norepos, norepos_folder):
    header, *rows = sheet(norepos_folder, "summary")
    assert header == list(norepos.summary) and [row[header.index("dalys")] for row in rows] == pytest.approx(
        list(norepos.summary.dalys)
    )
    assert {row[0] for row in sheet(norepos_folder, "Contents")} >= set(norepos.tables)
    assert 'state="frozen"' in zipfile.ZipFile(norepos_folder / "report.xlsx").read("xl/worksheets/sheet2.xml").decode()


def test_past_excels_row_limit_the_workbook_points_to_parquet(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 100)
    workbook.write_workbook(run(tmp_path), [], tmp_path / "report.xlsx")
    assert re.search(
        r"Excel's limit.*burden\.parquet", {row[0]: row[1] for row in sheet(tmp_path, "Contents")}["burden"]
    )


def test_users_text_stays_text(tmp_path):
    regions = {"population": population(regions=dict(zip(ODD, REGIONS.values(), strict=True)))}
    scenarios = {name: {"trend": name} for name in ODD}
    trends = {name: -0.01 * n for n, name in enumerate(ODD)}
    results = run(
        tmp_path,
        regions,
        title=" ".join(ODD),
        scenarios=scenarios,
        trends=trends,
        costs=STUDY["costs"] | {"currency": "$"},
    )
    results.save(out := tmp_path / "out")
    page = (out / "report.html").read_text(encoding="utf-8")
    assert page.count("</script>") == 2 and "<b>&amp;" not in page + results._repr_html_()
    assert set(pd.read_csv(out / "regions.csv").region) == {"'=1+1", *ODD[1:]}
    assert (
        set(pd.read_parquet(out / "regions.parquet").region)
        == {row[0] for row in sheet(out, "summary")[1:]}
        == set(ODD)
    )
    book = zipfile.ZipFile(out / "report.xlsx")
    assert not any(b"<f>" in book.read(name) for name in book.namelist())
    assert all(re.fullmatch(r"(figures/)?\w+\.\w+", name) for name in contents(out))


@pytest.mark.parametrize(
    "settings",
    [
        {"years": [2020, 2020], "scenarios": None},
        {"deaths": None, "costs": None, "daly": None, "prevention": {"risk_reduction": 0}, "uncertainty": {"draws": 2}},
    ],
    ids=["one year", "bare"],
)
def test_an_unusual_study_gives_a_page_without_gaps_in_its_numbers(tmp_path, settings):
    run(tmp_path, **settings).save(tmp_path / "out")
    text = re.sub(
        r"<(script|style).*?</\1>|<.*?>",
        " ",
        (tmp_path / "out" / "report.html").read_text(encoding="utf-8"),
        flags=re.S,
    )
    assert "Main findings" in text and not re.findall(r"\b(?:nan|inf|None)\b", text)


def test_a_report_is_rebuilt_the_same_from_saved_results_and_changes_no_global_setting(tmp_path):
    results, settings = run(tmp_path, prevention=PREVENTION, productivity=PRODUCTIVITY), dict(matplotlib.rcParams)
    results.save(tmp_path / "direct")
    results.save(tmp_path / "later", report=False)
    burden.report(tmp_path / "later")
    assert contents(tmp_path / "later")["report.html"] == contents(tmp_path / "direct")["report.html"]
    assert dict(matplotlib.rcParams) == settings


@pytest.fixture(scope="module")
def every_kind(tmp_path_factory, norepos, norway):
    path = tmp_path_factory.mktemp("kinds")
    return {
        "norepos": norepos,
        "norway": norway,
        "regional": burden.run(write_study(path, {"population": population(regions=REGIONS)})),
        "grid": burden.grid("norway", path / "grid", draws=0, report=False),
        "trend": burden.trend(burden.init(path / "example", "trend-example").with_name("counts.csv"), draws=100),
        "cohort": burden.cohort("doom", draws=100),
        "thesis": burden.cohort("productivity-norway"),
    }


def test_each_public_figure_takes_and_returns_axes(every_kind):
    kinds = {"forecast": "norway", "grid": "grid", "trend": "trend", "cohort": "cohort"}
    for name in burden.figures.__all__:
        function, ax = getattr(burden.figures, name), Figure().subplots()
        results = every_kind["regional" if name == "regions" else kinds[function.__module__.rpartition(".")[2]]]
        assert function(results, ax) is ax and ax.has_data() and function(results).has_data()


def shown_texts(figure):
    hidden = set()
    for ax in figure.axes:
        for axis in (ax.xaxis, ax.yaxis):
            low, high = sorted(axis.get_view_interval())
            ticks = [*axis.get_major_ticks(), *axis.get_minor_ticks()]
            hidden |= {text for tick in axis.majorTicks + axis.minorTicks for text in (tick.label1, tick.label2)}
            hidden -= {tick.label1 for tick in ticks if low <= tick.get_loc() <= high}
    return [
        text for text in figure.findobj(Text) if text.get_visible() and text.get_text().strip() and text not in hidden
    ]


@pytest.mark.parametrize("kind", ["norepos", "norway", "regional", "grid", "trend", "cohort", "thesis"])
def test_no_text_in_a_figure_is_clipped_or_overlaps_another(every_kind, kind):
    results = every_kind[kind]
    pictures = write.pictures(write.PAGES[results.manifest["kind"]](results))
    assert pictures
    for picture in pictures:
        figure = write.drawn(picture)
        figure.draw_without_rendering()
        boxes = [(text.get_text(), text.get_window_extent().padded(-1)) for text in shown_texts(figure)]
        clipped = [text for text, box in boxes if not (figure.bbox.contains(*box.p0) and figure.bbox.contains(*box.p1))]
        overlaps = [(a, b) for (a, one), (b, other) in itertools.combinations(boxes, 2) if one.overlaps(other)]
        assert (picture.name, clipped, overlaps) == (picture.name, [], [])
