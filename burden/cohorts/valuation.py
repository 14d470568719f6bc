"""The years that people live and the fractures that they have, as health and money in each year."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from burden.cohorts.histories import Counts, at, over_sites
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


def total(counts: Array, value: Array) -> Array:
    """The sum of their product for each draw. `value` is [site, draw, sex, age], and `counts` may lack the site."""
    return np.asarray(np.einsum("sdxa,sdxa->d", counts if counts.ndim == 4 else counts[None], value))


class Valuation:
    def __init__(self, risks: Risks, values: Values) -> None:
        self.values, self.years = values, values.cost_discount_factor.shape[YEAR]
        self.per_fracture = {name: risks.by_age(value) for name, value in values.per_fracture.items()}
        self.yearly = [(each.payer, risks.by_age(each.cost), risks.by_age(each.years)) for each in values.yearly_costs]
        self.survival = 1 - risks.death
        excess = [risks.by_age(each) for each in risks.excess_deaths]
        first_year, for_good = (np.maximum(self.survival - died, 0) for died in (excess[0], sum(excess)))
        # A fracture comes at mid-year, so its first year takes up half of the next, before the later loss begins.
        self.lasting = [values.later_loss * for_good]
        self.first_loss = values.utility * (values.first_year_loss * (1 + first_year) - self.lasting[0]) / 2
        self.lasting += [values.work.disabled_share * for_good] if values.work else []

    def of(self, lived: Iterable[Lived], draws: int, earlier_loss: Array | float = 0) -> Series:
        """Undiscounted, at stated prices. `earlier_loss` is what fractures before the start take of quality of life."""
        series: Series = defaultdict(lambda: np.zeros((draws, self.years)))
        values, work = self.values, self.values.work
        carried = None  # the lasting loss of quality, and the people who are disabled
        for each in lived:
            year, ages, people, fractures = each.year, each.ages, each.people, each.fractures
            if carried is None:
                lasting = np.zeros((len(self.lasting), *people.shape))
                lasting[0] = earlier_loss
            else:
                lasting = carried.from_age(ages.start).people[..., : people.shape[-1]]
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
            quality = total(people - lasting[0], at(values.utility, year, ages))
            series["qalys"][:, year] = quality - total(fractures, at(self.first_loss, year, ages))
            if work and (earnings := at(work.earnings, year, ages)).any():
                absent = lasting[1] + (fractures * at(work.sick_leave, year, ages)).sum(axis=0)
                series["productivity"][:, year] = total(people - absent, earnings)
            added = [over_sites(fractures, at(share, year, ages)) for share in self.lasting]
            carried = Counts(ages.start + 1, lasting * at(self.survival, year, ages) + added)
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
    return paid
