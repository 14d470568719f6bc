"""The people of one population variant, year by year."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from burden.inputs.lookup import Lookup
from burden.inputs.sources import Sources
from burden.study.schema import Population, Projection, Variant
from burden.study.values import Limits
from projections import demography, labels
from projections.ages import TOP, Array, Band
from projections.messages import InputError, suggest
from projections.population import (
    OBSERVED,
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


def variants(population: Population, sources: Sources) -> list[str]:
    """The variants on offer, the medium one first. Empty if there is just one, without a name."""
    if population.projection is not None:
        names = list(population.projection.variants)
    else:
        names = [name for name in sources.table(population).labels("variant") if name != OBSERVED]
    order = {"medium": 0, "low": 1, "high": 2}
    return sorted(names, key=lambda name: order.get(labels.variant_of(name) or "", 3))


def chosen_variant(population: Population, sources: Sources) -> str | None:
    names = variants(population, sources)
    if len(names) == 1 and population.variant is None:
        return names[0]
    wanted = population.variant or "medium"
    if (found := match_variant(wanted, names)) is None and (
        names or labels.variant_of(wanted) not in ("medium", OBSERVED)
    ):
        cure = (
            f'{suggest(wanted, names)} To rename one, set variants = {{ {wanted} = "{names[0]}" }}.'
            if names
            else "It has no variants."
        )
        raise InputError(f"{population.file}: there is no population variant '{wanted}'. {cure}")
    return found


def people(population: Population, lookup: Lookup) -> People:
    """Mid-year counts for the cells' years, sexes and ages."""
    sources, cells, date = lookup.sources, lookup.cells, population.reference_date
    years = range(cells.years[0] - (date == "31 December"), cells.years[-1] + 1 + (date == "1 January"))
    wanted = Wanted(years, cells.sexes, cells.ages, partial(_counts, population, lookup), sources.notices)
    variant, projection = chosen_variant(population, sources), population.projection
    table = rows_of_variant(population, sources.table(population), sources)
    try:
        if projection is None or variant is None:
            found = as_given(table, wanted)
        else:
            start, targets = population.year or table.labels("year")[-1], {}
            if projection.totals:
                targets = targets_in(sources.table(projection.totals), variant, start, cells.years[-1], wanted)
            components = partial(_components, projection, variant, lookup)
            found = projected(table, start, components, targets, wanted)
    except YearsLacking as error:
        why = "" if date == "mid-year" else f" Counts for {date} need the adjacent year too."
        raise YearsLacking(f"{error}{why}") from None
    return found if date == "mid-year" else replace(found, counts=demography.mid_year(found.counts))


def rows_of_variant(population: Population, table: Table, sources: Sources) -> Table:
    """The chosen variant's rows with the history, and without regions that contain others."""
    variant = chosen_variant(population, sources)
    own = of_variant(table, variant and match_variant(variant, table.labels("variant")))
    if own.frame.empty:
        raise InputError(f"{table.name}: it has neither observed rows nor the variant '{variant}' to project from.")
    own = parts_only(own, sources.notices)
    return with_history(own, sources.table(population.history), sources.notices) if population.history else own


def _counts(population: Population, lookup: Lookup, table: Table) -> Array:
    totals = population.projection and population.projection.totals
    stream = "population.projection.totals" if totals and table.name == totals.file else "population"
    counts = lookup.sampler.column(table, "population", stream, Limits())
    if len(counts) > 1:
        years, _, sexes, _ = lookup.cells.shape
        lookup.sampler.check_size(max(len(table.labels("region")), 1) * years * sexes * (TOP + 1), table.name)
    return counts


def _components(
    projection: Projection, variant: str, lookup: Lookup, years: range, ages: Band, counts: Array
) -> tuple[Sequence[Array], Array]:
    """Each year's death rates and the yearly migrants, for `counts` of [draw, region, sex, single age]."""
    key, assumed = "population.projection", projection.variants[variant]
    lookup = lookup.within(years=range(years.start, years.start + 1), bands=(ages,), sites=("",))
    rates = lookup.death_rates(projection.mortality, f"{key}.mortality")[:, 0]
    rates_year = projection.mortality_year or next(
        iter(lookup.sources.national(projection.mortality, years.start).labels("year")), years.start
    )
    fall = mortality_fall(assumed, variant, lookup)
    migrants = np.nan_to_num(lookup.singles(projection.migration, f"{key}.migration", totals=True))
    if migrants.shape[-1] == 1 and migrants.any():
        raise lookup.error(f"{key}.migration", 'give it by age band, as in { "20-29" = 5000, "30-39" = 2800 }.')
    migrants = (migrants * lookup.number(assumed.migration))[:, 0]
    if max(len(rates), len(fall), len(migrants)) > 1:
        lookup.sampler.check_size(counts[0].size * len(years), key)
    known = np.nan_to_num(counts)
    share = ratio(known, known.sum(axis=1, keepdims=True)) if counts.shape[1] > 1 else np.ones(1)
    yearly = [demography.improved(rates, fall[:, 0], year - rates_year, projection.fade) for year in years]
    return yearly, migrants * share


def mortality_fall(assumed: Variant, variant: str, lookup: Lookup) -> Array:
    key = f"population.projection.variants.{variant}.mortality_fall"
    fall = lookup.singles(assumed.mortality_fall, key)
    lookup.banded(fall, key)  # refuses ages without a value
    return fall
