"""Where the burden falls: by sex, age and site, and by region."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from burden.analyses import tables
from burden.analyses.intervals import interval_of_sums
from burden.analyses.rates import A_TRACE
from burden.analyses.tables import PER, InParts, keyed, stacked
from burden.forecast import sums
from burden.forecast.axes import AGE, DRAW, REGION, SEX, YEAR, select
from burden.forecast.model import Forecast
from burden.forecast.sums import Totals
from burden.inputs.scenario import Scenario
from projections.ages import TOP, Band, coarsen, edges_of, sum_into

ROWS_AT_ONCE = 250_000
WEIGHTS_AT_ONCE = 8_000_000
Piece = tuple[str, str, list[Band], Forecast]  # a scenario's name, currency, reported bands and forecast


def rows_of(scenario: Scenario) -> int:
    """How many the `burden` table has."""
    years, sites, sexes, _ = scenario.forecast.cells.shape
    return len(scenario.forecast.people) * years * sites * sexes * len(_bands(scenario))


def _bands(scenario: Scenario) -> list[Band]:
    return coarsen(scenario.forecast.cells.given_bands, scenario.settings.age_width)


def by_cell(scenarios: dict[str, Scenario], national: bool = False) -> pd.DataFrame | InParts:
    """The `burden` table; with `national`, summed over regions."""
    pieces = [
        (name, each.settings.currency, _bands(each), each.forecast.national() if national else each.forecast)
        for name, each in scenarios.items()
    ]
    rows = sum(map(rows_of, scenarios.values()))
    if national or rows <= tables.SPREADSHEET_ROWS:
        return stacked([_table(*piece) for piece in pieces])
    empty = stacked([_table(*piece[:3], _some_regions(piece[3], slice(1))) for piece in pieces]).iloc[:0]
    return InParts((rows, empty.shape[1]), partial(_parts, pieces, empty))


def _parts(pieces: list[Piece], empty: pd.DataFrame) -> Iterator[pd.DataFrame]:
    for name, currency, bands, forecast in pieces:
        step = max(ROWS_AT_ONCE // int(np.prod(forecast.cells.shape)), 1)
        for first in range(0, len(forecast.people), step):
            table = _table(name, currency, bands, _some_regions(forecast, slice(first, first + step)))
            yield table if list(table) == list(empty) else stacked([empty, table])


def _some_regions(forecast: Forecast, places: slice) -> Forecast:
    return replace(select(forecast, REGION, places), regions=forecast.regions[places])


def _table(name: str, currency: str, bands: list[Band], forecast: Forecast) -> pd.DataFrame:
    cells, starts = forecast.cells, [band.start for band in bands]
    places = np.searchsorted([band.start for band in cells.bands], starts)
    values = {}
    for measure, value in sums.by_cell(forecast).items():
        banded = value if len(bands) == len(cells.bands) else np.add.reduceat(value, places, axis=-1)
        values[measure] = np.moveaxis(banded, 2, -1)  # the site last
    axes = {"scenario": [name], "region": forecast.regions or [""], "year": cells.years, "sex": cells.sexes}
    table = keyed(axes | {"age_start": starts, "site": cells.sites, "currency": [currency]}, values)
    region, table["currency"] = table.pop("region"), table.pop("currency")
    ends = pd.array([band.end for band in bands], dtype="Int64")
    table.insert(4, "age_end", ends.take(np.searchsorted(starts, table.age_start)))
    if forecast.regions:
        table.insert(6, "region", region)
    return table


def by_region(point: Forecast, drawn: Forecast | None, prevention: bool = False, only: str | None = None) -> Totals:
    """Each measure and its interval, as [region, year]."""
    totals = sums.by_region(point, prevention)
    columns = {measure: total[..., 0] for measure, total in totals.items() if only in (None, measure)}
    if drawn is None:
        return columns
    columns |= {f"{measure}_{end}": total.copy() for measure, total in columns.items() for end in ("low", "high")}
    draws = max(drawn.people.shape[DRAW], drawn.rates.shape[DRAW] if len(drawn.rates) > 1 else 1)
    step = max(WEIGHTS_AT_ONCE // max(draws * int(np.prod(drawn.cells.shape[1:])), 1000), 1)
    for year in range(len(point.cells.years)):
        in_year = select(drawn, YEAR, slice(year, year + 1))
        for first in range(0, len(point.regions), step):
            regions = slice(first, first + step)
            part = in_year if step >= len(point.regions) else select(in_year, REGION, regions)
            for measure, (weights, values) in sums.as_products(part, prevention).items():
                if measure in columns and (weights.shape[1] > 1 or len(values) > 1):
                    low, high = interval_of_sums(weights, values)
                    columns[f"{measure}_low"][regions, year], columns[f"{measure}_high"][regions, year] = low, high
    return columns


def standardised_by_region(point: Scenario, drawn: Scenario | None) -> Totals:
    """Fractures of all sites per 100,000 of both sexes, if each region had the standard's ages: [region, year]."""
    found = by_region(_with_standard_ages(point), _with_standard_ages(drawn) if drawn else None, only="fractures")
    return {name.replace("fractures", "fractures_standardised"): rate for name, rate in found.items()}


def _with_standard_ages(scenario: Scenario) -> Forecast:
    """Inside each band of the standard, a region keeps its own mix of sexes and ages."""
    forecast, cells = scenario.forecast, scenario.forecast.cells
    by_age = np.zeros(TOP + 1)
    for band, weight in scenario.standard:
        first = max(band.start, cells.ages.start)
        by_age[first : min(first + 1 if band.end is None else band.stop, cells.ages.stop)] = weight / (
            1 if band.end is None else band.width
        )
    edges = edges_of(band for band, _ in scenario.standard) | {cells.ages.start}
    starts = np.flatnonzero([band.start in edges for band in cells.bands])
    weights = np.add.reduceat(sum_into(by_age, cells.bands), starts) * PER / by_age.sum()
    people = forecast.people + A_TRACE
    scale = weights / np.add.reduceat(people.sum(axis=SEX, keepdims=True), starts, axis=AGE)
    return replace(forecast, people=people * np.repeat(scale, np.diff([*starts, len(cells.bands)]), axis=AGE))
