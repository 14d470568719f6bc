"""The base case under every mix of the four main choices."""

from contextlib import suppress
from itertools import combinations, product
from typing import Any

import numpy as np
import pandas as pd

from burden.analyses.tables import keyed
from burden.forecast import sums
from burden.forecast.formulas import MEASURES
from burden.inputs.scenario import build
from burden.inputs.sources import Sources
from burden.inputs.variants import chosen_variant, variants
from burden.study import bundled
from burden.study.schema import Settings
from projections.messages import InputError

AXES = ("population", "trend", "weights", "life_table")
MOST_CHOICES = 8
OWN = "the study's own"


def _with(settings: Settings, axis: str, choice: Any) -> Settings:
    if axis == "trend":
        return settings.model_copy(update={"trend": choice})
    section, key = ("population", "variant") if axis == "population" else ("daly", axis)
    return settings.model_copy(update={section: getattr(settings, section).model_copy(update={key: choice})})


def _choices(base: Settings, sources: Sources) -> dict[str, dict[str, Any]]:
    """For each axis, the choices that this study can be run with, by name. The base case's is first."""
    variant = chosen_variant(base.population, sources)
    named = {weights if isinstance(weights, str) else OWN for weights in base.daly.weights.values()}
    tables = [*bundled.reference("life-tables"), *["national"] * (base.deaths.background is not None)]
    table = base.daly.life_table
    offered: dict[str, dict[str, Any]] = {
        "population": {variant or "as given": variant} | {name: name for name in variants(base.population, sources)},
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
                build(_with(base, axis, choice), sources)
                usable[axis][name] = choice
    return usable


def explorer(base: Settings, sources: Sources) -> pd.DataFrame:
    """National totals by sex for every mix of population, trend, weights and life table. The base case is first."""
    base = base.model_copy(update={"prevention": None})
    mixes: list[tuple[str, ...]] = []
    values = []
    with sources.muted():
        choices = _choices(base, sources)
        for mix in product(*choices.values()):
            settings = base
            for axis, name in zip(AXES, mix, strict=True):
                settings = _with(settings, axis, choices[axis][name])
            with suppress(InputError):
                forecast = build(settings, sources).forecast
                if not mixes:
                    cells = forecast.cells
                if (forecast.cells.sexes, forecast.cells.ages) == (cells.sexes, cells.ages):
                    by_cell = sums.by_cell(forecast.national())
                    mixes.append(mix)
                    values.append([by_cell[measure][0].sum(axis=(1, 3)) for measure in MEASURES])
    by_measure = dict(zip(MEASURES, np.moveaxis(np.array(values), 1, 0), strict=True))
    table = keyed({"mix": range(len(mixes)), "year": cells.years, "sex": cells.sexes}, by_measure)
    names = pd.DataFrame(mixes, columns=AXES).iloc[table.pop("mix")].reset_index(drop=True)
    return pd.concat([names, table], axis=1)


def warn_of_equal_variants(settings: Settings, sources: Sources) -> None:
    people = {}
    with sources.muted():
        for name in variants(settings.population, sources)[:MOST_CHOICES]:
            with suppress(InputError):
                people[name] = build(_with(settings, "population", name), sources).forecast.national().people
    equal = [
        f"{one} and {other}"
        for one, other in combinations(people, 2)
        if people[one].shape == people[other].shape and np.allclose(people[one], people[other], rtol=1e-6)
    ]
    if equal:
        sources.notices.warn(
            f"the population variants do not differ at the study's ages and years ({'; '.join(equal)}), so their range "
            "shows no uncertainty. Variants that differ only in fertility are the same above 50 for fifty years"
        )
