"""people × rates × values per fracture: in each cell, or summed over cells."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from burden.forecast.axes import DRAW, ONE, REGION, SITE, YEAR, select
from burden.forecast.formulas import discount_factor, per_fracture, price_level
from burden.forecast.model import Forecast
from projections.ages import Array

AVERTED = ("fractures", "deaths", "dalys", "cost")
VALUES_AT_ONCE = 250_000  # few enough to stay in the processor's cache
Totals = dict[str, Array]


@dataclass(frozen=True)
class Term:
    """Measures that count the same events. Events are people × `rates` × `factor`, and each has these `values`."""

    rates: Array
    factor: Array
    values: dict[str, Array]


def terms(forecast: Forecast, prevention: bool) -> list[Term]:
    """The people and their burden; with `prevention`, also what it averts and whom it treats."""
    values = per_fracture(forecast.consequences)
    found = [Term(ONE[None], ONE, {"population": ONE}), Term(forecast.rates, forecast.trend, values)]
    if prevention and (programme := forecast.programme):
        averted = {f"{measure}_averted": values[measure] for measure in AVERTED}
        found.append(Term(forecast.rates, forecast.trend * (programme.effect * programme.treated), averted))
        treated = {"treated": ONE}
        if programme.cost is not None:
            costs = forecast.consequences.costs
            treated["programme_cost"] = programme.cost * price_level(costs) * discount_factor(costs)
        found.append(Term(ONE[None], programme.treated, treated))
    return found


def by_cell(forecast: Forecast) -> Totals:
    """The point estimate in every cell: [region, year, site, sex, age]."""
    fractures = forecast.people * forecast.rates * forecast.trend
    cells = {"population": forecast.people}
    cells |= {measure: fractures * value for measure, value in per_fracture(forecast.consequences).items()}
    shape = (len(forecast.people), *forecast.cells.shape)
    return {measure: np.broadcast_to(value[:, 0], shape) for measure, value in cells.items()}


def in_parts(forecast: Forecast, axis: int, length: int, values_in_each: int) -> Iterator[Forecast]:
    """The forecast cut along an axis, so that no array made from a part is large."""
    step = max(VALUES_AT_ONCE // values_in_each, 1)
    for first in range(0, length, step):
        yield forecast if step >= length else select(forecast, axis, slice(first, first + step))


def by_region(forecast: Forecast, prevention: bool = False, draws: int = 1) -> Totals:
    """Totals over sites, sexes and ages: [region, year, draw]. `draws` only says how large a part may be."""
    years, *cell = forecast.cells.shape
    parts = []
    for part in in_parts(forecast, YEAR, years, len(forecast.people) * max(draws, 1) * int(np.prod(cell))):
        totals = {}
        for term in terms(part, prevention):
            events = part.people * term.rates * term.factor
            for measure, value in term.values.items():
                totals[measure] = np.einsum("rdysxa,dysxa->ryd", events, value)
        parts.append(totals)
    totals = {measure: np.concatenate([part[measure] for part in parts], axis=1) for measure in parts[0]}
    if "programme_cost" in totals:
        totals["net_cost"] = totals["programme_cost"] - totals["cost_averted"]
    return totals


def national(forecast: Forecast, prevention: bool = False, draws: int = 1) -> Totals:
    """Totals over all regions, summed within each draw: [year, draw]."""
    years, *cell = forecast.cells.shape
    if len(forecast.rates) == 1:
        forecast = forecast.national()
    parts = [
        by_region(part.national(), prevention, draws)
        for part in in_parts(forecast, YEAR, years, max(draws, 1) * int(np.prod(cell)))
    ]
    return {measure: np.concatenate([part[measure][0] for part in parts]) for measure in parts[0]}


def as_products(forecast: Forecast, prevention: bool) -> dict[str, tuple[Array, Array]]:
    """One year's regional totals, not yet multiplied out: weights [region, draw, cell] and values [draw, cell].

    Whatever the regions share goes into the values, so the weights have draws only if people or regional rates do.
    """
    found = {}
    for term in terms(forecast, prevention):
        shared = term.rates.shape[REGION] == 1
        weights = forecast.people if shared else forecast.people * term.rates
        factor = term.factor * term.rates[0] if shared else term.factor
        for measure, value in term.values.items():
            values = (factor * value).sum(axis=SITE, keepdims=True) if shared else factor * value
            cell = np.broadcast_shapes(weights.shape[SITE:], values.shape[SITE:])
            found[measure] = (_flat(weights, cell), _flat(values, cell))
    if "programme_cost" in found:
        (treated, price), (fractures, saving) = found["programme_cost"], found["cost_averted"]
        found["net_cost"] = (_side_by_side(treated, fractures), _side_by_side(price, -saving))
    return found


def _flat(array: Array, cell: tuple[int, ...]) -> Array:
    leading = array.shape[: DRAW + 1]
    return np.broadcast_to(array, (*leading, 1, *cell)).reshape(*leading, -1)


def _side_by_side(*arrays: Array) -> Array:
    leading = np.broadcast_shapes(*(array.shape[:-1] for array in arrays))
    return np.concatenate([np.broadcast_to(array, (*leading, array.shape[-1])) for array in arrays], axis=-1)
