"""Writing a report: its figures, report.html and report.xlsx."""

import base64
import warnings
from pathlib import Path

import jinja2
import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from burden.reports import cohort, grid, run, trend
from burden.reports.page import Page, Picture, Table
from burden.reports.workbook import write_workbook
from burden.results.record import Record

PAGES = {"run": run.page, "grid": grid.page, "trend": trend.page, "cohort": cohort.page}
DOTS_PER_INCH = 170


def pictures(page: Page) -> list[Picture]:
    return [block for blocks in page.sections.values() for block in blocks if isinstance(block, Picture)]


def drawn(picture: Picture) -> Figure:
    """The finished figure, laid out once so that both of its files agree."""
    figure = Figure(picture.size, layout="constrained")
    FigureCanvasAgg(figure)
    picture.draw(figure)
    engine = figure.get_layout_engine()
    assert engine is not None
    engine.execute(figure)
    figure.set_layout_engine(None)
    return figure


def write_report(results: Record, folder: Path) -> None:
    page = PAGES[results.manifest["kind"]](results)
    (folder / "figures").mkdir()
    images = {}
    with matplotlib.style.context(["default", {"svg.hashsalt": "fracture-burden"}]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        for picture in pictures(page):
            figure, path = drawn(picture), folder / "figures" / f"{picture.name}.svg"
            figure.savefig(path.with_suffix(".png"), dpi=DOTS_PER_INCH, metadata={"Software": None})
            figure.savefig(path, metadata={"Date": None, "Creator": None})
            images[picture.name] = base64.b64encode(path.read_bytes()).decode()
    sections = {
        title: [block for block in blocks if not (isinstance(block, Table) and not block.rows)]
        for title, blocks in page.sections.items()
        if blocks
    }
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("burden.reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    warned = sum(notice["level"] == "warning" for notice in results.manifest["notices"])
    html = environment.get_template("report.html").render(
        page=page, sections=sections, images=images, manifest=results.manifest, warned=warned
    )
    (folder / "report.html").write_text(html, encoding="utf-8")
    write_workbook(results, page.findings, folder / "report.xlsx")
