"""Figures of a run. Unless a scenario is named, they show the base case."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.ticker import FuncFormatter, MaxNLocator

from burden.reports import words
from burden.reports.drawing import style
from burden.reports.drawing.style import FONT, INK, Line, lines, name_axes, prepared
from burden.results.record import Record
from projections.ages import band
from projections.messages import InputError, suggest


def of_scenario(results: Record, table: str, scenario: str | None = None) -> pd.DataFrame:
    if table not in results.tables:
        raise InputError(f"these results have no `{table}` table to draw.")
    rows = results.tables[table]
    names = list(rows.scenario.unique())
    if scenario is not None and scenario not in names:
        raise InputError(f"there is no scenario '{scenario}'. {suggest(scenario, names)}")
    return rows[rows.scenario == (scenario or names[0])]


def _unit(measure: str, rows: pd.DataFrame, largest: float) -> tuple[float, str]:
    return words.unit(measure, rows.currency.iloc[0], largest)


def scenarios(results: Record, ax: Axes | None = None, *, measure: str = "dalys") -> Axes:
    """A line for each scenario. One that repeats an earlier line is left out."""
    words.check_measure(measure)
    summary = results.summary
    if measure == "cost":
        summary = summary[summary.currency == results.manifest["currency"]]
    size, name = _unit(measure, summary, summary[measure].max())
    ax = prepared(ax, f"{name} a year, by scenario")
    drawn: list[Line] = []
    for place, (scenario, rows) in enumerate(summary.groupby("scenario", sort=False)):
        values = rows[measure].to_numpy() / size
        if len(drawn) < style.MOST_LINES and not any(
            len(line.y) == len(values) and np.allclose(line.y, values) for line in drawn
        ):
            colour, dashes = style.PALETTE[place % 8], "-" if place < 5 else "--" if place < 8 else ":"
            drawn.append(Line(scenario, rows.year, values, colour, dashes, 2.8 if place == 0 else 1.6))
    lines(ax, drawn)
    return ax


def fan(results: Record, ax: Axes | None = None, *, measure: str = "dalys") -> Axes:
    """The base case, its 95% interval, and the range over population variants and trends."""
    words.check_measure(measure, "population")
    base, mixes = of_scenario(results, "summary"), results.explorer
    mixes = mixes[(mixes.weights == mixes.weights.iloc[0]) & (mixes.life_table == mixes.life_table.iloc[0])]
    by_year = mixes.groupby(["year", "population", "trend"])[measure].sum().groupby("year")
    size, name = _unit(measure, base, by_year.max().max())
    ax = prepared(ax, f"{name} a year")
    if not np.allclose(by_year.min(), by_year.max()):
        ax.fill_between(
            base.year,
            by_year.min() / size,
            by_year.max() / size,
            color=style.ORANGE,
            alpha=0.28,
            linewidth=0,
            label="Range over population variants and trends",
        )
    if f"{measure}_low" in base:
        ax.fill_between(
            base.year,
            base[f"{measure}_low"] / size,
            base[f"{measure}_high"] / size,
            color=style.BLUE,
            alpha=0.25,
            linewidth=0,
            label="95% interval of the base case",
        )
    lines(ax, [Line(base.scenario.iloc[0], base.year, base[measure] / size, style.BLUE, width=2.6)])
    if ax.collections:
        ax.legend(loc="lower left", frameon=False, fontsize=FONT)
    return ax


def by_sex(
    results: Record,
    ax: Axes | None = None,
    *,
    measure: str = "dalys",
    growth: bool = False,
    scenario: str | None = None,
) -> Axes:
    """A line for each sex; with `growth`, as the change in percent since the first year."""
    words.check_measure(measure)
    rows = of_scenario(results, "burden", scenario)
    table = rows.groupby(["year", "sex"])[measure].sum().unstack()
    size, name = _unit(measure, rows, table.max().max())
    ax = prepared(
        ax, f"Change in {words.noun(measure)} since {table.index[0]} (%)" if growth else f"{name} a year, by sex"
    )
    table = (100 * (table / table.iloc[0].where(table.iloc[0] > 0) - 1)).fillna(0) if growth else table / size
    lines(ax, [Line(words.SEX[sex], table.index, table[sex], style.OF_SEX[sex]) for sex in table], from_zero=not growth)
    return ax


def banded(rows: pd.DataFrame, most: int = style.MOST_LINES) -> pd.Series:
    """Each row's age band as text, with neighbours joined until there are few enough to show."""
    ends = rows.groupby("age_start").age_end.first().astype(float)
    step = -(-len(ends) // most)
    names = {
        start: str(band(ends.index[n - n % step], ends.iloc[min(n - n % step + step, len(ends)) - 1]))
        for n, start in enumerate(ends.index)
    }
    return rows.age_start.map(names).astype(pd.CategoricalDtype(list(dict.fromkeys(names.values())), ordered=True))


def shades(count: int) -> list[str]:
    return [to_hex(colormaps["viridis"](share)) for share in np.linspace(0.82, 0, count)]


def by_age(results: Record, ax: Axes | None = None, *, measure: str = "dalys", scenario: str | None = None) -> Axes:
    """A line for each age band."""
    words.check_measure(measure)
    rows = of_scenario(results, "burden", scenario)
    table = rows.groupby(["year", banded(rows)], observed=True)[measure].sum().unstack()
    size, name = _unit(measure, rows, table.max().max())
    ax = prepared(ax, f"{name} a year, by age")
    lines(
        ax,
        [
            Line(ages, table.index, table[ages] / size, shade)
            for ages, shade in zip(table, shades(table.shape[1]), strict=True)
        ],
    )
    return ax


def yll_and_yld(
    results: Record, ax: Axes | None = None, *, weights: str | None = None, life_table: str | None = None
) -> Axes:
    """YLL and YLD by sex, under one choice of weights and life table."""
    rows = results.explorer
    for axis, wanted in {"population": None, "trend": None, "weights": weights, "life_table": life_table}.items():
        if wanted is not None and wanted not in set(rows[axis]):
            raise InputError(f"these results have no {axis} '{wanted}'. {suggest(wanted, rows[axis].unique())}")
        rows = rows[rows[axis] == (wanted or rows[axis].iloc[0])]
    ax = prepared(ax, f"{rows.weights.iloc[0]} weights, {rows.life_table.iloc[0]} table")
    drawn = [
        Line(f"{measure.upper()} {words.SEX[sex].lower()}", own.year, own[measure], style.OF_SEX[sex], dashes)
        for sex, own in rows.groupby("sex")
        for measure, dashes in (("yll", "-"), ("yld", "--"))
    ]
    if not ax.get_autoscaley_on():  # the caller has set a scale that several panels share
        lines(ax, drawn, from_zero=False, ticks=2)
    else:
        lines(ax, drawn)
    return ax


def pyramid(results: Record, ax: Axes | None = None, *, scenario: str | None = None) -> Axes:
    """People by sex and age: the last year as bars, and the first as an outline."""
    rows = of_scenario(results, "burden", scenario)
    rows = rows[rows.site == rows.site.iloc[0]]
    table = rows.groupby(["sex", "year", banded(rows, 22)], observed=True).population.sum().unstack()
    first, last = rows.year.min(), rows.year.max()
    size = 1000 if table.max().max() > 5000 else 1
    ax = prepared(ax, f"People by age{' (thousands)' if size > 1 else ''}", grid="x")
    sexes = sorted(rows.sex.unique(), reverse=True)
    for place, sex in enumerate(sexes):
        side = -1 if place < len(sexes) - 1 else 1
        ax.barh(
            range(table.shape[1]),
            side * table.loc[sex, last] / size,
            0.82,
            color=style.OF_SEX[sex],
            alpha=0.7,
            label=f"{words.SEX[sex]}, {last}",
        )
        ax.barh(
            range(table.shape[1]),
            side * table.loc[sex, first] / size,
            0.82,
            fill=False,
            edgecolor=INK,
            linewidth=0.9,
            label=str(first) if side > 0 else None,
        )
    ax.set_yticks(range(table.shape[1]), list(table))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: style.tick(abs(value))))
    style.key(ax, 3)
    return ax


def waterfall(results: Record, ax: Axes | None = None, *, measure: str = "dalys", scenario: str | None = None) -> Axes:
    """From the first year to the last, driver by driver."""
    words.check_measure(measure, "population")
    summary, parts = of_scenario(results, "summary", scenario), of_scenario(results, "decomposition", scenario)
    row, first, last = parts[parts.measure == measure].iloc[-1], summary[measure].iloc[0], summary[measure].iloc[-1]
    steps = {
        name: row[driver]
        for driver, name in words.DRIVER.items()
        if driver != "other" or abs(row[driver]) > 1e-9 * first
    }
    size, name = _unit(measure, summary, max(first, last))
    ax = prepared(ax, f"{name}: what drives the change")
    heights = np.array([first, *steps.values(), last]) / size
    levels = np.cumsum(heights[:-1])
    bottoms = np.array([0, *levels[:-1], 0])
    colours = [style.GREY, *(style.VERMILION if step > 0 else style.BLUE for step in steps.values()), style.GREY]
    ax.bar(range(len(heights)), heights, 0.62, bottom=bottoms, color=colours)
    ax.hlines(levels, np.arange(len(levels)) + 0.31, np.arange(len(levels)) + 0.69, color=style.GREY, linewidth=0.8)
    for place, (height, bottom) in enumerate(zip(heights, bottoms, strict=True)):
        label = words.about(height if abs(height) > 1e-9 * heights[0] else 0, signed=0 < place < len(heights) - 1)
        ax.annotate(
            label,
            (place, max(bottom, bottom + height)),
            (0, 3),
            textcoords="offset points",
            ha="center",
            fontsize=FONT,
            color=INK,
        )
    ax.set_xticks(
        range(len(heights)),
        [str(summary.year.iloc[0]), *(style.wrapped(step, 11) for step in steps), str(summary.year.iloc[-1])],
    )
    ax.set_ylim(0, max(levels.max(), 1e-9) * 1.12)
    return ax


def tornado(results: Record, ax: Axes | None = None, *, measure: str = "dalys") -> Axes:
    """The ten settings that move the last year's total most."""
    words.check_measure(measure, "population", "deaths", "yll", "yld")
    base = of_scenario(results, "summary")
    rows = results.sensitivity[results.sensitivity.measure == measure].head(10)
    size, name = _unit(measure, base, base[measure].iloc[-1])
    ax = prepared(ax, f"{name} in {base.year.iloc[-1]}", grid="x")
    ends = [[(row.at_low / size, row.low_setting), (row.at_high / size, row.high_setting)] for row in rows.itertuples()]
    style.tornado_bars(ax, [words.setting_name(name) for name in rows.parameter], base[measure].iloc[-1] / size, ends)
    return ax


def productivity(
    results: Record, ax: Axes | None = None, *, valuation: str = "human-capital", scenario: str | None = None
) -> Axes:
    """The gain for each birth cohort, by cause."""
    rows = of_scenario(results, "productivity", scenario)
    if valuation not in set(rows.valuation):
        raise InputError(
            f"these results have no valuation '{valuation}'. {suggest(valuation, rows.valuation.unique())}"
        )
    causes = {"sick_leave": "Sick leave", "disability": "Permanent disability", "death": "Death"}
    table = rows[rows.valuation == valuation].groupby("birth_year")[list(causes)].sum()
    size, name = words.scale_of(table.sum(axis=1).max())
    ax = prepared(
        ax, f"Productivity gained ({f'{rows.currency.iloc[0]} {name}'.strip()}, {words.VALUATION[valuation].lower()})"
    )
    bottom = np.zeros(len(table))
    for (cause, label), colour in zip(causes.items(), (style.ORANGE, style.BLUE, INK), strict=True):
        ax.bar(table.index, table[cause] / size, 0.78, bottom=bottom, color=colour, label=label)
        bottom = bottom + table[cause].to_numpy() / size
    ax.xaxis.set_major_locator(MaxNLocator(8, integer=True, steps=[1, 2, 5, 10]))
    name_axes(ax, x="Year of birth")
    style.key(ax, 3)
    return ax


def regions(
    results: Record, ax: Axes | None = None, *, measure: str = "fractures", scenario: str | None = None
) -> Axes:
    """The fifteen regions with the most in the last year, beside their first year."""
    words.check_measure(measure)
    rows = of_scenario(results, "regions", scenario)
    table = rows.pivot(index="region", columns="year", values=measure).iloc[:, [0, -1]]
    table = table.iloc[np.argsort(-table.iloc[:, 1].to_numpy(), kind="stable")[:15]]
    size, name = _unit(measure, rows, table.max().max())
    ax = prepared(ax, f"{name} a year, by region", grid="x")
    for place, colour in enumerate((style.GREY, style.BLUE)):
        ax.barh(
            np.arange(len(table)) + 0.38 * (place - 0.5),
            table.iloc[:, place] / size,
            0.38,
            color=colour,
            label=str(table.columns[place]),
        )
    ax.set_yticks(range(len(table)), [style.text(region, 32) for region in table.index])
    ax.set_ylim(len(table) - 0.4, -0.6)
    style.key(ax, 2)
    return ax
