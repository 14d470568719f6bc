"""Background death rates, by single age and calendar year."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from burden.forecast.axes import YEAR, along
from burden.inputs.lookup import Lookup
from burden.inputs.sources import Sources
from burden.inputs.variants import chosen_variant
from burden.study.describe import walk
from burden.study.schema import MortalityFile, Population, Settings
from burden.study.values import Limits, TableFile, Varying
from projections import demography
from projections.ages import OLDEST_SINGLE_AGE, Array, Band
from projections.open_bands import rising_death_rates
from projections.population import OBSERVED, match_variant, of_variant
from projections.tables import Table


@dataclass(frozen=True)
class DeathRates:
    """A table, followed through its years up to `last`. With a `fall`, that year's rates hold for `since`."""

    file: MortalityFile
    key: str
    variant: str | None = None
    last: int | None = None
    fall: Varying | None = None
    since: int = 0
    fade: tuple[int, int] = (0, 0)
    rising: bool = True  # with age, inside an open band. A projection needs only the band's total


def of_projection(population: Population, sources: Sources) -> DeathRates:
    """If any variant states a fall, that takes the place of the table's years after the start."""
    projection, variant = population.projection, chosen_variant(population, sources)
    assert projection is not None and variant is not None
    file = projection.mortality
    rates = DeathRates(file, "population.projection.mortality", variant, file.year, rising=False)
    falls = [part for each in projection.variants.values() for _, part, _ in walk(each.mortality_fall)]
    if not any(isinstance(part, TableFile) or part.value or part.dist for part in falls):
        return rates
    start = population.year or sources.table(population).labels("year")[-1]
    years = sources.table(file).labels("year")
    last = file.year or max((year for year in years if year <= start), default=min(years, default=None))
    fall, since = projection.variants[variant].mortality_fall, projection.mortality_year or last or start
    return replace(rates, last=last, fall=fall, since=since, fade=projection.fade)


def of_background(settings: Settings, sources: Sources) -> DeathRates | None:
    """After its table's last year it falls as the projection's rates do, unless `year` pins it."""
    file, projection = settings.deaths.background, settings.population.projection
    if file is None:
        return None
    by_variant = sources.table(file).labels("variant") or (projection and not file.year)
    variant = chosen_variant(settings.population, sources) if by_variant else None
    rates = DeathRates(file, "deaths.background", variant, file.year)
    if file.year or projection is None or (projected := of_projection(settings.population, sources)).fall is None:
        return rates
    if sources.table(file) is sources.table(projection.mortality):
        return replace(projected, file=file, key=rates.key, rising=True)
    last = max(sources.table(file).labels("year"), default=None)
    return replace(rates, last=last, fall=projected.fall, since=last or settings.years[0], fade=projected.fade)


def background_rates(settings: Settings, lookup: Lookup) -> Array:
    """Per person-year by single age, in each of the lookup's years. The study must have `deaths.background`."""
    rates = of_background(settings, lookup.sources)
    assert rates is not None
    return death_rates(rates, lookup)


def death_rates(rates: DeathRates, lookup: Lookup, later: int = 0) -> Array:
    """By single age, `later` years after each of the lookup's. Linear between a table's years, and held outside."""
    table, years = lookup.sources.once(_rows, rates, lookup.sources), np.array(lookup.cells.years) + later
    given = [year for year in table.labels("year") if year <= (rates.last or year)]
    if len(given) > 1:
        first = max((year for year in given if year <= years[0]), default=given[0])
        given = [year for year in given if first <= year <= min((y for y in given if y >= years[-1]), default=year)]
    found = lookup.sources.once(_in_years, table, given, rates.key, rates.rising, lookup.within(years=range(0)))
    if len(given) > 1:
        found = demography.interpolate_years(found[:, :, 0], given, list(years))[:, :, None]
    if rates.fall is None:
        return found
    key = f"population.projection.variants.{rates.variant}.mortality_fall"
    fall = lookup.singles(rates.fall, key)
    lookup.banded(fall, key)  # refuses ages without a value
    elapsed = along(YEAR, years - rates.since)
    if len(table.labels("year")) > 1 and not rates.file.year:
        elapsed = np.maximum(elapsed, 0)  # the table itself has the earlier years
    return demography.improved(found, fall, elapsed, rates.fade)


def how_it_moves(rates: DeathRates, sources: Sources) -> str:
    """`projection`, `table` or `fixed`."""
    by_year = len(sources.table(rates.file).labels("year")) > 1 and not rates.file.year
    return "projection" if rates.fall else "table" if by_year else "fixed"


def _rows(rates: DeathRates, sources: Sources) -> Table:
    """Those of the population's variant, and of the pinned year."""
    table = sources.table(rates.file)
    names = [name for name in table.labels("variant") if name != OBSERVED]
    if len(names) > 1 and (own := match_variant(rates.variant or "medium", names)):
        sources.notices.note(f"{table.name}: each population variant takes the death rates of the same name")
        table = of_variant(table, own)
    return table.in_year(rates.file.year) if rates.file.year else table


def _in_years(table: Table, years: list[int], key: str, rising: bool, lookup: Lookup) -> Array:
    """Zeros among the very old mean that nobody was there to die."""
    frame = table.frame[table.frame.year.isin(years)] if years else table.frame
    year = frame.get("year", pd.Series(0, frame.index))
    unknown = ~(frame.rate > 0) & ((frame.age_start >= OLDEST_SINGLE_AGE) | frame.age_end.isna())
    frame = frame[~unknown.groupby([year, frame.sex]).cummax()]
    rates = lookup.table(replace(table, frame=frame), "rate", key, Limits(0, 20), open_top=True)
    open_from = frame.age_start.where(frame.age_end.isna()).groupby(year).max()
    for start in open_from[open_from < min(OLDEST_SINGLE_AGE, lookup.cells.ages.stop + 10)].unique() if rising else ():
        top, places = Band(int(start), None), (open_from == start).to_numpy()
        flat, below = rates[:, places], frame.age_start[frame.age_end == start - 1]
        if start >= 80 and start - below.max() <= 10:  # from a wider or younger band, the line would be a guess
            rates[:, places] = rising_death_rates(flat, Band(below.max(), top.start - 1))
        if start <= 90 and start < lookup.cells.ages.stop:
            same = np.array_equal(rates[:, places], flat, equal_nan=True)
            lookup.notices.warn(
                f"{table.name}: the one death rate for {top} {'holds at every' if same else 'is made to rise with'} "
                "age, so deaths and years of life lost there are approximate. Give death rates up to 100"
            )
    return rates
