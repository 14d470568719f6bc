"""The years that people live and the fractures that they have, as health and money in each year."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from burden.cohorts.histories import Year, at
from burden.forecast.axes import YEAR
from burden.inputs.appraisal import Values
from burden.inputs.histories import Risks
from projections.ages import Array

Series = dict[str, Array]  # each [draw, year]


@dataclass(frozen=True, eq=False)
class Lived:
    """In one year: an arm's, or the difference between two. Arrays are [site,] draw, sex, age."""

    year: int
    ages: slice
    people: Array
    fractures: Array
    lost: Array  # for good, to earlier fractures: each of `Valuation.lasting`
    felt: Array  # the fractures, as each of those feels them

    @classmethod
    def of(cls, year: int, lived: Year) -> "Lived":
        assert lived.counts.losses is not None and lived.felt is not None
        return cls(year, lived.counts.ages, lived.alive, lived.fractures, lived.counts.losses.sum(axis=1), lived.felt)

    def less(self, other: "Lived") -> "Lived":
        return Lived(
            self.year,
            self.ages,
            self.people - other.people,
            self.fractures - other.fractures,
            self.lost - other.lost,
            self.felt - other.felt,
        )


def total(counts: Array, value: Array) -> Array:
    """The sum of their product for each draw. `value` is [site, draw, sex, age], and `counts` may lack the site."""
    return np.asarray(np.einsum("sdxa,sdxa->d", counts if counts.ndim == 4 else counts[None], value))


class Valuation:
    def __init__(self, risks: Risks, values: Values) -> None:
        self.values, self.years = values, values.cost_discount_factor.shape[YEAR]
        self.per_fracture = {name: risks.by_age(value) for name, value in values.per_fracture.items()}
        self.yearly = [(each.payer, risks.by_age(each.cost), risks.by_age(each.years)) for each in values.yearly_costs]
        survival = np.maximum(1 - risks.death - risks.by_age(risks.excess_deaths[0]), 0)
        # A fracture comes at mid-year, so its first year takes up half of the next, before the later loss begins.
        self.first_loss = values.utility * (values.first_year_loss * (1 + survival) - values.later_loss * survival) / 2
        self.lasting = [values.later_loss, *([values.work.disabled_share] if values.work else [])]

    def of(self, lived: Iterable[Lived], draws: int) -> Series:
        """Undiscounted, at stated prices."""
        series: Series = defaultdict(lambda: np.zeros((draws, self.years)))
        values, work = self.values, self.values.work
        for each in lived:
            year, ages, people, fractures = each.year, each.ages, each.people, each.fractures
            series["life_years"][:, year] = people.sum(axis=(1, 2))
            by_site = fractures.sum(axis=(2, 3))
            for site, count in enumerate(by_site):
                series[f"fractures {site}"][:, year] = count
            for name, value in self.per_fracture.items():
                own = at(value, year, ages)
                same = own.shape[2:] == (1, 1)
                series[name][:, year] += (by_site * own[..., 0, 0]).sum(axis=0) if same else total(fractures, own)
            for payer, cost, years in self.yearly:
                due = fractures * at(cost, year, ages)
                series[payer][:, year:] += _paid(due, at(years, year, ages), self.years - year)
            quality = total(people - each.lost[0], at(values.utility, year, ages))
            series["qalys"][:, year] = quality - total(each.felt[0], at(self.first_loss, year, ages))
            if work and (earnings := at(work.earnings, year, ages)).any():
                absent = each.lost[1] + (each.felt[1] * at(work.sick_leave, year, ages)).sum(axis=0)
                series["productivity"][:, year] = total(people - absent, earnings)
        return dict(series)


def _paid(cost: Array, years: Array, length: int) -> Array:
    """[draw, year from now], for a cost that is paid yearly for so many years, the last of them in part."""
    draws = cost.shape[1]
    if len(years) == 1:
        cost = cost.sum(axis=0, keepdims=True)
    years = np.minimum(years, length - 1)
    whole = years.astype(np.intp)
    last = np.broadcast_to(whole + length * np.arange(draws).reshape(-1, 1, 1), cost.shape).ravel()
    ending, paid = (
        np.bincount(last, each.ravel(), draws * length).reshape(draws, length)
        for each in (cost, cost * (years - whole))
    )
    paid[:, :-1] += np.cumsum(ending[:, :0:-1], axis=1)[:, ::-1]
    return np.asarray(paid, dtype=float)
