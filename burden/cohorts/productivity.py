"""The work that prevention saves: every cohort through the seven states, with and without it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from burden.cohorts.seven_states import ACUTE, FRACTURE_DEATH, POST, Chances, follow, from_rates
from burden.forecast.sums import Totals
from burden.inputs.productivity import ALL, Cohorts, Workers, Workforce
from projections.ages import Array

PARTS = ("sick_leave", "disability", "death")
AT_ONCE = 2500  # cohorts × draws
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Gains:
    """Discounted gains. `totals` are [valuation, year, draw], and `cells` [valuation, sex, cohort and year, draw]."""

    cohorts: Cohorts
    valuations: list[str]
    totals: Totals
    cells: Totals
    discount_factor: Array  # [year, draw]


def _each(workers: Workers, change: Callable[[Array], Array]) -> Workers:
    return replace(workers, **{name: change(value) for name, value in vars(workers).items() if value is not None})


def follow_arms(workers: Workers, active: Mask) -> dict[str, Array]:
    """Each state's count without and with prevention, at the start of each year: [year, arm, sex, cohort, draw]."""
    workers = _each(workers, lambda value: value[:, None])
    at_risk = active.T[:, None, None, :, None]
    risk_left = 1 - np.array([0, 1]).reshape(2, 1, 1, 1) * workers.risk_reduction
    chances = from_rates(
        workers.fracture_rate * at_risk * risk_left,
        workers.second_fracture_rate * risk_left,
        workers.death_rate * at_risk,
        workers.later_death_rate,
        workers.acute_death,
        workers.acute_other_death,
    )
    by_cycle = Chances(**{name: np.moveaxis(chance, 0, -1) for name, chance in vars(chances).items()})
    trace = follow(workers.size[0], by_cycle, np.arange(active.shape[1]))
    return {state: np.moveaxis(count, -1, 0) for state, count in trace.occupancy.items()}


def _valued(workers: Workers, active: Mask, only_human_capital: bool) -> tuple[Totals, dict[str, list[Array]]]:
    """Fractures and deaths averted, and each valuation's three PARTS: [cohort and year, sex, draw]."""
    counts = follow_arms(workers, active)
    cohort, year = np.nonzero(active)

    def in_cells(value: Array) -> Array:
        if len(value) == value.shape[2] == 1:
            return value[:, :, 0]
        return value[year * (len(value) > 1), :, cohort * (value.shape[2] > 1)]

    def averted(*states: str, at_end: bool = True) -> Array:
        first, *others = (counts[state][:, 0] - counts[state][:, 1] for state in states)
        return np.asarray(sum(others, first)[year + at_end, :, cohort])

    workers = _each(workers, in_cells)
    fractures, dead = averted(*ACUTE), averted(FRACTURE_DEATH)
    disabled = averted(*POST) * workers.disabled_share
    present_value = workers.employment * workers.wage_level * workers.discount_factor
    income = present_value * workers.income
    daily_income = income / workers.working_days
    sick_leave = fractures * (daily_income * workers.sick_days)
    parts = {"human-capital": [sick_leave, disabled * income, dead * income]}
    if only_human_capital:
        return {}, parts
    if workers.tax is not None and workers.pension is not None:
        tax = income * workers.tax
        parts["public-budget"] = [sick_leave, disabled * (tax + present_value * workers.pension), dead * tax]
    # Friction: an absence costs only until the worker is replaced, and sick leave is the start of that time.
    last_year, deaths = averted(*ACUTE, at_end=False), dead - averted(FRACTURE_DEATH, at_end=False)
    died_acute, survived = (
        last_year * workers.acute_death,
        last_year * (1 - workers.acute_death - workers.acute_other_death),
    )
    rest = daily_income * np.maximum(workers.friction_days - workers.sick_days, 0)
    parts["friction"] = [
        fractures * (daily_income * np.minimum(workers.sick_days, workers.friction_days)),
        survived * workers.disabled_share * rest,
        died_acute * rest
        + (deaths - died_acute) * (1 - workers.disabled_share) * (daily_income * workers.friction_days),
    ]
    return {"fractures_averted": fractures, "deaths_averted": deaths}, parts


def _blocks(cohorts: Cohorts, draws: int) -> Iterator[tuple[slice, slice, slice]]:
    """Some cohorts, the years in which any of them works, and some draws: few enough to stay in the CPU's cache."""
    step = max(AT_ONCE // draws, 1)
    for first in range(0, len(cohorts.birth_years), step):
        years = np.flatnonzero(cohorts.active[first : first + step].any(axis=0))
        for draw in range(0, draws, AT_ONCE):
            yield slice(first, first + step), slice(years[0], years[-1] + 1), slice(draw, draw + AT_ONCE)


def gains(cohorts: Cohorts, workforce: Workforce, only_human_capital: bool = False) -> Gains:
    draws_in_all = workforce.draws
    _, year = np.nonzero(cohorts.active)
    first_cell = np.append(0, cohorts.active.sum(axis=1).cumsum())
    totals: Totals = {}
    cells: Totals = {}
    for some, years, draws in _blocks(cohorts, draws_in_all):
        block = workforce.part(years, some, draws)
        averted, valued = _valued(block, cohorts.active[some, years], only_human_capital)
        own = slice(first_cell[some.start], first_cell[min(some.stop, len(cohorts.birth_years))])
        in_year = 1.0 * (np.arange(len(cohorts.years))[:, None] == year[own])
        for place, parts in enumerate(valued.values()):
            found = averted | dict(zip(PARTS, parts, strict=True)) | {"total": sum(parts[1:], parts[0])}
            for name, value in found.items():
                if name not in totals:
                    totals[name] = np.zeros((len(valued), len(cohorts.years), draws_in_all))
                    if (
                        draws_in_all == 1 or name == "total"
                    ):  # the parts' draws in every cell would take too much memory
                        cells[name] = np.empty((len(valued), value.shape[1], len(year), draws_in_all))
                totals[name][place, :, draws] += in_year @ value.sum(axis=1)
                if name in cells:
                    cells[name][place, :, own, draws] = value.swapaxes(0, 1)
    discount_factor = workforce.fields["discount_factor"].part(ALL, ALL, ALL)
    return Gains(cohorts, list(valued), totals, cells, discount_factor[:, 0, 0])
