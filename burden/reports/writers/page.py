"""report.html: one file that works offline."""

from collections.abc import Mapping

import jinja2

from burden.reports.content import Picture, Report
from burden.reports.drawing import images
from burden.reports.drawing.scenes import NARROW, Scene, laid_out
from burden.reports.language import _, spoken


def html(report: Report, scenes: Mapping[str, Scene]) -> str:
    """Each figure is there twice: as `scenes` has it, and laid out anew for a phone."""
    language = spoken()

    def drawn(picture: Picture) -> list[str]:
        both = (scenes[picture.name], laid_out(picture.charts, NARROW))
        return [images.svg(scene, picture.alt, language.code) for scene in both]

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("burden.reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    direction = language.locale.text_direction if language.locale else "ltr"
    template = environment.get_template("report.html")
    return template.render(report=report, drawn=drawn, language=language.code, direction=direction, _=_)
