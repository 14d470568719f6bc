"""How results were made: every input with its source, every warning, and the command."""

import re
import shlex

from burden.reports import words
from burden.reports.page import Block, Code, Items, Table
from burden.results.record import Record
from burden.study.documents import as_toml


def inputs(results: Record) -> list[Block]:
    """Numbers that differ only in their age band share a row."""
    rows: list[list[str]] = []
    for row in results.assumptions.itertuples():
        value = row.text or ("" if words.missing(row.value) else f"{row.value:,.10g}")
        value += f" ({row.distribution})" if row.distribution else ""
        name, ages = row.setting, re.fullmatch(r"(.+)\.(\d[\d+–-]*)", row.setting)
        if ages:
            name, value = ages[1], f"{ages[2]}: {value}"
        if rows and ages and (rows[-1][0], rows[-1][2]) == (name, row.source):
            rows[-1][1] += f"; {value}"
        elif name != "title":
            rows.append([name, value, row.source])
    sources = list(dict.fromkeys(source for *_, source in rows if source))
    rows = [
        [name.replace(".", ".\u200b"), value, f"[{sources.index(source) + 1}]" if source else ""]
        for name, value, source in rows
    ]
    return [
        Table(
            "Every setting of the base case. One without a source is a choice of method or a default.",
            ["Setting", "Value", "Source"],
            rows,
            3,
        ),
        Items("Sources", [f"[{number}] {source}" for number, source in enumerate(sources, start=1)]),
    ]


def notices(results: Record) -> list[Block]:
    def of(level: str) -> list[str]:
        return [notice["text"] for notice in results.manifest["notices"] if notice["level"] == level]

    return [Items("Warnings", of("warning") or ["None."]), Items("Notes", of("note") + of("detail"))]


def reproduce(results: Record) -> list[Block]:
    manifest = results.manifest
    command = ["burden", manifest["kind"], manifest["source"], *manifest.get("flags", [])]
    for key, value in manifest.get("overrides", {}).items():
        command += ["--set", f"{key}={as_toml(value)}"]
    versions = ", ".join(f"{name} {version}" for name, version in manifest["versions"].items())
    blocks: list[Block] = [
        f"With the same input files and versions ({versions}), this command gives the same numbers:",
        Code(shlex.join(command)),
    ]
    if manifest["inputs"]:
        blocks.append(
            Table(
                "The input files. manifest.json holds their whole hashes, and every setting.",
                ["File", "SHA-256 begins"],
                [[name, hashed[:16]] for name, hashed in manifest["inputs"].items()],
                2,
            )
        )
    return blocks


def appendix(results: Record) -> dict[str, list[Block]]:
    listed = {"Inputs": inputs(results)} if "assumptions" in results.tables else {}
    return listed | {"Warnings and notes": notices(results), "How to reproduce this": reproduce(results)}
