"""The one reader: bytes -> sheet of cells -> labelled dimensions -> tidy table."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, cast, get_args

import pandas as pd
from pydantic import ValidationError

from projections.messages import InputError, Notices, listing, suggest, within
from projections.reading.dimensions import label_values
from projections.reading.formats import sheets_in
from projections.reading.layout import find_layout
from projections.reading.options import Kind, ReadOptions, cure
from projections.reading.sheet import MOST_BYTES, Sheet, from_frame
from projections.reading.tidy import tidy
from projections.tables import Table


def read(source: str | Path | pd.DataFrame, kind: str = "population", **options: Any) -> pd.DataFrame:
    """The tidy table that a file or DataFrame is read as.

    `kind` is "population", "incidence", "mortality", "life-table" or "counts". `options` overrule what is inferred;
    see docs/reading.md. What was inferred is logged, and kept in the result's `attrs["notices"]`.
    """
    notices = Notices()
    frame = read_table(source, cast(Kind, kind), parse_options(options), notices).frame
    if options.get("year") is not None:
        frame = Table("the table", frame).in_year(options["year"]).frame
    frame = frame.drop(columns="line").astype({"age_end": "Int64"})
    frame.attrs["notices"] = list(notices.levels)
    return frame


def as_frame(source: Any) -> Any:
    """A Series, as a group-by returns, is a table of one column. Anything else is left as it is."""
    return source.to_frame(source.name or "value") if isinstance(source, pd.Series) else source


def parse_options(options: dict[str, Any]) -> ReadOptions:
    for name in options.keys() - ReadOptions.model_fields.keys():
        raise InputError(f"there is no reading option '{name}'. {suggest(name, ReadOptions.model_fields)}")
    try:
        return ReadOptions.model_validate(options)
    except ValidationError as error:
        raise InputError(
            *(f"{'.'.join(map(str, each['loc'][:2]))}: {each['msg']}." for each in error.errors())
        ) from None


def read_table(
    source: str | Path | pd.DataFrame, kind: Kind, options: ReadOptions, notices: Notices, name: str | None = None
) -> Table:
    """Read a table, and tell `notices` what was inferred, even if the reading fails."""
    if kind not in get_args(Kind):
        raise InputError(f"there is no kind of table '{kind}'. {suggest(kind, get_args(Kind))}")
    source = as_frame(source)
    name = name or ("the DataFrame" if isinstance(source, pd.DataFrame) else str(source))
    inferred = Notices(quiet=True)
    try:
        with within(name):
            if isinstance(source, pd.DataFrame):
                frame = _read_sheets({"": lambda: from_frame(source)}, kind, options, inferred)
                data = source.to_csv().encode()
            else:
                data = read_bytes(Path(source))
                frame = _read_sheets(sheets_in(data, options, inferred), kind, options, inferred)
    finally:
        notices.take(inferred, name)
    return Table(name, frame, hashlib.sha256(data).hexdigest())


def read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError("this is a folder. Name a file in it.")
        if path.stat().st_size > MOST_BYTES:
            raise InputError(
                f"the file is past the limit of {MOST_BYTES // 10**6} MB. Download fewer years or regions."
            )
        with path.open("rb") as file:
            return file.read(MOST_BYTES)
    except FileNotFoundError:
        raise InputError(f"the file is not found at {path.absolute()}. Check its name and folder.") from None
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            f"the file cannot be opened ({error}). Close it in other programs, and check its name."
        ) from None


def _read_sheets(
    sheets: dict[str, Callable[[], Sheet]], kind: Kind, options: ReadOptions, notices: Notices
) -> pd.DataFrame:
    """The table of the one sheet that has any. Sheets of notes are passed over; a second table is not."""
    candidates = {}
    for name, load in sheets.items():
        sheet = load()
        if len(sheets) == 1 or _has_table(sheet, kind, options):
            candidates[name] = sheet
        if len(candidates) > 1:
            break
    if len(candidates) != 1:
        example = next(iter(candidates or sheets), "Sheet1")
        raise InputError(
            f"the workbook has the sheets {listing(sheets, 12)}. Choose one, as in {cure('sheet', example)}."
        )
    [(name, sheet)] = candidates.items()
    sheet.name = name
    if name:
        notices.note(f"read the sheet '{name}'")
    return tidy(
        label_values(sheet, find_layout(sheet, options, notices), kind, options, notices), kind, options, notices
    )


def _has_table(sheet: Sheet, kind: Kind, options: ReadOptions) -> bool:
    quiet = Notices(quiet=True)
    try:
        data = label_values(sheet, find_layout(sheet, options, quiet), kind, options, quiet)
    except InputError:
        return False
    return bool(data.with_role("age", "age_start") or (kind == "counts" and data.with_role("year")))
