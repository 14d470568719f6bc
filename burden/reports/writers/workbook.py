"""report.xlsx: the findings, and every table with real numbers.

XlsxWriter makes all but the tables' rows, in memory. The rows are added a column at a time, which is ten times as fast.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute
import xlsxwriter
from xlsxwriter.utility import xl_col_to_name, xl_range

from burden.reports.content import Report, Topic
from burden.reports.language import N_, _
from burden.reports.words import fixed, legible, priced, sentences
from burden.results.record import Record

MOST_ROWS = 1_048_575  # Excel's limit, less the header
MOST_CELLS = 2_000_000  # ours: a larger sheet takes minutes to open
ROWS_AT_ONCE = 5000
INK = "#16405C"
_HEADING = {"bold": True, "font_color": "white", "bg_color": INK, "valign": "vcenter"}
_PERCENT = ("yearly_change", "share", "error", "bias", "error_by_age", "constant_error", "risk_reduction")
TABLES = {
    "outlook": N_("What is likely to be observed: the median, with 80% and 95% intervals"),
    "summary": N_("Totals by scenario and year"),
    "burden": N_("By scenario, year, sex, age band, site and region. The population is repeated for each site"),
    "burden_national": N_("The same, summed over regions"),
    "grades": N_("How far each input is the country's own"),
    "fit": N_("Observed counts beside the model's"),
    "rates": N_("Rates: per 100,000 (crude and age-standardised) in a run, and per person-year by model in a trend"),
    "regions": N_("Totals by scenario, region and year"),
    "comparison": N_("Differences from the base case, taken within each draw"),
    "decomposition": N_("The change since the first year, split into its drivers"),
    "break_even": N_("The yearly change in rates that would hold each year at the first year's level"),
    "prevention": N_("What prevention averts and costs, by year"),
    "prevention_summary": N_("What prevention averts and costs over all years, and the cost per DALY averted"),
    "policy_summary": N_("What each policy averts and costs in all, and its cost per QALY"),
    "policies": N_("What each policy averts and costs, by year"),
    "policies_afterwards": N_("The same, for the years after the study"),
    "policy_budget": N_("Each policy's budget, by year and payer"),
    "policy_ranking": N_("The policies by rising cost, with the frontier"),
    "policy_acceptability": N_("Each policy's chance of being the best, by the value of a QALY"),
    "policy_trials": N_("The policies with other trials' effects"),
    "productivity": N_("Discounted productivity gained, by valuation and cohort"),
    "productivity_summary": N_("Discounted productivity gained in total, and per fracture averted"),
    "sensitivity": N_("Results with settings changed"),
    "explorer": N_("Every mix of population, trend, weights and life table, by sex"),
    "grid": N_("Every scenario of the grid by year, and by region if there are any"),
    "totals": N_("Every scenario of the grid by year, summed over regions"),
    "spread": N_("The share of the variance between scenarios that each axis explains, in the last year"),
    "trend": N_("The fitted yearly change in rates, with its 95% interval"),
    "trend_by_age": N_("The fitted yearly change for each age band"),
    "backtest": N_("Forecast errors by model and horizon"),
    "models": N_("What each model found, and which was chosen"),
    "standardised": N_("Observed, fitted and projected rates per 100,000, European standard 2013"),
    "cea": N_("Costs and effects per person, and the ICER"),
    "one_way": N_("Incremental results with one setting changed"),
    "psa": N_("Incremental results in each draw"),
    "acceptability": N_("The chance that treatment is cost-effective, and the value of perfect information per person"),
    "value_of_information": N_("What it would be worth to know each input"),
    "arms": N_("Each strategy's totals in each draw"),
    "parameter_draws": N_("The inputs in each draw"),
    "fracture_rates": N_("Simulated fractures per untreated woman and year, beside the input"),
    "assumptions": N_("Every setting of the base case, with its source"),
    "notices": N_("Every warning and note, in English"),
    "inputs": N_("The input files and their hashes"),
}


def write(results: Record, report: Report, path: Path) -> None:
    manifest, skeleton = results.manifest, io.BytesIO()
    notices = [(notice["level"].replace("detail", "note"), notice["text"]) for notice in manifest["notices"]]
    own = {
        "notices": pd.DataFrame(notices, columns=["level", "notice"]),
        "inputs": pd.DataFrame(list(manifest["inputs"].items()), columns=["file", "sha256"]),
    }
    order = {name: place for place, name in enumerate(TABLES)}
    shapes = results.shapes | {name: table.shape for name, table in own.items()}
    shapes = dict(sorted(shapes.items(), key=lambda item: order.get(item[0], order["assumptions"] - 0.5)))
    tables = {
        name: own[name] if name in own else results.grid if name == "grid" else results.tables[name]
        for name, (rows, columns) in shapes.items()
        if rows <= MOST_ROWS and rows * columns <= MOST_CELLS
    }
    with xlsxwriter.Workbook(skeleton, {"in_memory": True}) as book:
        book.set_properties({"title": legible(report.title)})
        _contents(book, report, _remarks(results, report), shapes, list(tables))
        for name, table in tables.items():
            _sheet(book, name, table)
    sheets = {f"xl/worksheets/sheet{number}.xml": table for number, table in enumerate(tables.values(), start=2)}
    with (
        path.open("wb") as file,
        zipfile.ZipFile(skeleton) as empty,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as filled,
    ):
        for name in empty.namelist():
            with filled.open(name, "w") as part:
                for piece in (
                    _with_rows(empty.read(name).decode(), sheets[name]) if name in sheets else [empty.read(name)]
                ):
                    part.write(piece)


def _remarks(results: Record, report: Report) -> str:
    """What the other forms say under their tables."""
    manifest = results.manifest
    intervals = _("Columns that end in _low and _high are 95% intervals, conditional on the scenario or model.")
    warned = _("Before you quote these numbers, read the warnings in the sheet “notices”.")
    prices = priced(manifest) if "currency" in manifest else ""
    return sentences(warned * bool(report.caution), intervals * bool(manifest["draws"]), prices, report.colophon)


def _contents(book: Any, report: Report, remarks: str, shapes: dict[str, tuple[int, int]], included: list[str]) -> None:
    wrap = book.add_format({"text_wrap": True, "valign": "top"})
    bold = book.add_format({"bold": True, "text_wrap": True, "valign": "top"})
    count = book.add_format({"num_format": "#,##0", "valign": "top"})
    sheet = book.add_worksheet(re.sub(r"[][:*?/\\']", " ", _("Contents"))[:31])
    sheet.hide_gridlines(2)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    for column, width in enumerate((30, 100, 11)):
        sheet.set_column(column, column, width)
    sheet.set_row(0, 26)
    sheet.write_string(0, 0, legible(report.title), book.add_format({"bold": True, "font_size": 16, "font_color": INK}))
    topics = [*report.findings, Topic(_("Notes"), remarks)]
    for row, finding in enumerate(topics, start=2):
        sheet.set_row(row, 15 * (len(finding.text) // 95 + 1) + 3)
        for column, (text, look) in enumerate([(finding.heading, bold), (finding.text, wrap)]):
            sheet.write_string(row, column, _plain(text), look)
    top = len(topics) + 3
    sheet.write_row(top, 0, [_("Sheet"), _("What it holds"), _("Rows")], book.add_format(_HEADING))
    for row, (name, (rows, _columns)) in enumerate(shapes.items(), start=top + 1):
        text = _(TABLES[name]) if name in TABLES else ""
        if name in included:
            sheet.write_url(row, 0, f"internal:'{name[:31]}'!A1", string=name)
        else:
            sheet.write_string(row, 0, name)
            why = _("Not in this workbook, as it has over {number} cells.", number=fixed(MOST_CELLS))
            if rows > MOST_ROWS:
                why = _(
                    "Not in this workbook, as it is past Excel's limit of {number} rows.", number=fixed(MOST_ROWS + 1)
                )
            text = sentences(why, _("See {file}.", file="grid/" if name == "grid" else f"{name}.parquet"))
        sheet.write_string(row, 1, text, wrap)
        sheet.write_number(row, 2, rows, count)


def _plain(text: str) -> str:
    """XlsxWriter would take <r>...</r> for its own markup."""
    return legible(text) + " " * text.endswith("</r>")


def _number_format(name: str, column: pd.Series, sizes: Any, table: str) -> str:
    if name in ("year", "birth_year", "start") or (
        name.endswith(("_year", "_start", "_end")) and column.dtype.kind in "iu"
    ):
        return "0"
    if (
        name in _PERCENT
        or (table.startswith("trend") and name.startswith("change"))
        or re.search("probability|^coverage", name)
    ):
        return "0.00%"
    if name == "value" or "." in name or not (sizes > 1e-9).any():
        return "General"
    typical = np.median(sizes[sizes > 1e-9])
    decimals = (
        0
        if column.dtype.kind in "iu"
        else int(np.clip((5 if table == "cea" else 2) - np.floor(np.log10(typical)), 0, 7))
    )
    return "#,##0" + ("." + "0" * decimals if decimals else "")


def _sheet(book: Any, name: str, table: pd.DataFrame) -> None:
    """Its header, and each column's width and format."""
    sheet = book.add_worksheet(name[:31])
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
    sheet.set_landscape()
    sheet.repeat_rows(0)
    sheet.set_row(0, 20)
    for place, (title, column) in enumerate(table.items()):
        numeric = column.dtype.kind in "iuf"
        sizes = (
            np.abs(np.nan_to_num(column.to_numpy(float, na_value=0), posinf=0, neginf=0)) if numeric else np.zeros(0)
        )
        texts = [f"{sizes.max(initial=0):,.2f}"] if numeric else map(str, column.unique())
        width = max(len(title) + 5, min(max(map(len, texts), default=0) + 3, 200))
        side = {"align": "right", "indent": 2} if numeric else {}  # the indent clears the filter's button
        look = side | {"num_format": _number_format(title, column, sizes, name)} if numeric else {}
        sheet.set_column(place, place, width, book.add_format(look))
        sheet.write_string(0, place, _plain(title), book.add_format(_HEADING | side))


def _joined(*parts: Any, **options: str) -> Any:
    return pyarrow.compute.binary_join_element_wise(*parts, "", **options)


def _cells(column: pd.Series, place: int, rows: Any, style: str) -> Any:
    """Each cell's XML, or null where it is empty. Text is always an inline string, so it is never a formula."""
    start = (f'<c r="{xl_col_to_name(place)}', rows)
    if column.dtype.kind in "iufb":
        numbers = column.to_numpy(dtype=float, na_value=np.nan)
        values = pa.array(numbers, mask=~np.isfinite(numbers)).cast(pa.string())
        return _joined(*start, '" t="b"><v>' if column.dtype.kind == "b" else f'" s="{style}"><v>', values, "</v></c>")
    codes, distinct = pd.factorize(column)
    escaped = (escape(legible(str(text))[:32767], quote=False) for text in distinct)
    texts = [re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", text) or None for text in escaped]
    values = pa.array(texts, pa.string()).take(pa.array(codes, mask=codes < 0))
    return _joined(*start, '" t="inlineStr"><is><t xml:space="preserve">', values, "</t></is></c>")


def _with_rows(sheet: str, table: pd.DataFrame) -> Iterator[bytes]:
    styles: dict[int, str] = {}
    for first, last, style in re.findall(r'<col min="(\d+)" max="(\d+)"[^>]* style="(\d+)"', sheet):
        styles |= dict.fromkeys(range(int(first) - 1, int(last)), style)
    extent = f'<dimension ref="{xl_range(0, 0, len(table), table.shape[1] - 1)}"/>'
    head, end, tail = re.sub("<dimension [^>]*>", extent, sheet).partition("</sheetData>")
    yield head.encode()
    for first in range(0, len(table), ROWS_AT_ONCE):
        part = table.iloc[first : first + ROWS_AT_ONCE]
        rows = pa.array(np.arange(len(part)) + first + 2).cast(pa.string())
        cells = [_cells(column, n, rows, styles.get(n, "0")) for n, (_title, column) in enumerate(part.items())]
        yield "".join(_joined('<row r="', rows, '">', *cells, "</row>", null_handling="skip").to_pylist()).encode()
    yield (end + tail).encode()
