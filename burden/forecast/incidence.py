"""Fracture rates for each cell and year: a table with a stated trend, or a fitted model."""

from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from burden.inputs.lookup import SEX, SITE, Cells, Lookup, join, sexes_in
from burden.inputs.sources import Sources
from burden.study.schema import FittedTrend, Settings
from burden.study.values import Limits, Number
from projections import labels
from projections.ages import Array, Band, hold_last, mean_over, spread
from projections.messages import InputError, listing, within
from projections.rates import ratio, trend_factor
from projections.tables import Table
from projections.trends.backtest import fitted
from projections.trends.models import Models
from projections.trends.series import Draws, Fit, Series, series_name, series_of, warn_of_reach

Fits = dict[tuple[str, str], tuple[Series, Fit]]


def rates_table(settings: Settings, sources: Sources) -> Table:
    """The table that the rates start from: one year of the incidence table, or a fitted trend's whole series."""
    if isinstance(trend := settings.chosen_trend, FittedTrend):
        if trend.series is None:
            return sources.table(settings.incidence)
        series = sources.table(trend.series)
        _check_series(series, sources.table(settings.incidence), settings, sources)
        return series
    table = sources.table(settings.incidence)
    years = table.labels("year")
    if not years:
        if isinstance(trend, Number) and trend.value == 0 and trend.dist is None:
            return table
        raise InputError(f"{table.name}: a trend needs the year that these rates hold for. Add `year` to [incidence].")
    year = settings.incidence.year or int(table.frame.year[table.frame.rate.notna()].max())
    if settings.incidence.year is None and len(years) > 1:
        sources.notices.note(f"{table.name}: the rates of {year} are used; set incidence.year for another")
    return table.in_year(year)


def _check_series(series: Table, rates: Table, settings: Settings, sources: Sources) -> None:
    """A fitted trend's series takes the incidence table's place, so it must not quietly cover less."""
    own, wanted = (
        {labels.site_of(s) for s in each.labels("site") or [settings.incidence.site]} for each in (series, rates)
    )
    if lacking := sorted(wanted - own):
        raise InputError(
            f"{series.name}: it has no counts for {listing(lacking)}, which {rates.name} has, so they would be left "
            "out. Add them, or keep the same sites in both with `where`."
        )
    covered = [
        Band(each.bands[0].start, None if settings.incidence.hold_above else each.bands[-1].end)
        for each in (series, rates)
    ]
    if settings.ages is None and covered[0] != covered[1]:
        sources.notices.warn(
            f"{series.name} covers age {covered[0]} and {rates.name} {covered[1]}, so a fitted trend's totals are for "
            "other ages than a fixed one's. Set `ages` to those that both have"
        )


def rated_regions(settings: Settings, table: Table, regions: tuple[str, ...], sources: Sources) -> tuple[str, ...]:
    """The regions to look rates up for. A study of one region has none, but takes that one's rates if it can."""
    own = sources.table(settings.population).labels("region")
    return regions or tuple(own if len(own) == 1 and own[0] in table.labels("region") else ())


def _check_regions(table: Table, regions: tuple[str, ...]) -> None:
    """Rates are national, or given for every region."""
    rated = table.labels("region")
    if (len(rated) > 1 or set(rated) & set(regions)) and (missing := [name for name in regions if name not in rated]):
        raise InputError(
            f"{table.name}: it has no rates for {listing(missing)}. Add them, spelled as the population does; or, to "
            "use one set of rates for all regions, give the table no region column."
        )


def starting_rates(settings: Settings, table: Table, regions: tuple[str, ...], lookup: Lookup) -> Array:
    """[draw, region, site, sex, age], with one region if the rates are national."""
    cells, incidence = lookup.cells, settings.incidence
    rated = table.labels("region")
    if len(rated) > 1 and not regions:
        raise InputError(
            f'{table.name}: it is by region, but the study is not. Keep one with where = {{ region = "..." }}.'
        )
    _check_regions(table, regions)
    axes = {"site": list(cells.sites), "sex": sexes_in(table, cells.sexes, lookup.notices)}
    values = lookup.sampler.column(table, "rate", "incidence", Limits(0, 1), incidence.sampling_error)
    if "person_years" in table.frame and len(rated) > 1:  # nobody of that age in a small region
        values = np.where(table.frame.person_years.to_numpy() == 0, 0, values)
    if len(values) > 1:
        lookup.sampler.check_size(
            max(len(rated), 1) * len(cells.sites) * len(cells.sexes) * len(cells.bands), table.name
        )
    found = []
    by_region = table.frame.groupby("region").indices if len(rated) > 1 else {}
    for region in regions if by_region else [""]:
        rows = by_region.get(region, slice(None))
        own = Table(f"{table.name}: {region}" if region else table.name, table.frame.iloc[rows])
        singles = own.array(values[:, rows], axes, spread)
        if incidence.hold_above:
            singles[..., table.bands[-1].stop :] = singles[..., table.bands[-1].start, None]
        own.require(singles, axes, cells.ages)
        found.append(mean_over(singles, cells.bands))
    if incidence.hold_above and table.bands[-1].stop < cells.ages.stop:
        lookup.notices.note(f"{table.name}: the rates at {table.bands[-1]} are held for everyone older")
    return np.stack(found, axis=1)


def stated_trend(settings: Settings, table: Table, lookup: Lookup) -> Array:
    """Each year's rates relative to the table's."""
    trend, years = settings.chosen_trend, lookup.cells.years
    assert not isinstance(trend, FittedTrend)
    rates_year = next(iter(table.labels("year")), years[0])
    reach = range(min(rates_year, years[0]), max(rates_year, years[-1]) + 1)
    key = f"trends.{settings.trend}" if isinstance(settings.trend, str) else "trend"
    change = replace(lookup, cells=replace(lookup.cells, years=reach)).values(trend, key)
    return trend_factor(change, reach[0], rates_year, years)


def fit_trend(trend: FittedTrend, table: Table, cells: Cells, sources: Sources) -> Fits:
    fits = {}
    for (site, sex), series in series_of(table, trend.exclude, sources.notices).items():
        if sex in (*cells.sexes, "total"):
            group = series_name(table, site, sex)
            with within(group):
                fits[site, sex] = series, fitted(Models(series, trend))
            sources.notices.note(f"{group}: rates follow {fits[site, sex][1].about}")
            if trend.model != "constant":
                warn_of_reach(series, cells.years[-1], table.name, sources.notices)
    return fits


def fitted_rates(settings: Settings, fits: Fits, table: Table, lookup: Lookup) -> Array:
    """The fitted model's own rates, starting level included."""
    cells, sampler = lookup.cells, lookup.sampler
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
            places = hold_last(places) if settings.incidence.hold_above else places
            place = lookup.banded(places.reshape(1, 1, 1, 1, -1), table.name).ravel().astype(int)
            sexes.append(fit.rates(cells.years, draws)[:, :, None, None, place])
        sites.append(join(sexes, SEX))
    return join(sites, SITE)


def regional_levels(trend: FittedTrend, table: Table, regions: tuple[str, ...], lookup: Lookup) -> Array:
    """Each region's cases over those expected at the pooled rates, in the fitted years: [1, region, site, sex, 1]."""
    if len(table.labels("region")) < 2 or not regions:
        return np.ones((1, 1, 1, 1, 1))
    _check_regions(table, regions)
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
    return levels.reshape(1, len(regions), len(cells.sites), -1, 1)
