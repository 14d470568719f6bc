"""Fracture rates for each cell and year: a table with a stated trend, or a fitted model."""

import numpy as np

from burden.inputs.fitted import fitted_rates
from burden.inputs.lookup import Lookup, check_regions, sexes_in
from burden.inputs.sources import Sources
from burden.study.schema import FittedTrend, Incidence, Settings
from burden.study.values import Limits, Number, Varying
from projections import labels
from projections.ages import Array, Band, mean_over, spread
from projections.messages import InputError, Notices, listing
from projections.rates import trend_factor
from projections.tables import Table

FEW_CASES = 5


def rates_and_trend(settings: Settings, table: Table, regions: tuple[str, ...], lookup: Lookup) -> tuple[Array, Array]:
    """A forecast's `rates` and `trend`, before `incidence.multiplier`."""
    own = lookup.sources.table(settings.population).labels("region")
    if not regions and len(own) == 1 and own[0] in table.labels("region"):
        regions = (own[0],)  # a study of one region takes that one's rates
    if isinstance(trend := settings.chosen_trend, FittedTrend):
        return fitted_rates(trend, settings.incidence, table, regions, lookup)
    rates = lookup.sources.once(_starting_rates, settings.incidence, table, regions, lookup, keep=4)
    return rates, _stated_trend(settings, table, lookup)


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
        if isinstance(trend, Number) and not (trend.value or trend.dist or settings.incidence.past_trend):
            return table
        raise InputError(f"{table.name}: a trend needs the year that these rates hold for. Add `year` to [incidence].")
    year = settings.incidence.year or sources.once(_last_year, table)
    if settings.incidence.year is None and len(years) > 1:
        sources.notices.note(f"{table.name}: the rates of {year} are used; set incidence.year for another")
    if doubt := table.doubts.get(year):
        sources.notices.warn(f"{table.name}: {doubt}")
    in_year = sources.once(Table.in_year, table, year)
    if lacking := [site for site in table.labels("site") if site not in in_year.labels("site")]:
        sources.notices.warn(
            f"{table.name}: {listing(lacking)} has no rates for {year}, so its own rates are left out. Set "
            "incidence.year to a year that all sites have, or give them one year in the file"
        )
    return in_year


def _last_year(table: Table) -> int:
    return int(table.frame.year[table.frame.rate.notna()].max())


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
    if len(rates.labels("region")) > 1 >= len(series.labels("region")):
        sources.notices.warn(
            f"{series.name} has no regions, so under the trend that is fitted to it every region has the same rates, "
            f"and not its own from {rates.name}. Give the series by region"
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


def _starting_rates(incidence: Incidence, table: Table, regions: tuple[str, ...], lookup: Lookup) -> Array:
    """By region, or with one place for all if the rates are national."""
    cells, rated = lookup.cells, table.labels("region")
    if len(rated) > 1 and not regions:
        raise InputError(
            f'{table.name}: it is by region, but the study is not. Keep one with where = {{ region = "..." }}.'
        )
    check_regions(table, regions)
    axes = {"site": list(cells.sites), "sex": sexes_in(table, cells.sexes, lookup.notices)}
    values = lookup.sampler.column(table, "rate", "incidence", Limits(0, 1), incidence.sampling_error)
    if "cases" in table.frame:
        _warn_of_few_cases(table, lookup.notices)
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
    return np.stack(found)[:, :, None]


def _stated_trend(settings: Settings, table: Table, lookup: Lookup) -> Array:
    """Each year's rates relative to the table's."""
    trend, past, years = settings.chosen_trend, settings.incidence.past_trend, lookup.cells.years
    assert not isinstance(trend, FittedTrend)
    rates_year = next(iter(table.labels("year")), years[0])
    key = f"trends.{settings.trend}" if isinstance(settings.trend, str) else "trend"

    def moved(change: Varying, key: str, earliest: int = 0, latest: int = 9999) -> Array:
        """By a change that acts only between these years."""
        start, *ends = np.clip([rates_year, *years], earliest, latest).tolist()
        reach = range(min(start, ends[0]), max(start, ends[-1]) + 1)
        return trend_factor(lookup.within(years=reach).values(change, key), reach[0], start, ends)

    if past is None:
        return moved(trend, key)
    return moved(past.change, "incidence.past_trend.change", latest=past.until) * moved(trend, key, earliest=past.until)


def level_known_in(settings: Settings, table: Table) -> int:
    """The last year whose rates rest on observation, and not on a scenario's trend."""
    past = None if isinstance(settings.chosen_trend, FittedTrend) else settings.incidence.past_trend
    return int(max(max(table.labels("year"), default=settings.years[0]), past.until if past else 0))


def _warn_of_few_cases(table: Table, notices: Notices) -> None:
    groups = [name for name in ("region", "site") if name in table.frame]
    cases = table.frame.groupby(groups or (lambda _: "all")).cases.sum()
    if len(few := cases[cases < FEW_CASES]):
        names = listing(name if isinstance(name, str) else " ".join(name) for name in few.index)
        whose = f"the rates of {names}" if groups else "its rates"
        notices.warn(
            f"{table.name}: {whose} rest on fewer than {FEW_CASES} cases, so with a stated trend they are unstable and "
            "their intervals too narrow. Pool several years or places, or fit the trend"
        )
