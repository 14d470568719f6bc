"""A report's language, names, present year and Word template."""

import ast
import io
import re
import zipfile

import docx
import pytest
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import read_po
from docx.oxml.ns import qn
from docx.shared import Mm, Pt

import burden
from burden.reports import notices, settings
from burden.reports.content import Items, Table
from burden.reports.language import read_catalogue, speaking
from burden.reports.wording import LOCALES, language_of, reworded
from burden.reports.words import counted
from burden.reports.write import content_of
from tests.burden.test_report import blocks, findings, of_norway_policy, page_text, sheet, word_text
from tests.helpers import ROOT, run, write_study

HEADER = 'msgid ""\nmsgstr "Language: {}\\nContent-Type: text/plain; charset=utf-8\\n"\n\n'


def test_the_catalogues_hold_every_message():
    found = extract_from_dir(LOCALES.parent, [("**.py", "python"), ("**.html", "jinja2")])
    used = {message if isinstance(message, str) else message[0] for _, _, message, *_ in found} - {None}
    with (LOCALES / "report.pot").open("rb") as file:
        listed = {message.id if isinstance(message.id, str) else message.id[0] for message in read_po(file)} - {""}
    norwegian = read_catalogue((LOCALES / "nb.po").read_bytes(), "nb.po")
    assert len(used) > 500 and used ^ listed == set() and used - norwegian.messages.keys() == set()
    assert "model-translated" in norwegian.translator


def test_each_translated_notice_is_still_given_in_those_words():
    files = [path for package in ("burden", "projections") for path in (ROOT / package).rglob("*.py")]
    trees = [ast.parse(path.read_text(encoding="utf-8")) for path in files if "reports" not in path.parts]
    text = "\n".join(str(node.value) for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Constant))
    pieces = [piece for message in notices.MESSAGES for piece in re.split(r"\{\w+\}|[.:;] | line ", message)]

    def given(words):
        """Whole, or in two parts that the code joins."""
        return any(" ".join(words[:n]) in text and " ".join(words[n:]) in text for n in range(len(words) + 1))

    assert [piece for piece in pieces if not given(piece.strip(" ,.").split(" "))] == []


@pytest.fixture(scope="module")
def policy():
    return of_norway_policy("run")


def test_nothing_is_left_in_english_in_norwegian(policy, norway, tmp_path):
    country = burden.init(tmp_path / "kenya", country="KEN", hip_fractures=9000, year=2019)
    models = [of_norway_policy("cohort"), burden.cohort("alendronate-denmark", draws=10)]
    for results in (policy, norway, burden.run(country, draws=10), *models):
        results = reworded(results, "nb", None)
        with speaking(language := language_of(results)):
            english = [item.text for items in blocks(results, Items) for item in items.items if item.language]
        assert (language.untranslated, english) == (set(), [])


@pytest.mark.parametrize(
    ("notice", "norwegian"),
    [
        (
            "counts.csv: male: rates follow a level and slope that drift, with a change of -1.17% a year after 2024 "
            "that shrinks by 5% each year",
            "counts.csv: menn: ratene følger .* −1,17\u00a0% per år etter 2024, som avtar med 5\u00a0% hvert år",
        ),
        ("a.csv: left out, as they contain other regions: hip, B and 1,200 more", ".*: hip, B og 1\u00a0200 til"),
        ("a notice of a later release", "a notice of a later release"),
    ],
)
def test_a_notices_numbers_and_words_are_translated_and_its_names_are_not(notice, norwegian):
    with speaking(read_catalogue((LOCALES / "nb.po").read_bytes(), "nb.po")):
        item = notices.translated(notice)
    assert re.fullmatch(norwegian, item.text) and item.language == "en" * (notice == norwegian)


def test_the_three_forms_are_norwegian_with_norwegian_numbers(policy, tmp_path, caplog):
    policy.save(tmp_path, language="nb")
    fractures = f"{round(policy.summary.fractures[0], -2):,.0f}".replace(",", "\u00a0")
    for text in (page_text(tmp_path), word_text(tmp_path), " ".join(row[1] for row in sheet(tmp_path, "Innhold"))):
        assert f"anslagsvis {fractures} brudd" in text and "0,7\u00a0% per år" in text
        assert "betinget" in text and "model-translated" in text
        own = re.sub(r"(?s)\sKilder\s.*", "", text)
        assert re.findall(r"(?i)\b(?:the|and|with|year|fractures|cost|is)\b", own) == []
    assert "Brudd per år" in (tmp_path / "figures/fan.svg").read_text(encoding="utf-8") and "lacks" not in caplog.text
    assert "\tVår antakelse\n" in word_text(tmp_path)
    assert sheet(tmp_path, "summary")[0] == list(policy.summary)
    assert burden.figures.fan(burden.load_results(tmp_path)).get_title("left").startswith("DALY per år")


def test_the_minister_reads_the_best_option_its_budget_and_the_null_results(policy):
    summary, text = policy.policy_summary.set_index("policy"), findings(policy)
    assert summary.net_benefit.idxmax() == "package" and "“Package” (fracture liaison service, " in text
    assert "no clear gain from “Screening” (ROSE) and “Exercise” (PreFIT)" in text
    [options] = [section.blocks for section in content_of(policy).sections if section.title == "The options"]
    budget = next(block for block in options if getattr(block, "caption", "").startswith("The budget"))
    expected = policy.policies.query("policy == 'liaison' and 2027 <= year <= 2031").net_cost / 1e6
    assert list(budget.header[2:]) == ["2027", "2028", "2029", "2030", "2031", "Total"]
    shown = [float(cell.replace("−", "-")) for cell in budget.rows[2][2:]]
    assert shown == pytest.approx([*expected, expected.sum()], abs=0.05)


def test_a_settings_grade_is_never_better_than_its_source(policy):
    grades = {row[0]: row[-1] for table in blocks(policy, Table) if table.header[-1] == "Grade" for row in table.rows}
    assert grades["Population"] == "The country's own" and grades["Net migrants a year, of each sex"] == "Assumed"
    assert grades["Mortality ratio in the first year, vertebra"] in ("Borrowed", "Assumed")


def test_a_language_is_added_with_one_file_and_stays_with_the_results(tmp_path, caplog):
    forms = "".join(f'msgstr[{n}] "{{n}} {word}"\n' for n, word in enumerate(["złamanie", "złamania", "złamań"]))
    text = 'msgid "Main findings"\nmsgstr "Główne wyniki"\n\n'
    text += f'msgid "{{n}} fracture"\nmsgid_plural "{{n}} fractures"\n{forms}'
    (tmp_path / "pl.po").write_text(HEADER.format("pl") + text, encoding="utf-8-sig")
    results = run(tmp_path, language="pl.po")
    results.save(tmp_path / "out", report=False)
    (tmp_path / "pl.po").unlink()
    burden.report(tmp_path / "out")
    assert "Główne wyniki" in word_text(tmp_path / "out") and "the catalogue for 'pl' lacks" in caplog.text
    with speaking(language_of(results)):
        assert [counted("fractures", n) for n in (102, 12_500)] == ["102 złamania", "12\u00a0500 złamań"]
    burden.report(tmp_path / "out", language="en")
    assert "Main findings" in word_text(tmp_path / "out")


@pytest.mark.parametrize(
    ("settings", "text", "problem"),
    [
        ({"language": "klingon"}, "", "Choose from: en, nb"),
        ({"language": "absent.po"}, "", "cannot be read"),
        ({"language": "own.po"}, (LOCALES / "report.pot").read_text(encoding="utf-8"), "names no known language"),
        ({"language": "own.po"}, HEADER.format("de") + 'msgid "See {file}."\nmsgstr "Siehe {Datei}."', "line 4"),
        ({"language": "own.po"}, "Hauptergebnisse", "not a message catalogue"),
        ({"template": "own.po"}, "not Word", "cannot be read as a Word file"),
    ],
    ids=["unknown", "absent", "no language", "wrong field", "no catalogue", "no Word file"],
)
def test_a_bad_language_or_template_is_refused_before_the_run(tmp_path, settings, text, problem):
    (tmp_path / "own.po").write_text(text, encoding="utf-8")
    assert problem in " ".join(burden.check(write_study(tmp_path, **settings)))


def test_the_present_and_a_studys_own_names(tmp_path):
    names = {"base": "Reference path", "trend.falling": "Slow fall", "hip": "femoral neck", "daly.discount": "Patience"}
    scenarios = {"base": {"trend": "falling"}, "no-change": {"trend": "constant"}}
    results = run(tmp_path, present=2026, names=names, scenarios=scenarios)
    results.save(tmp_path / "out")
    now, text = results.summary.query("year == 2026").fractures.iloc[0], word_text(tmp_path / "out")
    assert f"In 2026, women and men aged 50–89 have an estimated {round(now, -1):,.0f}" in text
    assert (
        all(name in text for name in [*names.values(), "No change", "The burden in 2026"]) and "no-change" not in text
    )


def test_keys_have_names_in_words():
    assert str(settings.setting("deaths.ratio.female.80-84")) == "Mortality ratio in the first year, women, 80–84"
    assert str(settings.setting("drugs.own_drug.persistence.2+")) == "Share who go on with treatment, own drug, year 2+"
    assert settings.value_in_words("costs.discount", "0.035") == "3.5% a year"


@pytest.mark.parametrize("ending", ["docx", "dotx"])
def test_an_institutes_template_gives_its_styles_page_and_header(tmp_path, ending):
    own = docx.Document()
    own.add_paragraph("Sample text")
    own.sections[0].header.paragraphs[0].text = "Institute of Bones"
    own.add_section().page_width = Mm(148)
    heading = own.styles["Heading 1"]
    heading.font.size = Pt(31)
    heading.element.set(qn("w:styleId"), "Overskrift1")  # as Norwegian Word saves it
    own.styles["Heading 2"].name = "Overskrift 2"  # as other programs do
    own.styles["Caption"].delete()
    own.save(file := io.BytesIO())
    with zipfile.ZipFile(file) as given, zipfile.ZipFile(tmp_path / f"own.{ending}", "w") as copy:
        for name in given.namelist():
            kind = b"template.main" if ending == "dotx" else b"document.main"
            copy.writestr(name, given.read(name).replace(b"document.main", kind))
    run(tmp_path, template=f"own.{ending}").save(tmp_path / "out")
    word = docx.Document(tmp_path / "out/report.docx")
    [section], styles = word.sections, {paragraph.text: paragraph.style for paragraph in word.paragraphs}
    assert section.header.paragraphs[0].text == "Institute of Bones" and "Sample text" not in styles
    assert styles["Methods"].font.size == Pt(31) and "Caption" in {style.name for style in styles.values()}
    assert styles["Sources"].name == "Overskrift 2"
    assert max(shape.width for shape in word.inline_shapes) <= Mm(148.1) - section.left_margin - section.right_margin
