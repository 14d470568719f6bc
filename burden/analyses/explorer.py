"""The base case under every mix of the four main choices."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations, product
from typing import Any

import numpy as np
import pandas as pd

from burden.analyses.tables import keyed
from burden.forecast.axes import AGE, SITE
from burden.forecast.formulas import MEASURES, per_fracture
from burden.forecast.model import Forecast
from burden.inputs.scenario import Scenario, build
from burden.inputs.sources import Sources
from burden.inputs.variants import chosen_variant, variants
from burden.study import bundled
from burden.study.schema import Settings
from projections.ages import Array
from projections.messages import InputError

AXES = ("population", "trend", "weights", "life_table")
MOST_CHOICES = 8
OWN = "the study's own"
Choices = dict[str, dict[str, Any]]


def _with(settings: Settings, axis: str, choice: Any) -> Settings:
    if axis == "trend":
        return settings.model_copy(update={"trend": choice})
    section, key = ("population", "variant") if axis == "population" else ("daly", axis)
    return settings.model_copy(update={section: getattr(settings, section).model_copy(update={key: choice})})


def _choices(base: Settings, sources: Sources) -> Choices:
    """For each axis, the choices that this study can be run with, by name. The base case's is first."""
    variant = chosen_variant(base.population, sources)
    named = {weights if isinstance(weights, str) else OWN for weights in base.daly.weights.values()}
    tables = [*bundled.reference("life-tables"), *["national"] * (base.deaths.background is not None)]
    table = base.daly.life_table
    offered: Choices = {
        "population": {variant or "as given": variant} | {name: name for name in variants(base.population, sources)},
        "trend": {base.trend if isinstance(base.trend, str) else OWN: base.trend}
        | {name: name for name in base.trends},
        "weights": {name: {"default": name} for name in bundled.reference("weights")},
        "life_table": {table if isinstance(table, str) else OWN: table} | {name: name for name in tables},
    }
    own = named.pop() if len(named) == 1 else OWN
    offered["weights"] = {own: None} | offered["weights"] | {own: base.daly.weights}
    usable: Choices = {axis: {} for axis in AXES}
    for axis, choices in offered.items():
        for name, choice in list(choices.items())[:MOST_CHOICES]:
            with suppress(InputError):
                build(_with(base, axis, choice), sources)
                usable[axis][name] = choice
    return usable


def _forecast_of(base: Settings, mix: tuple[str, ...], choices: Choices, sources: Sources) -> Forecast:
    for axis, name in zip(AXES, mix, strict=False):
        base = _with(base, axis, choices[axis][name])
    return build(base, sources).forecast


def _totals(base: Settings, choices: Choices, sources: Sources) -> Iterator[tuple[tuple[str, ...], list[Array]]]:
    """Each mix that can be run, with its MEASURES by [year, sex].

    The first two axes give the fractures. The value of one rests on the trend only through its cells, so it is kept.
    """
    cells, values = build(base, sources).forecast.cells, {}
    for population, trend in product(choices["population"], choices["trend"]):
        with suppress(InputError):
            own = _forecast_of(base, (population, trend), choices, sources).national()
            fractures = np.broadcast_to((own.people * own.rates * own.trend)[0, 0], own.cells.shape)
            comparable = (own.cells.sexes, own.cells.ages) == (cells.sexes, cells.ages)
            for valuation in product(choices["weights"], choices["life_table"]) if comparable else ():
                mix, key = (population, trend, *valuation), (population, own.cells, *valuation)
                with suppress(InputError):
                    if key not in values:
                        values[key] = per_fracture(_forecast_of(base, mix, choices, sources).consequences)
                    yield mix, [(fractures * values[key][measure][0]).sum(axis=(SITE, AGE)) for measure in MEASURES]


def explorer(base: Scenario) -> pd.DataFrame:
    """National totals by sex for every mix of population, trend, weights and life table. The base case is first."""
    settings, sources, cells = (
        base.settings.model_copy(update={"prevention": None}),
        base.lookup.sources,
        base.forecast.cells,
    )
    with sources.muted():
        mixes, values = zip(*_totals(settings, _choices(settings, sources), sources), strict=True)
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
