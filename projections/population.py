"""Population tables: a variant's rows, regions without their aggregates, history, and the years between."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from projections import demography, labels
from projections.ages import OLDEST_SINGLE_AGE, TYPICAL_DEATH_RATES, Array, Band, edges_of, split
from projections.messages import InputError, Notices, listing, spans
from projections.open_bands import shares_by_age
from projections.rates import ratio
from projections.tables import Table

OBSERVED = "observed"


class YearsLacking(InputError):
    """The population table does not reach a year that is wanted."""


@dataclass(frozen=True)
class People:
    """`counts` is [draw, region, year, sex, single age]. `edges` are the ages at which its source has band edges."""

    counts: Array
    regions: tuple[str, ...]  # empty for a national study
    edges: set[int]


@dataclass(frozen=True)
class Wanted:
    """Whom to count. `values` gives a table's counts as [draw, row], and `death_rates` those by [sex, single age]."""

    years: range
    sexes: tuple[str, ...]
    ages: Band
    values: Callable[[Table], Array]
    notices: Notices
    death_rates: Callable[[], Array] = lambda: TYPICAL_DEATH_RATES


def match_variant(wanted: str, names: list[str]) -> str | None:
    same = [name for name in names if name.casefold() == wanted.casefold()]
    return next(
        iter(same or [name for name in names if labels.variant_of(name) == (labels.variant_of(wanted) or "")]), None
    )


def of_variant(table: Table, variant: str | None) -> Table:
    """A variant's rows, and the observed ones for the years that it lacks."""
    if "variant" not in table.frame:
        return table
    frame = table.frame
    own = frame.variant == variant
    if "region" in frame and own.any():
        projected = frame[(frame.variant != OBSERVED) & ~frame.get("aggregate", pd.Series(False, frame.index))]
        if lacking := sorted(set(projected.region.unique()) - set(frame.region[own].unique())):
            raise InputError(
                f"{table.name}: the variant '{variant}' has no rows for {listing(lacking)}, which others have. Add "
                "them, or keep the same regions in all with `where`."
            )
    rows = (
        frame[own | ((frame.variant == OBSERVED) & ~frame.year.isin(frame.year[own]))]
        if "year" in frame
        else frame[own]
    )
    return replace(table, frame=rows.drop(columns="variant"))


def parts_only(table: Table, notices: Notices) -> Table:
    """Without the regions that contain others. A single region is the whole study, so its column goes."""
    frame = table.frame
    if "year" not in frame:
        raise InputError(f"{table.name}: it names no year. Add a column, or set `year` beside its `file`.")
    if "aggregate" in frame:
        parts, wholes = frame[~frame["aggregate"]], frame[frame["aggregate"]]
        notices.note(f"{table.name}: left out, as they contain other regions: {listing(wholes.region.unique())}")
        for name in filter(labels.is_whole, wholes.region.unique()):
            whole = wholes[wholes.region == name]
            share = parts.population[parts.year.isin(whole.year)].sum() / whole.population.sum()
            cure = f'For the whole, set where = {{ region = "{name}" }}'
            if share > 1.01:
                raise InputError(
                    f"{table.name}: the regions add up to {share:.0%} of '{name}', so some lie inside others. {cure}; "
                    "otherwise list the regions in `where`, or those that contain others in `aggregates`."
                )
            if share < 0.99:
                notices.warn(
                    f"{table.name}: totals are for the listed regions, which hold {share:.0%} of '{name}'. {cure}"
                )
        frame = parts.drop(columns="aggregate")
    return replace(
        table, frame=frame.drop(columns="region") if "region" in frame and frame.region.nunique() == 1 else frame
    )


def with_history(table: Table, history: Table, notices: Notices) -> Table:
    """The observed counts in the years that they cover, and the table's in others."""
    variants = history.labels("variant")
    if OBSERVED in variants or len(variants) == 1:
        history = of_variant(history, OBSERVED if OBSERVED in variants else variants[0])
    history = parts_only(history, notices)
    if different := set(history.labels("region")) ^ set(table.labels("region")):
        raise InputError(
            f"{history.name} and {table.name} differ in their regions: {listing(sorted(different))}. Give both for the "
            "same ones."
        )
    later = table.frame[~table.frame.year.isin(history.frame.year)]
    notices.note(f"{history.name} gives the population in {spans(history.frame.year)}, and {table.name} in other years")
    return Table(f"{history.name} with {table.name}", pd.concat([history.frame, later], ignore_index=True))


def counts_in(table: Table, years: list[int], wanted: Wanted) -> Array:
    """[draw, region, year, sex, single age], in years that the table has."""
    table = table.rows(table.frame.year.isin(years))
    axes = {"region": table.labels("region") or [""], "year": years, "sex": list(wanted.sexes)}
    counts = table.array(wanted.values(table), axes, split)
    table.require(counts, axes, wanted.ages)
    return counts


def open_from(table: Table) -> dict[int, int]:
    """The first age of each year's open band."""
    return dict(table.frame[table.frame.age_end.isna()].groupby("year").age_start.max())


def give_ages(counts: Array, start: int, wanted: Wanted) -> None:
    """Share out those of `start` and over by age, in one year's `counts` of [draw, region, sex, single age]."""
    if start < min(wanted.ages.stop, OLDEST_SINGLE_AGE):
        for sex, rates in enumerate(np.broadcast_to(wanted.death_rates(), counts.shape[-2:])):
            own = counts[:, :, sex]
            shares = shares_by_age(own[0].sum(axis=0), start, rates)
            own[..., start:] = own[..., start:].sum(axis=-1, keepdims=True) * shares


def as_given(table: Table, wanted: Wanted) -> People:
    """The table's own counts, with the years between them filled in."""
    given, years, notices = table.labels("year"), wanted.years, wanted.notices
    if beyond := [year for year in years if not given[0] <= year <= given[-1]]:
        raise YearsLacking(
            f"{table.name}: the study needs {spans(beyond)}, but the table has {spans(given)}. Change `years`, or add "
            "`history` or `projection` to [population]."
        )
    first, last = max(year for year in given if year <= years[0]), min(year for year in given if year >= years[-1])
    used = [year for year in given if first <= year <= last]
    if missing := set(years) - set(used):
        notices.note(f"{table.name}: the population in {spans(missing)} is interpolated between the given years")
    counts = counts_in(table, used, wanted)
    for year, start in open_from(table).items():
        if year in used:
            give_ages(counts[:, :, used.index(year)], start, wanted)
    totals = counts[0, ..., wanted.ages.start : wanted.ages.stop].sum(axis=(0, 2, 3))
    for year, step in zip(used[1:], ratio(totals[1:], totals[:-1]) ** (1 / np.diff(used)), strict=True):
        if abs(step - 1) > 0.15:
            notices.warn(
                f"{table.name}: the population changes by {step - 1:+.0%} a year into {year}; check its units and "
                "coverage"
            )
    if missing:
        counts = demography.interpolate_years(counts, used, years)
    return People(counts, tuple(table.labels("region")), edges_of(table.rows(table.frame.year.isin(used)).bands))
