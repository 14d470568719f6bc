"""Imputed sites: their rates from the hip's, and their own deaths, disability and costs.

What a study says without naming a site was written for the sites that it has rates for. So an imputed site takes its
own default, unless the setting names it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import TypeVar

import numpy as np

from burden.forecast.axes import ONE, SEX, SITE, join, select
from burden.forecast.model import Consequences
from burden.inputs.lookup import Lookup
from burden.inputs.sources import Sources
from burden.study import bundled
from burden.study.documents import with_streams
from burden.study.schema import Costs, Daly, Deaths, FittedTrend, Settings
from burden.study.sites import Impute
from burden.study.values import Limits, Number, Split, Tabled, Varying, parse_varying
from projections.ages import AGES, TOP, Array, Band, between, describe, split, spread
from projections.labels import site_of
from projections.messages import InputError, listing
from projections.rates import ratio
from projections.tables import Table

T = TypeVar("T")
NO_LATER_DEATHS = Number(1, Limits(1, 1), source="Our assumption: no excess deaths after the first year")
NO_YEARLY_COST = Number(0, Limits(0, 0), source="Our assumption: no lasting costs")


@dataclass(frozen=True)
class Sites:
    """Those that the incidence table has, spelled as it does, and those that are imputed."""

    measured: Sequence[str]
    imputed: Sequence[str]
    sources: Sources

    @property
    def hip(self) -> str:
        return next(site for site in self.measured if site_of(site) == "hip")

    def names(self, value: Varying | None, site: str) -> bool:
        """Whether a setting has a value for this site by name."""
        if isinstance(value, Tabled):
            return site_of(site) in map(site_of, self.sources.table(value.table).labels("site"))
        if not isinstance(value, Split):
            return False
        if value.axis == "site":
            return site_of(site) in map(site_of, value.parts)
        return any(self.names(part, site) for part in value.parts.values())

    def unnamed(self, value: Varying | None) -> list[str]:
        return [site for site in self.imputed if not self.names(value, site)]

    def of(self, value: Varying, site: str) -> Varying:
        """What a setting says for one site, in a form that holds under any site's name. A table stays whole."""
        if not isinstance(value, Split):
            return value
        if value.axis != "site":
            return replace(value, parts={key: self.of(part, site) for key, part in value.parts.items()})
        part = _for_site(value.parts, site)
        return value if part is None else self.of(part, site)

    def by_site(self, value: Varying | None, defaults: Mapping[str, Varying]) -> Varying | None:
        """A setting for the measured sites and those that it names, with `defaults` for the other imputed ones."""
        if not (unnamed := self.unnamed(value)):
            return value
        added = {site: defaults[site] for site in unnamed if site in defaults}
        if isinstance(value, Split) and value.axis == "site":
            return replace(value, parts=self.without_default(value.parts) | added)
        own = {site: value for site in (*self.measured, *self.imputed) if value and site not in unnamed}
        return Split("site", own | added) if own or added else None

    def without_default(self, by_site: Mapping[str, T]) -> dict[str, T]:
        """Its `default` spelled out for the measured sites."""
        named = {site: part for site, part in by_site.items() if site != "default"}
        if "default" not in by_site:
            return named
        return {site: by_site["default"] for site in self.measured if _for_site(named, site) is None} | named

    def as_hip(self, value: Varying) -> Varying:
        """A setting that gives the hip's value to the imputed sites that it does not name."""
        return self.by_site(value, dict.fromkeys(self.imputed, self.of(value, self.hip))) or value


def _for_site(by_site: Mapping[str, T], site: str) -> T | None:
    return {site_of(name): part for name, part in by_site.items()}.get(site_of(site), by_site.get("default"))


def completed(settings: Settings, rates: Table, sources: Sources) -> Settings:
    """The settings with each imputed site's deaths and disability written in. Doing it again changes nothing."""
    if (impute := settings.impute) is None:
        return settings
    measured = rates.labels("site") or [settings.incidence.site]
    if "hip" not in map(site_of, measured):
        raise InputError(
            f"{sources.document.name}: impute: it needs hip fractures, but {rates.name} is for {listing(measured)}. "
            "Add the hip's rates, or remove [impute]."
        )
    if kept := [site for site in measured if site_of(site) in impute.sites]:
        sources.notices.note(f"{rates.name} has rates for {listing(kept)}, so these are not imputed")
    sites = Sites(measured, tuple(site for site in impute.sites if site not in map(site_of, kept)), sources)
    if not sites.imputed:
        return settings.model_copy(update={"impute": None})
    _warn_of_own_trends(settings, sites)
    deaths = _deaths(settings.deaths, sites)
    unused = {"relative_cost": not settings.costs, "relative_fatality": "case-fatality" not in deaths.method.values()}
    impute = impute.model_copy(update={"sites": sites.imputed} | {name: None for name in unused if unused[name]})
    return settings.model_copy(update={"impute": impute, "deaths": deaths, "daly": _daly(settings.daly, sites)})


def _warn_of_own_trends(settings: Settings, sites: Sites) -> None:
    for key, value in {
        "the trend": settings.chosen_trend,
        "incidence.multiplier": settings.incidence.multiplier,
    }.items():
        if not isinstance(value, FittedTrend) and (named := [s for s in sites.imputed if sites.names(value, s)]):
            sites.sources.notices.warn(
                f"{key} has a value for {listing(named)}, which is not used: imputed sites follow the hip's rates"
            )


@cache
def _mortality_ratios() -> dict[str, Varying]:
    published = with_streams(bundled.reference("sites")["mortality_ratio"], "deaths.ratio")
    return {site: parse_varying(given, Limits(1, 100)) for site, given in published.items()}


def _deaths(deaths: Deaths, sites: Sites) -> Deaths:
    """An imputed site has the hip's method, unless the study names another."""
    methods = sites.without_default(deaths.method)
    if (of_hip := _for_site(methods, sites.hip)) is None:
        return deaths  # which is refused later, as for any site without a method
    methods |= {site: of_hip for site in sites.imputed if _for_site(methods, site) is None}
    filled: dict[str, object] = {"method": methods}
    by_ratio = [site for site in sites.imputed if _for_site(methods, site) == "hazard-ratio"]
    if by_ratio:
        filled["ratio"] = sites.by_site(deaths.ratio, {s: r for s, r in _mortality_ratios().items() if s in by_ratio})
    if deaths.ratio and deaths.years > 1 and by_ratio:
        later = dict.fromkeys(sites.unnamed(deaths.ratio), NO_LATER_DEATHS)
        own = {site: sites.of(deaths.ratio, site) for site in by_ratio}
        filled["later_ratio"] = sites.by_site(deaths.later_ratio or deaths.ratio, own | later)
    return deaths.model_copy(update=filled)


def _daly(daly: Daly, sites: Sites) -> Daly:
    weights = sites.without_default(daly.weights)
    weights |= {site: "gbd" for site in sites.imputed if _for_site(weights, site) is None}
    others = {name: sites.by_site(getattr(daly, name), {}) for name in ("duration", "lasting_share")}
    return daly.model_copy(update={"weights": weights} | {name: value for name, value in others.items() if value})


def widened(settings: Settings, lookup: Lookup) -> Lookup:
    """With the imputed sites after the measured ones. This and what follows take `completed` settings."""
    if settings.impute is None:
        return lookup
    sites = (*lookup.cells.sites, *settings.impute.sites)
    return lookup.within(sites=sites, all_sites=sites)


def _sites_of(impute: Impute, lookup: Lookup) -> Sites:
    return Sites(lookup.cells.sites[: -len(impute.sites)], impute.sites, lookup.sources)


def with_imputed(settings: Settings, table: Table, rates: Array, trend: Array, lookup: Lookup) -> tuple[Array, Array]:
    """A forecast's `rates` and `trend` for the measured sites, with the imputed ones added. `lookup` is widened."""
    if (impute := settings.impute) is None:
        return rates, trend
    sites = _sites_of(impute, lookup)
    hip = sites.measured.index(sites.hip)

    def extended(array: Array, factors: Sequence[Array]) -> Array:
        measured = [select(array, SITE, slice(place, place + 1)) for place in range(len(sites.measured))]
        return join([*measured, *(measured[hip] * factor for factor in factors)], SITE)

    of_hip = table.rows(table.frame.site == sites.hip) if "site" in table.frame else table
    ratios = [_ratio_to_hip(impute, of_hip.bands, lookup.narrowed(site)) for site in sites.imputed]
    return extended(rates, ratios), trend if trend.shape[SITE] == 1 else extended(trend, [ONE] * len(ratios))


def _ratio_to_hip(impute: Impute, hip_bands: Sequence[Band], lookup: Lookup) -> Array:
    [site], own = lookup.cells.sites, impute.ratio
    assert impute.multiplier is not None
    multiplier = lookup.values(impute.multiplier, "impute.multiplier")
    if own and not (isinstance(own, Split) and own.axis == "site" and _for_site(own.parts, site) is None):
        return multiplier * lookup.values(own, "impute.ratio")
    if younger := range(lookup.cells.ages.start, bundled.reference("sites")["rates"]["ages"][0]):
        lookup.notices.warn(
            f"impute: Sweden's ratios start at age {younger.stop}, so none are imputed at age {describe(younger)}. "
            "Give a `ratio` of your own, or narrow the study's `ages`"
        )
    by_sex = [swedish_ratios(site, sex, tuple(hip_bands))[None, None, None, None] for sex in lookup.cells.sexes]
    return multiplier * lookup.banded(join(by_sex, SEX), "impute.ratio")


@cache
def swedish_ratios(site: str, sex: str, hip_bands: tuple[Band, ...]) -> Array:
    """Fractures per hip fracture, by single age.

    The ratio falls steeply with age as the hip's rate rises. So where a study has one hip rate for a wide band, the
    band needs one ratio too: that of the fractures in it, in the European standard population.
    """
    published, weights = bundled.reference("sites")["rates"], bundled.reference("standards")["european-2013"]["weights"]
    people = split(np.array(weights, dtype=float), between([*range(0, 5 * len(weights), 5), TOP + 1]))
    ages, sexes = between([*published["ages"], TOP + 1]), ("female", "male") if sex == "total" else (sex,)
    other, hip = (
        people * np.nan_to_num(spread(np.mean([published[name][each] for each in sexes], axis=0), ages))
        for name in (site, "hip")
    )
    ratios = ratio(other, hip)
    for band in hip_bands:
        inside = (AGES >= band.start) & (AGES < band.stop) & (hip > 0)
        if inside.any():
            ratios[inside] = other[inside].sum() / hip[inside].sum()
    return ratios


def unscaled(settings: Settings, lookup: Lookup) -> tuple[Deaths, Costs | None]:
    """The deaths and costs to compute consequences from. Some are the hip's, until the result is `scaled`."""
    deaths, costs = settings.deaths, settings.costs
    if settings.impute is None:
        return deaths, costs
    sites = _sites_of(settings.impute, lookup)
    fatality = deaths.case_fatality and sites.as_hip(deaths.case_fatality)
    deaths = deaths.model_copy(update={"case_fatality": fatality, "attributable": sites.as_hip(deaths.attributable)})
    if costs is None:
        return deaths, None
    yearly = {}
    for name, own in costs.yearly.items():
        parts = {"share": sites.as_hip(own.share), "years": own.years and sites.as_hip(own.years)}
        without = [site for site in sites.unnamed(own.cost) if site in sites.unnamed(own.share)]
        cost = dict.fromkeys(sites.imputed, sites.of(own.cost, sites.hip)) | dict.fromkeys(without, NO_YEARLY_COST)
        yearly[name] = own.model_copy(update=parts | {"cost": sites.by_site(own.cost, cost)})
    once = {name: sites.as_hip(cost) for name, cost in costs.per_fracture.items()}
    return deaths, costs.model_copy(update={"per_fracture": once, "yearly": yearly})


def scaled(settings: Settings, outcomes: Consequences, lookup: Lookup) -> Consequences:
    """Where an imputed site had the hip's case fatality or one-off cost, its own share of that."""
    if (impute := settings.impute) is None:
        return outcomes
    sites = _sites_of(impute, lookup)

    def shares(name: str, of: list[str]) -> Array:
        if (relative := getattr(impute, name)) is None and of:
            raise lookup.error(f"impute.{name}", f"we have none for {listing(of)}. Add it.")
        parts = [lookup.narrowed(s).values(relative, f"impute.{name}") if s in of else ONE for s in lookup.cells.sites]
        return join(parts, SITE) if of else ONE

    deaths, mortality, costs = settings.deaths, outcomes.mortality, outcomes.costs
    fatal = [site for site in sites.unnamed(deaths.case_fatality) if _for_site(deaths.method, site) == "case-fatality"]
    mortality = replace(mortality, case_fatality=mortality.case_fatality * shares("relative_fatality", fatal))
    stated = settings.costs.per_fracture if settings.costs else {}
    once = {name: costs.once[name] * shares("relative_cost", sites.unnamed(cost)) for name, cost in stated.items()}
    return replace(outcomes, mortality=mortality, costs=replace(costs, once=once))
