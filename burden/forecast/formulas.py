"""What one fracture costs in life, health and money. docs/methods.md gives the same formulas under the same names."""

import numpy as np

from burden.forecast.axes import ONE, ZERO
from burden.forecast.model import Consequences, Costs, Mortality
from projections.ages import Array

AGE_WEIGHT, AGE_DECAY = 0.1658, 0.04  # C and beta of the 1990 age weights (Murray 1994)
MEASURES = ("fractures", "deaths", "yll", "yld", "dalys", "cost")


def present_value(years: Array, rate: Array) -> Array:
    """D(t) = (1 − e^(−rt)) / r: the present value of `years` years, at a continuous rate."""
    return np.where(rate == 0, years, -np.expm1(-rate * years) / np.where(rate == 0, 1, rate))


def age_weighted_value(years: Array, rate: Array, age: Array) -> Array:
    """The present value at `age` of the next `years` years, each weighted by C·x·e^(−βx) at its age x."""
    k = rate + AGE_DECAY
    integral: Array = (1 + k * age - np.exp(-k * years) * (1 + k * (age + years))) / k**2
    return AGE_WEIGHT * np.exp(-AGE_DECAY * age) * integral


def healthy_years(years: Array, rate: Array, of: Consequences, later: int = 0) -> Array:
    """The value at the fracture of `years` years of life that begin `later` years after it."""
    value = (
        age_weighted_value(years, rate, of.age_at_fracture + later) if of.age_weights else present_value(years, rate)
    )
    return np.exp(-rate * later) * value


def excess_deaths(mortality: Mortality) -> list[Array]:
    """Deaths per fracture beyond those of the background, in each year after it."""
    alive = ONE
    deaths: list[Array] = []
    for background_rate, hazard_ratio in zip(mortality.background_rates, mortality.hazard_ratios, strict=True):
        survival = np.exp(-background_rate * hazard_ratio)
        excess = np.exp(-background_rate) - survival
        deaths.append(alive * excess if deaths else excess + mortality.case_fatality)
        alive = survival if alive is ONE else alive * survival
    return deaths


def years_of_life_lost(deaths: list[Array], of: Consequences) -> Array:
    """YLL per fracture, from its deaths in each year after it."""
    mortality = of.mortality
    lost = [
        died * healthy_years(mortality.life_expectancy[later], mortality.discount, of, later)
        for later, died in enumerate(deaths)
    ]
    return sum(lost[1:], lost[0])


def years_lived_with_disability(survivors: Array, of: Consequences) -> Array:
    """YLD per fracture: the short term for everyone, and the rest of life for some."""
    disability = of.disability
    short_years = healthy_years(disability.short_duration, disability.discount, of)
    long_years = np.maximum(healthy_years(disability.life_expectancy, disability.discount, of) - short_years, 0)
    lasting = disability.long_weight * disability.lasting_share * long_years
    return disability.short_weight * short_years + (lasting * survivors if disability.survivors_only else lasting)


def price_level(costs: Costs) -> Array:
    """Each year's real prices, relative to the stated ones."""
    return (1 + costs.price_growth) ** costs.years_since_prices if costs.price_growth.any() else ONE


def discount_factor(costs: Costs) -> Array:
    """The value in the base year of money spent in each year."""
    return (1 + costs.discount) ** -costs.years_since_base if costs.discount.any() else ONE


def cost_components(survivors: Array, of: Consequences) -> dict[str, Array]:
    """Each cost per fracture, with its later years: at the prices of its year, discounted to the base year."""
    costs = of.costs
    components = dict(costs.once)
    net_rate = np.log1p(costs.discount) - np.log1p(costs.price_growth)
    for name, yearly in costs.yearly.items():
        years = np.minimum(of.disability.life_expectancy, costs.most_years[name])
        components[name] = yearly * survivors * present_value(years, net_rate)
    price = price_level(costs) * discount_factor(costs)
    return {f"cost_{name}": cost * price for name, cost in components.items()}


def per_fracture(of: Consequences) -> dict[str, Array]:
    """Each of MEASURES, and each component of the cost."""
    excess = excess_deaths(of.mortality)
    deaths = [of.mortality.attributable * died for died in excess]
    survivors = np.maximum(1 - sum(excess[1:], excess[0]), 0)  # whatever the fracture's share of the blame
    yll, yld = years_of_life_lost(deaths, of), years_lived_with_disability(survivors, of)
    costs = cost_components(survivors, of)
    values = [ONE, sum(deaths[1:], deaths[0]), yll, yld, yll + yld, sum(costs.values(), ZERO)]
    return dict(zip(MEASURES, values, strict=True)) | costs
