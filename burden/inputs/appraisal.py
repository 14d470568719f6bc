"""What a fracture and a year of life are worth, to policies and to a study's cohort."""

from dataclasses import dataclass, replace

import numpy as np

from burden.forecast.axes import AGE, ONE, SEX, SITE, YEAR, ZERO, along, join, select
from burden.forecast.formulas import excess_deaths, per_fracture
from burden.forecast.model import Consequences
from burden.inputs.drugs import paid_by
from burden.inputs.histories import for_a_person, singles
from burden.inputs.lookup import Lookup
from burden.inputs.scenario import Scenario
from burden.study import bundled
from burden.study.schedules import OUTCOMES, discount_rate, last_change
from burden.study.schema import Settings
from burden.study.values import Varying
from projections import labels
from projections.ages import AGES, TOP, Array
from projections.messages import suggest

YEARS_PAST_THE_TOP = 15  # for which a yearly cost may still be paid


@dataclass(frozen=True, eq=False)
class YearlyCost:
    """By band."""

    payer: str
    cost: Array  # for each fracture
    years: Array


@dataclass(frozen=True, eq=False)
class Work:
    """Human capital, in the currency of the costs."""

    earnings: Array  # a year, for a person of that sex and age
    sick_leave: Array  # in years, for each fracture
    disabled_share: Array
    wage_level: Array


@dataclass(frozen=True, eq=False)
class Values:
    """Arrays have the forecast's axes, by single age. The last three run through all the years that are followed."""

    per_fracture: dict[str, Array]  # by band: deaths, DALYs, bed-days, and what each payer pays at once
    yearly_costs: list[YearlyCost]
    utility: Array
    first_year_loss: Array  # as a share of it
    later_loss: Array
    work: Work | None
    price_level: Array
    cost_discount_factor: Array
    health_discount_factor: Array


def discount_rates(discount: Varying, outcome: str, years: int, lookup: Lookup) -> Array:
    """The rate during each year, from the first."""
    rates = [lookup.number(discount_rate(discount, outcome, year + 1)) for year in range(last_change(discount))]
    return join(rates, YEAR).take(np.arange(years), axis=YEAR, mode="clip")


def discount_factors(discount: Varying, outcome: str, years: int, lookup: Lookup) -> Array:
    """The value at the start of what comes 0, 1, 2 … years after it."""
    yearly = 1 + discount_rates(discount, outcome, years, lookup)
    return yearly / np.cumprod(yearly, axis=YEAR)


def discount_of(settings: Settings) -> Varying:
    if settings.appraisal and settings.appraisal.discount:
        return settings.appraisal.discount
    stated = settings.costs is not None and "discount" in settings.costs.model_fields_set
    return settings.costs.discount if settings.costs and stated else settings.daly.discount


def _utility(given: Varying | None, lookup: Lookup) -> Array:
    if given is not None:
        return for_a_person(given, "appraisal.utility", lookup)
    norm = bundled.reference("appraisal")["norm"]
    lookup.notices.note(f"appraisal.utility: quality of life by sex and age is that of {norm['source']}")
    male = along(SEX, [{"female": 0, "male": 1}.get(sex, 0.5) for sex in lookup.cells.sexes])
    age = along(AGE, AGES + 0.5)
    return np.asarray(norm["intercept"] + norm["male"] * male + norm["age"] * age + norm["age_squared"] * age**2)


def _work(scenario: Scenario, elapsed: Array) -> Work | None:
    settings, lookup = scenario.settings, scenario.lookup
    if (work := settings.productivity) is None:
        return None
    if work.currency != settings.currency and work.exchange_rate is None:
        lookup.notices.warn(
            f"productivity is in {work.currency}, which is not the currency of [costs], so policies are ranked "
            "without it. Set productivity.exchange_rate"
        )
        return None
    exchange = lookup.number(work.exchange_rate) if work.exchange_rate and work.currency != settings.currency else ONE
    at_site = along(SITE, [labels.site_of(site) == labels.site_of(work.site) for site in lookup.cells.sites])
    if not at_site.any():
        cure = suggest(work.site, lookup.cells.sites)
        raise lookup.error("productivity.site", f"the study has no site '{work.site}'. {cure}")
    working, lookup = (AGES >= work.first_age) & (AGES < work.retirement_age), lookup.narrowed(work.site)

    def values(name: str) -> Array:
        return singles(getattr(work, name), f"productivity.{name}", lookup, working)

    return Work(
        working * values("employment") * values("income") / exchange,
        at_site * values("sick_days") / values("working_days"),
        at_site * values("disabled_share"),
        (1 + lookup.number(work.wage_growth)) ** elapsed,
    )


def _discounted_dalys(of: Consequences, rate: Array) -> Array:
    """Per fracture, with the years after it discounted at this yearly rate in place of the study's own."""
    continuous = np.log1p(rate)
    mortality, disability = replace(of.mortality, discount=continuous), replace(of.disability, discount=continuous)
    return per_fracture(replace(of, mortality=mortality, disability=disability))["dalys"]


def values_of(scenario: Scenario, base_year: int) -> Values:
    """Discounted to `base_year`."""
    settings, lookup, of = scenario.settings, scenario.lookup, scenario.forecast.consequences
    appraisal, cells, costs = settings.appraisal, scenario.forecast.cells, of.costs
    assert appraisal is not None
    elapsed = np.arange(len(cells.years) + TOP - cells.ages.start + YEARS_PAST_THE_TOP)
    discount, since_base = discount_of(settings), np.maximum(elapsed + cells.years[0] - base_year, 0)
    cost_factor, health_factor = (
        discount_factors(discount, outcome, len(elapsed), lookup)[:, since_base] for outcome in OUTCOMES
    )
    health_rate = discount_rates(discount, "qalys", len(elapsed), lookup)[:, since_base[: len(cells.years)]]
    if appraisal.discount is None:
        rate, section = discount_rate(discount, "costs", 1), "daly" if discount is settings.daly.discount else "costs"
        if rate.value:
            lookup.notices.note(f"appraisal.discount: costs and QALYs take the {100 * rate.value:g}% of [{section}]")
        else:
            lookup.notices.warn(
                "appraisal.discount: it is not set, so costs and QALYs are not discounted. Give your country's rate"
            )

    if not (costs.once or costs.yearly):
        lookup.notices.warn(
            "costs: it has no cost of a fracture, so preventing one saves nothing, and net costs are too high. Add "
            "`per_fracture`"
        )

    burden = per_fracture(of)
    each = {
        "deaths": burden["deaths"],
        "dalys": burden["dalys"],
        "discounted_dalys": _discounted_dalys(of, health_rate),
    }
    each["hip_fractures"] = along(SITE, [labels.site_of(site) == "hip" for site in cells.sites])
    if appraisal.bed_days is not None:
        each["bed_days"] = lookup.values(appraisal.bed_days, "appraisal.bed_days")
    payers = settings.costs.payers if settings.costs else {}
    for name, cost in costs.once.items():
        each[paid_by(payers.get(name))] = each.get(paid_by(payers.get(name)), ZERO) + cost
    survivors = np.maximum(1 - sum(excess_deaths(of.mortality)), 0)
    years_since_prices = select(costs.years_since_prices, YEAR, slice(1)) + along(YEAR, elapsed)
    return Values(
        per_fracture=each,
        yearly_costs=[
            YearlyCost(
                paid_by(payers.get(name)),
                cost * survivors,
                np.minimum(of.disability.life_expectancy, costs.most_years[name]),
            )
            for name, cost in costs.yearly.items()
        ],
        utility=_utility(appraisal.utility, lookup),
        first_year_loss=1 - singles(appraisal.first_year_utility, "appraisal.first_year_utility", lookup),
        later_loss=1 - singles(appraisal.later_utility, "appraisal.later_utility", lookup),
        work=_work(scenario, along(YEAR, elapsed)),
        price_level=(1 + costs.price_growth) ** years_since_prices,
        cost_discount_factor=cost_factor,
        health_discount_factor=health_factor,
    )
