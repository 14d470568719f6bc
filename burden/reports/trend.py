"""The report of fitted trends."""

import pandas as pd

from burden.reports import overview, record
from burden.reports.drawing import trend as draw
from burden.reports.page import Block, Page, Table, picture
from burden.reports.words import about, percent
from burden.results.record import Record

HORIZONS = (1, 3, 5, 10)


def backtest_table(rows: pd.DataFrame) -> tuple[list[str], list[list[str]]]:
    """One series' back-test: the error at some horizons, then means over all forecasts."""
    horizons = sorted({h for h in (*HORIZONS, rows.horizon.max()) if h in set(rows.horizon)})
    table = []
    for model, own in rows.groupby("model", sort=False):
        mean = (
            own[["error", "constant_error", "error_by_age", "coverage"]].mul(own.forecasts, axis=0).sum()
            / own.forecasts.sum()
        )
        errors = own.set_index("horizon").error.reindex(horizons)
        relative = about(mean.error / mean.constant_error) if mean.constant_error else "–"
        table.append(
            [
                model,
                *(percent(error, 1) for error in errors),
                relative,
                percent(mean.error_by_age, 1),
                percent(mean.coverage),
                str(own.forecasts.sum()),
            ]
        )
    return [
        "Model",
        *(f"Error, year\N{NO-BREAK SPACE}{h}" for h in horizons),
        "Against constant",
        "Error by age",
        "Coverage",
        "Forecasts",
    ], table


def page(results: Record) -> Page:
    said, sections = [], dict[str, list[Block]]()
    for number, row in enumerate(results.trend.itertuples(), start=1):
        group, site = overview.group_name(row), getattr(row, "site", None)
        models, tested = (
            table[(table.sex == row.sex) & (table.get("site", site) == site)]
            for table in (results.models, results.backtest)
        )
        interval = f"95% interval {percent(row.change_low, 2, True)} to {percent(row.change_high, 2, True)}"
        unsure = " That is compatible with no change." if row.change_low < 0 < row.change_high else ""
        said.append(
            f"{group}: from {row.first_year} to {row.last_year}, rates changed by {percent(row.change, 2, True)} a "
            f"year ({interval}).{unsure}"
        )
        name = row.sex + (f"_{number}" if site else "")
        blocks: list[Block] = [
            f"The projection uses {models.about[models.chosen].iloc[0]}.",
            picture(
                f"standardised_{name}",
                draw.trend,
                results,
                "Dots are observed. The band is the chosen model's 95% interval for the rate. The scale does not start "
                "at 0.",
                f"Observed, fitted and projected age-standardised rates. {said[-1]}",
                sex=row.sex,
                site=site,
            ),
            picture(
                f"by_age_{name}",
                draw.trend_by_age,
                results,
                "Dots are observed, and lines fitted and projected. The scale is logarithmic. Where there are many "
                "age bands, only some are drawn.",
                f"{group}: observed and modelled rates for each age band.",
                sex=row.sex,
                site=site,
                size=(6.8, 4.4),
            ),
        ]
        if len(tested):
            blocks.append(
                Table(
                    "Back-test: the mean absolute error in yearly totals, by years ahead. Below 1 against constant "
                    "rates is better.",
                    *backtest_table(tested),
                )
            )
        sections[group] = blocks
    sections["Methods"] = [
        "The yearly change is the drift of a Poisson regression with a level for each age band. Its interval allows "
        "for the variation between years that the counts show. Rates are standardised to the European standard "
        "population of 2013.",
        "In the back-test each model is fitted to the years up to an origin, and forecasts up to ten years after it. "
        "Coverage is the share of observed totals inside the 95% prediction interval. The row for auto chooses a model "
        "at each origin from the years known by then, so it is the fair measure of the choice.",
    ]
    return Page("Trends in rates", said, sections | record.appendix(results))
