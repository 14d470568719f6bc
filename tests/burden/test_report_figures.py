"""The report's figures, and those that users draw on matplotlib's axes."""

import io
import itertools
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from PIL import Image, ImageColor

import burden
from burden.reports.drawing import fonts, images
from burden.reports.drawing.chart import BLUE, FONT
from burden.reports.drawing.scenes import NARROW, WIDE, Text, laid_out
from burden.reports.language import speaking
from burden.reports.wording import language_of, reworded
from burden.reports.write import content_of
from tests.burden.policy_studies import LIAISON, STUDY
from tests.burden.test_report import of_norway_policy
from tests.helpers import REGIONS, ROOT, contents, population, run, write_study

SCRIPTS = ["北京市", "서울특별시", "दिल्ली", "กรุงเทพ"]
LONG = [
    f"Medium population with rates {end}" for end in ("held constant", "falling slowly", "falling as they did before")
]


@pytest.fixture(scope="module")
def every_kind(tmp_path_factory, norepos, norway):
    path = tmp_path_factory.mktemp("kinds")
    scenarios = {name: {"trend": -0.01 * n} for n, name in enumerate(LONG)}
    trends = {"constant": 0, "falling": -0.007, "full-decline": -0.014}
    axes = {"trend": list(trends), "daly.weights": ["gbd", "haagsma", "iof"]}
    grid = write_study(tmp_path_factory.mktemp("grid"), trends=trends, grid=axes)
    pd.read_csv(ROOT / "data/studies/trend-example/counts.csv").query("year > 2011").to_csv(path / "n.csv", index=False)
    return {
        "norepos": norepos,
        "norway": norway,
        "regional": run(path, {"population": population(regions=REGIONS)}, scenarios=scenarios),
        "grid": burden.grid(grid, path / "grid", draws=0, report=False),
        "trend": burden.trend(path / "n.csv", draws=50),
        "cohort": burden.cohort("doom", draws=50),
        "policies": of_norway_policy("run"),
        "strategies": of_norway_policy("cohort"),
        "thesis": burden.cohort("productivity-norway"),
    }


def texts_of(scene):
    return [shape for shape in scene.shapes if isinstance(shape, Text)]


def test_each_public_figure_takes_and_returns_axes(every_kind):
    kinds = {"forecast": "norway", "grids": "grid", "trend": "trend", "cohort": "cohort"}
    for name in burden.figures.__all__:
        function, ax = getattr(burden.figures, name), Figure().subplots()
        results = every_kind["regional" if name == "regions" else kinds[function.__module__.rpartition(".")[2]]]
        assert function(results, ax) is ax and ax.has_data()
        with pytest.raises(burden.InputError, match="these results have no"):
            function(every_kind["thesis" if name != "productivity" else "grid"])
    line = burden.figures.scenarios(results := every_kind["norway"], measure="fractures").lines[0]
    assert list(line.get_ydata()) == list(results.summary.query("scenario == 'base'").fractures)


@pytest.mark.parametrize("language", ["en", "nb"])
def test_no_text_is_clipped_or_overlaps_another_or_is_untranslated(every_kind, language):
    for kind, results in every_kind.items():
        results = reworded(results, language, None)
        with speaking(spoken := language_of(results)):
            for (name, charts), width in itertools.product(content_of(results).charts.items(), (WIDE, NARROW)):
                scene = laid_out(charts, width)
                boxes = [(text.text, text.left, text.left + text.width, text.y) for text in texts_of(scene)]
                clipped = [text for text, left, right, y in boxes if left < 0 or right > width or y > scene.height]
                overlaps = [
                    (a[0], b[0])
                    for a, b in itertools.combinations(boxes, 2)
                    if a[1] < b[2] and b[1] < a[2] and abs(a[3] - b[3]) < FONT
                ]
                assert (kind, name, width, clipped, overlaps) == (kind, name, width, [], [])
        assert not spoken.untranslated


def test_a_png_holds_the_figure_at_its_printed_size(every_kind):
    image = Image.open(io.BytesIO(images.png(laid_out(content_of(every_kind["thesis"]).figure.charts, WIDE))))
    assert 72 * image.width / image.info["dpi"][0] == pytest.approx(WIDE, abs=0.5)
    colours = [colour for _count, colour in sorted(image.getcolors(10**6), reverse=True)]
    assert colours[0] == (255, 255, 255) and ImageColor.getrgb(BLUE) in colours[:6]


def test_a_trends_brief_gives_the_chosen_models_projection_and_its_back_test(every_kind):
    results = every_kind["trend"]
    women, _men, trust = (finding.text for finding in content_of(results).findings)
    last, tested = results.standardised.query("sex == 'female' and model == 'auto'").iloc[-1], results.backtest
    assert f"to {last.rate:.0f} in {last.year} (95% interval {last.rate_low:.0f} to {last.rate_high:.0f})" in women
    auto = tested[tested.model == "auto"]
    assert f"missed by {np.average(auto.error, weights=auto.forecasts):.1%}" in trust


def test_a_grid_over_policies_alone_shows_their_range(tmp_path):
    axes = {"policies.liaison.treated": [0.3, 0.6]}
    results = burden.grid(STUDY | {"policies": {"liaison": LIAISON}, "grid": axes}, tmp_path, report=False)
    [chart] = content_of(results).figure.charts
    assert list(chart.marks[-1].x) == list(results.policy_summary.fractures_averted)


@pytest.mark.parametrize("width", [WIDE, NARROW])
def test_long_names_are_never_cut(every_kind, width):
    scene = laid_out(content_of(every_kind["regional"]).charts["dalys"], width)
    assert all(name in " ".join(text.text for text in texts_of(scene)) for name in LONG)


def test_other_scripts_get_a_font_that_has_them(tmp_path, caplog):
    if any(map(fonts.undrawable, SCRIPTS)):
        pytest.skip("no fonts for Chinese, Korean, Hindi and Thai are installed")
    run(tmp_path, {"population": population(regions=dict.fromkeys(SCRIPTS, (1, 1)))}).save(tmp_path / "out")
    assert all(f">{name}</text>" in (tmp_path / "out/report.html").read_text(encoding="utf-8") for name in SCRIPTS)
    for name in SCRIPTS:  # a missing letter is always the same box
        font = fonts.font_at(fonts.runs(name)[0][1], 20)
        assert bytes(font.getmask(name[0])) != bytes(font.getmask(name[2]))
    assert "no installed font" not in caplog.text


def test_a_letter_that_no_font_has_is_warned_of(tmp_path, caplog, monkeypatch):
    monkeypatch.setattr(fonts, "installed", list)
    monkeypatch.setattr(fonts, "_found", [])
    run(tmp_path, scenarios={"\u1780": {}, "b": {"trend": 0.01}}).save(tmp_path / "out")
    assert "no installed font can draw '\u1780'" in caplog.text


def test_reports_saved_from_threads_keep_their_languages_and_matplotlibs_settings(tmp_path):
    results, settings = run(tmp_path), dict(matplotlib.rcParams)
    languages = {"a": "en", "b": "nb", "c": "en"}
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda name: reworded(results, languages[name], None).save(tmp_path / name), languages))
    a, b, c = (contents(tmp_path / name)["report.html"] for name in languages)
    assert a == c and b"Hovedfunn" in b and b"Hovedfunn" not in a and dict(matplotlib.rcParams) == settings


def test_a_notebooks_missing_backend_does_no_harm_and_a_report_needs_no_matplotlib(tmp_path):
    code = (
        "import burden, sys; results = burden.run('study.toml'); results.save('out');"
        "assert 'matplotlib' not in sys.modules; burden.figures.fan(results).figure.savefig('fan.png')"
    )
    environment = os.environ | {"MPLBACKEND": "inline-of-a-notebook"}
    subprocess.run([sys.executable, "-c", code], cwd=write_study(tmp_path).parent, env=environment, check=True)
    assert (tmp_path / "fan.png").stat().st_size > 5000
