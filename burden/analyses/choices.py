"""The base case under other choices: every mix of the four main ones, and each number on its own."""

from contextlib import suppress
from dataclasses import replace
from itertools import combinations, product
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel

from burden.analyses.tables import MEASURES, keyed
from burden.forecast import population, totals
from burden.forecast.consequences import weights_for
from burden.forecast.model import Builder, Forecast
from burden.inputs.draws import quantile
from burden.study import bundled
from burden.study.describe import walk
from burden.study.schema import Settings
from burden.study.values import Number, Split
from projections.messages import InputError

AXES = ("population", "trend", "weights", "life_table")
MOST_CHOICES = 8
OWN = "the study's own"
SWING = 0.2


def _with(settings: Settings, axis: str, choice: Any) -> Settings:
    if axis == "trend":
        return settings.model_copy(update={"trend": choice})
    section, key = ("population", "variant") if axis == "population" else ("daly", axis)
    return settings.model_copy(update={section: getattr(settings, section).model_copy(update={key: choice})})


def _choices(base: Settings, builder: Builder) -> dict[str, dict[str, Any]]:
    """For each axis, the choices that this study can be run with, by name. The base case's is first."""
    variant = population.chosen_variant(base.population, builder.sources)
    named = {weights if isinstance(weights, str) else OWN for weights in base.daly.weights.values()}
    tables = [*bundled.reference("life-tables"), *["national"] * (base.deaths.background is not None)]
    table = base.daly.life_table
    offered: dict[str, dict[str, Any]] = {
        "population": {variant or "as given": variant}
        | {name: name for name in population.variants(base.population, builder.sources)},
        "trend": {base.trend if isinstance(base.trend, str) else OWN: base.trend}
        | {name: name for name in base.trends},
        "weights": {name: {"default": name} for name in bundled.reference("weights")},
        "life_table": {table if isinstance(table, str) else OWN: table} | {name: name for name in tables},
    }
    own = named.pop() if len(named) == 1 else OWN
    offered["weights"] = {own: None} | offered["weights"] | {own: base.daly.weights}
    usable: dict[str, dict[str, Any]] = {axis: {} for axis in AXES}
    for axis, choices in offered.items():
        for name, choice in list(choices.items())[:MOST_CHOICES]:
            with suppress(InputError):
                builder.forecast(_with(base, axis, choice))
                usable[axis][name] = choice
    return usable


def explorer(base: Settings, builder: Builder) -> pd.DataFrame:
    """National totals by sex for every mix of population, trend, weights and life table. The base case is first."""
    base = base.model_copy(update={"prevention": None})
    mixes: list[tuple[str, ...]] = []
    values = []
    with builder.sources.muted():
        choices = _choices(base, builder)
        for mix in product(*choices.values()):
            settings = base
            for axis, name in zip(AXES, mix, strict=True):
                settings = _with(settings, axis, choices[axis][name])
            with suppress(InputError):
                forecast = builder.forecast(settings)
                if not mixes:
                    cells = forecast.cells
                if (forecast.cells.sexes, forecast.cells.ages) == (cells.sexes, cells.ages):
                    by_cell = totals.by_cell(forecast.national())
                    mixes.append(mix)
                    values.append([by_cell[measure][0].sum(axis=(1, 3)) for measure in MEASURES])
    by_measure = dict(zip(MEASURES, np.moveaxis(np.array(values), 1, 0), strict=True))
    table = keyed({"mix": range(len(mixes)), "year": cells.years, "sex": cells.sexes}, by_measure)
    names = pd.DataFrame(mixes, columns=AXES).iloc[table.pop("mix")].reset_index(drop=True)
    return pd.concat([names, table], axis=1)


def warn_of_equal_variants(settings: Settings, builder: Builder) -> None:
    people = {}
    with builder.sources.muted():
        for name in population.variants(settings.population, builder.sources)[:MOST_CHOICES]:
            with suppress(InputError):
                people[name] = builder.forecast(_with(settings, "population", name)).national().people
    equal = [
        f"{one} and {other}"
        for one, other in combinations(people, 2)
        if people[one].shape == people[other].shape and np.allclose(people[one], people[other], rtol=1e-6)
    ]
    if equal:
        builder.sources.notices.warn(
            f"the population variants do not differ at the study's ages and years ({'; '.join(equal)}), so their range "
            "shows no uncertainty. Variants that differ only in fertility are the same above 50 for fifty years"
        )


def _swapped(value: Any, old: Number, new: Number) -> Any:
    if value is old:
        return new
    if isinstance(value, BaseModel):
        return value.model_copy(update={name: _swapped(part, old, new) for name, part in value})
    if isinstance(value, Split):
        return replace(value, parts=_swapped(value.parts, old, new))
    return {name: _swapped(part, old, new) for name, part in value.items()} if isinstance(value, dict) else value


def spelled_out(forecast: Forecast) -> Settings:
    """The settings with named weights replaced by their numbers."""
    daly, sites = forecast.settings.daly, forecast.cells.sites
    weights = {site: weights_for(daly, site, forecast.lookup) for site in sites}
    return forecast.settings.model_copy(
        update={"daly": daly.model_copy(update={"weights": weights, "duration": None, "lasting_share": None})}
    )


def one_way(forecast: Forecast, mixes: pd.DataFrame, builder: Builder) -> pd.DataFrame:
    """The last year's totals with one thing changed: a number to each end of its interval or ±20%, or a choice."""
    measures = ("fractures", "dalys", "cost")
    settings = spelled_out(forecast).model_copy(update={"prevention": None, "productivity": None})
    base = totals.national(forecast)
    rows = []
    for path, number, _ in walk(settings):
        if not isinstance(number, Number) or not (number.dist or path[0] in ("incidence", "deaths", "daly", "costs")):
            continue
        ends = (
            quantile(number, np.array([0.025, 0.975]))
            if number.dist
            else number.value * np.array([1 - SWING, 1 + SWING])
        )
        ends = np.clip(ends, number.limits.low, number.limits.high)
        if ends[0] == ends[1]:
            continue
        with builder.sources.muted(), suppress(InputError):
            low, high = (
                totals.national(builder.forecast(_swapped(settings, number, Number(end, number.limits))))
                for end in ends
            )
            kind = "95% interval" if number.dist else f"±{SWING:.0%}"
            shown = [f"{end:,.0f}" if abs(end) >= 1000 else f"{end:.3g}" for end in ends]
            rows += [(m, ".".join(path), kind, *shown, base[m][-1, 0], low[m][-1, 0], high[m][-1, 0]) for m in measures]
    last = mixes[mixes.year == mixes.year.max()].groupby(list(AXES), sort=False)[list(measures)].sum()
    for place, axis in enumerate(AXES):
        others = [name for name in AXES if name != axis]
        line = last.xs(last.index[0][:place] + last.index[0][place + 1 :], level=others)
        rows += [
            (m, axis, "choices", line[m].idxmin(), line[m].idxmax(), base[m][-1, 0], line[m].min(), line[m].max())
            for m in measures
        ]
    table = pd.DataFrame(
        rows, columns=["measure", "parameter", "range", "low_setting", "high_setting", "base", "at_low", "at_high"]
    )
    table.insert(0, "year", forecast.cells.years[-1])
    table["swing"] = (table.at_high - table.at_low).abs()
    return table[table.swing > 1e-9 * table.base].sort_values(
        ["measure", "swing"], ascending=[True, False], ignore_index=True
    )
