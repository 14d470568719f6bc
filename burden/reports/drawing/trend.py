"""Figures of fitted trends. Unless a sex or site is named, they show the first."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from burden.reports.drawing import style
from burden.reports.drawing.forecast import shades
from burden.reports.drawing.style import Line, lines, prepared
from burden.reports.overview import group_name
from burden.results.record import Record
from projections.ages import band
from projections.messages import InputError, suggest


def _of_group(results: Record, table: str, sex: str | None, site: str | None) -> tuple[pd.DataFrame, str, str]:
    """The group's rows, its name, and its chosen model."""
    rows, models = results.tables[table], results.models
    for column, wanted in {"sex": sex, "site": site}.items():
        if column in rows:
            if (wanted := wanted or rows[column].iloc[0]) not in set(rows[column]):
                raise InputError(f"these results have no {column} '{wanted}'. {suggest(wanted, rows[column].unique())}")
            rows, models = rows[rows[column] == wanted], models[models[column] == wanted]
    return rows, group_name(next(rows.itertuples())), models.model[models.chosen].iloc[0]


def trend(results: Record, ax: Axes | None = None, *, sex: str | None = None, site: str | None = None) -> Axes:
    """Age-standardised rates: observed, fitted by the chosen model, and projected by each."""
    rows, group, chosen = _of_group(results, "standardised", sex, site)
    ax = prepared(ax, f"{group}: age-standardised rate per 100,000")
    observed, own = rows[rows.model == "observed"], rows[rows.model == chosen]
    if "rate_low" in own:
        ax.fill_between(own.year, own.rate_low, own.rate_high, color=style.BLUE, alpha=0.15, linewidth=0)
    ax.plot(observed.year, observed.rate, "o", color=style.INK, markersize=3.5, zorder=3, clip_on=False)
    others = rows[~rows.model.isin(["observed", chosen]) & (rows.year >= observed.year.max())].groupby(
        "model", sort=False
    )
    drawn = [
        Line(name, each.year, each.rate, colour, "--", 1.1)
        for (name, each), colour in zip(others, style.PALETTE[1:], strict=False)
    ]
    lines(ax, [Line(f"{chosen} (chosen)", own.year, own.rate, style.BLUE, width=2.4), *drawn], from_zero=False, ticks=7)
    return ax


def trend_by_age(results: Record, ax: Axes | None = None, *, sex: str | None = None, site: str | None = None) -> Axes:
    """Observed rates and the chosen model's for each age band, on a logarithmic scale."""
    rows, group, chosen = _of_group(results, "rates", sex, site)
    ax = prepared(ax, f"{group}: rate per 100,000 by age, {chosen} model")
    rows = rows[rows.model.isin(["observed", chosen]) & (rows.rate > 0)]
    bands = list(rows.groupby("age_start"))
    bands = bands[:: -(-len(bands) // style.MOST_LINES) or 1]
    ax.set_yscale("log")
    drawn = []
    for (start, own), shade in zip(bands, shades(len(bands)), strict=True):
        observed, fitted = own[own.model == "observed"], own[own.model == chosen]
        ax.plot(observed.year, 1e5 * observed.rate, "o", color=shade, markersize=2.6, clip_on=False)
        if len(fitted):
            drawn.append(
                Line(
                    str(band(start, own.age_end.astype(float).iloc[0])),
                    fitted.year,
                    1e5 * fitted.rate,
                    shade,
                    width=1.4,
                )
            )
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
    ax.yaxis.set_minor_locator(NullLocator())
    ax.yaxis.set_major_formatter(FuncFormatter(style.tick))
    lines(ax, drawn, from_zero=False, ticks=7)
    return ax
