"""The burden report's explorer and its section on sensitivity."""

from itertools import product
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from burden.analyses.choices import AXES
from burden.reports import words
from burden.reports.cells import measures_of
from burden.reports.drawing import forecast as draw
from burden.reports.page import Block, Picture, picture
from burden.reports.words import about
from burden.results.record import Record


def explorer_data(results: Record) -> dict[str, Any]:
    mixes, measures = results.explorer, measures_of(results, "fractures", "deaths", "yll", "yld", "dalys", "cost")
    choices = {axis: list(mixes[axis].unique()) for axis in AXES}
    totals = mixes.groupby([*AXES, "year"], sort=False)[measures].sum()
    units = [
        words.unit(m, results.manifest["currency"], min(totals[m].max() / 10, 1e6) if m == "cost" else 0)
        for m in measures
    ]
    years = sorted(set(mixes.year))
    values = (totals.to_numpy() / [size for size, _ in units]).reshape(-1, len(years), len(measures))
    # Many mixes share a series (fractures do not depend on the weights), so each is held once.
    series: dict[tuple[float, ...], int] = {}
    index = {
        ",".join(str(choices[axis].index(name)) for axis, name in zip(AXES, mix[:-1], strict=True)): [
            series.setdefault(tuple(np.round(column, 3).tolist()), len(series)) for column in by_year.T
        ]
        for mix, by_year in zip(totals.index[:: len(years)], values, strict=True)
    }
    names = {
        "population": "Population",
        "trend": "Trend in rates",
        "weights": "Disability weights",
        "life_table": "Life table",
    }
    axes = [{"id": axis, "name": names[axis], "choices": choices[axis]} for axis in AXES]
    named = [{"id": measure, "name": name} for measure, (_, name) in zip(measures, units, strict=True)]
    return {"axes": axes, "measures": named, "years": years, "index": index, "series": list(series)}


def _panels(results: Record, figure: Figure, weights: list[str], tables: list[str]) -> None:
    mixes = results.explorer
    mixes = mixes[(mixes.population == mixes.population.iloc[0]) & (mixes.trend == mixes.trend.iloc[0])]
    top = mixes[mixes.weights.isin(weights) & mixes.life_table.isin(tables)][["yll", "yld"]].max().max()
    panels = figure.subplots(len(tables), len(weights), squeeze=False, gridspec_kw={"hspace": 0.09})
    for ax, (table, chosen) in zip(panels.flat, product(tables, weights), strict=True):
        ax.set_ylim(0, 1.08 * top or 1)
        draw.yll_and_yld(results, ax, weights=chosen, life_table=table)
        ax.set_title(ax.get_title("left"), loc="left", fontsize=9, fontweight="bold")


def sensitivity_section(results: Record) -> list[Block]:
    rows, mixes = results.sensitivity[results.sensitivity.measure == "dalys"], results.explorer
    if rows.empty:
        return []
    top = rows.iloc[0]
    low, high = sorted([top.at_low, top.at_high])
    largest = (
        f"The setting that matters most is “{words.setting_name(top.parameter)}”, which moves DALYs in {top.year} "
        f"between {about(low)} and {about(high)}."
    )
    weights, tables = (
        list(dict.fromkeys([mixes[axis].iloc[0], *sorted(mixes[axis].unique(), key=lambda name: name != contrast)]))[:2]
        for axis, contrast in (("weights", "iof"), ("life_table", "national"))
    )
    return [
        f"{largest} Each number is moved to the ends of its 95% interval, or by ±20% if it has none; each choice is "
        "tried with all its options.",
        picture(
            "tornado",
            draw.tornado,
            results,
            "DALYs with one setting changed at a time. The line is the base case.",
            f"Tornado chart. {largest}",
            size=(6.8, 1.2 + 0.3 * min(len(rows), 10)),
        ),
        Picture(
            "yll_and_yld",
            "YLL and YLD a year under other weights and life tables. The first panel is the base case.",
            "Panels of line charts of YLL and YLD by sex, one for each choice of weights and life table.",
            lambda figure: _panels(results, figure, weights, tables),
            (6.8, 2.6 * len(tables)),
        ),
    ]
