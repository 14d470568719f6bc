"""Tables of docs/trends.md and docs/outlook.md."""

import numpy as np
import pandas as pd

from burden.validation.outlook import hindcasts
from docs.blocks import table
from docs.blocks.measured import outside, run
from projections.messages import Notices
from projections.reading import read_table
from projections.reading.options import ReadOptions
from projections.trends import backtest
from projections.trends.models import Models
from projections.trends.options import TrendOptions
from projections.trends.published import RECORD, SEXES_SHARE, TREND_SD, effective_years, trend_sd
from projections.trends.series import series_of

FILES = {
    "Hip fractures": "estonia_hip_fracture_2009_2016.csv",
    "Diabetes": "denmark_diabetes_1996_2016.csv",
    "Testis cancer": "denmark_testis_cancer_1943_1996.csv",
}
SEX = {"female": "women", "male": "men"}


def real_series():
    colon = pd.read_csv(outside("nordpred", "input_colon_men_norway.csv")).dropna()
    colon = colon.assign(year=colon.pop("period_start") + 2, sex="male")
    sources = {title: outside("series", file) for title, file in FILES.items()} | {"Colon cancer": colon}
    notices = Notices(quiet=True)
    return {
        f"{title}, {SEX[sex]}": series
        for title, source in sources.items()
        for (_, sex), series in series_of(
            read_table(source, "incidence", ReadOptions(), notices, title), [], notices
        ).items()
    }


def backtests():
    judged = pd.concat(
        backtest.forecasts(Models(series, TrendOptions())).assign(series=title)
        for title, series in real_series().items()
    )
    with_nordpred = judged.series[judged.model == "nordpred"]
    groups = dict(list(judged.groupby("series", sort=False)))
    groups |= {"**All**": judged, "**All that Nordpred can fit**": judged[judged.series.isin(with_nordpred)]}
    rows = []
    for title, own in groups.items():
        auto, errors = own[own.model == "auto"], own.groupby("model").error.agg(["mean", "size"])
        errors = errors["mean"][errors["size"] == len(auto)]
        shown = (f"{errors[name]:.1%}" if name in errors else "–" for name in ("auto", "constant", "nordpred"))
        rows.append((title, len(auto), *shown, f"{auto.covered_80.mean():.0%}", f"{auto.covered.mean():.0%}"))
    header = ["Series", "Forecasts", "Error, `auto`", "`constant`", "`nordpred`", "Inside `auto`'s 80%", "95%"]
    return table(header, rows, 6)


def _signed(share, digits):
    return f"{share:+.{digits}%}".replace("-", "−")


def record():
    rows = [
        (
            f"{change.place}, {change.first}–{change.last}",
            change.source,
            " / ".join(_signed(np.expm1(log), 0) for log in change.logs),
            f"{effective_years(change.last - change.first):.1f}",
            " / ".join(_signed(slope, 1) for slope in change.slopes),
        )
        for change in RECORD
    ]
    without = [trend_sd([change for change in RECORD if change.place != each.place]) for each in RECORD]
    return (
        table(["Place", "Source", "Change, women / men", "Effective years", "Slope"], rows, 3)
        + f"\n\nThe slopes' root mean square is **{TREND_SD:.1%}** a year, or {min(without):.1%} to {max(without):.1%} "
        f"with any one country left out. The sexes' correlation is {SEXES_SHARE:g}."
    )


def _interval(row, level):
    return f"{row[f'low_{level}']:,.0f}–{row[f'high_{level}']:,.0f}"


def outlook():
    results = run("norway")
    conditional = results.summary.query("scenario == 'base'").set_index("year")
    rows = [
        (
            row.year,
            f"{conditional.fractures[row.year]:,.0f}",
            f"{conditional.fractures_low[row.year]:,.0f}–{conditional.fractures_high[row.year]:,.0f}",
            f"{row['median']:,.0f}",
            _interval(row, 80),
            _interval(row, 95),
        )
        for _, row in results.outlook.query("measure == 'fractures' and year % 10 == 0").iterrows()
    ]
    return table(["Year", "Base case", "Conditional 95%", "Outlook's median", "80%", "95%"], rows, 5)


def hindcast_table():
    every = hindcasts()
    shown = every[(every.country != "Japan") | (every.target == "2017") | (every.origin == "1987")]
    rows = [
        (
            row.country,
            row.origin,
            row.target,
            "Yes" if row.informed else "No",
            f"{row.observed:,}",
            f"{row['median']:,.0f} ({_signed(row['median'] / row.observed - 1, 0)})",
            _interval(row, 80),
            _interval(row, 95),
        )
        for _, row in shown.iterrows()
    ]
    return (
        table(["Country", "From", "For", "Informed the spread", "Counted", "Median", "80%", "95%"], rows, 4)
        + f"\n\nOf all {len(every)} pairs of counts, {every.in_80.sum()} lie inside the 80% interval and "
        f"{every.in_95.sum()} inside the 95% one. Japan's other pairs are left out above."
    )


BLOCKS = {"backtests": backtests, "record": record, "outlook": outlook, "hindcasts": hindcast_table}
