"""Fracture rates from a trend that is fitted to counts."""

from collections.abc import Callable
from itertools import product

import numpy as np
import pandas as pd

from burden.forecast.axes import ONE, SEX, SITE, join
from burden.inputs.lookup import Lookup, check_regions, sexes_in
from burden.inputs.sources import Sources
from burden.study.schema import FittedTrend, Incidence
from projections.ages import Array, hold_last, spread
from projections.messages import InputError, Notices, listing
from projections.rates import ratio
from projections.tables import Table
from projections.trends.draws import Draws
from projections.trends.models import Models
from projections.trends.regions import drift_apart, regional_levels
from projections.trends.series import fitted_years, series_name, series_of, warn_of_reach
from projections.trends.sharing import Together


def fitted_rates(
    trend: FittedTrend, incidence: Incidence, table: Table, regions: tuple[str, ...], lookup: Lookup
) -> tuple[Array, Array]:
    """A forecast's `rates` and `trend`: each region's level, and the pooled rates in each year."""
    once = lookup.sources.once
    return (
        once(_regional_levels, trend, table, regions, lookup, keep=4),
        once(_pooled_rates, trend, incidence.hold_above, table, lookup, keep=4),
    )


def outlook_error(trend: FittedTrend, incidence: Incidence, table: Table, lookup: Lookup) -> Array:
    """The rates that will be seen over the model's own, in each draw."""

    def error(models: Models, draws: Draws | None) -> Array:
        assert draws is not None
        years = lookup.cells.years
        return ratio(models.outlook(years, draws), models.chosen.rates(years, draws))

    return _in_cells(error, trend, incidence.hold_above, table, lookup)


def _fits(trend: FittedTrend, table: Table, sexes: tuple[str, ...], last_year: int, sources: Sources) -> Together:
    found = series_of(table, trend.exclude, sources.notices)
    together = Together(table, {group: own for group, own in found.items() if group[1] in (*sexes, "total")}, trend)
    if idle := [name for name in trend.ignored if name in trend.model_fields_set]:
        sources.notices.warn(f"{table.name}: the model {trend.model} does not use {listing(idle)}, so it has no effect")
    for group, models in together.models.items():
        sources.notices.note(f"{series_name(table, *group)}: rates follow {models.chosen.about}")
        if trend.model != "constant":
            warn_of_reach(models.series, last_year, table.name, sources.notices)
    return together


def _pooled_rates(trend: FittedTrend, hold_above: bool, table: Table, lookup: Lookup) -> Array:
    """The fitted model's own rates, starting level included."""
    cells, sampler = lookup.cells, lookup.sampler
    sampler.uncertain.add("the fitted trend and its starting rates")
    sampler.check_size(int(np.prod(cells.shape)), table.name)
    return _in_cells(lambda models, draws: models.chosen.rates(cells.years, draws), trend, hold_above, table, lookup)


def _in_cells(
    values: Callable[[Models, Draws | None], Array], trend: FittedTrend, hold_above: bool, table: Table, lookup: Lookup
) -> Array:
    """Each series' `values`, [draw, year, band], on the forecast's axes."""
    cells, sampler = lookup.cells, lookup.sampler
    together = lookup.sources.once(_fits, trend, table, cells.sexes, cells.years[-1], lookup.sources)
    sites = []
    for site in cells.sites if "site" in table.frame else [""]:
        sexes = []
        for sex in sexes_in(table, cells.sexes, lookup.notices):
            if (site, sex) not in together.models:
                raise InputError(f"{table.name}: there are no rows for {site}, {sex}. Add them.")
            models = together.models[site, sex]
            draws = together.draws((site, sex), sampler.draws, sampler.stream) if sampler.draws else None
            # Each cell lies within one of the series' bands, so it only needs that band's place.
            places = spread(np.arange(len(models.series.bands), dtype=float), models.series.bands)
            places = hold_last(places) if hold_above else places
            place = lookup.banded(places.reshape(1, 1, 1, 1, -1), table.name).ravel().astype(int)
            sexes.append(values(models, draws)[:, :, None, None, place])
        sites.append(join(sexes, SEX))
    return join(sites, SITE)


def _regional_levels(trend: FittedTrend, table: Table, regions: tuple[str, ...], lookup: Lookup) -> Array:
    """Each region's rates over the pooled ones, from its cases and those expected in the fitted years."""
    if len(table.labels("region")) < 2 or not regions:
        return ONE[None]
    check_regions(table, regions)
    cells, sampler = lookup.cells, lookup.sampler
    sums, drifting = lookup.sources.once(_cases_and_expected, table, trend.exclude, cells.sites[0])
    groups = list(product(cells.sites, sexes_in(table, cells.sexes, None)))
    if lacking := [(region, *group) for region in regions for group in groups if (region, *group) not in sums.index]:
        raise InputError(f"{table.name}: there are no counts for {', '.join(lacking[0])}. Add them.")
    lookup.notices.note(
        f"{table.name}: each region has its own level, shrunk towards the pooled one as far as its cases are few, "
        "with the pooled trend and shape by age"
    )
    if apart := [region for region in drifting if region in regions]:
        lookup.notices.warn(
            f"{table.name}: the rates of {listing(apart)} drift away from the pooled trend, so their forecasts are off "
            "from the start, and their intervals too narrow. Fit such a region alone, with `where`"
        )
    sampler.uncertain.add("each region's level")
    cases, expected = (sums[column].unstack(["site", "sex"], fill_value=0)[groups] for column in ("cases", "expected"))
    sampler.check_size(cases.size, table.name)
    parts = ~sums["aggregate"].groupby("region").any()[cases.index].to_numpy()
    levels = regional_levels(
        cases.to_numpy(float), expected.to_numpy(float), parts, sampler.draws, sampler.stream("trend.regions")
    )
    by_region: Array = levels.transpose(1, 0, 2)[cases.index.get_indexer(regions)]
    return by_region.reshape(len(regions), len(levels), 1, len(cells.sites), -1, 1)


def _cases_and_expected(table: Table, exclude: list[int], site: str) -> tuple[pd.DataFrame, list[str]]:
    """By region, site and sex, where `aggregate` marks a region that contains others; and the regions that drift."""
    years = fitted_years(table, exclude, Notices(quiet=True))  # the fit itself tells of them
    frame = table.frame[table.frame.year.isin(years)].dropna(subset=["cases", "person_years"])
    frame = frame.assign(site=frame.get("site", site), aggregate=frame.get("aggregate", False))
    keys = ["site", "sex", "year", "age_start"]
    pooled = frame[~frame["aggregate"]].groupby(keys)[["cases", "person_years"]].sum()
    frame = frame.join((pooled.cases / pooled.person_years).rename("pooled"), on=keys)
    frame = frame.assign(expected=frame.person_years * frame.pooled)
    yearly = frame.groupby(["region", "year"])[["cases", "expected"]].sum().unstack(fill_value=0)
    drifting = drift_apart(*(each.to_numpy(float) for each in (yearly.cases, yearly.expected, yearly.cases.columns)))
    sums = frame.groupby(["region", "site", "sex"])[["cases", "expected", "aggregate"]].sum()
    return sums, list(yearly.index[drifting])
