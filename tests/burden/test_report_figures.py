"""The report's figures, and those that users draw on matplotlib's axes."""

import itertools
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import pytest
from matplotlib.figure import Figure

import burden
from burden.reports.drawing import fonts
from burden.reports.drawing.chart import FONT
from burden.reports.drawing.scenes import NARROW, WIDE, Text, laid_out
from burden.reports.language import speaking
from burden.reports.wording import language_of, reworded
from burden.reports.write import content_of
from tests.helpers import REGIONS, contents, population, run, write_study

SCRIPTS = ["北京市", "서울특별시", "दिल्ली", "กรุงเทพ"]
LONG = [
    f"Medium population with rates {end}" for end in ("held constant", "falling slowly", "falling as they did before")
]


@pytest.fixture(scope="module")
def every_kind(tmp_path_factory, norepos, norway):
    path = tmp_path_factory.mktemp("kinds")
    scenarios = {name: {"trend": -0.01 * n} for n, name in enumerate(LONG)}
    return {
        "norepos": norepos,
        "norway": norway,
        "regional": run(path, {"population": population(regions=REGIONS)}, scenarios=scenarios),
        "grid": burden.grid("norway", path / "grid", draws=0, report=False),
        "trend": burden.trend(burden.init(path / "example", "trend-example").with_name("counts.csv"), draws=50),
        "cohort": burden.cohort("doom", draws=50),
        "policies": burden.run("norway-policy", draws=10),
        "strategies": burden.cohort("norway-policy", draws=20),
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
