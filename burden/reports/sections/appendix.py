"""What closes every report: its inputs, its warnings, and the command that made it."""

import shlex
from collections.abc import Sequence

from burden.reports import names
from burden.reports.content import Block, Code, Heading, Items, Picture, Report, Section, Table, Topic
from burden.reports.drawing.chart import Chart
from burden.reports.language import _, ngettext, spoken
from burden.reports.notices import translated
from burden.reports.sections import inputs
from burden.results.record import Record
from burden.study.documents import as_toml


def _notices(results: Record) -> list[Block]:
    """Routine details of reading are left to the workbook."""
    blocks: list[Block] = []
    for level, heading in {"warning": _("Warnings"), "note": _("Notes")}.items():
        if items := [translated(notice["text"]) for notice in results.manifest["notices"] if notice["level"] == level]:
            blocks += [Heading(heading), Items(items)]
            blocks += [_("Those in English have no translation.")] * any(item.language for item in items)
    return blocks or [_("The run gave no warnings.")]


def _reproduce(results: Record) -> list[Block]:
    manifest = results.manifest
    command = ["burden", manifest["kind"], *manifest.get("sources", [manifest["source"]])]
    command += manifest.get("flags", [])
    for key, value in manifest.get("overrides", {}).items():
        command += ["--set", f"{key}={as_toml(value)}"]
    versions = ", ".join(f"{name} {version}" for name, version in manifest["versions"].items())
    files = [[name, hashed[:16]] for name, hashed in manifest["inputs"].items()]
    return [
        _(
            "With the same input files and versions ({versions}), this command gives the same numbers:",
            versions=versions,
        ),
        Code(shlex.join(command)),
        Table(_("The input files. The manifest holds their whole hashes."), [_("File"), _("SHA-256 begins")], files, 2),
    ]


def completed(
    results: Record,
    subtitle: str,
    findings: Sequence[Topic],
    figure: Picture | None,
    sections: Sequence[Section],
    annexes: Sequence[Section] = (),
    extras: dict[str, Sequence[Chart]] | None = None,
) -> Report:
    """The report with its appendix, and without whatever is empty."""
    manifest = results.manifest
    closing = [
        Section(_("Inputs"), inputs.section(results)),
        Section(_("Warnings and notes"), _notices(results), "warnings"),
        Section(_("How to reproduce this"), _reproduce(results)),
    ]
    kept = [
        Section(section.title, blocks, section.name)
        for section in (*sections, *closing, *annexes)
        if (
            blocks := [block for block in section.blocks if block and not (isinstance(block, Table) and not block.rows)]
        )
    ]
    warned = sum(notice["level"] == "warning" for notice in manifest["notices"])
    caution = ngettext(
        "Before you quote these numbers, read the warning near the end.",
        "Before you quote these numbers, read the {n} warnings near the end.",
        warned,
    )
    version = manifest["versions"]["fracture-burden"]
    colophon = _(
        "Made with fracture-burden {version}. The tables beside this report hold the unrounded numbers.",
        version=version,
    )
    if translator := spoken().translator:
        colophon += " " + _("Translation: {translator}.", translator=translator)
    title = names.title(manifest["title"])
    return Report(title, subtitle, findings, figure, kept, extras or {}, caution * bool(warned), colophon)
