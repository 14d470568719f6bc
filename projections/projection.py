"""A cohort-component projection from a population table, calibrated to published totals."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from projections import demography
from projections.ages import AGES, OLDEST_SINGLE_AGE, TOP, Array, Band, describe, split
from projections.messages import InputError, spans, suggest
from projections.population import (
    OBSERVED,
    People,
    Wanted,
    as_given,
    counts_in,
    give_ages,
    match_variant,
    of_variant,
    open_from,
    parts_only,
)
from projections.rates import ratio
from projections.tables import Table

# For some years, ages and starting counts: each year's death rates, and net migrants a year, by single age.
Components = Callable[[range, Band, Array], tuple[Sequence[Array], Array]]


def projected(table: Table, start: int, components: Components, targets: dict[int, Table], wanted: Wanted) -> People:
    """The table's counts before `start`, and the projection from then on."""
    years, first = wanted.years, table.in_year(start)
    horizon = max([years[-1], *targets])
    # The youngest cohort that the result or the calibration rests on, by its age at the start.
    needs = [wanted.ages.start, wanted.ages.start - (years[-1] - start)]
    needs += [target.bands[0].start - (year - start) for year, target in targets.items()]
    if min(needs) < first.bands[0].start:
        raise InputError(
            f"{table.name}: projecting to {horizon} needs cohorts younger than {first.bands[0].start}, the first age "
            f"in {start}. Add younger ages, end the study earlier, or raise its first age."
        )
    counts = counts_in(table, [start], replace(wanted, ages=Band(min(needs), wanted.ages.end)))[:, :, 0]
    death_rates, migrants = components(range(start, horizon), Band(min(needs), TOP), counts)
    path = demography.project(counts, death_rates, migrants)
    if (migrants[0] < 0).any():
        _warn_of_too_few_to_leave(path[0], death_rates, migrants[0], start, wanted)
    top = open_from(first).get(start, TOP)
    for later in range(path.shape[2]):  # the cohorts that began in the open band
        give_ages(path[:, :, later], top + later, wanted)
    if targets:
        factors = [_factor(path[:, :, year - start], target, table, wanted) for year, target in targets.items()]
        stacked = np.stack(np.broadcast_arrays(1.0, *factors), axis=2)
        path = path * demography.interpolate_years(stacked, [start, *targets], range(start, horizon + 1))
    path = path[:, :, max(years[0] - start, 0) : max(years[-1] - start + 1, 0)]
    if years[0] < start:
        past = as_given(table, replace(wanted, years=range(years[0], min(start, years[-1] + 1)))).counts
        draws = max(len(path), len(past))
        path = np.concatenate([np.broadcast_to(part, (draws, *part.shape[1:])) for part in (past, path)], axis=2)
    if any(band.width > 1 and band.end is not None for band in first.bands):
        wanted.notices.note(
            f"{table.name}: its age bands are split into single years for the projection, keeping each band's total"
        )
    return People(path, tuple(table.labels("region")), {*range(OLDEST_SINGLE_AGE + 1), TOP + 1})


def _warn_of_too_few_to_leave(
    path: Array, death_rates: Sequence[Array], migrants: Array, start: int, wanted: Wanted
) -> None:
    for year, rates in enumerate(death_rates):
        there = demography.survivors(path[:, year], rates[0])
        leaving = np.where(np.isnan(there), 0, np.maximum(-migrants, 0))
        unmet = np.nan_to_num(np.maximum(leaving - there, 0))
        if unmet.sum() > 0.01 * leaving.sum():
            wanted.notices.warn(
                f"population.projection.migration: in {start + year}, {leaving.sum():,.0f} should leave, but only "
                f"{(leaving - unmet).sum():,.0f} could, as age {describe(AGES[unmet.any(axis=(0, 1))])} has too few "
                "people. Give migrants for this population, as persons a year in total over each band"
            )
            return


def targets_in(totals: Table, variant: str, start: int, last_reported: int, wanted: Wanted) -> dict[int, Table]:
    """The published totals for each year that the calibration needs, in the bands that reach the wanted ages."""
    names = totals.labels("variant")
    if set(names) - {OBSERVED} and match_variant(variant, names) is None:
        raise InputError(f"{totals.name}: there are no totals for the variant '{variant}'. {suggest(variant, names)}")
    totals = parts_only(of_variant(totals, match_variant(variant, names)), wanted.notices)
    totals = totals.rows(totals.frame.age_end.fillna(TOP) >= wanted.ages.start)
    years = [year for year in totals.labels("year") if year > start]
    if not years or years[-1] < last_reported:
        raise InputError(
            f"{totals.name}: the study runs to {last_reported}, but the totals are for {spans(totals.labels('year'))}. "
            "End the study earlier, or add later totals."
        )
    reach = min((year for year in years if year >= wanted.years[-1]), default=years[-1])
    return {year: totals.in_year(year) for year in years if year <= reach}


def _factor(projected: Array, target: Table, start: Table, wanted: Wanted) -> Array:
    regions, sexes = target.labels("region"), target.labels("sex")
    if regions and regions != start.labels("region"):
        raise InputError(
            f"{target.name}: its regions are not those of {start.name}. Give the same ones, or national totals."
        )
    if sexes == ["total"] and wanted.sexes in (("female",), ("male",)):
        raise InputError(
            f"{target.name}: totals for both sexes cannot calibrate one. Give totals by sex, or both sexes."
        )
    axes = {"region": regions or [""], "sex": sexes if sexes == ["total"] else list(wanted.sexes)}
    singles = target.array(wanted.values(target), axes, split)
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
        wanted.notices.warn(
            f"{target.name}: its totals for {target.labels('year')[0]} change the population projected from "
            f"{start.name} by {moved - 1:+.0%}. If they are for another country or area, replace or remove `totals`"
        )
    return factor
