"""Why the burden changes, and what would hold it level."""

import math
from itertools import combinations

import numpy as np
import pandas as pd

from burden.analyses.tables import keyed
from burden.forecast.axes import CELL
from burden.forecast.formulas import MEASURES, per_fracture
from burden.forecast.model import Forecast
from projections.ages import Array
from projections.rates import ratio

FACTORS = ("growth", "ageing", "rates", "other")


def das_gupta(first: list[Array], later: list[Array]) -> list[Array]:
    """Each factor's share of the change in a product of factors, cell by cell (Das Gupta 1993).

    A factor's change is valued at every mix of the others' first and later values, so the shares sum exactly.
    """
    count = len(first)
    effects = []
    for factor in range(count):
        others = [other for other in range(count) if other != factor]
        valued = sum(
            math.prod(later[other] if other in moved else first[other] for other in others)
            / (count * math.comb(count - 1, size))
            for size in range(count)
            for moved in combinations(others, size)
        )
        effects.append((later[factor] - first[factor]) * valued)
    return effects


def _factors(forecast: Forecast) -> dict[str, list[Array]]:
    """For each measure: population size, its shares by sex and age, rates, and the value per fracture."""
    people = forecast.national().people[0, 0]
    size, values = people.sum(axis=CELL, keepdims=True), per_fracture(forecast.consequences)
    fractures = [size, ratio(people, size), forecast.national_rates()[0]]
    return {measure: [*fractures, values[measure][0]] for measure in MEASURES}


def decomposition(forecast: Forecast) -> pd.DataFrame:
    effects = []
    for factors in _factors(forecast).values():
        effects.append([effect.sum(axis=CELL) for effect in das_gupta([each[:1] for each in factors], factors)])
    parts = np.array(effects).transpose(1, 2, 0)
    return keyed(
        {"year": forecast.cells.years, "measure": MEASURES},
        dict(zip(FACTORS, parts, strict=True)) | {"change": parts.sum(axis=0)},
    )


def break_even(forecast: Forecast) -> pd.DataFrame:
    """The one yearly change in all rates, from the first year on, that leaves each later year at the first's level."""
    factors, measures = _factors(forecast), ("fractures", "dalys", "cost")
    changes = []
    for measure in measures:
        size, shares, rates, value = factors[measure]
        unchanged = (size * shares * rates[:1] * value).sum(axis=CELL)
        needed = ratio(unchanged[:1], unchanged[1:]) ** (1 / np.arange(1, len(unchanged))) - 1
        changes.append(needed if unchanged[0] else np.full_like(needed, np.nan))
    return keyed({"year": forecast.cells.years[1:], "measure": measures}, {"yearly_change": np.array(changes).T})
