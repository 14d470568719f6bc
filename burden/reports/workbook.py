"""report.xlsx: a contents sheet, and every table with real numbers."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.parquet
import xlsxwriter

from burden.reports.words import TABLES
from burden.results.record import Record

MOST_ROWS = 1_048_575  # Excel's limit, less the header
MOST_CELLS = 2_000_000  # ours: a larger sheet takes minutes to write and to open
INK = "#16405C"
_HEADING = {"bold": True, "font_color": "white", "bg_color": INK, "valign": "vcenter"}
_PERCENT = ("yearly_change", "share", "error", "bias", "error_by_age", "coverage", "constant_error", "risk_reduction")


def write_workbook(results: Record, findings: list[str], path: Path) -> None:
    manifest = results.manifest
    tables = dict(
        sorted(results.tables.items(), key=lambda item: (item[0] == "assumptions", list(TABLES).index(item[0])))
    )
    sizes = {name: table.shape for name, table in tables.items()}
    if results._dataset:
        parts = [pyarrow.parquet.read_metadata(part) for part in results._dataset]
        sizes["grid"] = (sum(part.num_rows for part in parts), parts[0].num_columns)
    with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
        book.set_properties({"title": manifest["title"]})
        wrap, count = (
            book.add_format({"text_wrap": True, "valign": "top"}),
            book.add_format({"num_format": "#,##0", "valign": "top"}),
        )
        contents = book.add_worksheet("Contents")
        contents.hide_gridlines(2)
        contents.set_landscape()
        contents.fit_to_pages(1, 0)
        for column, width in enumerate((24, 100, 11)):
            contents.set_column(column, column, width)
        contents.set_row(0, 26)
        contents.write_string(
            0, 0, manifest["title"], book.add_format({"bold": True, "font_size": 16, "font_color": INK})
        )
        for row, sentence in enumerate(findings, start=2):
            contents.set_row(row, 15 * (len(sentence) // 105 + 1) + 3)
            contents.write_string(
                row, 0, "Findings" if row == 2 else "", book.add_format({"bold": True, "valign": "top"})
            )
            contents.write_string(row, 1, sentence, wrap)
        top = len(findings) + 3
        contents.write_row(top, 0, ["Sheet", "What it holds", "Rows"], book.add_format(_HEADING))
        notices = pd.DataFrame(
            [(n["level"].replace("detail", "note"), n["text"]) for n in manifest["notices"]],
            columns=["level", "notice"],
        )
        inputs = pd.DataFrame(list(manifest["inputs"].items()), columns=["file", "sha256"])
        tables |= {"notices": notices, "inputs": inputs}
        sizes |= {"notices": notices.shape, "inputs": inputs.shape}
        about = TABLES | {"notices": "Every warning and note", "inputs": "The input files and their hashes"}
        for row, (name, (rows, columns)) in enumerate(sizes.items(), start=top + 1):
            text = about[name]
            if rows > MOST_ROWS or rows * columns > MOST_CELLS:
                why = (
                    f"past Excel's limit of {MOST_ROWS + 1:,} rows"
                    if rows > MOST_ROWS
                    else f"over {MOST_CELLS:,} cells"
                )
                text = (
                    f"Not in this workbook, as it is {why}. See "
                    f"{'the Parquet dataset grid/' if name == 'grid' else f'{name}.parquet'}."
                )
                contents.write_string(row, 0, name)
            else:
                contents.write_url(row, 0, f"internal:'{name}'!A1", string=name)
                _sheet(book, name, results.grid if name == "grid" else tables[name])
            contents.write_string(row, 1, text, wrap)
            contents.write_number(row, 2, rows, count)


def _number_format(name: str, column: pd.Series, table: str) -> str:
    if name in ("year", "birth_year") or (name.endswith(("_year", "_start", "_end")) and column.dtype.kind in "iu"):
        return "0"
    if name in _PERCENT or (table.startswith("trend") and name.startswith("change")) or name.endswith("probability"):
        return "0.00%"
    sizes = column.dropna().abs()
    typical = sizes[sizes > 1e-9].median()
    if name == "value" or "." in name or pd.isna(typical):
        return "General"
    decimals = (
        0
        if column.dtype.kind in "iu"
        else int(np.clip((5 if table == "cea" else 2) - np.floor(np.log10(typical)), 0, 7))
    )
    return "#,##0" + ("." + "0" * decimals if decimals else "")


def _sheet(book: Any, name: str, table: pd.DataFrame) -> None:
    sheet = book.add_worksheet(name)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
    sheet.set_landscape()
    sheet.repeat_rows(0)
    sheet.set_row(0, 20)
    writers = []
    for place, (title, column) in enumerate(table.items()):
        numeric = column.dtype.kind in "iuf"
        longest = (
            len(f"{column.abs().max():,.2f}")
            if numeric and column.notna().any()
            else max((len(str(text)) for text in column.unique()), default=0)
        )
        side = {"align": "right", "indent": 2} if numeric else {}  # the indent clears the filter's button
        look = side | {"num_format": _number_format(title, column, name)} if numeric else {}
        sheet.set_column(place, place, max(len(title) + 5, min(longest + 3, 200)), book.add_format(look))
        sheet.write_string(0, place, title, book.add_format(_HEADING | side))
        writers.append(
            sheet.write_number if numeric else sheet.write_boolean if column.dtype.kind == "b" else sheet.write_string
        )
    cells = table.replace([np.inf, -np.inf], np.nan).astype(object)
    for row, values in enumerate(cells.where(cells.notna(), None).to_numpy().tolist(), start=1):
        for place, value in enumerate(values):
            if value is not None and value != "":
                writers[place](row, place, value)
