"""Charts of fitted trends. Unless a sex or site is named, they show the first."""

from itertools import cycle
from typing import Any

import pandas as pd

from burden.reports.drawing import chart as look
from burden.reports.drawing.chart import Axis, Band, Chart, Dots, Line, Mark, mixed, shades
from burden.reports.language import _
from burden.reports.names import label, named
from burden.reports.rows import rows_of
from burden.results.record import Record
from projections.ages import band
from projections.messages import InputError, suggest


def group_name(row: Any) -> str:
    return label("sex", row.sex) + (f", {named('site', row.site)}" if hasattr(row, "site") else "")


def _of_group(results: Record, table: str, sex: str | None, site: str | None) -> tuple[pd.DataFrame, str, str]:
    """The group's rows, its name, and its chosen model."""
    models, rows = rows_of(results, "models"), rows_of(results, table)
    for column, wanted in {"sex": sex, "site": site}.items():
        if column in rows:
            if (wanted := wanted or rows[column].iloc[0]) not in (known := list(rows[column].unique())):
                raise InputError(f"these results have no {column} '{wanted}'. {suggest(str(wanted), known)}")
            rows, models = rows[rows[column] == wanted], models[models[column] == wanted]
    return rows, group_name(next(rows.itertuples())), models.model[models.chosen].iloc[0]


def trend(results: Record, *, sex: str | None = None, site: str | None = None) -> Chart:
    """Age-standardised rates: observed, fitted by the chosen model, and projected by each."""
    rows, group, chosen = _of_group(results, "standardised", sex, site)
    observed, own, marks = rows[rows.model == "observed"], rows[rows.model == chosen], list[Mark]()
    if "rate_low" in own:
        marks.append(Band(_("95% interval"), own.year, own.rate_low, own.rate_high, mixed(look.BLUE, look.WHITE, 0.85)))
    others = rows[~rows.model.isin(["observed", chosen]) & (rows.year >= observed.year.max())]
    for (model, each), colour in zip(others.groupby("model", sort=False), cycle(look.PALETTE[1:])):
        marks.append(Line(label("model", model), each.year, each.rate, colour, look.DASHED, 1.1))
    marks.append(Line(_("{model} (used)", model=label("model", chosen)), own.year, own.rate, look.BLUE, width=2.4))
    marks.append(Dots(_("Observed"), observed.year, observed.rate, look.INK, 3.5))
    return Chart(_("{group}: age-standardised rate per 100,000", group=group), marks, y=Axis())


def trend_by_age(results: Record, *, sex: str | None = None, site: str | None = None) -> Chart:
    """Observed rates and the chosen model's for each age band, on a logarithmic scale."""
    rows, group, chosen = _of_group(results, "rates", sex, site)
    bands = list(rows[rows.model.isin(["observed", chosen]) & (rows.rate > 0)].groupby("age_start"))
    bands, marks = bands[:: -(-len(bands) // look.MOST_LINES) or 1], list[Mark]()
    for (start, own), shade in zip(bands, shades(len(bands)), strict=True):
        observed, fitted = own[own.model == "observed"], own[own.model == chosen]
        marks.append(Dots("", observed.year, 1e5 * observed.rate, shade, 2.6))
        if len(fitted):
            ages = str(band(start, own.age_end.astype(float).iloc[0]))
            marks.append(Line(ages, fitted.year, 1e5 * fitted.rate, shade, width=1.4))
    return Chart(_("{group}: rate per 100,000, by age", group=group), marks, y=Axis(scale="log"), height=230)
