"""Options that several commands share, and their parsing."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import burden
from projections.messages import InputError

STUDY = "A study.toml, its folder, or a bundled name: norepos, norway, trend-example."
StudyName = Annotated[str, Argument(metavar="STUDY", help=STUDY)]
Out = Annotated[Path, Option(metavar="DIR", help="The folder for the results.")]
Set = Annotated[list[str] | None, Option("--set", metavar="KEY=VALUE", help="Override a setting. May be repeated.")]
Draws = Annotated[int | None, Option(metavar="N", help="Draws for the 95% intervals; 0 for none.")]
Seed = Annotated[int | None, Option(metavar="N", help="The seed of the draws.")]
NoReport = Annotated[bool, Option("--no-report", help="Write tables only.")]
Language = Annotated[str | None, Option(metavar="CODE", help="Of the report: en, nb, or a .po file.")]
Template = Annotated[str | None, Option(metavar="FILE", help="A Word file whose styles the report takes.")]
Scenario = Annotated[str | None, Option(metavar="NAME", help="The study's scenario. By default its base case.")]
Where = Annotated[list[str] | None, Option(metavar="COLUMN=VALUE", help="Keep these rows. May be repeated.")]
Sex = Annotated[
    str | None, Option("--sex", metavar="SEX", help="female, male or total: the file's sex, or the one to keep.")
]


def pairs_of(texts: list[str] | None, at_last: bool = False) -> list[tuple[str, str]]:
    """Each text cut at its first "=", or `at_last`."""
    for text in texts or []:
        if "=" not in text:
            raise InputError(f"'{text}' has no value. Write it as key=value.")
    cut = str.rpartition if at_last else str.partition
    return [(key.strip(), value.strip()) for key, _, value in (cut(text, "=") for text in texts or [])]


def lists_of(texts: list[str] | None) -> dict[str, list[str]]:
    pairs = pairs_of(texts)
    return {key: [value for other, value in pairs if other == key] for key, _ in pairs}


def overrides_of(texts: list[str] | None) -> dict[str, Any]:
    from burden.study.documents import parse_value

    return {key: parse_value(value) for key, value in pairs_of(texts)}


def given(**options: Any) -> dict[str, Any]:
    return {
        name: value
        for name, value in options.items()
        if value is not None and value is not False and value not in ([], {})
    }


def finish(results: "burden.Results", out: Path, report: bool) -> None:
    print(f"{results}\n\nWritten to {out}" + (f". Open {out / 'report.html'}" if report else ""))
