"""A report's language, Word template and names: checked before a run, and kept with its results."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from burden.reports.language import Language, read_catalogue
from burden.results.record import Record
from burden.study.report import Wording
from projections.messages import InputError

LOCALES = Path(__file__).with_name("locales")
CATALOGUE, TEMPLATE = "language.po", "template.docx"  # among the results' attachments
Saved = TypeVar("Saved", bound=Record)


def _read(path: Path, what: str) -> bytes:
    try:
        return path.expanduser().read_bytes()
    except (OSError, ValueError, RuntimeError) as error:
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
    data = _read(Path(locate(given)), "language")
    return read_catalogue(data, given).code, {CATALOGUE: data}


def _template(given: str, locate: Callable[[str], Any]) -> dict[str, bytes]:
    from burden.reports.writers.word_template import opened

    data = _read(Path(locate(given)), "template")
    opened(data, given)
    return {TEMPLATE: data}


def chosen(options: Wording, locate: Callable[[str], Any]) -> tuple[dict[str, Any], dict[str, bytes]]:
    """What the manifest keeps under "report", and the user's files that the report needs."""
    code, attachments = _language(options.language, locate)
    facts = {"language": code, "names": options.names, "present": getattr(options, "present", None)}
    return facts, attachments | (_template(options.template, locate) if options.template else {})


def reworded(results: Saved, language: str | Path | None, template: str | Path | None) -> Saved:
    """The same results, to be reported in another language or template. An empty template is our own."""
    for name, value in {"language": language, "template": template}.items():
        if not isinstance(value, str | Path | None):
            raise InputError(f"{name}: {value!r} is not a name or a path. Give it as text.")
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
