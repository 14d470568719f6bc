"""report.docx. Its body is written as XML at once, since python-docx takes minutes over a long table's cells."""

import io
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from html import escape
from typing import Any

import numpy as np

from burden.reports.content import Block, Code, Explorer, Heading, Items, Picture, Report, Table, Topic
from burden.reports.drawing.fonts import width_of
from burden.reports.language import _, spoken
from burden.reports.words import legible

TWIP = 635  # in Word's units of length, of which a point has 20 twips
_BREAK = '</w:t><w:br/><w:t xml:space="preserve">'
_KEEP, _NEW_PAGE, _BOLD = "<w:keepNext/>", "<w:pageBreakBefore/>", "<w:b/>"
_SMALL = '<w:color w:val="55626D"/><w:sz w:val="15"/>'
# The settings that must come after updateFields. One of them is in every file that Word saves.
_LATER_SETTINGS = (
    "hdrShapeDefaults",
    "footnotePr",
    "endnotePr",
    "compat",
    "docVars",
    "rsids",
    "mathPr",
    "themeFontLang",
)


def _run(text: str, look: str = "") -> str:
    inside = escape(legible(text), quote=False).replace("\n", _BREAK)
    return f'<w:r>{f"<w:rPr>{look}</w:rPr>" * bool(look)}<w:t xml:space="preserve">{inside}</w:t></w:r>'


def _mark(kind: str) -> str:
    return f'<w:r><w:fldChar w:fldCharType="{kind}"/></w:r>'


def _field_start(instruction: str) -> str:
    code = f'<w:r><w:instrText xml:space="preserve"> {escape(instruction)} </w:instrText></w:r>'
    return _mark("begin") + code + _mark("separate")


def _widths(table: Table, room: float) -> list[int]:
    """In twips. Each column holds its longest word, and the rest of the room goes where lines are longest."""
    least, wanted = [], []
    for place, name in enumerate(table.header):
        lines = sorted({line for row in table.rows for line in row[place].split("\n")}, key=len)[-40:]
        parts = [part for line in lines for part in line.split(" ")]
        longest = max(width_of(part, 7.8, bold=not place or bool(table.totals)) for part in parts)
        heading = [0.4 * width_of(name, 7.6, bold=True), *(width_of(part, 7.6, bold=True) for part in name.split(" "))]
        least.append(12 + min(max(longest, *heading), 130))
        in_two_lines = 0.6 * width_of(name, 7.6, bold=True)
        wanted.append(max(12 + min(max(in_two_lines, *(width_of(line, 7.8) for line in lines)), 300), least[-1]))
    widths, extra = np.array(least), np.array(wanted) - least
    widths += extra * np.clip((room / 20 - widths.sum()) / (extra.sum() or 1), 0, 1)
    return [int(width) for width in widths * room / widths.sum()]


class _Body:
    def __init__(self, document: Any, styles: Mapping[str, str], pngs: Mapping[str, bytes]) -> None:
        self.document, self.styles, self.pngs, self.counts = document, styles, pngs, Counter[str]()
        page = document.sections[-1]
        self.width = (page.page_width or 11906 * TWIP) - (page.left_margin or 0) - (page.right_margin or 0)
        self.height = (page.page_height or 16838 * TWIP) - abs(page.top_margin or 0) - abs(page.bottom_margin or 0)

    def paragraph(self, runs: str, style: str = "", look: str = "") -> str:
        named = f'<w:pStyle w:val="{escape(self.styles[style])}"/>' if style else ""
        return f"<w:p><w:pPr>{named}{look}</w:pPr>{runs}</w:p>"

    def heading(self, text: str, number: int) -> str:
        start, end = (
            f'<w:bookmarkStart w:id="{number}" w:name="_Toc{9000 + number}"/>',
            f'<w:bookmarkEnd w:id="{number}"/>',
        )
        return self.paragraph(start + _run(text) + end, "heading 1")

    def contents(self, titles: Sequence[str]) -> Iterator[str]:
        """Links to the sections. Only a word processor knows their pages, and it adds those when it updates this."""
        yield self.paragraph(_run(_("Contents")), "TOC Heading", _NEW_PAGE)
        for number, title in enumerate(titles):
            link = f'<w:hyperlink w:anchor="_Toc{9000 + number}">{_run(title)}</w:hyperlink>'
            start = _field_start(r'TOC \o "1-1" \h \z \u') * (number == 0)
            yield self.paragraph(start + link + _mark("end") * (number == len(titles) - 1), "toc 1")

    def caption(self, kind: str, text: str, look: str = "") -> str:
        self.counts[kind] += 1
        number = _field_start(rf"SEQ {''.join(filter(str.isalnum, kind))} \* ARABIC") + _run(str(self.counts[kind]))
        return self.paragraph(_run(f"{kind} ") + number + _mark("end") + _run(f". {text}"), "caption", look)

    def picture(self, picture: Picture) -> Iterator[str]:
        inline = self.document.part.new_pic_inline(io.BytesIO(self.pngs[picture.name]))
        scale = min(1, self.width / inline.extent.cx, 0.85 * self.height / inline.extent.cy)
        for size in (inline.extent, inline.xpath(".//a:xfrm/a:ext")[0]):
            size.cx, size.cy = int(size.cx * scale), int(size.cy * scale)
        inline.attrib.update({f"dist{side}": "0" for side in "TBLR"})  # LibreOffice's default is a margin
        inline.docPr.id = 1000 + len(self.counts) + self.counts.total()
        inline.docPr.name = picture.name
        inline.docPr.set("descr", legible(picture.alt))
        yield self.paragraph(_run(picture.says), look=_KEEP)
        single = '<w:spacing w:after="0" w:line="240" w:lineRule="auto"/><w:ind w:firstLine="0"/>'
        yield self.paragraph(f"<w:r><w:drawing>{inline.xml}</w:drawing></w:r>", look=_KEEP + single)
        yield self.caption(_("Figure"), picture.caption, '<w:spacing w:after="280"/>')

    def row(self, table: Table, cells: Sequence[str], header: bool, bold: bool, keep: bool) -> str:
        written = []
        for place, cell in enumerate(cells):
            is_text = place < table.text_columns
            number, broken, interval = (cell, "", "") if is_text else cell.partition("\n")
            runs = _run(number, _BOLD * bold) + (_run(broken + interval, _SMALL) if broken else "")
            text = self.paragraph(runs, "Table Text" if is_text else "Table Number", _KEEP * keep)
            written.append("<w:tc>" + '<w:tcPr><w:vAlign w:val="bottom"/></w:tcPr>' * header + f"{text}</w:tc>")
        return f"<w:tr><w:trPr><w:cantSplit/>{'<w:tblHeader/>' * header}</w:trPr>{''.join(written)}</w:tr>"

    def table(self, table: Table) -> Iterator[str]:
        """A short table stays on one page."""
        widths, last = _widths(table, self.width / TWIP), len(table.rows) - 1
        short = last < 14 or (last < 20 and not any("\n" in cell for row in table.rows for cell in row))
        yield self.caption(_("Table"), table.caption, _KEEP)
        yield (
            f'<w:tbl><w:tblPr><w:tblStyle w:val="{escape(self.styles["Report Table"])}"/>'
            f'<w:tblW w:w="{sum(widths)}" w:type="dxa"/><w:tblLayout w:type="fixed"/>'
            f'<w:tblLook w:val="0620" w:firstRow="1"/><w:tblCaption w:val="{escape(legible(table.caption)[:250])}"/>'
            "</w:tblPr><w:tblGrid>" + "".join(f'<w:gridCol w:w="{width}"/>' for width in widths) + "</w:tblGrid>"
        )
        yield self.row(table, table.header, header=True, bold=False, keep=True)
        for place, cells in enumerate(table.rows):
            keep = bool(table.note) if place == last else short or place < 2 or place == last - 1
            yield self.row(table, cells, header=False, bold=place in table.totals, keep=keep)
        yield "</w:tbl>" + self.paragraph(_run(table.note), "Table Note")

    def block(self, block: Block) -> Iterator[str]:
        if isinstance(block, str):
            yield self.paragraph(_run(block))
        elif isinstance(block, Heading):
            yield self.paragraph(_run(block.text), "heading 2")
        elif isinstance(block, Topic):
            yield self.paragraph(_run(f"{block.heading}. ", _BOLD) + _run(block.text))
        elif isinstance(block, Table):
            yield from self.table(block)
        elif isinstance(block, Picture):
            yield from self.picture(block)
        elif isinstance(block, Code):
            yield self.paragraph(_run(block.text), "Command")
        elif isinstance(block, Items):
            for number, item in enumerate(block.items, start=1):
                text = _run(item.text, f'<w:lang w:val="{item.language}"/>' * bool(item.language))
                yield self.paragraph(
                    _run(f"[{number}]" if block.numbered else "•") + "<w:r><w:tab/></w:r>" + text, "List"
                )

    def whole(self, report: Report) -> Iterator[str]:
        sections = [section for section in report.sections if not isinstance(section.blocks[0], Explorer)]
        yield self.paragraph(_run(report.title), "Title") + self.paragraph(_run(report.subtitle), "Subtitle")
        yield self.heading(_("Main findings"), 0)
        for finding in report.findings:
            yield from self.block(finding)
        yield from [self.paragraph(_run(report.caution, _BOLD))] * bool(report.caution)
        yield from self.picture(report.figure) if report.figure else ()
        yield from self.contents([_("Main findings"), *(section.title for section in sections)])
        for number, section in enumerate(sections, start=1):
            yield self.heading(section.title, number)
            for block, following in zip(section.blocks, [*section.blocks[1:], ""], strict=True):
                leads_in = isinstance(block, str) and isinstance(following, Table | Items | Picture | Code)
                yield from [self.paragraph(_run(str(block)), look=_KEEP)] if leads_in else self.block(block)
        yield self.paragraph(_run(report.colophon), "Table Note")


def document(report: Report, pngs: Mapping[str, bytes], template: bytes | None) -> bytes:
    from docx.oxml import parse_xml
    from docx.oxml.ns import nsdecls, qn

    from burden.reports.writers import word_template

    word = word_template.our_own() if template is None else word_template.opened(template, "the template")
    body = _Body(word, word_template.style_ids(word), pngs)
    old = word.element.body
    new = parse_xml(f"<w:document {nsdecls('w', 'r')}><w:body>{''.join(body.whole(report))}</w:body></w:document>")
    new.body.append(old.sectPr)
    word.part._element = new  # moving a long body into the old document would take many times as long
    settings = word.settings.element
    if not settings.xpath("w:updateFields"):
        later = (place for place, child in enumerate(settings) if child.tag.partition("}")[2] in _LATER_SETTINGS)
        settings.insert(next(later, len(settings)), parse_xml(f'<w:updateFields {nsdecls("w")} w:val="true"/>'))
    for language in word.styles.element.xpath(".//w:lang"):
        language.set(qn("w:val"), _proofing(spoken().code))
    about = word.core_properties
    about.title, about.language = legible(report.title)[:255], spoken().code
    about.author = about.comments = about.last_modified_by = ""
    about.created = about.modified = datetime.now()
    word.save(file := io.BytesIO())
    return file.getvalue()


def _proofing(code: str) -> str:
    """Word checks spelling only for a language with its country."""
    if code == "en" or "-" in code:
        return "en-GB" if code == "en" else code
    from babel.core import get_global

    return f"{code}-{get_global('likely_subtags').get(code, '').rpartition('_')[2]}".rstrip("-")
