"""Person-years for counts that come without them, from a population table."""

import numpy as np
import pandas as pd

from projections import labels
from projections.ages import TOP, edges_of, split
from projections.messages import InputError, Notices, listing, spans
from projections.reading.hints import Hint, Refusal
from projections.reading.keys import OPEN, Periods
from projections.reading.rows import band_of
from projections.tables import Table

_NEXT = {"1 January": 1, "31 December": -1}  # the other count on the far side of a year's middle


def person_years(
    cases: pd.DataFrame, periods: Periods, averaged: bool, population: Table, notices: Notices
) -> pd.Series:
    """The mid-year population of each row's region, sex and ages, summed over its years. NaN for totals over age."""
    table = _one_variant(population)
    years = table.labels("year")
    if "year" not in cases and len(years) > 1 and not periods:
        raise InputError(f"the cases name no year, and {table.name} has {spans(years)}. Say which in `year`.")
    year = cases.year.to_numpy() if "year" in cases else np.full(len(cases), next(iter(periods or years), 0))
    weights = _weights(sorted(set(year.tolist())), periods, table, notices)
    if averaged:
        notices.warn("the cases are read as a yearly average, as the file says, and so are their person-years")
        weights = {label: own / own.sum() for label, own in weights.items()}
    axes = {"region": table.labels("region") or [""], "year": years or [0], "sex": table.labels("sex")}
    people = table.array(table.frame.population.to_numpy()[None], axes, split)[0]
    known = (cases.age_start >= 0) & (cases.sex != "unknown")
    if "region" in cases:
        known &= ~cases.region.isin([name for name in cases.region.unique() if labels.is_unknown(name)])
    found = np.full(len(cases), np.nan)
    keys = cases.assign(year=year, region=cases.get("region", ""), place=np.arange(len(cases)))[known]
    for (region, own_year, sex), rows in keys.groupby(["region", "year", "sex"], observed=True):
        used = np.flatnonzero(weights[own_year])
        own = people[_regions(table, region)][:, used][:, :, _sexes(table, sex)].sum(axis=(0, 2))
        by_age = weights[own_year][used] @ own
        for row in rows.itertuples():
            found[row.place] = by_age[min(row.age_start, TOP) : min(row.age_end, TOP) + 1].sum()
            if np.isnan(found[row.place]):
                raise InputError(
                    f"line {row.line}: {table.name} lacks some of {sex}, age {band_of((row.age_start, row.age_end))}, "
                    f"in {own_year}. Give a population for all the ages of the cases, or `drop` these."
                )
    edges = {*keys.age_start, *(keys.age_end[keys.age_end != OPEN] + 1)}
    if inside := sorted(edges - edges_of(table.bands)):
        notices.warn(f"the age bands of {table.name} are split at {spans(inside)} to give person-years, by estimate")
    notices.note(f"person-years are from {table.name}")
    return pd.Series(found, cases.index)


def _one_variant(table: Table) -> Table:
    names, frame = table.labels("variant"), table.frame
    if len(names) < 2:
        return table
    if not {"observed", "medium"} & set(names):
        raise InputError(f"{table.name} has the variants {listing(names)}. Keep one with its own `where`.")
    observed = frame.variant == "observed"
    return table.rows(observed | ((frame.variant == "medium") & ~frame.year.isin(frame.year[observed])))


def _weights(wanted: list[int], periods: Periods, table: Table, notices: Notices) -> dict[int, np.ndarray]:
    """For each year or period of the cases, the weight of each of the population's years."""
    years = table.labels("year")
    if not years:
        if len(wanted) > 1:
            notices.warn(f"{table.name} names no year, so it is used for every year of the cases")
        return {year: np.array([len(range(*periods.get(year, (0, 0)))) + 1.0]) for year in wanted}
    step, weights, alone, lacking = _NEXT.get(table.reference_date or "", 0), {}, set(), []
    for label in wanted:
        weights[label] = np.zeros(len(years))
        first, last = periods.get(label, (label, label))
        for year in range(first, last + 1):
            both = [each for each in {year, year + step} if each in years]
            lacking += [label] * (not both)
            alone |= {year} if step and len(both) == 1 else set()
            weights[label][[years.index(each) for each in both]] += 1 / max(len(both), 1)
    if lacking:
        raise Refusal(
            f"{table.name} has only {spans(years)}, so the cases of {spans(lacking)} have no person-years. Give a "
            "population for those years.",
            hints=[Hint("To leave them out", "drop", sorted(set(map(str, lacking))), "year")],
        )
    if alone:
        notices.warn(
            f"{table.name} is for {table.reference_date}, and has one count only at the ends of {spans(alone)}"
        )
    elif step:
        notices.note(f"{table.name} is for {table.reference_date}, so adjacent years are averaged to mid-year")
    return weights


def _regions(table: Table, region: str) -> list[int]:
    """The places on the population's axis of regions that make up this one."""
    names = table.labels("region")
    if region in names:
        return [names.index(region)]
    if region and not labels.is_whole(region):
        raise InputError(
            f"{table.name} has no region '{region}', only {listing(names) or 'the whole'}. Spell them alike, or match "
            "them in `labels`."
        )
    wholes = set(table.frame.region[table.frame["aggregate"]]) if "aggregate" in table.frame else set()
    whole = [place for place, name in enumerate(names) if name in wholes and labels.is_whole(name)]
    return whole[:1] or [place for place, name in enumerate(names) if name not in wholes] or [0]


def _sexes(table: Table, sex: str) -> list[int]:
    names = table.labels("sex")
    wanted = ["female", "male"] if sex == "total" and {"female", "male"} <= set(names) else [sex]
    if not set(wanted) <= set(names):
        raise InputError(f"the cases are for the sex '{sex}', but {table.name} has {listing(names)}. Give both alike.")
    return [names.index(each) for each in wanted]
