"""Writing a report: its figures, report.html, report.docx and report.xlsx."""

from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from pathlib import Path

from burden.reports import cohort, grids, run, strategies, trend
from burden.reports.content import Report
from burden.reports.drawing import fonts, images
from burden.reports.drawing.scenes import WIDE, Scene, Text, laid_out
from burden.reports.language import speaking, spoken
from burden.reports.wording import TEMPLATE, language_of
from burden.reports.writers import page, word, workbook
from burden.results.record import Record
from projections.messages import Notices, listing

KINDS = {"run": run.report, "grid": grids.report, "trend": trend.report, "cohort": cohort.report}


def content_of(results: Record) -> Report:
    """In the language that is being spoken."""
    own_cohort = results.manifest.get("model") == "study"
    return strategies.report(results) if own_cohort else KINDS[results.manifest["kind"]](results)


def write_report(results: Record, folder: Path) -> None:
    with speaking(language_of(results)), ThreadPoolExecutor(1) as pool:
        report = content_of(results)
        book = pool.submit(copy_context().run, workbook.write, results, report, folder / "report.xlsx")
        scenes = {name: laid_out(charts, WIDE) for name, charts in report.charts.items()}
        pngs = {name: images.png(scene) for name, scene in scenes.items()}
        alts = {picture.name: picture.alt for picture in report.pictures}
        (folder / "figures").mkdir()
        for name, scene in scenes.items():
            drawn = images.svg(scene, alts.get(name) or report.charts[name][0].title, spoken().code)
            (folder / "figures" / f"{name}.svg").write_text(drawn, encoding="utf-8")
            (folder / "figures" / f"{name}.png").write_bytes(pngs[name])
        (folder / "report.html").write_text(page.html(report, scenes), encoding="utf-8")
        (folder / "report.docx").write_bytes(word.document(report, pngs, results.attachments.get(TEMPLATE)))
        book.result()
        _warn(list(scenes.values()))


def _warn(scenes: list[Scene]) -> None:
    texts = dict.fromkeys(shape.text for scene in scenes for shape in scene.shapes if isinstance(shape, Text))
    if lacking := [text for text in texts if fonts.undrawable(text)]:
        Notices().warn(
            f"no installed font can draw {listing(map(repr, lacking), 3)}, so the PNG and Word figures show it "
            "wrongly; the page keeps it as text. Install a font for that script, such as Noto Sans (and FriBiDi for "
            "joined letters), and run `burden report`"
        )
    if untranslated := sorted(spoken().untranslated) * (not spoken().code.startswith("en")):
        Notices().warn(
            f"the catalogue for '{spoken().code}' lacks {len(untranslated):,} of this report's messages, which stay in "
            f"English: {listing(map(repr, untranslated), 3)}"
        )
