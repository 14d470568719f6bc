"""The work that prevention saves, over every birth cohort of working age."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from burden.analyses.intervals import interval
from burden.analyses.tables import keyed, with_intervals
from burden.cohorts.seven_states import ACUTE, FRACTURE_DEATH, POST, Chances, follow, from_rates
from burden.forecast.model import Forecast
from burden.forecast.prevention import programme
from burden.forecast.totals import Totals, sliced
from burden.inputs.lookup import Lookup
from burden.study.schema import Productivity
from projections import labels
from projections.ages import Array, Band
from projections.messages import suggest
from projections.rates import ratio

PARTS = ("sick_leave", "disability", "death")
AT_ONCE = 2500  # cohorts × draws
Index = NDArray[np.intp]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Cohorts:
    """Each array is [cohort, year]. A cohort is `active` from when it enters until it retires."""

    years: range
    birth_years: Index
    ages: Index
    active: Mask


@dataclass(frozen=True)
class Gains:
    """Discounted gains. `totals` are [valuation, year, draw], and `cells` [valuation, sex, cohort and year, draw]."""

    cohorts: Cohorts
    valuations: list[str]
    totals: Totals
    cells: Totals
    discount: Array  # the factor that was applied, [year, draw]


def _cohorts(forecast: Forecast, work: Productivity) -> Cohorts:
    cells, error = forecast.cells, forecast.lookup.error
    start = work.start or max(forecast.settings.prevention_start, cells.years[0])
    if start not in cells.years:
        raise error("productivity.start", f"{start} is outside the study's years. Choose one within them.")
    if work.first_age < cells.ages.start or work.retirement_age > cells.ages.stop:
        raise error(
            "productivity",
            f"it needs rates from age {work.first_age} to {work.retirement_age - 1}, but the study covers "
            f"{cells.ages}. Change `first_age` or `retirement_age`.",
        )
    years = range(start, cells.years[-1] + 1)
    births = np.arange(
        start - work.retirement_age + 1, (years[-1] if work.later_entrants else start) - work.first_age + 1
    )
    ages = np.array(years) - births[:, None]
    return Cohorts(years, births, ages, (ages >= work.first_age) & (ages < work.retirement_age))


def inputs_of(forecast: Forecast, work: Productivity) -> tuple[Cohorts, dict[str, Array]]:
    """Everything along each cohort's diagonal: [year, sex, cohort, draw], with one place where it does not vary.

    With the years first and the draws last, each step of the model works on memory that lies together.
    """
    cells, settings, cohorts = forecast.cells, forecast.settings, _cohorts(forecast, work)
    assert settings.prevention is not None
    site = next((n for n, name in enumerate(cells.sites) if labels.site_of(name) == labels.site_of(work.site)), None)
    if site is None:
        raise forecast.lookup.error(
            "productivity.site", f"the study has no site '{work.site}'. {suggest(work.site, cells.sites)}"
        )
    working = tuple(Band(age, age) for age in range(work.first_age, work.retirement_age))
    lookup: Lookup = replace(
        forecast.lookup.narrowed(cells.sites[site]), cells=replace(cells, sites=(cells.sites[site],), bands=working)
    )
    # By single age: the forecast's own programme spreads a band's targeted share over the whole band.
    plan = programme(settings, settings.prevention, forecast.singles[0], lookup)
    age = np.clip(cohorts.ages, work.first_age, work.retirement_age - 1).astype(int)
    band = np.searchsorted([band.start for band in cells.bands], age, side="right") - 1
    year = np.broadcast_to(np.array(cohorts.years) - cells.years[0], age.shape)

    def diagonal(array: Array, place: Index) -> Array:
        """From [draw, year, site, sex, age] to [draw, sex, cohort, year]."""
        array = array[:, :, site if array.shape[2] > 1 else 0].transpose(0, 2, 1, 3)
        by_year, by_age = array.shape[2] > 1, array.shape[3] > 1
        if not by_age:
            return array[:, :, year[:1], 0] if by_year else array
        return array[:, :, year if by_year else 0, place]

    def setting(name: str) -> Array:
        return diagonal(lookup.values(getattr(work, name), f"productivity.{name}"), age - work.first_age)

    names = [
        "acute_death_rate",
        "later_death_rate",
        "second_fracture_rate",
        "disabled_share",
        "sick_days",
        "working_days",
    ]
    names += ["friction_days", "income", "employment", "wage_growth", "discount"]
    names += [name for name in ("tax", "pension", "death_rate") if getattr(work, name) is not None]
    found = {name: setting(name) for name in names}
    if work.death_rate is None:
        assert forecast.settings.deaths.background is not None
        background = lookup.death_rates(forecast.settings.deaths.background, "deaths.background")
        found["death_rate"] = diagonal(lookup.banded(background, "deaths.background"), age - work.first_age)
    entry = cohorts.active.argmax(axis=1)
    size = forecast.singles[:, year[0, entry], :, age[np.arange(len(age)), entry]]  # [cohort, draw, sex]
    found |= {
        "size": size.transpose(1, 2, 0)[..., None],
        "rate": diagonal(forecast.national().rates[:, 0], band),
        "trend": diagonal(forecast.trend, band),
        "treated": diagonal(plan.treated, age - work.first_age),
        "effect": diagonal(plan.effect, age - work.first_age),
        "worth": ((1 + found["wage_growth"]) / (1 + found["discount"])) ** np.arange(len(cohorts.years)),
    }
    return cohorts, {name: np.ascontiguousarray(value.swapaxes(0, -1)) for name, value in found.items()}


def follow_arms(x: dict[str, Array], active: Mask, ages: Index) -> dict[str, Array]:
    """Each state's count without and with prevention, at the start of each year: [year, arm, sex, cohort, draw]."""
    x = {name: value[:, None] for name, value in x.items()}
    active = active.T[:, None, None, :, None]
    left = 1 - np.array([0, 1]).reshape(2, 1, 1, 1) * (x["treated"] * x["effect"])
    chances = from_rates(
        x["rate"] * active * x["trend"] * left,
        x["second_fracture_rate"] * left,
        x["death_rate"] * active,
        x["acute_death_rate"],
        x["later_death_rate"],
    )
    by_cycle = Chances(**{name: np.moveaxis(chance, 0, -1) for name, chance in vars(chances).items()})
    trace = follow(x["size"][0], by_cycle, ages[:, None])
    return {state: np.moveaxis(count, -1, 0) for state, count in trace.occupancy.items()}


def _valued(x: dict[str, Array], active: Mask, ages: Index) -> tuple[Array, dict[str, list[Array]]]:
    """Fractures averted, and each valuation's three parts: [cohort and year, sex, draw]."""
    counts = follow_arms(x, active, ages)
    cohort, year = np.nonzero(active)

    def in_cells(value: Array) -> Array:
        if len(value) == value.shape[2] == 1:
            return value[:, :, 0]
        return value[year * (len(value) > 1), :, cohort * (value.shape[2] > 1)]

    def averted(*states: str, at_end: bool = True) -> Array:
        first, *others = (counts[state][:, 0] - counts[state][:, 1] for state in states)
        return np.asarray(sum(others, first)[year + at_end, :, cohort])

    x = {name: in_cells(value) for name, value in x.items()}
    fractures, survivors, dead = averted(*ACUTE), averted(*POST), averted(FRACTURE_DEATH)
    worth = x["employment"] * x["worth"]
    income, daily = worth * x["income"], worth * x["income"] / x["working_days"]
    disabled = survivors * x["disabled_share"]
    sick_leave = fractures * (daily * x["sick_days"])
    parts = {"human-capital": [sick_leave, disabled * income, dead * income]}
    if "tax" in x and "pension" in x:
        parts["public-budget"] = [
            sick_leave,
            disabled * (income * x["tax"] + worth * x["pension"]),
            dead * (income * x["tax"]),
        ]
    # Friction: an absence costs only until the worker is replaced, and sick leave is the start of that time.
    last_year = averted(*ACUTE, at_end=False)
    died_acute = last_year * -np.expm1(-x["acute_death_rate"])
    died_later = dead - averted(FRACTURE_DEATH, at_end=False) - died_acute
    rest = daily * np.maximum(x["friction_days"] - x["sick_days"], 0)
    parts["friction"] = [
        fractures * (daily * np.minimum(x["sick_days"], x["friction_days"])),
        (last_year - died_acute) * x["disabled_share"] * rest,
        died_acute * rest + died_later * (1 - x["disabled_share"]) * (daily * x["friction_days"]),
    ]
    return fractures, parts


def _blocks(cohorts: Cohorts, draws: int) -> Iterator[tuple[slice, slice, slice]]:
    """Some cohorts, the years in which any of them works, and some draws: few enough to stay in the CPU's cache."""
    step = max(AT_ONCE // draws, 1)
    for first in range(0, len(cohorts.birth_years), step):
        years = np.flatnonzero(cohorts.active[first : first + step].any(axis=0))
        for draw in range(0, draws, AT_ONCE):
            yield slice(first, first + step), slice(years[0], years[-1] + 1), slice(draw, draw + AT_ONCE)


def gains(forecast: Forecast, work: Productivity) -> Gains:
    cohorts, inputs = inputs_of(forecast, work)
    if work.tax is None or work.pension is None:
        forecast.lookup.notices.note(
            "productivity: the public-budget valuation is left out, as it needs `tax` and `pension`"
        )
    count = max(value.shape[-1] for value in inputs.values())
    cohort, year = np.nonzero(cohorts.active)
    totals: Totals = {}
    cells: Totals = {}
    for some, years, draws in _blocks(cohorts, count):
        block = {name: sliced(value, years, slice(None), some, draws) for name, value in inputs.items()}
        fractures, valued = _valued(block, cohorts.active[some, years], cohorts.ages[some, years])
        own = slice(*np.searchsorted(cohort, [some.start, some.stop]))
        in_year = 1.0 * (np.arange(len(cohorts.years))[:, None] == year[own])
        for place, parts in enumerate(valued.values()):
            found = {"fractures_averted": fractures, **dict(zip(PARTS, parts, strict=True))}
            for name, value in (found | {"total": sum(parts[1:], parts[0])}).items():
                if name not in totals:
                    totals[name] = np.zeros((len(valued), len(cohorts.years), count))
                    if count == 1 or name == "total":  # the parts' draws in every cell would take too much memory
                        cells[name] = np.empty((len(valued), len(forecast.cells.sexes), len(year), count))
                totals[name][place, :, draws] += in_year @ value.sum(axis=1)
                if name in cells:
                    cells[name][place, :, own, draws] = value.swapaxes(0, 1)
    discount = (1 + inputs["discount"][0, 0, 0]) ** -np.arange(len(cohorts.years))[:, None]
    return Gains(cohorts, list(valued), totals, cells, discount)


def by_cohort(point: Gains, drawn: Gains | None, sexes: tuple[str, ...]) -> pd.DataFrame:
    """The `productivity` table. It uses up `drawn.cells`."""
    cohort, year = np.nonzero(point.cohorts.active)
    columns = with_intervals(point.cells, None)
    if drawn:
        ends = np.array([interval(draws) for draws in drawn.cells["total"]])
        columns |= {"total_low": ends[:, 0], "total_high": ends[:, 1]}
    table = keyed({"valuation": point.valuations, "sex": sexes, "cell": range(len(year))}, columns)
    cell = table.pop("cell").to_numpy()
    table.insert(1, "birth_year", point.cohorts.birth_years[cohort[cell]])
    table.insert(3, "year", point.cohorts.years[0] + year[cell])
    return table


def in_total(point: Gains, drawn: Gains | None) -> pd.DataFrame:
    def summed(gains: Gains) -> Totals:
        found = {name: value.sum(axis=1) for name, value in gains.totals.items()}
        return found | {
            "per_fracture_averted": np.where(
                found["fractures_averted"] != 0, ratio(found["total"], found["fractures_averted"]), np.nan
            )
        }

    return keyed({"valuation": point.valuations}, with_intervals(summed(point), summed(drawn) if drawn else None))
