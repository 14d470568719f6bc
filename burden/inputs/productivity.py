"""The working cohorts, and what each meets along its own diagonal of years and ages."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from burden.forecast.axes import AGE, SITE, YEAR, ZERO, along, select
from burden.forecast.formulas import excess_deaths
from burden.inputs.mortality import background_rates
from burden.inputs.prevention import programme
from burden.inputs.scenario import Scenario
from burden.study.schema import Productivity
from projections import labels
from projections.ages import Array, Band
from projections.messages import suggest
from projections.rates import probability

Index = NDArray[np.intp]
ALL = slice(None)


@dataclass(frozen=True)
class Cohorts:
    """`ages` and `active` are [cohort, year]. A cohort is active from when it enters until it retires."""

    years: range
    birth_years: Index
    ages: Index
    active: NDArray[np.bool_]


@dataclass(frozen=True)
class Workers:
    """Each is [year, sex, cohort, draw], with one place where it does not vary. Rates are per person-year.

    With the years first and the draws last, each step of the model works on memory that lies together.
    """

    size: Array  # on entering
    fracture_rate: Array
    second_fracture_rate: Array
    risk_reduction: Array  # by prevention, over the treated and the untreated
    death_rate: Array
    acute_death: Array  # the probability, from the fracture, in the year after it
    acute_other_death: Array  # and from other causes
    later_death_rate: Array
    disabled_share: Array
    sick_days: Array
    friction_days: Array
    working_days: Array
    employment: Array
    wage_level: Array  # real, relative to the first year
    discount_factor: Array
    income: Array
    tax: Array | None = None
    pension: Array | None = None


@dataclass(frozen=True)
class Diagonal:
    """`values` are [year, age, sex, draw]; `years` and `ages` say where a cohort finds its own, by [year, cohort]."""

    values: Array
    years: Index
    ages: Index

    def part(self, years: slice, cohorts: slice, draws: slice) -> Array:
        """[year, sex, cohort, draw]"""

        def cut(index: Index) -> Index:
            return index[years if len(index) > 1 else ALL, cohorts if index.shape[1] > 1 else ALL][:, None]

        sexes = np.arange(self.values.shape[2])[:, None]
        return self.values[cut(self.years), cut(self.ages), sexes, draws if self.values.shape[-1] > 1 else ALL]


@dataclass(frozen=True)
class Workforce:
    """The fields of `Workers`, which for all cohorts and draws at once would take much memory and time."""

    fields: dict[str, Diagonal]
    all_excess: Diagonal | None  # deaths in the year after a fracture, if background deaths come on top of them

    @property
    def draws(self) -> int:
        return int(max(each.values.shape[-1] for each in (*self.fields.values(), self.all_excess) if each))

    def part(self, years: slice = ALL, cohorts: slice = ALL, draws: slice = ALL) -> Workers:
        found = {name: each.part(years, cohorts, draws) for name, each in self.fields.items()}
        other_death = np.zeros((1, 1, 1, 1))
        if self.all_excess:
            dying = probability(found["death_rate"]) + self.all_excess.part(years, cohorts, draws)
            other_death = np.minimum(dying, 1) - found["acute_death"]
        return Workers(acute_other_death=other_death, **found)


def cohorts_of(scenario: Scenario, work: Productivity, born_after: int = 0) -> Cohorts:
    cells, error = scenario.forecast.cells, scenario.lookup.error
    start = work.start or max(scenario.settings.prevention_start, cells.years[0])
    if start not in cells.years:
        raise error("productivity.start", f"{start} is outside the study's years. Choose one within them.")
    if work.first_age < cells.ages.start or work.retirement_age > cells.ages.stop:
        raise error(
            "productivity",
            f"it needs rates from age {work.first_age} to {work.retirement_age - 1}, but the study covers "
            f"{cells.ages}. Change `first_age` or `retirement_age`.",
        )
    years = range(start, cells.years[-1] + 1)
    youngest = (years[-1] if work.later_entrants else start) - work.first_age
    births = np.arange(max(start - work.retirement_age, born_after) + 1, youngest + 1)
    ages = np.array(years) - births[:, None]
    return Cohorts(years, births, ages, (ages >= work.first_age) & (ages < work.retirement_age))


def workers_in(cohorts: Cohorts, scenario: Scenario, work: Productivity) -> Workforce:
    settings, forecast, cells = scenario.settings, scenario.forecast, scenario.forecast.cells
    assert settings.prevention is not None
    site = next((n for n, name in enumerate(cells.sites) if labels.site_of(name) == labels.site_of(work.site)), None)
    if site is None:
        raise scenario.lookup.error(
            "productivity.site", f"the study has no site '{work.site}'. {suggest(work.site, cells.sites)}"
        )
    working_ages = tuple(Band(age, age) for age in range(work.first_age, work.retirement_age))
    lookup = scenario.lookup.within(sites=(cells.sites[site],), bands=working_ages)
    age = np.clip(cohorts.ages.T, work.first_age, work.retirement_age - 1)  # [year, cohort], as are the next two
    first, last = np.searchsorted(
        [band.start for band in cells.bands], [work.first_age, work.retirement_age - 1], "right"
    )
    starts = [band.start for band in cells.bands[first - 1 : last]]
    working = select(select(forecast, SITE, slice(site, site + 1)), AGE, slice(first - 1, last)).national()
    band = np.searchsorted(starts, age, side="right") - 1
    year = np.array(cohorts.years)[:, None] - cells.years[0]

    def diagonal(array: Array, ages: Index = age - work.first_age, years: Index = year) -> Diagonal:
        first = np.zeros((1, 1), dtype=int)
        by_draw = np.ascontiguousarray(array[:, :, 0].transpose(1, 3, 2, 0))
        return Diagonal(by_draw, years if array.shape[YEAR] > 1 else first, ages if array.shape[AGE] > 1 else first)

    def values(name: str) -> Array:
        return lookup.values(getattr(work, name), f"productivity.{name}")

    if work.death_rate is None:
        death_rate = lookup.banded(background_rates(settings, lookup), "deaths.background")
    else:
        death_rate = values("death_rate")
    all_excess: Diagonal | None
    if work.mortality == "forecast":
        # A year on from the fracture, its deaths are those that the forecast gave it then.
        mortality, before = working.consequences.mortality, np.maximum(age - 1, work.first_age)
        then = np.searchsorted(starts, before, side="right") - 1, np.maximum(year - 1, 0)
        excess = np.minimum(sum(excess_deaths(mortality), ZERO), 1)
        acute_death, all_excess = diagonal(mortality.attributable * excess, *then), diagonal(excess, *then)
        later_death_rate = diagonal(ZERO)
    else:
        acute_death, all_excess = diagonal(probability(values("acute_death_rate"))), None
        later_death_rate = diagonal(values("later_death_rate"))
        if set(settings.deaths.method.values()) != {"none"} and "mortality" not in work.model_fields_set:
            lookup.notices.warn(
                "productivity values deaths by its own rates after a fracture, not by [deaths], so it counts other "
                'deaths than prevention does. Set productivity.mortality to "forecast", or to "rates" if that is meant'
            )
    # By single age: the forecast's own programme spreads a band's targeted share over the whole band.
    prevention = programme(settings.prevention, settings.prevention_start, forecast.people_by_age, lookup)
    entry = cohorts.active.argmax(axis=1)[None]
    elapsed = along(YEAR, cells.years) - cohorts.years[0]
    plain = [
        "second_fracture_rate",
        "disabled_share",
        "sick_days",
        "friction_days",
        "working_days",
        "employment",
        "income",
    ]
    fields = {
        "size": diagonal(forecast.people_by_age, np.take_along_axis(age, entry, 0), year[entry, 0]),
        "fracture_rate": diagonal(working.rates[0] * working.trend, band),
        "risk_reduction": diagonal(prevention.treated * prevention.effect),
        "death_rate": diagonal(death_rate),
        "acute_death": acute_death,
        "later_death_rate": later_death_rate,
        "wage_level": diagonal((1 + lookup.number(work.wage_growth)) ** elapsed),
        "discount_factor": diagonal((1 + lookup.number(work.discount)) ** -elapsed),
    }
    plain += [name for name in ("tax", "pension") if getattr(work, name)]
    return Workforce(fields | {name: diagonal(values(name)) for name in plain}, all_excess)
