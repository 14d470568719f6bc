"""A grid of scenarios, cut into tasks that need no files and give the same result wherever they run."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from burden.analyses import choices, prevention, productivity, tables
from burden.analyses.scenarios import read_tables, scenarios_of
from burden.analyses.variation import labels_of
from burden.forecast import totals
from burden.forecast.model import Builder, Forecast
from burden.forecast.totals import Totals
from burden.inputs.draws import Sampler
from burden.inputs.sources import Sources
from burden.study.documents import Raw, path_of
from burden.study.schema import Settings
from burden.study.study import Study
from projections.messages import InputError, Problems, within

MOST_SCENARIOS = 100_000
MOST_ROWS = 200_000_000
MOST_VALUES = 200_000_000_000  # rows × draws
VALUES_IN_A_TASK = 200_000
SCENARIOS_IN_A_TASK = 100


@dataclass(frozen=True)
class Part:
    """One task's tables: the dataset's rows, totals over regions, and differences from the base case."""

    tables: dict[str, pd.DataFrame]
    notices: dict[str, str]
    uncertain: list[str]


@dataclass(frozen=True)
class Job:
    study: Study
    builder: Builder
    base_changes: Raw
    axes: dict[str, list[Any]]
    measures: list[str]
    regional: bool
    per_task: int
    draws: int
    seed: int
    base: tuple[range, str, Totals, Totals | None]  # its years, currency, totals and drawn totals

    @property
    def size(self) -> int:
        return math.prod(map(len, self.axes.values()))

    @property
    def tasks(self) -> int:
        return math.ceil(self.size / self.per_task)

    def settings(self, scenario: int) -> Settings:
        places = np.unravel_index(scenario, [len(values) for values in self.axes.values()])
        changes = {axis: values[place] for (axis, values), place in zip(self.axes.items(), places, strict=True)}
        with within(f"{self.study.document.name}: grid"):
            return self.study.settings(self.base_changes, changes)


def axes_of(study: Study) -> dict[str, list[Any]]:
    """The grid's axes by dotted key, checked for shape and size."""

    def flat(table: Raw, above: str) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in table.items():
            found |= flat(value, f"{above}{key}.") if isinstance(value, dict) else {above + key: value}
        return found

    axes = flat(study.document.raw.get("grid", {}), "")
    for axis, values in axes.items():
        if not isinstance(values, list) or not values or len(set(labels_of(values))) < len(values):
            raise InputError(f"{study.document.name}: grid.{axis}: give a list of values, each once.")
        if path_of(axis)[:1] in (["uncertainty"], ["scenarios"], ["grid"]):
            raise InputError(f"{study.document.name}: grid.{axis}: all of a grid shares this, so it cannot be an axis.")
    if (size := math.prod(map(len, axes.values()))) > MOST_SCENARIOS:
        raise InputError(
            f"{study.document.name}: the grid has {size:,} scenarios, past the limit of {MOST_SCENARIOS:,}. Shorten "
            "its lists."
        )
    return axes


def check_values(study: Study, builder: Builder, base_changes: Raw, axes: dict[str, list[Any]]) -> list[Settings]:
    """Try each value of each axis once, with the first of the others, so that mistakes show before the work starts."""
    problems, tried = Problems(), []
    first = {axis: values[0] for axis, values in axes.items()}
    for axis, values in axes.items():
        numeric = not isinstance(labels_of(values)[0], str)
        for value in [min(values), max(values)] if numeric else values:
            with problems.collect():
                with within(f"{study.document.name}: grid"):
                    tried.append(study.settings(base_changes, first | {axis: value}))
                read_tables(tried[-1], builder.sources, problems)
                builder.forecast(tried[-1])
    problems.raise_any()
    return tried


def plan(study: Study, sources: Sources) -> tuple[Job, Forecast]:
    axes = axes_of(study)
    if not axes:
        raise InputError(
            f'{study.document.name}: it has no grid. Add [grid] with lists such as population = ["low", "high"] or '
            '"daly.discount" = [0, 0.03].'
        )
    for key in study.document.overrides.keys() & axes.keys():
        raise InputError(
            f"{study.document.name}: {key} is an axis of the grid. Override its list, as in grid.{key}=[...]."
        )
    builder = Builder(sources)
    name, changes = study.pick(scenarios_of(study, sources), None)
    study.tell_of_shadowed({name: changes}, sources.notices)
    if not any(path_of(axis)[0] == "productivity" for axis in axes):
        changes = changes | {"productivity": False}
    base = builder.forecast(study.settings(changes))
    uncertainty = base.settings.uncertainty
    size = math.prod(map(len, axes.values()))
    rows = max(len(base.regions), 1) * len(base.cells.years)
    if size * rows > MOST_ROWS or size * rows * uncertainty.draws > MOST_VALUES:
        raise InputError(
            f"{study.document.name}: the grid has {size:,} scenarios, {size * rows:,} rows and {uncertainty.draws:,} "
            f"draws, past the limits of {MOST_ROWS:,} rows and {MOST_VALUES:,} rows × draws. Use fewer."
        )
    tried = check_values(study, builder, changes, axes)
    choices.warn_of_equal_variants(base.settings, builder)
    measures = ["population", *tables.MEASURES]
    measures += dict.fromkeys(
        f"cost_{name}" for each in tried if each.costs for name in (*each.costs.per_fracture, *each.costs.yearly)
    )
    measures += prevention.YEARLY if any(each.prevention for each in tried) else ()
    measures += ["productivity"] if any(each.productivity for each in tried) else []
    drawn = (
        totals.national(builder.forecast(base.settings, Sampler(uncertainty.draws, uncertainty.seed)))
        if uncertainty.draws
        else None
    )
    per_task = int(np.clip(VALUES_IN_A_TASK // (rows * max(uncertainty.draws, 1)), 1, SCENARIOS_IN_A_TASK))
    reference = (base.cells.years, base.settings.currency, totals.national(base), drawn)
    return Job(
        study,
        builder,
        changes,
        axes,
        measures,
        bool(base.regions),
        per_task,
        uncertainty.draws,
        uncertainty.seed,
        reference,
    ), base


def _national(forecast: Forecast) -> Totals:
    found = totals.national(forecast, prevention=True)
    if forecast.programme and (work := forecast.settings.productivity):
        gain = productivity.gains(forecast, work).totals["total"][0]
        found["productivity"] = np.pad(gain, [(len(forecast.cells.years) - len(gain), 0), (0, 0)])
    return found


def run_task(job: Job, task: int) -> Part:
    sampler = Sampler(job.draws, job.seed)
    labels = [labels_of(values) for values in job.axes.values()]
    suffixes = [(m, "") for m in job.measures] + [
        (m, end) for m in job.measures for end in ("_low", "_high") if job.draws
    ]
    base_years, currency, base_point, base_drawn = job.base
    blocks: dict[str, list[dict[str, Any]]] = {"grid": [], "totals": [], "comparison": []}
    for scenario in range(task * job.per_task, min((task + 1) * job.per_task, job.size)):
        settings = job.settings(scenario)
        forecast = job.builder.forecast(settings)
        if bool(forecast.regions) != job.regional:
            raise InputError(
                f"{job.study.document.name}: grid: some scenarios have regions and others none. Run them apart."
            )
        varied = job.builder.forecast(settings, sampler) if job.draws else None
        point, drawn = _national(forecast), _national(varied) if varied else None
        places = np.unravel_index(scenario, [len(each) for each in labels])
        keys = {axis: each[place] for axis, each, place in zip(job.axes, labels, places, strict=True)}
        currencies = {"currency": settings.currency}
        if "productivity" in job.measures:
            currencies["productivity_currency"] = settings.productivity.currency if settings.productivity else ""
        years = np.array(forecast.cells.years)
        columns = _columns(tables.with_intervals(point, drawn), suffixes, forecast, job)
        blocks["totals"].append(keys | {"year": years} | columns | currencies)
        if job.regional:
            regional = [each for each in suffixes if each[0] != "productivity"]
            columns = _columns(tables.regional(forecast, varied, prevention=True), regional, forecast, job)
            place = {
                "region": np.repeat(np.array(forecast.regions, dtype=object), len(years)),
                "year": np.tile(years, len(forecast.regions)),
            }
            blocks["grid"].append(keys | place | columns | {"currency": settings.currency})
        same = settings.currency == currency
        shared, difference = tables.differences(forecast.cells.years, point, base_years, base_point, same)
        spread = (
            tables.differences(forecast.cells.years, drawn, base_years, base_drawn, same)[1]
            if drawn and base_drawn
            else None
        )
        blocks["comparison"].append(
            keys
            | {"year": np.array(shared, dtype=int)}
            | tables.with_intervals(difference, spread)
            | {"currency": settings.currency}
        )
    found = {name: _stacked(rows) for name, rows in blocks.items() if rows}
    return Part({"grid": found["totals"]} | found, dict(job.builder.sources.notices.levels), sorted(sampler.uncertain))


def _columns(found: Totals, wanted: list[tuple[str, str]], forecast: Forecast, job: Job) -> dict[str, Any]:
    """The same columns for every scenario. The head count gives way where `population` names an axis."""
    columns = {}
    for measure, suffix in wanted:
        unknown = forecast.programme is not None and measure in ("programme_cost", "net_cost")
        name = "persons" if measure == "population" and "population" in job.axes else measure
        name = "productivity_gain" if measure == "productivity" else name
        columns[name + suffix] = np.ravel(found[measure + suffix]) if measure in found else np.nan if unknown else 0.0
    return columns


def _stacked(blocks: list[dict[str, Any]]) -> pd.DataFrame:
    sizes = [len(block["year"]) for block in blocks]

    def column(name: str) -> Any:
        if all(np.ndim(block[name]) == 0 for block in blocks):
            return pd.Index([block[name] for block in blocks]).repeat(sizes)
        return np.concatenate(
            [b[name] if np.ndim(b[name]) else np.full(size, b[name]) for b, size in zip(blocks, sizes, strict=True)]
        )

    return pd.DataFrame({name: column(name) for name in blocks[0]})
