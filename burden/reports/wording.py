"""A report's language, Word template and names: checked before a run, and kept with its results."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from burden.reports.language import Language, read_catalogue
from burden.results.record import Record
from burden.study.documents import Document, validated
from burden.study.report import REPORT_KEYS, ReportSettings
from projections.messages import InputError

LOCALES = Path(__file__).with_name("locales")
CATALOGUE, TEMPLATE = "language.po", "template.docx"  # among the results' attachments
Saved = TypeVar("Saved", bound=Record)


def _read(path: str, locate: Callable[[str], Any], what: str) -> bytes:
    try:
        return Path(locate(os.path.expanduser(path))).read_bytes()
    except (OSError, ValueError) as error:
        why = getattr(error, "strerror", error)
        raise InputError(f"{what}: {path} cannot be read ({why}). Check its name and place.") from None


def _language(given: str, locate: Callable[[str], Any]) -> tuple[str, dict[str, bytes]]:
    """The language's code, and its catalogue if that is the user's own."""
    bundled = ["en", *sorted(path.stem for path in LOCALES.glob("*.po"))]
    code = {"no": "nb", "nb-no": "nb"}.get(given.lower().replace("_", "-"), given.lower())
    if code in bundled:
        return code, {}
    if not given.lower().endswith(".po"):
        raise InputError(
            f"language: there is no language '{given}'. Choose from: {', '.join(bundled)}. For another, translate a "
            f'copy of {LOCALES / "report.pot"} and name that file, as in language = "de.po".'
        )
    data = _read(given, locate, "language")
    return read_catalogue(data, given).code, {CATALOGUE: data}


def _template(given: str, locate: Callable[[str], Any]) -> dict[str, bytes]:
    from burden.reports.writers.word_template import opened

    data = _read(given, locate, "template")
    opened(data, given)
    return {TEMPLATE: data}


def chosen(document: Document) -> tuple[dict[str, Any], dict[str, bytes]]:
    """What the manifest keeps under "report", and the user's files that the report needs."""
    options = validated(ReportSettings, {key: value for key, value in document.raw.items() if key in REPORT_KEYS})
    code, attachments = _language(options.language, document.locate)
    facts = {"language": code, "names": options.names, "present": options.present}
    return facts, attachments | (_template(options.template, document.locate) if options.template else {})


def reworded(results: Saved, language: str | Path | None, template: str | Path | None) -> Saved:
    """The same results, to be reported in another language or template. An empty template is our own."""
    manifest, attachments = results.manifest, dict(results.attachments)
    if language is not None:
        code, own = _language(str(language), Path)
        attachments.pop(CATALOGUE, None)
        attachments |= own
        manifest = manifest | {"report": manifest.get("report", {}) | {"language": code}}
    if template is not None:
        attachments.pop(TEMPLATE, None)
        attachments |= _template(str(template), Path) if template else {}
    return replace(results, manifest=manifest, attachments=attachments)


def language_of(results: Record) -> Language:
    facts = results.manifest.get("report", {})
    code, data = facts.get("language", "en"), results.attachments.get(CATALOGUE)
    if data is None and code != "en":
        data = (LOCALES / f"{_language(code, Path)[0]}.po").read_bytes()
    language = Language() if data is None else read_catalogue(data, CATALOGUE)
    return replace(language, names=facts.get("names", {}), untranslated=set())
