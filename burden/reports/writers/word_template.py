"""The Word file that a report is written into: ours, or an institute's own, emptied and given any style it lacks."""

import io
import zipfile
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Mm

from projections.messages import InputError

MOST_BYTES = 200_000_000  # unpacked
NAVY, QUIET, PALE = "16405C", "55626D", "EEF4F8"
TABLE = "Report Table"


def _look(points: float, colour: str = "auto", bold: bool = False) -> str:
    return "<w:b/>" * bold + f'<w:color w:val="{colour}"/><w:sz w:val="{2 * points:.0f}"/>'


def _space(before: int, after: int, keep: bool = False) -> str:
    """In points."""
    return "<w:keepNext/>" * keep + f'<w:spacing w:before="{20 * before}" w:after="{20 * after}"/>'


_HANGING = '<w:ind w:left="480" w:hanging="480"/>'
_SINGLE = '<w:spacing w:before="30" w:after="30" w:line="240" w:lineRule="auto"/><w:ind w:firstLine="0"/>'
STYLES = {  # by Word's own names where it has one: the paragraph's look, and the letters'
    "Title": (_space(0, 2), _look(22, NAVY, True)),
    "Subtitle": (_space(0, 4), _look(12, QUIET)),
    "heading 1": (_space(16, 6, True) + '<w:outlineLvl w:val="0"/>', _look(15, NAVY, True)),
    "heading 2": (_space(12, 4, True) + '<w:outlineLvl w:val="1"/>', _look(12, NAVY, True)),
    "TOC Heading": (_space(0, 6, True), _look(15, NAVY, True)),
    "toc 1": (_space(0, 3), ""),
    "caption": (_space(6, 6), _look(9, NAVY, True)),
    "footer": (_space(0, 0) + '<w:jc w:val="right"/>', _look(9, QUIET)),
    "List": (_space(0, 2) + _HANGING, _look(9)),
    "Table Text": (_SINGLE + '<w:jc w:val="left"/>', '<w:sz w:val="17"/>'),
    "Table Number": (_SINGLE + '<w:jc w:val="right"/>', '<w:sz w:val="17"/>'),
    "Table Note": (_space(3, 10), _look(8, QUIET)),
    "Command": (_space(0, 6), '<w:rFonts w:ascii="Courier New" w:hAnsi="Courier New"/>' + _look(9)),
}
_RULE = 'w:val="single" w:space="0"'
_TABLE = f"""<w:tblPr><w:tblBorders><w:top {_RULE} w:sz="8" w:color="{NAVY}"/>
<w:bottom {_RULE} w:sz="8" w:color="{NAVY}"/><w:insideH {_RULE} w:sz="4" w:color="D5DDE3"/></w:tblBorders>
<w:tblCellMar><w:left w:w="70" w:type="dxa"/><w:right w:w="70" w:type="dxa"/></w:tblCellMar></w:tblPr>
<w:tblStylePr w:type="firstRow"><w:rPr><w:b/><w:color w:val="{NAVY}"/></w:rPr>
<w:tcPr><w:shd w:val="clear" w:color="auto" w:fill="{PALE}"/></w:tcPr></w:tblStylePr>"""
_NORMAL = """<w:pPr><w:spacing w:after="120" w:line="254" w:lineRule="auto"/></w:pPr>
<w:rPr><w:rFonts w:ascii="Arial" w:hAnsi="Arial" w:cs="Arial"/><w:sz w:val="20"/></w:rPr>"""


def _add_style(document: Any, name: str, kind: str, inside: str, default: bool = False) -> None:
    taken = {style.styleId for style in document.styles.element.style_lst}
    identity = next(i for n in range(len(taken) + 1) if (i := name.title().replace(" ", "") + "0" * n) not in taken)
    head = f'<w:style {nsdecls("w")} w:type="{kind}" w:default="{int(default)}" w:styleId="{identity}">'
    document.styles.element.append(parse_xml(f'{head}<w:name w:val="{name}"/>{inside}</w:style>'))


def style_ids(document: Any) -> dict[str, str]:
    """Each of our styles' id, which Word translates. One that the document lacks is added."""

    def present() -> dict[str, str]:
        """Word keeps its own styles' names in English. A heading under any other name is known by its level."""
        styles = document.styles.element.style_lst
        levels = ((style.xpath("w:pPr/w:outlineLvl/@w:val"), style.styleId) for style in reversed(styles))
        headings = {f"heading {int(level[0]) + 1}": identity for level, identity in levels if level in (["0"], ["1"])}
        return headings | {str(style.name_val).lower(): style.styleId for style in styles}

    have, normal = present(), document.styles.default(WD_STYLE_TYPE.PARAGRAPH)
    based = "" if normal is None else f'<w:basedOn w:val="{normal.style_id}"/><w:next w:val="{normal.style_id}"/>'
    for name, (paragraph, letters) in STYLES.items():
        if name.lower() not in have:
            _add_style(
                document, name, "paragraph", f"{based}<w:qFormat/><w:pPr>{paragraph}</w:pPr><w:rPr>{letters}</w:rPr>"
            )
    if TABLE.lower() not in have:
        _add_style(document, TABLE, "table", _TABLE)
    have = present()
    return {name: have[name.lower()] for name in (*STYLES, TABLE)}


def our_own() -> Any:
    """A4, with page numbers."""
    document = docx.Document()
    for style in list(document.styles.element.style_lst):
        if style.name_val not in ("Default Paragraph Font", "Normal Table", "No List"):
            style.delete()
    numbering = document.part.numbering_part.element
    del numbering[:]  # its lists are those of the deleted styles
    _add_style(document, "Normal", "paragraph", "<w:qFormat/>" + _NORMAL, default=True)
    for setting in document.settings.element.xpath("w:compat/w:compatSetting[@w:name='compatibilityMode']"):
        setting.set(docx.oxml.ns.qn("w:val"), "15")
    section = document.sections[0]
    section.page_width, section.page_height = Mm(210), Mm(297)
    section.left_margin = section.right_margin = section.top_margin = section.bottom_margin = Mm(20)
    footer = section.footer.paragraphs[0]._p
    footer.style = style_ids(document)["footer"]
    footer.append(parse_xml(f'<w:fldSimple {nsdecls("w")} w:instr="PAGE"><w:r><w:t>1</w:t></w:r></w:fldSimple>'))
    return document


def _as_document(data: bytes) -> io.BytesIO:
    """A .dotx differs from a .docx in its stated type alone."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as given, zipfile.ZipFile(file, "w") as copy:
        if sum(part.file_size for part in given.infolist()) > MOST_BYTES:
            raise ValueError("it is too large")
        for name in given.namelist():
            part = given.read(name)
            types = name == "[Content_Types].xml"
            copy.writestr(name, part.replace(b".template.main+xml", b".document.main+xml") if types else part)
    return file


def opened(data: bytes, name: str) -> Any:
    """The template without its text. Its last section gives the page, with the header and footer that it shows."""
    try:
        document = docx.Document(_as_document(data))
        body = document.element.body
        last = body.get_or_add_sectPr()
        for reference in reversed(
            body.xpath(".//w:pPr/w:sectPr/*[self::w:headerReference or self::w:footerReference]")
        ):
            if not any(own.tag == reference.tag and own.type_ == reference.type_ for own in last):
                last.insert(0, reference)
        body.clear_content()
    except Exception as error:  # each of zipfile, zlib, lxml and python-docx has errors of its own
        raise InputError(
            f"template: {name} cannot be read as a Word file ({type(error).__name__}). Save it from Word as .docx or "
            ".dotx, without macros or a password."
        ) from None
    return document
