"""The one reader: files -> sheets of cells -> labelled dimensions -> rows -> a tidy table."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any, cast, get_args

import pandas as pd
from pydantic import ValidationError

from projections.calls import public
from projections.messages import InputError, Notices, suggest, within
from projections.reading.files import Locate, Source, as_frame, files_of, name_of, read_bytes
from projections.reading.hints import Findings, Refusal, with_working_hints
from projections.reading.options import Kind, ReadOptions
from projections.reading.parts import all_rows
from projections.reading.tidy import finished
from projections.tables import Table

__all__ = ["as_frame", "parse_options", "read", "read_bytes", "read_table"]


@public
def read(source: Source, kind: str = "population", **options: Any) -> pd.DataFrame:
    """The tidy table that a file or DataFrame is read as; or a list of them, or a pattern such as "pop_*.csv".

    `kind` is "population", "incidence", "mortality", "life-table" or "counts". `options` overrule what is inferred;
    see docs/reading.md. What was inferred is logged, and kept in the result's `attrs["notices"]`.
    """
    notices, settings = Notices(), parse_options(options)
    table = read_table(source, cast(Kind, kind), settings, notices)
    if settings.year is not None:
        table = table.in_year(settings.year)
    for year, doubt in table.doubts.items():
        if settings.year in (None, year):
            notices.warn(f"{table.name}: {doubt}")
    periods = sorted(table.periods.values())
    if kind == "incidence" and not settings.year and any(late[0] <= early[1] for early, late in pairwise(periods)):
        notices.warn(f"{table.name}: its periods overlap, so they share cases. For a trend, single years are better")
    if table.reference_date:
        notices.note(f"{table.name}: the counts are for {table.reference_date}, which is a study's `reference_date`")
    frame = table.frame.drop(columns="line").astype({"age_end": "Int64"})
    frame.attrs["notices"] = list(notices.levels)
    return frame


def parse_options(options: Mapping[str, Any]) -> ReadOptions:
    for name in options.keys() - ReadOptions.model_fields.keys():
        raise InputError(f"there is no reading option '{name}'. {suggest(str(name), ReadOptions.model_fields)}")
    try:
        return ReadOptions.model_validate(options)
    except ValidationError as error:
        problems = {each["loc"][0]: each for each in reversed(error.errors())}
        raise InputError(
            *(
                f"{name}: {each['msg'].replace('Input', 'it')}, not {each['input']!r:.60}."
                for name, each in problems.items()
            )
        ) from None


def read_table(
    source: Source, kind: Kind, options: ReadOptions, notices: Notices, name: str | None = None, locate: Locate = Path
) -> Table:
    """Read a table, and tell `notices` what was inferred, even if the reading fails. `locate` finds a named file."""
    if not isinstance(kind, str) or kind not in get_args(Kind):
        raise InputError(f"there is no kind of table '{kind}'. {suggest(str(kind), get_args(Kind))}")
    files = files_of(source, options, locate)
    name, inferred = name or name_of(source), Findings(quiet=True)
    population = _population(kind, options, notices, name, locate)

    def reading(settings: ReadOptions, findings: Findings) -> Table:
        return finished(all_rows(files, kind, settings, findings), kind, settings, population, name, findings)

    try:
        with within(name):
            try:
                table = reading(options, inferred)
            except Refusal as refusal:
                last = with_working_hints(refusal.with_traceback(None), options, reading)
                raise InputError(*refusal.problems[:-1], last) from None
    finally:
        notices.take(inferred, name)
    hashes = {file.name if len(files) > 1 else name: file.sha256 for file in files}
    hashes |= population.files if population else {}
    return replace(table, files=hashes)


def _population(kind: Kind, options: ReadOptions, notices: Notices, name: str, locate: Locate) -> Table | None:
    """The table that `population` names: by its path alone, or with `file` and its own options."""
    if (given := options.population) is None:
        return None
    with within(f"{name}: population"):
        if kind not in ("incidence", "mortality"):
            raise InputError("only counts that are read as incidence or mortality take person-years. Leave it out.")
        settings = dict(given) if isinstance(given, Mapping) else {"file": given}
        if "file" not in settings:
            raise InputError("its `file` is missing. Add it.")
        source, _ = settings.pop("file"), settings.pop("source", None)
        date = settings.pop("reference_date", None)
        if date not in (None, "mid-year", "1 January", "31 December"):
            raise InputError(f"its `reference_date` is mid-year, 1 January or 31 December, not {date!r}.")
        own = parse_options(settings)
        table = read_table(source, "population", own, notices, locate=locate)
        table = table if own.year is None else table.in_year(own.year)
        return replace(table, reference_date=date or table.reference_date)
