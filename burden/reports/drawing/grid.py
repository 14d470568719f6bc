"""Figures of a grid."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from burden.reports import words
from burden.reports.drawing import style
from burden.reports.drawing.style import FONT, Line, lines, name_axes, prepared
from burden.results.record import Record
from projections.messages import InputError, suggest

MOST_ROWS, MOST_COLUMNS = 12, 7


def last_year(results: Record) -> pd.DataFrame:
    return results.totals[results.totals.year == results.totals.year.max()]


def ranked_axes(results: Record, measure: str) -> list[str]:
    shares = results.spread[results.spread.measure == measure].set_index("axis").share
    return sorted(results.manifest["axes"], key=lambda axis: -shares.get(axis, 0))


def heat_map(
    results: Record,
    ax: Axes | None = None,
    *,
    measure: str = "dalys",
    rows: str | None = None,
    columns: str | None = None,
) -> Axes:
    """The last year over two axes, by default those that matter most, as the mean over the other axes."""
    words.check_measure(measure, "population")
    last, axes = last_year(results), ranked_axes(results, measure)
    for axis in {rows, columns} - {None, *axes}:
        raise InputError(f"the grid has no axis '{axis}'. {suggest(str(axis), axes)}")
    rows = rows or next((axis for axis in axes if axis != columns), axes[0])
    columns = columns or next((axis for axis in axes if axis != rows), None)
    across = last[columns] if columns else pd.Series("", last.index)
    table = (
        last.groupby([last[rows], across], sort=False)[measure]
        .mean()
        .unstack()
        .reindex(index=last[rows].unique(), columns=across.unique())
    )
    shown = [
        np.unique(np.linspace(0, size - 1, most).round().astype(int))
        for size, most in zip(table.shape, (MOST_ROWS, MOST_COLUMNS), strict=True)
    ]
    table = table.iloc[shown[0], shown[1]]
    size, name = words.unit(measure, results.manifest["currency"], table.max().max())
    ax = prepared(ax, f"{name} in {last.year.iloc[0]}", grid="")
    values = table.to_numpy() / size
    palest = np.nanmin(values) - (0.1 * (np.nanmax(values) - np.nanmin(values)) or 1)
    mesh = ax.pcolormesh(values, cmap="Blues", vmin=palest, edgecolors="white", linewidth=1.5)
    for (row, column), value in np.ndenumerate(values):
        colour = "white" if np.asarray(mesh.norm(value)) > 0.6 else "black"
        ax.text(column + 0.5, row + 0.5, words.about(value), ha="center", va="center", fontsize=FONT, color=colour)
    ax.set_xticks(
        np.arange(table.shape[1]) + 0.5, [style.wrapped(label, 48 // table.shape[1] + 2, 3) for label in table.columns]
    )
    ax.set_yticks(np.arange(len(table)) + 0.5, [style.text(label, 26) for label in table.index])
    ax.invert_yaxis()
    ax.spines["bottom"].set_visible(False)
    ax.tick_params(length=0)
    name_axes(ax, words.setting_name(columns or ""), words.setting_name(rows))
    return ax


def grid_range(results: Record, ax: Axes | None = None, *, measure: str = "dalys") -> Axes:
    """The lowest, median and highest scenario in each year."""
    words.check_measure(measure, "population")
    by_year = results.totals.groupby("year")[measure].agg(["min", "median", "max"])
    size, name = words.unit(measure, results.manifest["currency"], by_year["max"].max())
    ax = prepared(ax, f"{name} a year, over the grid")
    ax.fill_between(
        by_year.index, by_year["min"] / size, by_year["max"] / size, color=style.SKY, alpha=0.25, linewidth=0
    )
    labels = {"max": "Highest", "median": "Median", "min": "Lowest"}
    lines(
        ax,
        [
            Line(label, by_year.index, by_year[column] / size, style.BLUE, "-" if column == "median" else "--")
            for column, label in labels.items()
        ],
    )
    return ax
