"""Which inputs move the last year's totals most, each changed on its own."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from burden.analyses.assumptions import spelled_out
from burden.analyses.explorer import AXES
from burden.forecast import sums
from burden.forecast.axes import YEAR, select
from burden.inputs.draws import Sampler, quantile
from burden.inputs.scenario import Scenario, build
from burden.study.describe import walk
from burden.study.schema import Settings
from burden.study.values import Number
from projections.ages import Array
from projections.tables import Table

MEASURES = ("fractures", "dalys", "cost")
SWING = 0.2
BOTH_WAYS = np.array([1 - SWING, 1 + SWING])
Row = tuple[str, str, str, str, str, float, float]


@dataclass(frozen=True, eq=False)
class OneAtATime(Sampler):
    """In place of random draws, two for each of `moved`: at its low and its high end, with all else at its value."""

    moved: list[Number | Table] = field(default_factory=list)

    def _places(self, wanted: object) -> list[slice]:
        return [slice(2 * n, 2 * n + 2) for n, each in enumerate(self.moved) if each is wanted]

    def number(self, number: Number) -> Array:
        places = self._places(number)
        values = np.full(2 * len(self.moved) if places else 1, float(number.value))
        for place in places:
            values[place] = ends_of(number)
        return values


def ends_of(number: Number) -> Array:
    """Those of its 95% interval, or else 20% to each side."""
    ends = quantile(number, np.array([0.025, 0.975])) if number.dist else number.value * BOTH_WAYS
    return np.asarray(np.clip(ends, number.limits.low, number.limits.high))


def _moved(settings: Settings, base: Scenario, inputs: dict[str, Number | Table]) -> list[Row]:
    sampler = OneAtATime(moved=list(inputs.values()))
    forecast = build(settings, base.lookup.sources, sampler).forecast
    totals = sums.national(select(forecast, YEAR, slice(-1, None)))
    rows = []
    for place, (key, moved) in enumerate(inputs.items()):
        assert isinstance(moved, Number)
        low, high = (f"{end:,.0f}" if abs(end) >= 1000 else f"{end:.3g}" for end in ends_of(moved))
        kind = "95% interval" if moved.dist else f"±{SWING:.0%}"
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
        rows += [
            (m, axis, "choices", line[m].idxmin(), line[m].idxmax(), line[m].min(), line[m].max()) for m in MEASURES
        ]
    return rows


def one_way(base: Scenario, mixes: pd.DataFrame) -> pd.DataFrame:
    settings = spelled_out(base).model_copy(update={"prevention": None, "productivity": None})
    inputs: dict[str, Number | Table] = {}
    rows = []
    with base.lookup.sources.muted():
        for path, value, _ in walk(settings):
            if path[0] == "population":  # each of these makes a whole population, so they go one by one
                rows += _moved(settings, base, {".".join(path): value}) if getattr(value, "dist", None) else []
            elif isinstance(value, Number) and (value.dist or path[0] in ("incidence", "deaths", "daly", "costs")):
                inputs[".".join(path)] = value
        rows += _moved(settings, base, inputs)
    columns = ["measure", "parameter", "range", "low_setting", "high_setting", "at_low", "at_high"]
    table, totals = pd.DataFrame(rows + _choices(mixes), columns=columns), sums.national(base.forecast)
    table.insert(0, "year", base.forecast.cells.years[-1])
    table.insert(6, "base", [totals[measure][-1, 0] for measure in table.measure])
    table["swing"] = (table.at_high - table.at_low).abs()
    table = table[table.swing > 1e-9 * table.base]
    order = np.lexsort(
        [-(table.swing / table.base).round(9), table.measure.to_numpy(dtype=str)]
    )  # ties keep their order
    return table.iloc[order].reset_index(drop=True)
