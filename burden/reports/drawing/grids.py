"""Charts of a grid."""

import numpy as np
import pandas as pd

from burden.reports import words
from burden.reports.drawing import chart as look
from burden.reports.drawing.chart import Axis, Band, Bars, Chart, Label, Line, mixed
from burden.reports.drawing.forecast import check_measure
from burden.reports.language import _
from burden.reports.rows import rows_of
from burden.reports.settings import setting, value_in_words
from burden.results.record import Record
from projections.messages import InputError, suggest

MOST_ROWS, MOST_COLUMNS = 12, 6


def last_year(results: Record) -> pd.DataFrame:
    totals = rows_of(results, "totals")
    return totals[totals.year == totals.year.max()]


def ranked_axes(results: Record, measure: str) -> list[str]:
    shares = rows_of(results, "spread", measure=measure).set_index("axis").share
    return sorted(results.manifest["axes"], key=lambda axis: -shares.get(axis, 0))


def heat_map(results: Record, *, measure: str = "dalys", rows: str | None = None, columns: str | None = None) -> Chart:
    """The last year over two axes, by default those that matter most, as the mean over the other axes."""
    check_measure(measure, "population")
    last, axes = last_year(results), ranked_axes(results, measure)
    for axis in {rows, columns} - {None, *axes}:
        raise InputError(f"the grid has no axis '{axis}'. {suggest(str(axis), axes)}")
    rows = rows or next((axis for axis in axes if axis != columns), axes[0])
    columns = columns or next((axis for axis in axes if axis != rows), None)
    across = last[columns] if columns else pd.Series("", last.index)
    table = last.groupby([last[rows], across], sort=False)[measure].mean().unstack()
    table = table.reindex(index=last[rows].unique(), columns=across.unique())
    shown = [
        np.unique(np.linspace(0, size - 1, most).round().astype(int))
        for size, most in zip(table.shape, (MOST_ROWS, MOST_COLUMNS), strict=True)
    ]
    table, currency = table.iloc[shown[0], shown[1]], results.manifest["currency"]
    size, name = words.unit(measure, currency, table.max().max())
    values, cells, labels = table.to_numpy() / size, [], []
    depths = np.nan_to_num((values - np.nanmin(values)) / (np.nanmax(values) - np.nanmin(values) or 1))
    for (row, column), depth in np.ndenumerate(depths):
        colour = mixed("#E3EEF8", "#08306B", depth)
        cells.append(Bars("", column - 0.49, column + 0.49, row - 0.47, row + 0.47, colour))
        labels.append(
            Label(words.about(values[row, column]), column, row, 0, look.WHITE if depth > 0.55 else "#000000")
        )
    x = Axis(categories=[""])
    if columns:
        x = Axis(str(setting(columns)), categories=[value_in_words(columns, value, currency) for value in table])
    y = Axis(str(setting(rows)), categories=[value_in_words(rows, value, currency) for value in table.index])
    return Chart(_("{measure} in {year}", measure=name, year=last.year.iloc[0]), cells, x, y, labels, height=30)


def grid_range(results: Record, *, measure: str = "dalys") -> Chart:
    """The lowest, median and highest scenario in each year."""
    check_measure(measure, "population")
    by_year = rows_of(results, "totals").groupby("year")[measure].agg(["min", "median", "max"])
    size, name = words.unit(measure, results.manifest["currency"], by_year["max"].max())
    years, by_year = by_year.index, by_year / size
    lines = [
        Line(text, years, by_year[column], look.BLUE, () if column == "median" else look.DASHED)
        for column, text in {"max": _("Highest"), "median": _("Median"), "min": _("Lowest")}.items()
    ]
    between = Band("", years, by_year["min"], by_year["max"], mixed(look.SKY, look.WHITE, 0.75))
    return Chart(_("{measure} a year, over the grid", measure=name), [between, *lines])
