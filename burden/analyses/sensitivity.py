"""Which inputs move the last year's totals most, each changed on its own."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from burden.analyses.assumptions import ignored, spelled_out
from burden.analyses.explorer import AXES
from burden.analyses.patterns import totals_by_pattern
from burden.forecast import sums
from burden.forecast.axes import YEAR, select
from burden.inputs.draws import POINT, Sampler, quantile
from burden.inputs.scenario import Scenario, build
from burden.inputs.variants import chosen_variant, variants
from burden.study.describe import walk
from burden.study.schema import Settings
from burden.study.values import Limits, Number, TableFile
from projections.ages import Array
from projections.rates import ratio
from projections.tables import Table

MEASURES = ("fractures", "dalys", "cost")
SWING = 0.2
BOTH_WAYS = np.array([1 - SWING, 1 + SWING])
SCALED = (f"±{SWING:.0%}", f"×{1 - SWING:g}", f"×{1 + SWING:g}")
SECTIONS = ("population", "incidence", "observed", "impute", "trend", "trends", "deaths", "daly", "costs")
Inputs = dict[str, list[Number] | TableFile]  # numbers that are drawn together move together
Row = tuple[str, str, str, str, str, float, float]


@dataclass(frozen=True, eq=False)
class OneAtATime(Sampler):
    """In place of random draws, two for each of `moved`: at its low and its high end, with all else at its value."""

    moved: Inputs = field(default_factory=dict)

    def varies_people(self, uncertain: bool) -> bool:
        return any(key.startswith("population") for key in self.moved)

    def number(self, number: Number) -> Array:
        places = [
            place
            for place, each in enumerate(self.moved.values())
            if isinstance(each, list) and any(own is number for own in each)
        ]
        return self._both_ways(np.array([float(number.value)]), places, lambda: ends_of(number))

    def column(self, table: Table, column: str, name: str, limits: Limits, sampling_error: bool = True) -> Array:
        """One file may serve several settings, so a table is known by its name and its section."""
        values = POINT.column(table, column, name, limits, sampling_error=False)
        places = [
            place
            for place, (key, each) in enumerate(self.moved.items())
            if isinstance(each, TableFile) and each.name == table.name and key.split(".")[:2] == name.split(".")[:2]
        ]
        return self._both_ways(values, places, lambda: np.clip(values * BOTH_WAYS[:, None], limits.low, limits.high))

    def _both_ways(self, values: Array, places: list[int], ends: Callable[[], Array]) -> Array:
        values = np.repeat(values, 2 * len(self.moved) if places else 1, axis=0)
        for place in places:
            values[2 * place : 2 * place + 2] = ends()
        return values


def ends_of(number: Number) -> Array:
    """Those of its 95% interval, or else 20% to each side."""
    ends = quantile(number, np.array([0.025, 0.975])) if number.dist else number.value * BOTH_WAYS
    return np.asarray(np.clip(ends, number.limits.low, number.limits.high))


def _moved(settings: Settings, base: Scenario, inputs: Inputs) -> list[Row]:
    sampler = OneAtATime(moved=inputs)
    forecast = build(settings, base.lookup.sources, sampler).forecast
    totals = sums.national(select(forecast, YEAR, slice(-1, None)))
    rows = []
    for place, (key, moved) in enumerate(inputs.items()):
        kind, (low, high) = SCALED[0], SCALED[1:]
        if isinstance(moved, list):
            kind = "95% interval" if moved[0].dist else kind
            low, high = (f"{end:,.0f}" if abs(end) >= 1000 else f"{end:.3g}" for end in ends_of(moved[0]))
            if len(moved) > 1:
                low, high = (
                    f"×{factor:.2g}"
                    for factor in ratio(
                        sum(map(ends_of, moved), np.zeros(2)), np.array(sum(each.value for each in moved))
                    )
                )
        for measure in MEASURES:
            at_low, at_high = np.broadcast_to(totals[measure][0], 2 * len(inputs)).reshape(-1, 2)[place]
            rows.append((measure, key, kind, low, high, at_low, at_high))
    return rows


def _choices(mixes: pd.DataFrame) -> list[Row]:
    """The lowest and highest of each of the explorer's axes, with the others as in the base case."""
    last = mixes[mixes.year == mixes.year.max()].groupby(list(AXES), sort=False)[list(MEASURES)].sum()
    rows = []
    for place, axis in enumerate(AXES):
        others = [name for name in AXES if name != axis]
        line = last.xs(last.index[0][:place] + last.index[0][place + 1 :], level=others)
        rows += _extremes(axis, line)
    return rows


def _extremes(axis: str, totals: pd.DataFrame) -> list[Row]:
    """Of totals with a row for each choice."""
    lines = {measure: totals[measure] for measure in MEASURES if measure in totals}
    return [(m, axis, "choices", line.idxmin(), line.idxmax(), line.min(), line.max()) for m, line in lines.items()]


def _inputs(settings: Settings, base: Scenario) -> Inputs:
    """Every number and table that the base case's burden rests on. The people counted are moved apart."""
    sources, calibrated = base.lookup.sources, settings.observed and settings.observed.calibrate
    variant = chosen_variant(settings.population, sources)
    unused = [*ignored(base), *(f"trends.{name}" for name in settings.trends if name != settings.trend)]
    unused += [
        f"population.projection.variants.{name}" for name in variants(settings.population, sources) if name != variant
    ]
    inputs: Inputs = {}
    tied = defaultdict(list)
    for path, value, _ in walk(settings):
        key = ".".join(path)
        if path[0] not in SECTIONS or f"{key}.".startswith(tuple(f"{each}." for each in unused)):
            continue
        if isinstance(value, Number):
            undone = calibrated and key.startswith("incidence.multiplier") and not value.dist
            if (value.value or value.dist) and not undone:
                tied[value.stream if value.dist else key].append((key, value))
        elif isinstance(value, TableFile) and value.kind != "population":
            inputs[key] = value
    for stream, numbers in tied.items():
        inputs[numbers[0][0] if len(numbers) == 1 else stream] = [number for _, number in numbers]
    return inputs


def _head_count(base: Scenario, totals: sums.Totals) -> list[Row]:
    """For a population without variants. Burden is proportional to it, unless the rates are calibrated."""
    settings = base.settings
    if len(variants(settings.population, base.lookup.sources)) > 1 or (
        settings.observed and settings.observed.calibrate
    ):
        return []
    ends = {measure: totals[measure][-1, 0] * BOTH_WAYS for measure in MEASURES}
    return [(measure, "population", *SCALED, low, high) for measure, (low, high) in ends.items()]


def one_way(base: Scenario, mixes: pd.DataFrame) -> pd.DataFrame:
    settings = spelled_out(base).model_copy(update={"prevention": None, "productivity": None})
    inputs, totals = _inputs(settings, base), sums.national(base.forecast)
    demographic = {key: inputs.pop(key) for key in list(inputs) if key.startswith("population")}
    # Each of those makes a whole population, so with regions they go one by one.
    batches = [{key: value} for key, value in demographic.items()] if base.forecast.regions else [demographic]
    rows = _head_count(base, totals) + _extremes("age_pattern", totals_by_pattern(base))
    with base.lookup.sources.muted():
        for batch in filter(None, [*batches, inputs]):
            rows += _moved(settings, base, batch)
    columns = ["measure", "parameter", "range", "low_setting", "high_setting", "at_low", "at_high"]
    table = pd.DataFrame(rows + _choices(mixes), columns=columns)
    table.insert(0, "year", base.forecast.cells.years[-1])
    table.insert(6, "base", [totals[measure][-1, 0] for measure in table.measure])
    table["swing"] = (table.at_high - table.at_low).abs()
    table = table[table.swing > 1e-9 * table.base]
    order = np.lexsort(
        [-(table.swing / table.base).round(9), table.measure.to_numpy(dtype=str)]
    )  # ties keep their order
    return table.iloc[order].reset_index(drop=True)
