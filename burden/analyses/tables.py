"""A forecast's tables: by cell, in total, by region and as rates."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from burden.analyses.intervals import interval
from burden.forecast import totals
from burden.forecast.model import Forecast
from burden.forecast.totals import Totals
from burden.study import bundled
from projections.ages import TOP, Array, between, coarsen, spread
from projections.rates import ratio, standardised

MEASURES = ("fractures", "deaths", "yll", "yld", "dalys", "cost")
PER = 100_000


def keyed(axes: Mapping[str, Sequence[Any]], values: Mapping[str, Any]) -> pd.DataFrame:
    """A long table from arrays that have the given axes."""
    index = np.indices([len(labels) for labels in axes.values()]).reshape(len(axes), -1)
    keys = {name: pd.Index(list(labels)).take(place) for (name, labels), place in zip(axes.items(), index, strict=True)}
    return pd.DataFrame(keys | {name: np.ravel(value) for name, value in values.items()})


def with_intervals(point: Totals, drawn: Totals | None) -> Totals:
    """The point estimates, then each one's 95% interval. The last axis of both is the draw."""
    columns = {measure: value[..., 0] for measure, value in point.items()}
    for measure, draws in (drawn or {}).items():
        ends = interval(draws.copy()) if draws.shape[-1] > 1 else (columns[measure],) * 2
        columns[f"{measure}_low"], columns[f"{measure}_high"] = ends
    return columns


def burden(forecast: Forecast) -> pd.DataFrame:
    cells = forecast.cells
    bands = coarsen(cells.bands, forecast.settings.age_width)
    starts = np.searchsorted([band.start for band in cells.bands], [band.start for band in bands])
    values = {
        name: np.add.reduceat(value, starts, axis=-1).transpose(0, 1, 3, 4, 2)
        for name, value in totals.by_cell(forecast).items()
    }
    axes = {
        "region": forecast.regions or [""],
        "year": cells.years,
        "sex": cells.sexes,
        "age_start": [b.start for b in bands],
        "site": cells.sites,
    }
    table = keyed(axes, values)
    table.insert(4, "age_end", table.age_start.map({band.start: band.end for band in bands}).astype("Int64"))
    region = table.pop("region")
    if forecast.regions:
        table.insert(5, "region", region)
    return table


def regional(point: Forecast, drawn: Forecast | None, prevention: bool = False) -> Totals:
    """Each measure and its interval as [region, year]."""
    columns: Totals = {}

    def fill(name: str, place: tuple[slice, slice], values: Array) -> None:
        if name not in columns:
            columns[name] = np.empty((len(point.regions), len(point.cells.years)))
        columns[name][place] = values

    for regions, years, block in totals.by_region(point, prevention):
        for measure, values in block.items():
            fill(measure, (regions, years), values[..., 0])
    for regions, years, block in totals.by_region(drawn, prevention) if drawn else ():
        for measure, values in block.items():
            ends = interval(values) if values.shape[-1] > 1 else (columns[measure][regions, years],) * 2
            for suffix, end in zip(("low", "high"), ends, strict=True):
                fill(f"{measure}_{suffix}", (regions, years), end)
    return columns


def differences(
    years: range, own: Totals, base_years: range, base: Totals, same_currency: bool
) -> tuple[range, Totals]:
    """Each total less the base case's, within each draw, in the years that both have."""
    shared = range(max(years[0], base_years[0]), min(years[-1], base_years[-1]) + 1)
    here, there = (np.array(shared, dtype=int) - each[0] for each in (years, base_years))
    found = {f"{measure}_difference": own[measure][here] - base[measure][there] for measure in MEASURES}
    if not same_currency:
        found["cost_difference"] = found["cost_difference"] * np.nan
    return shared, found


def rates(forecast: Forecast) -> pd.DataFrame:
    """Crude and age-standardised rates per 100,000, for each sex and for all together."""
    cells, national = forecast.cells, forecast.national()
    weights = bundled.reference("standards")[forecast.settings.standard]["weights"]
    standard = list(zip(between([*range(0, 5 * len(weights), 5), TOP + 1]), weights, strict=True))
    by_cell = totals.by_cell(national)
    people = np.nan_to_num(forecast.singles[0])[:, None]
    sexes = [*cells.sexes, "total"] if len(cells.sexes) > 1 else list(cells.sexes)

    def with_total(singles: Array) -> Array:
        inside = np.zeros((*singles.shape[:2], len(sexes), TOP + 1))
        ages = slice(cells.ages.start, cells.ages.stop)
        inside[:, :, : len(cells.sexes), ages] = singles[..., ages]
        inside[:, :, -1, ages] = singles[..., ages].sum(axis=2)
        return inside

    columns = {}
    for measure in ("fractures", "deaths", "dalys"):
        events = with_total(spread(ratio(by_cell[measure][0], by_cell["population"][0]), cells.bands) * people)
        columns[f"{measure}_crude"] = PER * ratio(events.sum(axis=-1), with_total(people).sum(axis=-1))
        columns[f"{measure}_standardised"] = PER * standardised(events, with_total(people), standard, cells.ages)
    return keyed({"year": cells.years, "site": cells.sites, "sex": sexes}, columns)
