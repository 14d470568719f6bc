"""Charts of a run. Unless a scenario is named, they show the base case."""

from typing import Any

import numpy as np
import pandas as pd

from burden.reports import words
from burden.reports.drawing import chart as look
from burden.reports.drawing.chart import Axis, Band, Bars, Chart, Dots, Label, Line, Mark, Rule, mixed, shades
from burden.reports.language import N_, _
from burden.reports.names import label, named
from burden.reports.rows import banded, of_scenario, outlook_of, rows_of
from burden.reports.settings import setting, value_in_words
from burden.results.record import Record
from projections.messages import InputError, suggest

DRIVERS = {
    "growth": N_("Population size"),
    "ageing": N_("Ageing"),
    "rates": N_("Fracture rates"),
    "other": N_("Burden per fracture"),
}
CAUSES = {"sick_leave": N_("Sick leave"), "disability": N_("Disability"), "death": N_("Death")}
MOST_REGIONS = 15


def check_measure(measure: str, *but: str) -> None:
    if measure not in (known := [name for name in words.MEASURE if name not in but]):
        raise InputError(f"this figure has no measure '{measure}'. {suggest(str(measure), known)}")


def _unit(measure: str, rows: pd.DataFrame, largest: float) -> tuple[float, str]:
    return words.unit(measure, rows.currency.iloc[0], largest)


def scenarios(results: Record, *, measure: str = "dalys") -> Chart:
    """A line for each scenario. One that repeats an earlier line is left out."""
    check_measure(measure)
    summary = rows_of(results, "summary")
    if measure == "cost":
        summary = summary[summary.currency == results.manifest["currency"]]
    size, name = _unit(measure, summary, summary[measure].max())
    lines: list[Line] = []
    for place, (scenario, rows) in enumerate(summary.groupby("scenario", sort=False)):
        values = rows[measure].to_numpy() / size
        repeats = any(len(line.y) == len(values) and np.allclose(line.y, values) for line in lines)
        if len(lines) < look.MOST_LINES and not repeats:
            dashes = () if place < 5 else look.DASHED if place < 8 else look.DOTTED
            colour, width = look.PALETTE[place % 8], 2.8 if place == 0 else 1.6
            lines.append(Line(label("scenario", scenario), rows.year, values, colour, dashes, width))
    return Chart(_("{measure} a year, by scenario", measure=name), lines)


def fan(results: Record, *, measure: str = "dalys") -> Chart:
    """The outlook with its 80% and 95% intervals. Without one, the base case and the range of its assumptions."""
    check_measure(measure, "population")
    base, marks = of_scenario(results, "summary"), list[Mark]()
    if (outlook := outlook_of(results, measure)) is not None:
        size, name = _unit(measure, base, outlook.high_95.max())
        for level, paleness, text in ((95, 0.82, _("95% interval")), (80, 0.6, _("80% interval"))):
            low, high = outlook[f"low_{level}"] / size, outlook[f"high_{level}"] / size
            marks.append(Band(text, outlook.year, low, high, mixed(look.BLUE, look.WHITE, paleness)))
        marks.append(Line(_("Median"), outlook.year, outlook["median"] / size, look.BLUE, width=2.6))
        return Chart(_("{measure} a year: the outlook", measure=name), marks, height=150)
    mixes = results.explorer
    mixes = mixes[(mixes.weights == mixes.weights.iloc[0]) & (mixes.life_table == mixes.life_table.iloc[0])]
    by_year = mixes.groupby(["year", "population", "trend"])[measure].sum().groupby("year").agg(["min", "max"])
    size, name = _unit(measure, base, by_year["max"].max())
    if not np.allclose(by_year["min"], by_year["max"]):
        text, colour = _("Range over population variants and trends"), mixed(look.ORANGE, look.WHITE, 0.72)
        marks.append(Band(text, by_year.index, by_year["min"] / size, by_year["max"] / size, colour))
    if f"{measure}_low" in base:
        low, high = base[f"{measure}_low"] / size, base[f"{measure}_high"] / size
        marks.append(Band(_("Conditional 95% interval"), base.year, low, high, mixed(look.BLUE, look.WHITE, 0.7)))
    marks.append(Line(_("Base case"), base.year, base[measure] / size, look.BLUE, width=2.6))
    return Chart(_("{measure} a year", measure=name), marks, height=150)


def by_sex(results: Record, *, measure: str = "dalys", growth: bool = False, scenario: str | None = None) -> Chart:
    """A line for each sex; with `growth`, as the change in percent since the first year."""
    check_measure(measure)
    rows = of_scenario(results, "burden", scenario)
    table = _once(rows, measure).groupby(["year", "sex"])[measure].sum().unstack()
    size, name = _unit(measure, rows, table.max().max())
    title = _("{measure} a year, by sex", measure=name)
    if growth:
        title = _("{measure}: change since {year} (%)", measure=_(words.MEASURE[measure]), year=table.index[0])
    table = (100 * (table / table.iloc[0].where(table.iloc[0] > 0) - 1)).fillna(0) if growth else table / size
    return Chart(title, [Line(label("sex", sex), table.index, table[sex], look.OF_SEX[sex]) for sex in table])


def _once(rows: pd.DataFrame, measure: str) -> pd.DataFrame:
    """Each site repeats the population."""
    return rows[rows.site == rows.site.iloc[0]] if measure == "population" else rows


def by_age(results: Record, *, measure: str = "dalys", scenario: str | None = None) -> Chart:
    """A line for each age band."""
    check_measure(measure)
    rows = _once(of_scenario(results, "burden", scenario), measure)
    table = rows.groupby(["year", banded(rows, look.MOST_LINES)], observed=True)[measure].sum().unstack()
    size, name = _unit(measure, rows, table.max().max())
    colours = zip(table, shades(table.shape[1]), strict=True)
    lines = [Line(ages, table.index, table[ages] / size, colour) for ages, colour in colours]
    return Chart(_("{measure} a year, by age", measure=name), lines)


def by_site(results: Record, year: int, measures: list[str]) -> Chart:
    """Each site's share of each measure."""
    rows = of_scenario(results, "burden")
    totals = rows[rows.year == year].groupby("site", sort=False)[measures].sum()
    shares = 100 * totals.loc[:, totals.sum() > 0] / totals.sum()[totals.sum() > 0]
    ends, places = shares.cumsum(), np.arange(shares.shape[1])
    bars = [
        Bars(
            label("site", site), ends.loc[site] - own, ends.loc[site], places - 0.35, places + 0.35, look.PALETTE[n % 8]
        )
        for n, (site, own) in enumerate(shares.iterrows())
    ]
    names = Axis(categories=[_(words.MEASURE[measure]) for measure in shares])
    return Chart(_("Each site's share in {year} (%)", year=year), bars, Axis(reach=(0, 100)), names, height=24)


def yll_and_yld(results: Record, *, weights: str | None = None, life_table: str | None = None) -> Chart:
    """YLL and YLD by sex, under one choice of weights and life table."""
    rows = rows_of(results, "explorer")
    for axis, wanted in {"population": None, "trend": None, "weights": weights, "life_table": life_table}.items():
        if wanted is not None and wanted not in set(rows[axis]):
            raise InputError(f"these results have no {axis} '{wanted}'. {suggest(str(wanted), rows[axis].unique())}")
        rows = rows[rows[axis] == (wanted or rows[axis].iloc[0])]
    lines = [
        Line(f"{_(words.MEASURE[measure])}, {named('sex', sex)}", own.year, own[measure], look.OF_SEX[sex], dashes)
        for sex, own in rows.groupby("sex")
        for measure, dashes in (("yll", ()), ("yld", look.DASHED))
    ]
    chosen = {axis: named(axis, rows[axis].iloc[0]) for axis in ("weights", "life_table")}
    return Chart(_("Weights: {weights}. Life table: {life_table}", **chosen), lines)


def pyramid(results: Record, *, scenario: str | None = None) -> Chart:
    """People by sex and age: the last year as bars, and the first as an outline."""
    rows = _once(of_scenario(results, "burden", scenario), "population")
    table = rows.groupby(["sex", "year", banded(rows, 22)], observed=True).population.sum().unstack().iloc[:, ::-1]
    first, last, places = rows.year.min(), rows.year.max(), np.arange(table.shape[1])
    size = 1000 if table.max().max() > 5000 else 1
    sexes, filled, outlines = sorted(rows.sex.unique(), reverse=True), [], []
    for sex in sexes:
        side, edges = (1 if sex == sexes[-1] else -1) / size, (places - 0.41, places + 0.41)
        colour = mixed(look.OF_SEX[sex], look.WHITE, 0.3)
        filled.append(Bars(f"{label('sex', sex)}, {last}", 0, side * table.loc[sex, last], *edges, colour))
        outlines.append(Bars(str(first) * (side > 0), 0, side * table.loc[sex, first], *edges, look.INK, hollow=True))
    title = _("People by age (thousands)") if size > 1 else _("People by age")
    return Chart(title, [*filled, *outlines], Axis(scale="mirror"), Axis(categories=list(table)), height=15)


def waterfall(results: Record, *, measure: str = "dalys", scenario: str | None = None) -> Chart:
    """From the first year to the last, driver by driver."""
    check_measure(measure, "population")
    summary, parts = of_scenario(results, "summary", scenario), of_scenario(results, "decomposition", scenario)
    row, first, last = parts[parts.measure == measure].iloc[-1], summary[measure].iloc[0], summary[measure].iloc[-1]
    steps = {_(name): row[driver] * (abs(row[driver]) > 1e-9 * first) for driver, name in DRIVERS.items()}
    steps = {name: step for name, step in steps.items() if step or name != _(DRIVERS["other"])}
    size, name = _unit(measure, summary, max(first, last))
    lengths = np.array([first, *steps.values(), last]) / size
    starts = np.array([0, *np.cumsum(lengths[:-2]), 0])
    bars, labels = [], []
    for place, (start, length) in enumerate(zip(starts, lengths, strict=True)):
        is_step = 0 < place < len(lengths) - 1
        colour = look.GREY if not is_step else look.VERMILION if length > 0 else look.BLUE
        bars.append(Bars("", start, start + length, place - 0.34, place + 0.34, colour))
        labels.append(Label(words.about(length, signed=is_step), max(start, start + length), place, 1))
    names = Axis(categories=[str(summary.year.iloc[0]), *steps, str(summary.year.iloc[-1])])
    return Chart(_("{measure}: what drives the change", measure=name), bars, Axis(reach=(0,)), names, labels, 22)


def _end(key: str, value: str) -> str:
    """Without the unit, which would not fit beside a bar."""
    if value.startswith("×"):
        return f"×{words.exact(float(value[1:]))}"
    try:
        number = float(value.replace(",", ""))
    except ValueError:
        return value_in_words(key, value)
    if (unit := setting(key).unit) in ("share", "yearly", "trend"):
        return words.rate_of(number)
    return "×" * (unit == "times") + words.exact(number)


def tornado(results: Record, *, measure: str = "dalys") -> Chart:
    """The ten settings that move the last year's total most."""
    check_measure(measure, "population", "deaths", "yll", "yld")
    base, rows = of_scenario(results, "summary"), rows_of(results, "sensitivity", measure=measure).head(10)
    size, name = _unit(measure, base, base[measure].iloc[-1])
    ends = [
        [
            (row.at_low / size, _end(row.parameter, row.low_setting)),
            (row.at_high / size, _end(row.parameter, row.high_setting)),
        ]
        for row in rows.itertuples()
    ]
    title = _("{measure} in {year}", measure=name, year=base.year.iloc[-1])
    return look.tornado_chart(title, [str(setting(key)) for key in rows.parameter], base[measure].iloc[-1] / size, ends)


def productivity(results: Record, *, valuation: str = "human-capital", scenario: str | None = None) -> Chart:
    """The gain for each birth cohort, by cause."""
    rows = of_scenario(results, "productivity", scenario)
    if valuation not in (known := list(rows.valuation.unique())):
        raise InputError(f"these results have no valuation '{valuation}'. {suggest(str(valuation), known)}")
    table = rows[rows.valuation == valuation].groupby("birth_year")[list(CAUSES)].sum()
    size = words.size_of(table.sum(axis=1).max())
    tops, born = table.cumsum(axis=1) / size, table.index.to_numpy()
    bars = [
        Bars(_(name), born - 0.39, born + 0.39, tops[cause] - table[cause] / size, tops[cause], colour)
        for (cause, name), colour in zip(CAUSES.items(), (look.ORANGE, look.BLUE, look.INK), strict=True)
    ]
    unit = f"{words.money_unit(rows.currency.iloc[0], size)}, {named('valuation', valuation)}"
    return Chart(_("Productivity gained ({unit})", unit=unit), bars, Axis(_("Year of birth"), "year"), height=150)


def regions(results: Record, *, measure: str = "fractures", scenario: str | None = None) -> Chart:
    """The fifteen regions with the most in the last year, beside their first year."""
    check_measure(measure)
    rows = of_scenario(results, "regions", scenario)
    table = rows.pivot(index="region", columns="year", values=measure).iloc[:, [0, -1]]
    table = table.iloc[np.argsort(-table.iloc[:, 1].to_numpy(), kind="stable")[:MOST_REGIONS]]
    size, name = _unit(measure, rows, table.max().max())
    places = np.arange(len(table))
    bars = [
        Bars(str(table.columns[n]), 0, table.iloc[:, n] / size, places + 0.38 * (n - 1), places + 0.38 * n, colour)
        for n, colour in enumerate((look.GREY, look.BLUE))
    ]
    names = Axis(categories=[label("region", region) for region in table.index])
    return Chart(_("{measure} a year, by region", measure=name), bars, Axis(reach=(0,)), names, height=17)


def whiskers(name: str, low: Any, high: Any, colour: str) -> Bars:
    """An interval across each row of a chart."""
    places = np.arange(len(low))
    return Bars(name, low, high, places - 0.14, places + 0.14, mixed(colour, look.WHITE, 0.55))


def regional_rates(rows: pd.DataFrame, national: float) -> Chart:
    """One year's standardised rates: of every region, or of the highest and lowest."""
    column = "fractures_standardised"
    rows = rows.dropna(subset=column).sort_values(column, ascending=False, kind="stable")
    year, names = rows.year.iloc[0], [label("region", region) for region in rows.region]
    if len(rows) > 20:
        rows = rows.reset_index().reindex([*range(10), -1, *range(len(rows) - 10, len(rows))])  # with an empty row
        names = [*names[:10], "…", *names[-10:]]
    marks: list[Mark] = [Rule(_("All regions together"), national, dashes=look.DASHED)]
    if f"{column}_low" in rows:
        marks.append(whiskers(_("Conditional 95% interval"), rows[f"{column}_low"], rows[f"{column}_high"], look.BLUE))
    marks.append(Dots("", rows[column], np.arange(len(rows)), look.BLUE, 6))
    title = _("Standardised fractures per 100,000 in {year}", year=year)
    return Chart(title, marks, Axis(reach=(0,)), Axis(categories=names), height=14)


def fit(rows: pd.DataFrame) -> Chart:
    """Counts by `name`, as yearly means so that periods of any length can be compared."""
    years, places = rows.year_end - rows.year + 1, np.arange(len(rows))
    marks: list[Mark] = [Bars(_("Observed"), 0, rows.observed / years, places - 0.36, places + 0.36, "#CFD4D9")]
    if "modelled_low" in rows:
        low, high = rows.modelled_low / years, rows.modelled_high / years
        marks.append(whiskers(_("Conditional 95% interval"), low, high, look.BLUE))
    marks.append(Dots(_("Modelled"), rows.modelled / years, places, look.BLUE, 7))
    title = _("{measure} a year", measure=_("Fractures"))
    return Chart(title, marks, Axis(reach=(0,)), Axis(categories=list(rows.name)), height=20)
