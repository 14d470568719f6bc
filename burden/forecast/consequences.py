"""Deaths, DALYs and costs per fracture, as [draw, 1, site, sex, age]. They do not depend on the population."""

from functools import cache

import numpy as np

from burden.forecast import formulas
from burden.forecast.life_tables import remaining
from burden.inputs.lookup import SITE, Lookup, join
from burden.study import bundled
from burden.study.documents import with_streams
from burden.study.schema import Costs, Daly, Deaths, Settings, Weights
from burden.study.values import Limits, Number, Split
from projections import labels
from projections.ages import Array
from projections.messages import listing


def per_fracture(settings: Settings, lookup: Lookup) -> dict[str, Array]:
    sites = [_one_site(settings, lookup.narrowed(site)) for site in lookup.cells.sites]
    return {measure: join([site[measure] for site in sites], SITE) for measure in sites[0]}


def _one_site(settings: Settings, lookup: Lookup) -> dict[str, Array]:
    daly = settings.daly
    ages = np.array([band.midpoint for band in lookup.cells.bands])

    def worth(years: Array, rate: Array, later: int = 0) -> Array:
        """What `years` of life are worth at the fracture, if they begin `later` years after it."""
        then = (
            formulas.age_weighted(years, rate, ages + later) if daly.age_weights else formulas.discounted(years, rate)
        )
        return np.exp(-rate * later) * then

    life = remaining(daly.life_table, "daly.life_table", settings, lookup)
    lasts = life
    if daly.duration_life_table is not None:
        lasts = remaining(daly.duration_life_table, "daly.duration_life_table", settings, lookup)
    rate = lookup.number(daly.discount)
    by_year = _deaths(settings.deaths, lookup)
    deaths = sum(by_year[1:], by_year[0])
    yll = sum((died * worth(life.at(later), rate, later) for later, died in enumerate(by_year)), np.zeros(1))
    survivors = np.maximum(1 - deaths, 0)

    weights = weights_for(daly, lookup.cells.sites[0], lookup)
    assert weights.duration is not None and weights.lasting_share is not None
    yld_rate = lookup.number(daly.yld_discount or daly.discount)
    yld = formulas.yld(
        lookup.values(weights.short, "daly.weights.short"),
        lookup.values(weights.long, "daly.weights.long"),
        lookup.values(weights.lasting_share, "daly.lasting_share")
        * (survivors if daly.lasting_for == "survivors" else 1),
        worth(lookup.values(weights.duration, "daly.duration"), yld_rate),
        worth(lasts.at(), yld_rate),
    )
    costs = _costs(settings.costs, survivors, lasts.at(), lookup) if settings.costs else {}
    nothing = np.zeros((1, 1, 1, 1, 1))
    health = {"fractures": nothing + 1, "deaths": deaths, "yll": yll, "yld": yld, "dalys": yll + yld}
    return health | {"cost": sum(costs.values(), nothing)} | costs


def _deaths(deaths: Deaths, lookup: Lookup) -> list[Array]:
    """Deaths per fracture in each year after it."""
    method = lookup.for_site(deaths.method, lookup.cells.sites[0], "deaths.method")
    if method == "none":
        return [np.zeros((1, 1, 1, 1, 1))]
    attributable = lookup.values(deaths.attributable, "deaths.attributable")
    if method == "case-fatality":
        return [attributable * _case_fatality(deaths, lookup)]
    assert deaths.background is not None and deaths.ratio is not None
    rates = lookup.death_rates(deaths.background, "deaths.background")
    background = [lookup.banded(rates, "deaths.background", later) for later in range(deaths.years)]
    ratios = [lookup.values(deaths.ratio, "deaths.ratio")] * deaths.years
    if deaths.later_ratio is not None and deaths.years > 1:
        ratios[1:] = [lookup.values(deaths.later_ratio, "deaths.later_ratio")] * (deaths.years - 1)
    elif deaths.later_ratio is not None:
        lookup.notices.warn("deaths.later_ratio has no effect, because deaths.years is 1")
    return [attributable * died for died in formulas.excess_deaths(background, ratios)]


def _case_fatality(deaths: Deaths, lookup: Lookup) -> Array:
    assert deaths.case_fatality is not None
    singles = lookup.singles(deaths.case_fatality, "deaths.case_fatality")
    values = lookup.banded(singles, "deaths.case_fatality")
    if lookup.sampler.draws:
        return values if deaths.allow_above_one else np.minimum(values, 1)
    cells = lookup.cells
    for sex, by_age in zip(
        cells.sexes, np.broadcast_to(values[0, 0, 0], (len(cells.sexes), len(cells.bands))), strict=True
    ):
        if above := [band for band, value in zip(cells.bands, by_age, strict=True) if value > 1]:
            ages = above[0]._replace(end=above[-1].end)
            text = f"a case fatality of {by_age.max():.2f} for {sex}, age {ages}, means more deaths than fractures"
            if not deaths.allow_above_one:
                raise lookup.error("deaths.case_fatality", f"{text}. Correct it, or set deaths.allow_above_one = true.")
            lookup.notices.warn(f"{text}; it is used as given, because the study allows it")
    return values


@cache
def _published_weights(name: str, site: str) -> Weights | None:
    published = bundled.reference("weights")[name]
    if site not in published:
        return None
    return Weights.model_validate(with_streams(published[site], f"weights.{name}.{site}"))


def weights_for(daly: Daly, site: str, lookup: Lookup) -> Weights:
    """A site's weights, with their duration and lasting share filled in."""
    chosen = lookup.for_site(daly.weights, site, "daly.weights")
    weights = _published_weights(chosen, labels.site_of(site)) if isinstance(chosen, str) else chosen
    if weights is None:
        raise lookup.error(
            "daly.weights",
            f"the {chosen} weights are for {listing(bundled.reference('weights')[str(chosen)])}, not for '{site}'. "
            "Give "
            f'them by site, as in {{ hip = "gbd", "{site}" = {{ short = 0.1, long = 0.0, duration = 0.25 }} }}.',
        )
    filled = {"duration": weights.duration, "lasting_share": weights.lasting_share}
    if not isinstance(chosen, str):
        filled["lasting_share"] = weights.lasting_share or Number(1, Limits(0, 1))
    for name, own in filled.items():
        given = getattr(daly, name)
        if isinstance(given, Split) and given.axis == "site":  # sites that it leaves out keep the weights' own
            given = lookup.for_site({"default": False} | given.parts, site, f"daly.{name}")
        filled[name] = given or own
        if filled[name] is None:
            raise lookup.error(
                f"daly.{name}", f"the weights for '{site}' come without it. Add {name} = {{ \"{site}\" = ... }}."
            )
    return weights.model_copy(update=filled)


def _costs(costs: Costs, survivors: Array, remaining_years: Array, lookup: Lookup) -> dict[str, Array]:
    for name in set(lookup.cells.all_sites) & {*costs.per_fracture, *costs.yearly}:
        raise lookup.error(
            "costs", f"'{name}' is a site, but stands as a component that every fracture costs. Put it inside one."
        )
    found = {
        f"cost_{name}": lookup.values(cost, f"costs.per_fracture.{name}") for name, cost in costs.per_fracture.items()
    }
    rate = np.log1p(lookup.number(costs.discount)) - np.log1p(lookup.number(costs.price_growth))
    for name, yearly in costs.yearly.items():
        key = f"costs.yearly.{name}"
        years = (
            remaining_years
            if yearly.years is None
            else np.minimum(remaining_years, lookup.values(yearly.years, f"{key}.years"))
        )
        each_year = lookup.values(yearly.cost, f"{key}.cost") * lookup.values(yearly.share, f"{key}.share")
        found[f"cost_{name}"] = each_year * survivors * formulas.discounted(years, rate)
    return found


def prices(settings: Settings, lookup: Lookup) -> tuple[Array, Array]:
    """Real price growth and the discount factor in each year, both 1 in the base year."""
    if settings.costs is None:
        return np.ones((1, 1, 1, 1, 1)), np.ones((1, 1, 1, 1, 1))
    elapsed = (np.array(lookup.cells.years) - (settings.costs.base_year or settings.years[0])).reshape(-1, 1, 1, 1)
    return (1 + lookup.number(settings.costs.price_growth)) ** elapsed, (
        1 + lookup.number(settings.costs.discount)
    ) ** -elapsed
