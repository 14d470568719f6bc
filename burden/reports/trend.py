"""The report of fitted trends."""

from dataclasses import replace
from typing import Any

import pandas as pd

from burden.reports import words
from burden.reports.content import Block, Picture, Report, Section, Table, Topic
from burden.reports.drawing import trend as draw
from burden.reports.language import _
from burden.reports.names import label, own_name
from burden.reports.sections.appendix import completed
from burden.reports.sections.phrases import trend_model
from burden.reports.words import about, percent, sentences
from burden.results.record import Record

HORIZONS = (1, 5, 10)


def backtest_table(rows: pd.DataFrame) -> tuple[list[str], list[list[str]]]:
    """One series' back-test: the error at some horizons, then means over all forecasts."""
    horizons = sorted({h for h in (*HORIZONS, rows.horizon.max()) if h in set(rows.horizon)})
    shares = {"error_by_age": _("Error by age"), "coverage_80": _("Within 80%"), "coverage": _("Within 95%")}
    shares, scores = {column: name for column, name in shares.items() if column in rows}, ["score"] * ("score" in rows)
    table = []
    for model, own in rows.groupby("model", sort=False):
        mean = own[["error", "constant_error", *shares, *scores]].mul(own.forecasts, axis=0).sum() / own.forecasts.sum()
        errors = [percent(error, 1) for error in own.set_index("horizon").error.reindex(horizons)]
        relative = about(mean.error / mean.constant_error) if mean.constant_error else "–"
        means = [percent(mean[column], int(column == "error_by_age")) for column in shares]
        table.append([model, *errors, relative, *means, *(about(mean[c], 2) for c in scores), str(own.forecasts.sum())])
    header = [_("Model"), *(_("Error, year {n}", n=h) for h in horizons), _("Against constant"), *shares.values()]
    return [*header, *[_("Score")] * len(scores), _("Tests")], table


def _of_group(table: pd.DataFrame, row: Any) -> pd.DataFrame:
    site = getattr(row, "site", None)
    return table[(table.sex == row.sex) & (table.get("site", site) == site)]


def _projected(results: Record, row: Any) -> str:
    models, rates = _of_group(results.models, row), _of_group(results.standardised, row)
    own = rates[rates.model == models.model[models.chosen].iloc[0]]
    now, last = own[own.year >= row.last_year].iloc[0], own.iloc[-1]
    fields = {"before": about(now.rate), "first": now.year, "after": about(last.rate), "last": last.year}
    if "rate_low" not in own:
        return _("The modelled rate per 100,000 goes from {before} in {first} to {after} in {last}.", **fields)
    return _(
        "The modelled rate per 100,000 goes from {before} in {first} to {after} in {last} (95% interval {range}).",
        **fields,
        range=words.between(about(last.rate_low), about(last.rate_high)),
    )


def _tested(results: Record) -> str:
    """The chosen models' back-tests, over all groups."""
    rows = results.backtest.merge(results.models[results.models.chosen]) if len(results.backtest) else results.backtest
    if rows.empty:
        return _("The series is too short to test the projection on its own past.")
    error, constant = (rows[column] @ rows.forecasts / rows.forecasts.sum() for column in ("error", "constant_error"))
    return _(
        "Tried on the series' own past, the model missed by {error} on average, and constant rates by {constant}.",
        error=percent(error, 1),
        constant=percent(constant, 1),
    )


def _finding(results: Record, row: Any) -> Topic:
    changed = _(
        "From {first} to {last}, rates changed by {change} a year (95% interval {range}).",
        first=row.first_year,
        last=row.last_year,
        change=percent(row.change, 2, True),
        range=words.between(percent(row.change_low, 2, True), percent(row.change_high, 2, True)),
    )
    if row.change_low < 0 < row.change_high:
        changed = _("{finding}, which is compatible with no change.", finding=changed.rstrip("."))
    return Topic(draw.group_name(row), sentences(changed, _projected(results, row)))


def _group(results: Record, row: Any, number: int) -> list[Block]:
    site, group = getattr(row, "site", None), draw.group_name(row)
    models, tested = _of_group(results.models, row), _of_group(results.backtest, row)
    name, chosen = row.sex + (f"_{number}" if site else ""), models.model[models.chosen].iloc[0]
    blocks: list[Block] = [
        trend_model(chosen),
        Picture(
            f"standardised_{name}",
            _(
                "The figure shows observed rates and each model's projection. The band is conditional on the model "
                "used, and the scale does not start at 0."
            ),
            _("{group}: observed and projected rates.", group=group),
            [draw.trend(results, sex=row.sex, site=site)],
        ),
        Picture(
            f"by_age_{name}",
            _(
                "The figure shows observed rates as dots and the model's as lines, on a logarithmic scale. Of many "
                "age bands, only some are drawn."
            ),
            _("{group}: rates by age.", group=group),
            [draw.trend_by_age(results, sex=row.sex, site=site)],
        ),
    ]
    if len(tested):
        header, rows = backtest_table(tested)
        note = _("Errors are in yearly totals, by years ahead. Below 1 against constant rates is better.")
        note = sentences(note, _("The score judges the whole interval, and lower is better.") * ("score" in tested))
        rows = [[label("model", model), *cells] for model, *cells in rows]
        blocks.append(Table(_("{group}: how the models would have done.", group=group), header, rows, note=note))
    return blocks


def report(results: Record) -> Report:
    rows = list(results.trend.itertuples())
    groups = [_group(results, row, number) for number, row in enumerate(rows, start=1)]
    figure = groups[0].pop(1)
    assert isinstance(figure, Picture)
    methods = [
        _(
            "The yearly change is the drift of a Poisson regression with a level for each age band. Its interval "
            "allows for the variation between years that the counts show. Rates are standardised to the European "
            "standard population of 2013."
        ),
        _(
            "In the back-test each model is fitted to the years up to an origin, and forecasts up to ten years after "
            "it. The table gives the share of observed totals that fell within its intervals."
        ),
    ]
    if excluded := [str(year) for year in results.manifest["base"]["exclude"]]:
        methods.append(_("Left out of the fit: {years}.", years=words.joined(excluded)))
    findings = [*(_finding(results, row) for row in rows), Topic(_("How far to trust it"), _tested(results))]
    sections = [Section(draw.group_name(row), blocks) for row, blocks in zip(rows, groups, strict=True)]
    whole = completed(results, _("Trends in rates"), findings, figure, [*sections, Section(_("Methods"), methods)])
    return replace(whole, title=own_name("study", "title") or _("Trends in {file}", file=results.manifest["source"]))
