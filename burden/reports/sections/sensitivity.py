"""The burden report's explorer and its section on sensitivity."""

from dataclasses import replace
from itertools import product

import numpy as np

from burden.analyses.explorer import AXES
from burden.reports import words
from burden.reports.content import Block, Explorer, Picture
from burden.reports.drawing import forecast as draw
from burden.reports.drawing.chart import Axis, Chart
from burden.reports.language import _, spoken
from burden.reports.names import label
from burden.reports.rows import measures_of, rows_of
from burden.reports.settings import setting
from burden.results.record import Record


def explorer(results: Record) -> Explorer:
    mixes, measures = results.explorer, measures_of(results, "fractures", "deaths", "yll", "yld", "dalys", "cost")
    choices = {axis: list(mixes[axis].unique()) for axis in AXES}
    totals = mixes.groupby([*AXES, "year"], sort=False)[measures].sum()
    units = [
        words.unit(m, results.manifest["currency"], min(totals[m].max() / 10, 1e6) if m == "cost" else 0)
        for m in measures
    ]
    years = sorted(mixes.year.unique().tolist())
    values = (totals.to_numpy() / [size for size, _name in units]).reshape(-1, len(years), len(measures))
    # Many mixes share a series (fractures do not depend on the weights), so each is held once.
    series: dict[tuple[float, ...], int] = {}
    index = {
        ",".join(str(choices[axis].index(name)) for axis, name in zip(AXES, mix[:-1], strict=True)): [
            series.setdefault(tuple(column), len(series)) for column in by_year.T.tolist()
        ]
        for mix, by_year in zip(totals.index[:: len(years)], np.round(values, 3), strict=True)
    }
    axes = [
        {"id": axis, "name": str(setting(axis)), "choices": [(key, label(axis, key)) for key in choices[axis]]}
        for axis in AXES
    ]
    fields = {name: f"{{{name}}}" for name in ("measure", "year", "own", "base")}
    texts = {
        "own": _("Your choice"),
        "base": _("Base case"),
        "impossible": _("This study cannot be run with that combination."),
        "says": _("{measure} in {year}: {own} with your choice, and {base} in the base case.", **fields),
        "percent": spoken().as_percent("{number}"),
    }
    named = [{"id": measure, "name": name} for measure, (_size, name) in zip(measures, units, strict=True)]
    data = {"axes": axes, "measures": named, "years": years, "index": index, "series": list(series), "texts": texts}
    return Explorer(data)


def panels(results: Record) -> list[Chart]:
    """YLL and YLD under the base case's weights and life table, and under one other of each, on one scale."""
    weights, tables = (
        list(dict.fromkeys([names[0], *sorted(names, key=lambda name: name != contrast)]))[:2]
        for names, contrast in (
            (results.explorer.weights.unique(), "iof"),
            (results.explorer.life_table.unique(), "national"),
        )
    )
    have = set(results.explorer[["life_table", "weights"]].drop_duplicates().itertuples(index=False, name=None))
    mixes = [mix for mix in product(tables, weights) if mix in have]
    charts = [draw.yll_and_yld(results, weights=chosen, life_table=table) for table, chosen in mixes]
    top = max(chart.values()[1].max() for chart in charts)
    return [replace(chart, y=Axis(reach=(0, top)), height=110) for chart in charts]


def section(results: Record) -> list[Block]:
    if (rows := rows_of(results, "sensitivity", measure="dalys")).empty:
        return []
    top = rows.iloc[0]
    says = _(
        "The figure shows DALYs with one input changed at a time. “{setting}” matters most: it gives {range} DALYs in "
        "{year}.",
        setting=setting(top.parameter),
        range=words.between(*map(words.about, sorted([top.at_low, top.at_high]))),
        year=top.year,
    )
    caption = _("The inputs that move DALYs most. The line is the base case.")
    return [
        _(
            "Each number is moved to the ends of its 95% interval, or by ±20% if it has none. Each choice is tried "
            "with all its options."
        ),
        Picture("tornado", says, caption, [draw.tornado(results)]),
    ]
