"""The people of one population variant, year by year."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial

import numpy as np

from burden.forecast.axes import YEAR
from burden.inputs.draws import POINT
from burden.inputs.lookup import Lookup
from burden.inputs.mortality import DeathRates, death_rates, of_projection
from burden.inputs.sources import Sources
from burden.inputs.variants import chosen_variant
from burden.study.schema import MortalityFile, Population
from burden.study.values import Limits
from projections import demography, labels
from projections.ages import TOP, TYPICAL_DEATH_RATES, Array, Band, split
from projections.messages import InputError, Notices
from projections.population import (
    People,
    Wanted,
    YearsLacking,
    as_given,
    match_variant,
    of_variant,
    parts_only,
    with_history,
)
from projections.projection import projected, targets_in
from projections.rates import ratio
from projections.tables import Table

MANY_MIGRANTS = 0.03  # a year, as a share of the people of their ages


def people(population: Population, background: MortalityFile | None, lookup: Lookup) -> People:
    """Mid-year counts for the cells' years, sexes and ages. The `background` death rates shape an open band."""
    sources, cells, date = lookup.sources, lookup.cells, population.reference_date
    years = range(cells.years[0] - (date == "31 December"), cells.years[-1] + 1 + (date == "1 January"))
    variant, projection = chosen_variant(population, sources), population.projection
    survival = cache(partial(_first_death_rates, projection.mortality if projection else background, lookup))
    wanted = Wanted(years, cells.sexes, cells.ages, partial(_counts, population, lookup), sources.notices, survival)
    table = rows_of_variant(population, sources.table(population), sources)
    _check_date(population, sources)
    try:
        if projection is None or variant is None:
            found = as_given(table, wanted)
        else:
            start, targets = population.year or table.labels("year")[-1], {}
            if projection.totals:
                targets = targets_in(sources.table(projection.totals), variant, start, cells.years[-1], wanted)
            components = partial(_components, population, lookup)
            found = projected(table, start, components, targets, wanted)
    except YearsLacking as error:
        why = "" if date == "mid-year" else f" Counts for {date} need the adjacent year too."
        raise YearsLacking(f"{error}{why}") from None
    return found if date == "mid-year" else replace(found, counts=demography.mid_year(found.counts))


def _check_date(population: Population, sources: Sources) -> None:
    """Hold `reference_date` against the day that the files say their people were counted on."""
    date, counted_on = population.reference_date, sources.table(population).reference_date

    def warn(name: str, own: str | None, cure: str) -> None:
        sources.notices.warn(f"{name}: it says that its counts are for {own}, but they are taken as for {date}. {cure}")

    as_they_are = date == "mid-year" and "reference_date" in population.model_fields_set
    if counted_on not in (None, date) and not as_they_are:
        cure = f'Set reference_date = "{counted_on}" in [population]; "mid-year" uses the counts as they are'
        warn(population.name, counted_on, cure)
    if (history := population.history) and (own := sources.table(history).reference_date) not in (
        None,
        date,
        counted_on,
    ):
        warn(history.name, own, "Counts for different days leave a step where the history ends")


def rows_of_variant(population: Population, table: Table, sources: Sources) -> Table:
    """The chosen variant's rows with the history, and without regions that contain others."""
    variant = chosen_variant(population, sources)
    own = of_variant(table, variant and match_variant(variant, table.labels("variant")))
    if own.frame.empty:
        raise InputError(f"{table.name}: it has neither observed rows nor the variant '{variant}' to project from.")
    own = parts_only(own, sources.notices)
    return with_history(own, sources.table(population.history), sources.notices) if population.history else own


def _first_death_rates(file: MortalityFile | None, lookup: Lookup) -> Array:
    """By [sex, single age]. What is wrong with their table is told where it is used for deaths."""
    quiet = Sources(lookup.sources.document, Notices(quiet=True), lookup.sources.read)
    with suppress(InputError):
        if file is not None:
            first = Lookup(quiet, POINT, replace(lookup.cells, years=lookup.cells.years[:1]))
            return np.asarray(death_rates(DeathRates(file, "", last=file.year), first)[0, 0, 0])
    return np.asarray(TYPICAL_DEATH_RATES)


def _counts(population: Population, lookup: Lookup, table: Table) -> Array:
    totals = population.projection and population.projection.totals
    stream = "population.projection.totals" if totals and table.name == totals.name else "population"
    counts = lookup.sampler.column(table, "population", stream, Limits())
    if len(counts) > 1:
        years, _, sexes, _ = lookup.cells.shape
        lookup.sampler.check_size(max(len(table.labels("region")), 1) * years * sexes * (TOP + 1), table.name)
    return counts


def _components(
    population: Population, lookup: Lookup, years: range, ages: Band, counts: Array
) -> tuple[Sequence[Array], Array]:
    """Each year's death rates and the yearly migrants, for `counts` of [draw, region, sex, single age]."""
    key, projection, assumed = "population.projection", population.projection, of_projection(population, lookup.sources)
    assert projection is not None and assumed.variant is not None
    lookup = lookup.within(years=range(years.start, max(years.stop, years.start + 1)), bands=(ages,), sites=("",))
    rates = death_rates(assumed, lookup)
    migrants = np.nan_to_num(lookup.singles(projection.migration, f"{key}.migration", totals=True))
    if migrants.shape[-1] == 1 and migrants.any():
        raise lookup.error(f"{key}.migration", 'give it by age band, as in { "20-29" = 5000, "30-39" = 2800 }.')
    migrants = (migrants * lookup.number(projection.variants[assumed.variant].migration))[:, 0]
    if max(len(rates), len(migrants)) > 1:
        lookup.sampler.check_size(counts[0].size * len(years), key)
    if migrants.any():
        migrants = migrants * _share_of_migrants(population, lookup, np.nan_to_num(counts), migrants[0, 0])
    return [rates[:, min(year, rates.shape[YEAR] - 1)] for year in range(len(years))], migrants


def _share_of_migrants(population: Population, lookup: Lookup, counts: Array, migrants: Array) -> Array:
    """Each region's, by its people of that sex and age."""
    assert population.projection is not None
    key, notices = "population.projection.migration", lookup.notices
    everyone, unstated = counts.sum(axis=1, keepdims=True), population.projection.migration_for is None
    whole = None if population.projection.migration_for == "study" else _in_all_regions(population, lookup)
    if whole is not None and (part := everyone[0].sum() / whole.sum()) < 0.999:
        (notices.warn if unstated else notices.note)(
            f"{key}: it is taken as that of all regions in {population.name}, so the study's, with {part:.0%} of the "
            'people, get their share by sex and age. If it is their own, set migration_for = "study"'
        )
        return ratio(counts, whole)
    moving = (migrants != 0) & (everyone[0, 0] > 0)
    share = float(ratio(np.abs(migrants * moving).sum(), (everyone[0, 0] * moving).sum()))
    regions = lookup.sources.table(population).labels("region")
    if unstated and (share > MANY_MIGRANTS or (len(regions) == 1 and not labels.is_whole(regions[0]))):
        notices.warn(
            f"{key}: all of it goes to {regions[0] if len(regions) == 1 else 'the people in ' + population.name}, and "
            f"is {share:.1%} a year of those of its ages. If it is a larger area's, scale it down; if not, set "
            'migration_for = "study"'
        )
    return ratio(counts, everyone) if counts.shape[1] > 1 else np.ones(1)


def _in_all_regions(population: Population, lookup: Lookup) -> Array | None:
    """The people at the start, by [sex, single age], if `where` keeps only some of the file's regions."""
    own = lookup.sources.table(population)
    quiet = Sources(lookup.sources.document, Notices(quiet=True), lookup.sources.read)
    for column in population.where:
        where = {name: kept for name, kept in population.where.items() if name != column}
        with suppress(InputError):
            table = quiet.table(population.model_copy(update={"where": where}))
            if len(regions := table.labels("region")) > max(len(own.labels("region")), 1):
                if wholes := list(filter(labels.is_whole, regions)):
                    table = replace(table, frame=table.frame.drop(columns="aggregate", errors="ignore"))
                    table = table.rows(table.frame.region == wholes[0])
                table = rows_of_variant(population.model_copy(update={"history": None}), table, quiet)
                table = table.in_year(population.year or table.labels("year")[-1])
                axes = {"region": table.labels("region") or [""], "sex": list(lookup.cells.sexes)}
                counts = table.array(table.frame.population.to_numpy(dtype=float)[None], axes, split)
                return np.asarray(np.nansum(counts[0], axis=0))
    return None
