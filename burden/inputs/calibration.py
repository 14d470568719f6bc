"""The factors that bring modelled fractures to observed counts. Arrays are [region, draw, site, sex, age group]."""

from dataclasses import replace

import numpy as np

from burden.forecast.axes import SITE
from burden.inputs.counts import ALL, Count, Period
from projections.ages import Array
from projections.messages import InputError
from projections.rates import ratio
from projections.tables import Table

MOST_SWEEPS = 200


def latest_counts(counts: list[Count]) -> list[Count]:
    """Each group's latest and shortest period. Where groups overlap the last prevails: the later, then the wider."""
    latest = {}
    for count in sorted(counts, key=lambda count: count.period[::-1]):
        latest[tuple((each.start, each.stop) for each in count.place)] = count
    used = list(latest.values())
    if any(count.place[SITE] == ALL for count in used):  # then that count sets the imputed sites, and not the hip's
        used = [replace(count, also_scales=slice(0)) for count in used]
    return sorted(used, key=lambda count: (count.period[1], count.cases / (1 + count.period[1] - count.period[0])))


def fitted_factor(counts: list[Count], cases: Array, modelled: dict[Period, Array], table: Table) -> Array:
    """Iterative proportional fitting: scale each group to its count in turn, until none moves."""
    shape = np.broadcast_shapes(*(modelled[count.period].shape for count in counts), (len(cases), 1, 1, 1))
    factor = np.ones(shape)
    for count in counts:
        if count.cases and not modelled[count.period][count.place].any():
            raise InputError(
                f"{table.name}: line {table.frame.line.iloc[count.row]}: the model has no fractures in this group, so "
                "no factor can give its count. Check the rates and the population there."
            )
    for _ in range(MOST_SWEEPS):
        before = factor.copy()
        for count in counts:
            total = (modelled[count.period][count.place] * factor[count.place]).sum(axis=(0, 2, 3, 4))
            step = np.where(total > 0, ratio(cases[:, count.row], total), 1)[:, None, None, None]
            factor[count.place] *= step
            factor[(*count.place[:2], count.also_scales, *count.place[3:])] *= step
        if np.allclose(before, factor, rtol=1e-12, atol=0):
            break
    return factor


def periods_of(counts: list[Count], shape: tuple[int, ...]) -> Array:
    """That of the last count that each group has, or else of the hip's that it is imputed from."""
    periods = np.full((shape[0], 1, *shape[2:], 2), np.nan)
    for count in counts:
        periods[(*count.place[:2], count.also_scales, *count.place[3:])] = count.period
    for count in counts:
        periods[count.place] = count.period
    return np.moveaxis(periods, -1, 0)


def carry(factor: Array, known_in: Array, modelled: Array, measured: int, table: Table) -> None:
    """A borrowed pattern has no level of its own, so groups without a count take the factor of those with one."""
    lacking = np.isnan(known_in[0])
    counted = np.where(lacking, 0, modelled)[:, :, :measured]
    if not counted.any():
        raise InputError(
            f"{table.name}: it counts only imputed sites, so the hip would keep another country's level. Add a count "
            "of hip fractures."
        )
    before, after = (
        each.sum(axis=(0, 2, 3, 4), keepdims=True) for each in (counted, counted * factor[:, :, :measured])
    )
    np.copyto(factor, after / before, where=lacking)
    for ends in known_in:
        ends[lacking] = np.nanmax(ends[:, :, :measured])
