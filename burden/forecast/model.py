"""What a forecast is made of. `burden.inputs` builds it; `axes` gives the shape of each array."""

from dataclasses import dataclass, replace

import numpy as np

from burden.forecast.axes import ONE, REGION, Cells
from projections.ages import Array
from projections.rates import ratio


@dataclass(frozen=True, eq=False)
class Mortality:
    """Each list has an array for every year after the fracture in which deaths are raised.

    A site with a case fatality has ratios of 1, and a site with ratios has a case fatality of 0.
    """

    background_rates: list[Array]  # per person-year
    hazard_ratios: list[Array]
    case_fatality: Array
    attributable: Array  # the share of the excess deaths that the fracture causes
    life_expectancy: list[Array]  # the years lost by a death
    discount: Array  # continuous


@dataclass(frozen=True, eq=False)
class Disability:
    short_weight: Array
    short_duration: Array  # years
    long_weight: Array
    lasting_share: Array
    survivors_only: bool
    life_expectancy: Array  # how long lasting disability and yearly costs go on
    discount: Array  # continuous


@dataclass(frozen=True, eq=False)
class Costs:
    """By component."""

    once: dict[str, Array]
    yearly: dict[str, Array]  # for each survivor
    most_years: dict[str, Array]  # for which a yearly cost is paid
    price_growth: Array  # yearly, as is the discount rate
    discount: Array
    years_since_prices: Array
    years_since_base: Array


@dataclass(frozen=True, eq=False)
class Consequences:
    """Everything that the burden of one fracture rests on."""

    mortality: Mortality
    disability: Disability
    costs: Costs
    age_at_fracture: Array
    age_weights: bool


@dataclass(frozen=True, eq=False)
class Programme:
    """The share of fractures averted is `treated` × `effect`."""

    treated: Array  # as a share of the people
    effect: Array
    cost: Array | None  # per person treated a year


@dataclass(frozen=True, eq=False)
class Forecast:
    """fractures = people × rates × trend, and each other measure is fractures × its value per fracture."""

    cells: Cells
    regions: tuple[str, ...]  # empty for a national study
    people: Array  # by region, at mid-year
    people_by_age: Array  # all regions together, by single age
    rates: Array  # by region or for all, per person-year; not by year
    trend: Array  # each year's rates relative to those
    consequences: Consequences
    programme: Programme | None

    def national(self) -> "Forecast":
        """All regions as one. Burden is linear in fractures, so its totals are the sums over regions in every draw."""
        if not self.regions:
            return self
        people = self.people.sum(axis=REGION, keepdims=True)
        if len(self.rates) == 1:
            return replace(self, regions=(), people=people)
        fractures = np.einsum("rdyxa,rdsxa->dysxa", self.people[:, :, :, 0], self.rates[:, :, 0], optimize=True)
        rates = np.where(people[0] > 0, ratio(fractures, people[0]), self.rates.mean(axis=REGION))
        return replace(self, regions=(), people=people, rates=ONE[None], trend=rates * self.trend)

    def national_rates(self) -> Array:
        """Per person-year, whole on every axis but the draw."""
        national = self.national()
        rates = national.rates[0] * national.trend
        return np.broadcast_to(rates, (len(rates), *self.cells.shape))
