"""A study's own cohort-component projection, calibrated to published totals."""

from dataclasses import replace

import numpy as np

from burden.forecast.population_tables import (
    OBSERVED,
    People,
    counts_in,
    given_years,
    match_variant,
    of_variant,
    parts_only,
    with_history,
)
from burden.inputs.lookup import Cells, Lookup
from burden.inputs.sources import Sources
from burden.study.schema import Population, Projection
from burden.study.values import Limits
from projections import demography
from projections.ages import AGES, TOP, Array, Band, describe, split
from projections.messages import InputError, spans, suggest
from projections.rates import ratio
from projections.tables import Table

OLDEST_SINGLE_AGE = 100  # a projection is reported in single years up to here


def projected(population: Population, projection: Projection, variant: str, years: range, lookup: Lookup) -> People:
    sources, cells, sampler = lookup.sources, lookup.cells, lookup.sampler
    table = sources.table(population)
    table = of_variant(table, match_variant(variant, table.labels("variant")))
    if table.frame.empty:
        raise InputError(f"{table.name}: it has neither observed rows nor the variant '{variant}' to project from.")
    table = with_history(table, population, sources)
    start = population.year or table.labels("year")[-1]
    youngest = table.in_year(start).bands[0].start
    targets = _targets(projection, variant, start, years[-1], cells, sources)
    horizon = max([years[-1], *targets])
    # The youngest cohort that the result or the calibration rests on, by its age at the start.
    needs = [cells.ages.start - (years[-1] - start)]
    needs += [target.bands[0].start - (year - start) for year, target in targets.items()]
    if (first_age := min(*needs, cells.ages.start)) < youngest:
        raise InputError(
            f"{table.name}: projecting to {horizon} needs cohorts younger than {youngest}, the first age in {start}. "
            "Add younger ages, end the study earlier, or raise its first age."
        )
    counts = counts_in(table, [start], cells, Band(first_age, cells.ages.end), sampler)[:, :, 0]
    everyone = replace(lookup, cells=replace(cells, bands=(Band(first_age, TOP),)))
    path = _aged(counts, projection, variant, range(start, horizon), everyone)
    if targets:
        factors = [_factor(path[:, :, year - start], target, table, lookup) for year, target in targets.items()]
        stacked = np.stack(np.broadcast_arrays(1.0, *factors), axis=2)
        path = path * demography.interpolate_years(stacked, [start, *targets], range(start, horizon + 1))
    path = path[:, :, max(years[0] - start, 0) : max(years[-1] - start + 1, 0)]
    if years[0] < start:
        past = given_years(
            table, range(years[0], min(start, years[-1] + 1)), cells, sampler, sources.notices, population
        ).counts
        path = np.concatenate([np.broadcast_to(past, (max(len(path), len(past)), *past.shape[1:])), path], axis=2)
    if any(band.width > 1 and band.end is not None for band in table.in_year(start).bands):
        sources.notices.note(
            f"{table.name}: its age bands are split into single years for the projection, keeping each band's total"
        )
    return People(path, tuple(table.labels("region")), {*range(OLDEST_SINGLE_AGE + 1), TOP + 1})


def _aged(counts: Array, projection: Projection, variant: str, steps: range, lookup: Lookup) -> Array:
    """The uncalibrated projection, from counts of [draw, region, sex, single age]."""
    key, assumed = "population.projection", projection.variants[variant]
    at_start = replace(lookup, cells=replace(lookup.cells, years=range(steps.start, steps.start + 1)))
    rates = at_start.death_rates(projection.mortality, f"{key}.mortality")[:, 0]
    rates_year = projection.mortality_year or next(
        iter(lookup.sources.national(projection.mortality, steps.start).labels("year")), steps.start
    )
    fall = lookup.singles(assumed.mortality_fall, f"{key}.variants.{variant}.mortality_fall")
    lookup.banded(fall, f"{key}.variants.{variant}.mortality_fall")
    migrants = np.nan_to_num(lookup.singles(projection.migration, f"{key}.migration", totals=True))
    if migrants.shape[-1] == 1 and migrants.any():
        raise lookup.error(f"{key}.migration", 'give it by age band, as in { "20-29" = 5000, "30-39" = 2800 }.')
    migrants = (migrants * lookup.number(assumed.migration))[:, 0]
    if max(len(rates), len(fall), len(migrants)) > 1:
        lookup.sampler.check_size(counts[0].size * len(steps), key)
    known = np.nan_to_num(counts)
    share = ratio(known, known.sum(axis=1, keepdims=True)) if counts.shape[1] > 1 else np.ones(1)
    yearly = [demography.improved(rates, fall[:, 0], year - rates_year, projection.fade) for year in steps]
    return demography.project(counts, yearly, migrants * share)


def _targets(
    projection: Projection, variant: str, start: int, last: int, cells: Cells, sources: Sources
) -> dict[int, Table]:
    """The published totals for each year that the calibration needs, in the bands that reach the study's ages."""
    if projection.totals is None:
        return {}
    table = sources.table(projection.totals)
    names = table.labels("variant")
    if set(names) - {OBSERVED} and match_variant(variant, names) is None:
        raise InputError(f"{table.name}: there are no totals for the variant '{variant}'. {suggest(variant, names)}")
    table = parts_only(of_variant(table, match_variant(variant, names)), sources.notices)
    table = table.rows(table.frame.age_end.fillna(TOP) >= cells.ages.start)
    years = [year for year in table.labels("year") if year > start]
    if not years or years[-1] < cells.years[-1]:
        raise InputError(
            f"{table.name}: the study runs to {cells.years[-1]}, but the totals are for {spans(table.labels('year'))}. "
            "End the study earlier, or add later totals."
        )
    reach = min((year for year in years if year >= last), default=years[-1])
    return {year: table.in_year(year) for year in years if year <= reach}


def _factor(projected: Array, target: Table, start: Table, lookup: Lookup) -> Array:
    regions, sexes = target.labels("region"), target.labels("sex")
    if regions and regions != start.labels("region"):
        raise InputError(
            f"{target.name}: its regions are not those of {start.name}. Give the same ones, or national totals."
        )
    if sexes == ["total"] and lookup.cells.sexes in (("female",), ("male",)):
        raise InputError(
            f"{target.name}: totals for both sexes cannot calibrate one. Give totals by sex, or both sexes."
        )
    axes = {"region": regions or [""], "sex": sexes if sexes == ["total"] else list(lookup.cells.sexes)}
    singles = target.array(
        lookup.sampler.column(target, "population", "population.projection.totals", Limits()), axes, split
    )
    target.require(singles, axes, Band(target.bands[0].start, target.bands[-1].end))
    totals = {band: singles[..., band.start : band.stop].sum(axis=-1) for band in target.bands}
    factor = demography.scaling(
        np.broadcast_to(projected, (max(len(projected), len(singles)), *projected.shape[1:])), totals
    )
    if np.isnan(factor).any():
        unknown = describe(AGES[np.isnan(factor).any(axis=(0, 1, 2))])
        raise InputError(f"{start.name}: calibrating age {unknown} needs all of it projected. Add an open top band.")
    ages = slice(target.bands[0].start, target.bands[-1].stop)
    moved = float(ratio((projected * factor)[0, ..., ages].sum(), projected[0, ..., ages].sum()))
    if not 0.5 < moved < 2:
        raise InputError(
            f"{target.name}: the totals are far from the projected population. Check their units and area."
        )
    if abs(moved - 1) > 0.1:
        lookup.notices.warn(
            f"{target.name}: its totals for {target.labels('year')[0]} change the population projected from "
            f"{start.name} by {moved - 1:+.0%}. If they are for another country or area, replace or remove `totals`"
        )
    return factor
