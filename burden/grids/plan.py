"""A grid of scenarios, checked and cut into tasks that need no files."""

import math
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from burden.analyses import explorer, policies, prevention
from burden.analyses.comparison import National
from burden.analyses.fit import fit
from burden.analyses.variation import labels_of
from burden.forecast.formulas import MEASURES
from burden.inputs.draws import Sampler
from burden.inputs.scenario import Scenario, build
from burden.inputs.sources import Sources
from burden.inputs.study import scenarios_of
from burden.study.documents import Raw, leaves, path_of
from burden.study.schema import Settings
from burden.study.study import Study
from burden.study.values import TableFile, is_table
from projections.messages import InputError, Problems, TooLarge, within

MOST_SCENARIOS = 100_000
MOST_ROWS = 200_000_000
MOST_VALUES = 200_000_000_000  # rows × draws
VALUES_IN_A_TASK = 200_000
SCENARIOS_IN_A_TASK = 100


@dataclass(frozen=True)
class Job:
    study: Study
    sources: Sources
    base_changes: Raw
    axes: dict[str, list[Any]]
    measures: list[str]
    regional: bool
    per_task: int
    sampler: Sampler
    base: National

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
        if set(path_of(axis)[:1]) & {*Settings.study_wide, *Settings.other_keys}:
            raise InputError(f"{study.document.name}: grid.{axis}: all of a grid shares this, so it cannot be an axis.")
    if (size := math.prod(map(len, axes.values()))) > MOST_SCENARIOS:
        raise TooLarge(
            f"{study.document.name}: the grid has {size:,} scenarios, past the limit of {MOST_SCENARIOS:,}. Shorten "
            "its lists."
        )
    return axes


def _concerns_tables(axis: str, values: list[Any]) -> bool:
    """Whether its values may name other files, or read them in other ways."""
    keys = [part for key, _ in leaves(values, axis) for part in path_of(key)]
    return bool(set(keys) & TableFile.model_fields.keys()) or any(is_table(value) for _, value in leaves(values))


def _tried(study: Study, sources: Sources, base_changes: Raw, axes: dict[str, list[Any]]) -> list[Settings]:
    """Mistakes show before the work starts, and every table is read, so that no task needs a file.

    Each axis is tried with the first value of the others, and those that concern tables in every combination.
    """
    first = {axis: values[0] for axis, values in axes.items()}
    reading = {axis: values for axis, values in axes.items() if _concerns_tables(axis, values)}
    mixes = [dict(zip(reading, mix, strict=True)) for mix in product(*reading.values())]
    for axis, values in axes.items():
        numeric = not isinstance(labels_of(values)[0], str)
        mixes += [{axis: value} for value in ([min(values), max(values)] if numeric else values)]
    problems, tried = Problems(), []
    for mix in mixes:
        with problems.collect():
            with within(f"{study.document.name}: grid"):
                tried.append(study.settings(base_changes, first | mix))
            sources.read_all(tried[-1], problems)
            policies.check([build(tried[-1], sources)])
    problems.raise_any()
    return tried


def _rows_in_each(base: Scenario) -> int:
    return len(base.forecast.people) * len(base.forecast.cells.years)


def checked(
    study: Study, sources: Sources, changes: Raw, axes: dict[str, list[Any]]
) -> tuple[Scenario, list[Settings]]:
    """The base case and the settings that were tried, if the grid can be run."""
    base = build(study.settings(changes), sources)
    size, draws = math.prod(map(len, axes.values())), base.settings.uncertainty.draws
    if (rows := size * _rows_in_each(base)) > MOST_ROWS or rows * draws > MOST_VALUES:
        raise TooLarge(
            f"{study.document.name}: the grid has {size:,} scenarios, {rows:,} rows and {draws:,} draws, past the "
            f"limits of {MOST_ROWS:,} rows and {MOST_VALUES:,} rows × draws. Use fewer."
        )
    return base, _tried(study, sources, changes, axes)


def plan(study: Study, sources: Sources) -> tuple[Job, Scenario]:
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
    name, changes = study.pick(scenarios_of(study, sources), None)
    study.tell_of_shadowed({name: changes}, sources.notices)
    if not any(path_of(axis)[0] == "productivity" for axis in axes) and not study.settings(changes).policies:
        changes = changes | {"productivity": False}
    base, tried = checked(study, sources, changes, axes)
    explorer.warn_of_equal_variants(base.settings, sources)
    if base.settings.observed:
        fit(base)  # for its warning
    measures = ["population", *MEASURES]
    measures += dict.fromkeys(
        f"cost_{name}" for each in tried if each.costs for name in (*each.costs.per_fracture, *each.costs.yearly)
    )
    measures += prevention.YEARLY if any(each.prevention for each in tried) else ()
    measures += ["productivity"] if any(each.productivity and each.prevention for each in tried) else []
    sampler = Sampler(base.settings.uncertainty.draws, base.settings.uncertainty.seed)
    national = National.of(base, build(base.settings, sources, sampler) if sampler.draws else None)
    per_task = int(np.clip(VALUES_IN_A_TASK // (_rows_in_each(base) * max(sampler.draws, 1)), 1, SCENARIOS_IN_A_TASK))
    return Job(study, sources, changes, axes, measures, bool(base.forecast.regions), per_task, sampler, national), base
