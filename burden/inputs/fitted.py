"""Fracture rates from a trend that is fitted to counts."""

from functools import partial
from itertools import product

import numpy as np

from burden.forecast.axes import ONE, SEX, SITE, join
from burden.inputs.lookup import Lookup, check_regions, sexes_in
from burden.inputs.sources import Sources
from burden.study.schema import FittedTrend, Incidence
from projections.ages import Array, hold_last, spread
from projections.messages import InputError, within
from projections.rates import ratio
from projections.tables import Table
from projections.trends.backtest import fitted
from projections.trends.models import Models
from projections.trends.series import Draws, Fit, Series, series_name, series_of, warn_of_reach

Fits = dict[tuple[str, str], tuple[Series, Fit]]


def fitted_rates(
    trend: FittedTrend, incidence: Incidence, table: Table, regions: tuple[str, ...], lookup: Lookup
) -> tuple[Array, Array]:
    """A forecast's `rates` and `trend`: each region's level, and the pooled rates in each year."""
    once = lookup.sources.once
    return (
        once(_regional_levels, trend, table, regions, lookup, keep=4),
        once(_pooled_rates, trend, incidence.hold_above, table, lookup, keep=4),
    )


def _fits(trend: FittedTrend, table: Table, sexes: tuple[str, ...], last_year: int, sources: Sources) -> Fits:
    fits = {}
    for (site, sex), series in series_of(table, trend.exclude, sources.notices).items():
        if sex in (*sexes, "total"):
            group = series_name(table, site, sex)
            with within(group):
                fits[site, sex] = series, fitted(Models(series, trend))
            sources.notices.note(f"{group}: rates follow {fits[site, sex][1].about}")
            if trend.model != "constant":
                warn_of_reach(series, last_year, table.name, sources.notices)
    return fits


def _pooled_rates(trend: FittedTrend, hold_above: bool, table: Table, lookup: Lookup) -> Array:
    """The fitted model's own rates, starting level included."""
    cells, sampler = lookup.cells, lookup.sampler
    fits = lookup.sources.once(_fits, trend, table, cells.sexes, cells.years[-1], lookup.sources)
    sampler.uncertain.add("the fitted trend and its starting rates")
    sampler.check_size(len(cells.years) * len(cells.sites) * len(cells.sexes) * len(cells.bands), table.name)
    sites = []
    for site in cells.sites if "site" in table.frame else [""]:
        sexes = []
        for sex in sexes_in(table, cells.sexes, lookup.notices):
            if (site, sex) not in fits:
                raise InputError(f"{table.name}: there are no rows for {site}, {sex}. Add them.")
            series, fit = fits[site, sex]
            draws = Draws(sampler.draws, partial(sampler.stream, f"trend.{site}.{sex}")) if sampler.draws else None
            # Each cell lies within one of the series' bands, so it only needs that band's place.
            places = spread(np.arange(len(series.bands), dtype=float), series.bands)
            places = hold_last(places) if hold_above else places
            place = lookup.banded(places.reshape(1, 1, 1, 1, -1), table.name).ravel().astype(int)
            sexes.append(fit.rates(cells.years, draws)[:, :, None, None, place])
        sites.append(join(sexes, SEX))
    return join(sites, SITE)


def _regional_levels(trend: FittedTrend, table: Table, regions: tuple[str, ...], lookup: Lookup) -> Array:
    """Each region's cases over those expected at the pooled rates, in the fitted years."""
    if len(table.labels("region")) < 2 or not regions:
        return ONE[None]
    check_regions(table, regions)
    cells, frame = lookup.cells, table.frame
    frame = frame[~frame.year.isin(trend.exclude)].dropna(subset=["cases", "person_years"])
    frame = frame.assign(site=frame.get("site", cells.sites[0]))
    parts = frame[~frame["aggregate"]] if "aggregate" in frame else frame
    keys = ["site", "sex", "year", "age_start"]
    pooled = parts.groupby(keys)[["cases", "person_years"]].sum()
    frame = frame.join((pooled.cases / pooled.person_years).rename("pooled"), on=keys)
    frame = frame.assign(expected=frame.person_years * frame.pooled)
    sums = frame.groupby(["region", "site", "sex"])[["cases", "expected"]].sum()
    wanted = list(product(regions, cells.sites, sexes_in(table, cells.sexes, None)))
    if lacking := [key for key in wanted if key not in sums.index]:
        raise InputError(f"{table.name}: there are no counts for {', '.join(lacking[0])}. Add them.")
    lookup.notices.note(f"{table.name}: each region keeps its own level, with the pooled trend and shape by age")
    levels = ratio(*sums.loc[wanted].to_numpy().T)
    return levels.reshape(len(regions), 1, 1, len(cells.sites), -1, 1)
