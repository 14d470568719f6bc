"""The report in headless Chromium."""

import re
import shutil

import pandas as pd
import pytest

from tests.helpers import STUDY, lognormal, population, run

HEIGHTS = "which => [...document.querySelectorAll(which)].map(each => each.getBoundingClientRect().height)"
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("there is no chromium on the PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.mark.parametrize(
    ("choices", "scenario"),
    [
        (("medium", "half-decline", "haagsma", "coale-guo"), "base"),
        (("high", "constant", "haagsma", "coale-guo"), "worst"),
        (("low", "full-decline", "haagsma", "coale-guo"), "best"),
        (("medium", "half-decline", "iof", "national"), "iof-national"),
    ],
)
def test_the_explorer_shows_the_tables_numbers_offline_and_without_errors(browser, norepos_folder, choices, scenario):
    page, problems, address = browser.new_page(), [], (norepos_folder / "report.html").as_uri()
    page.on("console", lambda message: problems.append(message.text))
    page.on("pageerror", problems.append)
    page.on(
        "request",
        lambda request: request.url == address or request.url.startswith("data:") or problems.append(request.url),
    )
    page.goto(address)
    before = page.locator("#explorer polyline").last.get_attribute("points")
    for axis, choice in zip(("population", "trend", "weights", "life_table"), choices, strict=True):
        page.select_option(f"#{axis}", choice)
    assert (page.locator("#explorer polyline").last.get_attribute("points") == before) == (scenario == "base")
    summary = pd.read_csv(norepos_folder / "summary.csv", index_col="scenario")
    for measure, unit, rounding in (("dalys", 1, 0.5), ("fractures", 1, 0.5), ("yll", 1, 0.5), ("cost", 1e6, 0.05)):
        page.select_option("#measure", measure)
        for column, name in ((2, scenario), (3, "base")):
            shown = page.locator(f"#explorer td:nth-child({column})").all_text_contents()
            expected = list(summary[measure][name] / unit)
            assert [float(text.replace(",", "")) for text in shown] == pytest.approx(expected, abs=rounding)
    assert problems == []


def test_on_a_phone_and_without_scripts_the_page_reads_and_fits(browser, norepos_folder):
    page = browser.new_page(viewport={"width": 360, "height": 700}, java_script_enabled=False)
    page.goto((norepos_folder / "report.html").as_uri())
    assert "9,980" in page.inner_text("#findings") and page.is_hidden("#explorer")
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    heights = page.evaluate(HEIGHTS, ".narrow text")
    assert len(heights) > 100 and min(heights) >= 12 and not any(page.evaluate(HEIGHTS, ".wide text"))


def test_on_a_phone_an_interval_stays_whole_and_any_region_is_found(browser, tmp_path):
    names = [f"Kommune {n}" for n in range(30)] + ["Ålesund"]
    people = population(range(2020, 2023), dict.fromkeys(names, (1, 1)))
    incidence = STUDY["incidence"] | {"multiplier": lognormal(1, 0.8, 1.25)}
    results = run(tmp_path, {"population": people}, years=[2020, 2022], incidence=incidence, uncertainty={"draws": 20})
    results.save(tmp_path / "out", language="nb")
    page = browser.new_page(viewport={"width": 360, "height": 700})
    page.goto((tmp_path / "out" / "report.html").as_uri())
    heights = page.evaluate(HEIGHTS, "td small")
    assert len(heights) > len(names) and max(heights) < 20
    page.fill(".search input", "alesu")
    assert page.locator(".table:has(.search) tbody tr:visible td:first-child").all_inner_texts() == ["Ålesund"]
    assert re.match(r"DALY i 2022: \d+\u00a0\d{3} med ditt valg", page.text_content("#explorer-says"))
