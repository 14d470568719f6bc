"""What the burden of one fracture rests on, as arrays: deaths, disability and costs."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from burden.forecast import model
from burden.forecast.axes import AGE, ONE, SITE, YEAR, ZERO, along, join
from burden.inputs.life_tables import life_expectancy
from burden.inputs.lookup import Lookup
from burden.inputs.mortality import DeathRates, death_rates
from burden.study import bundled
from burden.study.documents import with_streams
from burden.study.schema import Costs, Daly, Deaths, Weights
from burden.study.values import Limits, Number, Split, Tabled, Varying
from projections import labels
from projections.ages import Array
from projections.messages import listing


def consequences(
    deaths: Deaths, background: DeathRates | None, daly: Daly, costs: Costs | None, lookup: Lookup
) -> model.Consequences:
    mortality = _mortality(deaths, background, daly, lookup)
    lasting = mortality.life_expectancy[0]
    if daly.duration_life_table is not None:
        lasting = life_expectancy(daly.duration_life_table, "daly.duration_life_table", background, lookup)
    return model.Consequences(
        mortality,
        _disability(daly, lasting, lookup),
        _costs(costs, lookup),
        along(AGE, [band.midpoint for band in lookup.cells.bands]),
        daly.age_weights,
    )


def methods_of(deaths: Deaths, lookup: Lookup) -> dict[str, str]:
    return {site: lookup.for_site(deaths.method, site, "deaths.method") for site in lookup.cells.sites}


def _names_sites(value: Varying, lookup: Lookup) -> bool:
    if isinstance(value, Split):
        return value.axis == "site" or all(_names_sites(part, lookup) for part in value.parts.values())
    return isinstance(value, Tabled) and "site" in lookup.sources.table(value.table).frame


def warn_of_one_value_for_several_sites(deaths: Deaths, daly: Daly, costs: Costs | None, lookup: Lookup) -> None:
    """What was written for the hip would else pass unseen to a site that is added later."""
    sites, methods = lookup.cells.sites, methods_of(deaths, lookup)
    shared: dict[str, tuple[Varying | None, Sequence[str]]] = {}
    for name, method in {"ratio": "hazard-ratio", "case_fatality": "case-fatality"}.items():
        shared[f"deaths.{name}"] = getattr(deaths, name), [site for site in sites if methods[site] == method]
    shared["deaths.later_ratio"] = deaths.later_ratio, shared["deaths.ratio"][1] if deaths.years > 1 else []
    shared |= {f"daly.{name}": (getattr(daly, name), sites) for name in ("duration", "lasting_share")}
    if list(daly.weights) == ["default"] and isinstance(own := daly.weights["default"], Weights):
        shared["daly.weights"] = own.short, sites
    if costs:
        shared |= {f"costs.per_fracture.{name}": (cost, sites) for name, cost in costs.per_fracture.items()}
        for name, yearly in costs.yearly.items():
            shared[f"costs.yearly.{name}"] = yearly.cost if _names_sites(yearly.cost, lookup) else yearly.share, sites
    for key, (value, used_by) in shared.items():
        if value is not None and len(used_by) > 1 and not _names_sites(value, lookup):
            first, *others = sorted(used_by, key=lambda site: labels.site_of(site) != "hip")
            lookup.notices.warn(
                f"{key}: the same value is used for {listing(others)} as for {first}, though sites differ widely. Give "
                f'it by site, as in {{ "{first}" = ..., "{others[0]}" = ... }}, or as {{ default = ... }}'
            )


def _mortality(deaths: Deaths, background: DeathRates | None, daly: Daly, lookup: Lookup) -> model.Mortality:
    methods = methods_of(deaths, lookup)
    years, background_rates = 1, [ZERO]
    if "hazard-ratio" in methods.values():
        assert background is not None
        years = deaths.years
        background_rates = [
            lookup.banded(death_rates(background, lookup, later), background.key, later) for later in range(years)
        ]
        if deaths.later_ratio is not None and years == 1:
            lookup.notices.warn("deaths.later_ratio has no effect, because deaths.years is 1")

    def by_site(name: str, otherwise: Array, *used_by: str) -> Array:
        """A setting for the sites whose method uses it."""
        parts = [
            lookup.narrowed(site).values(getattr(deaths, name), f"deaths.{name}") if method in used_by else otherwise
            for site, method in methods.items()
        ]
        return join(parts, SITE)

    ratios = [by_site("ratio", ONE, "hazard-ratio")] * years
    if deaths.later_ratio is not None and years > 1:
        ratios[1:] = [by_site("later_ratio", ONE, "hazard-ratio")] * (years - 1)
    case_fatality = [
        _case_fatality(deaths, lookup.narrowed(site)) if method == "case-fatality" else ZERO
        for site, method in methods.items()
    ]
    return model.Mortality(
        background_rates,
        ratios,
        join(case_fatality, SITE),
        by_site("attributable", ONE, "hazard-ratio", "case-fatality"),
        [life_expectancy(daly.life_table, "daly.life_table", background, lookup, later) for later in range(years)],
        lookup.number(daly.discount),
    )


def _case_fatality(deaths: Deaths, lookup: Lookup) -> Array:
    assert deaths.case_fatality is not None
    values = lookup.values(deaths.case_fatality, "deaths.case_fatality")
    if len(values) > 1:
        return values if deaths.allow_above_one else np.minimum(values, 1)
    cells = lookup.cells
    for sex, by_age in zip(
        cells.sexes, np.broadcast_to(values[0, :, 0].max(axis=0), (len(cells.sexes), len(cells.bands))), strict=True
    ):
        if above := [band for band, value in zip(cells.bands, by_age, strict=True) if value > 1]:
            ages = above[0]._replace(end=above[-1].end)
            text = f"a case fatality of {by_age.max():.2f} for {sex}, age {ages}, means more deaths than fractures"
            if not deaths.allow_above_one:
                raise lookup.error("deaths.case_fatality", f"{text}. Correct it, or set deaths.allow_above_one = true.")
            lookup.notices.warn(f"{text}; it is used as given, because the study allows it")
    return values


def _disability(daly: Daly, life_expectancy: Array, lookup: Lookup) -> model.Disability:
    weights = {site: weights_for(daly, site, lookup) for site in lookup.cells.sites}

    def by_site(name: str, key: str) -> Array:
        return join([lookup.narrowed(site).values(getattr(own, name), key) for site, own in weights.items()], SITE)

    return model.Disability(
        by_site("short", "daly.weights.short"),
        by_site("duration", "daly.duration"),
        by_site("long", "daly.weights.long"),
        by_site("lasting_share", "daly.lasting_share"),
        daly.lasting_for == "survivors",
        life_expectancy,
        lookup.number(daly.yld_discount or daly.discount),
    )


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


def _costs(costs: Costs | None, lookup: Lookup) -> model.Costs:
    if costs is None:
        return model.Costs({}, {}, {}, ZERO, ZERO, ZERO, ZERO)
    for name in set(lookup.cells.all_sites) & {*costs.per_fracture, *costs.yearly}:
        raise lookup.error(
            "costs", f"'{name}' is a site, but stands as a component that every fracture costs. Put it inside one."
        )
    once = {name: lookup.values(cost, f"costs.per_fracture.{name}") for name, cost in costs.per_fracture.items()}
    yearly, most_years = {}, {}
    for name, own in costs.yearly.items():
        key = f"costs.yearly.{name}"
        yearly[name] = lookup.values(own.cost, f"{key}.cost") * lookup.values(own.share, f"{key}.share")
        most_years[name] = ONE * np.inf if own.years is None else lookup.values(own.years, f"{key}.years")
    years, base_year = along(YEAR, lookup.cells.years), costs.base_year or lookup.cells.years[0]
    return model.Costs(
        once,
        yearly,
        most_years,
        lookup.number(costs.price_growth),
        lookup.number(costs.discount),
        years - (costs.price_year or base_year),
        years - base_year,
    )
